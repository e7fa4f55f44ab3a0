"""Atkinson and Boore (2006) for eastern North America, and its modification of 2011."""

from dataclasses import replace
from functools import partial

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.hazard.gmpe.base import GroundMotionModel, Inputs, Prediction
from lossengine.hazard.gmpe.coefficients import coefficients, tabulated
from lossengine.hazard.gmpe.models.boore_atkinson_2008 import site_term
from lossengine.hazard.gmpe.terms import LN10, ln_cm_s2_to_g

R0_KM, R1_KM, R2_KM = 10.0, 70.0, 140.0
HARD_ROCK_VS30, STRESS_BARS, SIGMA_LOG10 = 2000.0, 140.0, 0.30


def _ln_rock(table: str, x: Inputs) -> FloatArray:
    """Equation 5."""
    c, r = coefficients(table, x.measures), np.maximum(x.rrup, 1.0)
    log10_motion = (
        c.c1
        + c.c2 * x.mag
        + c.c3 * x.mag**2
        + (c.c4 + c.c5 * x.mag) * np.log10(np.minimum(r, R1_KM))
        + (c.c6 + c.c7 * x.mag) * np.log10(np.maximum(r / R2_KM, 1.0))
        + (c.c8 + c.c9 * x.mag) * np.log10(np.maximum(R0_KM / r, 1.0))
        + c.c10 * r
    )
    return LN10 * log10_motion + ln_cm_s2_to_g(c)


def _ln_stress_factor(x: Inputs) -> FloatArray:
    """Equation 6, for the stress of Atkinson and Boore (2011), which falls with magnitude."""
    c = coefficients("atkinson_boore_2006_stress", x.measures)
    doublings = np.log2(10 ** (3.45 - 0.2 * np.maximum(x.mag, 5.0)) / STRESS_BARS)
    growth = np.minimum(np.maximum(x.mag - c.m1, 0.0) / (c.mh - c.m1), 1.0)
    return LN10 * doublings * (0.05 + c.delta * growth)


def _equation(x: Inputs, is_modified: bool = False) -> Prediction:
    stress = _ln_stress_factor(x) if is_modified else 0.0
    firm = _ln_rock("atkinson_boore_2006", x) + stress
    soil = site_term(coefficients("atkinson_boore_2006_soil", x.measures), x.vs30, firm[:1])
    ln_median = firm + soil
    if (is_hard := x.vs30 >= HARD_ROCK_VS30).any():
        ln_median = np.where(
            is_hard, _ln_rock("atkinson_boore_2006_hard_rock", x) + stress, ln_median
        )
    return Prediction(ln_median, np.full((len(x.measures), 1, 1), LN10 * SIGMA_LOG10))


ATKINSON_BOORE_2006 = GroundMotionModel(
    name="atkinson_boore_2006",
    title="Atkinson and Boore (2006)",
    reference="Bulletin of the Seismological Society of America 96(6), 2181-2205",
    equation=_equation,
    measures=tabulated("atkinson_boore_2006"),
    needs_pga=True,
    inputs=("mag", "rrup", "vs30"),
    setting="stable_crust",
    ranges={"mag": (3.5, 8), "rrup": (0, 1000)},
)
ATKINSON_BOORE_2006_MODIFIED_2011 = replace(
    ATKINSON_BOORE_2006,
    name="atkinson_boore_2006_modified_2011",
    title="Atkinson and Boore (2006), as modified in 2011",
    reference="Bulletin of the Seismological Society of America 101(3), 1121-1135",
    equation=partial(_equation, is_modified=True),
)
