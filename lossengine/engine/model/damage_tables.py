"""The damage of every building type as look-up tables, in the arrays that the kernel reads.

A table has a *component* for each kind of damage, of 4 or 8 columns. For fragility they hold the
exceedance of each state, and for vulnerability functions the ratio of each quantity. Its rows
follow the grid of `response.lookup`, or the levels of a curve that the user tabulated.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.buildings.fragility import OTHER_COMPONENTS, TabulatedFragility
from lossengine.buildings.types import BuildingType
from lossengine.engine.kernel.layout import (
    FIRST_MEASURE,
    PERFORMANCE_POINT,
    SAME_DEMAND,
    UNUSED,
    Damage,
)
from lossengine.response.lookup import CELLS, GRID, grid_position

COMPONENTS = ("structural", "drift", "accel")
Types = Sequence[BuildingType | None]  # those of a vulnerability branch; None where it lacks one

_SATURATED = 0.99  # a tabulated curve that ends above this has nothing left to give


def function_place(building: BuildingType, quantity: str) -> tuple[int, int]:
    """The component and the column of a vulnerability function."""
    functions = building.functions
    return building.measures.index(functions[quantity].measure), list(functions).index(quantity)


def damage_tables(types: Types, measures: Sequence[str], components: int, width: int) -> Damage:
    """`measures` are the rows of shaking from FIRST_MEASURE on; a component has `width` columns."""
    shaking_row = np.full((len(types), components), UNUSED, dtype=np.int64)
    tables = np.zeros((len(types), CELLS + 1, width * components), dtype=np.float32)
    ultimate = np.full((len(types), components), np.inf, dtype=np.float32)
    curve, levels = np.full((len(types), components), -1, dtype=np.int64), list[FloatArray]()
    for index, building in enumerate(types):
        if building is None:
            continue
        for component, (measure, part, count) in enumerate(_parts(building, components)):
            is_direct = measure != "sd"
            row = FIRST_MEASURE + measures.index(measure) if is_direct else PERFORMANCE_POINT
            shaking_row[index, component] = row
            own = _own_levels(part, measure)
            columns = _columns(part, measure, GRID if own is None else own, count)
            for offset, values in enumerate(columns, start=component):
                first = width * offset
                tables[index, 1 : len(values), first : first + values.shape[1]] = values[1:]
                shaking_row[index, offset] = row if offset == component else SAME_DEMAND
            if own is not None:
                curve[index, component] = len(levels)
                levels.append(own)
                if columns[0][-1][columns[0].any(axis=0)].min(initial=1) < _SATURATED:
                    ultimate[index, component] = len(own) - 1.5
        if building.structure:
            ultimate[index, 0] = grid_position(np.array(building.structure.capacity.du_m))
    tables[tables < 1e-30] = 0.0  # subnormal numbers would slow the kernel many times over
    return Damage(
        shaking_row,
        curve,
        np.concatenate([np.zeros(0), *levels]),
        np.cumsum([0, *map(len, levels)], dtype=np.int64),
        np.array([_levels_before(own) for own in levels], np.uint16).reshape(-1, CELLS),
        tables.reshape(len(types), -1),
        ultimate,
        width,
    )


def _levels_before(levels: FloatArray) -> IntArray:
    """The last level but one that lies safely below each cell of the grid."""
    return np.searchsorted(levels[1:-1], np.append(-np.inf, GRID[1:-1] * (1 - 1e-4)))


def _parts(building: BuildingType, components: int) -> list[tuple[str, BuildingType, int]]:
    """Each measure that is looked up, the type whose curves take it, and how many components do."""
    if not (own := building.components):
        return [(measure, building, components) for measure in building.measures[:components]]
    curves = [building.fragility, *(own.get(name, building.fragility) for name in OTHER_COMPONENTS)]
    return [(c.measure, replace(building, fragility=c), 1) for c in curves[:components]]


def _own_levels(building: BuildingType, measure: str) -> FloatArray | None:
    """The levels of tabulated curves, with one just below each start and one just past the end."""
    curves = [each.levels for each in building.functions.values() if each.measure == measure]
    if isinstance(building.fragility, TabulatedFragility) and measure != "sd":
        curves = [building.fragility.levels]
    if not curves:
        return None
    starts = [levels[0] - 1e-9 * (levels[0] or 1) for levels in curves]
    levels = np.unique(np.concatenate([starts, *curves]))
    return np.append(levels, levels[-1] * (1 + 1e-6))


def _columns(
    building: BuildingType, measure: str, demand: FloatArray, components: int
) -> list[FloatArray]:
    """Each component that follows this measure. One without curves follows the structural state.

    What is fixed to a completely damaged structure is completely damaged too.
    """
    if functions := building.functions:
        ratios = [each.ratio(demand) * (each.measure == measure) for each in functions.values()]
        return [np.column_stack(ratios)]
    structural = building.fragility.exceedance(demand)
    columns = [structural]
    for fragility in (building.drift_fragility, building.accel_fragility)[: components - 1]:
        if fragility is None or building.structure is None:
            columns.append(structural)
        elif fragility.measure == "sa":
            columns.append(fragility.exceedance(building.structure.capacity.greatest_g(demand)))
        else:
            columns.append(fragility.exceedance(demand))
        columns[-1] = np.maximum(columns[-1], structural[:, -1:])
    return columns
