"""The compiled kernel: from spectra to performance points, damage and consequences.

A *motion* is one column of shaking: a hazard branch, soil, spectrum and field. Tables are read
as `response.lookup`, `response.nodes` and `damage_tables` describe.
Sums across geounits are kept as scaled integers, whose addition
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
from lossengine.response.nodes import ORDINATE

# Rows of a block of shaking: a code's spectrum, the measures that damage is read from directly,
# and last ln Sa at each period, if some motions have a spectrum of ordinates.
PLATEAU, TB, TC, TD, FIRST_MEASURE = range(5)
# Rows of the means: two flags, then the columns of the damage table.
PAST_ULTIMATE, UNSTABLE, DISPLACEMENT, FIRST_EXCEEDANCE = range(4)
# What stands in place of a row of shaking, for a component of a damage table.
PERFORMANCE_POINT, SAME_DEMAND, UNUSED = -1, -2, -3
# Added to the variant of a motion whose spectrum is given by ordinates.
BY_ORDINATES = 4

_TILE = 256  # motions at a time, so that the working arrays stay in the first-level cache
_STRIDE = 8  # trials that a search passes at a step; they crowd where that could hide a crossing
_HALVINGS = 4  # of a step between nodes, before it is taken as straight
_ONE = np.uint64(1)  # an unsigned index spares Numba the test for a negative one
_SMALLEST = math.exp(LN_LOW)

# Numba bakes imported constants into its cache, which it renews only when this file changes.
# Restating them here makes a change to one of them a change to this file.
assert (LN_LOW, CELLS_PER_LN, CELLS, SUBCELLS, GRAVITY_M_S2) == (-18, 128, 3328, 32, 9.80665)
assert (*range(7),) == (TRIAL, PERIOD, SHORT_LIMIT, LONG_LIMIT, REDUCTION, STRENGTH, SOFTENING)
assert ORDINATE == 7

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
    nodes: FloatArray  # all tables' nodes, end to end
    first_node: IntArray  # table, and one more
    stability: FloatArray  # type, (period, limit, place of the period among the ordinates)


class Damage(NamedTuple):
    """Every damage table of one set of types."""

    shaking_row: IntArray  # type, component
    span: IntArray  # type, component, (first of its levels, their number or 0 for the grid)
    levels: FloatArray
    tables: FloatArray  # type, (cell, column) flattened
    ultimate: FloatArray  # type, component: position of the ultimate point, or of a table's end
    width: int  # columns of a component


class Terms(NamedTuple):
    """Consequences. A term adds amount x (constant + rates . exceedances) to its quantity."""

    quantity: IntArray  # term
    amount: IntArray  # term: a column of the rows' amounts
    component: IntArray  # term: whose exceedances it takes
    rates: FloatArray  # kind, term, (constant, then a rate for each column of a component)
    scale: FloatArray  # quantity: a power of two that turns sums into integers


class Rows(NamedTuple):
    """Exposure rows, in runs by geounit. A kind is a class, a type and an occupancy."""

    first: IntArray  # geounit, and one more
    kind: IntArray
    type: IntArray  # -1 if this branch does not use the row's type
    amounts: FloatArray  # row, column
    cell: IntArray  # of the user's groups, numbered within the chunk; empty if there are none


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
    cell_totals: FloatArray  # by quantity, for the rows of one cell
    node: IntArray  # the first that the spectrum falls below
    ln_corner: FloatArray  # ln TC
    first_ordinate: int  # a row of `shaking`


def new_tile(measures: int, periods: int, mean_columns: int, quantities: int, spread: int) -> Tile:
    """The first `spread` of the quantities are also summed by group."""
    return Tile(
        np.empty((FIRST_MEASURE + measures + periods, _TILE)),
        np.empty(_TILE, np.uint8),
        np.empty(_TILE, np.int64),
        np.empty((_TILE, 3), np.uint32),
        np.empty((_TILE, 3), np.float32),
        np.empty(_TILE, np.float32),
        np.empty(_TILE, np.uint32),
        np.empty(_TILE, np.float32),
        np.zeros((mean_columns, _TILE), np.float32),
        np.zeros((quantities, _TILE)),
        np.zeros((spread, _TILE)),
        np.empty(_TILE, np.int64),
        np.empty(_TILE),
        FIRST_MEASURE + measures,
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
def _inelastic_m(
    elastic_g: float,
    period: float,
    yield_g: float,
    softening: float,
    tc: float,
    rule: tuple[float, float, float, float],
) -> float:
    """The demand below TC of a method with a `CornerRule`."""
    excess = max(elastic_g / yield_g - 1, 0.0)
    ramp = max(period - 0.1, 0.0) / max(tc - 0.1, 1e-9)
    c1 = min((1 + excess * tc / period) / (1 + excess), rule[0] + (rule[1] - rule[0]) * ramp)
    c2 = rule[2] + (rule[3] - rule[2]) * ramp
    c3 = 1 + softening * excess * math.sqrt(excess) / period
    elastic_m = elastic_g * period * period * (GRAVITY_M_S2 / (4 * math.pi**2))
    return elastic_m * c1 * c2 * c3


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
    return _inelastic_m(elastic_g, period, at(STRENGTH), at(SOFTENING), tc, rule) <= at(TRIAL)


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
def _ordinate(tile: Tile, place: float, m: int) -> float:
    """ln Sa at a place among the periods."""
    row, along = np.uint64(tile.first_ordinate + int(place)), place - int(place)
    return float(tile.shaking[row, m] * (1 - along) + tile.shaking[row + _ONE, m] * along)


@_inner
def _ln_limit(short: float, long: float, past_corner: float) -> float:
    """The greatest ln Sa whose demand is within a trial, `past_corner` being ln(T/TC)."""
    return max(short - max(past_corner, 0.0), long + min(past_corner, 0.0))


@_inner
def _excess(
    nodes: FloatArray,
    i: int,
    along: float,
    tile: Tile,
    m: int,
    rule: tuple[float, float, float, float],
) -> float:
    """Positive where the demand passes the trial that lies `along` the step ending at node `i`."""

    def at(column: int) -> float:
        return float(nodes[i, column] * along + nodes[i - 1, column] * (1 - along))

    ln_sa, past_corner = _ordinate(tile, at(ORDINATE), m), at(PERIOD) - tile.ln_corner[m]
    if past_corner >= 0 or math.isnan(rule[0]):
        return ln_sa - _ln_limit(at(SHORT_LIMIT), at(LONG_LIMIT), past_corner)
    elastic_g, period = math.exp(ln_sa - at(REDUCTION)), math.exp(at(PERIOD))
    yield_g, tc = math.exp(at(STRENGTH)), tile.shaking[TC, m]
    return math.log(_inelastic_m(elastic_g, period, yield_g, at(SOFTENING), tc, rule)) - at(TRIAL)


@_inner
def _first_nodes(
    nodes: FloatArray, first: int, last: int, tile: Tile, start: int, end: int
) -> None:
    """For each motion, the first node whose limit holds its spectrum. Corner rules come later."""
    node, ln_corner = tile.node, tile.ln_corner
    for m in range(start, end):
        node[m] = last
    for i in range(first + 1, last):
        row, along = tile.first_ordinate + int(nodes[i, ORDINATE]), nodes[i, ORDINATE] % 1.0
        low, high = tile.shaking[row], tile.shaking[row + 1]
        ln_period, short, long = nodes[i, PERIOD], nodes[i, SHORT_LIMIT], nodes[i, LONG_LIMIT]
        latest = 0
        for each in range(start, end):
            k = np.uint64(each)
            limit = _ln_limit(short, long, ln_period - ln_corner[k])
            is_within = low[k] + along * (high[k] - low[k]) <= limit
            node[k] = min(node[k], i if is_within else last)
            latest = max(latest, node[k])
        if latest < last:
            return


@_inner
def _points_by_ordinates(response: Response, table: int, tile: Tile, start: int, end: int) -> None:
    nodes, rules = response.nodes, response.corner_rule
    rule = (rules[table, 0], rules[table, 1], rules[table, 2], rules[table, 3])
    first, last = response.first_node[table], response.first_node[table + 1] - 1
    _first_nodes(nodes, first, last, tile, start, end)
    for m in range(start, end):
        i = tile.node[m]
        after = _excess(nodes, i, 1.0, tile, m, rule)
        while after > 0 and i < last:
            i += 1
            after = _excess(nodes, i, 1.0, tile, m, rule)
        before, low, high = _excess(nodes, i, 0.0, tile, m, rule), 0.0, 1.0
        # The excess is straight along a step, unless TC divides two reductions or sets a ratio.
        is_short = min(nodes[i - 1, PERIOD], nodes[i, PERIOD]) < tile.ln_corner[m]
        is_bent = nodes[i, SHORT_LIMIT] != nodes[i, LONG_LIMIT] or (is_short and rule[0] > 0)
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


@_inner
def _performance_points(response: Response, building: int, tile: Tile, count: int) -> None:
    cell, fraction, position = tile.cell, tile.fraction, tile.position
    start = 0
    while start < count:
        end = tile.run_end[start]
        table = response.table_of[building, tile.variant[start] % BY_ORDINATES]
        if tile.variant[start] >= BY_ORDINATES:
            _points_by_ordinates(response, table, tile, start, end)
            start = end
            continue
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
def _find_levels(damage: Damage, building: int, component: int, tile: Tile, count: int) -> None:
    """The position of each motion's own measure, on the grid or among a table's levels."""
    motion, position = tile.shaking[damage.shaking_row[building, component]], tile.position
    first, number = damage.span[building, component, 0], damage.span[building, component, 1]
    if number == 0:
        for m in range(count):
            position[m] = _position(motion[m])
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


@_inner
def _read_damage(response: Response, damage: Damage, building: int, tile: Tile, count: int) -> None:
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
    if len(site) > tile.first_ordinate:
        place, ln_limit = response.stability[building, 2], math.log(limit_g)
        for m in range(count):
            if tile.variant[m] >= BY_ORDINATES:
                unstable[m] = _ordinate(tile, place, m) > ln_limit


@_inner
def _add_terms(
    terms: Terms, rows: Rows, row: int, state: FloatArray, totals: FloatArray, count: int
) -> None:
    rates, width = terms.rates[rows.kind[row]], terms.rates.shape[2] - 1
    for term in range(len(terms.quantity)):
        if terms.quantity[term] >= len(totals):
            break
        amount, total = rows.amounts[row, terms.amount[term]], totals[terms.quantity[term]]
        if amount == 0:
            continue
        for k in range(0, width, 4):
            first = FIRST_EXCEEDANCE + width * terms.component[term] + k
            p1, p2, p3, p4 = state[first], state[first + 1], state[first + 2], state[first + 3]
            r1, r2 = amount * rates[term, k + 1], amount * rates[term, k + 2]
            r3, r4 = amount * rates[term, k + 3], amount * rates[term, k + 4]
            for i in range(count):
                total[i] += r1 * p1[i] + r2 * p2[i] + r3 * p3[i] + r4 * p4[i]


@_inner
def _add_scaled(
    totals: FloatArray, scale: FloatArray, sums: IntArray, start: int, count: int
) -> None:
    """Add `totals` (quantity, motion of the tile) to integer `sums`, and clear them for reuse."""
    for quantity in range(len(sums)):
        factor, own, into = scale[quantity], totals[quantity], sums[quantity, start:]
        for m in range(count):
            into[m] += int(own[m] * factor + 0.5)
            own[m] = 0.0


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
    if len(shaking) > tile.first_ordinate:
        for m in range(count):
            tile.ln_corner[m] = math.log(tile.shaking[TC, m])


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
    by_cell: IntArray,
) -> None:
    """Run every row under every motion.

    `shaking` is (geounit, row, motion). Adds each row's weighted state to `means` (row, column),
    and the first quantities of each motion to `regional` (quantity, motion). The first few of
    those also go to `by_geounit` (quantity, geounit, motion) and `by_cell` (cell, quantity,
    motion).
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
                    solved = building
                    _read_damage(response, damage, building, tile, count)
                    _flag_instability(response, building, tile, count)
                for column in range(len(tile.state)):
                    total = 0.0
                    for m in range(count):
                        total += weights[m] * tile.state[column, m]
                    means[row, column] += total
                _add_terms(terms, rows, row, tile.state, tile.totals, count)
                if len(by_cell):
                    _add_terms(terms, rows, row, tile.state, tile.cell_totals, count)
                    _add_scaled(
                        tile.cell_totals, terms.scale, by_cell[rows.cell[row]], start, count
                    )

            for quantity in range(len(by_geounit)):
                kept = by_geounit[quantity, geounit, start:]
                for m in range(count):
                    kept[m] = tile.totals[quantity, m]
            _add_scaled(tile.totals, terms.scale, regional, start, count)


