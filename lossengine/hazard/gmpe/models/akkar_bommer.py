"""Akkar and Bommer (2007 and 2010), for Europe and the Middle East. They share one form."""

from dataclasses import replace

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.hazard.gmpe.base import NO_REFERENCE_TABLE, GroundMotionModel, Inputs, Prediction
from lossengine.hazard.gmpe.coefficients import Coefficients, coefficients, tabulated
from lossengine.hazard.gmpe.terms import (
    LN10,
    from_components,
    ln_angular_frequency,
    ln_cm_s2_to_g,
    quadrature,
    rake_within,
)

MAGNITUDES = (5.0, 7.6)


def _ln_y(c: Coefficients, x: Inputs) -> FloatArray:
    normal, reverse = rake_within(x.rake, -135, -45), rake_within(x.rake, 45, 135)
    source = c.b1 + c.b2 * x.mag + c.b3 * x.mag**2 + c.b9 * normal + c.b10 * reverse
    path = (c.b4 + c.b5 * x.mag) * np.log10(quadrature(x.rjb, c.b6))
    site = np.select([x.vs30 < 360.0, x.vs30 <= 750.0], [c.b7, c.b8], 0.0)
    return LN10 * (source + path + site)


def _equation_2007(x: Inputs) -> Prediction:
    """Spectral ordinates are displacements in cm.

    Sigma is held at the ends of the magnitude range: at 1 s it would reach zero near Mw 8.1.
    """
    c = coefficients("akkar_bommer_2007", x.measures)
    ln_g = _ln_y(c, x) + 2 * ln_angular_frequency(c.period_s) + ln_cm_s2_to_g(c)
    m = np.clip(x.mag, *MAGNITUDES)
    return from_components(ln_g, LN10 * (c.tau_a - c.tau_b * m), LN10 * (c.phi_a - c.phi_b * m))


def _equation_2010(x: Inputs) -> Prediction:
    c = coefficients("akkar_bommer_2010", x.measures)
    return from_components(_ln_y(c, x) + ln_cm_s2_to_g(c), LN10 * c.tau, LN10 * c.phi)


AKKAR_BOMMER_2010 = GroundMotionModel(
    name="akkar_bommer_2010",
    title="Akkar and Bommer (2010)",
    reference="Seismological Research Letters 81(2), 195-206",
    equation=_equation_2010,
    measures=tabulated("akkar_bommer_2010"),
    inputs=("mag", "rake", "rjb", "vs30"),
    rock_vs30=800.0,
    ranges={"mag": MAGNITUDES, "rjb": (0, 100)},
)
AKKAR_BOMMER_2007 = replace(
    AKKAR_BOMMER_2010,
    name="akkar_bommer_2007",
    title="Akkar and Bommer (2007)",
    reference="Earthquake Engineering and Structural Dynamics 36(10), 1275-1301",
    equation=_equation_2007,
    measures=tabulated("akkar_bommer_2007"),
    caveats=(
        "its sigma near 1 s and 4 s is very small above Mw 7; akkar_bommer_2010 supersedes it.",
        NO_REFERENCE_TABLE,
    ),
)
