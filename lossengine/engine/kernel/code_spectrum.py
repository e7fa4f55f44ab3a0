"""Performance points under a code's spectrum, by the look-up tables of `response.lookup`."""

import math

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.constants import GRAVITY_M_S2
from lossengine.engine.kernel.compiling import inlined
from lossengine.engine.kernel.layout import (
    ONE,
    PLATEAU,
    TB,
    TC,
    TD,
    Four,
    Response,
    Tile,
)
from lossengine.response.lookup import (
    CELLS,
    CELLS_PER_LN,
    LN_LOW,
    LONG_LIMIT,
    PERIOD,
    REDUCTION,
    SHORT_LIMIT,
    SOFTENING,
    STRENGTH,
    SUBCELLS,
    TRIAL,
)

_STRIDE = 8  # trials that a search passes at a step; they crowd where that could hide a crossing
_SMALLEST = math.exp(LN_LOW)


@inlined
def grid_position(value: float) -> float:
    return min((math.log(max(value, _SMALLEST)) - LN_LOW) * CELLS_PER_LN, CELLS - 1.0)


@inlined
def inelastic_m(
    elastic_g: float,
    period: float,
    yield_g: float,
    softening: float,
    tc: float,
    rule: Four,
) -> float:
    """The demand below TC of a method with a `CornerRule`."""
    excess = max(elastic_g / yield_g - 1, 0.0)
    ramp = max(period - 0.1, 0.0) / max(tc - 0.1, 1e-9)
    c1 = min((1 + excess * tc / period) / (1 + excess), rule[0] + (rule[1] - rule[0]) * ramp)
    c2 = rule[2] + (rule[3] - rule[2]) * ramp
    c3 = 1 + softening * excess * math.sqrt(excess) / period
    elastic_m = elastic_g * period * period * (GRAVITY_M_S2 / (4 * math.pi**2))
    return elastic_m * c1 * c2 * c3


@inlined
def _reaches(
    trials: FloatArray,
    i: int,
    along: float,
    spectrum: Four,
    rule: Four,
) -> bool:
    """Whether the demand is within a trial displacement, `along` the step that ends at `i`."""

    def at(column: int) -> float:
        return float(trials[i, column] * along + trials[i - 1, column] * (1 - along))

    plateau, tb, tc, td = spectrum
    period = at(PERIOD)
    short_g = plateau * min(0.4 + 0.6 * period / tb, 1.0)
    if period >= tc or math.isnan(rule[0]):
        long_g = plateau * tc * min(period, td)
        return (short_g <= at(SHORT_LIMIT)) | (long_g <= at(LONG_LIMIT) * period * period)
    elastic_g = short_g / at(REDUCTION)
    return inelastic_m(elastic_g, period, at(STRENGTH), at(SOFTENING), tc, rule) <= at(TRIAL)


@inlined
def _search(response: Response, table: int, spectrum: Four, at_least: float) -> float:
    """The grid position of the first crossing, found among the trials from `at_least` on."""
    plateau, tb, _, _ = spectrum
    shortest_s = response.shortest_period_s[table]
    if tb > shortest_s:
        cell = int(grid_position(plateau * (0.4 + 0.6 * shortest_s / tb)))
        at_least = min(at_least, response.crossings[table, 2 * cell])
    start_m = math.exp(LN_LOW + (at_least - 0.01) / CELLS_PER_LN)
    trials, rules = response.trials, response.corner_rule
    rule = (rules[table, 0], rules[table, 1], rules[table, 2], rules[table, 3])

    i, last = response.first_trial[table] + 1, response.first_trial[table + 1] - 1
    remaining = last - i
    while remaining > 1:
        half = remaining // 2
        i += half * (trials[i + half, TRIAL] < start_m)
        remaining -= half
    short_of = i - 1
    while i < last and not _reaches(trials, i, 1.0, spectrum, rule):
        short_of, i = i, min(i + _STRIDE, last)
    while i - short_of > 1:
        middle = (short_of + i) // 2
        reached = _reaches(trials, middle, 1.0, spectrum, rule)
        short_of, i = (short_of, middle) if reached else (middle, i)

    from_m, step_m = trials[i - 1, TRIAL], trials[i, TRIAL] - trials[i - 1, TRIAL]
    along, width = 1.0, 1.0
    while width * step_m > 5e-5 * (from_m + along * step_m) and width > 1e-12:
        width /= 2
        along -= width * _reaches(trials, i, along - width, spectrum, rule)
    return grid_position(from_m + (along - width / 2) * step_m)


@inlined
def _refine(response: Response, table: int, tile: Tile, m: int) -> float:
    """The grid position of one motion whose cells are rough, or whose building is too stiff."""
    known = blurred = float(CELLS)
    for branch in range(3):
        cell, along = tile.cell[m, branch], tile.fraction[m, branch]
        edge, step = response.crossings[table, cell], response.crossings[table, cell + 1]
        if step < 0:
            rough = response.first_rough[table] + int(-1 - step)
            part = min(int(along * SUBCELLS), SUBCELLS - 1)
            edge, step = response.subcells[rough, part, 0], response.subcells[rough, part, 1]
            along = along * np.float32(SUBCELLS) - np.float32(part)
        if step < 0:
            blurred = min(blurred, edge)
        else:
            known = min(known, edge + step * along)
    corner = TB if math.isnan(response.corner_rule[table, 0]) else TC
    too_stiff = tile.shaking[corner, m] > response.shortest_period_s[table]
    if known == 0 or not (too_stiff or blurred < known):
        return known
    site = tile.shaking
    spectrum = (site[PLATEAU, m], site[TB, m], site[TC, m], site[TD, m])
    return _search(response, table, spectrum, min(known, blurred))


@inlined
def points_by_code(response: Response, table: int, tile: Tile, start: int, end: int) -> None:
    cell, fraction, position = tile.cell, tile.fraction, tile.position
    crossings = response.crossings[table]
    corner_s = tile.shaking[TB if math.isnan(response.corner_rule[table, 0]) else TC]
    shortest_s = response.shortest_period_s[table]
    for i in range(start, end):
        m = np.uint64(i)
        a, v, d = cell[m, 0], cell[m, 1], cell[m, 2]
        step_a, step_v, step_d = crossings[a + ONE], crossings[v + ONE], crossings[d + ONE]
        plateau = crossings[a] + step_a * fraction[m, 0]
        velocity = crossings[v] + step_v * fraction[m, 1]
        displacement = crossings[d] + step_d * fraction[m, 2]
        position[m] = min(plateau, min(velocity, displacement))
        if (min(step_a, min(step_v, step_d)) < 0) | (corner_s[m] > shortest_s):
            position[m] = _refine(response, table, tile, i)
