"""Intensity by distance from a finite rupture, in each tectonic setting.

It is that of Allen, Wald and Worden (2012), plus a term for the setting. The terms are fitted, by
tools/fit_first_estimate.py, to the people at each intensity in the ShakeMaps of PAGER's catalogue.
"""

from functools import partial

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.hazard.gmpe.base import GroundMotionModel, Inputs, Prediction
from lossengine.hazard.gmpe.coefficients import coefficients
from lossengine.hazard.gmpe.models.allen_2012 import ALLEN_2012
from lossengine.hazard.tectonics import SETTINGS


def crustal_mmi(mag: FloatArray, rrup: FloatArray) -> FloatArray:
    """Near the rupture the published equation falls above Mw 6.8. Here it stays level."""
    c = coefficients("allen_2012", ("mmi",))
    c0, c1, c2, c3 = (each.item() for each in (c.c0, c.c1, c.c2, c.c3))
    level = 5 + np.log(c1 / (-c2 - c1) / c3)
    near_km = 1 + c3 * np.exp(np.minimum(mag, level) - 5)
    near_km = near_km * np.exp(c1 / -c2 * np.maximum(mag - level, 0))
    return np.asarray(c0 + c1 * mag + c2 * np.log(np.hypot(rrup, near_km)))


def _equation(setting: str, x: Inputs) -> Prediction:
    mmi = crustal_mmi(x.mag, x.rrup) + getattr(coefficients("world_mmi", x.measures), setting)
    return Prediction(np.maximum(mmi, 1), ALLEN_2012.equation(x).sigma)


WORLD_MMI_CRUSTAL, WORLD_MMI_STABLE, WORLD_MMI_INTERFACE, WORLD_MMI_SLAB = (
    GroundMotionModel(
        name=f"world_mmi_{setting}",
        title=f"Intensity of {setting} earthquakes, by distance from the rupture",
        reference="Allen et al. (2012), and docs/methods/first-estimate.md",
        equation=partial(_equation, setting),
        measures=("mmi",),
        inputs=("mag", "rrup"),
        component="intensity",
        ranges={"mag": (4, 9.6)},
        caveats=("it takes no account of the local ground.",),
    )
    for setting in SETTINGS
)
