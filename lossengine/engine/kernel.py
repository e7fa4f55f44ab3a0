"""The compiled kernel: from spectra to performance points, damage and consequences.

A *motion* is one column of shaking: a hazard branch, soil, spectrum and field. Tables are read
as `response.tables` describes. Sums across geounits are kept as scaled integers, whose addition
gives the same bits in any order, so no result depends on chunks or workers.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.constants import GRAVITY_M_S2
from lossengine.engine.caching import cached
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

# Rows of a block of shaking: the spectrum, then the measures that fragility may use directly.
PLATEAU, TB, TC, TD, FIRST_MEASURE = range(5)
# Rows of the means: two flags, then the columns of the damage table.
PAST_ULTIMATE, UNSTABLE, DISPLACEMENT, FIRST_EXCEEDANCE = range(4)

_TILE = 256  # motions at a time, so that the working arrays stay in the first-level cache
_STRIDE = 8  # trials that a search passes at a step; they crowd where that could hide a crossing
_ONE = np.uint64(1)  # an unsigned index spares Numba the test for a negative one
_SMALLEST = math.exp(LN_LOW)

# Numba bakes imported constants into its cache, which it renews only when this file changes.
# Restating them here makes a change to one of them a change to this file.
assert (LN_LOW, CELLS_PER_LN, CELLS, SUBCELLS, GRAVITY_M_S2) == (-18, 128, 3328, 32, 9.80665)
assert (*range(7),) == (TRIAL, PERIOD, SHORT_LIMIT, LONG_LIMIT, REDUCTION, STRENGTH, SOFTENING)

Function = TypeVar("Function", bound=Callable[..., Any])


class Response(NamedTuple):
    """Every table of one method and one set of types."""

    table_of: IntArray  # type, variant
    crossings: FloatArray  # table, (branch, cell, (position, step)) flattened
    subcells: FloatArray  # all tables' rough cells, end to end
    first_rough: IntArray  # table
    trials: FloatArray  # all tables' trials, end to end
    first_trial: IntArray  # table, and one more
    shortest_period_s: FloatArray  # table
    corner_rule: FloatArray  # table, 4
    stability: FloatArray  # type, (period, limit)


class Damage(NamedTuple):
    """Every damage table of one set of types."""

    shaking_row: IntArray  # by type: the measure of its fragility, or -1 for displacement
    tables: FloatArray  # type, (cell, column) flattened
    ultimate: FloatArray  # by type: grid position of the ultimate displacement


class Terms(NamedTuple):
    """Consequences. A term adds amount x (constant + rates . exceedances) to its quantity."""

    quantity: IntArray  # term
    amount: IntArray  # term: a column of the rows' amounts
    component: IntArray  # term: whose four exceedances it takes
    rates: FloatArray  # kind, term, (constant, slight ... complete)
    scale: FloatArray  # quantity: a power of two that turns sums into integers


class Rows(NamedTuple):
    """Exposure rows, in runs by geounit. A kind is a class, a type and an occupancy."""

    first: IntArray  # geounit, and one more
    kind: IntArray
    type: IntArray  # -1 if this branch does not use the row's type
    amounts: FloatArray  # row, column


class Tile(NamedTuple):
    """Working arrays for the motions of one geounit, which lie along the last axis unless noted."""

    shaking: FloatArray
    variant: IntArray
    run_end: IntArray  # where the run of motions with the same variant ends
    cell: IntArray  # motion, branch: offset into a table's crossings
    fraction: FloatArray  # motion, branch
    position: FloatArray  # on the grid of the damage tables
    offset: IntArray
    along: FloatArray
    state: FloatArray  # as the columns of the means
    totals: FloatArray  # by quantity


def new_tile(shaking_rows: int, mean_columns: int, quantities: int) -> Tile:
    return Tile(
        np.empty((shaking_rows, _TILE)),
        np.empty(_TILE, np.uint8),
        np.empty(_TILE, np.int64),
        np.empty((_TILE, 3), np.uint32),
        np.empty((_TILE, 3), np.float32),
        np.empty(_TILE, np.float32),
        np.empty(_TILE, np.uint32),
        np.empty(_TILE, np.float32),
        np.empty((mean_columns, _TILE), np.float32),
        np.empty((quantities, _TILE)),
    )


# Nothing here allocates, so Numba need not count references. Sums may be reordered to fill vector
# registers, in the same way on every call; NaN and infinity keep their meaning.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz"}}


def _entry(function: Function) -> Function:
    return cast(Function, cached(numba.njit(nogil=True, **_OPTIONS)(function)))


def _inner(function: Function) -> Function:
    inlined = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(**inlined, **_OPTIONS)(function))


@_inner
def _position(value: float) -> float:
    return min((math.log(max(value, _SMALLEST)) - LN_LOW) * CELLS_PER_LN, CELLS - 1.0)


@_inner
def _reaches(
    trials: FloatArray,
    i: int,
    along: float,
    spectrum: tuple[float, float, float, float],
    rule: tuple[float, float, float, float],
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
    excess = max(elastic_g / at(STRENGTH) - 1, 0.0)
    ramp = max(period - 0.1, 0.0) / max(tc - 0.1, 1e-9)
    c1 = min((1 + excess * tc / period) / (1 + excess), rule[0] + (rule[1] - rule[0]) * ramp)
    c2 = rule[2] + (rule[3] - rule[2]) * ramp
    c3 = 1 + at(SOFTENING) * excess * math.sqrt(excess) / period
    elastic_m = elastic_g * period * period * (GRAVITY_M_S2 / (4 * math.pi**2))
    return elastic_m * c1 * c2 * c3 <= at(TRIAL)


@_inner
def _search(
    response: Response, table: int, spectrum: tuple[float, float, float, float], at_least: float
) -> float:
    """The grid position of the first crossing, found among the trials from `at_least` on."""
    plateau, tb, _, _ = spectrum
    shortest_s = response.shortest_period_s[table]
    if tb > shortest_s:
        cell = int(_position(plateau * (0.4 + 0.6 * shortest_s / tb)))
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
    return _position(from_m + (along - width / 2) * step_m)


@_inner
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


@_inner
def _performance_points(response: Response, building: int, tile: Tile, count: int) -> None:
    cell, fraction, position = tile.cell, tile.fraction, tile.position
    start = 0
    while start < count:
        end = tile.run_end[start]
        table = response.table_of[building, tile.variant[start]]
        crossings = response.crossings[table]
        corner_s = tile.shaking[TB if math.isnan(response.corner_rule[table, 0]) else TC]
        shortest_s = response.shortest_period_s[table]
        for i in range(start, end):
            m = np.uint64(i)
            a, v, d = cell[m, 0], cell[m, 1], cell[m, 2]
            step_a, step_v, step_d = crossings[a + _ONE], crossings[v + _ONE], crossings[d + _ONE]
            plateau = crossings[a] + step_a * fraction[m, 0]
            velocity = crossings[v] + step_v * fraction[m, 1]
            displacement = crossings[d] + step_d * fraction[m, 2]
            position[m] = min(plateau, min(velocity, displacement))
            if (min(step_a, min(step_v, step_d)) < 0) | (corner_s[m] > shortest_s):
                position[m] = _refine(response, table, tile, i)
        start = end


@_inner
def _read_damage(damage: Damage, building: int, tile: Tile, count: int) -> None:
    table, ultimate = damage.tables[building], damage.ultimate[building]
    position, state, offset, along = tile.position, tile.state, tile.offset, tile.along
    width = np.uint64(len(state) - DISPLACEMENT)
    for m in range(count):
        cell = np.int32(position[m])
        offset[m] = cell * np.int32(width)
        along[m] = position[m] - np.float32(cell)
        state[PAST_ULTIMATE, m] = position[m] > ultimate
    for m in range(count):
        low = table[offset[m]]
        state[DISPLACEMENT, m] = low + along[m] * (table[offset[m] + width] - low)
    for first in range(FIRST_EXCEEDANCE, len(state), 4):
        out = (state[first], state[first + 1], state[first + 2], state[first + 3])
        skip = np.uint64(first - DISPLACEMENT)
        for m in range(count):
            here, part = offset[m] + skip, along[m]
            for level in range(4):
                low = table[here + np.uint64(level)]
                out[level][m] = low + part * (table[here + np.uint64(level) + width] - low)


@_inner
def _flag_instability(response: Response, building: int, tile: Tile, count: int) -> None:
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


@_inner
def _add_terms(terms: Terms, rows: Rows, row: int, tile: Tile, count: int) -> None:
    rates, state = terms.rates[rows.kind[row]], tile.state
    for term in range(len(terms.quantity)):
        if terms.quantity[term] >= len(tile.totals):
            break
        amount, total = rows.amounts[row, terms.amount[term]], tile.totals[terms.quantity[term]]
        if amount == 0:
            continue
        first = FIRST_EXCEEDANCE + 4 * terms.component[term]
        s, m, e, c = state[first], state[first + 1], state[first + 2], state[first + 3]
        slight, moderate = amount * rates[term, 1], amount * rates[term, 2]
        extensive, complete = amount * rates[term, 3], amount * rates[term, 4]
        for i in range(count):
            total[i] += slight * s[i] + moderate * m[i] + extensive * e[i] + complete * c[i]


@_inner
def _load(shaking: FloatArray, variant: IntArray, start: int, tile: Tile, count: int) -> None:
    """Copy a geounit's motions into the tile and find their cells."""
    for row in range(len(shaking)):
        for m in range(count):
            tile.shaking[row, m] = shaking[row, np.uint64(start + m)]
    end = count
    for m in range(count - 1, -1, -1):
        tile.variant[m] = variant[start + m]
        if m + 1 < count and tile.variant[m] != tile.variant[m + 1]:
            end = m + 1
        tile.run_end[m] = end
        level = tile.shaking[PLATEAU, m]
        for branch in range(3):
            place = _position(level)
            tile.cell[m, branch] = 2 * (branch * CELLS + int(place))
            tile.fraction[m, branch] = place - int(place)
            level *= tile.shaking[TD if branch else TC, m] if level > 0 else 0.0
    for quantity in range(len(tile.totals)):
        for m in range(count):
            tile.totals[quantity, m] = 0.0


