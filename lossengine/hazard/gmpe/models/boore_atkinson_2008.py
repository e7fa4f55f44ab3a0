"""Boore and Atkinson (2008), an NGA model for shallow earthquakes in active regions."""

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.hazard.gmpe.base import GroundMotionModel, Inputs, Prediction
from lossengine.hazard.gmpe.coefficients import Coefficients, coefficients, tabulated
from lossengine.hazard.gmpe.terms import by_mechanism, quadrature, ramp

M_REF = 4.5
V1, V2, V_REF = 180.0, 300.0, 760.0
A1_G, PGA_LOW_G, A2_G = 0.03, 0.06, 0.09


def _ln_rock(c: Coefficients, x: Inputs) -> FloatArray:
    """Distance and magnitude scaling, equations 3 to 5."""
    r = quadrature(x.rjb, c.h)
    distance = (c.c1 + c.c2 * (x.mag - M_REF)) * np.log(r) + c.c3 * (r - 1.0)
    dm = x.mag - c.mh
    mechanism = by_mechanism(x.rake, unspecified=c.e1, strike_slip=c.e2, normal=c.e3, reverse=c.e4)
    return mechanism + np.where(dm <= 0, c.e5 * dm + c.e6 * dm**2, c.e7 * dm) + distance


def site_term(c: Coefficients, vs30: FloatArray, ln_pga_rock: FloatArray) -> FloatArray:
    """Equations 6 to 13. The cubic that joins the two PGA regimes is proportional to b_nl."""
    ln_v = np.log(vs30 / V_REF)
    b_nl = c.b2 * ramp(ln_v, 0.0, np.log(V2 / V_REF))
    b_nl = b_nl + (c.b1 - c.b2) * ramp(ln_v, np.log(V2 / V_REF), np.log(V1 / V_REF))
    dx, dy = np.log(A2_G / A1_G), np.log(A2_G / PGA_LOW_G)
    t = np.maximum(ln_pga_rock - np.log(A1_G), 0.0)
    cubic = np.log(PGA_LOW_G / 0.1) + t**2 * ((3 * dy - dx) / dx**2 - t * (2 * dy - dx) / dx**3)
    return c.blin * ln_v + b_nl * np.where(t <= dx, cubic, ln_pga_rock - np.log(0.1))


def _equation(x: Inputs) -> Prediction:
    c = coefficients("boore_atkinson_2008", x.measures)
    rock = _ln_rock(c, x)
    unknown = np.isnan(x.rake)
    sigma, tau = np.where(unknown, c.sigma_u, c.sigma), np.where(unknown, c.tau_u, c.tau)
    return Prediction(rock + site_term(c, x.vs30, rock[:1]), sigma, tau, c.phi)


BOORE_ATKINSON_2008 = GroundMotionModel(
    name="boore_atkinson_2008",
    title="Boore and Atkinson (2008)",
    reference="Earthquake Spectra 24(1), 99-138",
    equation=_equation,
    measures=tabulated("boore_atkinson_2008"),
    needs_pga=True,
    inputs=("mag", "rake", "rjb", "vs30"),
    component="GMRotI50",
    ranges={"mag": (5, 8), "rjb": (0, 200), "vs30": (180, 1300)},
    unspecified_mechanism=True,
)
