"""Atkinson and Boore (2003), for subduction zones, with the global coefficients."""

from dataclasses import replace

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.hazard.gmpe.base import GroundMotionModel, Inputs, Prediction
from lossengine.hazard.gmpe.coefficients import Coefficients, coefficients
from lossengine.hazard.gmpe.terms import LN10, LN_G_CM_S2, quadrature, ramp

PERIODS_S = (0.0, 0.2, 0.4, 1.0)
SHARE_OF_04 = np.log(0.3 / 0.2) / np.log(0.4 / 0.2)  # 0.3 s lies between two rows, in ln T

# The 2008 erratum: two thirds of the interface records had 0.2 s and 0.4 s exchanged.
ERRATUM_SHARE = 0.667


def _log10_cm_s2(c: Coefficients, x: Inputs, m: FloatArray, spreading: FloatArray) -> FloatArray:
    r = quadrature(x.rrup, 0.00724 * 10 ** (0.507 * m))
    depth_km = np.minimum(x.hypo_depth, 100.0)
    rock = c.c1 + c.c2 * m + c.c3 * depth_km + c.c4 * r - spreading * np.log10(r)
    soil = np.select([x.vs30 > 760.0, x.vs30 > 360.0, x.vs30 >= 180.0], [0.0, c.c5, c.c6], c.c7)
    # Amplification at 2 Hz and above fades as rock PGA rises from 100 to 500 cm/s².
    fading = (c.period_s <= 0.5) * ramp(np.exp(LN10 * rock[:1]), 100.0, 500.0)
    return rock + soil * (1.0 - fading)


def _prediction(table: str, log10_y: FloatArray, share_of_04: float) -> Prediction:
    pga, sa02, sa04, sa10 = log10_y
    ln_g = LN10 * np.stack([pga, sa02 + share_of_04 * (sa04 - sa02), sa10]) - LN_G_CM_S2
    c = coefficients(table)
    return Prediction(ln_g, LN10 * c.sigma, LN10 * c.tau, LN10 * c.phi)


def _interface(x: Inputs) -> Prediction:
    table, m = "atkinson_boore_2003_interface", np.minimum(x.mag, 8.5)
    log10_y = _log10_cm_s2(coefficients(table, PERIODS_S), x, m, 10 ** (1.2 - 0.18 * m))
    corrected = SHARE_OF_04 * (1 - ERRATUM_SHARE) + (1 - SHARE_OF_04) * ERRATUM_SHARE
    return _prediction(table, log10_y, corrected)


def _slab(x: Inputs) -> Prediction:
    table, m = "atkinson_boore_2003_slab", np.minimum(x.mag, 8.0)
    log10_y = _log10_cm_s2(coefficients(table, PERIODS_S), x, m, 10 ** (0.301 - 0.01 * m))
    return _prediction(table, log10_y, SHARE_OF_04)


ATKINSON_BOORE_2003_INTERFACE = GroundMotionModel(
    name="atkinson_boore_2003_interface",
    title="Atkinson and Boore (2003), interface",
    reference="Bulletin of the Seismological Society of America 93(4), 1703-1729",
    equation=_interface,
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
