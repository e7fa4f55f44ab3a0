"""What the simplified methods share: three limit states on a curve, and periods from height."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.buildings.capacity import Capacity
from lossengine.buildings.fragility import Fragility
from lossengine.buildings.thresholds import risk_ue_betas
from lossengine.constants import GRAVITY_M_S2
from lossengine.errors import InputError

_LEAST_PLATEAU = 1.001  # a curve needs a point past yield, however brittle the building
# T = a H^b. The first two are Giovinazzi's (2005); the others are yield periods used with DBELA.
PERIOD_LAWS = {
    "ec8": (0.075, 0.75),
    "before-ec8": (0.065, 0.90),
    "glaister-pinho": (0.1, 0.75),
    "bare-gravity": (0.10, 1.0),
    "bare-lateral": (0.07, 1.0),
    "infilled-gravity": (0.06, 1.0),
}


@dataclass(frozen=True)
class Limits:
    """Displacements at the effective height, which is `height_ratio` of the whole height."""

    yield_m: float
    significant_m: float
    collapse_m: float
    height_ratio: float

    @property
    def in_order(self) -> bool:
        return self.yield_m <= self.significant_m <= self.collapse_m

    def check_order(self) -> None:
        if not self.in_order:
            raise InputError(
                f"the limit states are out of order: yield at {self.yield_m:.4g} m, significant "
                f"damage at {self.significant_m:.4g} m and collapse at {self.collapse_m:.4g} m. "
                "The method gives this building no ductility. Check its member sizes and its "
                "limit strains or drifts."
            )

    def held_in_order(self) -> "Limits":
        """The limits, with any that comes too early moved up to the one before it."""
        first, second, third = accumulate((self.yield_m, self.significant_m, self.collapse_m), max)
        return Limits(first, second, third, self.height_ratio)

    def strength_g(self, yield_period_s: float) -> float:
        return self.yield_m * (2 * math.pi / yield_period_s) ** 2 / GRAVITY_M_S2

    def capacity(self, ay_g: float) -> Capacity:
        du_m = max(self.collapse_m, _LEAST_PLATEAU * self.yield_m)
        return Capacity((self.yield_m, du_m), (ay_g, ay_g))

    def fragility(self) -> Fragility:
        """The limits start moderate, extensive and complete damage.

        The methods have no slight state and no dispersion; both come from the RISK-UE rule,
        which also starts moderate damage at yield.
        """
        medians = (0.7 * self.yield_m, self.yield_m, self.significant_m, self.collapse_m)
        return Fragility("sd", medians, risk_ue_betas(self.collapse_m / self.yield_m))


def storey_shear_shares(weights: Sequence[float], heights_m: Sequence[float]) -> FloatArray:
    """Each storey's shear over the base shear under a triangular load, from the ground up."""
    moments = np.array(weights) * np.array(heights_m)
    shares: FloatArray = np.cumsum(moments[::-1])[::-1] / moments.sum()
    return shares


def period_from_height_s(law: str, height_m: float) -> float:
    a, b = PERIOD_LAWS[law]
    return float(a * height_m**b)
