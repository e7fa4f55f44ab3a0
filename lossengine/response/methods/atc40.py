"""The capacity spectrum method of ATC-40, procedure A (section 8.2.2)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.buildings.idealise import with_initial_slope
from lossengine.buildings.types import Behaviour, Structure
from lossengine.demand.spectra import period_s
from lossengine.response.method import Method, Oscillator
from lossengine.response.methods.csm import newmark_hall_reductions


class _Behaviour(NamedTuple):
    """Kappa is constant up to `constant_to_pct` of loop damping, then intercept - slope x r."""

    kappa: float
    constant_to_pct: float
    intercept: float
    slope: float
    least_short_factor: float
    least_long_factor: float


_BEHAVIOURS = {  # ATC-40, Tables 8-1 and 8-2
    "A": _Behaviour(1.0, 16.25, 1.13, 0.51, 0.33, 0.50),
    "B": _Behaviour(0.67, 25.0, 0.845, 0.446, 0.44, 0.56),
    "C": _Behaviour(0.33, np.inf, 0.33, 0.0, 0.56, 0.67),
}


@dataclass(frozen=True)
class Atc40(Method):
    title = "Capacity spectrum method (ATC-40, procedure A)"

    behaviour: Behaviour = "B"

    def assumption(self) -> str:
        return f"ATC-40 takes structural behaviour type {self.behaviour} where a type states none."

    def oscillator(self, structure: Structure, trial_m: FloatArray, variant: int) -> Oscillator:
        rule = _BEHAVIOURS[structure.behaviour or self.behaviour]
        sd_m = np.maximum(trial_m, structure.capacity.dy_m)
        sa_g = structure.capacity.acceleration_g(sd_m)
        corner = with_initial_slope(structure.capacity, sd_m)
        # Only a softening curve passes 1, where the reductions have long reached their limits.
        r = np.clip((corner.ay_g * sd_m - corner.dy_m * sa_g) / (sa_g * sd_m), 0.0, 1.0)
        kappa = np.where(
            63.7 * r <= rule.constant_to_pct, rule.kappa, rule.intercept - rule.slope * r
        )
        short, long = newmark_hall_reductions(structure.damping_pct + 63.7 * kappa * r)
        return Oscillator(
            period_s(sd_m, sa_g),
            np.minimum(short, 1 / rule.least_short_factor),
            np.minimum(long, 1 / rule.least_long_factor),
        )
