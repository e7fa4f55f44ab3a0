"""Fragility, lognormal or tabulated: the chance of reaching each damage state, given a demand."""

import math
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.constants import DAMAGE_STATES
from lossengine.errors import InputError

# Hazus's dispersion of the damage threshold alone (recalled), which sampling never replaces.
BETA_FLOOR = 0.4
OTHER_COMPONENTS = ("nonstructural", "contents")  # that a table may give curves for


class DamageModel(Protocol):
    """Damage from one number: `sd`, the building's own `sa`, or an intensity measure."""

    @property
    def measure(self) -> str: ...

    @property
    def states(self) -> tuple[str, ...]: ...

    def exceedance(self, demand: FloatArray) -> FloatArray:
        """P(state or worse), with the states along a last axis."""
        ...


@dataclass(frozen=True)
class Fragility:
    """`demand_beta` is the part of each beta that stands for variability of the ground motion."""

    measure: str
    medians: tuple[float, ...]
    betas: tuple[float, ...]
    demand_beta: float = 0.0
    states: tuple[str, ...] = DAMAGE_STATES

    def __post_init__(self) -> None:
        for state, worse, median, next_median in zip(
            self.states, self.states[1:], self.medians, self.medians[1:], strict=False
        ):
            if next_median < median:
                raise InputError(
                    f"the {worse} threshold ({next_median:g}) is below the {state} one "
                    f"({median:g}). Thresholds must rise from "
                    f"{self.states[0]} to {self.states[-1]}."
                )

    def exceedance(self, demand: FloatArray) -> FloatArray:
        """Where curves cross in a tail, a worse state is held to the chance of the milder one."""
        with np.errstate(divide="ignore"):
            ln_demand = np.log(demand)
        chances = [
            _normal_cdf((ln_demand - math.log(median)) / beta)
            for median, beta in zip(self.medians, self.betas, strict=True)
        ]
        for worse in range(1, len(chances)):
            chances[worse] = np.minimum(chances[worse], chances[worse - 1])
        return np.stack(chances, axis=-1)

    def moved(self, factors: FloatArray) -> "Fragility":
        """The curves with each median times its factor. None falls below that of a milder state."""
        medians = np.maximum.accumulate(factors * self.medians)
        return replace(self, medians=tuple(medians.tolist()))

    def without_demand_variability(self) -> "Fragility":
        """The curves to use when ground motion is sampled, so that it is not counted twice."""
        betas = tuple(
            math.sqrt(max(beta**2 - self.demand_beta**2, min(beta, BETA_FLOOR) ** 2))
            for beta in self.betas
        )
        return replace(self, betas=betas, demand_beta=0.0)


@dataclass(frozen=True)
class TabulatedFragility:
    """`chances` has a row for each of the rising `levels`: P(state or worse) for each state.

    Straight lines join the rows. There is no damage below the first level, and the last row holds
    above the last. A worse state is held to the chance of the milder one. `components` are the
    curves of other parts than the structure, by name.
    """

    measure: str
    levels: tuple[float, ...]
    chances: tuple[tuple[float, ...], ...]
    states: tuple[str, ...] = DAMAGE_STATES
    components: tuple[tuple[str, "TabulatedFragility"], ...] = ()

    def exceedance(self, demand: FloatArray) -> FloatArray:
        by_state = np.minimum.accumulate(self.chances, axis=1).T
        return np.stack([np.interp(demand, self.levels, row, left=0.0) for row in by_state], -1)


def _normal_cdf(z: FloatArray) -> FloatArray:
    """By `math.erfc`, since importing SciPy takes longer than filling every damage table."""
    z = np.asarray(z)
    cdf, between = np.where(z > 0, 1.0, 0.0), ~((z < -12) | (z > 8.5))
    cdf[between] = np.fromiter(map(math.erfc, (z[between] / -math.sqrt(2)).tolist()), float) / 2
    return cdf


def state_probabilities(exceedance: FloatArray) -> FloatArray:
    """The probability of no damage and of each state, from the exceedances on the last axis."""
    chances = np.empty((exceedance.shape[-1] + 1, *exceedance.shape[:-1]))  # each state in a row
    chances[0], chances[1:] = 1.0, np.moveaxis(exceedance, -1, 0)
    chances[:-1] -= chances[1:]
    return np.moveaxis(np.maximum(chances, 0.0, out=chances), 0, -1)
