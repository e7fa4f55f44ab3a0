"""Ambraseys, Simpson and Bommer (1996), for Europe and the Middle East."""

from dataclasses import replace

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.hazard.gmpe.base import GroundMotionModel, Inputs, Prediction
from lossengine.hazard.gmpe.coefficients import coefficients, tabulated
from lossengine.hazard.gmpe.magnitude import italian_ms
from lossengine.hazard.gmpe.sites import ambraseys_site
from lossengine.hazard.gmpe.terms import LN10, by_mechanism, quadrature


def _motion(ms: FloatArray, distance_km: FloatArray, x: Inputs) -> Prediction:
    c = coefficients("ambraseys_1996", x.measures)
    rock = c.c1 + c.c2 * ms + c.c4 * np.log10(quadrature(distance_km, c.h))
    log10_g = rock + ambraseys_site(x.vs30, soft=c.cs, stiff=c.ca)
    return Prediction(LN10 * log10_g, LN10 * c.sigma)


def _published(x: Inputs) -> Prediction:
    return _motion(x.mag, x.rjb, x)


def _mps04(x: Inputs) -> Prediction:
    """From Mw 6, Italy's 2004 hazard map estimates the fault distance and scales by mechanism."""
    large = x.mag >= 6.0
    distance_km = np.where(large, np.maximum(0.8845 * x.repi - 3.5525, 0.0), x.repi)
    motion = _motion(italian_ms(x.mag), distance_km, x)
    factor = by_mechanism(x.rake, reverse=1.13, normal=0.88, strike_slip=0.93, unspecified=1.0)
    return Prediction(motion.ln_median + large * np.log(factor), motion.sigma)


AMBRASEYS_1996 = GroundMotionModel(
    name="ambraseys_1996",
    title="Ambraseys, Simpson and Bommer (1996)",
    reference="Earthquake Engineering and Structural Dynamics 25(4), 371-400",
    equation=_published,
    measures=tabulated("ambraseys_1996"),
    inputs=("mag", "rjb", "vs30"),
    magnitude_scale="Ms",
    component="larger",
    rock_vs30=800.0,
    ranges={"mag": (4, 7.5), "rjb": (0, 200)},
)
AMBRASEYS_1996_MPS04 = replace(
    AMBRASEYS_1996,
    name="ambraseys_1996_mps04",
    title="Ambraseys et al. (1996), as modified for Italy's MPS04 hazard map",
    equation=_mps04,
    inputs=("mag", "rake", "repi", "vs30"),
    magnitude_scale="Mw",
    ranges={"mag": (4.6, 7), "repi": (0, 200)},
    unspecified_mechanism=True,
)
