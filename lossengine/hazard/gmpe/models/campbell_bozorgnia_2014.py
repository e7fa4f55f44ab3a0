"""Campbell and Bozorgnia (2014), an NGA-West2 model, global form."""

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.hazard.gmpe.base import GroundMotionModel, Inputs, Prediction
from lossengine.hazard.gmpe.coefficients import Coefficients, coefficients, tabulated
from lossengine.hazard.gmpe.sites import (
    estimated_depth,
    nonlinear_site,
    propagated_sigmas,
    z2pt5_cb14_km,
)
from lossengine.hazard.gmpe.terms import (
    at_least_pga,
    from_components,
    is_normal,
    is_reverse,
    quadrature,
    ramp,
)

SITE_C, SITE_N, ROCK_VS30 = 1.88, 1.18, 1100.0


def _hanging_wall(c: Coefficients, x: Inputs) -> FloatArray:
    r1 = np.maximum(x.width * np.cos(np.radians(x.dip)), 1e-9)
    span = 62.0 * x.mag - 350.0 - r1
    above, beyond = x.rx / r1, (x.rx - r1) / np.where(span == 0, 1e-9, span)
    by_rx = np.where(
        x.rx < r1,
        c.h1 + above * (c.h2 + c.h3 * above),
        np.maximum(1.0 + beyond * (c.h5 + c.h6 * beyond), 0.0),
    )
    by_rrup = (x.rx >= 0) * (1.0 - x.rjb / np.maximum(x.rrup, 1e-9))
    by_magnitude = ramp(x.mag, 5.5, 6.5) * (1.0 + c.a2 * (x.mag - 6.5))
    by_geometry = (x.ztor <= 16.66) * (1.0 - 0.06 * x.ztor) * (90.0 - x.dip) / 45.0
    return c.c10 * by_magnitude * by_geometry * by_rx * by_rrup


def _source_and_path(c: Coefficients, x: Inputs) -> FloatArray:
    source = (
        c.c0
        + c.c1 * x.mag
        + c.c2 * np.maximum(x.mag - 4.5, 0.0)
        + c.c3 * np.maximum(x.mag - 5.5, 0.0)
        + c.c4 * np.maximum(x.mag - 6.5, 0.0)
        + (c.c8 * is_reverse(x.rake) + c.c9 * is_normal(x.rake)) * ramp(x.mag, 4.5, 5.5)
        + np.clip(x.hypo_depth - 7.0, 0.0, 13.0) * (c.c17 + (c.c18 - c.c17) * ramp(x.mag, 5.5, 6.5))
        + c.c19 * x.dip * ramp(x.mag, 5.5, 4.5)
    )
    spreading = (c.c5 + c.c6 * x.mag) * np.log(quadrature(x.rrup, c.c7))
    return source + spreading + c.c20 * np.maximum(x.rrup - 80.0, 0.0) + _hanging_wall(c, x)


def _basin(c: Coefficients, z2pt5_km: FloatArray) -> FloatArray:
    deep = 1.0 - np.exp(-0.25 * np.maximum(z2pt5_km - 3.0, 0.0))
    return c.c14 * np.minimum(z2pt5_km - 1.0, 0.0) + c.c16 * c.k3 * np.exp(-0.75) * deep


def _equation(x: Inputs) -> Prediction:
    c = coefficients("campbell_bozorgnia_2014", x.measures)
    base = _source_and_path(c, x)
    rock_site = (c.c11 + c.k2 * SITE_N) * np.log(ROCK_VS30 / c.k1) + _basin(
        c, z2pt5_cb14_km(np.array(ROCK_VS30))
    )
    pga_rock = np.exp(base[:1] + rock_site[:1])
    site, slope = nonlinear_site(x.vs30 / c.k1, pga_rock, c.c11, c.k2, SITE_C, SITE_N)
    large = ramp(x.mag, 4.5, 5.5)
    tau, phi = c.tau1 + (c.tau2 - c.tau1) * large, c.phi1 + (c.phi2 - c.phi1) * large
    on_soil = propagated_sigmas(tau, phi, c.phi_af, slope, c.rho)
    short = (c.period_s > 0) & (c.period_s < 0.25)
    return from_components(at_least_pga(base + site + _basin(c, x.z2pt5), short), *on_soil)


CAMPBELL_BOZORGNIA_2014 = GroundMotionModel(
    name="campbell_bozorgnia_2014",
    title="Campbell and Bozorgnia (2014)",
    reference="Earthquake Spectra 30(3), 1087-1115",
    equation=_equation,
    measures=tabulated("campbell_bozorgnia_2014"),
    needs_pga=True,
    inputs=(
        "mag",
        "rake",
        "dip",
        "ztor",
        "width",
        "hypo_depth",
        "rjb",
        "rrup",
        "rx",
        "vs30",
        "z2pt5",
    ),
    component="RotD50",
    ranges={
        "mag": (3.3, 8.5),
        "rrup": (0, 300),
        "vs30": (150, 1500),
        "z2pt5": (0, 10),
        "hypo_depth": (0, 20),
        "ztor": (0, 20),
        "dip": (15, 90),
    },
    defaults={"z2pt5": estimated_depth(z2pt5_cb14_km)},
)
