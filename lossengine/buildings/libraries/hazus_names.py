"""Hazus type names from their parts: structural system, storeys and design level."""

import math
import re
from functools import cache

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.bundled import parameter_rows

LEVELS = ("pre", "low", "moderate", "high", "very_high", "severe")
_LEVEL_CODES = dict(zip(("pc", "lc", "mc", "hc", "vc", "sc"), LEVELS, strict=True))
_LOW_CODE_AT_BEST = ("S5", "C3", "URM")  # modern codes do not permit them


@cache
def _height_bands() -> dict[str, dict[str, float]]:
    """For each system, its types and the most storeys that each may have."""
    bands: dict[str, dict[str, float]] = {}
    for row in parameter_rows("hazus/building_types.csv"):
        name = row["building_type"]
        system = name if name == "MH" else re.sub(r"(?<=\d)[LMH]$|(?<=URM)[LM]$", "", name)
        banded = system != name and row["stories_max"]
        bands.setdefault(system, {})[name] = float(row["stories_max"]) if banded else math.inf
    return bands


def _is_stem(text: str) -> bool:
    """Whether `text` is a Hazus system (`C1`) or a type without its design level (`C1M`)."""
    return any(text == system or text in types for system, types in _height_bands().items())


def needs_storeys(stem: str) -> bool:
    return len(_height_bands().get(stem, ())) > 1


def design_level(text: str) -> str | None:
    """The level that `Moderate-Code`, `MC` or `very high` names."""
    word = re.sub(r"[\s_-]*code$", "", text.strip().lower())
    word = re.sub(r"[\s-]+", "_", word)
    return word if word in LEVELS else _LEVEL_CODES.get(word)


def split_name(name: str) -> tuple[str, str | None] | None:
    """The stem and level of a whole or partial name: `C1`, `c1m`, `C1-low`, `C1M_PC`."""
    stem, *rest = re.split(r"[-_. ]+", name.strip(), maxsplit=1)
    level = design_level(rest[0]) if rest else None
    return (stem.upper(), level) if _is_stem(stem.upper()) and (level or not rest) else None


def type_name(stem: str, storeys: float, level: str) -> str:
    """The built-in name. `storeys` matters only where `stem` has no height band."""
    if needs_storeys(stem):
        stem = next(name for name, most in _height_bands()[stem].items() if storeys <= most)
    if stem.startswith(_LOW_CODE_AT_BEST) and level != "pre":
        level = "low"
    return f"{stem}-{level}"


def is_substitute(name: str) -> bool:
    """Whether a built-in type, such as `C3L-high`, stands at a level that Hazus does not give."""
    stem, level = split_name(name) or ("", None)
    return level is not None and type_name(stem, 0, level) != name


def zone_years(zone: str, light_wood: bool) -> list[tuple[float, str]]:
    """Hazus's advice for a zone of the Uniform Building Code: each level and its first year."""
    rows = parameter_rows("taxonomy/design_level_by_year.csv")
    column = "w1_level" if light_wood else "level"
    return [(float(row["from_year"]), row[column]) for row in rows if row["ubc_zone"] == zone]


def level_by_year(year: FloatArray, first_years: list[tuple[float, str]]) -> IntArray:
    """Positions in `LEVELS`: pre-code before the first year listed, -1 for an unknown year."""
    starts, levels = zip(*sorted(first_years), strict=True)
    positions = np.array([0, *map(LEVELS.index, levels)])
    return np.where(np.isnan(year), -1, positions[np.searchsorted(starts, year, side="right")])
