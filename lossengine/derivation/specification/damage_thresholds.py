"""Types whose damage states are placed on the curve by a rule or by drift limits."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from lossengine.buildings.fragility import Fragility
from lossengine.buildings.thresholds import RULES, drift_rule
from lossengine.derivation.specification.building_type import CurveModel
from lossengine.derivation.specification.entry import Context
from lossengine.errors import InputError

Drift = Annotated[float, Field(ge=0.03, le=20)]


class ThresholdModel(CurveModel):
    thresholds: Literal["giovinazzi", "risk-ue", "drift"] | None = None
    drift_limits_pct: Annotated[tuple[Drift, ...], Field(min_length=4, max_length=4)] | None = None

    @model_validator(mode="after")
    def _check_thresholds(self) -> Self:
        if self.thresholds and (self.thresholds == "drift") != bool(self.drift_limits_pct):
            raise InputError("thresholds = 'drift' and drift_limits_pct go together.")
        return self

    def fragility_on_curve(
        self, dy_m: float, du_m: float, sd_per_drift_m: float | None, context: Context
    ) -> Fragility:
        """Fragility by rule or drift limits. `sd_per_drift_m` is height over roof factor."""
        if not self.drift_limits_pct:
            return RULES[self.thresholds or "giovinazzi"](dy_m, du_m)
        if sd_per_drift_m is None:
            raise InputError("drift limits need height_m and participation_factor. Add them.")
        fragility = drift_rule(dy_m, du_m, self.drift_limits_pct, sd_per_drift_m)
        if fragility.medians[-1] > du_m * (1 + 1e-6):
            self.warn(
                context,
                "the last drift limit lies past the end of the curve, at a drift of "
                f"{100 * du_m / sd_per_drift_m:.3g} %. The building keeps its last strength "
                "until then.",
            )
        return fragility
