"""model = "retrofit" and "existing": a type that is already there, changed or fitted afresh."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from lossengine.buildings.fragility import Fragility
from lossengine.buildings.thresholds import matched_drift
from lossengine.buildings.types import BuildingType
from lossengine.derivation.mechanics.retrofit import retrofit
from lossengine.derivation.specification.building_type import CurveModel, ModelBuilding
from lossengine.derivation.specification.entry import Context, Derived, TypeEntry
from lossengine.errors import InputError

Factor = Annotated[float, Field(ge=1, le=10)]
_FACTORS = ("strength_factor", "stiffness_factor", "ductility_factor")


class Retrofit(TypeEntry):
    of: str | None = None
    strength_factor: Factor = 1.0
    stiffness_factor: Factor = 1.0
    ductility_factor: Factor = 1.0
    nonstructural: Literal["matched", "unchanged"] = "unchanged"

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.given("of", "like"):
            raise InputError('name the type to retrofit, as in of = "C3L-low".')
        changes = (*_FACTORS, "damping_pct", "hysteresis", "behaviour")
        if not self.given(*changes):
            raise InputError(f"the retrofit changes nothing. Add one of: {', '.join(changes)}.")
        return self

    def derive(self, context: Context) -> Derived:
        original, like = context.find(self.of) if self.of else (self.like_type, self.like)
        assert original is not None
        before, structure = original.fragility, original.structure
        if structure is None or not isinstance(before, Fragility):
            raise InputError(
                f"{original.name!r} has no capacity curve to strengthen: its damage comes "
                "straight from the shaking. Name a type that has a curve."
            )
        if self.damping_pct and self.damping_pct < structure.damping_pct:
            self.warn(
                context,
                f"damping_pct is the total, and {self.damping_pct:g} % is less than the "
                f"{structure.damping_pct:g} % that {original.name} has now.",
            )
        curve, after = retrofit(structure.capacity, before, *(getattr(self, k) for k in _FACTORS))
        changed = {
            k: getattr(self, k) for k in self.given("damping_pct", "hysteresis", "behaviour")
        }
        building = replace(
            original,
            name=self.building_type,
            fragility=after,
            structure=replace(structure, capacity=curve, **changed),
            description=self.description or self._summary(original.name),
        )
        if self.nonstructural == "matched":
            building = self._with_matched_fittings(building, before, after)
        return Derived(building, self.like or like, original=original)

    def _with_matched_fittings(
        self, building: BuildingType, before: Fragility, after: Fragility
    ) -> BuildingType:
        """The type whose partitions follow its thresholds, and whose anchors gain its strength."""
        drift, accel = building.drift_fragility, building.accel_fragility
        if accel:
            accel = replace(accel, medians=tuple(self.strength_factor * g for g in accel.medians))
        return replace(
            building,
            drift_fragility=drift and matched_drift(drift, before, after),
            accel_fragility=accel,
            borrows_nonstructural=False,
        )

    def _summary(self, original: str) -> str:
        words = [
            f"{k.removesuffix('_factor')} x {getattr(self, k):g}" for k in self.given(*_FACTORS)
        ]
        words += [f"damping {self.damping_pct:g} %"] if self.damping_pct else []
        words += [f"{key} {getattr(self, key)}" for key in self.given("hysteresis", "behaviour")]
        return f"Retrofit of {original}: {', '.join(words)}"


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
