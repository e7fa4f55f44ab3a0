"""Cauzzi, Faccioli, Vanini and Bianchini (2014), a global model of displacement spectra."""

import numpy as np

from lossengine.hazard.gmpe.base import GroundMotionModel, Inputs, Prediction
from lossengine.hazard.gmpe.coefficients import coefficients, tabulated
from lossengine.hazard.gmpe.terms import (
    LN10,
    by_mechanism,
    from_components,
    ln_angular_frequency,
    ln_cm_s2_to_g,
)


def _equation(x: Inputs) -> Prediction:
    c = coefficients("cauzzi_2014", x.measures)
    mechanism = by_mechanism(
        x.rake,
        strike_slip=c.strike_slip,
        normal=c.normal,
        reverse=c.reverse,
        unspecified=c.strike_slip,
    )
    source = c.c1 + c.m1 * x.mag + c.m2 * x.mag**2 + mechanism
    path = (c.r1 + c.r2 * x.mag) * np.log10(x.rrup + c.r3)
    ln_displacement = LN10 * (source + path + c.bv * np.log10(x.vs30 / c.va))
    # PGA is the spectrum at 0.01 s.
    period_s = np.where((c.period_s == 0) & ~c.is_pgv, 0.01, c.period_s)
    ln_median = ln_displacement + 2 * ln_angular_frequency(period_s) + ln_cm_s2_to_g(c)
    return from_components(ln_median, LN10 * c.tau, LN10 * c.phi)


CAUZZI_2014 = GroundMotionModel(
    name="cauzzi_2014",
    title="Cauzzi et al. (2014)",
    reference="Bulletin of Earthquake Engineering 13, 1587-1612",
    equation=_equation,
    measures=tabulated("cauzzi_2014"),
    inputs=("mag", "rake", "rrup", "vs30"),
    ranges={"mag": (4.5, 7.9), "rrup": (0, 150), "vs30": (150, 1500)},
)
