"""Performance points under a code's spectrum, for the methods that have a `CornerRule`.

Their demand depends on both the level and the corner TC, so no one table holds the crossings. All
motions walk the stops of `response.outline` together, and then close in on their crossings.
"""

import math
from typing import Any

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.constants import GRAVITY_M_S2
from lossengine.engine.kernel.compiling import inlined
from lossengine.engine.kernel.layout import ONE, PLATEAU, TB, TC, TD, Four, Response, Tile
from lossengine.engine.kernel.vectors import grid_position, interpolate_four, pick, single

_CLOSE = single(0.04)  # of a cell, or 0.03 %. One more step follows, unchecked.
_SAME = 1e-4  # an oscillator that has changed by less keeps its demand
_MOST_ROUNDS = 32
_TOGETHER = 32  # motions that close in at once, and wait for the slowest among them
_JUST_UNDER_ONE = single(1 - 1e-7)  # keeps the last stop inside the last step


@inlined
def inelastic_m(
    elastic_g: Any, period: Any, yield_g: Any, softening: Any, tc: Any, rule: Four
) -> Any:
    """The demand, C1 C2 C3 times the elastic displacement. Singles give a single."""
    one, knee, per_period = single(1), single(0.1), single(1) / period
    strength = max(elastic_g * (one / yield_g), one)
    ramp = one if period >= tc else max(period - knee, single(0)) / max(tc - knee, single(1e-9))
    cap, excess = rule[0] + (rule[1] - rule[0]) * ramp, strength - one
    c1_strength = max(min(one + excess * tc * per_period, cap * strength), strength)
    c2 = rule[2] + (rule[3] - rule[2]) * ramp
    c3 = one + softening * per_period * excess * math.sqrt(excess) if softening > 0 else one
    to_yield_m = min(elastic_g, yield_g) * (period * period * single(GRAVITY_M_S2 / math.tau**2))
    return to_yield_m * c1_strength * c2 * c3


@inlined
def _demand(node: Four, spectrum: FloatArray, m: Any, rule: Four, reduction: Any) -> Any:
    """The grid position of a motion's demand on the node's oscillator."""
    _, period, yield_g, softening = node
    tc, per_period = spectrum[TC, m], single(1) / period
    short = min(single(0.4) + single(0.6) * period / spectrum[TB, m], single(1))
    long = tc * per_period * min(single(1), spectrum[TD, m] * per_period)
    elastic_g = spectrum[PLATEAU, m] * min(short, long) * (single(1) / reduction)
    return grid_position(inelastic_m(elastic_g, period, yield_g, softening, tc, rule))


@inlined
def _four(values: FloatArray, row: Any) -> Four:
    at = np.uint64(4) * np.uint64(row)
    return values[at], values[at + ONE], values[at + ONE + ONE], values[at + np.uint64(3)]


@inlined
def _walk(nodes: FloatArray, stops: IntArray, rule: FloatArray, tile: Tile, motions: range) -> None:
    """Find the two stops around each motion's first crossing, and the demand's excess at each."""
    start, end, before, after = tile.search[0], tile.search[1], tile.search[2], tile.search[3]
    spectrum, demand, ratios, reduction = tile.spectrum, tile.position, _four(rule, 0), rule[4]
    for m in motions:
        start[m], end[m], before[m], after[m] = 0, 0, 0, 1
    earlier: tuple[Any, ...] = (single(0), single(0), single(0), single(0))
    for stop in stops:
        node, here, unsettled = _four(nodes, stop), single(stop), np.int32(0)
        change = abs(earlier[1] / node[1] - 1) + abs(earlier[2] / node[2] - 1)
        if change + abs(earlier[3] - node[3]) > _SAME:
            earlier = node
            for m in motions:
                demand[m] = _demand(node, spectrum, m, ratios, reduction)
        for m in motions:
            excess, is_short = demand[m] - node[0], after[m] > 0
            start[m], before[m] = pick(is_short, (end[m], after[m]), (start[m], before[m]))
            end[m], after[m] = pick(is_short, (here, excess), (end[m], after[m]))
            unsettled = np.int32(unsettled | (is_short & (excess > 0)))
        if not unsettled:
            return


@inlined
def _close_in(nodes: FloatArray, rule: FloatArray, tile: Tile, motions: range) -> None:
    """The secant method, on the share of the way between the stops. It halves where it strays."""
    start, end, before, after = tile.search[0], tile.search[1], tile.search[2], tile.search[3]
    low, high, tried, share = tile.search[4], tile.search[5], tile.search[6], tile.search[7]
    node, along, interpolated, excess = tile.node, tile.along, tile.interpolated, tile.position
    spectrum, ratios, reduction = tile.spectrum, _four(rule, 0), rule[4]
    for m in motions:
        low[m], high[m], tried[m] = 0, 1, 1
        share[m] = min(before[m] / max(before[m] - after[m], single(1e-30)), single(1))
    unsettled = np.int32(1)
    for _ in range(_MOST_ROUNDS):
        for m in motions:
            place = (end[m] - start[m]) * share[m] * _JUST_UNDER_ONE
            node[m], along[m] = (
                np.int32(start[m]) + np.int32(place),
                place - single(np.int32(place)),
            )
        for m in motions:
            interpolate_four(
                interpolated, 4 * np.int64(m), nodes, 4 * node[m], 4 * node[m] + 4, along[m]
            )
        if not unsettled:
            break
        for m in motions:
            here = _four(interpolated, m)
            excess[m] = _demand(here, spectrum, m, ratios, reduction) - here[0]
        unsettled = np.int32(0)
        for m in motions:
            now, found = share[m], excess[m]
            below, above = pick(found > 0, (now, high[m]), (low[m], now))
            secant = now - found * (now - tried[m]) / (found - after[m])
            is_close = (abs(found) < _CLOSE) | (below == above)
            instead = pick(is_close, now, single(0.5) * (below + above))
            step = pick((secant >= below) & (secant <= above), secant, instead)
            low[m], high[m] = pick(is_close, (step, step), (below, above))  # there it stays
            share[m], tried[m], after[m] = step, now, found
            unsettled = np.int32(unsettled | (not is_close))
    for m in motions:
        tile.position[m] = interpolated[np.uint64(4) * m]


@inlined
def points_by_corner(response: Response, table: int, tile: Tile, start: int, end: int) -> None:
    nodes, rule = (
        response.outlines[4 * response.first_outline[table] :],
        response.corner_rule[table],
    )
    stops = response.stops[response.first_stop[table] : response.first_stop[table + 1]]
    _walk(nodes, stops, rule, tile, range(np.uint64(start), np.uint64(end)))
    for first in range(start, end, _TOGETHER):
        _close_in(
            nodes, rule, tile, range(np.uint64(first), np.uint64(min(first + _TOGETHER, end)))
        )
