"""The loss model: building types and consequences, in the arrays that the kernel reads."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from lossengine.arrays import BoolArray, FloatArray, IntArray
from lossengine.buildings.foundations import reached_shares
from lossengine.consequences import ground_failure
from lossengine.consequences.quantities import SIZE, WITH_PERCENTILES
from lossengine.engine.kernel.layout import Failure, Tables, Terms
from lossengine.engine.model.damage_tables import Types, damage_tables
from lossengine.engine.model.response_tables import response_tables
from lossengine.engine.model.scatter_tables import scatter_tables
from lossengine.engine.model.terms import (
    ONE,
    ROW_MDR,
    DamageColumns,
    Merged,
    Summed,
    integer_scale,
    kernel_terms,
    mean_terms,
    motion_terms,
)
from lossengine.scenario.buildings.methods import Analysis
from lossengine.scenario.consequences.consequences import Consequences
from lossengine.scenario.logic_tree import Level, weights
from lossengine.scenario.reader import Parts

_WHOLES = (SIZE, "value", "buildings_none")  # kept as they are before any damage
_LOGNORMAL_MARGIN = 4096.0  # room in the integer sums for losses far above the value


@dataclass(frozen=True, eq=False)
class BranchModel:
    """One vulnerability branch. Types that it lacks are -1."""

    weight: float
    share: FloatArray  # kind: of its row
    type_of_kind: IntArray
    tables: tuple[Tables, ...]  # method
    means: Terms
    roof_factor: FloatArray  # type; NaN if unknown, as is the height
    height_m: FloatArray
    has_states: BoolArray

    @property
    def terms(self) -> Terms:
        """The terms of the quantities that are summed for each motion."""
        return self.tables[0].terms


@dataclass(frozen=True, eq=False)
class LossModel:
    """The `summed` quantities are known for each motion, and all `quantities` have a mean."""

    branches: tuple[BranchModel, ...]
    methods: Level[Analysis]
    weight: FloatArray  # method, vulnerability, cost
    states: tuple[str, ...]  # none if every type has vulnerability functions
    columns: DamageColumns
    amounts: tuple[str, ...]
    summed: tuple[Summed, ...]
    quantities: tuple[str, ...]
    exposed: dict[str, FloatArray]  # the region's `_WHOLES`, as (vulnerability, cost, 1)
    may_pass_value: bool  # whether a drawn loss can be more than the value

    def summed_as(self, quantity: str) -> slice:
        """Where a quantity stands among those that are summed: once, or for each cost branch."""
        own = [index for index, (name, _) in enumerate(self.summed) if name == quantity]
        return slice(own[0], own[-1] + 1)

    def totals(self, sums: IntArray, quantity: str) -> FloatArray:
        """A quantity by method, vulnerability, cost and motion, from the kernel's integer sums."""
        own = self.summed_as(quantity)
        scale = np.array([branch.terms.scale[own, None] for branch in self.branches])
        values = np.maximum(sums[:, :, own] / scale, 0.0)
        return np.broadcast_to(values, (*self.weight.shape, sums.shape[-1]))

    def means(self, sums: FloatArray | IntArray) -> dict[str, FloatArray]:
        """The means under their names, from integer sums by quantity and then by type or group."""
        return dict(zip(self.quantities, sums / self.branches[0].means.scale[:, None], strict=True))


def summed_quantities(consequences: Consequences) -> tuple[Summed, ...]:
    """The quantities that are summed for each motion, first those that have percentiles."""
    priced = {term.quantity for term in consequences.branches[0].cost_terms[0]}
    names = sorted(consequences.outcomes, key=lambda name: name not in WITH_PERCENTILES)
    costs = range(len(consequences.costs))
    return tuple((name, cost) for name in names for cost in (costs if name in priced else [None]))


