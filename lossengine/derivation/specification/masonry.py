"""model = "spbela-masonry": a masonry building whose walls fail in their plane, or out of it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from lossengine.derivation.mechanics import masonry
from lossengine.derivation.mechanics.population import Distribution
from lossengine.derivation.specification.distributions import Random, within
from lossengine.derivation.specification.entry import Context, Derived
from lossengine.derivation.specification.limit_models import LimitModel, Member, Values, Weight
from lossengine.derivation.specification.spectra import FitSettings
from lossengine.errors import InputError

Drift = Annotated[float | Random, within(0.02, 5)]
Area = Annotated[float | Random, within(0.005, 5000)]
_DRIFTS = ("yield_drift_pct", "significant_drift_pct", "collapse_drift_pct")
_OUT_OF_PLANE = {
    "wall_axial_ratio": Distribution("normal", 0.5, 0.2),
    "wall_safety_factor": Distribution("uniform", low=0.8, high=1.0),
}


class Masonry(LimitModel):
    title = "SP-BELA masonry in plane"

    storeys: Annotated[int, Field(ge=1, le=max(masonry.K1))]
    masonry: Literal["brick", "hollow-brick", "stone"]
    yield_drift_pct: Drift | None = None
    significant_drift_pct: Drift | None = None
    collapse_drift_pct: Drift | None = None
    k2: Annotated[float, Field(ge=0.5, le=1)] | None = None
    wall_area_m2: Area | None = None
    cross_wall_area_m2: Area | None = None
    shear_strength_kpa: Annotated[float | Random, within(5, 2000)] | None = None
    floor_weight_kn: Weight | None = None
    roof_weight_kn: Weight | None = None
    correction_factor: Annotated[float | Random, within(0.5, 10)] | None = None
    wall_thickness_m: Annotated[float | Random, within(0.05, 2)] | None = None
    wall_axial_ratio: Annotated[float | Random, within(0.01, 20)] | None = None
    wall_safety_factor: Annotated[float | Random, within(0.3, 1)] | None = None
    wall_load: Literal["concentrated", "distributed"] = "concentrated"

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.k2 is None and self.storeys not in masonry.K2:
            raise InputError(
                f"k2 is required for {self.storeys} storeys: its published value could not be "
                f"confirmed (it reads {masonry.UNCONFIRMED_K2[self.storeys]}). Add k2."
            )
        self.one_of("ay_g", "period_s", "wall_area_m2")
        walls = ("wall_area_m2", "cross_wall_area_m2", "shear_strength_kpa", "floor_weight_kn")
        self.together(*walls, "correction_factor")
        if self.wall_thickness_m and self.dynamic:
            raise InputError("dynamic does not cover walls out of plane. Delete wall_thickness_m.")
        needs = dict.fromkeys((*_OUT_OF_PLANE, "wall_load"), "wall_thickness_m")
        return self.only_with({"roof_weight_kn": "floor_weight_kn"} | needs)

    def derive(self, context: Context) -> Derived:
        if self.wall_thickness_m is None:
            self.warn(
                context, "walls that fall out of their plane are not modelled, and may fail first."
            )
            return super().derive(context)
        self.warn(
            context,
            "out-of-plane collapse is experimental. The wall's period is rebuilt from a damaged "
            "formula, and the method's authors did not verify its demand.",
        )
        varies = any(isinstance(value, Distribution) for value in self.quantities().values())
        if varies or self.dispersion:
            return super().derive(context)
        # One building has no scatter to fit, so it keeps the betas of its rule.
        beta = self.beta or self.model_buildings([], context)[0].fragility.betas
        entry = self.model_copy(update={"fit": self.fit or FitSettings(), "beta": beta})
        return LimitModel.derive(entry, context)

    def published(self) -> Mapping[str, Distribution]:
        collapse = masonry.COLLAPSE_DRIFT_PCT[self.masonry]
        drifts = (masonry.YIELD_DRIFT_PCT, masonry.SIGNIFICANT_DRIFT_PCT, collapse)
        return (_OUT_OF_PLANE if self.wall_thickness_m else {}) | {
            key: Distribution("normal", mean, mean * cov)
            for key, (mean, cov) in zip(_DRIFTS, drifts, strict=True)
        }

    def member(self, values: Values) -> Member:
        found = self._in_plane(values)
        if self.wall_thickness_m is None:
            return found
        pga_g = masonry.out_of_plane_pga_g(
            values["wall_thickness_m"],
            values["storey_height_m"],
            values["wall_axial_ratio"],
            self.wall_load == "concentrated",
            values["wall_safety_factor"],
            found.limits.capacity(found.ay_g).period_s,
        )
        failure = f"{found.failure}, with experimental out-of-plane collapse"
        return replace(found, failure=failure, collapse_pga_g=pga_g)

    def _in_plane(self, values: Values) -> Member:
        first, second, third = (values[key] / 100 for key in _DRIFTS)
        k2 = self.k2 or masonry.K2[self.storeys]
        limits = masonry.limits(self.storeys, values["storey_height_m"], (first, second, third), k2)
        if "wall_area_m2" not in values:
            return Member(limits, self.strength_g(limits, values, None), self.masonry)
        multipliers = masonry.storey_multipliers(
            self.weights_kn(values),
            values["wall_area_m2"],
            values["cross_wall_area_m2"],
            values["shear_strength_kpa"],
        )
        return Member(limits, float(multipliers.min()) / values["correction_factor"], self.masonry)
