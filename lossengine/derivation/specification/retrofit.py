"""model = "retrofit", "screened" and "existing": a type that is there, changed or refitted."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from lossengine.buildings.fragility import Fragility
from lossengine.buildings.libraries.registry import built_in_name, built_in_type, twin_with_curve
from lossengine.buildings.thresholds import matched_drift
from lossengine.buildings.types import BuildingType
from lossengine.derivation.fit import gain
from lossengine.derivation.mechanics.retrofit import retrofit
from lossengine.derivation.specification.building_type import CurveModel, ModelBuilding
from lossengine.derivation.specification.entry import Context, Derived, TypeEntry
from lossengine.errors import InputError

Factor = Annotated[float, Field(ge=1, le=10)]
_FACTORS = ("strength_factor", "stiffness_factor", "ductility_factor")


class Alteration(TypeEntry):
    """A type that is made by changing one that is already there."""

    of: str | None = None
    nonstructural: Literal["matched", "unchanged"] = "unchanged"

    def original(self, context: Context) -> tuple[BuildingType, BuildingType, str | None]:
        """The type to change, itself or its twin with a capacity curve, and what it is like."""
        if not (name := self.of or self.like):
            raise InputError('name the type to retrofit, as in of = "C3L-low".')
        original, like = context.find(name) if self.of else (built_in_type(name), name)
        replaced = built_in_name(self.building_type)
        if replaced and twin_with_curve(replaced) is original:
            self.warn(
                context,
                f"the change is made to its own fragility, since {original.name} loses another "
                f'amount even when nothing changes. Write of = "{replaced}".',
            )
            original, like = built_in_type(replaced), replaced
        with_curve = original if original.structure else like and twin_with_curve(like)
        if not (with_curve and isinstance(original.fragility, Fragility)):
            raise InputError(
                f"{original.name!r} has no capacity curve to strengthen, and no twin with one: its "
                "damage comes straight from the shaking. Name a type that has a curve."
            )
        return original, with_curve, self.like or like

    def scaled(self, with_curve: BuildingType, *factors: float) -> BuildingType:
        """The type times the factors of strength, stiffness and ductility."""
        structure, before = with_curve.structure, with_curve.fragility
        assert structure
        assert isinstance(before, Fragility)
        curve, after = retrofit(structure.capacity, before, *factors)
        keys = {k: getattr(self, k) for k in self.given("damping_pct", "hysteresis", "behaviour")}
        return replace(
            with_curve, fragility=after, structure=replace(structure, capacity=curve, **keys)
        )

    def carried_over(
        self, original: BuildingType, before: BuildingType, after: BuildingType, summary: str
    ) -> BuildingType:
        """The new type. One without a curve keeps its own fragility, moved by its twin's gain."""
        if not original.structure:
            assert isinstance(original.fragility, Fragility)
            after = replace(original, fragility=original.fragility.moved(gain(before, after)))
        return replace(after, name=self.building_type, description=self.description or summary)


class Retrofit(Alteration):
    strength_factor: Factor = 1.0
    stiffness_factor: Factor = 1.0
    ductility_factor: Factor = 1.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        changes = (*_FACTORS, "damping_pct", "hysteresis", "behaviour")
        if not self.given(*changes):
            raise InputError(f"the retrofit changes nothing. Add one of: {', '.join(changes)}.")
        return self

    def derive(self, context: Context) -> Derived:
        original, before, like = self.original(context)
        assert before.structure
        if self.damping_pct and self.damping_pct < before.structure.damping_pct:
            self.warn(
                context,
                f"damping_pct is the total, and {self.damping_pct:g} % is less than the "
                f"{before.structure.damping_pct:g} % that {original.name} has now.",
            )
        after = self.scaled(before, *(getattr(self, key) for key in _FACTORS))
        if self.nonstructural == "matched":
            after = self._with_matched_fittings(before, after)
        building = self.carried_over(original, before, after, self._summary(original.name))
        return Derived(building, like, original=original)

    def _with_matched_fittings(
        self, original: BuildingType, building: BuildingType
    ) -> BuildingType:
        """The type whose partitions follow its thresholds, and whose anchors gain its strength."""
        before, after = original.fragility, building.fragility
        assert isinstance(before, Fragility)
        assert isinstance(after, Fragility)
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


class Screened(Alteration):
    """A surveyed building. It has its own strength, and the displacements of its type."""

    strength_g: Annotated[float, Field(ge=0.01, le=3)]

    def derive(self, context: Context) -> Derived:
        original, before, like = self.original(context)
        assert before.structure
        factor = self.strength_g / max(before.structure.capacity.sa_g)
        summary = (
            f"{original.name} with a screened strength of {self.strength_g:.3g} g (a proposal)"
        )
        after = self.scaled(before, factor, factor, 1.0)
        return Derived(self.carried_over(original, before, after, summary), like, original=original)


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
