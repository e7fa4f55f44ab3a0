"""Vulnerability functions: a mean ratio of loss or of deaths against an intensity measure."""

from dataclasses import dataclass

import numpy as np

from lossengine.arrays import FloatArray

# Each is a ratio to this column of the exposure; `deaths` and `injured` to the people indoors.
AMOUNTS = {
    "loss": "value",
    "contents_loss": "contents_value",
    "structural_loss": "structural_value",
    "nonstructural_loss": "nonstructural_value",
    "business_interruption_loss": "business_interruption_value",
}
IMPACTS = {
    "collapsed_buildings": "buildings",
    "unusable_buildings": "buildings",
    "lost_area_m2": "area_m2",
    "homeless_people": "residents",
    "affected_people": "residents",
    "lost_carbon": "embodied_carbon",
}
QUANTITIES = ("loss", "contents_loss", "deaths", *list(AMOUNTS)[2:], "injured", *IMPACTS)
MOST_LOGNORMAL = 1.5  # mean ratio, of the one distribution that can pass 1
MOST_FUNCTIONS = 8  # of one type
PARTS = ("structural_loss", "nonstructural_loss")  # which add up to `loss`
DISTRIBUTIONS = ("beta", "lognormal", "tabulated")


@dataclass(frozen=True)
class Function:
    """Straight lines join the rising `levels`. It is 0 below the first, and flat past the last."""

    quantity: str
    measure: str
    levels: tuple[float, ...]
    mean_ratios: tuple[float, ...]
    covs: tuple[float, ...] | None = None  # coefficients of variation
    distribution: str = "beta"
    ratios: tuple[float, ...] = ()  # of a tabulated distribution, with their `chances` by level
    chances: tuple[tuple[float, ...], ...] = ()

    @property
    def scatters(self) -> bool:
        return bool(self.ratios) or any(self.covs or ())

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
