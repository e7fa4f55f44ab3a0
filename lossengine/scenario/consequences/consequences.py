"""The consequences of a scenario, as terms for each vulnerability and cost branch."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.consequences.damage_states import damage_states
from lossengine.consequences.rates import Rates
from lossengine.consequences.registry import CONSEQUENCES
from lossengine.consequences.terms import Formula, Kind, Term
from lossengine.errors import Problems
from lossengine.scenario.buildings.assets import PEOPLE_COLUMNS, Assets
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


def read_models(settings: ConsequenceSettings, reading: Reading) -> ConsequenceModels:
    costs = resolve(settings.costs, lambda keys: read_costs(keys, reading), reading.problems)
    return ConsequenceModels(costs, read_rates(settings.rates, reading), settings.sections)


def population_columns(
    region: Region, models: ConsequenceModels, problems: Problems
) -> dict[str, FloatArray]:
    """The columns of the geounits that describe people, as numbers without gaps."""
    frame, table = region.geounits, region.geounit_table
    columns = {name: frame[name].to_numpy(float) for name in PEOPLE_COLUMNS if name in frame}
    for key, consequence in CONSEQUENCES.items():
        wanted = consequence.geounit_columns(models.rates, models.sections.get(key))
        for name, most in wanted.items():
            if table is not None and table.has(name):
                columns[name] = table.numbers(name, problems, minimum=0, maximum=most)
    return columns


def build_consequences(
    assets: Assets,
    vulnerabilities: Level[Vulnerability],
    models: ConsequenceModels,
    reading: Reading,
) -> Consequences:
    """Every consequence that the inputs allow."""
    problems, amounts, branches = reading.problems, dict(assets.inventory.columns), []
    for branch in vulnerabilities:
        share, kinds = _kinds(assets, branch.value)
        inventory = replace(assets.inventory, kinds=kinds)
        own, priced = [damage_states(inventory)], []
        for name, consequence in CONSEQUENCES.items():
            with problems.collect(FILE, column=name):
                own.append(consequence.formula(inventory, models.rates, models.sections.get(name)))
        for cost in models.costs:
            with problems.collect(FILE, column=cost.key):
                priced.append(cost.value.formula(inventory, models.rates))
        for formula in own + priced:
            amounts |= formula.amounts
            reading.assumptions += formula.assumptions
            for warning in formula.warnings:
                problems.warn(warning)
        cost_terms = tuple(_shared_out([formula], share) for formula in priced)
        branches.append(BranchTerms(share, _shared_out(own, share), cost_terms))
    problems.raise_if_any()
    quantities = _common_quantities(branches, reading)
    has_contents = "contents_value" in amounts or any(
        c.value.model == "hazus" for c in models.costs
    )
    if has_contents and "loss" in quantities and "contents_loss" not in quantities:
        reading.assumptions.append(
            "There is no contents loss: it needs Hazus costs in every branch."
        )
    return Consequences(models.costs, tuple(branches), amounts, quantities)


def _kinds(assets: Assets, vulnerability: Vulnerability) -> tuple[FloatArray, tuple[Kind, ...]]:
    """A kind that the branch lacks has no share, and borrows a type only to fill its place."""
    shares, kinds = [], []
    for name, type_name, occupancy in assets.kinds:
        by_type = vulnerability.shares[name]
        shares.append(by_type.get(type_name, 0.0))
        building = vulnerability.types[type_name if type_name in by_type else next(iter(by_type))]
        kinds.append(Kind(name, building, occupancy))
    return np.array(shares), tuple(kinds)


def _shared_out(formulas: Iterable[Formula], share: FloatArray) -> tuple[Term, ...]:
    terms = (term for formula in formulas for term in formula.terms)
    return tuple(replace(term, rates=term.rates * share[:, None]) for term in terms)


def _common_quantities(branches: Sequence[BranchTerms], reading: Reading) -> tuple[str, ...]:
    """A mean over only some branches would pass for the whole."""
    given = [
        dict.fromkeys(term.quantity for term in (*priced, *branch.terms))
        for branch in branches
        for priced in branch.cost_terms
    ]
    common = tuple(name for name in given[0] if all(name in each for each in given))
    partial = [name for each in given for name in each if name not in common]
    if "structural_loss" in partial:
        reading.assumptions.append("The loss is not split into parts: only Hazus costs do that.")
    if partial := [name for name in partial if not name.endswith(("_loss", "contents_value"))]:
        message = f"Only some branches give {listed(partial)}, so the results leave these out."
        reading.problems.warn(message)
    return common
