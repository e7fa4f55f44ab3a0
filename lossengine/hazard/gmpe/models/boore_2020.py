"""Boore et al. (2021), for shallow earthquakes in Greece. OpenQuake dates it 2020."""

import numpy as np

from lossengine.hazard.gmpe.base import GroundMotionModel, Inputs, Prediction
from lossengine.hazard.gmpe.coefficients import coefficients, tabulated
from lossengine.hazard.gmpe.terms import by_mechanism, from_components, quadrature, ramp

M_REF, V_REF = 4.5, 760.0
LN_G = np.log(981.0)  # the model's own figure, in cm/s²


def _equation(x: Inputs) -> Prediction:
    c = coefficients("boore_2020", x.measures)
    mechanism = by_mechanism(x.rake, unspecified=c.e0, strike_slip=c.e1, normal=c.e2, reverse=c.e3)
    dm, r = x.mag - c.mh, quadrature(x.rjb, c.h)
    rock = mechanism + np.where(dm <= 0, c.e4 * dm + c.e5 * dm**2, c.e6 * dm)
    rock = rock + (c.c1 + c.c2 * (x.mag - M_REF)) * np.log(r) + c.c3 * (r - 1.0)
    linear = c.clin * np.log(np.clip(x.vs30, c.v1, c.vc) / V_REF)
    f2 = c.f4 * (
        np.exp(c.f5 * (np.minimum(x.vs30, V_REF) - 360.0)) - np.exp(c.f5 * (V_REF - 360.0))
    )
    nonlinear = c.f1 + f2 * np.log1p(np.exp(rock[:1]) / c.f3)  # both in cm/s²
    tau = c.tau1 + (c.tau2 - c.tau1) * ramp(x.mag, c.mtau1, c.mtau2)
    return from_components(rock + linear + nonlinear - ~c.is_pgv * LN_G, tau, c.phi)


BOORE_2020 = GroundMotionModel(
    name="boore_2020",
    title="Boore et al. (2021), Greece",
    reference="Bulletin of the Seismological Society of America 111(2), 857-874",
    equation=_equation,
    measures=tabulated("boore_2020"),
    needs_pga=True,
    inputs=("mag", "rake", "rjb", "vs30"),
    component="RotD50",
    ranges={"mag": (4, 8), "rjb": (0, 300), "vs30": (150, 1200)},
    unspecified_mechanism=True,
)
