"""Consequences, as sums of terms that are linear in the damage."""

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.engine.kernel.compiling import compiled, inlined
from lossengine.engine.kernel.layout import FIRST_EXCEEDANCE, ONE, Rows, Sums, Terms


@inlined
def add_terms(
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


@inlined
def add_scaled(
    totals: FloatArray, scale: FloatArray, sums: IntArray, start: int, count: int
) -> None:
    """Add `totals` (quantity, motion of the tile) to integer `sums`, and clear them for reuse."""
    for quantity in range(len(sums)):
        factor, own, into = scale[quantity], totals[quantity], sums[quantity, start:]
        for m in range(count):
            into[m] += int(own[m] * factor + 0.5)
            own[m] = 0.0


@compiled
def add_ratios(
    ratios: FloatArray, weight: FloatArray, component: int, terms: Terms, rows: Rows, sums: Sums
) -> None:
    """Add the terms of a component whose first column is `ratios` (chosen row, motion)."""
    column = FIRST_EXCEEDANCE + (terms.rates.shape[2] - 1) * component
    for row in range(len(rows.chosen)):
        if rows.chosen[row] < 0 or rows.type[row] < 0:
            continue
        ratio, mean = ratios[rows.chosen[row]], 0.0
        for m in range(len(weight)):
            mean += weight[m] * ratio[m]
        sums.means[row, column] += mean
        for term in range(len(terms.quantity)):
            if terms.component[term] != component:
                continue
            quantity, rate = terms.quantity[term], terms.rates[rows.kind[row], term, 1]
            factor = rows.amounts[row, terms.amount[term]] * rate * terms.scale[quantity]
            for m in range(len(weight)):
                sums.regional[quantity, m] += int(ratio[m] * factor + 0.5)
            if len(sums.by_cell) and quantity < sums.by_cell.shape[1]:
                for m in range(len(weight)):
                    sums.by_cell[rows.cell[row], quantity, m] += int(ratio[m] * factor + 0.5)


@compiled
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
                        rate += rates[at + ONE] * means[row, np.uint64(first) + at]
                value = max(rate, 0.0) * rows.amounts[row, terms.amount[term]]
                quantity = terms.quantity[term]
                by_geounit[quantity, geounit] += value
                scaled = int(value * terms.scale[quantity] + 0.5)
                by_type[quantity, building] += scaled
                if len(rows.cell):
                    by_cell[quantity, rows.cell[row]] += scaled
                if row_column[quantity] >= 0:
                    by_row[row_column[quantity], row] += value