def loss_model(parts: Parts, other_amounts: Sequence[str] = (), threads: int = 1) -> LossModel:
    """Tabulate every type and method. `other_amounts` are carried although no term takes them."""
    _, hazard, buildings, assets, consequences, *_ = parts
    types = [[v.value.types.get(name) for name in assets.types] for v in buildings.vulnerabilities]
    responses = [response_tables(each.value, types, hazard, threads) for each in buildings.methods]
    states = buildings.states if buildings.has_states else ()
    summed, quantities = summed_quantities(consequences), (*consequences.quantities, ROW_MDR)
    by_motion, means, columns = _terms(parts, types, states, summed, quantities)

    amounts = (*(key.amount for terms in means for key in terms), *other_amounts)
    amounts = tuple(dict.fromkeys(amounts))
    totals = {n: assets.total_by_kind(consequences.amounts[n]) for n in amounts if n != ONE}
    margin, rates = _margin(parts), hazard.events.rate_per_year
    yearly = 1 + (0 if rates is None else rates.sum())
    mean_scale = integer_scale(means, totals, len(quantities), margin * yearly)

    def branch_model(v: int) -> BranchModel:
        own, share = types[v], consequences.branches[v].share
        has_states = np.array([bool(each and each.fragility.states) for each in own])
        scale = integer_scale([by_motion[v]], totals, len(summed), margin)
        common = (
            damage_tables(own, hazard.measures.direct, columns.components, columns.width),
            kernel_terms(by_motion[v], amounts, columns, scale),
            scatter_tables(own, hazard.sampling, hazard.measures.direct, amounts, columns.width),
            _failure(columns, amounts, has_states, len(states)),
        )
        return BranchModel(
            buildings.vulnerabilities[v].weight,
            share,
            np.where(share > 0, assets.type_of_kind, -1).astype(np.int32),
            tuple(Tables(response[v], *common) for response in responses),
            kernel_terms(means[v], amounts, columns, mean_scale),
            np.array([each and each.roof_factor for each in own], dtype=float),
            np.array([each and each.height_m for each in own], dtype=float),
            has_states,
        )

    levels = (buildings.methods, buildings.vulnerabilities, consequences.costs)
    return LossModel(
        tuple(map(branch_model, range(len(types)))),
        buildings.methods,
        reduce(np.multiply.outer, map(weights, levels)),
        states,
        columns,
        amounts,
        summed,
        quantities,
        {n: _exposed(consequences, totals, n) for n in _WHOLES if n in quantities},
        margin > 1,
    )


def _terms(
    parts: Parts,
    types: Sequence[Types],
    states: Sequence[str],
    summed: Sequence[Summed],
    quantities: Sequence[str],
) -> tuple[list[Merged], list[Merged], DamageColumns]:
    """Each branch's terms for the motions and for the means, and the columns that they read."""
    buildings, consequences = parts.buildings, parts.consequences
    width = 4 if max(len(states), *(len(each.functions) for each in buildings.types)) <= 4 else 8
    by_motion, means, by_cost = [], [], np.append(weights(consequences.costs), 1.0)
    for branch, terms, own in zip(
        buildings.vulnerabilities, consequences.branches, types, strict=True
    ):
        kinds = [own[index] for index in parts.assets.type_of_kind]
        by_motion.append(motion_terms(terms, summed, kinds, width))
        means.append(mean_terms(terms, branch.weight * by_cost, quantities, kinds, width))
    components = 1 + max(key.component for terms in means for key in terms)
    return by_motion, means, DamageColumns(consequences.blocks, components, width)


def _margin(parts: Parts) -> float:
    """How far a drawn loss may pass the value."""
    sampling = parts.hazard.sampling
    functions = (each for building in parts.buildings.types for each in building.functions.values())
    is_lognormal = any(each.scatters and each.distribution == "lognormal" for each in functions)
    return _LOGNORMAL_MARGIN if is_lognormal and sampling and sampling.loss_scatter != "none" else 1


def _failure(
    columns: DamageColumns, amounts: Sequence[str], has_states: BoolArray, states: int
) -> Failure:
    if ground_failure.BLOCK not in columns.blocks:
        return Failure(0, 0, 0, np.zeros((0, 0)))
    shares = np.pad(reached_shares(states), (0, columns.width - states))
    added, deep = columns.first(ground_failure.BLOCK), amounts.index(ground_failure.DEEP)
    return Failure(columns.per_block, added, deep, np.outer(has_states, shares))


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
