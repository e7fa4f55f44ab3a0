"""Akkar, Sandıkkaya and Bommer (2014), for Europe and the Middle East."""

import numpy as np

from lossengine.hazard.gmpe.base import GroundMotionModel, Inputs, Prediction
from lossengine.hazard.gmpe.coefficients import coefficients, tabulated
from lossengine.hazard.gmpe.terms import from_components, is_normal, is_reverse, quadrature


def _equation(x: Inputs) -> Prediction:
    c = coefficients("akkar_2014_rjb", x.measures)
    dm = x.mag - c.c1
    source = (
        c.a1
        + np.where(dm <= 0, c.a2, c.a7) * dm
        + c.a3 * (8.5 - x.mag) ** 2
        + c.a8 * is_normal(x.rake, 45)
        + c.a9 * is_reverse(x.rake, 45)
    )
    rock = source + (c.a4 + c.a5 * dm) * np.log(quadrature(x.rjb, c.a6))
    pga_g = np.exp(rock[:1])
    ln_ratio = np.log(np.minimum(x.vs30, c.vcon) / c.vref)
    softness = np.exp(c.n * np.minimum(ln_ratio, 0.0))
    nonlinear = np.log((pga_g + c.c * softness) / ((pga_g + c.c) * softness))
    return from_components(rock + c.b1 * ln_ratio + c.b2 * nonlinear, c.tau, c.phi)


AKKAR_2014_RJB = GroundMotionModel(
    name="akkar_2014_rjb",
    title="Akkar, Sandıkkaya and Bommer (2014)",
    reference="Bulletin of Earthquake Engineering 12(1), 359-387",
    equation=_equation,
    measures=tabulated("akkar_2014_rjb"),
    needs_pga=True,
    inputs=("mag", "rake", "rjb", "vs30"),
    ranges={"mag": (4, 8), "rjb": (0, 200), "vs30": (150, 1200)},
)
