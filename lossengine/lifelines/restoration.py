"""How long damaged things stay out of service (Hazus, chapters 6 to 8)."""

import numpy as np

from lossengine.arrays import FloatArray

DAYS = np.array([1, 3, 7, 14, 30, 60, 90, 180, 360, 720])
# These four are recalled from Hazus.
WORKERS_PER_PERSON = 0.0002
PIPE_SEGMENT_KM = 0.0061  # 20 feet, on whose value a repair is priced
LEAK_RATIO, BREAK_RATIO = 0.10, 0.75
_HALF_SERVICE_BREAKS_PER_KM, _SERVICE_BETA = 0.1, 0.85


def still_out(mean_days: FloatArray, sd_days: FloatArray) -> FloatArray:
    """The share of each damage state that is out of service on each of `DAYS`, as (state, day)."""
    from scipy.special import ndtr

    return np.asarray(ndtr((mean_days[:, None] - DAYS) / sd_days[:, None]))


def share_working(exceedance: FloatArray, out: FloatArray) -> FloatArray:
    """The share in service as (day, …), from exceedances (state, …) and the `out` of each state."""
    steps = np.diff(out, axis=0, prepend=0.0)
    return np.asarray(1 - np.einsum("sd,s...->d...", steps, exceedance)).clip(0, 1)


def water_served(breaks_per_km: FloatArray, repair_days: FloatArray) -> FloatArray:
    """Hazus's serviceability index as (day, motion). Its curve is recalled.

    The crews mend leaks and breaks in proportion, and finish after `repair_days`.
    """
    from scipy.special import ndtr

    with np.errstate(divide="ignore"):
        left = breaks_per_km * np.maximum(1 - DAYS[:, None] / repair_days, 0)
        return np.asarray(ndtr(np.log(_HALF_SERVICE_BREAKS_PER_KM / left) / _SERVICE_BETA))
