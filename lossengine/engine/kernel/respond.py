"""The kernel's main loop: every asset under every motion."""

import math

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.engine.kernel.code_spectrum import find_cells
from lossengine.engine.kernel.compiling import compiled, inlined
from lossengine.engine.kernel.consequences import add_scaled, add_terms
from lossengine.engine.kernel.damage import flag_instability, read_damage
from lossengine.engine.kernel.ground_failure import add_failure
from lossengine.engine.kernel.inspections import apply_inspections
from lossengine.engine.kernel.layout import (
    FIRST_EXCEEDANCE,
    TC,
    TILE,
    Loads,
    Response,
    Rows,
    Sums,
    Tables,
    Terms,
    Tile,
)
from lossengine.engine.kernel.scatter import draw_ratios, drop_small_losses


@inlined
def _load(
    response: Response, shaking: FloatArray, variant: IntArray, start: int, tile: Tile, count: int
) -> None:
    """Copy a site's motions into the tile and find their cells."""
    for row in range(len(tile.shaking)):
        for m in range(count):
            tile.shaking[row, m] = shaking[row, np.uint64(start + m)]
    end = count
    for m in range(count - 1, -1, -1):
        tile.variant[m] = variant[start + m]
        if m + 1 < count and tile.variant[m] != tile.variant[m + 1]:
            end = m + 1
        tile.run_end[m] = end
    if len(response.crossings):
        for row in range(len(tile.spectrum)):
            for m in range(count):
                tile.spectrum[row, m] = tile.shaking[row, m]
        find_cells(tile, count)
    for row in range(len(tile.ordinates)):
        for m in range(count):
            tile.ordinates[row, m] = shaking[len(tile.shaking) + row, np.uint64(start + m)]
    if len(tile.ordinates):
        for m in range(count):
            tile.ln_corner[m] = math.log(tile.shaking[TC, m])


@inlined
def _add_means(means: FloatArray, weights: FloatArray, state: FloatArray, count: int) -> None:
    """Four columns at a time share the reading of the weights; the last may be repeated."""
    last = len(state) - 1
    for first in range(0, len(state), 4):
        a, b = state[first], state[min(first + 1, last)]
        c, d = state[min(first + 2, last)], state[min(first + 3, last)]
        sum_a = sum_b = sum_c = sum_d = 0.0
        for m in range(count):
            sum_a, sum_b = sum_a + weights[m] * a[m], sum_b + weights[m] * b[m]
            sum_c, sum_d = sum_c + weights[m] * c[m], sum_d + weights[m] * d[m]
        for column in range(first, min(first + 4, len(state))):
            means[column] += (sum_a, sum_b, sum_c, sum_d)[column - first]


@inlined
def _mix(tile: Tile, share: float, is_last: bool, count: int) -> None:
    """Add one site's state to that of its geounit, which becomes the state after the last site."""
    for column in range(len(tile.state)):
        state, mixed = tile.state[column], tile.mixed[column]
        for m in range(count):
            mixed[m] += share * state[m]
        if is_last:
            for m in range(count):
                state[m], mixed[m] = mixed[m], 0.0


@inlined
def _add_row(
    terms: Terms, rows: Rows, row: int, tile: Tile, sums: Sums, start: int, count: int
) -> None:
    """Add the consequences of a row's state to its geounit and its cell, and keep its damage."""
    add_terms(terms, rows, row, tile.state, tile.totals, count)
    if len(sums.by_cell):
        add_terms(terms, rows, row, tile.state, tile.cell_totals, count)
        add_scaled(tile.cell_totals, terms.scale, sums.by_cell[rows.cell[row]], start, count)
    if len(rows.chosen) and rows.chosen[row] >= 0:
        for column in range(sums.damage.shape[1]):
            kept = sums.damage[rows.chosen[row], column, start:]
            for m in range(count):
                kept[m] = tile.state[FIRST_EXCEEDANCE + column, m]


@compiled
def respond(loads: Loads, tables: Tables, rows: Rows, tile: Tile, sums: Sums) -> None:
    """Run every row under every motion. Its damage is the mean over the sites of its geounit."""
    response, damage, terms, draws, failure = tables
    is_changed = failure.columns > 0 or len(loads.inspected.weights) > 0  # for each row
    for geounit in range(len(rows.first) - 1):
        first, end = rows.first_site[geounit], rows.first_site[geounit + 1]
        for start in range(0, len(loads.weight), TILE):
            count, loaded, solved = min(TILE, len(loads.weight) - start), -1, -1
            for row in range(rows.first[geounit], rows.first[geounit + 1]):
                building = rows.type[row]
                if building < 0:
                    continue
                is_drawn = draws.first[building] < draws.first[building + 1]
                is_solved = building == solved and not (is_drawn or is_changed)
                for site in range(end if is_solved else first, end):
                    if site != loaded:
                        _load(
                            response, loads.shaking[site], loads.variant[site], start, tile, count
                        )
                    loaded, solved = site, building
                    read_damage(response, damage, building, tile, count)
                    flag_instability(response, building, tile, count)
                    if failure.columns:
                        chance = loads.failing[site, int(rows.amounts[row, failure.deep]), start:]
                        add_failure(failure, chance, building, tile, count)
                    if is_drawn:
                        draw_ratios(draws, rows, row, loads.keys[start:], tile, count)
                    if end - first > 1:
                        _mix(tile, rows.site_share[site], site == end - 1, count)
                if is_drawn:
                    drop_small_losses(draws, rows, row, tile, count)
                if len(loads.inspected.weights):
                    apply_inspections(loads.inspected, damage, rows, row, start, tile, count)
                _add_means(sums.means[row], loads.weight[start:], tile.state, count)
                _add_row(terms, rows, row, tile, sums, start, count)

            for quantity in range(len(sums.by_geounit)):
                kept = sums.by_geounit[quantity, geounit, start:]
                for m in range(count):
                    kept[m] = tile.totals[quantity, m]
            add_scaled(tile.totals, terms.scale, sums.regional, start, count)
