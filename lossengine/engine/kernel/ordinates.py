"""Performance points under a spectrum of ordinates, by the nodes of `response.nodes`."""

import math
from typing import Any

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.engine.kernel.compiling import inlined
from lossengine.engine.kernel.corner_rule import inelastic_m
from lossengine.engine.kernel.layout import (
    ONE,
    TC,
    Four,
    Response,
    Tile,
)
from lossengine.response.lookup import (
    CELLS_PER_LN,
    LN_LOW,
    LONG_LIMIT,
    PERIOD,
    REDUCTION,
    SHORT_LIMIT,
    SOFTENING,
    STRENGTH,
    TRIAL,
)
from lossengine.response.nodes import ORDINATE

_HALVINGS = 4  # of a step between nodes, before it is taken as straight


@inlined
def ordinate(tile: Tile, place: float, m: int) -> float:
    """ln Sa at a place among the periods."""
    row, along = np.uint64(int(place)), place - int(place)
    return float(tile.ordinates[row, m] * (1 - along) + tile.ordinates[row + ONE, m] * along)


@inlined
def _ln_limit(short: Any, long: Any, past_corner: Any) -> Any:
    """The greatest ln Sa whose demand is within a trial, `past_corner` being ln(T/TC)."""
    zero = np.float32(0)
    return max(short - max(past_corner, zero), long + min(past_corner, zero))


@inlined
def _excess(
    nodes: FloatArray,
    i: int,
    along: float,
    tile: Tile,
    m: int,
    rule: Four,
) -> float:
    """Positive where the demand passes the trial that lies `along` the step ending at node `i`."""

    def at(column: int) -> float:
        return float(nodes[i, column] * along + nodes[i - 1, column] * (1 - along))

    ln_sa, past_corner = ordinate(tile, at(ORDINATE), m), at(PERIOD) - tile.ln_corner[m]
    if past_corner >= 0 or math.isnan(rule[0]):
        return ln_sa - _ln_limit(at(SHORT_LIMIT), at(LONG_LIMIT), past_corner)
    elastic_g, period = math.exp(ln_sa - at(REDUCTION)), math.exp(at(PERIOD))
    yield_g, tc = math.exp(at(STRENGTH)), tile.shaking[TC, m]
    return math.log(inelastic_m(elastic_g, period, yield_g, at(SOFTENING), tc, rule)) - at(TRIAL)


@inlined
def _first_nodes(
    nodes: FloatArray, first: int, last: int, tile: Tile, start: int, end: int
) -> None:
    """For each motion, the first node whose limit holds its spectrum. Corner rules come later."""
    node, ln_corner, end_node = tile.node, tile.ln_corner, np.int32(last)
    for each in range(start, end):
        node[each] = end_node
    for i in range(first + 1, last):
        row = int(nodes[i, ORDINATE])
        low, high, along = (
            tile.ordinates[row],
            tile.ordinates[row + 1],
            np.float32(nodes[i, ORDINATE] - row),
        )
        ln_period, here = np.float32(nodes[i, PERIOD]), np.int32(i)
        short, long = np.float32(nodes[i, SHORT_LIMIT]), np.float32(nodes[i, LONG_LIMIT])
        latest = np.int32(0)
        for each in range(start, end):
            m = np.uint64(each)
            limit = _ln_limit(short, long, ln_period - ln_corner[m])
            found = min(node[m], here if low[m] + along * (high[m] - low[m]) <= limit else end_node)
            node[m], latest = found, max(latest, found)
        if latest < end_node:
            return


@inlined
def points_by_ordinates(response: Response, table: int, tile: Tile, start: int, end: int) -> None:
    nodes, rules = response.nodes, response.corner_rule
    rule = (rules[table, 0], rules[table, 1], rules[table, 2], rules[table, 3])
    first, last = response.first_node[table], response.first_node[table + 1] - 1
    _first_nodes(nodes, first, last, tile, start, end)
    for m in range(start, end):
        i = int(tile.node[m])
        after = _excess(nodes, i, 1.0, tile, m, rule)
        while after > 0 and i < last:
            i += 1
            after = _excess(nodes, i, 1.0, tile, m, rule)
        before, low, high = _excess(nodes, i, 0.0, tile, m, rule), 0.0, 1.0
        # The excess is straight along a step, unless TC divides two reductions or sets a ratio.
        gap = abs(nodes[i, SHORT_LIMIT] - nodes[i, LONG_LIMIT])
        earlier, later = (
            nodes[i - 1, PERIOD] - tile.ln_corner[m],
            nodes[i, PERIOD] - tile.ln_corner[m],
        )
        is_at_corner = min(earlier, later) < 2 * gap and max(earlier, later) > -2 * gap
        is_bent = (gap > 0 and is_at_corner) or (rule[0] > 0 and min(earlier, later) < 0)
        for _ in range(_HALVINGS if is_bent else 0):
            middle = (low + high) / 2
            excess = _excess(nodes, i, middle, tile, m, rule)
            low, before = (middle, excess) if excess > 0 else (low, before)
            high, after = (high, after) if excess > 0 else (middle, excess)
        along = (
            high
            if after > 0
            else low
            if before <= 0
            else low + (high - low) * before / (before - after)
        )
        ln_m = nodes[i, TRIAL] * along + nodes[i - 1, TRIAL] * (1 - along)
        tile.position[m] = max((ln_m - LN_LOW) * CELLS_PER_LN, 0.0)
