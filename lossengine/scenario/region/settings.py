"""The keys of the [region] section."""

import codecs
import math
from collections.abc import Collection, Mapping
from contextlib import suppress
from numbers import Real
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, field_validator, model_validator

from lossengine.buildings.libraries.hazus_names import LEVELS, design_level
from lossengine.errors import suggestion
from lossengine.scenario.region.exposure_columns import AMOUNTS, AREAS, FIELDS, SQUARE_FOOT_M2
from lossengine.scenario.region.site_columns import MAX_VS30, MIN_VS30
from lossengine.settings import NonNegative, Positive, Section, TableSource

Vs30 = Annotated[float, Field(ge=MIN_VS30, le=MAX_VS30)]

_AREA_UNITS = {"m2": 1.0, "ft2": SQUARE_FOOT_M2, "sqm": 1.0, "sqft": SQUARE_FOOT_M2}
_MULTIPLES = {"thousands": 1e3, "millions": 1e6, "billions": 1e9}
_ZONES = ("0", "1", "2A", "2B", "3", "4")


def unit_factor(name: str, unit: object) -> float:
    """What turns a number in `unit` into the unit of the field `name`."""
    if name.endswith("_per_m2") and name not in AREAS:
        known = {word: 1 / factor for word, factor in _AREA_UNITS.items()}
    else:
        known = _AREA_UNITS if name in AREAS else _MULTIPLES
    if isinstance(unit, str):
        word = unit.lower().replace("²", "2").replace(" ", "").removeprefix("per").strip("_/")
        if word not in known:
            raise ValueError(f"{unit!r} is not a unit of {name}. {suggestion(word, known)}")
        return known[word]
    if isinstance(unit, bool) or not isinstance(unit, int | float) or not 1e-12 < unit < 1e12:
        raise ValueError(f"the unit of {name} must be a name or a positive factor.")
    return float(unit)


def _check_names(names: Collection[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            fix = suggestion(name, known, 'Write our name first: area_m2 = "YourColumn".')
            raise ValueError(f"'{name}' cannot be mapped. {fix}")


class ExposureOptions(Section):
    """How exposure is read. [region] sets these for every file; a file's own entry overrides."""

    columns: dict[str, Any] = Field(default_factory=dict)
    units: dict[str, Any] = Field(default_factory=dict)
    wide: Literal["area_m2", "buildings", "value", "share"] | None = None
    blank_is_zero: bool = False
    single_buildings: bool | None = None
    design_level: str | None = None
    design_years: dict[str, int] | None = None
    ubc_zone: str | None = None
    crs: str | int | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None

    @field_validator("columns")
    @classmethod
    def _check_columns(cls, columns: dict[str, Any]) -> dict[str, Any]:
        _check_names(columns, FIELDS)
        for name, given in columns.items():
            parts = given if isinstance(given, list | tuple) and name in AMOUNTS else [given]
            if not parts or not all(isinstance(part, str) and part.strip() for part in parts):
                raise ValueError(f"give {name} the name of a column, in quotes.")
        return columns

    @field_validator("units")
    @classmethod
    def _check_units(cls, units: dict[str, Any]) -> dict[str, Any]:
        _check_names(units, (*AMOUNTS, "area"))
        units = {"area_m2" if name == "area" else name: unit for name, unit in units.items()}
        for name, unit in units.items():
            unit_factor(name, unit)
        return units

    @field_validator("design_level")
    @classmethod
    def _check_level(cls, level: str | None) -> str | None:
        if level is not None and design_level(level) is None:
            raise ValueError(f"'{level}' is not a design level. {suggestion(level, LEVELS)}")
        return level and design_level(level)

    @field_validator("design_years")
    @classmethod
    def _check_years(cls, years: dict[str, int] | None) -> dict[str, int] | None:
        if years is None:
            return None
        usable = all(level in LEVELS and 0 <= year <= 2200 for level, year in years.items())
        if not years or not usable or len(set(years.values())) < len(years):
            example = "{ low = 1963, moderate = 1978 }"
            raise ValueError(f"give each level its own first year, as in {example}.")
        return years

    @field_validator("ubc_zone", mode="before")
    @classmethod
    def _check_zone(cls, zone: object) -> str | None:
        if zone is not None and str(zone).upper() not in _ZONES:
            raise ValueError(f"{zone!r} is not a UBC zone. Use one of: {', '.join(_ZONES)}.")
        return None if zone is None else str(zone).upper()

    @field_validator("encoding")
    @classmethod
    def _check_encoding(cls, encoding: str | None) -> str | None:
        try:
            return encoding and codecs.lookup(encoding).name
        except (LookupError, ValueError):
            raise ValueError(f"{encoding!r} is not an encoding. Try cp1250 or cp1253.") from None

    @model_validator(mode="after")
    def _one_history(self) -> "ExposureOptions":
        if self.design_years and self.ubc_zone:
            raise ValueError("design_years and ubc_zone both set the design level. Keep one.")
        return self


class ExposureFile(ExposureOptions):
    """An exposure file with options of its own."""

    file: TableSource


class RegionSettings(ExposureOptions):
    """Where the geounits and the exposure are, and how to read them."""

    geounits: TableSource = None
    exposure: TableSource  # a table, an ExposureFile's keys, or a list of either
    geounit_columns: dict[str, str] = Field(default_factory=dict)
    boundaries: TableSource = None
    boundary_column: str = "geounit"
    nearest_km: NonNegative = 0.0
    vs30: Any = None  # a number, a raster or a table of sites
    vs30_fallback: Vs30 | None = None
    vs30_distance_km: Positive = 5.0
    spread: TableSource = None  # "towns", or a raster or layer of population

    @field_validator("vs30", mode="before")
    @classmethod
    def _number_or_file(cls, given: Any) -> Any:
        if isinstance(given, str):
            with suppress(ValueError):
                given = float(given)
        if isinstance(given, int | float | np.number) and not MIN_VS30 <= given <= MAX_VS30:
            raise ValueError(
                f"{given!r} is not a Vs30. Give {MIN_VS30:g} to {MAX_VS30:g} m/s, or a file."
            )
        return float(given) if isinstance(given, Real) else given

    @model_validator(mode="after")
    def _options_need_a_map(self) -> "RegionSettings":
        if not self.has_vs30_map and self.model_fields_set & {"vs30_fallback", "vs30_distance_km"}:
            raise ValueError("vs30_fallback and vs30_distance_km need a file under vs30. Name one.")
        return self

    @property
    def has_vs30_map(self) -> bool:
        return self.vs30 is not None and not isinstance(self.vs30, float)

    @property
    def default_vs30(self) -> float | None:
        """The Vs30 of rows that describe no ground. NaN leaves them to the map."""
        return math.nan if self.has_vs30_map else self.vs30

    def exposure_entries(self) -> list[dict[str, Any]]:
        """The keys of an `ExposureFile` for each file, with those of the section filled in."""
        shared = {name: getattr(self, name) for name in ExposureOptions.model_fields}
        listed = self.exposure if isinstance(self.exposure, list | tuple) else [self.exposure]
        entries = []
        for entry in listed:
            own = dict(entry) if isinstance(entry, Mapping) else {"file": entry}
            if own.keys() & {"design_years", "ubc_zone"}:
                own = {"design_years": None, "ubc_zone": None} | own
            for key in ("columns", "units"):
                if isinstance(own.get(key), Mapping):
                    own[key] = shared[key] | dict(own[key])
            entries.append(shared | own)
        return entries
