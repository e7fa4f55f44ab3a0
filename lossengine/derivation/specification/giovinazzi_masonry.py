"""model = "giovinazzi-masonry": a masonry building without seismic design, from its walls."""

from collections.abc import Mapping, Sequence
from statistics import geometric_mean
from typing import Annotated, Literal

from pydantic import Field

from lossengine.derivation.mechanics import giovinazzi
from lossengine.derivation.specification.building_type import ModelBuilding
from lossengine.derivation.specification.damage_thresholds import ThresholdModel
from lossengine.derivation.specification.distributions import (
    Quantities,
    Random,
    quantities_of,
    within,
)
from lossengine.derivation.specification.entry import Context


class GiovinazziMasonry(ThresholdModel):
    storeys: Annotated[int, Field(ge=1, le=10)]
    storey_height_m: Annotated[float | Random, within(2, 8)]
    wall_ratio: Annotated[float | Random, within(0.005, 0.4)]
    unit_weight_kn_m3: Annotated[float | Random, within(5, 30)]
    floor_load_kpa: Annotated[float | Random, within(0.5, 20)]
    shear_strength_kpa: Annotated[float | Random, within(5, 2000)]
    ultimate_drift_pct: Annotated[float | Random, within(0.05, 5)]
    period_s: Annotated[float | Random, within(0.02, 3)]
    mechanism: Literal["uniform", "soft-storey"]
    layout_factor: Annotated[float | Random, within(0.2, 1)] = 1.0

    def quantities(self) -> Quantities:
        return {
            key: value for key, value in quantities_of(self).items() if key != "add_demand_beta"
        }

    def model_buildings(
        self, members: Sequence[Mapping[str, float]], context: Context
    ) -> tuple[ModelBuilding, list[ModelBuilding]]:
        self.warn(
            context,
            "the stress in its walls is the weight over their area, as equilibrium requires. One "
            "account of the method divides by the floor area, which gives about half the strength.",
        )
        stated = self.quantities()
        centre = {
            key: value if isinstance(value, float) else geometric_mean(m[key] for m in members)
            for key, value in stated.items()
        }
        sampled = [self._building({key: each[key] for key in stated}, context) for each in members]
        return self._building(centre, context), sampled

    def _building(self, values: Mapping[str, float], context: Context) -> ModelBuilding:
        walls = giovinazzi.MasonryBuilding(self.storeys, self.mechanism == "uniform", **values)
        curve, height_m, roof_factor = walls.capacity(), walls.height_m, walls.participation_factor
        fragility = self.fragility_on_curve(curve.dy_m, curve.du_m, height_m / roof_factor, context)
        summary = f"Giovinazzi masonry, {self.storeys} storeys, {self.mechanism} mechanism"
        return ModelBuilding(curve, fragility, summary, height_m, roof_factor)
