"""Liquefaction after Hazus (FEMA, chapter 4) and Zhu et al. (2017).

The figures were read in OpenQuake's `sep` package, not in the originals, except where marked.
A class is a position in `CLASSES`.
"""

import numpy as np

from lossengine.arrays import FloatArray, IntArray

CLASSES = ("none", "very_low", "low", "moderate", "high", "very_high")
M_PER_INCH = 0.0254
DEFAULT_GROUNDWATER_M = 60 * M_PER_INCH  # five feet, for which the chances were made

_SLOPE = np.array([0.0, 4.16, 5.57, 6.67, 7.67, 9.09])
_INTERCEPT = np.array([0.0, 1.08, 1.18, 1.0, 0.92, 0.82])
_SUSCEPTIBLE_SHARE = np.array([0.0, 0.02, 0.05, 0.10, 0.20, 0.25])
_THRESHOLD_G = np.array([np.inf, 0.26, 0.21, 0.15, 0.12, 0.09])
_SETTLEMENT_INCHES = np.array([0.0, 0.0, 1.0, 2.0, 6.0, 12.0])
_ZHU_CLASS_LIMITS = (-38.1, -3.20, -3.15, -1.95, -1.15)  # as in a public transcription
_ZHU_LEAST_PGV, _ZHU_STIFFEST_VS30 = 3.0, 620.0


def hazus_chance(
    kind: IntArray, groundwater_m: FloatArray, pga_g: FloatArray, magnitude: FloatArray
) -> FloatArray:
    """The share of the ground that liquefies."""
    given_shaking = np.clip(_SLOPE[kind] * pga_g - _INTERCEPT[kind], 0, 1)
    duration = np.polyval((0.0027, -0.0267, -0.2055, 2.9188), magnitude)
    dryness = 0.022 * groundwater_m / (12 * M_PER_INCH) + 0.93
    return given_shaking * _SUSCEPTIBLE_SHARE[kind] / (duration * dryness)


def lateral_spread_m(kind: IntArray, pga_g: FloatArray, magnitude: FloatArray) -> FloatArray:
    """Where the ground liquefies. The last of Hazus's three lines is carried on without end."""
    ratio = pga_g / _THRESHOLD_G[kind]
    inches = np.maximum(np.maximum(12 * ratio - 12, 18 * ratio - 24), 70 * ratio - 180)
    duration = np.polyval((0.0086, -0.0914, 0.4698, -0.9835), magnitude)
    return M_PER_INCH * np.maximum(inches, 0) * np.maximum(duration, 0)


def settlement_m(kind: IntArray) -> FloatArray:
    """Where the ground liquefies."""
    return M_PER_INCH * _SETTLEMENT_INCHES[kind]


def zhu_susceptibility(
    vs30: FloatArray, precipitation_mm: FloatArray, water_km: FloatArray, groundwater_m: FloatArray
) -> FloatArray:
    """The terms of their general model that do not depend on the shaking."""
    wetness = 0.0005408 * precipitation_mm - 0.2054 * water_km - 0.0333 * groundwater_m
    return np.where(vs30 > _ZHU_STIFFEST_VS30, -np.inf, 8.801 - 1.918 * np.log(vs30) + wetness)


def zhu_class(susceptibility: FloatArray) -> IntArray:
    return np.searchsorted(_ZHU_CLASS_LIMITS, susceptibility)


def zhu_chance(susceptibility: FloatArray, pgv_cm_s: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The chance, as fitted to equally many places with and without, and the share of ground."""
    odds = np.exp(susceptibility) * np.maximum(pgv_cm_s, 0) ** 0.334 * (pgv_cm_s >= _ZHU_LEAST_PGV)
    chance = odds / (1 + odds)
    return chance, 0.4915 * np.sign(chance) / (1 + 42.4 * np.exp(-9.165 * chance)) ** 2
