"""model = "giovinazzi" and "giovinazzi-masonry": code-designed concrete, and plain masonry."""

from collections.abc import Mapping, Sequence
from statistics import geometric_mean
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from lossengine.derivation.mechanics import giovinazzi
from lossengine.derivation.mechanics.limits import period_from_height_s
from lossengine.derivation.specification.building_type import ModelBuilding
from lossengine.derivation.specification.damage_thresholds import ThresholdModel
from lossengine.derivation.specification.distributions import (
    Quantities,
    Random,
    quantities_of,
    within,
)
from lossengine.derivation.specification.entry import Context, Height, Period
from lossengine.derivation.specification.spectra import Design


class Giovinazzi(ThresholdModel):
    height_m: Height
    design: Design
    behaviour_factor: Annotated[float, Field(gt=1, le=10)] | None = None
    system: Literal["frame", "wall", "dual"] = "frame"
    ductility_class: Literal["DCH", "DCM"] | None = None
    regular: bool = True
    period_s: Period | None = None
    period_law: Literal["ec8", "before-ec8"] = "ec8"
    overstrength: Annotated[float, Field(ge=0.5, le=6)] = giovinazzi.OVERSTRENGTH
    participation_factor: Annotated[float, Field(ge=0.5, le=3)] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.one_of("behaviour_factor", "ductility_class")
        self.only_with({"regular": "ductility_class"})
        return self.one_of("period_s", "period_law", required=False)

    def model_buildings(
        self, members: Sequence[Mapping[str, float]], context: Context
    ) -> tuple[ModelBuilding, list[ModelBuilding]]:
        q = self.behaviour_factor or giovinazzi.behaviour_factor(
            self.system, str(self.ductility_class), self.regular
        )
        period_s = self.period_s or period_from_height_s(self.period_law, self.height_m)
        curve = giovinazzi.capacity(period_s, q, self.design.elastic(), self.overstrength)
        like_type = self.like_type
        roof_factor = self.participation_factor or (like_type.roof_factor if like_type else None)
        sd_per_drift_m = self.height_m / roof_factor if roof_factor else None
        fragility = self.fragility_on_curve(curve.dy_m, curve.du_m, sd_per_drift_m, context)
        summary = f"Giovinazzi {self.system}, q {q:.3g}, period {period_s:.3g} s"
        return ModelBuilding(curve, fragility, summary, self.height_m, roof_factor), []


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
