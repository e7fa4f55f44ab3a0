"""Correlation of ground-motion residuals between measures and between sites.

The coefficients of all three models were read in OpenQuake's hazardlib 3.26, not in the papers.
"""

import math
from collections.abc import Sequence

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.hazard.measures import USUAL_MEASURES, period_s

SHORTEST_PERIOD_S = 0.01  # of the models' data; Sa at shorter periods is PGA

# Bradley (2012): up to each period, the coefficients a, b, c and d of a hyperbolic tangent.
_PGV_WITH_SA = {
    0.1: (0.73, 0.54, 0.045, 1.8),
    0.75: (0.54, 0.81, 0.28, 1.5),
    2.5: (0.80, 0.76, 1.1, 3.0),
    math.inf: (0.76, 0.70, 5.0, 3.2),
}
_PGV_WITH_PGA = 0.733


def baker_jayaram_2008(first_s: float, second_s: float) -> float:
    """Correlation of residuals at two periods, with 0 for PGA (their equations 5 and 6)."""
    short_s, long_s = sorted((first_s, second_s))
    if short_s == long_s or long_s <= SHORTEST_PERIOD_S:
        return 1.0
    c1 = 1 - math.cos(math.pi / 2 - 0.366 * math.log(long_s / max(short_s, 0.109)))
    if short_s > 0.109:
        return c1
    c4 = c1 + 0.5 * (math.sqrt(max(c1, 0)) - c1) * (1 + math.cos(math.pi * short_s / 0.109))
    if long_s >= 0.2:
        return c4
    # C2 has a pole at 0.0099 s, so PGA enters it at the model's shortest period and not at 0.
    apart = (long_s - max(short_s, SHORTEST_PERIOD_S)) / (long_s - 0.0099)
    c2 = 1 - 0.105 * (1 - 1 / (1 + math.exp(100 * long_s - 5))) * apart
    return c2 if long_s < 0.109 else min(c2, c4)


def bradley_2012(period_s: float) -> float:
    """Correlation of the residuals of PGV and of Sa at a period, with 0 for PGA."""
    if period_s < SHORTEST_PERIOD_S:
        return _PGV_WITH_PGA
    a, b, c, d = next(row for limit_s, row in _PGV_WITH_SA.items() if period_s < limit_s)
    return (a + b) / 2 - (a - b) / 2 * math.tanh(d * math.log(period_s / c))


def measure_correlation(measures: Sequence[str] = USUAL_MEASURES) -> FloatArray:
    """The correlation matrix of `measures` at one site. MMI counts as PGV."""

    def pair(first_s: float | None, second_s: float | None) -> float:
        if first_s is None:
            return 1.0 if second_s is None else bradley_2012(second_s)
        return bradley_2012(first_s) if second_s is None else baker_jayaram_2008(first_s, second_s)

    periods_s = [period_s(measure) for measure in measures]
    return np.array([[pair(a, b) for b in periods_s] for a in periods_s])


def jayaram_baker_2009_range_km(measure: str, vs30_clustering: bool) -> float:
    """Range b of the within-event correlation exp(-3 h / b) (their equations 17 to 20).

    They give none for PGV, which takes that of Sa(1.0), the period that it follows most closely.
    """
    period = 1.0 if (own := period_s(measure)) is None else own
    if period >= 1:
        return 22.0 + 3.7 * period
    return 40.7 - 15.0 * period if vs30_clustering else 8.5 + 17.2 * period
