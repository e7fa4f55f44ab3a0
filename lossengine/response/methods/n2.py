"""The N2 method with its iteration (EN 1998-1, annex B)."""

from dataclasses import dataclass

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.buildings.idealise import eurocode_8
from lossengine.buildings.types import Structure
from lossengine.response.method import CornerRule, Method, Oscillator

GREATEST_RATIO = 3.0


@dataclass(frozen=True)
class N2(Method):
    title = "N2 method (Eurocode 8, annex B)"

    def oscillator(self, structure: Structure, trial_m: FloatArray, variant: int) -> Oscillator:
        corner = eurocode_8(structure.capacity, trial_m)
        period_s = corner.period_s

        def short_period_ratio(q: FloatArray, tc_s: FloatArray) -> FloatArray:
            ratio = np.minimum(GREATEST_RATIO, (1 + (q - 1) * tc_s / period_s) / q)
            return np.where(period_s >= tc_s, 1.0, ratio)

        eta = np.maximum(0.55, np.sqrt(10 / (5 + structure.damping_pct)))
        rule = CornerRule((GREATEST_RATIO, GREATEST_RATIO), (1.0, 1.0), np.zeros_like(period_s))
        return Oscillator(period_s, 1 / eta, 1 / eta, corner.ay_g, short_period_ratio, rule)
