"""The displacement coefficient method (FEMA 356, section 3.3.3.3)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.buildings.idealise import fema_356
from lossengine.buildings.types import Structure
from lossengine.response.method import CornerRule, Method, Oscillator, damping_reduction

# Each pair is the value at 0.1 s and at TC.
C1_CAP = (1.5, 1.0)
C2 = {
    "immediate-occupancy": (1.0, 1.0),
    "life-safety": (1.3, 1.1),
    "collapse-prevention": (1.5, 1.2),
}


@dataclass(frozen=True)
class Dcm(Method):
    title = "Displacement coefficient method (FEMA 356)"

    performance_level: Literal["immediate-occupancy", "life-safety", "collapse-prevention"] = (
        "immediate-occupancy"
    )

    def oscillator(self, structure: Structure, trial_m: FloatArray, variant: int) -> Oscillator:
        capacity = structure.capacity
        corner = fema_356(capacity, trial_m)
        period_s = corner.period_s
        on_curve_m = np.minimum(trial_m, capacity.du_m)
        slope = corner.post_yield_ratio(on_curve_m, capacity.acceleration_g(on_curve_m))
        softening = np.where(trial_m > capacity.peak_m, np.maximum(-slope, 0.0), 0.0)
        c2_ends = C2[self.performance_level]

        def c1_c2_c3(strength_ratio: FloatArray, tc_s: FloatArray) -> FloatArray:
            excess = strength_ratio - 1
            c1 = (1 + excess * tc_s / period_s) / strength_ratio
            c1 = np.clip(c1, 1.0, _by_period(C1_CAP, period_s, tc_s))
            c3 = 1 + softening * excess**1.5 / period_s
            return c1 * _by_period(c2_ends, period_s, tc_s) * c3

        reduction = damping_reduction(np.array(structure.damping_pct))
        rule = CornerRule(C1_CAP, c2_ends, softening)
        return Oscillator(period_s, reduction, reduction, corner.ay_g, c1_c2_c3, rule)


def _by_period(ends: tuple[float, float], period_s: FloatArray, tc_s: FloatArray) -> FloatArray:
    along = np.maximum(period_s - 0.1, 0.0) / np.maximum(tc_s - 0.1, 1e-9)
    return np.where(period_s >= tc_s, ends[1], ends[0] + (ends[1] - ends[0]) * along)
