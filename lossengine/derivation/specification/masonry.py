"""model = "spbela-masonry": a masonry building whose walls fail in their own plane."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from lossengine.derivation.mechanics import masonry
from lossengine.derivation.mechanics.population import Distribution
from lossengine.derivation.specification.distributions import Random, within
from lossengine.derivation.specification.entry import Context, Derived
from lossengine.derivation.specification.limit_models import LimitModel, Member, Values, Weight
from lossengine.errors import InputError

Drift = Annotated[float | Random, within(0.02, 5)]
Area = Annotated[float | Random, within(0.005, 5000)]
_DRIFTS = ("yield_drift_pct", "significant_drift_pct", "collapse_drift_pct")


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
        return self.only_with({"roof_weight_kn": "floor_weight_kn"})

    def derive(self, context: Context) -> Derived:
        self.warn(
            context, "walls that fall out of their plane are not modelled, and may fail first."
        )
        return super().derive(context)

    def published(self) -> Mapping[str, Distribution]:
        collapse = masonry.COLLAPSE_DRIFT_PCT[self.masonry]
        drifts = (masonry.YIELD_DRIFT_PCT, masonry.SIGNIFICANT_DRIFT_PCT, collapse)
        return {
            key: Distribution("normal", mean, mean * cov)
            for key, (mean, cov) in zip(_DRIFTS, drifts, strict=True)
        }

    def member(self, values: Values) -> Member:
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
