"""Bindi et al. (2014), for Europe and the Middle East, with Vs30."""

import numpy as np

from lossengine.hazard.gmpe.base import GroundMotionModel, Inputs, Prediction
from lossengine.hazard.gmpe.coefficients import coefficients, tabulated
from lossengine.hazard.gmpe.terms import LN10, by_mechanism, ln_cm_s2_to_g, quadrature

M_REF, M_HINGE, V_REF = 5.5, 6.75, 800.0


def _equation(x: Inputs) -> Prediction:
    c = coefficients("bindi_2014_rjb", x.measures)
    dm = x.mag - M_HINGE
    mechanism = by_mechanism(
        x.rake, strike_slip=c.strike_slip, normal=c.normal, reverse=c.reverse, unspecified=0.0
    )
    source = c.e1 + np.where(dm <= 0, c.b1 * dm + c.b2 * dm**2, c.b3 * dm) + mechanism
    r = quadrature(x.rjb, c.h)
    path = (c.c1 + c.c2 * (x.mag - M_REF)) * np.log10(r) - c.c3 * (r - 1.0)
    log10_cm_s2 = source + path + c.gamma * np.log10(x.vs30 / V_REF)
    return Prediction(
        LN10 * log10_cm_s2 + ln_cm_s2_to_g(c), LN10 * c.sigma, LN10 * c.tau, LN10 * c.phi
    )


BINDI_2014_RJB = GroundMotionModel(
    name="bindi_2014_rjb",
    title="Bindi et al. (2014)",
    reference="Bulletin of Earthquake Engineering 12(1), 391-430",
    equation=_equation,
    measures=tabulated("bindi_2014_rjb"),
    inputs=("mag", "rake", "rjb", "vs30"),
    ranges={"mag": (4, 7.6), "rjb": (0, 300)},
    unspecified_mechanism=True,
)
