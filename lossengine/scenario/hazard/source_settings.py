"""The keys of `[[source_model]]`, and of its faults and areas."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from lossengine.hazard.sources.recurrence import SHEAR_MODULUS_GPA
from lossengine.scenario.hazard.reach import MaxDistance, MinMagnitude
from lossengine.scenario.hazard.ruptures import Direction
from lossengine.settings import (
    Depth,
    Dip,
    Latitude,
    Longitude,
    Magnitude,
    NonNegative,
    OneOrMore,
    Positive,
    Rake,
    Section,
    Strike,
    TableSource,
)


def _as_key(value: Any) -> Any:
    """Let `Gutenberg-Richter` stand for `gutenberg_richter`."""
    return "_".join(value.lower().replace("-", " ").split()) if isinstance(value, str) else value


def _pair(value: Any) -> Any:
    if not hasattr(value, "__len__") or len(value) != 2:
        raise ValueError("a point is [longitude, latitude], as in [[26.1, 44.4], [26.3, 44.6]].")
    return value


Name = Annotated[str, Field(min_length=1)]
Point = Annotated[tuple[Longitude, Latitude], BeforeValidator(_pair)]
Spacing = Annotated[float, Field(ge=0.1, le=200)]
Recurrence = Annotated[
    Literal["gutenberg_richter", "characteristic", "youngs_coppersmith"], BeforeValidator(_as_key)
]


class SourceSettings(Section):
    """What faults and areas have in common."""

    name: Name
    setting: Name | None = None
    recurrence: Recurrence = "gutenberg_richter"
    magnitude: Magnitude | None = None
    min_magnitude: Magnitude | None = None
    max_magnitude: Magnitude | None = None
    b_value: Annotated[float, Field(gt=0, le=3)] | None = None
    rate_per_year: Annotated[float, Field(gt=0, le=10_000)] | None = None
    a_value: Annotated[float, Field(ge=-10, le=15)] | None = None
    upper_depth_km: Depth = 0.0
    spacing_km: Spacing | None = None


class FaultSettings(SourceSettings):
    trace: Annotated[list[Point], Field(min_length=2)]
    dip: Dip
    dip_direction: Direction | None = None
    rake: Rake
    lower_depth_km: Depth
    slip_rate_mm_yr: Annotated[float, Field(gt=0, le=300)] | None = None
    shear_modulus_gpa: Annotated[float, Field(ge=1, le=200)] = SHEAR_MODULUS_GPA


class AreaSettings(SourceSettings):
    outline: Annotated[list[Point], Field(min_length=3)]
    depth_km: Annotated[list[Depth], Field(min_length=1), OneOrMore]
    depth_weights: list[Positive] | None = None
    strike: Strike | None = None
    dip: Dip = 90.0
    rake: Rake | None = None
    lower_depth_km: Depth | None = None


class Change(Section):
    """Other figures for the Gutenberg-Richter law of some of an NRML file's sources.

    It applies to the `sources` with these ids, or those of a `setting`, or else to all.
    """

    sources: Annotated[list[str], OneOrMore] | None = None
    setting: Name | None = None
    a_value: float | None = None
    b_value: Annotated[float, Field(gt=0, le=3)] | None = None
    max_magnitude: Magnitude | None = None
    add_to_b_value: float | None = None  # these two keep the rate of seismic moment
    add_to_max_magnitude: float | None = None


class SourceModelSettings(Section):
    """One set of sources, whose rates add. Several sets are branches of the logic tree."""

    name: str | None = None
    weight: NonNegative | None = None
    faults: Annotated[list[FaultSettings], OneOrMore] = Field(default_factory=list)
    areas: Annotated[list[AreaSettings], OneOrMore] = Field(default_factory=list)
    file: TableSource = None  # NRML files, or GIS layers: lines are faults and polygons are areas
    columns: dict[str, str] = Field(default_factory=dict)  # key: the file's name for it
    defaults: dict[str, str | float] = Field(default_factory=dict)  # for the file's blank cells
    magnitude_step: Annotated[float, Field(ge=0.01, le=1)] = 0.1
    spacing_km: Spacing = 5.0
    fault_spacing_km: Spacing | None = None
    max_distance_km: MaxDistance = None
    min_magnitude: MinMagnitude = None
    changes: Annotated[list[Change], OneOrMore] = Field(default_factory=list)
