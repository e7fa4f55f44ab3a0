"""Kotha et al. (2020) in the form of the 2020 European Seismic Hazard Model."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.hazard.gmpe.base import GroundMotionModel, Inputs, Prediction
from lossengine.hazard.gmpe.coefficients import Coefficients, coefficients, tabulated
from lossengine.hazard.gmpe.sites import AVERAGE_REGION, ERAS, INFERRED_VS30, UNKNOWN_ERA
from lossengine.hazard.gmpe.terms import from_components, ln_cm_s2_to_g, quadrature, ramp

M_REF, M_HINGE, R_REF_KM, VS30_CAP = 4.5, 5.7, 30.0, 1100.0
SLOPE_LIMITS = (0.0005, 0.3)
_REGIONS = ("", "_1", "_2", "_3", "_4", "_5")

# The global between-event sigma of Al Atik (2015), which ESHM20 adopts.
TAU_MAGNITUDES = (4.5, 5.0, 5.5, 6.5)
TAU = (0.4518, 0.4270, 0.3863, 0.3508)
TAU_PGV = (0.3733, 0.3639, 0.3434, 0.3236)


def _by_code(c: Coefficients, names: Sequence[str], code: FloatArray) -> FloatArray:
    columns = np.concatenate([getattr(c, name) for name in names], axis=1)[:, :, 0]
    return columns[:, code.astype(np.intp)]


def _on_branch(
    x: Inputs,
    site: FloatArray,
    phi_site: FloatArray,
    sigma_mu_epsilon: float = 0.0,
    c3_epsilon: float = 0.0,
) -> Prediction:
    """The branches move the source's strength and the anelastic attenuation by their sigmas."""
    c = coefficients("kotha_2020_eshm20", x.measures)
    dm = x.mag - M_HINGE
    source = c.e1 + np.where(dm <= 0, c.b1 * dm + c.b2 * dm**2, c.b3 * dm)
    c3 = _by_code(c, [f"c3{each}" for each in _REGIONS], x.region)
    if sigma_mu_epsilon or c3_epsilon:
        s = coefficients("kotha_2020_eshm20_branches", x.measures)
        c3 = c3 + c3_epsilon * _by_code(s, [f"tau_c3{each}" for each in _REGIONS], x.region)
        depths = [x.hypo_depth < 10.0, x.hypo_depth < 20.0]
        low = np.select(depths, [s.m7p4_shallow, s.m7p4_intermediate], s.m7p4_deep)
        high = np.select(depths, [s.m8_shallow, s.m8_intermediate], s.m8_deep)
        of_fit = (x.mag >= 7.4) * (low + (high - low) * ramp(x.mag, 7.4, 8.0))
        source = source + sigma_mu_epsilon * np.maximum(s.tau_l2l, of_fit)
    h = np.select([x.hypo_depth <= 10.0, x.hypo_depth <= 20.0], [4.0, 8.0], 12.0)
    r, r_ref = quadrature(x.rjb, h), quadrature(R_REF_KM, h)
    path = (c.c1 + c.c2 * (x.mag - M_REF)) * np.log(r / r_ref) + c3 * ((r - r_ref) / 100.0)
    phi0 = c.phi0_small + (c.phi0_large - c.phi0_small) * ramp(x.mag, 5.0, 6.5)
    tau = np.where(c.is_pgv, *(np.interp(x.mag, TAU_MAGNITUDES, row) for row in (TAU_PGV, TAU)))
    return from_components(source + path + site + ln_cm_s2_to_g(c), tau, quadrature(phi0, phi_site))


def _equation(x: Inputs, **branch: float) -> Prediction:
    c = coefficients("kotha_2020_eshm20", x.measures)
    measured, ln_vs30 = x.vs30measured > 0, np.log(np.minimum(x.vs30, VS30_CAP))
    site = np.where(
        measured, c.d0_measured + c.d1_measured * ln_vs30, c.d0_inferred + c.d1_inferred * ln_vs30
    )
    return _on_branch(x, site, np.where(measured, c.phi_s2s_measured, c.phi_s2s_inferred), **branch)


def _by_slope_and_geology(x: Inputs, **branch: float) -> Prediction:
    c = coefficients("kotha_2020_eshm20_geology", x.measures)
    v1, v2 = (_by_code(c, [f"{v}_{n}" for n in range(len(ERAS))], x.geology) for v in ("v1", "v2"))
    site = c.v1 + v1 + (c.v2 + v2) * np.log(np.clip(x.slope, *SLOPE_LIMITS))
    return _on_branch(x, site, c.phi_s2s, **branch)


KOTHA_2020_ESHM20 = GroundMotionModel(
    name="kotha_2020_eshm20",
    title="Kotha et al. (2020), ESHM20 central branch",
    reference="Bulletin of Earthquake Engineering 18, 4091-4125",
    equation=_equation,
    measures=tabulated("kotha_2020_eshm20"),
    inputs=("mag", "hypo_depth", "rjb", "vs30", "vs30measured", "region"),
    component="RotD50",
    ranges={"mag": (3, 7.4), "rjb": (0, 545), "hypo_depth": (0, 40)},
    defaults={"vs30measured": INFERRED_VS30, "region": AVERAGE_REGION},
    codes={"region": (0, 1, 2, 3, 4, 5)},
    parameters=("sigma_mu_epsilon", "c3_epsilon"),
)
KOTHA_2020_ESHM20_SLOPE_GEOLOGY = replace(
    KOTHA_2020_ESHM20,
    name="kotha_2020_eshm20_slope_geology",
    title="Kotha et al. (2020), ESHM20, with the site from slope and geology",
    equation=_by_slope_and_geology,
    inputs=("mag", "hypo_depth", "rjb", "region", "slope", "geology"),
    defaults={"region": AVERAGE_REGION, "geology": UNKNOWN_ERA},
    codes={**KOTHA_2020_ESHM20.codes, "geology": tuple(range(len(ERAS)))},
)
