"""The files of lifelines, as one table with a row for each."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray
from lossengine.errors import InputError, Problem, Problems, suggestion
from lossengine.hazard.sphere import arc_km, to_vector
from lossengine.scenario.lifelines.kinds import read_flags, read_types
from lossengine.scenario.lifelines.lines import lengths_km, middles
from lossengine.scenario.lifelines.parameters import PIPES, Parameters, systems_by_type
from lossengine.scenario.lifelines.settings import LifelineFile, LifelineSettings
from lossengine.scenario.reading import Reading
from lossengine.scenario.region.exposure_columns import PLACE_NAMES, find_columns
from lossengine.scenario.region.geounits import positions_of, unknown_geounit, warn_if_misspelt
from lossengine.scenario.region.groups import find_column
from lossengine.scenario.region.locations import (
    DEGREES,
    looks_swapped,
    read_geometry,
    read_locations,
)
from lossengine.scenario.region.region import Region
from lossengine.scenario.region.site_columns import MAX_VS30, MIN_VS30
from lossengine.scenario.schema import FILE
from lossengine.settings import validate
from lossengine.tables.reader import Table, locate
from lossengine.tables.table import REMARKS
from lossengine.text_dtype import TEXT

BY_LENGTH = ("roads", PIPES)  # the systems that are measured in km
_NUMBERS: dict[str, dict[str, Any]] = {
    "value": {"minimum": 0},
    "vs30": {"minimum": MIN_VS30, "maximum": MAX_VS30},
    "length_km": {"positive": True, "maximum": 2000},
    "length_m": {"positive": True, "maximum": 2e6},
    "max_span_m": {"positive": True, "maximum": 2500},
    "deck_area_m2": {"positive": True},
    "spans": {"minimum": 1, "maximum": 5000},
    "skew_deg": {"minimum": 0, "maximum": 99},
    "diameter_mm": {"minimum": 0, "maximum": 10_000},
    "diameter_in": {"minimum": 0, "maximum": 200},
}
_TEXTS = ("name", "from_node", "to_node", "node", "link")
_DESCRIBING = ("nbi_type", "material", "continuous", "year_built", "california", "single_column")
COLUMNS = ("id", "type", "geounit", *PLACE_NAMES, *_NUMBERS, *_TEXTS, *_DESCRIBING, "is_source")
_OTHER_NAMES = PLACE_NAMES | {"from_node": ("startnode", "node1"), "to_node": ("endnode", "node2")}
_WITHOUT_UNIT = {"length": "length_km", "diameter": "diameter_mm", "skew": "skew_deg"}
_VARYING_SKEW, _TAKEN_SKEW_DEG = 99, 45.0  # the NBI's code, read as the SimCenter reads it
_LEAST_DIAMETER_MM = 15.0
_MOST_MISMATCH, _MOST_LENGTH_KM = 3.0, 100.0  # of a length to its line; of what has no line


def read_inventory(
    settings: LifelineSettings, parameters: Parameters, region: Region, reading: Reading
) -> pd.DataFrame:
    """Every lifeline, in the user's order. `line` is in degrees; `geounit` is -1 unless named."""
    found, problems = list[pd.DataFrame](), reading.problems
    for number, given in enumerate(settings.files, start=1):
        key = f"lifelines.files[{number}]"
        with problems.collect(FILE, column=key):
            keys = given if isinstance(given, Mapping) else {"file": given}
            entry = validate(LifelineFile, keys, FILE, key)
            table = _open(entry, key, parameters, reading)
            with reading.apart() as own:
                rows = _rows(table, entry, settings, parameters, region, own)
                taken = pd.concat([*(each["id"] for each in found), rows["id"]]).duplicated()
                complaint = "is the id of an earlier lifeline. Give each its own, in all files."
                table.report_cells(taken.iloc[-len(rows) :], "id", complaint, own)
            found.append(rows)
    return pd.concat(found, ignore_index=True) if found else pd.DataFrame(columns=["type"])


