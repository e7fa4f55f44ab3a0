"""ESHM20's model for the craton (Weatherill and Cotton, 2020), with NGA-East's site terms."""

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.hazard.gmpe.base import GroundMotionModel, Inputs, Prediction
from lossengine.hazard.gmpe.coefficients import Coefficients, coefficients, tabulated
from lossengine.hazard.gmpe.models.kotha_2020_eshm20 import TAU, TAU_MAGNITUDES
from lossengine.hazard.gmpe.terms import from_components, quadrature, ramp

M_REF, M_HINGE, H_KM = 4.5, 6.2, 5.0
V_REF, V_UPPER, V_HARD = 760.0, 2000.0, 3000.0


def _site_table(name: str, x: Inputs) -> Coefficients:
    return coefficients(f"nga_east_{name}", x.measures)


def _site(x: Inputs, pga_g: FloatArray) -> tuple[FloatArray, FloatArray]:
    """ln amplification from 3,000 m/s and its epistemic sigma (Stewart et al.; Hashash et al.)."""
    c, f, n = (_site_table(name, x) for name in ("linear", "f760", "nonlinear"))
    ln_vs30 = np.log(x.vs30)
    layered = 0.1 + 0.667 * ramp(ln_vs30, np.log(400.0), np.log(600.0))
    soil = ramp(ln_vs30, np.log(V_HARD), np.log(V_UPPER))  # fades to nothing on hard rock
    to_760 = layered * f.f760i + (1.0 - layered) * f.f760g
    linear = soil * (c.c * np.log(np.clip(x.vs30, c.v1, c.v2) / V_REF) + to_760)
    top = np.where(c.period_s < 0.4, V_REF, V_HARD)
    f2 = n.f4 * (np.exp(n.f5 * (np.minimum(x.vs30, top) - 360.0)) - np.exp(n.f5 * (top - 360.0)))
    strength = np.log1p(pga_g / n.f3)

    soft = np.maximum(c.vf - x.vs30, 0.0) / (c.vf - 200.0)
    stiff = ramp(x.vs30, c.v2, V_UPPER)
    of_vs30 = c.sigma_vc + (c.sigma_l - c.sigma_vc) * soft**2 + (c.sigma_u - c.sigma_vc) * stiff**2
    of_linear = quadrature(soil * of_vs30, layered * f.f760is + (1.0 - layered) * f.f760gs)
    of_nonlinear = n.sigma_c * ramp(ln_vs30, np.log(1000.0), np.log(300.0)) * strength
    return linear + (x.vs30 < n.vc) * f2 * strength, quadrature(of_linear, of_nonlinear)


def _equation(x: Inputs, sigma_mu_epsilon: float = 0.0, site_epsilon: float = 0.0) -> Prediction:
    c = coefficients("eshm20_craton", x.measures)
    dm, r, r_ref = x.mag - M_HINGE, quadrature(x.rrup, H_KM), quadrature(1.0, H_KM)
    rock = c.e1 + np.where(dm <= 0, c.b1 * dm + c.b2 * dm**2, c.b3 * dm)
    rock = rock + (c.c1 + c.c2 * (x.mag - M_REF)) * np.log(r / r_ref) + c.c3 * (r - r_ref) / 100.0
    site, sigma_site = _site(x, np.exp(rock[:1]))
    ss, s2s = _site_table("phi_ss", x), _site_table("phi_s2s", x)
    phi = quadrature(
        ss.small + (ss.large - ss.small) * ramp(x.mag, 5.0, 6.5),
        s2s.soil + (s2s.rock - s2s.soil) * ramp(x.vs30, 1200.0, 1500.0),
    )
    ln_median = rock + site + site_epsilon * sigma_site + sigma_mu_epsilon * c.sigma_mu
    return from_components(ln_median, np.interp(x.mag, TAU_MAGNITUDES, TAU)[None], phi)


ESHM20_CRATON = GroundMotionModel(
    name="eshm20_craton",
    title="Weatherill and Cotton (2020), ESHM20's craton",
    reference="Bulletin of Earthquake Engineering 18, 6119-6148",
    equation=_equation,
    measures=tabulated("eshm20_craton"),
    needs_pga=True,
    inputs=("mag", "rrup", "vs30"),
    component="RotD50",
    setting="stable_crust",
    ranges={"mag": (4, 8), "rrup": (0, 1000), "vs30": (200, 3000)},
    parameters=("sigma_mu_epsilon", "site_epsilon"),
)
