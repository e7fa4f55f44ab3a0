"""The kernel's main loop: every asset under every motion."""

import math

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.engine.kernel.code_spectrum import find_cells
from lossengine.engine.kernel.compiling import compiled, inlined
from lossengine.engine.kernel.consequences import add_scaled, add_terms
from lossengine.engine.kernel.damage import flag_instability, read_damage
from lossengine.engine.kernel.ground_failure import add_failure
from lossengine.engine.kernel.layout import (
    TC,
    TILE,
    Damage,
    Failure,
    Insurance,
    Response,
    Rows,
    Scatter,
    Terms,
    Tile,
)
from lossengine.engine.kernel.scatter import draw_ratios, pay


@inlined
def _load(
    response: Response, shaking: FloatArray, variant: IntArray, start: int, tile: Tile, count: int
) -> None:
    """Copy a geounit's motions into the tile and find their cells."""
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


@compiled
def respond(
    shaking: FloatArray,
    variant: IntArray,
    weight: FloatArray,
    keys: IntArray,
    failing: FloatArray,
    response: Response,
    damage: Damage,
    terms: Terms,
    scatter: Scatter,
    insurance: Insurance,
    failure: Failure,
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
    motion). `keys` seed each motion's draws. `failing` is the chance of damage from the ground, as
    (geounit, foundation, motion).
    """
    for geounit in range(len(shaking)):
        for start in range(0, len(weight), TILE):
            count = min(TILE, len(weight) - start)
            weights = weight[start:]
            _load(response, shaking[geounit], variant[geounit], start, tile, count)
            solved = -1
            for row in range(rows.first[geounit], rows.first[geounit + 1]):
                building = rows.type[row]
                if building < 0:
                    continue
                is_drawn = scatter.first[building] < scatter.first[building + 1]
                if building != solved or is_drawn or failure.columns:
                    solved = building
                    read_damage(response, damage, building, tile, count)
                    flag_instability(response, building, tile, count)
                if failure.columns:
                    foundation = int(rows.amounts[row, failure.deep])
                    add_failure(
                        failure, failing[geounit, foundation, start:], building, tile, count
                    )
                if is_drawn:
                    draw_ratios(scatter, rows, row, keys[start:], tile, count)
                if insurance.column >= 0:
                    pay(insurance, terms, rows, row, tile, count)
                _add_means(means[row], weights, tile.state, count)
                add_terms(terms, rows, row, tile.state, tile.totals, count)
                if len(by_cell):
                    add_terms(terms, rows, row, tile.state, tile.cell_totals, count)
                    add_scaled(tile.cell_totals, terms.scale, by_cell[rows.cell[row]], start, count)

            for quantity in range(len(by_geounit)):
                kept = by_geounit[quantity, geounit, start:]
                for m in range(count):
                    kept[m] = tile.totals[quantity, m]
            add_scaled(tile.totals, terms.scale, regional, start, count)
