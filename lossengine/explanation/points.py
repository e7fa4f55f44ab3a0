"""The points of an explanation, and their table."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lossengine.buildings.fragility import state_probabilities
from lossengine.buildings.types import BuildingType
from lossengine.constants import ALL_STATES
from lossengine.demand.spectra import Spectrum
from lossengine.response.method import Oscillator


@dataclass(frozen=True, eq=False)
class Point:
    """`demand` is in the fragility's measure. Without a capacity curve there is no `spectrum`.

    The main points are those of the branch that is drawn in full.
    """

    levels: dict[str, str]
    method: str
    weight: float
    is_main: bool
    building: BuildingType
    demand: float
    spectrum: Spectrum | None = None
    oscillator: Oscillator | None = None  # the method's stand-in for the building, at the point

    @property
    def sa_g(self) -> float:
        structure = self.building.structure
        return (
            float(structure.capacity.acceleration_g(np.array(self.demand)))
            if structure
            else math.nan
        )

    @property
    def chances(self) -> dict[str, float]:
        exceedance = self.building.fragility.exceedance(np.array(self.demand))
        return dict(zip(ALL_STATES, state_probabilities(exceedance).tolist(), strict=True))


def points_table(points: Sequence[Point]) -> pd.DataFrame:
    rows = []
    for point in points:
        measure = point.building.fragility.measure
        demand = {"sd_m": point.demand, "sa_g": point.sa_g}
        if measure != "sd":
            demand = {measure if measure == "mmi" else f"{measure}_g": point.demand}
        chances = {f"p_{state}": chance for state, chance in point.chances.items()}
        rows.append(
            point.levels | {"method": point.method, "weight": point.weight} | demand | chances
        )
    return pd.DataFrame(rows)
