"""The look-up tables of every building type and method, in the arrays that the kernel reads."""

from collections.abc import Sequence

import numpy as np

from lossengine.buildings.types import BuildingType, Structure
from lossengine.engine.kernel import FIRST_MEASURE, Damage, Response
from lossengine.response.instability import stability_limit
from lossengine.response.lookup import (
    CELLS,
    PERIOD,
    SUBCELLS,
    damage_table,
    grid_position,
    response_table,
)
from lossengine.scenario.buildings.methods import Analysis
from lossengine.scenario.hazard.hazard import Hazard

_VARIANTS = 3
Types = Sequence[BuildingType | None]  # those of a vulnerability branch; None where it lacks one


def damage_tables(types: Types, measures: Sequence[str], components: int) -> Damage:
    shaking_row = np.full(len(types), -1, dtype=np.int64)
    tables = np.zeros((len(types), (CELLS + 1) * (1 + 4 * components)), dtype=np.float32)
    ultimate = np.full(len(types), np.inf, dtype=np.float32)
    for index, building in enumerate(types):
        if building is None:
            continue
        tables[index] = damage_table(building, components).ravel()
        if building.structure:
            ultimate[index] = grid_position(np.array(building.structure.capacity.du_m))
        else:
            shaking_row[index] = FIRST_MEASURE + measures.index(building.fragility.measure)
    return Damage(shaking_row, tables, ultimate)


def _variants(analysis: Analysis, hazard: Hazard) -> list[int]:
    """The variants of a method that the run's sites and earthquakes select."""
    method, magnitudes = analysis.method, np.unique(hazard.events.magnitude)
    found = (method.variant(soil.value.sites.vs30[:, None], magnitudes) for soil in hazard.soils)
    return sorted({int(variant) for each in found for variant in np.unique(each)})


def response_tables(analysis: Analysis, types: Sequence[Types], hazard: Hazard) -> list[Response]:
    """A Response for each vulnerability branch. They hold the same tables."""
    variants = _variants(analysis, hazard)
    numbers: dict[tuple[Structure, int], int] = {}
    table_of = np.zeros((len(types), len(types[0]), _VARIANTS), dtype=np.int64)
    stability = np.full((len(types), len(types[0]), 2), np.inf)
    for branch, each in enumerate(types):
        for index, building in enumerate(each):
            if structure := building and building.structure:
                limit = stability_limit(structure, analysis.near_fault, analysis.p_delta)
                stability[branch, index] = limit.period_s, limit.sa_g
                for variant in variants:
                    number = numbers.setdefault((structure, variant), len(numbers))
                    table_of[branch, index, variant] = number

    tables = [response_table(analysis.method, *key) for key in numbers]
    common = (
        np.array([t.crossings for t in tables], dtype=np.float32).reshape(-1, 3 * CELLS * 2),
        np.concatenate([t.subcells for t in tables] or [np.zeros((0, SUBCELLS, 2), np.float32)]),
        np.cumsum([0, *(len(t.subcells) for t in tables)], dtype=np.int64),
        np.concatenate([t.trials for t in tables] or [np.zeros((0, 0))]),
        np.cumsum([0, *(len(t.trials) for t in tables)], dtype=np.int64),
        np.array([t.trials[:, PERIOD].min() for t in tables], dtype=float),
        np.array([t.corner_rule for t in tables], dtype=float).reshape(-1, 4),
    )
    return [Response(own, *common, limits) for own, limits in zip(table_of, stability, strict=True)]
