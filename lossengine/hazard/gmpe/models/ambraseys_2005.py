"""Ambraseys, Douglas, Sarma and Smit (2005), for Europe and the Middle East."""

import numpy as np

from lossengine.hazard.gmpe.base import GroundMotionModel, Inputs, Prediction
from lossengine.hazard.gmpe.coefficients import coefficients, tabulated
from lossengine.hazard.gmpe.sites import ambraseys_site
from lossengine.hazard.gmpe.terms import (
    LN10,
    LN_G_M_S2,
    from_components,
    is_normal,
    is_reverse,
    quadrature,
)

# Sigma falls linearly with magnitude and would reach zero near Mw 9.4.
SIGMA_MAGNITUDE_LIMIT = 8.0


def _equation(x: Inputs) -> Prediction:
    """A rake alone cannot identify the paper's "odd" mechanisms, so their term is left out."""
    c = coefficients("ambraseys_2005", x.measures)
    source = c.a1 + c.a2 * x.mag + c.a8 * is_normal(x.rake) + c.a9 * is_reverse(x.rake)
    path = (c.a3 + c.a4 * x.mag) * np.log10(quadrature(x.rjb, c.a5))
    site = ambraseys_site(x.vs30, soft=c.a6, stiff=c.a7)
    m = np.minimum(x.mag, SIGMA_MAGNITUDE_LIMIT)
    tau, phi = c.tau_a - c.tau_b * m, c.phi_a - c.phi_b * m
    return from_components(LN10 * (source + path + site) - LN_G_M_S2, LN10 * tau, LN10 * phi)


AMBRASEYS_2005 = GroundMotionModel(
    name="ambraseys_2005",
    title="Ambraseys, Douglas, Sarma and Smit (2005)",
    reference="Bulletin of Earthquake Engineering 3(1), 1-53",
    equation=_equation,
    measures=tabulated("ambraseys_2005"),
    inputs=("mag", "rake", "rjb", "vs30"),
    component="larger",
    rock_vs30=800.0,
    ranges={"mag": (5, 7.6), "rjb": (0, 100)},
)
