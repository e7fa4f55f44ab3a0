"""model = "existing": the curve and thresholds of a type that is already there, fitted afresh."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Self

from pydantic import model_validator

from lossengine.buildings.fragility import Fragility
from lossengine.derivation.specification.building_type import CurveModel, ModelBuilding
from lossengine.derivation.specification.entry import Context, Derived
from lossengine.errors import InputError


class Existing(CurveModel):
    of: str

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.given("dynamic", "dispersion", "fit"):
            raise InputError("this would only copy the type. Add dynamic, dispersion or fit.")
        return self

    def derive(self, context: Context) -> Derived:
        original, like = context.find(self.of)
        lent = {"like": like}
        for key in ("damping_pct", "hysteresis", "behaviour"):
            lent[key] = getattr(original.structure, key, None)
        entry = self.model_copy(update={k: v for k, v in lent.items() if getattr(self, k) is None})
        derived = CurveModel.derive(entry, context)
        return replace(derived, building=replace(derived.building, own_rates=original.own_rates))

    def model_buildings(
        self, members: Sequence[Mapping[str, float]], context: Context
    ) -> tuple[ModelBuilding, list[ModelBuilding]]:
        original, _ = context.find(self.of)
        if original.structure is None or not isinstance(original.fragility, Fragility):
            raise InputError(
                f"{original.name!r} has no capacity curve with thresholds. Name a type that has; "
                "ESRM20's end in -capacity."
            )
        sizes = original.height_m, original.roof_factor
        curve = original.structure.capacity
        return ModelBuilding(curve, original.fragility, original.name, *sizes), []
