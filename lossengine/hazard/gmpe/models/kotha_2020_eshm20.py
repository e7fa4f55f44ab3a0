"""Kotha et al. (2020) as the central branch of the 2020 European Seismic Hazard Model."""

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.hazard.gmpe.base import GroundMotionModel, Inputs, Prediction
from lossengine.hazard.gmpe.coefficients import Coefficients, coefficients, tabulated
from lossengine.hazard.gmpe.sites import AVERAGE_REGION, INFERRED_VS30
from lossengine.hazard.gmpe.terms import from_components, ln_cm_s2_to_g, quadrature, ramp

M_REF, M_HINGE, R_REF_KM, VS30_CAP = 4.5, 5.7, 30.0, 1100.0

# The global between-event sigma of Al Atik (2015), which ESHM20 adopts.
TAU_MAGNITUDES = (4.5, 5.0, 5.5, 6.5)
TAU = (0.4518, 0.4270, 0.3863, 0.3508)
TAU_PGV = (0.3733, 0.3639, 0.3434, 0.3236)


def _path(c: Coefficients, x: Inputs) -> FloatArray:
    h = np.select([x.hypo_depth <= 10.0, x.hypo_depth <= 20.0], [4.0, 8.0], 12.0)
    r, r_ref = quadrature(x.rjb, h), quadrature(R_REF_KM, h)
    regional = np.concatenate([c.c3, c.c3_1, c.c3_2, c.c3_3, c.c3_4, c.c3_5], axis=1)[:, :, 0]
    c3 = regional[:, x.region.astype(np.intp)]
    return (c.c1 + c.c2 * (x.mag - M_REF)) * np.log(r / r_ref) + c3 * ((r - r_ref) / 100.0)


def _equation(x: Inputs) -> Prediction:
    c = coefficients("kotha_2020_eshm20", x.measures)
    dm = x.mag - M_HINGE
    source = c.e1 + np.where(dm <= 0, c.b1 * dm + c.b2 * dm**2, c.b3 * dm)
    measured, ln_vs30 = x.vs30measured > 0, np.log(np.minimum(x.vs30, VS30_CAP))
    site = np.where(
        measured, c.d0_measured + c.d1_measured * ln_vs30, c.d0_inferred + c.d1_inferred * ln_vs30
    )
    phi0 = c.phi0_small + (c.phi0_large - c.phi0_small) * ramp(x.mag, 5.0, 6.5)
    phi = quadrature(phi0, np.where(measured, c.phi_s2s_measured, c.phi_s2s_inferred))
    tau = np.where(c.is_pgv, *(np.interp(x.mag, TAU_MAGNITUDES, row) for row in (TAU_PGV, TAU)))
    return from_components(source + _path(c, x) + site + ln_cm_s2_to_g(c), tau, phi)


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
)
