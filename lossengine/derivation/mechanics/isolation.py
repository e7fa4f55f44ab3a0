"""A rigid mass on bearings, after Spyrakos, *Strengthening of Structures for Seismic Loads*."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.demand.spectra import displacement_m


@dataclass(frozen=True)
class Spring:
    """A bearing, a support, or several of them together."""

    stiffness_kn_m: float
    damping_pct: float


def in_series(bearing: Spring, support: Spring) -> Spring:
    """A bearing on a flexible support. Their damping is averaged by their displacements."""
    give = [1 / each.stiffness_kn_m for each in (bearing, support)]
    damping_pct = np.average([bearing.damping_pct, support.damping_pct], weights=give)
    return Spring(1 / sum(give), float(damping_pct))


def in_parallel(springs: Sequence[Spring]) -> Spring:
    """Springs that move together. Their damping is averaged by their stiffness."""
    stiffness = [each.stiffness_kn_m for each in springs]
    damping_pct = np.average([each.damping_pct for each in springs], weights=stiffness)
    return Spring(sum(stiffness), float(damping_pct))


@dataclass(frozen=True)
class Isolated:
    """The oscillator of everything above the bearings."""

    period_s: float
    damping_pct: float

    @classmethod
    def on(cls, spring: Spring, mass_t: float) -> "Isolated":
        return cls(2 * math.pi * math.sqrt(mass_t / spring.stiffness_kn_m), spring.damping_pct)

    @property
    def eta(self) -> float:
        """The factor on a 5 %-damped spectrum."""
        return max(0.7, math.sqrt(7 / (2 + self.damping_pct)))

    def shear_ratio(self, sa_g: float) -> float:
        """Base shear over weight, from the 5 %-damped spectrum at its period."""
        return self.eta * sa_g

    def travel_m(self, sa_g: float) -> float:
        return float(displacement_m(np.array(self.eta * sa_g), np.array(self.period_s)))

    def medians_g(self, strengths_g: FloatArray, travel_limit_m: float) -> FloatArray:
        """The spectral acceleration that brings each strength, or the end of the bearings' travel.

        This is a proposal, which has not been tested against analyses or earthquakes.
        """
        return np.minimum(strengths_g / self.eta, travel_limit_m / self.travel_m(1.0))
