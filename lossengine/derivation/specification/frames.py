"""model = "dbela" and "spbela": concrete frames from their member sizes and materials."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from lossengine.derivation.mechanics import dbela, spbela
from lossengine.derivation.mechanics.population import Distribution
from lossengine.derivation.specification.distributions import Random, within
from lossengine.derivation.specification.limit_models import (
    LimitModel,
    Mechanism,
    Member,
    PeriodLaw,
    Strength,
    Values,
    Weight,
)
from lossengine.errors import InputError
from lossengine.settings import Positive

Depth = Annotated[float | Random, within(0.1, 3)]
ConcreteStrain = Annotated[float | Random, within(0.001, 0.05)]
SteelStrain = Annotated[float | Random, within(0.002, 0.2)]


class FrameModel(LimitModel):
    column_depth_m: Depth
    steel_yield_mpa: Annotated[float | Random, within(100, 1000)]
    steel_modulus_gpa: Annotated[float | Random, within(150, 250)] = 200.0
    period_law: PeriodLaw | None = None

    @staticmethod
    def yield_strain(values: Values) -> float:
        return values["steel_yield_mpa"] / values["steel_modulus_gpa"] / 1000


class Dbela(FrameModel):
    title = "DBELA"

    beam_span_m: Annotated[float | Random, within(1, 20)]
    beam_depth_m: Depth
    infilled: bool = False
    mechanism: Mechanism | None = None
    significant_concrete_strain: ConcreteStrain | None = None
    significant_steel_strain: SteelStrain | None = None
    collapse_concrete_strain: ConcreteStrain | None = None
    collapse_steel_strain: SteelStrain | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        return self.one_of("ay_g", "period_s", "period_law", required=False)

    def published(self) -> Mapping[str, Distribution]:
        return {
            key: Distribution("lognormal", strain, strain * dbela.LIMIT_STRAIN_COV)
            for key, strain in dbela.LIMIT_STRAINS.items()
        }

    def member(self, values: Values) -> Member:
        frame = dbela.Frame(
            self.storeys,
            values["storey_height_m"],
            values["beam_span_m"],
            values["beam_depth_m"],
            values["column_depth_m"],
            self.yield_strain(values),
            self.infilled,
        )
        mechanism = self.mechanism or frame.mechanism
        significant, collapse = (
            (values[f"{limit}_concrete_strain"], values[f"{limit}_steel_strain"])
            for limit in ("significant", "collapse")
        )
        limits = dbela.limits(frame, mechanism, significant, collapse)
        law = self.period_law or ("infilled-gravity" if self.infilled else "bare-gravity")
        return Member(limits, self.strength_g(limits, values, law), mechanism)


class Spbela(FrameModel):
    title = "SP-BELA"

    mechanism: Mechanism
    concrete_mpa: Annotated[float | Random, within(2, 120)]
    bar_diameter_m: Annotated[float | Random, within(0.004, 0.06)]
    confinement: Literal["poor", "good"] = "poor"
    concrete_strain: ConcreteStrain | None = None
    steel_strain: SteelStrain | None = None
    member_factor: Annotated[float, Field(ge=1, le=3)] = spbela.PRIMARY_MEMBER_FACTOR
    storey_shears_kn: tuple[Positive, ...] | None = None
    floor_weight_kn: Weight | None = None
    roof_weight_kn: Weight | None = None
    shear_failure_g: Strength | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.one_of("ay_g", "period_s", "period_law", "storey_shears_kn")
        self.together("storey_shears_kn", "floor_weight_kn")
        if self.storey_shears_kn is not None and len(self.storey_shears_kn) != self.storeys:
            raise InputError(f"storey_shears_kn needs {self.storeys} values, from the ground up.")
        return self.only_with({"roof_weight_kn": "floor_weight_kn"})

    def published(self) -> Mapping[str, Distribution]:
        ranges = spbela.ULTIMATE_STRAIN_RANGES[self.confinement]
        return {key: Distribution("uniform", low=a, high=b) for key, (a, b) in ranges.items()}

    def member(self, values: Values) -> Member:
        storey_m = values["storey_height_m"]
        column = spbela.ConcreteColumn(
            values["column_depth_m"],
            storey_m / 2,
            values["bar_diameter_m"],
            values["steel_yield_mpa"],
            values["concrete_mpa"],
            self.yield_strain(values),
        )
        strain_sum = values["concrete_strain"] + values["steel_strain"]
        ultimate = column.ultimate_rotation(strain_sum, self.member_factor)
        limits = spbela.limits(
            self.storeys, storey_m, self.mechanism, column.yield_rotation, ultimate
        )
        if self.storey_shears_kn:
            ay_g = spbela.collapse_multiplier(self.storey_shears_kn, self.weights_kn(values))
        else:
            ay_g = self.strength_g(limits, values, self.period_law)
        if (shear_g := values.get("shear_failure_g", ay_g)) < ay_g:
            return Member(spbela.failing_in_shear(limits, shear_g / ay_g), shear_g, "shear failure")
        return Member(limits, ay_g, self.mechanism)
