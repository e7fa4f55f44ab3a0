"""Abrahamson and Silva (2008), an NGA model, for main shocks, with the 2009 errata.

Its constant-displacement rule starts above 1 s for Mw 4.2 and more, and is left out.
"""

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.hazard.gmpe.base import GroundMotionModel, Inputs, Prediction
from lossengine.hazard.gmpe.coefficients import Coefficients, coefficients, tabulated
from lossengine.hazard.gmpe.sites import (
    INFERRED_VS30,
    estimated_depth,
    nonlinear_site,
    propagated_sigmas,
    z1pt0_as08_m,
)
from lossengine.hazard.gmpe.terms import from_components, is_normal, is_reverse, quadrature, ramp

C1, C2, C4 = 6.75, 50.0, 4.5
A3, A4, A5 = 0.265, -0.231, -0.398
SITE_C, SITE_N, PHI_SITE = 1.88, 1.18, 0.3
ROCK_VS30 = 1100.0


def _hanging_wall(x: Inputs) -> FloatArray:
    """The five tapers of equations 8 to 12."""
    breadth_km = np.maximum(x.width * np.cos(np.radians(x.dip)), 1e-9)
    t2 = 0.5 + 0.5 * ramp(x.rx, 0.0, breadth_km)
    t3 = ramp(x.rx, 0.0, np.maximum(x.ztor, 1e-9))  # zero on the footwall
    return ramp(x.rjb, 30.0, 0.0) * t2 * t3 * ramp(x.mag, 6.0, 7.0) * ramp(x.dip, 90.0, 30.0)


def _source_and_path(c: Coefficients, x: Inputs) -> FloatArray:
    dm = x.mag - C1
    source = (
        c.a1
        + np.where(dm <= 0, A4, A5) * dm
        + c.a8 * (8.5 - x.mag) ** 2
        + c.a12 * is_reverse(x.rake)
        + c.a13 * is_normal(x.rake, 60)
        + c.a16 * ramp(x.ztor, 0.0, 10.0)
    )
    far = np.maximum(x.rrup - 100.0, 0.0) * (1.0 - 0.5 * ramp(x.mag, 5.5, 6.5))
    path = (c.a2 + A3 * dm) * np.log(quadrature(x.rrup, C4)) + c.a18 * far
    return source + path + c.a14 * _hanging_wall(x)


def _soil_depth(c: Coefficients, x: Inputs, v1: FloatArray) -> FloatArray:
    """Equations 16 to 19. A shallow soil is kept from shaking less than rock of 1,000 m/s."""
    ln_depth = np.log((x.z1pt0 + C2) / (z1pt0_as08_m(x.vs30) + C2))
    e2 = -0.25 * np.log(x.vs30 / 1000.0) * np.log(np.maximum(c.period_s, 0.35) / 0.35)
    linear = (c.a10 + c.b * SITE_N) * np.log(np.minimum(x.vs30, v1) / np.minimum(v1, 1000.0))
    return (x.vs30 < 1000.0) * np.maximum(e2 * ln_depth, -linear)


def _equation(x: Inputs) -> Prediction:
    c = coefficients("abrahamson_silva_2008", x.measures)
    base = _source_and_path(c, x)
    pga_rock = np.exp(base[:1] + ((c.a10 + c.b * SITE_N) * np.log(ROCK_VS30 / c.vlin))[:1])
    v1 = np.where(
        c.period_s <= 0.5, 1500.0, np.exp(8.0 - 0.795 * np.log(np.maximum(c.period_s, 0.5) / 0.21))
    )
    site, slope = nonlinear_site(
        np.minimum(x.vs30, v1) / c.vlin, pga_rock, c.a10, c.b, SITE_C, SITE_N
    )
    large = ramp(x.mag, 5.0, 7.0)
    phi = np.where(
        x.vs30measured > 0,
        c.s1_measured + (c.s2_measured - c.s1_measured) * large,
        c.s1_inferred + (c.s2_inferred - c.s1_inferred) * large,
    )
    tau, phi = propagated_sigmas(c.s3 + (c.s4 - c.s3) * large, phi, PHI_SITE, slope, c.rho)
    return from_components(base + site + _soil_depth(c, x, v1), tau, phi)


ABRAHAMSON_SILVA_2008 = GroundMotionModel(
    name="abrahamson_silva_2008",
    title="Abrahamson and Silva (2008)",
    reference="Earthquake Spectra 24(1), 67-97",
    equation=_equation,
    measures=tabulated("abrahamson_silva_2008"),
    needs_pga=True,
    inputs=(
        "mag",
        "rake",
        "dip",
        "ztor",
        "width",
        "rjb",
        "rrup",
        "rx",
        "vs30",
        "vs30measured",
        "z1pt0",
    ),
    component="GMRotI50",
    ranges={"mag": (5, 8.5), "rrup": (0, 200)},
    defaults={"vs30measured": INFERRED_VS30, "z1pt0": estimated_depth(z1pt0_as08_m)},
)