@_entry
def respond(
    shaking: FloatArray,
    variant: IntArray,
    weight: FloatArray,
    response: Response,
    damage: Damage,
    terms: Terms,
    rows: Rows,
    tile: Tile,
    means: FloatArray,
    regional: IntArray,
    by_geounit: FloatArray,
) -> None:
    """Run every row under every motion.

    `shaking` is (geounit, row, motion). Adds each row's weighted state to `means` (row, column),
    and the first quantities of each motion to `regional` (quantity, motion). The first few of
    those also go to `by_geounit` (quantity, geounit, motion).
    """
    for geounit in range(len(shaking)):
        for start in range(0, len(weight), _TILE):
            count = min(_TILE, len(weight) - start)
            weights = weight[start:]
            _load(shaking[geounit], variant[geounit], start, tile, count)
            solved = -1
            for row in range(rows.first[geounit], rows.first[geounit + 1]):
                building = rows.type[row]
                if building < 0:
                    continue
                if building != solved:
                    solved, measure = building, damage.shaking_row[building]
                    if measure < 0:
                        _performance_points(response, building, tile, count)
                    else:
                        for m in range(count):
                            tile.position[m] = _position(tile.shaking[measure, m])
                    _read_damage(damage, building, tile, count)
                    _flag_instability(response, building, tile, count)
                for column in range(len(tile.state)):
                    total = 0.0
                    for m in range(count):
                        total += weights[m] * tile.state[column, m]
                    means[row, column] += total
                _add_terms(terms, rows, row, tile, count)

            for quantity in range(len(regional)):
                scale, sums = terms.scale[quantity], regional[quantity, start:]
                for m in range(count):
                    sums[m] += int(tile.totals[quantity, m] * scale + 0.5)
            for quantity in range(len(by_geounit)):
                kept = by_geounit[quantity, geounit, start:]
                for m in range(count):
                    kept[m] = tile.totals[quantity, m]


