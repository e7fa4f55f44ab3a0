"""The consequences of a scenario, as terms for each vulnerability and cost branch."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np

from lossengine.arrays import BoolArray, FloatArray
from lossengine.consequences.damage_states import damage_states, exposed
from lossengine.consequences.ground_failure import BLOCK, DEEP, added
from lossengine.consequences.insurance import insure
from lossengine.consequences.quantities import (
    OUTCOMES,
    SIZE_WITH_STATES,
    count_columns,
    state_columns,
)
from lossengine.consequences.rates import Rates
from lossengine.consequences.registry import CONSEQUENCES
from lossengine.consequences.terms import SHAKING, Formula, Inventory, Kind, Term
from lossengine.errors import InputError, Problem, Problems
from lossengine.scenario.buildings.assets import PEOPLE_COLUMNS, Assets
from lossengine.scenario.buildings.buildings import Buildings
from lossengine.scenario.buildings.vulnerability import Vulnerability
from lossengine.scenario.consequences.costs import Costs, CostSettings, read_costs
from lossengine.scenario.consequences.rate_tables import read_rates
from lossengine.scenario.logic_tree import Level, resolve
from lossengine.scenario.reading import Reading
from lossengine.scenario.region.region import Region
from lossengine.scenario.schema import FILE
from lossengine.text import listed


@dataclass(frozen=True)
class ConsequenceSettings:
    """[costs], [rates], and the section of each entry of the registry that has one."""

    costs: Level[CostSettings]
    rates: Mapping[str, Any]
    sections: Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class ConsequenceModels:
    """The settings with their tables read."""

    costs: Level[Costs]
    rates: Rates
    sections: Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class BranchTerms:
    """One vulnerability branch. The rates include `share`, which is 0 for a kind it lacks."""

    share: FloatArray
    terms: tuple[Term, ...]
    cost_terms: tuple[tuple[Term, ...], ...]  # for each cost branch


@dataclass(frozen=True, eq=False)
class Consequences:
    """`quantities` are those that every branch gives; `amounts` are columns of the inventory."""

    costs: Level[Costs]
    branches: tuple[BranchTerms, ...]
    amounts: dict[str, FloatArray]
    quantities: tuple[str, ...]
    outcomes: tuple[str, ...]  # the quantities that the region has for each motion
    itemised: bool  # whether each asset keeps them too
    blocks: tuple[str, ...]  # that the terms read


def read_models(
    settings: ConsequenceSettings, states: tuple[str, ...], reading: Reading
) -> ConsequenceModels:
    costs = resolve(
        settings.costs, lambda keys: read_costs(keys, states, reading), reading.problems
    )
    return ConsequenceModels(costs, read_rates(settings.rates, states, reading), settings.sections)


def population_columns(
    region: Region, models: ConsequenceModels, reading: Reading
) -> dict[str, FloatArray]:
    """The columns of the geounits that describe people, as numbers without gaps."""
    frame, table = region.geounits, region.geounit_table
    columns = {name: frame[name].to_numpy(float) for name in PEOPLE_COLUMNS if name in frame}
    for key, consequence in CONSEQUENCES.items():
        wanted = consequence.geounit_columns(models.rates, models.sections.get(key))
        for name, most in wanted.items():
            if table is not None and table.has(name):
                columns[name] = table.numbers(name, reading.problems, minimum=0, maximum=most)
    return columns


def build_consequences(
    assets: Assets,
    buildings: Buildings,
    models: ConsequenceModels,
    itemised: bool,
    is_deep: FloatArray | None,
    reading: Reading,
) -> Consequences:
    """Every consequence that the inputs allow. `is_deep` is None without ground failure."""
    amounts, branches, given = dict(assets.inventory.columns), [], []
    if is_deep is not None:
        amounts[DEEP] = is_deep[assets.row_order]
    with_functions = [building.name for building in buildings.types if building.functions]
    for branch in buildings.vulnerabilities:
        share, kinds = _kinds(assets, branch.value)
        has_states = np.array([bool(kind.building.fragility.states) for kind in kinds])
        terms: list[list[Term]] = [[] for _ in range(1 + len(models.costs))]
        for rows, states in ((has_states, buildings.states), (~has_states, ())):
            if not rows.any():
                continue
            inventory = replace(assets.inventory, kinds=tuple(compress(kinds, rows)), states=states)
            own, priced = _formulas(inventory, models, bool(with_functions), reading.problems)
            priced = [insure(each, inventory, len(models.costs), amounts) for each in priced]
            for formula in own + priced:
                if DEEP in amounts and buildings.has_states:
                    formula.terms += added(formula.terms)
                amounts |= formula.amounts
                reading.assumptions += formula.assumptions
                for warning in formula.warnings:
                    reading.problems.warn(warning)
            for kept, formulas in zip(terms, (own, *([each] for each in priced)), strict=False):
                kept += _shared_out(formulas, share, rows)
            given += [[t.quantity for f in (each, *own) for t in f.terms] for each in priced]
        branches.append(BranchTerms(share, tuple(terms[0]), tuple(map(tuple, terms[1:]))))
    reading.problems.raise_if_any()
    quantities = _common_quantities(given, buildings.states, bool(with_functions), reading)
    if with_functions:
        _note_functions(buildings, reading)
    elif "contents_loss" not in quantities and any("contents_loss" in each for each in given):
        reading.assumptions.append(
            "There is no contents loss: without contents_value, only Hazus costs give one."
        )
    counts = count_columns(buildings.states)[: None if itemised else len(buildings.states)]
    outcomes = [name for name in quantities if name in OUTCOMES]
    outcomes += [name for name in counts if name in quantities]
    blocks = [SHAKING, *([BLOCK] if DEEP in amounts and buildings.has_states else [])]
    blocks += [t.block for each in branches for t in each.cost_terms[0] if t.quantity in quantities]
    return Consequences(
        models.costs,
        tuple(branches),
        amounts,
        quantities,
        tuple(outcomes),
        itemised,
        tuple(dict.fromkeys(blocks)),
    )


def _formulas(
    inventory: Inventory, models: ConsequenceModels, is_mixed: bool, problems: Problems
) -> tuple[list[Formula], list[Formula]]:
    """The formulas that hold in every cost branch, and the repair cost of each."""
    own, priced = [exposed(inventory)], []
    if inventory.states:
        own.append(damage_states(inventory, is_mixed))
    for name, consequence in CONSEQUENCES.items():
        formula = consequence.formula if inventory.states else consequence.from_functions
        with problems.collect(FILE, column=name):
            own.append(formula(inventory, models.rates, models.sections.get(name)))
    for cost in models.costs:
        with problems.collect(FILE, column=cost.key):
            priced.append(cost.value.formula(inventory, models.rates))
    return own, priced


def _note_functions(buildings: Buildings, reading: Reading) -> None:
    types = [building for building in buildings.types if building.functions]
    reading.assumptions.append(
        f"{listed(building.name for building in types)} have vulnerability functions, which give "
        "only their own ratios: no damage states, injuries, debris, displaced people or times. "
        "[costs] does not apply to them."
    )
    if buildings.has_states:
        reading.problems.warn(
            "Damage states are counted only among the buildings whose types have them; "
            "share_with_states gives their share."
        )


def _kinds(assets: Assets, vulnerability: Vulnerability) -> tuple[FloatArray, tuple[Kind, ...]]:
    """A kind that the branch lacks has no share, and borrows a type only to fill its place."""
    shares, kinds = [], []
    for name, type_name, occupancy in assets.kinds:
        by_type = vulnerability.shares[name]
        shares.append(by_type.get(type_name, 0.0))
        present = type_name if type_name in by_type else next(iter(by_type))
        kinds.append(vulnerability.kind(name, present, occupancy))
    return np.array(shares), tuple(kinds)


def _shared_out(formulas: Iterable[Formula], share: FloatArray, rows: BoolArray) -> list[Term]:
    """The terms of the kinds in `rows`, with a row for every kind, times its share."""
    terms = []
    for term in (term for formula in formulas for term in formula.terms):
        rates = np.zeros((len(share), term.rates.shape[1]))
        rates[rows] = term.rates * share[rows, None]
        terms.append(replace(term, rates=rates))
    return terms


def _common_quantities(
    given: Sequence[list[str]], states: tuple[str, ...], has_functions: bool, reading: Reading
) -> tuple[str, ...]:
    """A sum over only some branches or types would pass for the whole.

    Damage states are the exception: the results say which share of the buildings they cover.
    """
    every = dict.fromkeys(name for each in given for name in each)
    shared = set.intersection(*map(set, given)) | {SIZE_WITH_STATES, *state_columns(states)}
    partial = [name for name in every if name not in shared]
    if "structural_loss" in partial:
        reading.assumptions.append("The loss is not split into parts: only Hazus costs do that.")
    unsaid = ("structural_loss", "nonstructural_", *(() if has_functions else ("contents_loss",)))
    if lost := [name for name in partial if name in OUTCOMES and not name.startswith(unsaid)]:
        givers = "types or branches" if has_functions else "branches"
        reading.problems.warn(
            f"Only some {givers} give {listed(lost)}, so the results leave these out."
        )
    if shared.isdisjoint(OUTCOMES) and not has_functions:
        if count_columns(states)[0] not in every:
            message = "without costs, the exposure needs a buildings column. Add one, or costs."
            raise InputError(Problem(message, FILE, column="costs"))
    elif shared.isdisjoint(OUTCOMES) and count_columns(states)[0] in every:
        reading.problems.warn(
            "The types share no loss, so the results have only the damage states of those that "
            "have some. For the types with functions, give the exposure its value or occupants."
        )
    elif shared.isdisjoint(OUTCOMES):
        message = (
            "the types share no result. Give each a function of loss, or give each one of deaths "
            "and the exposure its occupants."
        )
        raise InputError(Problem(message, FILE, column="vulnerability.functions"))
    return tuple(name for name in every if name in shared)
