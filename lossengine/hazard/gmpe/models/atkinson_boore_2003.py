"""Atkinson and Boore (2003), for subduction zones, with the global coefficients."""

from dataclasses import replace

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.hazard.gmpe.base import GroundMotionModel, Inputs, Prediction
from lossengine.hazard.gmpe.coefficients import Coefficients, coefficients, tabulated
from lossengine.hazard.gmpe.terms import LN10, LN_G_CM_S2, quadrature, ramp


def _motion(c: Coefficients, x: Inputs, m: FloatArray, spreading: FloatArray) -> Prediction:
    r = quadrature(x.rrup, 0.00724 * 10 ** (0.507 * m))
    depth_km = np.minimum(x.hypo_depth, 100.0)
    rock = c.c1 + c.c2 * m + c.c3 * depth_km + c.c4 * r - spreading * np.log10(r)
    soil = np.select([x.vs30 > 760.0, x.vs30 > 360.0, x.vs30 >= 180.0], [0.0, c.c5, c.c6], c.c7)
    # Amplification fades as rock PGA rises from 100 to 500 cm/s²: fully from 2 Hz, not below 1 Hz.
    frequency_hz = 1.0 / np.maximum(c.period_s, 0.5)
    fading = ramp(frequency_hz, 1.0, 2.0) * ramp(np.exp(LN10 * rock[:1]), 100.0, 500.0)
    ln_g = LN10 * (rock + soil * (1.0 - fading)) - LN_G_CM_S2
    return Prediction(ln_g, LN10 * c.sigma, LN10 * c.tau, LN10 * c.phi)


def _interface(x: Inputs) -> Prediction:
    c, m = coefficients("atkinson_boore_2003_interface", x.measures), np.minimum(x.mag, 8.5)
    return _motion(c, x, m, 10 ** (1.2 - 0.18 * m))


def _slab(x: Inputs) -> Prediction:
    c, m = coefficients("atkinson_boore_2003_slab", x.measures), np.minimum(x.mag, 8.0)
    return _motion(c, x, m, 10 ** (0.301 - 0.01 * m))


ATKINSON_BOORE_2003_INTERFACE = GroundMotionModel(
    name="atkinson_boore_2003_interface",
    title="Atkinson and Boore (2003), interface",
    reference="Bulletin of the Seismological Society of America 93(4), 1703-1729",
    equation=_interface,
    measures=tabulated("atkinson_boore_2003_interface"),
    needs_pga=True,
    inputs=("mag", "hypo_depth", "rrup", "vs30"),
    component="random",
    setting="subduction_interface",
    rock_vs30=800.0,
    ranges={"mag": (5.5, 8.5), "rrup": (0, 300), "hypo_depth": (0, 50)},
    caveats=(
        "it is for earthquakes on the plate interface; those within the slab need "
        "atkinson_boore_2003_slab.",
    ),
)
ATKINSON_BOORE_2003_SLAB = replace(
    ATKINSON_BOORE_2003_INTERFACE,
    name="atkinson_boore_2003_slab",
    title="Atkinson and Boore (2003), in-slab",
    equation=_slab,
    setting="subduction_slab",
    ranges={"mag": (6, 8), "rrup": (0, 300), "hypo_depth": (30, 100)},
    caveats=(),
)
