"""Vulnerability functions: a mean ratio of loss or of deaths against an intensity measure."""

from dataclasses import dataclass

import numpy as np

from lossengine.arrays import FloatArray

# Each is a ratio: to the building's value, to that of its contents, and to the people indoors.
QUANTITIES = ("loss", "contents_loss", "deaths")


@dataclass(frozen=True)
class Function:
    """Straight lines join the rising `levels`. It is 0 below the first, and flat past the last."""

    quantity: str
    measure: str
    levels: tuple[float, ...]
    mean_ratios: tuple[float, ...]
    covs: tuple[float, ...] | None = None  # coefficients of variation

    def ratio(self, demand: FloatArray) -> FloatArray:
        return np.interp(demand, self.levels, self.mean_ratios, left=0.0)


@dataclass(frozen=True)
class Functions:
    """The damage model of a type that has vulnerability functions, and so no damage states."""

    functions: tuple[Function, ...]
    states: tuple[str, ...] = ()

    @property
    def measure(self) -> str:
        return self.functions[0].measure

    def exceedance(self, demand: FloatArray) -> FloatArray:
        return np.zeros((*np.shape(demand), 0))
