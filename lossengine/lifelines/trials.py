"""Random draws of which things fail. A draw depends only on the seed, the thing and the trial."""

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray, IntArray

FEWEST_TRIALS = 1000  # of a run; a chance then has a standard error of at most 1.6 %


def repeats(outcomes: int) -> int:
    """How many trials each outcome gets."""
    return -(-FEWEST_TRIALS // outcomes)


def keys_of(names: pd.Series) -> IntArray:
    """A number for each name, which is the same on every machine."""
    return np.asarray(pd.util.hash_array(names.to_numpy(object), categorize=False))


def uniform(seed: int, key: IntArray, trial: IntArray) -> FloatArray:
    """Numbers between 0 and 1, from SplitMix64 (Steele et al. 2014). The arguments broadcast."""
    return ((_mix(key + _mix(_mix(np.array([seed])) + _mix(trial))) >> np.uint64(12)) + 0.5) / 2**52


def _mix(numbers: IntArray) -> IntArray:
    bits = numbers.astype(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits ^= bits >> np.uint64(shift)
        bits *= np.uint64(factor)
    return bits ^ (bits >> np.uint64(31))
