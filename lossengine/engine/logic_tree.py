"""Every branch of the logic tree, with the region's totals in each of its fields."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray, IntArray
from lossengine.engine.shaking.motions import Motions
from lossengine.scenario.hazard.hazard import Hazard
from lossengine.scenario.logic_tree import Level, weights
from lossengine.scenario.reader import Parts

# The names of a level's branches, and the position among them of each branch of the tree.
Choice = tuple[list[str], IntArray]
Levels = Mapping[str, Level[object]]


@dataclass(frozen=True, eq=False)
class Tree:
    """Every branch of the logic tree. `values` are by quantity, as (branch, field)."""

    levels: dict[str, Choice]
    weight: FloatArray
    values: dict[str, FloatArray]


def _names(level: Level[object]) -> list[str]:
    return [branch.name for branch in level]


def level_columns(levels: Mapping[str, Choice]) -> dict[str, pd.Categorical]:
    """The name that each row has at each level."""
    columns = {}
    for level, (names, index) in levels.items():
        codes, distinct = pd.factorize(pd.Index(names))  # settings may each have a `boore_2014`
        columns[level] = pd.Categorical.from_codes(codes[index], distinct)
    return columns


def hazard_levels(hazard: Hazard, motions: Motions, chosen: IntArray) -> dict[str, Choice]:
    """The branches to which some motions of a rupture or a map belong."""
    events = hazard.events
    levels = {events.level: (_names(events.branches), motions.event[chosen])}
    if events.gmpes:
        levels["gmpe"] = (_names(events.gmpes), motions.gmpe[chosen])
    return levels | {
        "soil": (_names(hazard.soils), motions.soil[chosen]),
        "spectrum": (_names(hazard.spectra), motions.spectrum[chosen]),
    }


def earthquake_tree(parts: Parts, motions: Motions, values: dict[str, FloatArray]) -> Tree:
    """The tree of one earthquake, from `values` by method, vulnerability, cost and motion."""
    hazard = parts.hazard
    order = motions.in_tree_order()
    weight = motions.weight[order[:, 0]] * hazard.fields
    ordered = {name: each[..., order] for name, each in values.items()}
    return _complete(parts, hazard_levels(hazard, motions, order[:, 0]), weight, ordered)


def annual_tree(parts: Parts, motions: Motions, values: dict[str, FloatArray]) -> Tree:
    """The tree of a year, with each quantity's annual mean in each field."""
    sums = {f"annual_{name}": (each, motions.field) for name, each in values.items()}
    return annual_sums(parts, motions, sums, parts.hazard.fields)


def annual_sums(
    parts: Parts, motions: Motions, values: Mapping[str, tuple[FloatArray, IntArray]], bins: int
) -> Tree:
    """Each branch's sums of some values times their annual rate, in the bin that each is given.

    A branch has a source model and one ground-motion model for each setting; rates add.
    """
    hazard, events = parts.hazard, parts.hazard.events
    assert events.rate_per_year is not None
    gmpes: dict[str | None, list[int]] = {}
    for index, gmpe in enumerate(events.gmpes):
        gmpes.setdefault(gmpe.value.setting, []).append(index)
    levels: dict[str, Level[object]] = dict(events.alternatives)
    for setting, own in gmpes.items():
        levels[f"gmpe_{setting}" if len(gmpes) > 1 else "gmpe"] = tuple(
            events.gmpes[i] for i in own
        )
    levels |= {"soil": hazard.soils, "spectrum": hazard.spectra}
    choices, weight = _product(levels)

    models = len(events.branches) if events.alternatives else 1
    shape = (
        models,
        max(len(events.gmpes), 1),
        len(hazard.soils),
        len(hazard.spectra),
        bins,
    )
    model = events.branch[motions.event] % models
    places = (model, np.maximum(motions.gmpe, 0), motions.soil, motions.spectrum, 0)
    cell, rate = np.ravel_multi_index(places, shape), events.rate_per_year[motions.event]
    combinations = list(itertools.product(*gmpes.values())) if gmpes else [(0,)]
    annual = {}
    for name, (each, bin_of) in values.items():
        pairs = zip(
            *(a.reshape(-1, len(motions)) for a in np.broadcast_arrays(each, bin_of)), strict=True
        )
        sums = np.array([np.bincount(cell + i, row * rate, math.prod(shape)) for row, i in pairs])
        sums = sums.reshape(-1, *shape)[:, :, np.array(combinations)].sum(axis=3)
        annual[name] = sums.reshape(*each.shape[:3], -1, bins)
    return _complete(parts, choices, weight, annual)


def _product(levels: Levels) -> tuple[dict[str, Choice], FloatArray]:
    """Every combination of the levels' branches, and its weight."""
    indices = np.indices([len(level) for level in levels.values()]).reshape(len(levels), -1)
    chosen = list(zip(levels.items(), indices, strict=True))
    weight = np.prod([weights(level)[index] for (_, level), index in chosen], axis=0)
    return {name: (_names(level), index) for (name, level), index in chosen}, weight


def _complete(
    parts: Parts, hazard: dict[str, Choice], weight: FloatArray, values: dict[str, FloatArray]
) -> Tree:
    """Add the other levels. `values` are (method, vulnerability, cost, hazard, field)."""
    rest, rest_weight = _product(
        {name: level for name, level in parts.levels.items() if name not in parts.hazard.levels}
    )
    levels = {n: (labels, np.repeat(i, len(rest_weight))) for n, (labels, i) in hazard.items()}
    levels |= {n: (labels, np.tile(i, len(weight))) for n, (labels, i) in rest.items()}
    return Tree(
        levels,
        np.multiply.outer(weight, rest_weight).ravel(),
        {n: np.moveaxis(each, 3, 0).reshape(-1, each.shape[-1]) for n, each in values.items()},
    )
