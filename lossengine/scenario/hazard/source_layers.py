"""Faults and areas from a GIS layer, whose attributes are the keys of the inline sources."""

import difflib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray
from lossengine.errors import InputError, Problem, Problems, suggestion
from lossengine.scenario.hazard.source_settings import (
    AreaSettings,
    FaultSettings,
    SourceModelSettings,
)
from lossengine.settings import validate
from lossengine.tables.reader import Table, open_table

_TEXT_KEYS = ("name", "setting", "recurrence", "dip_direction")
_KEYS = tuple(
    key
    for key in FaultSettings.model_fields | AreaSettings.model_fields
    if key not in ("trace", "outline", "depth_weights")
)
_MISSING = "the value is missing. Fill it in, or give it under columns or defaults."
_RATE_KEYS = {"rate_per_year", "a_value", "slip_rate_mm_yr"}
_MAGNITUDE_KEYS = {"min_magnitude", "max_magnitude"}


@dataclass(frozen=True, eq=False)
class GivenSource:
    """One source as the user gave it, and where."""

    settings: FaultSettings | AreaSettings
    lines: tuple[FloatArray, ...]  # a trace, or the rings of an area
    file: str | None = None
    row: int | None = None
    key: str | None = None


def open_layer(source: object, model: SourceModelSettings, folder: Path) -> Table:
    """The layer in degrees, with its columns under the names of the keys."""
    for section, keys in (("columns", model.columns), ("defaults", model.defaults)):
        for key in keys.keys() - set(_KEYS):
            message = f"unknown key. {suggestion(key, _KEYS)}"
            raise InputError(Problem(message, column=f"source_model.{section}.{key}"))
    names = {key: column.strip().lower() for key, column in model.columns.items()}
    table = open_table(source, folder, "source_model.file", (*_KEYS, *names.values()))
    if table.geometry is None:
        message = "this table has no geometry. Give a GIS layer of lines or polygons."
        raise InputError(Problem(message, table.label))
    if table.geometry.crs is None:
        message = "the layer has no coordinate system. Assign one; a shapefile needs its .prj file."
        raise InputError(Problem(message, table.label))
    renamed = table.renamed({key: column for key, column in names.items() if table.has(column)})
    return replace(renamed, geometry=table.geometry.to_crs(4326))


def layer_entries(
    table: Table, model: SourceModelSettings, problems: Problems
) -> Iterator[GivenSource]:
    """The layer's usable sources. The faults of the others go to `problems`."""
    _warn_of_unread_columns(table, problems)
    before = len(problems.errors)
    readers = {key: table.text if key in _TEXT_KEYS else table.numbers for key in _KEYS}
    columns = {key: read(key, problems, required=False).tolist() for key, read in readers.items()}
    faulty_rows = {problem.row for problem in problems.errors[before:]}
    for position, geometry in enumerate(table.geometry):
        row = table.row(position)
        if row in faulty_rows:
            continue
        given = {
            key: cells[position] for key, cells in columns.items() if pd.notna(cells[position])
        }
        try:
            yield GivenSource(*_source(geometry, given, model.defaults), table.label, row)
        except InputError as error:
            for problem in error.problems:
                key = (problem.column or "geometry").partition("[")[0]
                message = _MISSING if "is required" in problem.message else problem.message
                problems.add(message, table.label, row, table.headings.get(key, key))


def _source(
    geometry: Any, given: dict[str, Any], defaults: dict[str, str | float]
) -> tuple[FaultSettings | AreaSettings, tuple[FloatArray, ...]]:
    lines, is_fault = _lines(geometry)
    kind = FaultSettings if is_fault else AreaSettings
    if not is_fault and "slip_rate_mm_yr" in given:
        raise InputError("an area cannot have a slip rate. Give it rate_per_year or a_value.")
    values = {
        k: v for k, v in (_applicable(defaults, given) | given).items() if k in kind.model_fields
    }
    values["trace" if is_fault else "outline"] = lines[0].tolist()
    settings: FaultSettings | AreaSettings = validate(kind, values, "")  # type: ignore[assignment]
    return settings, lines


def _applicable(defaults: dict[str, str | float], given: dict[str, Any]) -> dict[str, Any]:
    """The defaults, less those for something that the row states in another way."""
    unwanted = set()
    if given.keys() & _RATE_KEYS:
        unwanted |= _RATE_KEYS
    if "magnitude" in given:
        unwanted |= _MAGNITUDE_KEYS
    if given.keys() & _MAGNITUDE_KEYS:
        unwanted.add("magnitude")
    if str(given.get("recurrence", "")).lower() == "characteristic":
        unwanted |= {"b_value", *_MAGNITUDE_KEYS}
    return {key: value for key, value in defaults.items() if key not in unwanted}


def _lines(geometry: Any) -> tuple[tuple[FloatArray, ...], bool]:
    """The points of a trace or of each ring, and whether it is a trace."""
    import shapely

    if geometry is None or geometry.is_empty:
        raise InputError("the source has no geometry. Draw it, or delete the row.")
    if geometry.geom_type in ("Polygon", "MultiPolygon"):
        rings = shapely.get_rings(shapely.get_parts(geometry))
        return tuple(shapely.get_coordinates(ring) for ring in rings), False
    if geometry.geom_type == "MultiLineString":
        geometry = shapely.line_merge(geometry, directed=True)
        if geometry.geom_type != "LineString":
            raise InputError(
                "the trace has parts that do not join end to start. "
                "Make each part a fault of its own, or join them in one direction."
            )
    if geometry.geom_type != "LineString":
        raise InputError(f"a {geometry.geom_type} is not a source. Draw a line or a polygon.")
    return (np.asarray(shapely.get_coordinates(geometry)),), True


def _warn_of_unread_columns(table: Table, problems: Problems) -> None:
    """Warn of an attribute whose name resembles an absent key, and may be meant as it."""
    absent = [key for key in _KEYS if not table.has(key)]
    for column in table.columns:
        near = [] if column in _KEYS else difflib.get_close_matches(column, absent, 1, cutoff=0.7)
        if near:
            problems.warn(
                f"{table.label}: the column '{table.headings[column]}' is not read. If it holds "
                f'{near[0]}, add columns = {{ {near[0]} = "{column}" }} to [source_model].'
            )
