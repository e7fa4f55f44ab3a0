"""The spectrum through the ordinates that a ground-motion model or a map gives."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.demand.sites import Sites
from lossengine.demand.spectra import Ibc, Motion, long_corner_s
from lossengine.hazard import measures

# Where a model's spectrum is computed, as far as its table reaches.
MODEL_PERIODS_S = (
    0.02, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.5, 0.6, 0.75, 0.85, 1.0, 1.25,
    1.5, 2.0, 2.5, 3.0, 4.0, 5.0, 7.5, 10.0,
)  # fmt: skip
PGA_PERIOD_S = 0.01  # as in the NGA models
_EXTENSION_S = (1.0, 1.5, 2.0, 3.0, 4.0, 5.0, 7.5, 10.0, 15.0, 25.0, 50.0, 100.0, 1e4)
_LEAST_G = 1e-12


@dataclass(frozen=True, eq=False)
class Ordinates:
    """ln Sa at each of `periods_s`, along the first axis, joined by straight lines in ln T.

    The plateau is the greatest Sa, and TC the greatest Sa T over it. For a code's shape these are
    its own plateau and corner. The methods that take periods are for one spectrum.
    """

    periods_s: FloatArray
    ln_sa_g: FloatArray

    @cached_property
    def plateau_g(self) -> FloatArray:
        return np.exp(self.ln_sa_g.max(axis=0))

    @cached_property
    def tc_s(self) -> FloatArray:
        ln_periods = np.log(self.periods_s).reshape(-1, *[1] * (self.ln_sa_g.ndim - 1))
        return np.exp((self.ln_sa_g + ln_periods).max(axis=0)) / self.plateau_g

    def acceleration_g(self, period_s: FloatArray) -> FloatArray:
        return np.exp(np.interp(np.log(period_s), np.log(self.periods_s), self.ln_sa_g))

    def short_period_g(self, period_s: FloatArray) -> FloatArray:
        """The spectrum up to TC, extended past it as a code's plateau is."""
        return self.acceleration_g(period_s) * np.maximum(period_s / self.tc_s, 1.0)

    def long_period_g(self, period_s: FloatArray) -> FloatArray:
        """The spectrum from TC on, extended below it as a code's 1/T branch is."""
        return self.acceleration_g(period_s) * np.maximum(self.tc_s / period_s, 1.0)


@dataclass(frozen=True)
class OwnSpectrum:
    """The ground motion's own spectrum, given at the `periods_s` that a whole run shares."""

    periods_s: tuple[float, ...] = ()
    title: str = "The ground-motion model's or the map's own spectrum"
    scheme: str = "nehrp_class"
    measures: tuple[str, ...] = ()
    shape_needs_site: bool = False

    def amplify(self, rock: Motion, sites: Sites) -> Motion:
        return Ibc().amplify(rock, sites)

    def spectrum(self, surface: Motion, sites: Sites, magnitude: FloatArray) -> Ordinates:
        """Flat below the shortest period. Past the longest it falls as 1/T, and from TD as 1/T²."""
        given = {_period_s(name): name for name in accelerations(surface)}
        known_s = np.array(list(given))
        ln_given = [np.log(np.maximum(surface[name], _LEAST_G)) for name in given.values()]
        corner_s = np.maximum(long_corner_s(magnitude), known_s[-1])
        ln_sa_g = np.empty((len(self.periods_s), *ln_given[0].shape))
        for row, period in zip(ln_sa_g, self.periods_s, strict=True):
            place = np.interp(np.log(period), np.log(known_s), range(len(known_s)))
            below, along = int(place), place % 1
            row[:] = ln_given[below]
            if along:
                row += along * (ln_given[below + 1] - ln_given[below])
            if period > known_s[-1]:
                row += np.log(known_s[-1] / period * np.minimum(corner_s / period, 1.0))
        return Ordinates(np.array(self.periods_s), ln_sa_g)


def accelerations(names: Iterable[str]) -> tuple[str, ...]:
    """Those of the measures that are ordinates of a spectrum, by period."""
    return measures.in_order(name for name in names if measures.period_s(name) is not None)


def shared_periods(sources: Iterable[Iterable[str]]) -> tuple[float, ...]:
    """Periods that hold the spectrum of every model or map, given the measures of each."""
    own = [[_period_s(name) for name in accelerations(names)] for names in sources]
    shortest_end_s = min(periods[-1] for periods in own)
    extension = (period for period in _EXTENSION_S if period > shortest_end_s)
    return tuple(sorted({*(period for periods in own for period in periods), *extension}))


def _period_s(measure: str) -> float:
    """PGA stands just below 0.01 s, so that a spectrum may have both."""
    return measures.period_s(measure) or 0.999 * PGA_PERIOD_S
