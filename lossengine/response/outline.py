"""A response table cut down to the oscillator's own properties, for methods with a `CornerRule`.

Its nodes hold the trial's position on the grid, the period, the strength and the softening. Some
nodes are *stops*. Between two stops the nodes are evenly spaced, and the demand meets the trial at
most once, whatever the spectrum.
"""

from typing import NamedTuple

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.response.lookup import PERIOD, SOFTENING, STRENGTH, TRIAL, grid_position
from lossengine.response.nodes import corners

_TOLERANCE = 5e-5  # relative
_LEAST_SOFTENING = 0.01  # below which the tolerance is absolute
_NODES_PER_CELL = 2
_LONG_STEP = 0.5  # in ln displacement; before yield and after the peak, one step is enough


class Outline(NamedTuple):
    nodes: FloatArray
    stops: IntArray


def outline(trials: FloatArray) -> Outline:
    position, rows = grid_position(trials[:, TRIAL]), trials[:, [PERIOD, STRENGTH, SOFTENING]]
    kept = corners(position, rows, _TOLERANCE * np.maximum(rows, [0, 0, _LEAST_SOFTENING]))
    growth = np.diff(np.log(np.maximum(trials[kept], 1e-30)), axis=0)
    trial, period, strength = growth[:, [TRIAL, PERIOD, STRENGTH]].T
    softening = rows[kept, 2]

    # Without softening, the demand grows at most as the period cubed, and falls as strength grows.
    may_outgrow = (3 * np.abs(period) - np.minimum(strength, 0) >= trial) | (softening[1:] > 0)
    is_alone = may_outgrow | (trial > _LONG_STEP)
    is_stop = np.append(is_alone, True) | np.append(True, is_alone)
    stops = position[kept][is_stop]
    steps = np.where(is_alone[is_stop[:-1]], 1, np.ceil(np.diff(stops) * _NODES_PER_CELL))
    indices = np.append(0, np.cumsum(steps)).astype(np.int64)
    nodes = np.interp(np.arange(indices[-1] + 1), indices, stops)
    columns = [np.interp(nodes, position, column) for column in rows.T]
    return Outline(np.column_stack([nodes, *columns]).astype(np.float32), indices)
