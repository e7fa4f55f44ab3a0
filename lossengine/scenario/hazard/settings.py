"""The keys of [gmpe], [soil], [spectrum], [stations], [inspections], [sampling] and [annual]."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from lossengine.demand.registry import SPECTRA
from lossengine.hazard.fields.residuals import CORRELATIONS
from lossengine.hazard.gmpe.modifiers import MODIFIERS, POSITIVE
from lossengine.hazard.measures import from_column
from lossengine.scenario.schema import BranchSettings, Count, one_of
from lossengine.settings import Fraction, NonNegative, Positive, Section, TableSource


class GmpeSettings(BranchSettings):
    model: Any = None  # a name or, from Python, a model
    file: TableSource = None
    epsilon: Annotated[float, Field(ge=-5, le=5)] = 0.0
    site: Literal["rock", "surface", "unamplified"] = "rock"
    min_distance_km: Annotated[float, Field(ge=0, le=100)] = 0.0
    parameters: dict[str, Annotated[float, Field(ge=-5, le=5)] | str] = Field(default_factory=dict)
    modify: dict[str, float | dict[str, float]] | None = None
    setting: str | None = None
    to_geometric_mean: bool = False

    @field_validator("modify")
    @classmethod
    def _are_modifiers(cls, given: dict[str, Any]) -> dict[str, Any]:
        for name, amount in given.items():
            one_of(name, MODIFIERS, "modifier")
            by_measure = amount if isinstance(amount, dict) else {"pga_g": amount}
            for key, each in by_measure.items():
                if from_column(key) is None:
                    raise ValueError(
                        f"'{key}' is not a measure with its unit. Write it like pga_g."
                    )
                if not (0 if name in POSITIVE else -10) < each < 10:
                    raise ValueError(f"{each:g} is not a usable {name}. Check the value.")
        return given

    @model_validator(mode="after")
    def _names_one_model(self) -> Self:
        if (self.model is None) == (self.file is None):
            raise ValueError(
                'give either a model, as in model = "boore_2014", or a file of coefficients.'
            )
        return self


class SoilSettings(BranchSettings):
    file: TableSource = None
    amplification: TableSource = None


class SpectrumSettings(BranchSettings):
    model: str = "ibc-2006"

    @field_validator("model")
    @classmethod
    def _known(cls, name: str) -> str:
        return one_of(name, SPECTRA, "spectrum")

    @model_validator(mode="after")
    def _name_fits_the_model(self) -> Self:
        self._check_name(self.model, SPECTRA)
        return self


class StationSettings(Section):
    file: TableSource
    felt_reports: bool = True
    felt_error_share: Fraction = (
        0.25  # of their variance, common to all: one relation converts them
    )
    max_distance_km: Positive | None = None  # from the rupture; by default each model's own range
    outlier_sigmas: Positive = 4.0
    vs30: Annotated[float, Field(ge=50, le=4000)] | None = None  # of stations that state none

    @property
    def label(self) -> str:
        """What messages call the file."""
        return str(self.file) if isinstance(self.file, str | Path) else "stations.file"


class InspectionSettings(Section):
    file: TableSource
    selection: Literal["random", "damaged-first"] = "random"
    nearest_km: Positive = 5.0  # how far a building with coordinates may lie from its geounit


class SamplingSettings(Section):
    fields: Annotated[Count, Field(ge=1)] = 100
    seed: Annotated[Count, Field(ge=0)] = 1
    correlation: str = "none"
    truncation: NonNegative = 3.0
    vs30_clustering: bool = False
    remove_demand_variability: bool = True
    events: Annotated[Count, Field(ge=1, le=100_000_000)] | None = None
    between_event_share: Fraction | None = None
    correlate_measures: bool = True
    minimum_shaking: dict[str, NonNegative] = Field(default_factory=dict)
    loss_scatter: Literal["independent", "correlated", "none"] = "independent"
    minimum_loss: dict[str, NonNegative] = Field(default_factory=dict)
    thresholds: dict[str, list[NonNegative]] = Field(default_factory=dict)

    @field_validator("correlation")
    @classmethod
    def _known(cls, name: str) -> str:
        return one_of(name, CORRELATIONS, "correlation model")

    @field_validator("minimum_shaking")
    @classmethod
    def _by_measure(cls, given: dict[str, float]) -> dict[str, float]:
        for name in (name for name in given if from_column(name) is None):
            raise ValueError(f"'{name}' is not a measure with its unit. Write it like pga_g.")
        return given

    @property
    def least_shaking(self) -> dict[str, float]:
        """`minimum_shaking` by measure."""
        return {from_column(name) or name: least for name, least in self.minimum_shaking.items()}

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
    map_periods_years: Annotated[tuple[Positive, ...], Field(max_length=20)] = (100, 475, 2475)
    export_chances: bool = False  # states as chances within export_years, not as counts of events
    export_years: Positive = 1.0  # over which --format openquake adds up the annual means
    hazard_levels_g: Annotated[tuple[Positive, ...], Field(max_length=1000)] = (
        0.005, 0.01, 0.02, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.7, 1.0, 1.5, 2.0,
    )  # fmt: skip
