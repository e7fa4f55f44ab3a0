"""The BC Hydro subduction model (Abrahamson, Gregor and Addo)."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.hazard.gmpe.base import GroundMotionModel, Inputs, Prediction
from lossengine.hazard.gmpe.coefficients import Coefficients, coefficients, tabulated
from lossengine.hazard.gmpe.sites import ALONG_ARC_CAVEAT, ARC_CODES, FORE_ARC, nonlinear_site

THETA3, THETA4, THETA9, C1, C4 = 0.1, 0.9, 0.4, 7.8, 10.0
SITE_C, SITE_N, ROCK_VS30 = 1.88, 1.18, 1000.0
SLAB_DELTA_C1 = -0.3


def scaling(
    c: Coefficients, x: Inputs, r: FloatArray, delta_c1: FloatArray | float, theta2: FloatArray
) -> FloatArray:
    """Magnitude and distance scaling. The slope θ5 above the magnitude break is zero."""
    source = c.theta1 + THETA4 * np.minimum(x.mag - C1, delta_c1) + c.theta13 * (10.0 - x.mag) ** 2
    ln_r = np.log(r + C4 * np.exp(THETA9 * (x.mag - 6.0)))
    return source + (theta2 + THETA3 * (x.mag - C1)) * ln_r + c.theta6 * r


def _with_site(c: Coefficients, x: Inputs, base: FloatArray) -> Prediction:
    ratio = np.minimum(x.vs30, ROCK_VS30) / c.vlin
    linear_slope = c.theta12 + c.b * SITE_N
    pga_rock = np.exp(base[:1] + (linear_slope * np.log(ROCK_VS30 / c.vlin))[:1])
    site, _ = nonlinear_site(ratio, pga_rock, c.theta12, c.b, SITE_C, SITE_N)
    if (c.vlin > ROCK_VS30).any():  # near 0.075 s, where the capped ratio stays below 1 on rock
        site = np.where(x.vs30 >= c.vlin, linear_slope * np.log(ratio), site)
    return Prediction(base + site, c.sigma, c.tau, c.phi)


def interface(
    c: Coefficients,
    x: Inputs,
    scale: Callable[..., FloatArray],
    delta_c1: float = 0.0,
    behind: FloatArray | None = None,
) -> Prediction:
    """The form that other models share, each with its own magnitude and distance `scale`.

    `delta_c1` moves the magnitude break. `behind` is how far each site counts as back-arc.
    """
    back_arc = c.theta15 + c.theta16 * np.log(np.maximum(x.rrup, 100.0) / 40.0)
    base = scale(c, x, x.rrup, c.dc1_interface + delta_c1, c.theta2)
    return _with_site(c, x, base + (x.backarc == 1 if behind is None else behind) * back_arc)


def slab(
    c: Coefficients,
    x: Inputs,
    scale: Callable[..., FloatArray],
    delta_c1: float = 0.0,
    behind: FloatArray | None = None,
) -> Prediction:
    back_arc = c.theta7 + c.theta8 * np.log(np.maximum(x.rhypo, 85.0) / 40.0)
    source = c.theta10 + c.theta11 * (np.minimum(x.hypo_depth, 120.0) - 60.0)
    base = source + scale(c, x, x.rhypo, SLAB_DELTA_C1 + delta_c1, c.theta2 + c.theta14)
    return _with_site(c, x, base + (x.backarc == 1 if behind is None else behind) * back_arc)


def _interface(x: Inputs, delta_c1: float = 0.0) -> Prediction:
    return interface(coefficients("abrahamson_2015", x.measures), x, scaling, delta_c1)


def _slab(x: Inputs, delta_c1: float = 0.0) -> Prediction:
    return slab(coefficients("abrahamson_2015", x.measures), x, scaling, delta_c1)


ABRAHAMSON_2015_INTERFACE = GroundMotionModel(
    name="abrahamson_2015_interface",
    title="BC Hydro (Abrahamson, Gregor and Addo), interface",
    reference="Earthquake Spectra 32(1), 23-44",
    equation=_interface,
    measures=tabulated("abrahamson_2015"),
    needs_pga=True,
    inputs=("mag", "rrup", "vs30", "backarc"),
    setting="subduction_interface",
    ranges={"mag": (6, 9), "rrup": (0, 300)},
    defaults={"backarc": FORE_ARC},
    codes=ARC_CODES,
    parameters=("delta_c1",),
    caveats=(ALONG_ARC_CAVEAT,),
)
ABRAHAMSON_2015_SLAB = replace(
    ABRAHAMSON_2015_INTERFACE,
    name="abrahamson_2015_slab",
    title="BC Hydro (Abrahamson, Gregor and Addo), in-slab",
    equation=_slab,
    inputs=("mag", "hypo_depth", "rhypo", "vs30", "backarc"),
    setting="subduction_slab",
    ranges={"mag": (5, 7.9), "rhypo": (0, 300), "hypo_depth": (30, 120)},
)
