"""The table of geounits: ids, places, ground and the user's own columns."""

import difflib
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from lossengine.arrays import IntArray
from lossengine.errors import InputError, Problem, Problems, suggestion
from lossengine.scenario.reading import Reading
from lossengine.scenario.region.exposure_columns import PLACE_NAMES, find_columns
from lossengine.scenario.region.locations import Locations, read_geometry, read_locations
from lossengine.scenario.region.settings import RegionSettings
from lossengine.scenario.region.site_columns import (
    MODEL_COLUMNS,
    SITE_COLUMNS,
    SITE_NAMES,
    read_model_columns,
    read_site_columns,
)
from lossengine.tables import limits
from lossengine.tables.cells import is_text, repeats, squeeze
from lossengine.tables.reader import Table
from lossengine.tables.table import ID_LIKE
from lossengine.tables.tidy import TOTAL, TOTALS_ROW

COUNTS = ("population", "households")
GEOUNIT_COLUMNS = ("geounit", "name", *PLACE_NAMES, *SITE_COLUMNS, *MODEL_COLUMNS, *COUNTS)
SHORTENED = r"\d[.,]\d+E\+\d+"
SHORTENED_ID = "is a long id that a spreadsheet has rounded. Restore it in a column of text."


@dataclass(frozen=True)
class Geounits:
    frame: pd.DataFrame
    geometry: Any = None
    table: Table | None = None


def read_geounits(settings: RegionSettings, reading: Reading) -> Geounits:
    """Read the table of geounits, with their boundaries if those are a layer of their own."""
    problems = reading.problems
    table = _open(settings.geounits, "geounits", settings.geounit_columns, settings, reading)
    limits.check_count(len(table), limits.MAX_GEOUNITS, "geounits", table.label)
    ids = table.text(
        "geounit", problems, required=table.require("geounit", "geounit_columns", problems)
    )
    check_unique(table, "geounit", ids, problems)
    table.report(is_total(ids), "geounit", TOTALS_ROW, problems)
    if settings.boundaries is not None:
        names = {"geounit": settings.boundary_column}
        outlines = _open(settings.boundaries, "boundaries", names, settings, reading)
        table = replace(table, geometry=_boundaries(table, ids, outlines, settings, problems))
    with_places = read_locations(table, settings.crs, problems)
    if with_places is None:
        for axis in ("lon", "lat"):
            table.require(axis, "geounit_columns", problems)
    places = with_places or Locations(*np.full((2, len(table)), np.nan))
    frame = pd.DataFrame({"geounit": ids, "lon": places.lon, "lat": places.lat})
    frame = frame.join(read_site_columns(table, problems, settings.default_vs30))
    frame = frame.assign(
        **read_model_columns(table, problems), **read_descriptions(table, problems)
    )
    own = {n: _passed_through(table, n) for n in table.columns if n not in GEOUNIT_COLUMNS}
    for name in own:
        warn_if_misspelt(table, name, GEOUNIT_COLUMNS, problems)
    return Geounits(pd.DataFrame({**frame, **own}), places.geometry, table)


def read_descriptions(table: Table, problems: Problems) -> dict[str, Any]:
    """Whichever of the name, population and households the table gives."""
    columns: dict[str, Any] = {}
    if table.has("name"):
        columns["name"] = table.text("name", problems, required=False)
    for name in filter(table.has, COUNTS):
        if not table.missing(name).all():
            columns[name] = table.numbers(name, problems, minimum=0, maximum=2e9)
    return columns


def user_column(table: Table, written: str, key: str) -> str:
    """The column that scenario.toml names under `key`."""
    same = [name for name in table.columns if name == written.strip().lower()]
    same = same or [name for name in table.columns if squeeze(name) == squeeze(written)]
    if len(same) != 1:
        fix = suggestion(written, table.headings.values())
        raise InputError(Problem(f"there is no column '{written}' for {key}. {fix}", table.label))
    return same[0]


def warn_if_misspelt(table: Table, column: str, known: tuple[str, ...], problems: Problems) -> None:
    """Warn if an unused column's name is close to that of an optional one that is absent."""
    absent = [name for name in known if not table.has(name)]
    with_unit = [name for name in absent if re.match(rf"{name} *[(\[]", column)]
    for name in with_unit or difflib.get_close_matches(column, absent, n=1, cutoff=0.82):
        heading = table.headings[column]
        unit = " Mind its unit: renaming a column converts nothing." if with_unit else ""
        problems.warn(
            f"{table.label}: column '{heading}' is not used. Did you mean '{name}'?{unit}"
        )


