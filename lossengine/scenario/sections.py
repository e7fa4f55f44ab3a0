"""The keys of a scenario, checked section by section so that all faults show at once."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import BaseModel

from lossengine.consequences.registry import CONSEQUENCES
from lossengine.errors import InputError, Problem, Problems, suggestion
from lossengine.scenario.buildings.methods import MethodSettings, parse_method
from lossengine.scenario.buildings.vulnerability import VulnerabilitySettings
from lossengine.scenario.consequences.consequences import ConsequenceSettings
from lossengine.scenario.consequences.costs import CostSettings
from lossengine.scenario.consequences.ranges import RangeSettings
from lossengine.scenario.hazard.ground_failure import GroundFailureSettings
from lossengine.scenario.hazard.hazard import HazardSettings, parse_events
from lossengine.scenario.hazard.settings import (
    AnnualSettings,
    InspectionSettings,
    SamplingSettings,
    SoilSettings,
    SpectrumSettings,
    StationSettings,
)
from lossengine.scenario.lifelines.settings import LifelineSettings
from lossengine.scenario.logic_tree import Level, entries, parser, read_level, read_section
from lossengine.scenario.reading import Reading
from lossengine.scenario.region.groups import ResultSettings
from lossengine.scenario.region.settings import RegionSettings
from lossengine.scenario.schema import FILE, FORMAT, LEVELS, Preamble
from lossengine.version import __version__

_CONSEQUENCES = {name: each.settings for name, each in CONSEQUENCES.items() if each.settings}
SECTIONS = (
    "region",
    *LEVELS,
    *_CONSEQUENCES,
    "rates",
    "stations",
    "inspections",
    "ground_failure",
    "lifelines",
    "sampling",
    "annual",
    "results",
    "ranges",
)


@dataclass(frozen=True)
class Sections:
    """A faulty section is None or has its defaults, and a faulty branch is left out."""

    preamble: Preamble
    region: RegionSettings | None
    hazard: HazardSettings
    method: Level[MethodSettings]
    vulnerability: Level[VulnerabilitySettings]
    consequences: ConsequenceSettings
    results: ResultSettings | None
    ranges: RangeSettings | None
    ground_failure: GroundFailureSettings | None
    lifelines: LifelineSettings | None


def parse_sections(settings: Mapping[str, Any], reading: Reading) -> Sections:
    problems = reading.problems
    _check_format(settings.get("format", FORMAT))
    known = (*Preamble.model_fields, *SECTIONS)
    for key in (key for key in settings if key not in known):
        fix = suggestion(key, known, "If it belongs to a section, move it below that [section].")
        problems.add(f"unknown key. {fix}", FILE, column=key)

    def section(model: Any, name: str, optional: bool = False) -> Any:
        given = settings.get(name)
        return None if optional and given is None else read_section(model, name, given, problems)

    def level(name: str, parse: Any) -> Level[Any]:
        return read_level(name, entries(name, settings.get(name), problems), parse, problems)

    preamble = {key: settings[key] for key in Preamble.model_fields if key in settings}
    rates = entries("rates", settings.get("rates"), problems).values()
    return Sections(
        read_section(Preamble, "", preamble, problems) or Preamble(),
        section(RegionSettings, "region"),
        HazardSettings(
            parse_events(settings, reading),
            level("soil", parser(SoilSettings)),
            level("spectrum", parser(SpectrumSettings)),
            section(SamplingSettings, "sampling", optional=True),
            section(AnnualSettings, "annual", optional=True),
            section(StationSettings, "stations", optional=True),
            section(InspectionSettings, "inspections", optional=True),
        ),
        level("method", parse_method),
        level("vulnerability", parser(VulnerabilitySettings)),
        ConsequenceSettings(
            level("costs", parser(CostSettings)),
            {name: source for keys in rates for name, source in keys.items()},
            {name: section(model, name) or model() for name, model in _CONSEQUENCES.items()},
        ),
        section(ResultSettings, "results", optional=True),
        section(RangeSettings, "ranges", optional=True),
        section(GroundFailureSettings, "ground_failure", optional=True),
        section(LifelineSettings, "lifelines", optional=True),
    )


def _check_format(stated: object) -> None:
    """Refuse another format at once, as its keys may have another meaning."""
    if isinstance(stated, int) and stated != FORMAT:
        fix = "Upgrade lossengine." if stated > FORMAT else f"Write format = {FORMAT}."
        message = f"lossengine {__version__} reads format {FORMAT}, not {stated}. {fix}"
        raise InputError(Problem(message, FILE, column="format"))


def with_branch_names(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The keys, with each branch that holds a DataFrame under the name that its results have."""
    values, named = _by_name(parse_sections(settings, Reading(Path()))), dict(settings)
    for level in (level for level in LEVELS if settings.get(level) is not None):
        names = {branch.key: branch.name for branch in values[level]}
        branches = [
            {**keys, "name": names.get(place)} if _has_frame(keys) else keys
            for place, keys in entries(level, settings[level], Problems()).items()
        ]
        named[level] = branches[0] if isinstance(settings[level], Mapping) else branches
    return named


def _has_frame(keys: Mapping[str, Any]) -> bool:
    return any(isinstance(value, pd.DataFrame) for value in keys.values())


def _by_name(sections: Sections) -> dict[str, Any]:
    """Each section or level under its name in scenario.toml."""
    events, consequences = sections.hazard.events, sections.consequences
    assert events is not None
    values = (
        vars(sections) | vars(sections.hazard) | vars(consequences) | dict(consequences.sections)
    )
    return values | {events.level: events.branches, "gmpe": events.gmpes}


def resolved(sections: Sections) -> dict[str, Any]:
    """The scenario with its defaults, names and weights filled in, in the types of JSON."""
    values = _by_name(sections)
    record: dict[str, Any] = {k: v for k, v in _plain(sections.preamble).items() if v != []}
    for name in SECTIONS:
        value = values.get(name)
        if isinstance(value, tuple):
            value = [_plain(b.value) | {"name": b.name, "weight": b.weight} for b in value]
        if value:
            record[name] = _plain(value)
    return record


def _plain(value: Any) -> Any:
    if isinstance(value, pd.DataFrame):
        return f"<DataFrame of {len(value):,} rows>"
    if isinstance(value, BaseModel | Mapping):
        return {str(key): _plain(each) for key, each in dict(value).items() if each is not None}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, str | int | float):
        return value
    if isinstance(value, Path):
        return str(value)
    return f"<{getattr(value, 'name', None) or getattr(value, '__name__', type(value).__name__)}>"
