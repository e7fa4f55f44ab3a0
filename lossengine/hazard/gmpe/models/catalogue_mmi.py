"""Intensity from magnitude and hypocentre, refitted to the ShakeMaps of PAGER's catalogue.

The form is that of Allen, Wald and Worden (2012), with a term for depth. It was fitted to the
people at each intensity. It rises with depth, so it is kept only for the scenarios that name it.
"""

from typing import Any

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.hazard.gmpe.base import GroundMotionModel, Inputs, Prediction
from lossengine.hazard.gmpe.coefficients import coefficients
from lossengine.hazard.gmpe.models.allen_2012 import ALLEN_2012_HYPOCENTRAL


def ln_depth(depth_km: FloatArray) -> FloatArray:
    """The catalogue has no earthquake below 100 km, so the term is held there."""
    return np.log(np.clip(depth_km, 5, 100) / 10)


def mean_mmi(c: Any, mag: FloatArray, rhypo: FloatArray, depth_km: FloatArray) -> FloatArray:
    near = c.c2 * np.log(np.hypot(rhypo, c.h * np.exp(mag - 5)))
    far = c.c3 * np.log(np.maximum(rhypo / 50, 1))
    return c.c0 + c.c1 * mag + near + far + c.c4 * ln_depth(depth_km)


def _equation(x: Inputs) -> Prediction:
    mmi = mean_mmi(coefficients("catalogue_mmi", x.measures), x.mag, x.rhypo, x.hypo_depth)
    return Prediction(np.clip(mmi, 1, 10), ALLEN_2012_HYPOCENTRAL.equation(x).sigma)


CATALOGUE_MMI = GroundMotionModel(
    name="catalogue_mmi",
    title="Intensity, fitted to PAGER's catalogue",
    reference="lossengine's own fit",
    equation=_equation,
    measures=("mmi",),
    inputs=("mag", "rhypo", "hypo_depth"),
    component="intensity",
    ranges={"mag": (4, 9.6), "hypo_depth": (0, 100)},
    caveats=(
        "it takes no account of the local ground, and borrows the sigma of Allen et al. (2012).",
    ),
)