def _open(entry: LifelineFile, key: str, parameters: Parameters, reading: Reading) -> Table:
    table = None
    suffix = Path(entry.file).suffix.lower() if isinstance(entry.file, str | Path) else ""
    if read := reading.foreign.lifelines.get(suffix):
        reading.files.append(path := locate(entry.file, reading.folder)[0])
        table = read(path, str(entry.file), parameters, reading)
    if table is None:
        table = reading.open(entry.file, key, (*COLUMNS, *entry.columns.values()))
    names = find_columns(table, {name: _OTHER_NAMES.get(name, ()) for name in COLUMNS})
    for ours, theirs in entry.columns.items():
        if ours not in COLUMNS:
            raise InputError(f"columns has the unknown key '{ours}'. {suggestion(ours, COLUMNS)}")
        if not (column := find_column(table, theirs)):
            fix = suggestion(theirs, table.headings.values())
            raise InputError(Problem(f"there is no column '{theirs}'. {fix}", table.label))
        names[ours] = column
    table = table.renamed(names)
    for column in (column for column in table.columns if column not in COLUMNS):
        if (meant := _WITHOUT_UNIT.get(column)) and not any(column in n for n in names):
            reading.problems.warn(
                f"{table.label}: column '{table.headings[column]}' is not used, as it has no unit. "
                f"Convert it, and call it {meant}."
            )
        elif column not in (*_WITHOUT_UNIT, *REMARKS):
            warn_if_misspelt(table, column, COLUMNS, reading.problems)
    return table


def _rows(
    table: Table,
    entry: LifelineFile,
    settings: LifelineSettings,
    parameters: Parameters,
    region: Region,
    problems: Problems,
) -> pd.DataFrame:
    numbers = {n: table.numbers(n, problems, required=False, **k) for n, k in _NUMBERS.items()}
    rows = pd.DataFrame(numbers | {n: _texts(table, n, problems) for n in _TEXTS})
    if table.has("id"):
        rows["id"] = table.text("id", problems)
    else:
        rows["id"] = f"{table.label}:" + pd.Series(table.rows).astype(TEXT)
    skew_deg = rows["skew_deg"].replace(_VARYING_SKEW, _TAKEN_SKEW_DEG)
    complaint = "is 90 or more. Give the angle between a pier and the square to the road."
    table.report_cells(skew_deg >= 90, "skew_deg", complaint, problems)
    table.report_cells(rows["spans"] % 1 > 0, "spans", "is not a whole number.", problems)
    complaint = f"is below {_LEAST_DIAMETER_MM:g}. Check the value and its unit."
    is_thin = rows["diameter_mm"].between(0, _LEAST_DIAMETER_MM, "neither")
    table.report_cells(is_thin, "diameter_mm", complaint, problems)
    diameter_mm = rows["diameter_mm"].fillna(25.4 * rows.pop("diameter_in"))
    rows = rows.assign(
        skew_deg=skew_deg,
        diameter_mm=diameter_mm.replace(0, np.nan),  # as a GIS writes unknown
        length_km=rows["length_km"].fillna(rows["length_m"] / 1000),
        source=read_flags(table, "is_source", problems),
        **_places(table, entry.crs, region, problems),
    )
    stated_km, drawn_km = rows["length_km"].copy(), lengths_km(rows["line"].to_numpy())
    rows["length_km"] = stated_km.fillna(pd.Series(drawn_km))
    rows["length_m"] = 1000 * rows["length_km"]
    rows["type"] = read_types(table, entry.type, rows, settings, parameters, problems)
    rows["system"] = rows["type"].map(systems_by_type(parameters))
    _check_lengths(table, rows["system"].isin(BY_LENGTH), stated_km.to_numpy(), drawn_km, problems)
    if settings.bridge_value_per_m2:
        rows["value"] = rows["value"].fillna(settings.bridge_value_per_m2 * rows["deck_area_m2"])
    return rows.drop(columns=["length_m", "max_span_m", "deck_area_m2"])


def _texts(table: Table, name: str, problems: Problems) -> pd.Series:
    if table.has(name):
        return table.text(name, problems, required=False)
    return pd.Series(index=range(len(table)), dtype=TEXT)