@_entry
def aggregate(
    means: FloatArray,
    terms: Terms,
    rows: Rows,
    row_column: IntArray,
    by_row: FloatArray,
    by_geounit: FloatArray,
    by_type: IntArray,
    by_cell: IntArray,
) -> None:
    """Add the consequences of each row's mean state to its geounit, its type and its cell.

    Consequences are linear in the probabilities, so these are the mean consequences. A quantity
    whose `row_column` is not negative is also kept in that row of `by_row` (column, row).
    """
    width = terms.rates.shape[2] - 1
    for geounit in range(len(rows.first) - 1):
        for row in range(rows.first[geounit], rows.first[geounit + 1]):
            building, kind = rows.type[row], rows.kind[row]
            if building < 0:
                continue
            for term in range(len(terms.quantity)):
                first = FIRST_EXCEEDANCE + width * terms.component[term]
                rates = terms.rates[kind, term]
                rate = rates[0]
                for k in range(0, width, 4):
                    for state in range(4):
                        at = np.uint64(k + state)
                        rate += rates[at + _ONE] * means[row, np.uint64(first) + at]
                value = max(rate, 0.0) * rows.amounts[row, terms.amount[term]]
                quantity = terms.quantity[term]
                by_geounit[quantity, geounit] += value
                scaled = int(value * terms.scale[quantity] + 0.5)
                by_type[quantity, building] += scaled
                if len(rows.cell):
                    by_cell[quantity, rows.cell[row]] += scaled
                if row_column[quantity] >= 0:
                    by_row[row_column[quantity], row] += value
