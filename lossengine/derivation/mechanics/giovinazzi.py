"""The mechanical method of Giovinazzi (2005) and Lagomarsino and Giovinazzi (2006).

It covers concrete buildings designed to a code, and masonry after Cattari et al. (2004).
"""

import math
from dataclasses import dataclass

import numpy as np

from lossengine.buildings.capacity import Capacity, bilinear
from lossengine.demand.spectra import Spectrum, displacement_m
from lossengine.errors import InputError

# Concrete's characteristic strength is 1.6 times its design strength and 0.7 times its mean.
OVERSTRENGTH = 1.6 / 0.7
_HIGH_DUCTILITY_Q = {"frame": 4.5, "wall": 4.0, "dual": 4.0}


def behaviour_factor(system: str, ductility_class: str, regular: bool) -> float:
    """The behaviour factor q without overstrength, for class DCH or DCM."""
    q = _HIGH_DUCTILITY_Q[system] * (1.0 if ductility_class == "DCH" else 0.7)
    return q if regular else 0.8 * q


def capacity(period_s: float, q: float, design: Spectrum, overstrength: float) -> Capacity:
    """An elastic-perfectly plastic curve, from the elastic spectrum used in the design.

    `overstrength` is mean over design strength. The ductility follows Fajfar (2000).
    """
    ay_g = design.acceleration_g(np.array(period_s)).item() / q * overstrength
    ductility = 1 + (q - 1) * max(design.tc_s.item() / period_s, 1.0)
    dy_m = displacement_m(np.array(ay_g), np.array(period_s)).item()
    return bilinear(dy_m, ay_g, ductility * dy_m, ay_g)


@dataclass(frozen=True)
class MasonryBuilding:
    """Walls that fail in their plane. `wall_ratio` is their area one way over the floor's."""

    storeys: int
    is_uniform: bool  # whether every storey drifts alike at collapse, or only the lowest
    storey_height_m: float
    wall_ratio: float
    unit_weight_kn_m3: float
    floor_load_kpa: float
    shear_strength_kpa: float
    ultimate_drift_pct: float
    period_s: float
    layout_factor: float

    @property
    def height_m(self) -> float:
        return self.storeys * self.storey_height_m

    @property
    def participation_factor(self) -> float:
        return 1 / (2 / 3 + 1 / (3 * self.storeys))

    @property
    def ay_g(self) -> float:
        n, tau_0 = self.storeys, self.shear_strength_kpa
        walls_kpa = self.unit_weight_kn_m3 * self.wall_ratio * self.storey_height_m
        weight_kpa = n * self.floor_load_kpa + walls_kpa * (1 + (n - 1) ** 1.3)
        base_ratio, mass_ratio = self.wall_ratio * (0.8 + 0.2 * n), 0.75 + 0.25 * n**-0.75
        stress_kpa = weight_kpa / base_ratio  # the walls carry the weight, not the whole plan
        tau = tau_0 * math.sqrt(1 + stress_kpa / (1.5 * tau_0))
        return self.layout_factor * tau * base_ratio / (mass_ratio * weight_kpa)

    def capacity(self) -> Capacity:
        dy_m = displacement_m(np.array(self.ay_g), np.array(self.period_s)).item()
        storey_m, gamma = (
            self.ultimate_drift_pct / 100 * self.storey_height_m,
            self.participation_factor,
        )
        du_m = storey_m + dy_m * (1 - gamma / self.storeys)
        if self.is_uniform:
            du_m = storey_m * self.storeys / gamma
        if du_m <= dy_m:
            raise InputError(
                f"the building would collapse at {du_m:.3g} m, before it yields at {dy_m:.3g} m. "
                "Check period_s and ultimate_drift_pct, and narrow their distributions."
            )
        return bilinear(dy_m, self.ay_g, du_m, self.ay_g)
