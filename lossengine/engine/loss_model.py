"""The loss model: building types and consequences, in the arrays that the kernel reads."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from lossengine.arrays import BoolArray, FloatArray, IntArray
from lossengine.consequences.quantities import OUTCOMES, SIZE, SPREAD
from lossengine.consequences.terms import Term
from lossengine.engine.damage_tables import COMPONENTS, Types, damage_tables, function_place
from lossengine.engine.kernel.layout import Damage, Response, Terms
from lossengine.engine.response_tables import response_tables
from lossengine.scenario.buildings.assets import Assets
from lossengine.scenario.buildings.buildings import Buildings
from lossengine.scenario.buildings.methods import Analysis
from lossengine.scenario.consequences.consequences import BranchTerms, Consequences
from lossengine.scenario.hazard.hazard import Hazard
from lossengine.scenario.logic_tree import Level, weights

ONE = "one"  # an amount that is 1 on every row
ROW_MDR = "row_mdr"  # the damage ratio of a row, whatever its size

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


@dataclass(frozen=True, eq=False)
class LossModel:
    """`slots` are summed for each motion, the first `spread` of them also for each geounit."""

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

    def slots_of(self, quantity: str) -> slice:
        own = [index for index, (name, _) in enumerate(self.slots) if name == quantity]
        return slice(own[0], own[-1] + 1)


def outcome_slots(consequences: Consequences) -> tuple[Slot, ...]:
    priced = {term.quantity for term in consequences.branches[0].cost_terms[0]}
    names = sorted(
        (q for q in consequences.quantities if q in OUTCOMES), key=lambda q: q not in SPREAD
    )
    costs = range(len(consequences.costs))
    return tuple((name, cost) for name in names for cost in (costs if name in priced else [None]))


def loss_model(
    hazard: Hazard, buildings: Buildings, assets: Assets, consequences: Consequences
) -> LossModel:
    """The hazard decides which variants of a method are tabulated, and how large sums can be."""
    levels = (buildings.methods, buildings.vulnerabilities, consequences.costs)
    by_method, by_branch, by_cost = map(weights, levels)
    types = [[v.value.types.get(name) for name in assets.types] for v in buildings.vulnerabilities]
    responses = [response_tables(method.value, types, hazard) for method in buildings.methods]

    slots, quantities = outcome_slots(consequences), (*consequences.quantities, ROW_MDR)
    states = buildings.states if buildings.has_states else ()
    width = 4 if len(states) <= 4 else 8
    kinds = [[own[index] for index in assets.type_of_kind] for own in types]
    outcomes = [
        _merged(_outcome_terms(branch, slots), own, width)
        for branch, own in zip(consequences.branches, kinds, strict=True)
    ]
    means = [
        _merged(_mean_terms(branch, weight, by_cost, quantities), own, width)
        for branch, weight, own in zip(consequences.branches, by_branch, kinds, strict=True)
    ]
    keys = [key for terms in means for key in terms]
    amounts = tuple(dict.fromkeys(amount for _, amount, _ in keys))
    components = 1 + max(component for _, _, component in keys)
    totals = {n: assets.total_by_kind(consequences.amounts[n]) for n in amounts if n != ONE}
    rates = hazard.events.rate_per_year
    mean_scale = _scale(means, totals, len(quantities), 1 + (0 if rates is None else rates.sum()))

    branches = tuple(
        BranchModel(
            branch.share * by_branch[v],
            np.where(branch.share > 0, assets.type_of_kind, -1).astype(np.int32),
            damage_tables(types[v], hazard.direct_measures, components, width),
            tuple(each[v] for each in responses),
            _terms(outcomes[v], amounts, _scale([outcomes[v]], totals, len(slots), 1.0)),
            _terms(means[v], amounts, mean_scale),
            np.array([t and t.roof_factor for t in types[v]], dtype=float),
            np.array([t and t.height_m for t in types[v]], dtype=float),
            np.array([bool(t and t.fragility.states) for t in types[v]]),
        )
        for v, branch in enumerate(consequences.branches)
    )
    return LossModel(
        branches,
        buildings.methods,
        np.multiply.outer(np.multiply.outer(by_method, by_branch), by_cost),
        states,
        components * width,
        amounts,
        slots,
        sum(name in SPREAD for name, _ in slots),
        quantities,
        {
            name: _exposed(consequences, totals, name)
            for name in (SIZE, "value")
            if name in quantities
        },
    )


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
                yield names.index(ROW_MDR), ONE, term, weight * part


def _merged(entries: _Entries, kinds: Types, width: int) -> _Merged:
    """Each rate is a constant, then a step for each column of a damage table's component."""
    merged: _Merged = {}
    for position, amount, term, weight in entries:
        steps, shape = weight * np.diff(term.rates, prepend=0.0), (len(kinds), 1 + width)
        if term.component in COMPONENTS:
            key = (position, amount, COMPONENTS.index(term.component))
            merged.setdefault(key, np.zeros(shape))[:, : steps.shape[1]] += steps
            continue
        for kind, building in enumerate(kinds):
            if building and term.component in building.functions:
                component, column = function_place(building, term.component)
                rates = merged.setdefault((position, amount, component), np.zeros(shape))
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
