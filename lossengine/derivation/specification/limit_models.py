"""What the DBELA and SP-BELA entries share: one building, or a population and its centre."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, replace
from statistics import geometric_mean
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from lossengine.derivation.mechanics.limits import Limits, period_from_height_s
from lossengine.derivation.mechanics.population import Distribution
from lossengine.derivation.specification.building_type import CurveModel, ModelBuilding
from lossengine.derivation.specification.distributions import (
    Quantities,
    Random,
    quantities_of,
    within,
)
from lossengine.derivation.specification.entry import Context

Values = Mapping[str, float]
Mechanism = Literal["beam-sway", "column-sway"]
PeriodLaw = Literal["glaister-pinho", "bare-gravity", "bare-lateral", "infilled-gravity"]
Weight = Annotated[float | Random, within(0.1, 1e6)]
Strength = Annotated[float | Random, within(0.005, 3)]
_DISORDERED_SHARE = 0.1


@dataclass(frozen=True)
class Member:
    limits: Limits
    ay_g: float
    failure: str
    collapse_pga_g: float = math.inf  # by a mechanism that the curve does not hold


class LimitModel(CurveModel):
    """A model that gives three limit displacements and a strength."""

    default_method = "secant"
    title: ClassVar[str]

    storeys: Annotated[int, Field(ge=1, le=40)]
    storey_height_m: Annotated[float | Random, within(2, 8)]
    ay_g: Strength | None = None
    period_s: Annotated[float | Random, within(0.02, 15)] | None = None

    def published(self) -> Mapping[str, Distribution]:
        """Defaults that a population samples, and of which one building takes the mean."""
        raise NotImplementedError

    def member(self, values: Values) -> Member:
        raise NotImplementedError

    def quantities(self) -> Quantities:
        own = quantities_of(self)
        varies = any(isinstance(value, Distribution) for value in own.values())
        if varies or (self.population and not self.dispersion):
            return {**self.published(), **own}
        return {key: law.nominal for key, law in self.published().items()} | own

    def model_buildings(
        self, members: Sequence[Values], context: Context
    ) -> tuple[ModelBuilding, list[ModelBuilding]]:
        if not members:
            values = {key: v for key, v in self.quantities().items() if isinstance(v, float)}
            one = self.member(values)
            one.limits.check_order()
            only = self._model_building(
                one.limits, one.ay_g, one.failure, values["storey_height_m"]
            )
            return replace(only, collapse_pga_g=one.collapse_pga_g), []

        sampled = [self.member(values) for values in members]
        disordered = sum(not one.limits.in_order for one in sampled) / len(sampled)
        if disordered > _DISORDERED_SHARE:
            self.warn(
                context,
                f"in {disordered:.0%} of the buildings a limit state came before the one below it; "
                "they reach both together.",
            )
        columns = zip(*(astuple(one.limits) for one in sampled), strict=True)
        Limits(*(sum(column) / len(column) for column in columns)).check_order()
        held = [one.limits.held_in_order() for one in sampled]
        failures = Counter(one.failure for one in sampled).most_common()
        shares = ", ".join(f"{count / len(sampled):.0%} {failure}" for failure, count in failures)
        central = self._model_building(
            Limits(*map(geometric_mean, zip(*map(astuple, held), strict=True))),
            geometric_mean(one.ay_g for one in sampled),
            shares if len(failures) > 1 else sampled[0].failure,
            geometric_mean(values["storey_height_m"] for values in members),
        )
        return central, [
            ModelBuilding(
                limits.capacity(one.ay_g), limits.fragility(), collapse_pga_g=one.collapse_pga_g
            )
            for limits, one in zip(held, sampled, strict=True)
        ]

    def strength_g(self, limits: Limits, values: Values, period_law: str | None) -> float:
        """The stated strength, or the one that gives the yield period."""
        if "ay_g" in values:
            return values["ay_g"]
        height_m = self.storeys * values["storey_height_m"]
        period_s = values.get("period_s") or period_from_height_s(str(period_law), height_m)
        return limits.strength_g(period_s)

    def weights_kn(self, values: Values) -> list[float]:
        floor_kn = values["floor_weight_kn"]
        return [*[floor_kn] * (self.storeys - 1), values.get("roof_weight_kn", floor_kn)]

    def _model_building(
        self, limits: Limits, ay_g: float, failure: str, storey_m: float
    ) -> ModelBuilding:
        curve = limits.capacity(ay_g)
        summary = f"{self.title}, {self.storeys} storeys, {failure}, period {curve.period_s:.3g} s"
        height_m = self.storeys * storey_m
        return ModelBuilding(curve, limits.fragility(), summary, height_m, 1 / limits.height_ratio)
