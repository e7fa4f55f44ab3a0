"""Fragility of a population in a measure of shaking, by maximum likelihood.

A spectrum of fixed shape is scaled until a building reaches each threshold. That gives every
building's exact capacity in the measure, so the fit needs no grid of shaking levels.
"""

from dataclasses import dataclass

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.buildings.fragility import Fragility
from lossengine.buildings.types import BuildingType, Structure
from lossengine.demand.spectra import Spectrum, displacement_m, period_s
from lossengine.derivation.mechanics.population import Distribution
from lossengine.response.method import Method
from lossengine.response.methods.registry import STATIC_METHODS

_MEASURE_PERIODS_S = {"pga": 0.0, "sa03": 0.3, "sa10": 1.0}
# The random spectrum of Borzi, Pinho and Crowley (2008).
SPBELA_SHAPE: dict[str, float | Distribution] = {
    "amplification": Distribution("lognormal", 2.5, 1.1),
    "tb_s": Distribution("uniform", low=0.15, high=0.20),
    "tc_s": Distribution("uniform", low=0.40, high=0.80),
    "td_s": 2.0,
}
_TRIALS, _BISECTIONS = 60, 24
_LN_PGA_RANGE = (-12.0, 8.0)


@dataclass(frozen=True)
class SpectralShape:
    """A spectrum of the Eurocode 8 form for a PGA of 1 g. `amplification` is its plateau."""

    amplification: float
    tb_s: float
    tc_s: float
    td_s: float

    def acceleration_g(self, period_s: FloatArray, eta: FloatArray | float = 1.0) -> FloatArray:
        plateau_g = eta * self.amplification
        rising_g = 1 + period_s / self.tb_s * (plateau_g - 1)
        falling = self.tc_s / np.maximum(period_s, self.tc_s)
        falling *= self.td_s / np.maximum(period_s, self.td_s)
        return np.where(period_s < self.tb_s, rising_g, plateau_g * falling)

    def over_pga(self, measure: str) -> float:
        return float(self.acceleration_g(np.array(_MEASURE_PERIODS_S[measure])))

    def spectrum(self, pga_g: FloatArray) -> Spectrum:
        return Spectrum(pga_g * self.amplification, *np.array([self.tb_s, self.tc_s, self.td_s]))


_EC8_GROUND_B = SpectralShape(amplification=2.5, tb_s=0.15, tc_s=0.5, td_s=2.0)


def substitute_structure(
    structure: Structure, sd_m: FloatArray, damping_law: str
) -> tuple[FloatArray, FloatArray]:
    """Secant period and damping correction η, after Calvi (1999) or Priestley et al. (2007)."""
    ductility = np.maximum(sd_m / structure.capacity.dy_m, 1.0)
    if damping_law == "calvi":
        hysteretic_pct = 25 * (1 - ductility**-0.5)
    else:
        hysteretic_pct = 56.5 * (ductility - 1) / (np.pi * ductility)
    eta = np.sqrt(10 / (5 + structure.damping_pct + hysteretic_pct))
    return period_s(sd_m, structure.capacity.acceleration_g(sd_m)), eta


def pga_by_secant_g(
    structure: Structure, thresholds_m: FloatArray, shape: SpectralShape, damping_law: str
) -> FloatArray:
    """The PGA that passes each threshold and all before it, as DBELA and SP-BELA test them."""
    secant_s, eta = substitute_structure(structure, thresholds_m, damping_law)
    demand_m = displacement_m(shape.acceleration_g(secant_s, eta), secant_s)
    return np.maximum.accumulate(thresholds_m / demand_m)


def pga_by_method_g(
    structure: Structure,
    thresholds_m: FloatArray,
    shape: SpectralShape,
    method: Method,
    variant: int,
) -> FloatArray:
    """The least PGA whose performance point reaches each threshold.

    The point is the first displacement that its demand does not pass, so the demand must pass
    every trial up to the threshold.
    """
    trial_m = np.union1d(np.geomspace(thresholds_m[0] / 2, thresholds_m[-1], _TRIALS), thresholds_m)
    oscillator = method.oscillator(structure, trial_m, variant)
    low, high = (np.full_like(trial_m, end) for end in _LN_PGA_RANGE)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        passed = oscillator.demand_m(shape.spectrum(np.exp(middle))) > trial_m
        low, high = np.where(passed, low, middle), np.where(passed, middle, high)
    return np.exp(np.maximum.accumulate(high))[np.searchsorted(trial_m, thresholds_m)]


def gain(before: BuildingType, after: BuildingType) -> FloatArray:
    """How many times harder the ground must shake to bring each damage state after a change.

    Both types have a curve. Eurocode 8's type 1 spectrum on ground B is scaled until the default
    performance-point method reaches each threshold.
    """
    method, needed_g = STATIC_METHODS["madrs"](), []
    for building in (before, after):
        assert building.structure
        assert isinstance(building.fragility, Fragility)
        thresholds_m = np.array(building.fragility.medians)
        needed_g.append(pga_by_method_g(building.structure, thresholds_m, _EC8_GROUND_B, method, 0))
    return needed_g[1] / needed_g[0]


def trials_around(thresholds_m: FloatArray) -> FloatArray:
    """Displacements that span any population around these thresholds, and include them."""
    spaced_m = np.geomspace(thresholds_m[0] / 1000, thresholds_m[-1] * 1000, 1500)
    return np.union1d(spaced_m, thresholds_m)


def lognormal_fit(measure: str, capacities: FloatArray) -> Fragility:
    """The most likely lognormal curves for capacities of shape (buildings, states)."""
    ln = np.log(capacities)
    medians = np.maximum.accumulate(np.exp(ln.mean(axis=0)))  # equal states, despite rounding
    return Fragility(measure, tuple(medians.tolist()), tuple(ln.std(axis=0).tolist()))


def greatest_misfit(fragility: Fragility, capacities: FloatArray) -> float:
    """The largest gap between a fitted curve and the share of buildings that was counted."""
    from scipy import stats

    return max(
        float(stats.kstest(np.log(column / median) / beta, "norm").statistic)
        for column, median, beta in zip(
            capacities.T, fragility.medians, fragility.betas, strict=True
        )
    )
