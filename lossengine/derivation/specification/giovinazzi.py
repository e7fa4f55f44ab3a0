"""model = "giovinazzi": a concrete building designed to a code."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from lossengine.derivation.mechanics import giovinazzi
from lossengine.derivation.mechanics.periods import period_from_height_s
from lossengine.derivation.specification.building_type import ModelBuilding
from lossengine.derivation.specification.damage_thresholds import ThresholdModel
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
