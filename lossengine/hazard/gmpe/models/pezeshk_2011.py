"""Pezeshk, Zandieh and Tavakoli (2011), for hard rock in eastern North America."""

from dataclasses import replace

import numpy as np

from lossengine.hazard.gmpe.base import (
    GroundMotionModel,
    Inputs,
    Prediction,
)
from lossengine.hazard.gmpe.coefficients import (
    coefficient_table,
    coefficients,
    tabulated,
)
from lossengine.hazard.gmpe.periods import at_any_period
from lossengine.hazard.gmpe.terms import (
    LN10,
    quadrature,
)


def _hard_rock(x: Inputs) -> Prediction:
    c = coefficients("pezeshk_2011", x.measures)
    r = quadrature(x.rrup, c.c11)
    spreading = (
        (c.c4 + c.c5 * x.mag) * np.log10(np.minimum(r, 70.0))
        + (c.c6 + c.c7 * x.mag) * np.log10(np.clip(r, 70.0, 140.0) / 70.0)
        + (c.c8 + c.c9 * x.mag) * np.log10(np.maximum(r, 140.0) / 140.0)
    )
    log_median = c.c1 + c.c2 * x.mag + c.c3 * x.mag**2 + spreading + c.c10 * r
    sigma = np.where(x.mag <= 7.0, c.c12 * x.mag + c.c13, c.c14 - 0.00695 * x.mag)  # equation 6
    return Prediction(LN10 * log_median, LN10 * quadrature(sigma, c.sigmareg))


def _firm_rock(x: Inputs) -> Prediction:
    found, factors = _hard_rock(x), coefficient_table("pezeshk_2011_bc")
    log_factor = at_any_period(factors.columns["f"], factors.measures, x.measures)
    return found._replace(ln_median=found.ln_median + LN10 * log_factor)


PEZESHK_2011 = GroundMotionModel(
    name="pezeshk_2011",
    title="Pezeshk, Zandieh and Tavakoli (2011)",
    reference="Bulletin of the Seismological Society of America 101(4), 1859-1870",
    equation=_hard_rock,
    measures=tabulated("pezeshk_2011"),
    inputs=("mag", "rrup"),
    component="GMRotI50",
    setting="stable_crust",
    rock_vs30=2000.0,
    ranges={"mag": (5, 8), "rrup": (0, 1000)},
)
PEZESHK_2011_BC = replace(
    PEZESHK_2011,
    name="pezeshk_2011_bc",
    title="Pezeshk et al. (2011), adjusted to 760 m/s",
    equation=_firm_rock,
    rock_vs30=760.0,
)
