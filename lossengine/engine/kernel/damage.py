"""One type's damage under each motion of a tile."""

import math

import numpy as np

from lossengine.engine.kernel.code_spectrum import grid_position, points_by_code
from lossengine.engine.kernel.compiling import inlined
from lossengine.engine.kernel.layout import (
    BY_ORDINATES,
    DISPLACEMENT,
    FIRST_EXCEEDANCE,
    PAST_ULTIMATE,
    PERFORMANCE_POINT,
    PLATEAU,
    SAME_DEMAND,
    TB,
    TC,
    TD,
    UNSTABLE,
    UNUSED,
    Damage,
    Response,
    Tile,
)
from lossengine.engine.kernel.ordinates import ordinate, points_by_ordinates


@inlined
def _performance_points(response: Response, building: int, tile: Tile, count: int) -> None:
    start = 0
    while start < count:
        end, variant = tile.run_end[start], tile.variant[start]
        table = response.table_of[building, variant % BY_ORDINATES]
        if variant >= BY_ORDINATES:
            points_by_ordinates(response, table, tile, start, end)
        else:
            points_by_code(response, table, tile, start, end)
        start = end


@inlined
def _find_levels(damage: Damage, building: int, component: int, tile: Tile, count: int) -> None:
    """The position of each motion's own measure, on the grid or among a table's levels."""
    motion, position = tile.shaking[damage.shaking_row[building, component]], tile.position
    first, number = damage.span[building, component, 0], damage.span[building, component, 1]
    if number == 0:
        for m in range(count):
            position[m] = grid_position(motion[m])
        return
    levels = damage.levels[first:]
    for m in range(count):
        below, remaining = 0, number - 1
        while remaining > 1:
            half = remaining // 2
            below += half * (levels[below + half] <= motion[m])
            remaining -= half
        along = (motion[m] - levels[below]) / (levels[below + 1] - levels[below])
        position[m] = below + min(max(along, 0.0), 1.0)


@inlined
def read_damage(response: Response, damage: Damage, building: int, tile: Tile, count: int) -> None:
    table = damage.tables[building]
    position, state, offset, along = tile.position, tile.state, tile.offset, tile.along
    width = np.uint64(len(state) - DISPLACEMENT)
    for component in range(damage.shaking_row.shape[1]):
        source, ultimate = (
            damage.shaking_row[building, component],
            damage.ultimate[building, component],
        )
        if source == UNUSED:
            return
        if source == PERFORMANCE_POINT:
            _performance_points(response, building, tile, count)
        elif source != SAME_DEMAND:
            _find_levels(damage, building, component, tile, count)
        if source != SAME_DEMAND:
            earlier = np.float32(component > 0)
            for m in range(count):
                cell = np.int32(position[m])
                offset[m] = cell * np.int32(width)
                along[m] = position[m] - np.float32(cell)
                is_past = np.float32(position[m] > ultimate)
                state[PAST_ULTIMATE, m] = max(is_past, earlier * state[PAST_ULTIMATE, m])
        if source == PERFORMANCE_POINT:
            for m in range(count):
                low = table[offset[m]]
                state[DISPLACEMENT, m] = low + along[m] * (table[offset[m] + width] - low)
        start = FIRST_EXCEEDANCE + component * damage.width
        for first in range(start, start + damage.width, 4):
            out = (state[first], state[first + 1], state[first + 2], state[first + 3])
            skip = np.uint64(first - DISPLACEMENT)
            for m in range(count):
                here, part = offset[m] + skip, along[m]
                for level in range(4):
                    low = table[here + np.uint64(level)]
                    out[level][m] = low + part * (table[here + np.uint64(level) + width] - low)


@inlined
def flag_instability(response: Response, building: int, tile: Tile, count: int) -> None:
    period, limit_g = response.stability[building, 0], response.stability[building, 1]
    site, unstable = tile.shaking, tile.state[UNSTABLE]
    if math.isinf(limit_g):
        for m in range(count):
            unstable[m] = 0.0
        return
    for m in range(count):
        short = min(0.4 + 0.6 * period / site[TB, m], 1.0)
        long = site[TC, m] / period * min(1.0, site[TD, m] / period)
        unstable[m] = site[PLATEAU, m] * min(short, long) > limit_g
    if len(tile.ordinates):
        place, ln_limit = response.stability[building, 2], math.log(limit_g)
        for m in range(count):
            if tile.variant[m] >= BY_ORDINATES:
                unstable[m] = ordinate(tile, place, m) > ln_limit
