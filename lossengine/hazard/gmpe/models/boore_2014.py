"""Boore, Stewart, Seyhan and Atkinson (2014), an NGA-West2 model, global form."""

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.hazard.gmpe.base import Default, GroundMotionModel, Inputs, Prediction
from lossengine.hazard.gmpe.coefficients import Coefficients, coefficients, tabulated
from lossengine.hazard.gmpe.sites import z1pt0_cy14_m
from lossengine.hazard.gmpe.terms import by_mechanism, from_components, quadrature, ramp

M_REF, V_REF, F3_G = 4.5, 760.0, 0.1
BASIN_PERIOD_S = 0.65


def _ln_rock(c: Coefficients, x: Inputs) -> FloatArray:
    mechanism = by_mechanism(x.rake, unspecified=c.e0, strike_slip=c.e1, normal=c.e2, reverse=c.e3)
    dm = x.mag - c.mh
    source = mechanism + np.where(dm <= 0, c.e4 * dm + c.e5 * dm**2, c.e6 * dm)
    r = quadrature(x.rjb, c.h)
    return source + (c.c1 + c.c2 * (x.mag - M_REF)) * np.log(r) + c.c3 * (r - 1.0)


def _site(c: Coefficients, x: Inputs, pga_rock_g: FloatArray) -> FloatArray:
    linear = c.c * np.log(np.minimum(x.vs30, c.vc) / V_REF)
    f2 = c.f4 * (
        np.exp(c.f5 * (np.minimum(x.vs30, V_REF) - 360.0)) - np.exp(c.f5 * (V_REF - 360.0))
    )
    deeper_km = (x.z1pt0 - z1pt0_cy14_m(x.vs30)) / 1000.0
    basin = (c.period_s >= BASIN_PERIOD_S) * np.minimum(c.f6 * deeper_km, c.f7)
    return linear + f2 * np.log1p(pga_rock_g / F3_G) + basin


def _equation(x: Inputs) -> Prediction:
    c = coefficients("boore_2014", x.measures)
    rock = _ln_rock(c, x)
    large = ramp(x.mag, 4.5, 5.5)
    far = ramp(np.log(np.maximum(x.rjb, 1.0)), np.log(c.r1), np.log(c.r2))
    soft = ramp(np.log(x.vs30), np.log(300.0), np.log(225.0))
    phi = c.phi1 + (c.phi2 - c.phi1) * large + c.dphi_r * far - c.dphi_v * soft
    tau = c.tau1 + (c.tau2 - c.tau1) * large
    return from_components(rock + _site(c, x, np.exp(rock[:1])), tau, phi)


BOORE_2014 = GroundMotionModel(
    name="boore_2014",
    title="Boore, Stewart, Seyhan and Atkinson (2014)",
    reference="Earthquake Spectra 30(3), 1057-1085",
    equation=_equation,
    measures=tabulated("boore_2014"),
    needs_pga=True,
    inputs=("mag", "rake", "rjb", "vs30", "z1pt0"),
    component="RotD50",
    ranges={"mag": (3, 8.5), "rjb": (0, 400), "vs30": (150, 1500), "z1pt0": (0, 3000)},
    defaults={
        "z1pt0": Default(z1pt0_cy14_m, "it is estimated from Vs30, so the basin term is zero")
    },
    unspecified_mechanism=True,
)
