"""From a `[[source_model]]` section to its ruptures and their annual rates."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from lossengine.errors import InputError, Problem, Problems, suggestion
from lossengine.hazard.rupture.ruptures import wells_coppersmith
from lossengine.hazard.rupture.traces import dipping_towards
from lossengine.hazard.sources import recurrence
from lossengine.hazard.sources.areas import Area
from lossengine.hazard.sources.event_set import EventSet, Source, event_set
from lossengine.hazard.sources.faults import Fault
from lossengine.scenario.hazard.source_layers import Entry, layer_entries, open_layer
from lossengine.scenario.hazard.source_settings import (
    AreaSettings,
    FaultSettings,
    SourceModelSettings,
    SourceSettings,
)
from lossengine.tables.reader import Table

__all__ = ["SourceModelSettings", "load_source_model"]

# Three times the median rupture area is about two standard deviations of Wells & Coppersmith.
_OVERSIZE = 3.0
_WIDEST_CHARACTERISTIC = 1.0


def load_source_model(settings: SourceModelSettings, folder: Path, problems: Problems) -> EventSet:
    """The event set. Warnings go to `problems`; an InputError lists every fault."""
    entries = [
        Entry(fault, (np.array(fault.trace),), key=f"source_model.faults[{number}]")
        for number, fault in enumerate(settings.faults, 1)
    ] + [
        Entry(area, (np.array([*area.outline, area.outline[0]]),), key=f"source_model.areas[{n}]")
        for n, area in enumerate(settings.areas, 1)
    ]
    tables = _open_layers(settings, folder)
    sources: dict[str, Source] = {}
    with problems.apart() as found:
        for table in tables:
            entries += layer_entries(table, settings, found)
        for entry in entries:
            name = entry.settings.name
            try:
                if name in sources:
                    raise InputError("another source has this name. Give each its own.")
                sources[name] = _source(entry, settings.spacing_km, found)
            except InputError as error:
                found.add(f"'{name}': {error}", entry.file, entry.row, entry.key)
    if not sources:
        raise InputError("the source model is empty. Give it faults, areas or a file.")
    events = event_set(list(sources.values()), settings.magnitude_step)
    return replace(events, files=tuple(table.path for table in tables if table.path))


def _open_layers(settings: SourceModelSettings, folder: Path) -> list[Table]:
    if settings.file is None:
        if settings.columns or settings.defaults:
            raise InputError("columns and defaults apply to a file. Add file, or remove them.")
        return []
    files = settings.file if isinstance(settings.file, list | tuple) else [settings.file]
    tables = [open_layer(file, settings, folder) for file in files]
    for key, column in settings.columns.items():
        headings = [heading for table in tables for heading in table.headings.values()]
        if not any(_is_renamed(table, key, column) for table in tables):
            message = f"the file has no column '{column}'. {suggestion(column, headings)}"
            raise InputError(Problem(message, column=f"source_model.columns.{key}"))
    return tables


def _is_renamed(table: Table, key: str, column: str) -> bool:
    """Whether `key` comes from `column`, whose name a shapefile may have cut short."""
    return table.headings.get(key, "").lower()[:10] == column.strip().lower()[:10]


def _source(entry: Entry, spacing_km: float, problems: Problems) -> Source:
    given = entry.settings
    magnitudes = _magnitudes(given)
    shape: Fault | Area
    if isinstance(given, FaultSettings):
        shape = _fault(given, entry, problems)
        needed_km2 = math.prod(map(float, wells_coppersmith(magnitudes.largest, given.rake)))
        if needed_km2 > _OVERSIZE * shape.area_km2:
            problems.warn(
                f"The fault '{given.name}' has {shape.area_km2:,.0f} km², but magnitude "
                f"{magnitudes.largest:g} typically breaks {needed_km2:,.0f} km². "
                "Check its trace, depths and magnitudes."
            )
    else:
        shape = _area(given, entry)
    rate = _rate_per_year(given, magnitudes, shape)
    return Source(
        given.name, shape, magnitudes, rate, given.spacing_km or spacing_km, given.setting
    )


def _fault(given: FaultSettings, entry: Entry, problems: Problems) -> Fault:
    (trace,) = entry.lines
    if given.dip < 90 and given.dip_direction is not None:
        trace = dipping_towards(trace, float(given.dip_direction))
    elif given.dip < 90 and entry.file:
        problems.warn(
            f"{entry.file}: faults with no dip_direction dip to the right of the direction in "
            "which their traces were drawn. Add dip_direction to be sure."
        )
    return Fault(trace, given.dip, given.rake, given.upper_depth_km, given.lower_depth_km)


def _area(given: AreaSettings, entry: Entry) -> Area:
    weights = given.depth_weights or [1 / len(given.depth_km)] * len(given.depth_km)
    if len(weights) != len(given.depth_km) or abs(sum(weights) - 1) > 1e-3:
        raise InputError("depth_weights must have one weight for each depth_km, adding up to 1.")
    return Area(
        entry.lines,
        tuple(given.depth_km),
        tuple(weights),
        given.strike,
        given.dip,
        math.nan if given.rake is None else given.rake,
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
