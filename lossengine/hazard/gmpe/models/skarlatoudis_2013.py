"""Skarlatoudis et al. (2013), for intermediate-depth earthquakes of the Hellenic arc."""

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.hazard.gmpe.base import Default, GroundMotionModel, Inputs, Prediction
from lossengine.hazard.gmpe.coefficients import coefficients, tabulated
from lossengine.hazard.gmpe.sites import ARC_CODES
from lossengine.hazard.gmpe.terms import LN10, ln_cm_s2_to_g

C31, DEEP_KM = -1.7, 100.0


def _distance_taper(x: Inputs) -> FloatArray:
    """f(h, R) of equation 3 as hazardlib has it, which steps from about -1 to 1 at its far end."""
    shallow = np.where(x.rhypo >= 335.0, 1.0, np.minimum(205.0 - x.rhypo, 0.0) / 150.0)
    deep = np.where(x.rhypo >= 240.0, 1.0, np.minimum(140.0 - x.rhypo, 0.0) / 100.0)
    return np.where(x.hypo_depth < 80.0, shallow, deep)


def _equation(x: Inputs) -> Prediction:
    c = coefficients("skarlatoudis_2013", x.measures)
    taper = _distance_taper(x)
    arc = np.where(x.backarc == 1, c.c51 + c.c52 * taper, c.c41 + c.c42 * taper)
    path = C31 * np.log10(x.rhypo) + c.c32 * (x.rhypo - 1.0) + (x.hypo_depth >= DEEP_KM) * arc
    site = np.select([x.vs30 < 360.0, x.vs30 < 760.0], [c.c62, c.c61], 0.0)
    ln_median = LN10 * (c.c1 + c.c2 * (x.mag - 5.5) + path + site) + ln_cm_s2_to_g(c)
    return Prediction(ln_median, LN10 * c.sigma, LN10 * c.tau, LN10 * c.phi)


SKARLATOUDIS_2013 = GroundMotionModel(
    name="skarlatoudis_2013",
    title="Skarlatoudis et al. (2013), Hellenic arc, in-slab",
    reference="Bulletin of the Seismological Society of America 103(3), 1952-1968",
    equation=_equation,
    measures=tabulated("skarlatoudis_2013"),
    inputs=("mag", "hypo_depth", "rhypo", "vs30", "backarc"),
    component="RotD50",
    setting="subduction_slab",
    rock_vs30=800.0,
    ranges={"mag": (4.4, 6.7), "rhypo": (0, 850), "hypo_depth": (45, 160)},
    defaults={"backarc": Default(0.0, "backarc = 0 is used")},
    codes=ARC_CODES,
    caveats=(
        "its terms for earthquakes below 100 km are hazardlib's, and doubtful: they shake "
        "backarc = 1 more than 0, and step at 240 km. Check them against the paper.",
    ),
)
