"""Performance points under a code's spectrum, by the look-up tables of `response.lookup`."""

from typing import Any

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.engine.kernel.compiling import inlined
from lossengine.engine.kernel.layout import PLATEAU, TB, TC, TD, Four, Response, Tile
from lossengine.engine.kernel.vectors import grid_position, halves, single
from lossengine.response.lookup import CELLS, LONG_LIMIT, PERIOD, SHORT_LIMIT, SUBCELLS, TRIAL

_STRIDE = 8  # trials that a search passes at a step; they crowd where that could hide a crossing


@inlined
def find_cells(tile: Tile, count: int) -> None:
    """Where each branch of each motion's spectrum lies in a table of crossings."""
    plateau, tc, td = tile.spectrum[PLATEAU], tile.spectrum[TC], tile.spectrum[TD]
    for branch in range(3):
        cell, fraction = tile.cell[branch], tile.fraction[branch]
        for m in range(count):
            factor = (tc[m] if branch > 0 else single(1)) * (td[m] if branch > 1 else single(1))
            place = grid_position(plateau[m] * factor if plateau[m] > 0 else single(0))
            cell[m] = branch * CELLS + np.int32(place)
            fraction[m] = place - single(np.int32(place))


@inlined
def _reaches(trials: FloatArray, i: int, along: float, spectrum: Four) -> bool:
    """Whether the demand is within a trial displacement, `along` the step that ends at `i`."""

    def at(column: int) -> float:
        return float(trials[i, column] * along + trials[i - 1, column] * (1 - along))

    plateau, tb, tc, td = spectrum
    period = at(PERIOD)
    short_g, long_g = plateau * min(0.4 * tb + 0.6 * period, tb), plateau * tc * min(period, td)
    return (short_g <= at(SHORT_LIMIT) * tb) | (long_g <= at(LONG_LIMIT) * period * period)


@inlined
def _search(response: Response, table: int, spectrum: Four, at_least: float) -> float:
    """The grid position of the first crossing, found among the trials from `at_least` on."""
    trials, first = response.trials, response.first_trial[table]
    i = first + response.trial_before[table, int(max(at_least - 0.01, 0))]
    last = response.first_trial[table + 1] - 1
    short_of = i - 1
    while i < last and not _reaches(trials, i, 1.0, spectrum):
        short_of, i = i, min(i + _STRIDE, last)
    while i - short_of > 1:
        middle = (short_of + i) // 2
        reached = _reaches(trials, middle, 1.0, spectrum)
        short_of, i = (short_of, middle) if reached else (middle, i)

    from_m, step_m = trials[i - 1, TRIAL], trials[i, TRIAL] - trials[i - 1, TRIAL]
    along, width = 1.0, 1.0
    while width * step_m > 5e-5 * (from_m + along * step_m) and width > 1e-12:
        width /= 2
        along -= width * _reaches(trials, i, along - width, spectrum)
    return float(grid_position(from_m + (along - width / 2) * step_m))


@inlined
def _refine(response: Response, table: int, tile: Tile, m: int) -> float:
    """The grid position of one motion whose cells are rough, or whose building is too stiff."""
    known = blurred = float(CELLS)
    for branch in range(3):
        (edge, step), along = halves(tile.crossing[branch, m]), tile.fraction[branch, m]
        if step < 0:
            rough = response.first_rough[table] + int(-1 - step)
            part = min(int(along * SUBCELLS), SUBCELLS - 1)
            edge, step = response.subcells[rough, part, 0], response.subcells[rough, part, 1]
            along = along * single(SUBCELLS) - single(part)
        if step < 0:
            blurred = min(blurred, edge)
        else:
            known = min(known, edge + step * along)
    site, shortest_s = tile.shaking, response.shortest_period_s[table]
    if site[TB, m] > shortest_s:  # the rising branch may cross sooner, but not before its lowest
        lowest = grid_position(site[PLATEAU, m] * (0.4 + 0.6 * shortest_s / site[TB, m]))
        blurred = min(blurred, halves(response.crossings[table, int(lowest)])[0])
    if known <= blurred:
        return known
    return _search(
        response, table, (site[PLATEAU, m], site[TB, m], site[TC, m], site[TD, m]), blurred
    )


@inlined
def points_by_code(response: Response, table: int, tile: Tile, start: int, end: int) -> None:
    cell, crossing, fraction = tile.cell, tile.crossing, tile.fraction
    crossings, tb = response.crossings[table], tile.spectrum[TB]
    motions = range(np.uint64(start), np.uint64(end))
    for m in motions:
        crossing[0, m], crossing[1, m] = crossings[cell[0, m]], crossings[cell[1, m]]
        crossing[2, m] = crossings[cell[2, m]]
    shortest_s = single(response.shortest_period_s[table])
    for m in motions:
        known = blurred = single(CELLS)
        for branch in range(3):
            edge, step = halves(crossing[branch, m])
            known = min(known, edge + step * fraction[branch, m] if step >= 0 else single(CELLS))
            blurred = min(blurred, single(CELLS) if step >= 0 else edge)
        tile.position[m], tile.offset[m] = known, (blurred < known) | (tb[m] > shortest_s)
    unsure = np.uint64(0)
    for m in motions:
        tile.node[unsure] = m
        unsure += tile.offset[m]
    for each in range(unsure):
        which: Any = np.uint64(tile.node[each])
        tile.position[which] = _refine(response, table, tile, which)
