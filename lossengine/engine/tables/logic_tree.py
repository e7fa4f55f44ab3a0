"""Every branch of the logic tree, with the region's totals in each of its fields."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.engine.motions import Motions
from lossengine.scenario.hazard.hazard import Hazard
from lossengine.scenario.logic_tree import Level, weights

# The names of a level's branches, and the position among them of each branch of the tree.
Choice = tuple[list[str], IntArray]
Levels = Mapping[str, Level[object]]


@dataclass(frozen=True, eq=False)
class Tree:
    """Every branch of the logic tree. `values` are by quantity, as (branch, field)."""

    levels: dict[str, Choice]
    weight: FloatArray
    values: dict[str, FloatArray]


def names(level: Level[object]) -> list[str]:
    return [branch.name for branch in level]


def hazard_levels(hazard: Hazard, motions: Motions, chosen: IntArray) -> dict[str, Choice]:
    """The branches to which some motions of a rupture or a map belong."""
    events = hazard.events
    levels = {events.level: (names(events.branches), motions.event[chosen])}
    if events.gmpes:
        levels["gmpe"] = (names(events.gmpes), motions.gmpe[chosen])
    return levels | {
        "soil": (names(hazard.soils), motions.soil[chosen]),
        "spectrum": (names(hazard.spectra), motions.spectrum[chosen]),
    }


def scenario_tree(
    hazard: Hazard, motions: Motions, others: Levels, values: dict[str, FloatArray]
) -> Tree:
    order = motions.in_tree_order()
    weight = motions.weight[order[:, 0]] * hazard.fields
    ordered = {name: each[..., order] for name, each in values.items()}
    return _complete(others, hazard_levels(hazard, motions, order[:, 0]), weight, ordered)


def annual_tree(
    hazard: Hazard, motions: Motions, others: Levels, values: dict[str, FloatArray]
) -> Tree:
    """A branch has a source model and one ground-motion model for each setting; rates add."""
    events = hazard.events
    assert events.rate_per_year is not None
    gmpes: dict[str | None, list[int]] = {}
    for index, gmpe in enumerate(events.gmpes):
        gmpes.setdefault(gmpe.value.setting, []).append(index)
    levels: dict[str, Level[object]] = (
        {} if events.return_periods else {events.level: events.branches}
    )
    for setting, own in gmpes.items():
        levels[f"gmpe_{setting}" if len(gmpes) > 1 else "gmpe"] = tuple(
            events.gmpes[i] for i in own
        )
    levels |= {"soil": hazard.soils, "spectrum": hazard.spectra}
    choices, weight = _product(levels)

    models = 1 if events.return_periods else len(events.branches)
    shape = (
        models,
        max(len(events.gmpes), 1),
        len(hazard.soils),
        len(hazard.spectra),
        hazard.fields,
    )
    model = events.branch[motions.event] % models
    places = (model, np.maximum(motions.gmpe, 0), motions.soil, motions.spectrum, motions.field)
    cell, rate = np.ravel_multi_index(places, shape), events.rate_per_year[motions.event]
    combinations = list(itertools.product(*gmpes.values())) if gmpes else [(0,)]
    annual = {}
    for name, each in values.items():
        rows = each.reshape(-1, len(motions))
        sums = np.array([np.bincount(cell, row * rate, math.prod(shape)) for row in rows])
        sums = sums.reshape(-1, *shape)[:, :, np.array(combinations)].sum(axis=3)
        annual[f"annual_{name}"] = sums.reshape(*each.shape[:3], -1, hazard.fields)
    return _complete(others, choices, weight, annual)


def _product(levels: Levels) -> tuple[dict[str, Choice], FloatArray]:
    """Every combination of the levels' branches, and its weight."""
    indices = np.indices([len(level) for level in levels.values()]).reshape(len(levels), -1)
    chosen = list(zip(levels.items(), indices, strict=True))
    weight = np.prod([weights(level)[index] for (_, level), index in chosen], axis=0)
    return {name: (names(level), index) for (name, level), index in chosen}, weight


def _complete(
    others: Levels, hazard: dict[str, Choice], weight: FloatArray, values: dict[str, FloatArray]
) -> Tree:
    """Adds the `others`. `values` are (method, vulnerability, cost, hazard, field)."""
    rest, rest_weight = _product(others)
    levels = {n: (labels, np.repeat(i, len(rest_weight))) for n, (labels, i) in hazard.items()}
    levels |= {n: (labels, np.tile(i, len(weight))) for n, (labels, i) in rest.items()}
    return Tree(
        levels,
        np.multiply.outer(weight, rest_weight).ravel(),
        {n: np.moveaxis(each, 3, 0).reshape(-1, each.shape[-1]) for n, each in values.items()},
    )
