"""Chiou and Youngs (2008), an NGA model for shallow earthquakes in active regions: main shocks."""

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.hazard.gmpe.base import GroundMotionModel, Inputs, Prediction
from lossengine.hazard.gmpe.coefficients import Coefficients, coefficients, tabulated
from lossengine.hazard.gmpe.sites import INFERRED_VS30, estimated_depth
from lossengine.hazard.gmpe.terms import from_components, quadrature, rake_within, ramp

C2, C3, C4, C4A, CRB, CHM, CG3 = 1.06, 3.45, -2.1, -0.5, 50.0, 3.0, 4.0
V_REF = 1130.0


def _z1pt0_m(vs30: FloatArray) -> FloatArray:
    """Equation 1."""
    return np.exp(28.5 - 3.82 / 8 * np.log(vs30**8 + 378.7**8))


def _ln_reference(c: Coefficients, x: Inputs, c3: FloatArray | float) -> FloatArray:
    """Equation 13a."""
    source = (
        c.c1
        + c.c1a * rake_within(x.rake, 30, 150)
        + c.c1b * rake_within(x.rake, -120, -60)
        + c.c7 * (x.ztor - 4.0)
        + C2 * (x.mag - 6.0)
        + (C2 - c3) / c.cn * np.log1p(np.exp(c.cn * (c.cm - x.mag)))
    )
    near = C4 * np.log(x.rrup + c.c5 * np.cosh(c.c6 * np.maximum(x.mag - CHM, 0.0)))
    far = (C4A - C4) * np.log(quadrature(x.rrup, CRB))
    anelastic = (c.cg1 + c.cg2 / np.cosh(np.maximum(x.mag - CG3, 0.0))) * x.rrup
    across = np.maximum(x.rx, 0.0) * np.cos(np.radians(x.dip)) ** 2
    above = 1.0 - quadrature(x.rjb, x.ztor) / (x.rrup + 0.001)
    return source + near + far + anelastic + c.c9 * np.tanh(across / c.c9a) * above


def _equation(x: Inputs) -> Prediction:
    return form(coefficients("chiou_youngs_2008", x.measures), x, C3, V_REF)


def form(
    c: Coefficients, x: Inputs, c3: FloatArray | float, stiffest: FloatArray | float
) -> Prediction:
    """The form that Bradley (2013) shares. Ground above the `stiffest` Vs30 counts as that."""
    ln_reference = _ln_reference(c, x, c3)
    reference_g, vs30 = np.exp(ln_reference), np.minimum(x.vs30, V_REF)
    nonlinear = c.phi2 * (np.exp(c.phi3 * (vs30 - 360.0)) - np.exp(c.phi3 * (V_REF - 360.0)))
    deep = c.phi5 * (1.0 - 1.0 / np.cosh(c.phi6 * np.maximum(x.z1pt0 - c.phi7, 0.0)))
    shallow = c.phi8 / np.cosh(0.15 * np.clip(x.z1pt0 - 15.0, 0.0, 1000.0))
    linear = c.phi1 * np.log(np.minimum(x.vs30, stiffest) / V_REF) + deep + shallow
    ln_median = ln_reference + linear + nonlinear * np.log1p(reference_g / c.phi4)

    large = ramp(x.mag, 5.0, 7.0)  # equations 19 to 21
    gain = 1.0 + nonlinear * reference_g / (reference_g + c.phi4)
    site_variance = np.where(x.vs30measured > 0, 0.7, c.sigma3)
    phi = (c.sigma1 + (c.sigma2 - c.sigma1) * large) * np.sqrt(site_variance + gain**2)
    return from_components(ln_median, np.abs(gain) * (c.tau1 + (c.tau2 - c.tau1) * large), phi)


CHIOU_YOUNGS_2008 = GroundMotionModel(
    name="chiou_youngs_2008",
    title="Chiou and Youngs (2008)",
    reference="Earthquake Spectra 24(1), 173-215",
    equation=_equation,
    measures=tabulated("chiou_youngs_2008"),
    inputs=("mag", "rake", "dip", "ztor", "rjb", "rrup", "rx", "vs30", "vs30measured", "z1pt0"),
    component="GMRotI50",
    ranges={"mag": (4, 8.5), "rrup": (0, 200), "vs30": (150, 1500)},
    defaults={"vs30measured": INFERRED_VS30, "z1pt0": estimated_depth(_z1pt0_m)},
)
