"""The types of arrays, and their weighted quantiles."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.floating[Any]]
IntArray = NDArray[np.integer[Any]]
BoolArray = NDArray[np.bool_]


def quantiles(
    values: FloatArray, weight: FloatArray, levels: Sequence[float] | FloatArray
) -> FloatArray:
    """Weighted quantiles. Each value stands at the middle of its weight, as in the summary."""
    order = np.lexsort((weight, values))
    middle = np.cumsum(weight[order]) - weight[order] / 2
    return np.interp(levels, middle / weight.sum(), values[order])
