"""Abrahamson, Silva and Kamai (2014), an NGA-West2 model, for main shocks."""

from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.hazard.gmpe.base import Default, GroundMotionModel, Inputs, Prediction
from lossengine.hazard.gmpe.coefficients import Coefficients, coefficients, tabulated
from lossengine.hazard.gmpe.sites import (
    INFERRED_VS30,
    estimated_depth,
    nonlinear_site,
    z1pt0_ask14_m,
)
from lossengine.hazard.gmpe.terms import from_components, is_normal, is_reverse, quadrature, ramp

M2, SITE_N, PHI_SITE, ROCK_VS30 = 5.0, 1.5, 0.4, 1180.0
JAPAN_VS30 = (150.0, 250.0, 350.0, 450.0, 600.0, 850.0, 1150.0)  # of a36 to a42


def _hanging_wall(x: Inputs) -> FloatArray:
    """The product of the tapers in dip, magnitude, Rx, depth and Ry0."""
    t1 = np.minimum(90.0 - x.dip, 60.0) / 45.0
    dm = x.mag - 6.5
    t2 = (x.mag > 5.5) * (1.0 + 0.2 * dm - 0.8 * np.minimum(dm, 0.0) ** 2)
    across = x.rx / np.maximum(x.width * np.cos(np.radians(x.dip)), 1e-9)
    t3 = np.where(across < 1.0, 0.25 + 1.5 * across - 0.75 * across**2, ramp(across, 3.0, 1.0))
    t4 = np.maximum(1.0 - x.ztor**2 / 100.0, 0.0)
    t5 = ramp(x.ry0 - x.rx * np.tan(np.radians(20.0)), 5.0, 0.0)
    return (x.rx > 0) * (t1 * t2 * t4) * t3 * t5


def _source_and_path(c: Coefficients, x: Inputs) -> FloatArray:
    m = np.maximum(x.mag, M2)
    mechanism = c.a11 * is_reverse(x.rake) + c.a12 * is_normal(x.rake)
    source = (
        c.a1
        + np.where(m > c.m1, c.a5, c.a4) * (m - c.m1)
        + c.a8 * (8.5 - m) ** 2
        + c.a6 * (x.mag - m)
        + mechanism * ramp(x.mag, 4.0, 5.0)
        + c.a15 * ramp(x.ztor, 0.0, 20.0)
    )
    r = quadrature(x.rrup, 1.0 + (c.c4 - 1.0) * ramp(x.mag, 4.0, 5.0))
    path = (c.a2 + c.a3 * (m - c.m1)) * np.log(r) + c.a17 * x.rrup
    return source + path + c.a13 * _hanging_wall(x)


def _z1pt0_japan_m(vs30: FloatArray) -> FloatArray:
    return np.exp(-5.23 / 2 * np.log((vs30**2 + 412.0**2) / (1360.0**2 + 412.0**2)))


def _regional(region: str, x: Inputs, vs30: FloatArray | float, ratio: FloatArray) -> FloatArray:
    """A region's attenuation and site terms. `ratio` is the capped Vs30 over Vlin."""
    if not region:
        return np.zeros(())
    c = coefficients("abrahamson_2014_regions", x.measures)
    if region == "china":
        return c.a28 * x.rrup
    if region == "taiwan":
        return c.a25 * x.rrup + c.a31 * np.log(ratio)
    bins = list(zip(JAPAN_VS30, (getattr(c, f"a{n}") for n in range(36, 43)), strict=True))
    site = c.a36 + (c.a37 - c.a36) * np.minimum(vs30 - JAPAN_VS30[0], 0.0) / 100.0
    for (low, below), (high, above) in pairwise(bins):
        site = site + (above - below) * ramp(np.asarray(vs30), low, high)
    return c.a29 * x.rrup + site


def _soil_depth(c: Coefficients, x: Inputs, region: str) -> FloatArray:
    """The slope is interpolated between the centres of the paper's Vs30 bins, as it advises."""
    slope = (
        c.a43
        + (c.a44 - c.a43) * ramp(x.vs30, 150.0, 250.0)
        + (c.a45 - c.a44) * ramp(x.vs30, 250.0, 400.0)
        + (c.a46 - c.a45) * ramp(x.vs30, 400.0, 700.0)
    )
    usual = _z1pt0_japan_m if region == "japan" else z1pt0_ask14_m
    return slope * np.log((x.z1pt0 + 10.0) / (usual(x.vs30) + 10.0))


def _equation(x: Inputs, region: str = "") -> Prediction:
    c = coefficients("abrahamson_2014", x.measures)
    base = _source_and_path(c, x)
    v1 = np.where(c.period_s < 3.0, 1500.0 * (np.maximum(c.period_s, 0.5) / 0.5) ** -0.35, 800.0)
    of_rock, ratio = (np.minimum(vs30, v1) / c.vlin for vs30 in (np.array(ROCK_VS30), x.vs30))
    rock = (c.a10 + c.b * SITE_N) * np.log(of_rock) + _regional(region, x, ROCK_VS30, of_rock)
    site, slope = nonlinear_site(ratio, np.exp(base + rock), c.a10, c.b, c.c, SITE_N)
    site = site + _regional(region, x, x.vs30, ratio)
    large = ramp(x.mag, 4.0, 6.0)
    phi = np.where(
        x.vs30measured > 0,
        c.s1_measured + (c.s2_measured - c.s1_measured) * large,
        c.s1_inferred + (c.s2_inferred - c.s1_inferred) * large,
    )
    if region == "japan":  # equation 26
        own = coefficients("abrahamson_2014_regions", x.measures)
        phi = own.s5 + (own.s6 - own.s5) * ramp(x.rrup, 30.0, 80.0)
    phi_site = np.minimum(PHI_SITE, phi)  # phi is lower for small earthquakes at long periods
    phi = np.sqrt((phi**2 - phi_site**2) * (1.0 + slope) ** 2 + phi_site**2)
    tau = (c.s3 + (c.s4 - c.s3) * ramp(x.mag, 5.0, 7.0)) * np.abs(1.0 + slope)
    return from_components(base + site + _soil_depth(c, x, region), tau, phi)


ABRAHAMSON_2014 = GroundMotionModel(
    name="abrahamson_2014",
    title="Abrahamson, Silva and Kamai (2014)",
    reference="Earthquake Spectra 30(3), 1025-1055",
    equation=_equation,
    measures=tabulated("abrahamson_2014"),
    inputs=(
        "mag",
        "rake",
        "dip",
        "ztor",
        "width",
        "rrup",
        "rx",
        "ry0",
        "vs30",
        "vs30measured",
        "z1pt0",
    ),
    component="RotD50",
    ranges={"mag": (3, 8.5), "rrup": (0, 300), "vs30": (180, 1000)},
    defaults={"vs30measured": INFERRED_VS30, "z1pt0": estimated_depth(z1pt0_ask14_m)},
)


def _for(region: str, **defaults: Default) -> GroundMotionModel:
    return replace(
        ABRAHAMSON_2014,
        name=f"abrahamson_2014_{region}",
        title=f"{ABRAHAMSON_2014.title}, {region.title()}",
        equation=partial(_equation, region=region),
        defaults={**ABRAHAMSON_2014.defaults, **defaults},
    )


ABRAHAMSON_2014_CHINA, ABRAHAMSON_2014_TAIWAN = _for("china"), _for("taiwan")
ABRAHAMSON_2014_JAPAN = _for(
    "japan", z1pt0=Default(_z1pt0_japan_m, "it is estimated from Vs30, as for Japan")
)
