"""The region's totals for each branch and field."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.consequences.quantities import OUTCOME_UNITS, SIZE, derived
from lossengine.engine.chunks import Plan
from lossengine.engine.totals import Totals
from lossengine.scenario.logic_tree import Level, weights
from lossengine.scenario.reader import Study

# The names of a level's branches, and the position among them of each branch of the tree.
Choice = tuple[list[str], IntArray]


@dataclass(frozen=True, eq=False)
class Tree:
    """Every branch of the logic tree. `values` are by quantity, as (branch, field)."""

    levels: dict[str, Choice]
    weight: FloatArray
    values: dict[str, FloatArray]


def by_motion(study: Study, plan: Plan, totals: Totals) -> dict[str, FloatArray]:
    """Each outcome quantity of the region, as (method, vulnerability, cost, motion)."""
    packed = plan.packed
    scale = np.array([each.outcomes.scale for each in packed.buildings])
    shape = (*totals.regional.shape[:2], len(study.costs), len(plan.motions))
    values = {}
    for name in dict.fromkeys(name for name, _ in packed.slots):
        own = [index for index, (each, _) in enumerate(packed.slots) if each == name]
        sums = np.maximum(totals.regional[:, :, own] / scale[:, own, None], 0.0)
        values[name] = np.broadcast_to(sums, shape)
    exposed = {SIZE: _exposed(study, SIZE)}
    if "loss" in values:
        exposed["value"] = _exposed(study, "value")
    found = derived(values | exposed)
    return {name: found[name] for name in OUTCOME_UNITS if name in found}


def _exposed(study: Study, quantity: str) -> FloatArray:
    """What is at stake in the covered geounits, as (vulnerability, cost, 1)."""
    stock, amounts = study.stock, study.ledger.amounts
    totals = [
        math.fsum(
            math.fsum(stock.total_by_kind(amounts[term.amount]) * term.rates[:, 0])
            for term in (*account.terms, *priced)
            if term.quantity == quantity
        )
        for account in study.ledger.accounts
        for priced in account.cost_terms
    ]
    return np.reshape(totals, (-1, len(study.costs), 1))


def names(level: Level[object]) -> list[str]:
    return [branch.name for branch in level]


def hazard_levels(study: Study, plan: Plan, motions: IntArray) -> dict[str, Choice]:
    """The branches to which some motions of a rupture or a map belong."""
    hazard, laid_out = study.hazard, plan.motions
    levels = {hazard.level: (names(hazard.branches), laid_out.event[motions])}
    if hazard.gmpes:
        levels["gmpe"] = (names(hazard.gmpes), laid_out.gmpe[motions])
    return levels | {
        "soil": (names(study.soils), laid_out.soil[motions]),
        "spectrum": (names(study.spectra), laid_out.spectrum[motions]),
    }


def tree_order(plan: Plan) -> IntArray:
    """The motions as (hazard branch, field), in the order of the logic tree."""
    motions = plan.motions
    keys = (motions.field, motions.spectrum, motions.soil, motions.gmpe, motions.event)
    return np.lexsort(keys).reshape(-1, plan.sampling.fields if plan.sampling else 1)


def scenario_tree(study: Study, plan: Plan, values: dict[str, FloatArray]) -> Tree:
    order = tree_order(plan)
    weight = plan.motions.weight[order[:, 0]] * study.fields
    ordered = {name: each[..., order] for name, each in values.items()}
    return _complete(study, hazard_levels(study, plan, order[:, 0]), weight, ordered)


def annual_tree(study: Study, plan: Plan, values: dict[str, FloatArray]) -> Tree:
    """A branch has a source model and one ground-motion model for each setting; rates add."""
    hazard, motions = study.hazard, plan.motions
    assert hazard.rate_per_year is not None
    gmpes: dict[str | None, list[int]] = {}
    for index, gmpe in enumerate(hazard.gmpes):
        gmpes.setdefault(gmpe.value.setting, []).append(index)
    levels: dict[str, Level[object]] = (
        {} if hazard.return_periods else {hazard.level: hazard.branches}
    )
    for setting, own in gmpes.items():
        levels[f"gmpe_{setting}" if len(gmpes) > 1 else "gmpe"] = tuple(
            hazard.gmpes[i] for i in own
        )
    levels |= {"soil": study.soils, "spectrum": study.spectra}
    choices, weight = _product(levels)

    models = 1 if hazard.return_periods else len(hazard.branches)
    shape = (models, max(len(hazard.gmpes), 1), len(study.soils), len(study.spectra), study.fields)
    model = hazard.branch[motions.event] % models
    places = (model, np.maximum(motions.gmpe, 0), motions.soil, motions.spectrum, motions.field)
    cell, rate = np.ravel_multi_index(places, shape), hazard.rate_per_year[motions.event]
    combinations = list(itertools.product(*gmpes.values())) if gmpes else [(0,)]
    annual = {}
    for name, each in values.items():
        rows = each.reshape(-1, len(motions))
        sums = np.array([np.bincount(cell, row * rate, math.prod(shape)) for row in rows])
        sums = sums.reshape(-1, *shape)[:, :, np.array(combinations)].sum(axis=3)
        annual[f"annual_{name}"] = sums.reshape(*each.shape[:3], -1, study.fields)
    return _complete(study, choices, weight, annual)


def _product(levels: dict[str, Level[object]]) -> tuple[dict[str, Choice], FloatArray]:
    """Every combination of the levels' branches, and its weight."""
    indices = np.indices([len(level) for level in levels.values()]).reshape(len(levels), -1)
    chosen = list(zip(levels.items(), indices, strict=True))
    weight = np.prod([weights(level)[index] for (_, level), index in chosen], axis=0)
    return {name: (names(level), index) for (name, level), index in chosen}, weight


def _complete(
    study: Study, hazard: dict[str, Choice], weight: FloatArray, values: dict[str, FloatArray]
) -> Tree:
    """Adds the last three levels. `values` are (method, vulnerability, cost, hazard, field)."""
    rest, rest_weight = _product(
        {"method": study.methods, "vulnerability": study.vulnerabilities, "costs": study.costs}
    )
    levels = {n: (labels, np.repeat(i, len(rest_weight))) for n, (labels, i) in hazard.items()}
    levels |= {n: (labels, np.tile(i, len(weight))) for n, (labels, i) in rest.items()}
    return Tree(
        levels,
        np.multiply.outer(weight, rest_weight).ravel(),
        {n: np.moveaxis(each, 3, 0).reshape(-1, study.fields) for n, each in values.items()},
    )
