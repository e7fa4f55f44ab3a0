"""Spudich et al. (1999), SEA99, for extensional regimes."""

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.hazard.gmpe.base import NO_REFERENCE_TABLE, GroundMotionModel, Inputs, Prediction
from lossengine.hazard.gmpe.coefficients import Coefficients, coefficients, tabulated
from lossengine.hazard.gmpe.terms import LN10, from_components, ln_velocity_to_g, quadrature

# The paper's classes are geological. Its rock is often taken as 620 m/s and its soil as 310, but
# the limit between them is the one that hazardlib uses for the model's 2004 revision.
SOIL_VS30 = 910.0
SOIL_CAVEAT = f"all ground below Vs30 {SOIL_VS30:g} m/s counts as soil."


def ln_median(c: Coefficients, x: Inputs) -> FloatArray:
    """The form of SEA99 and of its revision. Spectral ordinates are pseudo-velocities."""
    dm = x.mag - 6.0
    rock = c.b1 + c.b2 * dm + c.b3 * dm**2 + c.b5 * np.log10(quadrature(x.rjb, c.h))
    return LN10 * (rock + c.b6 * (x.vs30 < SOIL_VS30)) + ln_velocity_to_g(c.period_s)


def _equation(x: Inputs) -> Prediction:
    c = coefficients("spudich_1999", x.measures)
    return from_components(ln_median(c, x), LN10 * c.tau, LN10 * c.phi)


SPUDICH_1999 = GroundMotionModel(
    name="spudich_1999",
    title="Spudich et al. (1999), extensional regimes",
    reference="Bulletin of the Seismological Society of America 89(5), 1156-1170",
    equation=_equation,
    measures=tabulated("spudich_1999"),
    inputs=("mag", "rjb", "vs30"),
    rock_vs30=950.0,
    ranges={"mag": (5, 7.7), "rjb": (0, 100)},
    caveats=(SOIL_CAVEAT, NO_REFERENCE_TABLE),
)
