"""SP-BELA for concrete frames (Borzi, Pinho and Crowley 2008), given the frame's strength."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lossengine.derivation.mechanics.dbela import beam_sway_height_ratio
from lossengine.derivation.mechanics.limits import Limits, storey_shear_shares

ULTIMATE_STRAIN_RANGES = {
    "poor": {"concrete_strain": (0.005, 0.010), "steel_strain": (0.015, 0.030)},
    "good": {"concrete_strain": (0.010, 0.020), "steel_strain": (0.040, 0.060)},
}
PRIMARY_MEMBER_FACTOR = 1.5


@dataclass(frozen=True)
class ConcreteColumn:
    """Chord rotations after Panagiotakos and Fardis (2001)."""

    depth_m: float
    shear_span_m: float
    bar_diameter_m: float
    steel_yield_mpa: float
    concrete_mpa: float
    yield_strain: float

    @property
    def yield_curvature(self) -> float:
        return 2.14 * self.yield_strain / self.depth_m

    @property
    def _bond_m(self) -> float:
        return self.bar_diameter_m * self.steel_yield_mpa / math.sqrt(self.concrete_mpa)

    @property
    def yield_rotation(self) -> float:
        flexure = self.yield_curvature * self.shear_span_m / 3
        shear = 0.0013 * (1 + 1.5 * self.depth_m / self.shear_span_m)
        return flexure + shear + 0.13 * self.yield_curvature * self._bond_m

    @property
    def hinge_length_m(self) -> float:
        return 0.1 * self.shear_span_m + 0.17 * self.depth_m + 0.24 * self._bond_m

    def ultimate_rotation(self, strain_sum: float, member_factor: float) -> float:
        """Chord rotation at failure. `strain_sum` adds the ultimate strains of both materials."""
        plastic_curvature = strain_sum / self.depth_m - self.yield_curvature
        lever_m = self.hinge_length_m * (1 - 0.5 * self.hinge_length_m / self.shear_span_m)
        return (self.yield_rotation + plastic_curvature * lever_m) / member_factor


def limits(
    storeys: int, storey_height_m: float, mechanism: str, at_yield: float, ultimate: float
) -> Limits:
    """Displacements from the yield and the ultimate chord rotation."""
    k1 = beam_sway_height_ratio(storeys)
    effective_m = k1 * storeys * storey_height_m
    swaying_m = effective_m if mechanism == "beam-sway" else storey_height_m
    yield_m = effective_m * at_yield
    return Limits(
        yield_m,
        yield_m + (0.75 * ultimate - at_yield) * swaying_m,
        yield_m + (ultimate - at_yield) * swaying_m,
        k1,
    )


def failing_in_shear(flexural: Limits, strength_share: float) -> Limits:
    """The limits of columns that fail in shear, at a share of their flexural strength."""
    failure_m = flexural.yield_m * strength_share
    return Limits(failure_m, failure_m, failure_m, flexural.height_ratio)


def collapse_multiplier(shears_kn: Sequence[float], weights_kn: Sequence[float]) -> float:
    """Base shear over weight when the weakest of equal storeys, listed upwards, gives way."""
    shares = storey_shear_shares(weights_kn, range(1, len(weights_kn) + 1))
    return float(np.min(np.array(shears_kn) / (sum(weights_kn) * shares)))
