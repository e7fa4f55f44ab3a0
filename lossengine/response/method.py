"""What a performance-point method must provide."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.buildings.types import Structure
from lossengine.demand.spectra import Demand, displacement_m


def damping_reduction(damping_pct: FloatArray) -> FloatArray:
    """Factor B that divides a 5 %-damped spectrum (FEMA 440, section 6.3)."""
    return 4.0 / (5.6 - np.log(damping_pct))


@dataclass(frozen=True)
class CornerRule:
    """An inelastic ratio that depends on the spectrum's corner TC, in a form the kernel knows.

    The ratio is C1 C2 C3. C1 is (1 + (R - 1) TC/T)/R, kept between 1 and `cap`; C2 is
    `degradation`; C3 is 1 + `softening` (R - 1)^1.5/T. Each pair holds the value at 0.1 s and
    the value at TC, with a straight line between. One reduction serves all periods and trials.
    """

    cap: tuple[float, float]
    degradation: tuple[float, float]
    softening: FloatArray


@dataclass(frozen=True)
class Oscillator:
    """The linear oscillator that stands for a building at each trial displacement.

    The reductions divide the short-period and long-period branches of the spectrum. A
    coefficient method also has `inelastic_ratio(R, TC)`, R being the elastic demand over
    `yield_g`, at least 1. The ratio never falls as R or TC grows; if it depends on TC at all,
    `corner_rule` must restate it.
    """

    period_s: FloatArray
    short_reduction: FloatArray
    long_reduction: FloatArray
    yield_g: FloatArray | None = None
    inelastic_ratio: Callable[[FloatArray, FloatArray], FloatArray] | None = None
    corner_rule: CornerRule | None = None

    def demand_m(self, spectrum: Demand) -> FloatArray:
        elastic_g = np.minimum(
            spectrum.short_period_g(self.period_s) / self.short_reduction,
            spectrum.long_period_g(self.period_s) / self.long_reduction,
        )
        elastic_m = displacement_m(elastic_g, self.period_s)
        if self.inelastic_ratio is None or self.yield_g is None:
            return elastic_m
        strength_ratio = np.maximum(1.0, elastic_g / self.yield_g)
        return elastic_m * self.inelastic_ratio(strength_ratio, spectrum.tc_s)


class Method(ABC):
    """A frozen dataclass whose fields are the options of its `[method]` section.

    A field's `written` metadata is the type that users write in its place, or None if it is no key.
    """

    title: ClassVar[str]
    needs_vs30: ClassVar[bool] = False
    is_static: ClassVar[bool] = True

    @abstractmethod
    def oscillator(self, structure: Structure, trial_m: FloatArray, variant: int) -> Oscillator:
        """Linearise the structure at each trial displacement."""

    def variant(self, vs30: FloatArray, magnitude: FloatArray) -> IntArray:
        """Which of a few cases (0, 1 or 2) the site or the earthquake selects; broadcastable."""
        return np.zeros((), dtype=np.int8)

    def through(self, periods_s: tuple[float, ...]) -> Self:
        """The method for a spectrum that is drawn through ordinates at these periods alone."""
        return self

    def prepare(self, structures: Sequence[Structure], threads: int) -> None:  # noqa: B027
        """Do on several threads whatever slow work `oscillator` would do for each structure."""

    @property
    def needs_magnitude(self) -> bool:
        return False

    def lacks(self, structure: Structure) -> str | None:
        """The type-table columns that the method needs and the structure has not, if any."""
        return None

    def assumption(self) -> str | None:
        """A choice made for the user that the results should state."""
        return None
