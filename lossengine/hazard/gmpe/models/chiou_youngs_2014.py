"""Chiou and Youngs (2014), an NGA-West2 model, for California, without directivity."""

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.hazard.gmpe.base import GroundMotionModel, Inputs, Prediction
from lossengine.hazard.gmpe.coefficients import Coefficients, coefficients, tabulated
from lossengine.hazard.gmpe.sites import INFERRED_VS30, estimated_depth, z1pt0_cy14_m
from lossengine.hazard.gmpe.terms import (
    at_least_pga,
    from_components,
    quadrature,
    rake_within,
    ramp,
)

V_REF = 1130.0


def _source(c: Coefficients, x: Inputs) -> FloatArray:
    reverse, normal = rake_within(x.rake, 30, 150), rake_within(x.rake, -120, -60)
    fading = 1.0 / np.cosh(2.0 * np.maximum(x.mag - 4.5, 0.0))
    root_ztor = np.where(
        reverse,
        2.704 - 1.226 * np.maximum(x.mag - 5.849, 0.0),
        2.673 - 1.136 * np.maximum(x.mag - 4.970, 0.0),
    )
    return (
        c.c1
        + (c.c1a + c.c1c * fading) * reverse
        + (c.c1b + c.c1d * fading) * normal
        + (c.c7 + c.c7b * fading) * (x.ztor - np.maximum(root_ztor, 0.0) ** 2)
        + (c.c11 + c.c11b * fading) * np.cos(np.radians(x.dip)) ** 2
        + c.c2 * (x.mag - 6.0)
        + (c.c2 - c.c3) / c.cn * np.log1p(np.exp(c.cn * (c.cm - x.mag)))
    )


def _path(c: Coefficients, x: Inputs) -> FloatArray:
    near = c.c4 * np.log(x.rrup + c.c5 * np.cosh(c.c6 * np.maximum(x.mag - c.chm, 0.0)))
    far = (c.c4a - c.c4) * np.log(quadrature(x.rrup, c.crb))
    anelastic = (c.cg1 + c.cg2 / np.cosh(np.maximum(x.mag - c.cg3, 0.0))) * x.rrup
    above = (
        (x.rx >= 0) * np.cos(np.radians(x.dip)) * (1.0 - quadrature(x.rjb, x.ztor) / (x.rrup + 1.0))
    )
    hanging_wall = c.c9 * (c.c9a + (1.0 - c.c9a) * np.tanh(x.rx / c.c9b)) * above
    return near + far + anelastic + hanging_wall


def _equation(x: Inputs) -> Prediction:
    c = coefficients("chiou_youngs_2014", x.measures)
    ln_reference = _source(c, x) + _path(c, x)
    reference_g = np.exp(ln_reference)
    vs30 = np.minimum(x.vs30, V_REF)
    nonlinear = c.phi2 * (np.exp(c.phi3 * (vs30 - 360.0)) - np.exp(c.phi3 * (V_REF - 360.0)))
    ln_median = (
        ln_reference
        + c.phi1 * np.log(vs30 / V_REF)
        + nonlinear * np.log1p(reference_g / c.phi4)
        + c.phi5 * (1.0 - np.exp((z1pt0_cy14_m(x.vs30) - x.z1pt0) / c.phi6))
    )
    ln_median = at_least_pga(ln_median, (c.period_s > 0) & (c.period_s <= 0.3))

    large = ramp(x.mag, 5.0, 6.5)
    gain = 1.0 + nonlinear * reference_g / (reference_g + c.phi4)
    site_variance = np.where(x.vs30measured > 0, 0.7, c.sigma3)
    phi = (c.sigma1 + (c.sigma2 - c.sigma1) * large) * np.sqrt(site_variance + gain**2)
    return from_components(ln_median, np.abs(gain) * (c.tau1 + (c.tau2 - c.tau1) * large), phi)


CHIOU_YOUNGS_2014 = GroundMotionModel(
    name="chiou_youngs_2014",
    title="Chiou and Youngs (2014)",
    reference="Earthquake Spectra 30(3), 1117-1153",
    equation=_equation,
    measures=tabulated("chiou_youngs_2014"),
    needs_pga=True,
    inputs=("mag", "rake", "dip", "ztor", "rjb", "rrup", "rx", "vs30", "vs30measured", "z1pt0"),
    component="RotD50",
    ranges={"mag": (3.5, 8.5), "rrup": (0, 300), "vs30": (180, 1500), "ztor": (0, 20)},
    defaults={"vs30measured": INFERRED_VS30, "z1pt0": estimated_depth(z1pt0_cy14_m)},
)
