"""Which horizontal component a motion is in, and the step from it to the geometric mean."""

from dataclasses import dataclass, replace

import numpy as np

from lossengine.errors import InputError
from lossengine.hazard.gmpe.base import GroundMotionModel, Inputs, Prediction
from lossengine.hazard.measures import period_s

GEOMETRIC_MEAN, LARGER, NOT_STATED = "geometric mean", "larger", "not stated"
CONVERTED = "geometric mean, converted from the larger component after Beyer and Bommer (2006)"
_LARGER_NAMES = ("larger", "greater", "envelope")
# Beyer and Bommer give each of these the median of the geometric mean.
_MEAN_NAMES = ("mean", "average", "median", "rotd50", "gmroti50", "random")


def is_larger(component: str) -> bool:
    return component != CONVERTED and any(word in component.lower() for word in _LARGER_NAMES)


def is_mean(component: str) -> bool:
    text = component.lower()
    return any(word in text for word in _MEAN_NAMES) and "100" not in text


def larger_over_mean(measure: str) -> float:
    """The larger of two components over their geometric mean (Beyer and Bommer, 2006).

    The figures were read in USGS ShakeMap, not in the paper.

    >>> [round(larger_over_mean(name), 3) for name in ("pga", "sa03", "sa10", "mmi")]
    [1.1, 1.141, 1.2, 1.0]
    """
    if period := period_s(measure):
        return float(np.interp(np.log(period), np.log([0.15, 0.8]), [1.1, 1.2]))
    return 1.0 if measure == "mmi" else 1.1


def needs_converting(component: str, fix: str) -> bool:
    """Whether the component differs from the geometric mean. Raises if that is not known."""
    if not (is_larger(component) or is_mean(component)):
        raise InputError(
            f"the horizontal component is '{component}', which cannot be converted. {fix}"
        )
    return is_larger(component)


@dataclass(frozen=True)
class _MeanEquation:
    model: GroundMotionModel

    def __call__(self, x: Inputs) -> Prediction:
        found = self.model.equation(x)
        ln_ratio = np.log([larger_over_mean(measure) for measure in x.measures])
        return found._replace(ln_median=found.ln_median - ln_ratio[:, None, None])


def in_geometric_mean(model: GroundMotionModel) -> GroundMotionModel:
    """The model with its medians converted. Its sigmas, which change by 2 %, stay."""
    if not needs_converting(model.component, "State the model's component, such as 'larger'."):
        return model
    return replace(model, equation=_MeanEquation(model), component=CONVERTED)
