"""One type's damage under each motion of a tile."""

import math

import numpy as np

from lossengine.engine.kernel.code_spectrum import points_by_code
from lossengine.engine.kernel.compiling import inlined
from lossengine.engine.kernel.corner_rule import points_by_corner
from lossengine.engine.kernel.layout import (
    BY_ORDINATES,
    DISPLACEMENT,
    FIRST_EXCEEDANCE,
    ONE,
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
from lossengine.engine.kernel.vectors import grid_position, grid_value, interpolate_four


@inlined
def _performance_points(response: Response, building: int, tile: Tile, count: int) -> None:
    start = int(np.int64(0))  # with a plain 0, each part would be compiled twice
    while start < count:
        end, variant = tile.run_end[start], tile.variant[start]
        table = response.table_of[building, variant % BY_ORDINATES]
        if variant >= BY_ORDINATES:
            points_by_ordinates(response, table, tile, start, end)
        elif response.corner_rule[table, 0] > 0:
            points_by_corner(response, table, tile, start, end)
        else:
            points_by_code(response, table, tile, start, end)
        start = end


@inlined
def _find_levels(damage: Damage, building: int, component: int, tile: Tile, count: int) -> None:
    """The position of each motion's own measure, on the grid or among a table's levels."""
    motion, position = tile.shaking[damage.shaking_row[building, component]], tile.position
    for m in range(count):
        position[m] = grid_position(motion[m])
    curve = damage.curve[building, component]
    if curve < 0:
        return
    levels, starts = damage.levels[damage.first_level[curve] :], damage.level_before[curve]
    last = np.uint64(damage.first_level[curve + 1] - damage.first_level[curve] - 2)
    for m in range(count):
        below = np.uint64(starts[np.uint32(position[m])])
        below += np.uint64((levels[below + ONE] <= motion[m]) & (below < last))  # seldom more
        while levels[below + ONE] <= motion[m] and below < last:
            below += ONE
        along = (motion[m] - levels[below]) / (levels[below + ONE] - levels[below])
        position[m] = np.int32(below) + min(max(along, 0.0), 1.0)


@inlined
def read_damage(response: Response, damage: Damage, building: int, tile: Tile, count: int) -> None:
    table, interpolated = damage.tables[building], tile.interpolated
    position, state, offset, along = tile.position, tile.state, tile.offset, tile.along
    width = damage.width * damage.shaking_row.shape[1]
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
                state[DISPLACEMENT, m] = grid_value(position[m])
        for first in range(component * damage.width, (component + 1) * damage.width, 4):
            for m in range(count):
                low = offset[m] + first
                interpolate_four(interpolated, 4 * m, table, low, low + width, along[m])
            out = state[FIRST_EXCEEDANCE + first :]
            a, b, c, d = out[0], out[1], out[2], out[3]
            for m in range(count):
                a[m], b[m] = interpolated[4 * m], interpolated[4 * m + 1]
                c[m], d[m] = interpolated[4 * m + 2], interpolated[4 * m + 3]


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
