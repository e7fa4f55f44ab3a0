"""Sharma, Douglas, Bungum and Kotadia (2009), for the Himalaya and the Zagros."""

import numpy as np

from lossengine.hazard.gmpe.base import GroundMotionModel, Inputs, Prediction
from lossengine.hazard.gmpe.coefficients import coefficients, tabulated
from lossengine.hazard.gmpe.terms import LN10, LN_G_M_S2, is_reverse, quadrature


def _equation(x: Inputs) -> Prediction:
    c = coefficients("sharma_2009", x.measures)
    source = c.b1 + c.b2 * x.mag + c.b6 * ~is_reverse(x.rake)
    log10_m_s2 = source + c.b3 * np.log10(quadrature(x.rjb, c.b4)) + c.b5 * (x.vs30 > 760.0)
    return Prediction(LN10 * log10_m_s2 - LN_G_M_S2, LN10 * c.sigma)


SHARMA_2009 = GroundMotionModel(
    name="sharma_2009",
    title="Sharma et al. (2009)",
    reference="Journal of Earthquake Engineering 13(8), 1191-1210",
    equation=_equation,
    measures=tabulated("sharma_2009"),
    inputs=("mag", "rake", "rjb", "vs30"),
    rock_vs30=800.0,
    ranges={"mag": (5, 7), "rjb": (0, 100)},
    normal_faulting=False,
    caveats=("it has no equation for PGA, so Sa(0.04) stands in for it.",),
)