def _places(table: Table, crs: Any, region: Region, problems: Problems) -> dict[str, Any]:
    """A row stands on its shape, else at its lon and lat, else in its geounit."""
    import shapely

    lon, lat = np.full((2, len(table)), np.nan)
    line, geounit = np.full(len(table), None), np.full(len(table), -1)
    geometry, has_shape = read_geometry(table, crs, problems), np.zeros(len(table), dtype=bool)
    if geometry is not None:
        shapes = shapely.force_2d(geometry.to_crs(DEGREES).to_numpy())
        has_shape = ~shapely.is_missing(shapes) & ~shapely.is_empty(shapes)
        is_drawn = has_shape & (shapely.get_dimensions(shapes) == 1)
        line[is_drawn] = shapes[is_drawn]
    has_point = ~has_shape & (table.has("lon") or table.has("lat"))
    if table.has("lon") and table.has("geounit"):
        has_point &= ~table.missing("lon")
    cells = {name: each for name, each in table.cells.items() if name not in PLACE_NAMES}
    sources = (replace(table, cells=cells, geometry=geometry), replace(table, geometry=None))
    for rows, source in zip((has_shape, has_point), sources, strict=True):
        some = source if rows.all() else source.take(np.flatnonzero(rows))
        if rows.any() and (at := read_locations(some, crs, problems)):
            lon[rows], lat[rows] = at.lon, at.lat
    is_line = ~shapely.is_missing(line)
    lon[is_line], lat[is_line] = middles(line[is_line])
    if len(own := np.flatnonzero(~has_shape & ~has_point)):
        geounit[own] = _geounits(table.take(own), region, problems)
        lon[own], lat[own] = region.geounits[["lon", "lat"]].to_numpy()[geounit[own]].T
    _check_not_swapped(table, lon, lat, region, problems)
    return {"lon": lon, "lat": lat, "line": line, "geounit": geounit}


def _geounits(table: Table, region: Region, problems: Problems) -> np.ndarray:
    ids, names = region.geounits["geounit"], table.text("geounit", problems, required=False)
    found = positions_of(names, ids)
    message = "the lifeline has no place. Give it a shape, lon and lat, or a geounit."
    table.report(names.isna(), None, message, problems)
    table.report(
        (found < 0) & names.notna(),
        "geounit",
        lambda position: unknown_geounit(names.iloc[position], ids, "the region"),
        problems,
    )
    return found


def _check_not_swapped(
    table: Table, lon: FloatArray, lat: FloatArray, region: Region, problems: Problems
) -> None:
    places = region.geounits[["lon", "lat"]].to_numpy()
    middle, own = np.median(places, axis=0), slice(None, None, len(lon) // 1000 + 1)
    radius_km = arc_km(to_vector(*places.T), to_vector(*middle[:, None])).max()
    is_outside = arc_km(to_vector(lon[own], lat[own]), to_vector(*middle[:, None])) > radius_km
    if (is_outside & looks_swapped(lon[own], lat[own], *middle)).all():
        message = "longitude and latitude look swapped: the rows lie far from the geounits."
        problems.add(f"{message} Exchange them.", table.label)


def _check_lengths(
    table: Table, needs: pd.Series, stated_km: FloatArray, drawn_km: FloatArray, problems: Problems
) -> None:
    column = "length_m" if table.has("length_m") and not table.has("length_km") else "length_km"
    message = "the line has no length. Redraw it, or delete the row."
    table.report(drawn_km == 0, "geometry", message, problems)
    if not problems.errors:
        message = "a road or a pipe needs a length. Draw its line, or give length_km."
        table.report(needs & np.isnan(stated_km) & np.isnan(drawn_km), column, message, problems)
    slack_km = 0.02  # a short line may be drawn roughly
    is_off = np.maximum(stated_km, drawn_km) > _MOST_MISMATCH * (
        np.minimum(stated_km, drawn_km) + slack_km
    )
    table.report(
        needs & is_off,
        column,
        lambda position: f"the line is {drawn_km[position]:.3g} km long. Check the length's unit.",
        problems,
    )
    complaint = "is too long to shake as one point. Check its unit, or draw the line."
    is_long = (stated_km > _MOST_LENGTH_KM) & np.isnan(drawn_km)
    table.report_cells(is_long, column, complaint, problems)
