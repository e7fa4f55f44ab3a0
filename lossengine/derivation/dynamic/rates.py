"""Annual rates of damage, and yield frequency spectra (Vamvatsikos and Aschheim, 2016)."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.buildings.capacity import Capacity
from lossengine.derivation.dynamic.analyses import Specimen, incremental
from lossengine.dynamics.records import RecordSet
from lossengine.hazard.measures import period_s
from lossengine.threads import in_threads

STRENGTH_FACTORS = 2.0 ** (np.arange(-6, 7) / 2)
_SCORES = np.linspace(-7, 7, 561)
_WEIGHTS = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()


@dataclass(frozen=True, eq=False)
class HazardCurve:
    """Annual rates of exceeding rising levels: straight in the logarithms, also past both ends."""

    levels_g: FloatArray
    rates: FloatArray

    def rate_of_reaching(self, median_g: FloatArray, beta: FloatArray) -> FloatArray:
        """The annual rate at which shaking passes a lognormal capacity."""
        return self._parts(median_g, beta)[0].sum(axis=-1)

    def share_extrapolated(self, median_g: FloatArray, beta: FloatArray) -> FloatArray:
        """The share of that rate which comes from capacities outside the curve."""
        parts, is_outside = self._parts(median_g, beta)
        return (parts * is_outside).sum(axis=-1) / parts.sum(axis=-1)

    def slope(self, level_g: FloatArray) -> FloatArray:
        """k, by which the logarithm of the rate falls with that of the shaking."""
        x, y = np.log(self.levels_g), np.log(self.rates)
        return -(np.diff(y) / np.diff(x))[
            np.searchsorted(x, np.log(level_g)).clip(1, len(x) - 1) - 1
        ]

    def _parts(self, median_g: FloatArray, beta: FloatArray) -> tuple[FloatArray, FloatArray]:
        ln_g = np.log(median_g)[..., None] + beta[..., None] * _SCORES
        x, y = np.log(self.levels_g), np.log(self.rates)
        after = np.searchsorted(x, ln_g).clip(1, len(x) - 1)
        ln_rate = y[after] + (ln_g - x[after]) * (np.diff(y) / np.diff(x))[after - 1]
        return _WEIGHTS * np.exp(ln_rate), (ln_g < x[0]) | (ln_g > x[-1])


@dataclass(frozen=True, eq=False)
class YieldSpectra:
    """A row for each strength: the annual rate of passing each ductility, and each damage state."""

    ay_g: FloatArray
    period_s: FloatArray
    measures: tuple[str, ...]
    ductility: FloatArray
    rates: FloatArray
    state_rates: FloatArray

    def strength_for(self, state: int, target_rate: float) -> float:
        """The yield strength in g from which on the rate is within the target; NaN if unknown."""
        ln_rate = np.log(self.state_rates[:, state])
        too_often = np.flatnonzero(ln_rate > np.log(target_rate))
        if not len(too_often) or too_often[-1] == len(ln_rate) - 1:
            return np.nan
        pair = [too_often[-1] + 1, too_often[-1]]
        return float(np.exp(np.interp(np.log(target_rate), ln_rate[pair], np.log(self.ay_g[pair]))))


def confidence(rate: float, target_rate: float, slope: float, model_beta: float) -> float:
    """The chance that the true rate is within the target (recalled; NaN without uncertainty).

    `rate` is the mean, with the model's uncertainty in it. `slope` is that of the hazard curve.
    """
    spread = slope * model_beta
    if spread <= 0:
        return np.nan
    return NormalDist().cdf(np.log(target_rate / rate) / spread + spread / 2)


def yield_spectra(
    building: Specimen,
    records: RecordSet,
    hazard: Mapping[str, HazardCurve],
    added_beta: FloatArray,
) -> YieldSpectra:
    """The rates at each strength. Displacements stay, so a stronger building is also stiffer.

    Each strength takes the hazard curve whose period is nearest to its own. `added_beta` widens
    the scatter between records, with one value for each damage state.
    """
    curve = building.structure.capacity

    def analyse(factor: float) -> tuple[str, FloatArray, FloatArray, FloatArray]:
        stronger: Capacity = replace(curve, sa_g=tuple(factor * each for each in curve.sa_g))
        measure = nearest_measure(hazard, stronger.period_s)
        one = replace(building, structure=replace(building.structure, capacity=stronger))
        found = incremental([one], records, measure, one)
        ln_g = np.log(np.hstack([found.curves_g, found.capacities_g]))
        added = np.append(np.interp(found.levels_m, one.thresholds_m, added_beta), added_beta)
        beta = np.hypot(ln_g.std(axis=0), added)
        rates = hazard[measure].rate_of_reaching(np.exp(ln_g.mean(axis=0)), beta)
        return measure, found.levels_m, rates[: -len(added_beta)], rates[-len(added_beta) :]

    measures, levels_m, rates, state_rates = zip(
        *in_threads(analyse, STRENGTH_FACTORS), strict=True
    )
    return YieldSpectra(
        curve.ay_g * STRENGTH_FACTORS,
        curve.period_s / np.sqrt(STRENGTH_FACTORS),
        measures,
        levels_m[0] / curve.dy_m,
        np.array(rates),
        np.array(state_rates),
    )


def nearest_measure(hazard: Mapping[str, HazardCurve], own_s: float) -> str:
    """The measure whose period is nearest to this one. PGA stands at 0.02 s."""
    return min(hazard, key=lambda name: abs(np.log((period_s(name) or 0.02) / own_s)))
