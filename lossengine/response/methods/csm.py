"""The capacity spectrum method of the Hazus Technical Manual, chapter 5."""

from dataclasses import dataclass
from typing import get_args

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.buildings.types import Duration, Structure
from lossengine.demand.spectra import period_s
from lossengine.response.method import Method, Oscillator


def newmark_hall_reductions(damping_pct: FloatArray) -> tuple[FloatArray, FloatArray]:
    """RA and RV, which divide the acceleration and velocity ranges of a 5 %-damped spectrum."""
    ln_damping = np.log(np.minimum(damping_pct, 100.0))  # RA has a pole at 112 %
    return 2.12 / (3.21 - 0.68 * ln_damping), 1.65 / (2.31 - 0.41 * ln_damping)


@dataclass(frozen=True)
class Csm(Method):
    title = "Capacity spectrum method (Hazus)"

    duration: Duration | None = None

    @property
    def needs_magnitude(self) -> bool:
        return self.duration is None

    def lacks(self, structure: Structure) -> str | None:
        return None if structure.kappa else "kappa_short, kappa_moderate and kappa_long"

    def variant(self, vs30: FloatArray, magnitude: FloatArray) -> IntArray:
        if self.duration:
            return np.array(get_args(Duration).index(self.duration), dtype=np.int8)
        return (magnitude > 5.5).astype(np.int8) + (magnitude >= 7.5)

    def oscillator(self, structure: Structure, trial_m: FloatArray, variant: int) -> Oscillator:
        assert structure.kappa is not None
        capacity = structure.capacity
        sd_m = np.maximum(trial_m, capacity.dy_m)
        sa_g = capacity.acceleration_g(sd_m)
        loop_area = 4 * sa_g * np.maximum(sd_m - sa_g / capacity.stiffness, 0.0)  # Porter (2009)
        hysteretic_pct = 100 * structure.kappa[variant] * loop_area / (2 * np.pi * sd_m * sa_g)
        reductions = newmark_hall_reductions(structure.damping_pct + hysteretic_pct)
        return Oscillator(period_s(sd_m, sa_g), *reductions)
