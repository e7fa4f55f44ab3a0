"""From a `[[source_model]]` section to its sources."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from lossengine.errors import InputError, Problem, Problems, suggestion
from lossengine.hazard.rupture.ruptures import wells_coppersmith
from lossengine.hazard.rupture.traces import dipping_towards
from lossengine.hazard.sources import recurrence
from lossengine.hazard.sources.areas import Area, NodalPlane
from lossengine.hazard.sources.event_set import Source
from lossengine.hazard.sources.faults import Fault, surface_below
from lossengine.scenario.hazard.gmpes import setting_key
from lossengine.scenario.hazard.reach import for_setting, reach_km
from lossengine.scenario.hazard.source_layers import GivenSource, layer_entries, open_layer
from lossengine.scenario.hazard.source_settings import (
    AreaSettings,
    FaultSettings,
    SourceModelSettings,
    SourceSettings,
)
from lossengine.scenario.reading import Reading
from lossengine.tables.files import find_file
from lossengine.tables.reader import Table
from lossengine.text import listed

__all__ = ["SourceModelSettings", "load_source_model"]

# Three times the median rupture area is about two standard deviations of Wells & Coppersmith.
_OVERSIZE = 3.0
_WIDEST_CHARACTERISTIC = 1.0
_BUSIEST_A_VALUE = 6.0  # judged: ten earthquakes a year of magnitude 5 or more


def load_source_model(settings: SourceModelSettings, reading: Reading) -> list[Source]:
    """The sources by name, so that their order changes nothing. An InputError lists every fault."""
    files = settings.file if isinstance(settings.file, list | tuple) else [settings.file]
    sources: list[Source] = []
    layers = []
    for file in (file for file in files if file is not None):
        suffix = Path(file).suffix.lower() if isinstance(file, str | Path) else ""
        if read := reading.foreign.sources.get(suffix):
            reading.files.append(path := find_file(file, reading.folder))
            found = read(path, str(file), settings, reading)
            _check_repeats(sources, found, str(file), reading.problems)
            sources += found
        else:
            layers.append(file)
    if settings.changes:
        _check_changes(settings, sources)
    own = _own_sources(settings, _open_layers(settings, layers, reading), reading.problems)
    _check_repeats(sources, own, "the source model", reading.problems)
    sources += own
    _warn_of_unknown_settings(settings, sources, reading.problems)
    if not sources:
        raise InputError("the source model is empty. Give it faults, areas or a file.")
    limited = (_within_limits(source, settings) for source in sources)
    if not (kept := [source for source in limited if len(source.magnitudes)]):
        raise InputError("min_magnitude and max_distance_km leave no earthquake. Check them.")
    return sorted(kept, key=lambda source: source.name)


def _check_repeats(
    earlier: list[Source], new: list[Source], label: str, problems: Problems
) -> None:
    """Refuse a source that comes again with its name and rates, and warn of a shared name."""
    rates = {(each.name, each.rate_per_year.tobytes()) for each in earlier}
    names = {name for name, _ in rates}
    if copies := {each.name for each in new if (each.name, each.rate_per_year.tobytes()) in rates}:
        raise InputError(
            f"{label} repeats the source(s) {listed(sorted(copies))}, which would count twice. "
            "Name each file once, and give each source its own id."
        )
    if shared := names.intersection(each.name for each in new):
        problems.warn(
            f"{label} has other sources under the earlier id(s) {listed(sorted(shared))}. All are "
            "counted; if one replaces another, remove the old one."
        )


def _warn_of_unknown_settings(
    settings: SourceModelSettings, sources: list[Source], problems: Problems
) -> None:
    """Warn of a setting that no source has: if misspelt, it leaves the default in force."""
    present = {setting_key(source.setting): source.setting for source in sources}
    tables = (settings.max_distance_km, settings.min_magnitude)
    named = [name for table in tables if isinstance(table, Mapping) for name in table]
    named += [change.setting for change in settings.changes if change.setting]
    if unknown := [name for name in named if setting_key(name) not in (*present, "default")]:
        problems.warn(
            f"No source has the setting {listed(map(repr, unknown))}, so its limits and changes "
            f"have no effect. The sources have: {listed(map(repr, present.values()))}."
        )


def _check_changes(settings: SourceModelSettings, foreign: list[Source]) -> None:
    names = {source.name for source in foreign}
    named = {name for change in settings.changes for name in change.sources or ()}
    if not names:
        raise InputError("changes apply to the sources of an NRML file. Add one, or remove them.")
    if unknown := sorted(named - names):
        raise InputError(f"changes name {listed(unknown)}, which no source has as its id.")


def _within_limits(source: Source, settings: SourceModelSettings) -> Source:
    smallest = for_setting(settings.min_magnitude, source.setting) or 0.0
    reach = reach_km(settings.max_distance_km, source.setting, source.magnitudes)
    kept = (source.magnitudes >= smallest - 1e-6) & (source.rate_per_year > 0) & (reach > 0)
    return replace(
        source,
        magnitudes=source.magnitudes[kept],
        rate_per_year=source.rate_per_year[kept],
        reach_km=reach[kept],
    )


def _own_sources(
    settings: SourceModelSettings, tables: list[Table], problems: Problems
) -> list[Source]:
    entries = [
        GivenSource(fault, (np.array(fault.trace),), key=f"source_model.faults[{number}]")
        for number, fault in enumerate(settings.faults, 1)
    ] + [
        GivenSource(
            area, (np.array([*area.outline, area.outline[0]]),), key=f"source_model.areas[{n}]"
        )
        for n, area in enumerate(settings.areas, 1)
    ]
    sources: dict[str, Source] = {}
    with problems.apart() as found:
        for table in tables:
            entries += layer_entries(table, settings, found)
        for entry in entries:
            name = entry.settings.name
            try:
                if name in sources:
                    raise InputError("another source has this name. Give each its own.")
                sources[name] = _source(entry, settings, found)
            except InputError as error:
                found.add(f"'{name}': {error}", entry.file, entry.row, entry.key)
    return list(sources.values())


def _open_layers(
    settings: SourceModelSettings, files: list[object], reading: Reading
) -> list[Table]:
    if not files and (settings.columns or settings.defaults):
        raise InputError("columns and defaults apply to a GIS file. Add one, or remove them.")
    tables = [open_layer(file, settings, reading.folder) for file in files]
    reading.files += [table.path for table in tables if table.path]
    for key, column in settings.columns.items():
        headings = [heading for table in tables for heading in table.headings.values()]
        if not any(_is_renamed(table, key, column) for table in tables):
            message = f"the file has no column '{column}'. {suggestion(column, headings)}"
            raise InputError(Problem(message, column=f"source_model.columns.{key}"))
    return tables


def _is_renamed(table: Table, key: str, column: str) -> bool:
    """Whether `key` comes from `column`, whose name a shapefile may have cut short."""
    return table.headings.get(key, "").lower()[:10] == column.strip().lower()[:10]


def _source(entry: GivenSource, model: SourceModelSettings, problems: Problems) -> Source:
    given = entry.settings
    magnitudes = _magnitudes(given)
    shape: Fault | Area
    if isinstance(given, FaultSettings):
        shape = _fault(
            given, entry, given.spacing_km or model.fault_spacing_km or model.spacing_km, problems
        )
        needed_km2 = math.prod(map(float, wells_coppersmith(magnitudes.largest, given.rake)))
        if needed_km2 > _OVERSIZE * shape.area_km2:
            problems.warn(
                f"The fault '{given.name}' has {shape.area_km2:,.0f} km², but magnitude "
                f"{magnitudes.largest:g} typically breaks {needed_km2:,.0f} km². "
                "Check its trace, depths and magnitudes."
            )
    else:
        shape = _area(given, entry, given.spacing_km or model.spacing_km)
    rate = _rate_per_year(given, magnitudes, shape)
    middles, shares = magnitudes.bins(model.magnitude_step)
    if given.rate_per_year and rate > 1 and rate >= 10 ** (_BUSIEST_A_VALUE - middles[0]):
        problems.warn(
            f"The source '{given.name}' has {rate:g} earthquakes a year of about magnitude "
            f"{middles[0]:.1f} or more, which hardly any region has. For a return period of "
            f"{rate:g} years, write rate_per_year = {1 / rate:.3g}."
        )
    return Source(given.name, shape, middles, rate * shares, given.setting)


def _fault(
    given: FaultSettings, entry: GivenSource, spacing_km: float, problems: Problems
) -> Fault:
    (trace,) = entry.lines
    if given.dip < 90 and given.dip_direction is not None:
        trace = dipping_towards(trace, float(given.dip_direction))
    elif given.dip < 90 and entry.file:
        problems.warn(
            f"{entry.file}: faults with no dip_direction dip to the right of the direction in "
            "which their traces were drawn. Add dip_direction to be sure."
        )
    surface = surface_below(trace, given.dip, given.upper_depth_km, given.lower_depth_km)
    return Fault(trace, surface, given.rake, spacing_km)


def _area(given: AreaSettings, entry: GivenSource, spacing_km: float) -> Area:
    weights = given.depth_weights or [1 / len(given.depth_km)] * len(given.depth_km)
    if len(weights) != len(given.depth_km) or abs(sum(weights) - 1) > 1e-3:
        raise InputError("depth_weights must have one weight for each depth_km, adding up to 1.")
    strike, rake = (math.nan if each is None else each for each in (given.strike, given.rake))
    return Area(
        entry.lines,
        spacing_km,
        tuple(given.depth_km),
        tuple(weights),
        (NodalPlane(strike, given.dip, rake),),
        given.upper_depth_km,
        math.inf if given.lower_depth_km is None else given.lower_depth_km,
    )


def _magnitudes(given: SourceSettings) -> recurrence.Magnitudes:
    smallest, largest, b_value = given.min_magnitude, given.max_magnitude, given.b_value
    if given.magnitude is not None and (smallest, largest) != (None, None):
        raise InputError("give either magnitude, or min_magnitude and max_magnitude.")
    if given.recurrence == "characteristic":
        smallest, largest = given.magnitude or smallest, given.magnitude or largest
        if b_value is not None:
            raise InputError(
                'characteristic magnitudes have no b_value. Remove it, or use "youngs_coppersmith".'
            )
        if smallest is None or largest is None:
            raise InputError("add magnitude, or both min_magnitude and max_magnitude.")
        if largest - smallest > _WIDEST_CHARACTERISTIC + 1e-6:
            raise InputError(
                f"this makes every magnitude from {smallest:g} to {largest:g} equally frequent. "
                'Narrow the range to one unit or less, or use "youngs_coppersmith".'
            )
        return recurrence.characteristic(smallest, largest)
    if smallest is None or largest is None or b_value is None:
        raise InputError(
            f"{given.recurrence} needs min_magnitude, max_magnitude and b_value. Add them or, "
            'for one magnitude, set recurrence = "characteristic".'
        )
    if given.recurrence == "youngs_coppersmith":
        return recurrence.youngs_coppersmith(smallest, largest, b_value)
    return recurrence.gutenberg_richter(smallest, largest, b_value)


def _rate_per_year(
    given: FaultSettings | AreaSettings, magnitudes: recurrence.Magnitudes, shape: Fault | Area
) -> float:
    keys = [k for k in ("rate_per_year", "a_value", "slip_rate_mm_yr") if hasattr(given, k)]
    if sum(getattr(given, key) is not None for key in keys) != 1:
        raise InputError(f"give exactly one of {', '.join(keys[:-1])} and {keys[-1]}.")
    if given.rate_per_year is not None:
        return given.rate_per_year
    if given.a_value is not None:
        if given.recurrence != "gutenberg_richter":
            raise InputError("a_value belongs to gutenberg_richter. Give rate_per_year instead.")
        return magnitudes.rate_from_a_value(given.a_value)
    assert isinstance(given, FaultSettings)
    assert isinstance(shape, Fault)
    assert given.slip_rate_mm_yr is not None
    return magnitudes.rate_from_slip(given.slip_rate_mm_yr, shape.area_km2, given.shear_modulus_gpa)
