"""The loss model: building types and consequences, in the arrays that the kernel reads."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.consequences.quantities import OUTCOMES, SIZE, SPREAD
from lossengine.consequences.terms import Term
from lossengine.engine.kernel import Damage, Response, Terms
from lossengine.engine.lookup import damage_tables, response_tables
from lossengine.response.lookup import COMPONENTS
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


@dataclass(frozen=True, eq=False)
class LossModel:
    """`slots` are summed for each motion, the first `spread` of them also for each geounit."""

    branches: tuple[BranchModel, ...]
    methods: Level[Analysis]
    weight: FloatArray  # method, vulnerability, cost
    components: int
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
    outcomes = [_outcome_terms(branch, slots) for branch in consequences.branches]
    means = [
        _mean_terms(branch, weight, by_cost, quantities)
        for branch, weight in zip(consequences.branches, by_branch, strict=True)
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
            damage_tables(types[v], hazard.direct_measures, components),
            tuple(each[v] for each in responses),
            _terms(outcomes[v], amounts, _scale([outcomes[v]], totals, len(slots), 1.0)),
            _terms(means[v], amounts, mean_scale),
            np.array([t and t.roof_factor for t in types[v]], dtype=float),
            np.array([t and t.height_m for t in types[v]], dtype=float),
        )
        for v, branch in enumerate(consequences.branches)
    )
    return LossModel(
        branches,
        buildings.methods,
        np.multiply.outer(np.multiply.outer(by_method, by_branch), by_cost),
        components,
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


# Rates by kind and damage state, under a position among the quantities, an amount and a component.
_Merged = dict[tuple[int, str, int], FloatArray]


def _add(merged: _Merged, position: int, amount: str, term: Term, weight: float) -> None:
    key = (position, amount, COMPONENTS.index(term.component))
    merged[key] = merged.get(key, 0.0) + weight * term.rates


def _outcome_terms(branch: BranchTerms, slots: Sequence[Slot]) -> _Merged:
    merged: _Merged = {}
    for position, (name, cost) in enumerate(slots):
        for term in branch.terms if cost is None else branch.cost_terms[cost]:
            if term.quantity == name:
                _add(merged, position, term.amount, term, 1.0)
    return merged


def _mean_terms(
    branch: BranchTerms, weight: float, by_cost: FloatArray, names: Sequence[str]
) -> _Merged:
    merged: _Merged = {}
    priced = zip(branch.cost_terms, by_cost, strict=True)
    for terms, part in (*priced, (branch.terms, 1.0)):
        for term in (term for term in terms if term.quantity in names):
            _add(merged, names.index(term.quantity), term.amount, term, weight * part)
            if term.quantity == "mdr":
                _add(merged, names.index(ROW_MDR), ONE, term, weight * part)
    return merged


def _scale(
    branches: Sequence[_Merged], totals: Mapping[str, FloatArray], count: int, margin: float
) -> FloatArray:
    """For each quantity, the power of two that lets its greatest possible sum fill an integer."""
    greatest = np.zeros(count)
    for merged in branches:
        for (position, amount, _), rates in merged.items():
            if amount != ONE:
                greatest[position] += margin * math.fsum(totals[amount] * rates.max(axis=1))
    return np.where(greatest > 0, 2.0 ** np.minimum(61 - np.frexp(greatest)[1], 900), 1.0)


def _terms(merged: _Merged, amounts: Sequence[str], scale: FloatArray) -> Terms:
    quantity, amount, component = zip(*merged, strict=True)
    by_state = np.stack(list(merged.values()), axis=1)
    return Terms(
        np.array(quantity, dtype=np.int64),
        np.array([amounts.index(name) for name in amount], dtype=np.int64),
        np.array(component, dtype=np.int64),
        np.ascontiguousarray(np.diff(by_state, prepend=0.0)),
        scale,
    )
