"""Climent et al. (1994), for Central America."""

from dataclasses import replace

import numpy as np

from lossengine.hazard.gmpe.base import GroundMotionModel, Inputs, Prediction
from lossengine.hazard.gmpe.coefficients import coefficients, tabulated
from lossengine.hazard.gmpe.terms import LN_G_M_S2, ln_angular_frequency

NEAREST_KM = 6.057


def _larger(x: Inputs) -> Prediction:
    """PGA is in m/s², and spectral ordinates are pseudo-velocities in m/s."""
    c = coefficients("climent_1994", x.measures)
    r = np.maximum(x.rhypo, NEAREST_KM)
    ln_y = c.c1 + c.c2 * x.mag + c.c3 * np.log(r) + c.c4 * r + c.c5 * (x.vs30 < 760.0)
    return Prediction(ln_y + (ln_angular_frequency(c.period_s) - LN_G_M_S2), c.sigma)


def _geometric_mean(x: Inputs) -> Prediction:
    c, larger = coefficients("climent_1994", x.measures), _larger(x)
    return Prediction(larger.ln_median - np.log(c.median_ratio), larger.sigma / c.sigma_ratio)


CLIMENT_1994 = GroundMotionModel(
    name="climent_1994",
    title="Climent et al. (1994), Central America",
    reference="NORSAR, Spectral strong motion attenuation in Central America",
    equation=_larger,
    measures=tabulated("climent_1994"),
    inputs=("mag", "rhypo", "vs30"),
    component="larger",
    setting="subduction_interface",
    rock_vs30=800.0,
    ranges={"mag": (4, 8), "rhypo": (0, 400)},
)
CLIMENT_1994_GEOMEAN = replace(
    CLIMENT_1994,
    name="climent_1994_geomean",
    title="Climent et al. (1994), scaled to the geometric mean",
    equation=_geometric_mean,
    component="geometric mean",
)
