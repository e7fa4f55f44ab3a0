"""Landslides after Hazus (FEMA, chapter 4), with PGA as the acceleration of the sliding mass.

The figures were read in the USGS `groundfailure` package, not in the manual. A class is a position
in `CLASSES`.
"""

import numpy as np

from lossengine.arrays import FloatArray, IntArray

CLASSES = ("none", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x")

_CRITICAL_G = np.array([np.inf, 0.6, 0.5, 0.4, 0.35, 0.3, 0.25, 0.2, 0.15, 0.1, 0.05])
_SUSCEPTIBLE_SHARE = np.array([0.0, 0.01, 0.02, 0.03, 0.05, 0.08, 0.1, 0.15, 0.2, 0.25, 0.3])
# Makdisi and Seed's displacement in cm per g and cycle, by critical acceleration over PGA: the
# mean of the two bounds that the USGS digitised.
_RATIOS = np.arange(1, 10) / 10
_LN_CM = np.log([30.8, 15.1, 8.23, 4.16, 2.07, 1.04, 0.453, 0.16, 0.0358])


def hazus_landslide(
    kind: IntArray, pga_g: FloatArray, magnitude: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The share of the ground that slides, and how far in metres."""
    ratio = _CRITICAL_G[kind] / np.maximum(pga_g, 1e-9)
    cycles = np.maximum(np.polyval((0.3419, -5.5214, 33.6154, -70.7692), magnitude), 0)
    cm = np.exp(np.interp(ratio, _RATIOS, _LN_CM, right=-np.inf)) * pga_g * cycles
    return _SUSCEPTIBLE_SHARE[kind] * (ratio <= 1), cm / 100
