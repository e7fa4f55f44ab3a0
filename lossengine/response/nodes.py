"""A response table cut down to a few nodes, for spectra that are given by their ordinates.

Between two nodes, ln Sa and the logarithm of each limit are straight lines in ln displacement. The
kernel walks the nodes until the spectrum falls below the limit, and interpolates within that step.
"""

import numpy as np

from lossengine.arrays import BoolArray, FloatArray
from lossengine.response.lookup import (
    GRID,
    LONG_LIMIT,
    PERIOD,
    REDUCTION,
    SHORT_LIMIT,
    SOFTENING,
    STRENGTH,
    TRIAL,
)

# The columns are those of the trials, as logarithms but for SOFTENING, and one more: the place of
# the period among the spectrum's, as an index with a fraction.
ORDINATE = 7

_TOLERANCE = 2e-4  # of a logarithm
_BENDING = [PERIOD, SHORT_LIMIT, LONG_LIMIT, REDUCTION, STRENGTH, SOFTENING]


def nodes(trials: FloatArray, periods_s: FloatArray) -> FloatArray:
    """The nodes of one table's `trials`, for spectra with ordinates at `periods_s`."""
    rows = trials.copy()
    linear = [TRIAL, SHORT_LIMIT, LONG_LIMIT]  # below yield, these grow in proportion
    rows[0, linear] = rows[1, linear] * GRID[0] / rows[1, TRIAL]
    rows[:, :SOFTENING] = np.log(rows[:, :SOFTENING])
    rows = rows[corners(rows[:, TRIAL], rows[:, _BENDING], _TOLERANCE)]

    # The spectrum bends at each of its periods, so a node goes wherever the oscillator passes one.
    ln_periods, start, end = np.log(periods_s), rows[:-1, PERIOD, None], rows[1:, PERIOD, None]
    step, knot = np.nonzero((start - ln_periods) * (end - ln_periods) < 0)
    along = (ln_periods[knot] - start[step, 0]) / (end - start)[step, 0]
    places = np.sort(np.concatenate([np.arange(len(rows)), step + along]))
    columns = [np.interp(places, np.arange(len(rows)), column) for column in rows.T]
    ordinate = np.interp(columns[PERIOD], ln_periods, np.arange(len(ln_periods)))
    return np.column_stack([*columns, np.minimum(ordinate, len(ln_periods) - 1 - 1e-9)])


def corners(x: FloatArray, values: FloatArray, tolerance: FloatArray | float) -> BoolArray:
    """The points that Douglas and Peucker's (1973) rule keeps, for several curves at once."""
    kept = np.zeros(len(x), dtype=bool)
    kept[[0, -1]] = True
    while True:
        lines = np.column_stack([np.interp(x, x[kept], column[kept]) for column in values.T])
        error = (np.abs(values - lines) / tolerance).max(axis=1)
        worst = np.maximum.reduceat(error, np.flatnonzero(kept))[np.cumsum(kept) - 1]
        added = (error == worst) & (error > 1) & ~kept
        if not added.any():
            return kept
        kept |= added
