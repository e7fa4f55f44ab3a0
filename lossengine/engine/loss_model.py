"""The loss model: building types and consequences, in the arrays that the kernel reads."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from lossengine.arrays import BoolArray, FloatArray, IntArray
from lossengine.buildings.foundations import COMPLETE_SHARE
from lossengine.consequences.ground_failure import DEEP
from lossengine.consequences.insurance import DEDUCTIBLE, INSURED, LIMIT
from lossengine.consequences.quantities import SIZE, SPREAD, is_mean
from lossengine.consequences.terms import Term
from lossengine.engine.damage_tables import COMPONENTS, Types, damage_tables, function_place
from lossengine.engine.kernel.layout import (
    FIRST_EXCEEDANCE,
    Damage,
    Failure,
    Insurance,
    Response,
    Scatter,
    Terms,
)
from lossengine.engine.response_tables import response_tables
from lossengine.engine.scatter_tables import scatter_tables
from lossengine.scenario.buildings.assets import Assets
from lossengine.scenario.buildings.buildings import Buildings
from lossengine.scenario.buildings.methods import Analysis
from lossengine.scenario.consequences.consequences import BranchTerms, Consequences
from lossengine.scenario.hazard.hazard import Hazard
from lossengine.scenario.logic_tree import Level, weights

ONE = "one"  # an amount that is 1 on every row
ROW_MDR = "row_mdr"  # the damage ratio of a row, whatever its size
_PAID = -1  # the component of what is insured, until it is known how many come before it
_ADDED = 100  # likewise, added to a component for what ground failure adds to it
_LOGNORMAL_MARGIN = 4096.0  # room in the integer sums for losses far above the value

# A quantity, and its cost branch if it depends on one.
Slot = tuple[str, int | None]


@dataclass(frozen=True, eq=False)
class BranchModel:
    """One vulnerability branch. `share` includes its weight; types that it lacks are -1."""

    share: FloatArray  # kind
    type_of_kind: IntArray
    damage: Damage
    responses: tuple[Response, ...]  # method
    outcomes: Terms
    means: Terms
    roof_factor: FloatArray  # type; NaN if unknown, as is the height
    height_m: FloatArray
    has_states: BoolArray
    scatter: Scatter
    insurance: Insurance
    failure: Failure


@dataclass(frozen=True, eq=False)
class LossModel:
    """`slots` are summed for each motion, the first `spread` also by geounit and by group."""

    branches: tuple[BranchModel, ...]
    methods: Level[Analysis]
    weight: FloatArray  # method, vulnerability, cost
    states: tuple[str, ...]  # none if every type has vulnerability functions
    columns: int  # of the damage tables' components together
    amounts: tuple[str, ...]
    slots: tuple[Slot, ...]
    spread: int
    quantities: tuple[str, ...]  # those whose means are kept
    exposed: dict[str, FloatArray]  # the region's size and value, as (vulnerability, cost, 1)
    by_asset: tuple[str, ...]  # the quantities that each asset keeps
    curves: int  # how many of the groups, from the first, have loss curves
    may_pass_value: bool  # whether a drawn loss can be more than the value

    def slots_of(self, quantity: str) -> slice:
        own = [index for index, (name, _) in enumerate(self.slots) if name == quantity]
        return slice(own[0], own[-1] + 1)

    def totals(self, sums: IntArray, quantity: str) -> FloatArray:
        """A quantity by method, vulnerability, cost and motion, from the integer sums of slots."""
        own = self.slots_of(quantity)
        scale = np.array([branch.outcomes.scale[own, None] for branch in self.branches])
        values = np.maximum(sums[:, :, own] / scale, 0.0)
        return np.broadcast_to(values, (*self.weight.shape, sums.shape[-1]))


def outcome_slots(consequences: Consequences) -> tuple[Slot, ...]:
    priced = {term.quantity for term in consequences.branches[0].cost_terms[0]}
    names = sorted(consequences.outcomes, key=lambda name: name not in SPREAD)
    costs = range(len(consequences.costs))
    return tuple((name, cost) for name in names for cost in (costs if name in priced else [None]))


def loss_model(
    hazard: Hazard,
    buildings: Buildings,
    assets: Assets,
    consequences: Consequences,
    curves: int = 0,
    threads: int = 1,
) -> LossModel:
    """The hazard decides which variants of a method are tabulated, and how large sums can be."""
    levels = (buildings.methods, buildings.vulnerabilities, consequences.costs)
    by_method, by_branch, by_cost = map(weights, levels)
    types = [[v.value.types.get(name) for name in assets.types] for v in buildings.vulnerabilities]
    responses = [
        response_tables(method.value, types, hazard, threads) for method in buildings.methods
    ]

    slots, quantities = outcome_slots(consequences), (*consequences.quantities, ROW_MDR)
    states = buildings.states if buildings.has_states else ()
    functions = [list(building.functions.values()) for building in buildings.types]
    width = 4 if max(len(states), *map(len, functions)) <= 4 else 8
    kinds = [[own[index] for index in assets.type_of_kind] for own in types]
    outcomes = [
        _merged(_outcome_terms(branch, slots), own, width)
        for branch, own in zip(consequences.branches, kinds, strict=True)
    ]
    means = [
        _merged(_mean_terms(branch, weight, by_cost, quantities), own, width)
        for branch, weight, own in zip(consequences.branches, by_branch, kinds, strict=True)
    ]
    shaken = 1 + max(
        component % _ADDED for terms in means for *_, component in terms if component >= 0
    )
    is_failing = DEEP in consequences.amounts and bool(states)
    paid = shaken * (1 + is_failing)
    place = {_PAID: paid} | {_ADDED + c: shaken + c for c in range(shaken)}
    outcomes, means = (
        [{(q, a, place.get(c, c)): r for (q, a, c), r in each.items()} for each in merged]
        for merged in (outcomes, means)
    )
    keys = [key for terms in means for key in terms]
    is_insured = "insured_loss" in quantities
    others = [DEDUCTIBLE] * is_insured + [DEEP] * is_failing
    amounts = tuple(dict.fromkeys([*(a for _, a, _ in keys), *others]))
    components = paid + is_insured
    totals = {n: assets.total_by_kind(consequences.amounts[n]) for n in amounts if n != ONE}
    rates = hazard.events.rate_per_year
    may_pass_value = bool(hazard.sampling and hazard.sampling.loss_scatter != "none") and any(
        each.scatters and each.distribution == "lognormal" for own in functions for each in own
    )
    margin = _LOGNORMAL_MARGIN if may_pass_value else 1.0
    yearly = 1 + (0 if rates is None else rates.sum())
    mean_scale = _scale(means, totals, len(quantities), margin * yearly)
    has_states = [np.array([bool(t and t.fragility.states) for t in own]) for own in types]
    insured = (-1, 0, 0, 0)
    if is_insured:
        column, loss = FIRST_EXCEEDANCE + width * paid, slots.index(("loss", 0))
        insured = (column, loss, amounts.index(DEDUCTIBLE), amounts.index(LIMIT))

    branches = tuple(
        BranchModel(
            branch.share * by_branch[v],
            np.where(branch.share > 0, assets.type_of_kind, -1).astype(np.int32),
            damage_tables(types[v], hazard.direct_measures, components, width),
            tuple(each[v] for each in responses),
            _terms(outcomes[v], amounts, _scale([outcomes[v]], totals, len(slots), margin)),
            _terms(means[v], amounts, mean_scale),
            np.array([t and t.roof_factor for t in types[v]], dtype=float),
            np.array([t and t.height_m for t in types[v]], dtype=float),
            has_states[v],
            scatter_tables(types[v], hazard, amounts, width),
            Insurance(*insured, branch.share, has_states[v]),
            Failure(
                shaken * width * is_failing,
                amounts.index(DEEP) if is_failing else 0,
                np.outer(has_states[v], _failure_shares(len(states), width)),
            ),
        )
        for v, branch in enumerate(consequences.branches)
    )
    kept = [ROW_MDR, "loss", "insured_loss"]
    kept += [n for n in consequences.outcomes if consequences.itemised and not is_mean(n)]
    return LossModel(
        branches,
        buildings.methods,
        np.multiply.outer(np.multiply.outer(by_method, by_branch), by_cost),
        states,
        components * width,
        amounts,
        slots,
        len(slots)
        if consequences.itemised and hazard.annual
        else sum(name in SPREAD for name, _ in slots),
        quantities,
        {
            name: _exposed(consequences, totals, name)
            for name in (SIZE, "value")
            if name in quantities
        },
        tuple(dict.fromkeys(name for name in kept if name in quantities)),
        curves,
        may_pass_value,
    )


def _failure_shares(states: int, width: int) -> FloatArray:
    """Ground failure gives the last damage state or the one before."""
    return np.pad([1.0] * (states - 1) + [COMPLETE_SHARE], (0, width - max(states, 1)))


def _exposed(consequences: Consequences, totals: Mapping[str, FloatArray], name: str) -> FloatArray:
    sums = [
        math.fsum(
            math.fsum(totals[term.amount] * term.rates[:, 0])
            for term in (*branch.terms, *priced)
            if term.quantity == name
        )
        for branch in consequences.branches
        for priced in branch.cost_terms
    ]
    return np.reshape(sums, (-1, len(consequences.costs), 1))


# A term's position among the quantities, its amount, the term itself and its weight.
_Entries = Iterator[tuple[int, str, Term, float]]
# The kernel's rates by kind, under a position among the quantities, an amount and a component.
_Merged = dict[tuple[int, str, int], FloatArray]


def _outcome_terms(branch: BranchTerms, slots: Sequence[Slot]) -> _Entries:
    for position, (name, cost) in enumerate(slots):
        for term in branch.terms if cost is None else branch.cost_terms[cost]:
            if term.quantity == name:
                yield position, term.amount, term, 1.0


def _mean_terms(
    branch: BranchTerms, weight: float, by_cost: FloatArray, names: Sequence[str]
) -> _Entries:
    for terms, part in (*zip(branch.cost_terms, by_cost, strict=True), (branch.terms, 1.0)):
        for term in (term for term in terms if term.quantity in names):
            yield names.index(term.quantity), term.amount, term, weight * part
            if term.quantity == "mdr":
                yield names.index(ROW_MDR), term.part or ONE, term, weight * part


def _merged(entries: _Entries, kinds: Types, width: int) -> _Merged:
    """Each rate is a constant, then a step for each column of a damage table's component."""
    merged: _Merged = {}
    for position, amount, term, weight in entries:
        steps, shape = weight * np.diff(term.rates, prepend=0.0), (len(kinds), 1 + width)
        added = _ADDED * term.is_added
        if term.component in (*COMPONENTS, INSURED):
            key = (
                position,
                amount,
                _PAID if term.component == INSURED else COMPONENTS.index(term.component) + added,
            )
            merged.setdefault(key, np.zeros(shape))[:, : steps.shape[1]] += steps
            continue
        for kind, building in enumerate(kinds):
            if building and term.component in building.functions:
                component, column = function_place(building, term.component)
                rates = merged.setdefault((position, amount, component + added), np.zeros(shape))
                rates[kind, 1 + column] += steps[kind, 1]
    return merged


def _scale(
    branches: Sequence[_Merged], totals: Mapping[str, FloatArray], count: int, margin: float
) -> FloatArray:
    """For each quantity, the power of two that lets its greatest possible sum fill an integer."""
    greatest = np.zeros(count)
    for merged in branches:
        for (position, amount, _), rates in merged.items():
            if amount != ONE:
                greatest[position] += margin * math.fsum(
                    totals[amount] * rates.cumsum(axis=1).max(axis=1)
                )
    return np.where(greatest > 0, 2.0 ** np.minimum(61 - np.frexp(greatest)[1], 900), 1.0)


def _terms(merged: _Merged, amounts: Sequence[str], scale: FloatArray) -> Terms:
    quantity, amount, component = zip(*merged, strict=True)
    return Terms(
        np.array(quantity, dtype=np.int64),
        np.array([amounts.index(name) for name in amount], dtype=np.int64),
        np.array(component, dtype=np.int64),
        np.stack(list(merged.values()), axis=1),
        scale,
    )
