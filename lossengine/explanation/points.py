"""The points of an explanation, and their table."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from lossengine.buildings.foundations import reached_shares
from lossengine.buildings.fragility import state_probabilities
from lossengine.buildings.types import BuildingType
from lossengine.demand.spectra import Demand
from lossengine.hazard.measures import column
from lossengine.response.method import Oscillator


@dataclass(frozen=True, eq=False)
class Point:
    """One branch's `demand`, in the fragility's measure. Only a capacity curve has a `spectrum`.

    The main points are those of the branch that is drawn in full.
    """

    levels: dict[str, str]
    method: str
    weight: float
    is_main: bool
    building: BuildingType
    demand: float
    spectrum: Demand | None = None
    oscillator: Oscillator | None = None  # the method's stand-in for the building, at the point
    shaking: Mapping[str, float] = field(default_factory=dict)  # by measure, without a curve
    failing: float = 0.0  # the chance of damage from the ground

    @property
    def sa_g(self) -> float:
        structure = self.building.structure
        return (
            float(structure.capacity.acceleration_g(np.array(self.demand)))
            if structure
            else math.nan
        )

    @property
    def outcome(self) -> dict[str, float]:
        """The chance of each damage state, or the ratio that each vulnerability function gives."""
        model = self.building.fragility
        if functions := self.building.functions:
            return {
                f"{q}_ratio": float(f.ratio(np.array(self.shaking[f.measure])))
                for q, f in functions.items()
            }
        reached = model.exceedance(np.array(self.demand))
        reached = reached + reached_shares(len(model.states)) * self.failing * (1 - reached)
        chances = state_probabilities(reached).tolist()
        return {f"p_{s}": p for s, p in zip(("none", *model.states), chances, strict=True)}


def points_table(points: Sequence[Point]) -> pd.DataFrame:
    rows = []
    for point in points:
        demand = {column(name): value for name, value in point.shaking.items()}
        demand = demand or {"sd_m": point.demand, "sa_g": point.sa_g}
        rows.append(
            point.levels | {"method": point.method, "weight": point.weight} | demand | point.outcome
        )
    return pd.DataFrame(rows)
