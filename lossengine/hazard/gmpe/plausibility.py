"""Tries a model from outside the package on one earthquake, to catch a wrong unit or base."""

from collections.abc import Iterable

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.hazard.gmpe.base import GroundMotionModel
from lossengine.hazard.gmpe.evaluate import predict
from lossengine.hazard.measures import USUAL_MEASURES, column, in_order, period_s

# A vertical strike-slip fault. Deep and shallow models alike have data at this distance.
TRIAL = {
    **{"mag": 6.5, "rake": 0.0, "dip": 90.0, "ztor": 2.0, "width": 12.0, "hypo_depth": 10.0},
    **{"repi": 60.0, "rhypo": 60.8, "rjb": 60.0, "rrup": 60.0, "rx": 60.0, "ry0": 0.0},
    **{"vs30": 760.0, "vs30measured": 0.0, "z1pt0": 40.0, "z2pt5": 0.6},
    **{"backarc": 0.0, "region": 0.0, "f0": 15.0, "slope": 0.1, "geology": 0.0, "xvf": 100.0},
}

# Limits wide enough for every built-in model, and narrow enough to catch a factor of 100 or 981;
# then the usual values. Beyond 1 s, the lower limit of Sa falls as 1 / T².
_PLAUSIBLE = {"pgv": (0.3, 60.0, "1 to 10 cm/s"), "mmi": (2.0, 8.0, "4 to 6")}
_PLAUSIBLE_G = (0.004, 1.0, "0.01 to 0.3 g")


def trial_inputs(names: Iterable[str]) -> dict[str, FloatArray]:
    """The trial earthquake's values of these inputs."""
    return {name: np.array(TRIAL[name]) for name in names}


def implausible(model: GroundMotionModel) -> str | None:
    """A sentence if the model's motion at Mw 6.5 and 60 km is far from any that is known."""
    measures = in_order([*filter(model.gives, USUAL_MEASURES), *model.measures])
    ln_median = predict(model, trial_inputs(model.inputs), measures).ln_median
    for measure, ln_value in zip(measures, ln_median, strict=True):
        with np.errstate(over="ignore"):
            value = ln_value if measure == "mmi" else np.exp(ln_value)
        low, high, usual = _PLAUSIBLE.get(measure, _PLAUSIBLE_G)
        long_s = max(period_s(measure) or 0.0, 1.0)
        if not low / long_s**2 <= value <= high:
            return (
                f"{model.name} gives {column(measure)} = {value:.3g} at magnitude 6.5 and 60 km, "
                f"where {usual} is usual{' up to 1 s' if long_s > 1 else ''}."
            )
    return None
