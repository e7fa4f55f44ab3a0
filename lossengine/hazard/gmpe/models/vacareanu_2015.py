"""Văcăreanu et al. (2015), for Vrancea's intermediate-depth earthquakes."""

import numpy as np

from lossengine.hazard.gmpe.base import NO_REFERENCE_TABLE, GroundMotionModel, Inputs, Prediction
from lossengine.hazard.gmpe.coefficients import coefficients, tabulated
from lossengine.hazard.gmpe.sites import ALONG_ARC_CAVEAT, ARC_CODES, FORE_ARC
from lossengine.hazard.gmpe.terms import LN_G_CM_S2


def _equation(x: Inputs) -> Prediction:
    c = coefficients("vacareanu_2015", x.measures)
    dm = x.mag - 6.0
    source = c.c1 + c.c2 * dm + c.c3 * dm**2 + c.c7 * x.hypo_depth
    path = c.c4 * np.log(x.rhypo) + np.where(x.backarc == 1, c.c5, c.c6) * x.rhypo
    site = np.where(x.vs30 < 360.0, c.c9, c.c8)
    return Prediction(source - LN_G_CM_S2 + path + site, c.sigma, c.tau, c.phi)


VACAREANU_2015 = GroundMotionModel(
    name="vacareanu_2015",
    title="Văcăreanu et al. (2015), Vrancea",
    reference="Journal of Earthquake Engineering 19(3), 535-562",
    equation=_equation,
    measures=tabulated("vacareanu_2015"),
    inputs=("mag", "hypo_depth", "rhypo", "vs30", "backarc"),
    setting="vrancea",
    ranges={"mag": (5, 8), "rhypo": (0, 400), "hypo_depth": (60, 200), "vs30": (180, 800)},
    defaults={"backarc": FORE_ARC},
    codes=ARC_CODES,
    caveats=(
        "it has no rock class, so its stiffest ground, Eurocode 8 class B, stands in for rock; "
        'site = "surface" avoids amplifying that again.',
        ALONG_ARC_CAVEAT,
        NO_REFERENCE_TABLE,
    ),
)
