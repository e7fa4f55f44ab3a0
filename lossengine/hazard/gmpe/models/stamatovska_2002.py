"""Stamatovska (2002): PGA from Vrancea's intermediate-depth earthquakes, towards Bucharest."""

import numpy as np

from lossengine.hazard.gmpe.base import NO_REFERENCE_TABLE, GroundMotionModel, Inputs, Prediction
from lossengine.hazard.gmpe.terms import LN_G_CM_S2

B, B_M, B_R, C_KM, SIGMA = -0.21056, 1.29099, -0.80404, 40.0, 0.52385  # Douglas's compendium


def _equation(x: Inputs) -> Prediction:
    ln_pga_cm_s2 = B + B_M * x.mag + B_R * np.log(x.rhypo + C_KM)
    return Prediction(ln_pga_cm_s2[None] - LN_G_CM_S2, np.full((1, 1, 1), SIGMA))


STAMATOVSKA_2002 = GroundMotionModel(
    name="stamatovska_2002",
    title="Stamatovska (2002), Vrancea towards Bucharest, inferred",
    reference="Douglas's compendium of ground-motion models",
    equation=_equation,
    measures=("pga",),
    inputs=("mag", "hypo_depth", "rhypo"),
    component="not stated",
    setting="vrancea",
    ranges={"mag": (6, 7.5), "hypo_depth": (89, 131)},
    caveats=(
        "its form is inferred from Douglas's compendium: the hypocentral distance stands for one "
        "that depends on the azimuth, and its magnitude is taken as Mw.",
        'it has no site term. Its motion is taken as that on rock, unless site = "unamplified".',
        NO_REFERENCE_TABLE,
    ),
)
