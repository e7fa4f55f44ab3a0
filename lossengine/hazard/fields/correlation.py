"""Correlation of ground-motion residuals between measures and between sites.

The coefficients of both models were read in OpenQuake's hazardlib 3.26, not in the papers.
"""

import math
from dataclasses import dataclass

import numpy as np

from lossengine.arrays import FloatArray

PERIODS_S = (0.0, 0.3, 1.0)  # of constants.MEASURES


def baker_jayaram_2008(first_s: float, second_s: float) -> float:
    """Correlation of residuals at two periods, the longer at least 0.2 s (their equations 5, 6)."""
    short_s, long_s = sorted((first_s, second_s))
    if short_s == long_s:
        return 1.0
    c1 = 1 - math.cos(math.pi / 2 - 0.366 * math.log(long_s / max(short_s, 0.109)))
    if short_s > 0.109:
        return c1
    return c1 + 0.5 * (math.sqrt(c1) - c1) * (1 + math.cos(math.pi * short_s / 0.109))


def measure_correlation() -> FloatArray:
    """The 3 x 3 correlation of PGA, Sa(0.3) and Sa(1.0) at one site."""
    return np.array([[baker_jayaram_2008(a, b) for b in PERIODS_S] for a in PERIODS_S])


def jayaram_baker_2009_range_km(period_s: float, vs30_clustering: bool) -> float:
    """Range b of the within-event correlation exp(-3 h / b) (their equations 17 to 20)."""
    if period_s >= 1:
        return 22.0 + 3.7 * period_s
    return 40.7 - 15.0 * period_s if vs30_clustering else 8.5 + 17.2 * period_s


@dataclass(frozen=True)
class Coregionalisation:
    """The three measures as fixed mixtures of three independent fields of unit variance.

    Measure k is the sum over j of `mixing[k, j]` times field j, and field j has the correlation
    sum over k of `blend[j, k] * exp(-3 h / ranges_km[k])`.
    """

    mixing: FloatArray
    blend: FloatArray
    ranges_km: FloatArray

    def correlation(self, distance_km: FloatArray) -> FloatArray:
        """Correlation of each independent field, with shape (3, *distance_km.shape)."""
        decays = np.exp(np.multiply.outer(-3 / self.ranges_km, distance_km))
        blended: FloatArray = np.einsum("jk,k...->j...", self.blend, decays)
        return blended


def coregionalise(vs30_clustering: bool) -> Coregionalisation:
    """Meet both models at once: Baker & Jayaram at a site and Jayaram & Baker for each measure.

    Any square root of the measures' correlation meets the first, and inverting its squared
    entries then meets the second. Not every root leaves three positive-definite blends:
    Cholesky's does not, and the symmetric one barely does. This one, weighted towards the measures
    of short range, does with room to spare, which the tests show from the blends' spectra.
    """
    ranges_km = np.array([jayaram_baker_2009_range_km(t, vs30_clustering) for t in PERIODS_S])
    weights = ranges_km**-0.5
    values, vectors = np.linalg.eigh(measure_correlation() * np.outer(weights, weights))
    mixing = (vectors * np.sqrt(values)) @ vectors.T / weights[:, None]
    return Coregionalisation(mixing, np.linalg.inv(mixing**2), ranges_km)
