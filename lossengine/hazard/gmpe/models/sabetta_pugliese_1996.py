"""Sabetta and Pugliese (1996), for Italy, with epicentral distance."""

from dataclasses import replace

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.hazard.gmpe.base import GroundMotionModel, Inputs, Prediction
from lossengine.hazard.gmpe.coefficients import coefficients, tabulated
from lossengine.hazard.gmpe.magnitude import ML_TO_MS_SWITCH, italian_ml, italian_ms
from lossengine.hazard.gmpe.terms import LN10, by_mechanism, ln_velocity_to_g, quadrature


def _motion(magnitude: FloatArray, x: Inputs) -> Prediction:
    """PGA is in g. PGV and the spectral ordinates, which are pseudo-velocities, are in cm/s."""
    c = coefficients("sabetta_pugliese_1996", x.measures)
    deep_alluvium = x.vs30 < 400.0
    shallow_alluvium = ~deep_alluvium & (x.vs30 < 800.0)
    rock = c.a + c.b * magnitude - np.log10(quadrature(x.repi, c.h))
    log10_y = rock + c.e1 * shallow_alluvium + c.e2 * deep_alluvium
    return Prediction(LN10 * log10_y + ln_velocity_to_g(c.period_s), LN10 * c.sigma)


def _published(x: Inputs) -> Prediction:
    return _motion(x.mag, x)


def _mps04(x: Inputs) -> Prediction:
    """From Mw 6, Italy's 2004 hazard map scales by mechanism."""
    motion = _motion(np.where(x.mag < ML_TO_MS_SWITCH, italian_ml(x.mag), italian_ms(x.mag)), x)
    factor = by_mechanism(x.rake, reverse=1.15, normal=0.89, strike_slip=0.94, unspecified=1.0)
    return Prediction(motion.ln_median + (x.mag >= 6.0) * np.log(factor), motion.sigma)


SABETTA_PUGLIESE_1996 = GroundMotionModel(
    name="sabetta_pugliese_1996",
    title="Sabetta and Pugliese (1996)",
    reference="Bulletin of the Seismological Society of America 86(2), 337-352",
    equation=_published,
    measures=tabulated("sabetta_pugliese_1996"),
    inputs=("mag", "repi", "vs30"),
    magnitude_scale="ML/Ms",
    component="larger",
    rock_vs30=850.0,
    ranges={"mag": (4.6, 6.8), "repi": (0, 100)},
)
SABETTA_PUGLIESE_1996_MPS04 = replace(
    SABETTA_PUGLIESE_1996,
    name="sabetta_pugliese_1996_mps04",
    title="Sabetta and Pugliese (1996), as modified for Italy's MPS04 hazard map",
    equation=_mps04,
    inputs=("mag", "rake", "repi", "vs30"),
    magnitude_scale="Mw",
    ranges={"mag": (4.9, 6.5), "repi": (0, 100)},
    unspecified_mechanism=True,
)