def is_total(labels: pd.Series | pd.Index) -> Any:
    matches = labels.str.fullmatch(TOTAL.pattern, case=False)
    return np.asarray(matches, dtype=bool)


def check_unique(table: Table, column: str, ids: pd.Series, problems: Problems) -> None:
    repeated = repeats(ids)

    def message(position: int) -> str:
        first = table.row(int((ids == ids.iloc[position]).to_numpy().argmax()))
        return f"'{ids.iloc[position]}' is already in row {first}. Give each geounit one row."

    table.report(repeated, column, message, problems)


def positions_of(wanted: pd.Series | pd.Index, ids: pd.Series) -> IntArray:
    """Where each wanted id stands in `ids`, or -1. Letter case counts only where it must."""
    cells, known = (pa.array(text, pa.large_string()) for text in (wanted, ids))
    found = np.array(pc.index_in(cells, known, skip_nulls=True).fill_null(-1), dtype=np.int32)
    if (found < 0).any():
        lower = ids.str.lower()
        lower = pa.array(lower.mask(lower.duplicated(keep=False)), pa.large_string())
        loose = pc.index_in(pc.utf8_lower(cells), lower, skip_nulls=True).fill_null(-1)
        found = np.where(found < 0, np.array(loose, dtype=np.int32), found)
    return found


def unknown_geounit(name: str, ids: pd.Series, label: str) -> str:
    """The message for an id that is not among `ids`, which come from the table `label`."""
    ids = ids.dropna()
    bare = ids[ids.str.lstrip("0") == name.removesuffix(".0").lstrip("0")]
    if re.fullmatch(SHORTENED, name):
        fix = f"It {SHORTENED_ID}"
    elif len(bare):
        fix = (
            f"Did you mean '{bare.iloc[0]}'? Ids are text: spreadsheets drop leading zeros "
            "unless the column is formatted as text."
        )
    else:
        fix = suggestion(name, ids[:5000], "Add it there, or correct the id.")
    return f"'{name}' is not a geounit of {label}. {fix}"


def _open(
    source: object, label: str, names: Mapping[str, str], settings: RegionSettings, reading: Reading
) -> Table:
    expected = (*GEOUNIT_COLUMNS, "longitude", "latitude", *names.values())
    table = reading.open(
        source, label, expected, decimal=settings.decimal, encoding=settings.encoding
    )
    mapped = {ours.lower(): user_column(table, theirs, ours) for ours, theirs in names.items()}
    found = find_columns(table, PLACE_NAMES | SITE_NAMES)
    found = {name: column for name, column in found.items() if column not in mapped.values()}
    return table.renamed(found | mapped)


def _boundaries(
    table: Table, ids: pd.Series, outlines: Table, settings: RegionSettings, problems: Problems
) -> Any:
    """The outline of each geounit, matched by id and never by order."""
    geometry = read_geometry(outlines, settings.crs, problems)
    if geometry is None:
        raise InputError(Problem("there are no shapes. Name a GIS layer.", outlines.label))
    owners = positions_of(outlines.text("geounit", problems, required=False), ids)
    owners[geometry.isna() | geometry.is_empty] = -1
    shapes = geometry[owners >= 0].set_axis(owners[owners >= 0])
    if shapes.index.has_duplicates:  # islands stored as features of their own
        shapes = shapes.make_valid().to_frame("geometry").dissolve(level=0).geometry
    absent = ~np.isin(np.arange(len(ids)), owners) & ids.notna().to_numpy()
    complaint = f"has no readable shape in {outlines.label}. Add one, or check boundary_column."
    table.report_cells(absent, "geounit", complaint, problems)
    return shapes.reindex(range(len(ids)))


def _passed_through(table: Table, name: str) -> Any:
    """A user's own column: numbers if every cell plainly is one and it is no id; else text."""
    cells = table.cells[name]
    if not ID_LIKE.search(name):
        padded = (
            is_text(cells) and pc.any(pc.match_substring_regex(cells, r"^0\d|^\d{16,}$")).as_py()
        )
        trial = Problems()
        values = replace(table, faults=[]).numbers(name, trial, required=False)
        if not (padded or trial.errors or np.isnan(values).all()):
            return values
    return table.text(name, Problems(), required=False)
