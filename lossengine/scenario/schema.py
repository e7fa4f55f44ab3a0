"""The sections of scenario.toml that have no reader of their own."""

import dataclasses
import typing
from functools import cache
from numbers import Integral
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, create_model, field_validator, model_validator

from lossengine.consequences.people import CAR_SHARE, INDOOR_SHARES
from lossengine.demand.spectra import CODES
from lossengine.errors import suggestion
from lossengine.hazard.fields.residuals import CORRELATIONS
from lossengine.response.methods.registry import METHODS
from lossengine.settings import Fraction, NonNegative, Positive, Section, TableSource
from lossengine.tables.cells import squeeze

FILE = "scenario.toml"
FORMAT = 1
LEVELS = (
    "rupture", "source_model", "shaking", "gmpe", "soil", "spectrum", "method", "vulnerability",
    "costs",
)  # fmt: skip
SECTIONS = ("region", *LEVELS, "casualties", "shelter", "rates", "sampling", "annual")


def _plain_integer(given: object) -> object:
    """NumPy's integers count as Python's."""
    return int(given) if isinstance(given, Integral) and not isinstance(given, int) else given


Count = Annotated[int, Field(strict=True), BeforeValidator(_plain_integer)]


def _one_of(name: str, choices: typing.Collection[str], what: str) -> str:
    if name.strip().lower() not in choices:
        listing = f"Use one of: {', '.join(choices)}."
        is_ambiguous = sum(each.startswith(name.strip().lower()) for each in choices) > 1
        fix = listing if is_ambiguous else suggestion(name, choices, listing)
        raise ValueError(f"'{name}' is not a known {what}. {fix}")
    return name.strip().lower()


class Heading(Section):
    format: Count = FORMAT
    name: str | None = None
    currency: str | None = None


class BranchSettings(Section):
    name: str | None = None
    weight: Fraction | None = None

    def _check_name(self, default: str, models: typing.Iterable[str]) -> None:
        """A model's name as the only key would label the default model's results with it."""
        if self.name is None or "model" in self.model_fields_set:
            return
        for model in models:
            if model != default and squeeze(model) == squeeze(self.name):
                raise ValueError(
                    f"name only labels the branch, so '{self.name}' would run {default}. "
                    f'Write model = "{model}".'
                )


class GmpeSettings(BranchSettings):
    model: Any = None  # a name or, from Python, a model
    file: TableSource = None
    epsilon: Annotated[float, Field(ge=-5, le=5)] = 0.0
    site: Literal["rock", "surface"] = "rock"
    setting: str | None = None

    @model_validator(mode="after")
    def _names_one_model(self) -> Self:
        if (self.model is None) == (self.file is None):
            raise ValueError(
                'give either a model, as in model = "boore_2014", or a file of coefficients.'
            )
        return self


class SoilSettings(BranchSettings):
    file: TableSource = None


class SpectrumSettings(BranchSettings):
    model: str = "ibc-2006"

    @field_validator("model")
    @classmethod
    def _known(cls, name: str) -> str:
        return _one_of(name, CODES, "spectrum")

    @model_validator(mode="after")
    def _name_fits_the_model(self) -> Self:
        self._check_name(self.model, CODES)
        return self


class MethodSettings(BranchSettings):
    model: str = "madrs"
    near_fault: bool = False
    p_delta: Fraction = 0.0

    @field_validator("model")
    @classmethod
    def _known(cls, name: str) -> str:
        return _one_of(name, METHODS, "method")

    @model_validator(mode="after")
    def _name_fits_the_model(self) -> Self:
        self._check_name(self.model, METHODS)
        return self


def method_options(name: str) -> tuple[dataclasses.Field[Any], ...]:
    return dataclasses.fields(typing.cast(Any, METHODS[name]))


@cache
def method_settings(name: str) -> type[MethodSettings]:
    """The keys of one method: those that all share, and the fields of its class."""
    options: dict[str, Any] = {o.name: (o.type, o.default) for o in method_options(name)}
    return create_model(name, __base__=MethodSettings, **options) if options else MethodSettings


class VulnerabilitySettings(BranchSettings):
    types: TableSource = None
    mapping: TableSource = None


class CostSettings(BranchSettings):
    model: Literal["ratios", "table", "hazus"] = "ratios"
    ratios: list[Fraction] | None = None
    file: TableSource = None

    @model_validator(mode="before")
    @classmethod
    def _a_file_is_a_table(cls, keys: Any) -> Any:
        return {"model": "table"} | keys if keys.get("file") is not None else keys

    @model_validator(mode="after")
    def _keys_fit_the_model(self) -> Self:
        if self.ratios is None:
            self._check_name(self.model, ("hazus",))
        if (self.model == "table") != (self.file is not None):
            raise ValueError('model = "table" and a file of costs per m² go together. Give both.')
        if self.ratios is not None and self.model != "ratios":
            raise ValueError(f'ratios are not used by model = "{self.model}". Remove them.')
        if self.ratios is not None and (
            len(self.ratios) != 4 or self.ratios != sorted(self.ratios)
        ):
            raise ValueError(
                "give four ratios that rise from slight to complete damage, as in "
                "ratios = [0.02, 0.10, 0.50, 1]."
            )
        return self


class CasualtySettings(Section):
    model: Literal["basic", "hazus"] = "basic"
    indoor_night: Fraction = INDOOR_SHARES["night"]
    indoor_day: Fraction = INDOOR_SHARES["day"]
    indoor_transit: Fraction = INDOOR_SHARES["transit"]
    car_share: Fraction = CAR_SHARE


class ShelterSettings(Section):
    fraction: Fraction | None = None


class SamplingSettings(Section):
    fields: Annotated[Count, Field(ge=1)] = 100
    seed: Annotated[Count, Field(ge=0)] = 1
    correlation: str = "none"
    truncation: Annotated[float, Field(ge=0.1)] = 3.0
    vs30_clustering: bool = False
    remove_demand_variability: bool = True
    thresholds: dict[str, list[NonNegative]] = Field(default_factory=dict)

    @field_validator("correlation")
    @classmethod
    def _known(cls, name: str) -> str:
        return _one_of(name, CORRELATIONS, "correlation model")

    @field_validator("thresholds", mode="before")
    @classmethod
    def _as_lists(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return {"loss": given if isinstance(given, list | tuple) else [given]}
        return {k: v if isinstance(v, list | tuple) else [v] for k, v in given.items()}


class AnnualSettings(Section):
    return_periods_years: Annotated[tuple[Positive, ...], Field(min_length=1)] = (
        5, 10, 20, 25, 50, 100, 200, 250, 475, 500, 1000, 2000, 2475, 2500, 5000, 10000,
    )  # fmt: skip
    hazard_levels_g: Annotated[tuple[Positive, ...], Field(max_length=1000)] = (
        0.005, 0.01, 0.02, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.7, 1.0, 1.5, 2.0,
    )  # fmt: skip
