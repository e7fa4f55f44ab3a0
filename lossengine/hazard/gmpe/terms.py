"""Pieces that many ground-motion equations share."""

import math

import numpy as np

from lossengine.arrays import BoolArray, FloatArray
from lossengine.constants import GRAVITY_M_S2
from lossengine.hazard.gmpe.base import Default, Inputs, Prediction
from lossengine.hazard.gmpe.coefficients import Coefficients

LN10 = math.log(10.0)
LN_G_M_S2 = math.log(GRAVITY_M_S2)
LN_G_CM_S2 = math.log(100.0 * GRAVITY_M_S2)

SEISMOGENIC_DEPTH_KM = 3.0
SEISMOGENIC_DEFAULTS = {
    "ztor": Default(SEISMOGENIC_DEPTH_KM, "rrup is taken as the seismogenic distance"),
    "rx": Default(0.0, "the site is placed above the top edge to find the seismogenic distance"),
}


def is_reverse(rake: FloatArray, margin_deg: float = 30.0) -> BoolArray:
    """Rakes more than `margin_deg` from horizontal, hanging wall up. False if unknown."""
    return (rake > margin_deg) & (rake < 180.0 - margin_deg)


def is_normal(rake: FloatArray, margin_deg: float = 30.0) -> BoolArray:
    """Rakes more than `margin_deg` from horizontal, hanging wall down. False if unknown."""
    return is_reverse(-rake, margin_deg)


def rake_within(rake: FloatArray, low_deg: float, high_deg: float) -> BoolArray:
    """Rakes between two limits, both included. False if unknown."""
    return (rake >= low_deg) & (rake <= high_deg)


def by_mechanism(
    rake: FloatArray,
    *,
    strike_slip: FloatArray | float,
    normal: FloatArray | float,
    reverse: FloatArray | float,
    unspecified: FloatArray | float,
) -> FloatArray:
    """The term for each rake; strike-slip lies within 30° of horizontal."""
    known = np.where(is_normal(rake), normal, strike_slip)
    known = np.where(is_reverse(rake), reverse, known)
    return np.where(np.isnan(rake), unspecified, known)


def ramp(x: FloatArray, start: FloatArray | float, end: FloatArray | float) -> FloatArray:
    """0 at `start` and before, 1 at `end` and beyond, linear between."""
    return np.clip((x - start) / (end - start), 0.0, 1.0)


def quadrature(a: FloatArray | float, b: FloatArray | float) -> FloatArray:
    """√(a² + b²); several times quicker than `np.hypot`, whose guards are not needed here."""
    return np.asarray(np.sqrt(a * a + b * b))


def ln_cm_s2_to_g(c: Coefficients) -> FloatArray:
    """Added to ln acceleration in cm/s², gives ln g. Zero for PGV, which stays in cm/s."""
    return np.where(c.is_pgv, 0.0, -LN_G_CM_S2)


def at_least_pga(ln_median: FloatArray, where: BoolArray) -> FloatArray:
    """Raise Sa to PGA, the first measure, at the periods that `where` marks."""
    return np.where(where, np.maximum(ln_median, ln_median[:1]), ln_median)


def ln_angular_frequency(period_s: FloatArray) -> FloatArray:
    """ln(2π / T), which turns ln pseudo-velocity into ln Sa. Zero for PGA and PGV."""
    return np.log(2 * np.pi / np.where(period_s > 0, period_s, 2 * np.pi))


def ln_velocity_to_g(period_s: FloatArray) -> FloatArray:
    """Added to ln pseudo-velocity in cm/s, gives ln Sa in g. Zero for PGA and PGV."""
    return ln_angular_frequency(period_s) - (period_s > 0) * LN_G_CM_S2


def seismogenic_distance(x: Inputs) -> FloatArray:
    """Distance in km to the part of the rupture below 3 km (Campbell 1997); exact for a plane.

    Leaving out the shallow part changes only the down-dip component of `rrup`.
    """
    sin, cos = np.sin(np.radians(x.dip)), np.cos(np.radians(x.dip))
    up_dip_of_top = x.ztor * sin - x.rx * cos
    shallow_width = np.maximum(SEISMOGENIC_DEPTH_KM - x.ztor, 0.0) / sin
    extra = np.maximum(up_dip_of_top + shallow_width, 0.0) ** 2 - np.maximum(up_dip_of_top, 0) ** 2
    return np.maximum(np.sqrt(x.rrup**2 + extra), SEISMOGENIC_DEPTH_KM)


def from_components(ln_median: FloatArray, tau: FloatArray, phi: FloatArray) -> Prediction:
    """A prediction whose total sigma follows from its two parts."""
    return Prediction(ln_median, quadrature(tau, phi), tau, phi)