@_entry
def aggregate(
    means: FloatArray,
    terms: Terms,
    rows: Rows,
    row_column: IntArray,
    by_row: FloatArray,
    by_geounit: FloatArray,
    by_type: IntArray,
) -> None:
    """Add the consequences of each row's mean state to its geounit and its type.

    Consequences are linear in the probabilities, so these are the mean consequences. A quantity
    whose `row_column` is not negative is also kept in that row of `by_row` (column, row).
    """
    for geounit in range(len(rows.first) - 1):
        for row in range(rows.first[geounit], rows.first[geounit + 1]):
            building, kind = rows.type[row], rows.kind[row]
            if building < 0:
                continue
            for term in range(len(terms.quantity)):
                first = FIRST_EXCEEDANCE + 4 * terms.component[term]
                rate = terms.rates[kind, term, 0]
                for state in range(4):
                    rate += (
                        terms.rates[kind, term, state + 1] * means[row, np.uint64(first + state)]
                    )
                value = max(rate, 0.0) * rows.amounts[row, terms.amount[term]]
                quantity = terms.quantity[term]
                by_geounit[quantity, geounit] += value
                by_type[quantity, building] += int(value * terms.scale[quantity] + 0.5)
                if row_column[quantity] >= 0:
                    by_row[row_column[quantity], row] += value
