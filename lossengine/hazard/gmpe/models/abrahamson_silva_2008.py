"""Abrahamson and Silva (2008), an NGA model, for main shocks, with the 2009 errata."""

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
LONG_PERIODS = ("sa10", "sa15", "sa20", "sa30", "sa40", "sa50", "sa75", "sa100")  # rows from 1 s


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


def _v1(c: Coefficients) -> FloatArray:
    """The Vs30 above which stiffer ground makes no difference."""
    period_s = np.maximum(c.period_s, 0.5)
    return np.select(
        [c.is_pgv, period_s <= 0.5, period_s <= 1.0, period_s < 2.0],
        [
            862.0,
            1500.0,
            np.exp(8.0 - 0.795 * np.log(period_s / 0.21)),
            np.exp(6.76 - 0.297 * np.log(period_s)),
        ],
        700.0,
    )


def _linear_site(c: Coefficients, vs30: FloatArray | float) -> FloatArray:
    return (c.a10 + c.b * SITE_N) * np.log(np.minimum(vs30, _v1(c)) / c.vlin)


def _soil_depth(c: Coefficients, x: Inputs) -> FloatArray:
    """Equations 16 to 20. A shallow soil is kept from shaking less than rock of 1,000 m/s."""
    ln_depth = np.log((x.z1pt0 + C2) / (z1pt0_as08_m(x.vs30) + C2))
    period_s = np.where(c.is_pgv, 1.0, np.clip(c.period_s, 0.35, 2.0))
    e2 = -0.25 * np.log(x.vs30 / 1000.0) * np.log(period_s / 0.35)
    linear = _linear_site(c, x.vs30) - _linear_site(c, 1000.0)
    deep = 0.0625 * np.maximum(c.period_s - 2.0, 0.0) * np.log(np.maximum(x.z1pt0, 200.0) / 200.0)
    return (x.vs30 < 1000.0) * np.maximum(e2 * ln_depth, -linear) + deep


def _constant_displacement(c: Coefficients, x: Inputs, ln_rock: FloatArray) -> FloatArray:
    """The change of ln Sa that holds the displacement on rock constant beyond the period TD.

    TD is kept from falling below 1 s, which it would only under Mw 4.2, outside the model's range.
    """
    td_s = np.maximum(10 ** (-1.25 + 0.3 * x.mag), 1.0)
    if not (beyond := c.period_s > td_s).any():
        return np.zeros(())
    rows = coefficients("abrahamson_silva_2008", LONG_PERIODS)
    ln_rows = _source_and_path(rows, x) + _linear_site(rows, ROCK_VS30)
    passed = ramp(np.log(td_s), np.log(rows.period_s[:-1]), np.log(rows.period_s[1:]))
    ln_at_td = ln_rows[0] + (passed * np.diff(ln_rows, axis=0)).sum(axis=0)
    return beyond * (ln_at_td + 2 * np.log(td_s / np.maximum(c.period_s, td_s)) - ln_rock)


def _equation(x: Inputs) -> Prediction:
    c = coefficients("abrahamson_silva_2008", x.measures)
    base = _source_and_path(c, x)
    ln_rock = base + _linear_site(c, ROCK_VS30)
    site, slope = nonlinear_site(
        np.minimum(x.vs30, _v1(c)) / c.vlin, np.exp(ln_rock[:1]), c.a10, c.b, SITE_C, SITE_N
    )
    ln_median = base + site + _soil_depth(c, x) + _constant_displacement(c, x, ln_rock)
    large = ramp(x.mag, 5.0, 7.0)
    phi = np.where(
        x.vs30measured > 0,
        c.s1_measured + (c.s2_measured - c.s1_measured) * large,
        c.s1_inferred + (c.s2_inferred - c.s1_inferred) * large,
    )
    tau, phi = propagated_sigmas(c.s3 + (c.s4 - c.s3) * large, phi, PHI_SITE, slope, c.rho)
    return from_components(ln_median, tau, phi)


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
