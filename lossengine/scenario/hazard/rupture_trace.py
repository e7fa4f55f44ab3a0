"""Fault traces: lines in a GIS layer, or a table of points, with a dip and two depths."""

import math
from collections.abc import Mapping

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.errors import Problems, suggestion
from lossengine.hazard.rupture.traces import azimuth_of, dipping_towards, length_km, planes_of_trace
from lossengine.scenario.hazard.rupture_file import RuptureFile, joined
from lossengine.tables.positions import POSITION_COLUMNS, in_degrees, read_positions
from lossengine.tables.reader import Table

_RANGES = {"dip": (0, 90), "upper_depth_km": (0, 800), "lower_depth_km": (0, 800)}
TRACE_COLUMNS = (*_RANGES, "dip_direction", "rake", "name", "geometry", *POSITION_COLUMNS)


def read_traces(
    table: Table, given: Mapping[str, float], faults: list[str] | None, problems: Problems
) -> RuptureFile:
    """The rupture below the lines of a table. `given` keys of [rupture] overrule its columns."""
    found = Problems()
    table = _select(table, faults, found)
    sizes = {key: _attribute(table, key, given, found) for key in _RANGES}
    rakes = np.full(len(table), np.nan)
    if "rake" not in given:
        rakes = table.numbers("rake", found, required=False, minimum=-180, maximum=360)
    directions = table.text("dip_direction", found, required=False).fillna("")
    lines = _lines(table, found)
    if not _has_lines(table):
        first = _first_rows(table, found)
        for key, values in {**sizes, "rake": rakes}.items():
            differs = np.abs(values - values[first]) > 0
            table.report(differs, key, "a trace has one value of this. Repeat the first.", found)
    found.raise_if_any()

    strips, slip = [], 0j
    for position, line in lines:
        dip, upper, lower = (float(sizes[key][position]) for key in _RANGES)
        with found.collect(table.label, table.row(position)):
            direction = given.get("dip_direction", directions[position])
            if direction != "" and dip < 90:
                line = dipping_towards(line, azimuth_of(direction))
            strips.append(planes_of_trace(line, dip, upper, lower))
            slip += length_km(line) * np.exp(1j * np.radians(rakes[position]))
            if direction == "" and dip < 90:
                found.warn(
                    f"{table.label}: no dip_direction is given, so the fault dips to the right of "
                    "the direction in which its trace was drawn. Add dip_direction to be sure."
                )
    found.raise_if_any()
    for warning in found.warnings:
        problems.warn(warning)
    rake = float(np.round(np.angle(slip, deg=True), 6))  # the mean of 179 and -179 is 180
    return RuptureFile(joined(strips), {} if math.isnan(rake) else {"rake": rake})


def _select(table: Table, faults: list[str] | None, problems: Problems) -> Table:
    if faults is None:
        return table
    names = table.text("name", problems, required=not table.has("name"))
    problems.raise_if_any()
    known = set(names.dropna())
    for name in faults:
        if name not in known:
            message = f"no fault is named {name!r}. {suggestion(name, sorted(known))}"
            problems.add(message, table.label, column="name")
    problems.raise_if_any()
    names = names if _has_lines(table) else names.ffill()
    return table.take(np.flatnonzero(names.isin(faults)))


def _attribute(
    table: Table, key: str, given: Mapping[str, float], problems: Problems
) -> FloatArray:
    if key in given:
        return np.full(len(table), given[key])
    if not table.has(key):
        message = f"a fault trace needs {key}. Add it to [rupture], or as a column of this file."
        problems.add(message, table.label)
        return np.full(len(table), np.nan)
    low, high = _RANGES[key]
    return table.numbers(key, problems, minimum=low, maximum=high, positive=key == "dip")


def _has_lines(table: Table) -> bool:
    return table.geometry is not None and not (table.geometry.geom_type == "Point").all()


def _first_rows(table: Table, problems: Problems) -> IntArray:
    """Where the trace of each point begins. Names that repeat tell several traces apart."""
    names = table.text("name", problems, required=False).ffill().fillna("")
    _, first, trace = np.unique(names.to_numpy(str), return_index=True, return_inverse=True)
    return first[trace] if len(first) < len(table) else np.zeros(len(table), np.intp)


def _lines(table: Table, problems: Problems) -> list[tuple[int, FloatArray]]:
    """Each line with the position of its row, or of the first of its rows of points."""
    import shapely

    if not _has_lines(table):
        points = np.column_stack(read_positions(table, problems))
        first = _first_rows(table, problems)
        return [(int(position), points[first == position]) for position in np.unique(first)]
    geometry = in_degrees(table, problems)
    is_line = geometry.geom_type.isin(["LineString", "MultiLineString"]) & ~geometry.is_empty
    table.report(~is_line, "geometry", "this is not a line. Draw the trace as one.", problems)
    return [
        (int(position), shapely.get_coordinates(part))
        for position in np.flatnonzero(is_line)
        for part in shapely.get_parts(shapely.line_merge(geometry.iloc[position], directed=True))
    ]
