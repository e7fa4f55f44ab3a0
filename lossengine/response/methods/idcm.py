"""The improved displacement coefficient method (FEMA 440, chapter 5)."""

from dataclasses import dataclass

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.buildings.idealise import fema_356
from lossengine.buildings.types import Structure
from lossengine.response.method import Method, Oscillator, damping_reduction

SITE_COEFFICIENTS = (130.0, 90.0, 60.0)  # a, for Vs30 above 760, above 360, and softer


@dataclass(frozen=True)
class Idcm(Method):
    title = "Improved displacement coefficient method (FEMA 440, chapter 5)"
    needs_vs30 = True

    def variant(self, vs30: FloatArray, magnitude: FloatArray) -> IntArray:
        return (vs30 <= 760).astype(np.int8) + (vs30 <= 360)

    def oscillator(self, structure: Structure, trial_m: FloatArray, variant: int) -> Oscillator:
        corner = fema_356(structure.capacity, trial_m)
        period_s = corner.period_s
        at_least_s = np.maximum(period_s, 0.2)

        def c1_c2(strength_ratio: FloatArray, tc_s: FloatArray) -> FloatArray:
            excess = strength_ratio - 1
            c1 = 1 + excess / (SITE_COEFFICIENTS[variant] * at_least_s**2)
            c2 = 1 + (excess / at_least_s) ** 2 / 800
            return np.where(period_s > 1.0, 1.0, c1) * np.where(period_s > 0.7, 1.0, c2)

        reduction = damping_reduction(np.array(structure.damping_pct))
        return Oscillator(period_s, reduction, reduction, corner.ay_g, c1_c2)
