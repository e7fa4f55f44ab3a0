"""Every method's tables of performance points, in the arrays that the kernel reads."""

from collections.abc import Sequence

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.buildings.types import Structure
from lossengine.engine.kernel.layout import Response
from lossengine.engine.model.damage_tables import Types
from lossengine.response.instability import stability_limit
from lossengine.response.lookup import (
    CELLS,
    GRID,
    PERIOD,
    SUBCELLS,
    TRIAL,
    response_table,
)
from lossengine.response.nodes import ORDINATE, nodes
from lossengine.response.outline import outline
from lossengine.scenario.buildings.methods import Analysis
from lossengine.scenario.hazard.hazard import Hazard

_VARIANTS = 3


def _variants(analysis: Analysis, hazard: Hazard) -> list[int]:
    """The variants of a method that the run's sites and earthquakes select."""
    method, magnitudes = analysis.method, np.unique(hazard.events.magnitude)
    found = (method.variant(soil.value.sites.vs30[:, None], magnitudes) for soil in hazard.soils)
    return sorted({int(variant) for each in found for variant in np.unique(each)})


def response_tables(
    analysis: Analysis, types: Sequence[Types], hazard: Hazard, threads: int
) -> list[Response]:
    """A Response for each vulnerability branch. They hold the same tables."""
    variants = _variants(analysis, hazard)
    numbers: dict[tuple[Structure, int], int] = {}
    table_of = np.zeros((len(types), len(types[0]), _VARIANTS), dtype=np.int64)
    stability = np.full((len(types), len(types[0]), 3), np.inf)
    for branch, each in enumerate(types):
        for index, building in enumerate(each):
            if structure := building and building.structure:
                limit = stability_limit(structure, analysis.near_fault, analysis.p_delta)
                stability[branch, index] = (
                    limit.period_s,
                    limit.sa_g,
                    _place(limit.period_s, hazard),
                )
                for variant in variants:
                    number = numbers.setdefault((structure, variant), len(numbers))
                    table_of[branch, index, variant] = number

    if numbers:
        analysis.method.prepare([structure for structure, _ in numbers], threads)
    tables = [response_table(analysis.method, *key) for key in numbers]
    periods_s, drawn = (
        np.array(hazard.measures.periods_s),
        analysis.method.through(hazard.measures.given_periods_s),
    )
    own = tables if drawn == analysis.method else (response_table(drawn, *key) for key in numbers)
    walks = [nodes(table.trials, periods_s) for table in own if len(periods_s)]
    outlines = [outline(t.trials) for t in tables if not np.isnan(t.corner_rule[0])]
    common = (
        np.array([t.crossings.view(np.uint64) for t in tables], np.uint64).reshape(-1, 3 * CELLS),
        np.concatenate([t.subcells for t in tables] or [np.zeros((0, SUBCELLS, 2), np.float32)]),
        np.cumsum([0, *(len(t.subcells) for t in tables)], dtype=np.int64),
        np.concatenate([t.trials for t in tables] or [np.zeros((0, 0))]),
        np.cumsum([0, *(len(t.trials) for t in tables)], dtype=np.int64),
        np.array([_trials_before(t.trials) for t in tables], np.int32).reshape(-1, CELLS + 1),
        np.array([t.trials[:, PERIOD].min() for t in tables], dtype=float),
        np.array([t.corner_rule for t in tables], dtype=np.float32).reshape(-1, 5),
        np.concatenate([o.nodes.ravel() for o in outlines] or [np.zeros(0, np.float32)]),
        np.cumsum([0, *(len(o.nodes) for o in outlines)], dtype=np.int64),
        np.concatenate([o.stops for o in outlines] or [np.zeros(0, np.int64)]),
        np.cumsum([0, *(len(o.stops) for o in outlines)], dtype=np.int64),
        np.concatenate(walks or [np.zeros((0, ORDINATE + 1))]),
        np.cumsum([0, *map(len, walks)], dtype=np.int64),
    )
    return [Response(own, *common, limits) for own, limits in zip(table_of, stability, strict=True)]


def _trials_before(trials: FloatArray) -> IntArray:
    """The last trial below each cell of the grid, but never the origin."""
    return np.maximum(np.searchsorted(trials[:, TRIAL], GRID) - 1, 1)


def _place(period_s: float, hazard: Hazard) -> float:
    """The place of a period among those of the run's ordinates, as an index with a fraction."""
    if not (known := hazard.measures.periods_s):
        return 0.0
    return float(np.interp(np.log(period_s), np.log(known), range(len(known))))
