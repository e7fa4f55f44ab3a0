"""Abrahamson and Silva (1997), for shallow earthquakes in active regions."""

import numpy as np

from lossengine.hazard.gmpe.base import Default, GroundMotionModel, Inputs, Prediction
from lossengine.hazard.gmpe.coefficients import coefficients, tabulated
from lossengine.hazard.gmpe.terms import quadrature, rake_within, ramp

DEEP_SOIL_VS30 = 600.0
ALONGSIDE_KM = 0.01


def _equation(x: Inputs) -> Prediction:
    c = coefficients("abrahamson_silva_1997", x.measures)
    dm = x.mag - c.c1
    f1 = (
        c.a1
        + np.where(dm <= 0, c.a2, c.a4) * dm
        + c.a12 * (8.5 - x.mag) ** 2
        + (c.a3 + c.a13 * dm) * np.log(quadrature(x.rrup, c.c4))
    )
    # 1 for reverse and 0.5 for oblique slip, at the rakes that OpenSHA has from the first author.
    faulting = 0.5 * rake_within(x.rake, 22.5, 157.5) + 0.5 * rake_within(x.rake, 67.5, 112.5)
    f3 = c.a5 + (c.a6 - c.a5) * ramp(x.mag, 5.8, c.c1)
    # Also as in OpenSHA, the hanging wall ends with the rupture and needs a dip of 70° at most.
    hanging_wall = (faulting > 0) & (x.dip <= 70.0) & (x.rx > 0) & (x.ry0 < ALONGSIDE_KM)
    taper = ramp(x.mag, 5.5, 6.5) * ramp(x.rrup, 4.0, 8.0) * ramp(x.rrup, 25.0, 18.0)
    rock = f1 + faulting * f3 + c.a9 * (hanging_wall * taper)
    f5 = c.a10 + c.a11 * np.log(np.exp(rock[:1]) + c.c5)
    sigma = c.b5 - c.b6 * (np.clip(x.mag, 5.0, 7.0) - 5.0)
    return Prediction(rock + (x.vs30 < DEEP_SOIL_VS30) * f5, sigma)


ABRAHAMSON_SILVA_1997 = GroundMotionModel(
    name="abrahamson_silva_1997",
    title="Abrahamson and Silva (1997)",
    reference="Seismological Research Letters 68(1), 94-127",
    equation=_equation,
    measures=tabulated("abrahamson_silva_1997"),
    needs_pga=True,
    inputs=("mag", "rake", "dip", "rrup", "rx", "ry0", "vs30"),
    ranges={"mag": (4.5, 8), "rrup": (0, 200)},
    defaults={
        "dip": Default(45.0, "a reverse fault is taken to have a hanging wall"),
        "rx": Default(1.0, "the site is placed on the hanging wall"),
        "ry0": Default(0.0, "the site is placed alongside the rupture"),
    },
)
