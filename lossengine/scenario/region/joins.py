"""Giving each exposure row its geounit: by id, by place, or by making geounits of the rows."""

from typing import Any

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray, IntArray
from lossengine.errors import InputError, Problem, Problems
from lossengine.hazard.sphere import arc_km, to_vector
from lossengine.scenario.region.exposure import ExposureRows
from lossengine.scenario.region.geounits import (
    COUNTS,
    SHORTENED,
    SHORTENED_ID,
    Geounits,
    is_total,
    positions_of,
    read_descriptions,
    unknown_geounit,
)
from lossengine.scenario.region.locations import DEGREES, Locations, valid_shapes
from lossengine.scenario.region.settings import RegionSettings
from lossengine.scenario.region.site_columns import (
    SITE_COLUMNS,
    read_model_columns,
    read_site_columns,
)
from lossengine.tables import limits
from lossengine.tables.reader import Table
from lossengine.tables.tidy import TOTALS_ROW
from lossengine.text_dtype import TEXT

_SAME_PLACE_KM = 0.001


def join(
    inventory: ExposureRows, geounits: Geounits, nearest_km: float, problems: Problems
) -> IntArray:
    """The position of each row's geounit, or -1 where a problem was recorded."""
    table = inventory.table
    assert geounits.table is not None
    label, ids = geounits.table.label, geounits.frame["geounit"]
    for name in filter(table.has, SITE_COLUMNS):
        if not geounits.table.has(name):
            problems.warn(f"{table.label}: {name} is not used. It belongs in {label}.")
    if not table.has("geounit") and inventory.locations is not None:
        return _by_place(inventory, inventory.locations, geounits, nearest_km, problems)
    named = table.categories(
        "geounit", problems, required=table.require("geounit", "columns", problems)
    )
    found = positions_of(named.categories, ids)
    index: IntArray = np.append(found, np.int32(-1))[named.codes]
    if (found < 0).any() and ids.notna().any():

        def message(position: int) -> str:
            name = table.cell("geounit", position)
            return (
                TOTALS_ROW if is_total(pd.Index([name]))[0] else unknown_geounit(name, ids, label)
            )

        table.report((index < 0) & (named.codes >= 0), "geounit", message, problems)
    return index


def geounits_from_rows(
    inventories: list[ExposureRows], settings: RegionSettings, problems: Problems
) -> tuple[Geounits, list[IntArray]]:
    """A geounit for each id in the `geounit` column or, without one, for each distinct place."""
    rows = pd.concat([_site_rows(part, settings, problems) for part in inventories])
    rows = rows.reset_index(drop=True)
    by_id = all(part.table.has("geounit") for part in inventories)
    keys = ["geounit"] if by_id else ["lon", "lat"]
    index = rows.groupby(keys, sort=False, dropna=False).ngroup().to_numpy(np.int32)
    first = np.unique(index, return_index=True)[1]
    limits.check_count(len(first), limits.MAX_GEOUNITS, "places", inventories[0].table.label)
    frame = rows.iloc[first].reset_index(drop=True)
    ends = np.cumsum([len(part.table) for part in inventories])[:-1]
    has_own_names = "name" in frame and not any(part.was_wide for part in inventories)
    apart = ("geounit", "id", "lon", "lat", *["name"] * has_own_names)
    ground = [name for name in frame if name not in apart]
    frame[ground] = rows[ground].groupby(index).first()  # the first that is not blank
    for part, own, theirs in zip(
        inventories, np.split(np.arange(len(rows)), ends), np.split(index, ends), strict=True
    ):
        _check_agreement(part.table, rows[ground].take(own), frame[ground].take(theirs), problems)
    geometry = None
    if by_id:
        frame["lon"], frame["lat"] = _centres(rows, index, first, problems)
    else:
        frame["geounit"] = _place_names(frame, len(rows))
        geometry = _shapes(inventories, first)
    if has_own_names and (names := _building_names(rows["name"], index)).notna().any():
        frame["name"], ground = names, ["name", *ground]
    frame = frame[["geounit", "lon", "lat", *ground]]
    return Geounits(frame, geometry), np.split(index, ends)


def _building_names(names: pd.Series, index: IntArray) -> pd.Series:
    """Each geounit's name, if all its rows that have a name have the same one."""
    by_geounit = names.groupby(index)
    return by_geounit.first().where(by_geounit.nunique() == 1)


def _check_agreement(
    table: Table, own: pd.DataFrame, shared: pd.DataFrame, problems: Problems
) -> None:
    """Check each row's values against its geounit's. What one file gives, all geounits need."""
    for name in own:
        differs = own[name].notna().to_numpy() & (own[name].array != shared[name].array)
        message = "differs from an earlier row of the same geounit or place. Make them agree."
        table.report(differs, name, f"the value {message}", problems)
    for group in (SITE_COLUMNS, *((name,) for name in COUNTS)):
        names = [name for name in group if name in shared]
        if names and shared[names].isna().all(axis=1).any() and not any(map(table.has, group)):
            message = "another exposure file gives this for its geounits. Add the column here too."
            problems.add(message, table.label, column=names[0])


def _site_rows(part: ExposureRows, settings: RegionSettings, problems: Problems) -> pd.DataFrame:
    table = part.table
    if part.locations is None:
        message = "the rows have no lon and lat. Add them, or name a table of geounits in [region]."
        raise InputError(Problem(message, table.label))
    rows = read_site_columns(table, problems, settings.default_vs30)
    rows = rows.assign(**read_model_columns(table, problems))
    rows["lon"], rows["lat"] = part.locations.lon + 0.0, part.locations.lat + 0.0  # no -0
    for name in filter(table.has, ("geounit", "id")):
        rows[name] = table.text(name, problems, required=name == "geounit")
    if "geounit" in rows:
        table.report_cells(
            rows["geounit"].str.fullmatch(SHORTENED), "geounit", SHORTENED_ID, problems
        )
    if part.was_wide:  # its rows describe geounits
        rows = rows.assign(**read_descriptions(table, problems))
    elif table.has("name"):
        rows["name"] = table.text("name", problems, required=False)
    return rows


def _place_names(frame: pd.DataFrame, row_count: int) -> pd.Series:
    """The row's id where each row has a place of its own; else the coordinates."""
    if len(frame) == row_count and "id" in frame and frame["id"].nunique() == row_count:
        return frame["id"]
    for decimals in (5, 8, 15):
        lon, lat = (frame[name].round(decimals).astype(TEXT) for name in ("lon", "lat"))
        names = lon + " " + lat
        if names.is_unique:
            break
    return names


def _centres(
    rows: pd.DataFrame, index: IntArray, first: IntArray, problems: Problems
) -> tuple[FloatArray, FloatArray]:
    lon, lat = rows["lon"].to_numpy(), rows["lat"].to_numpy()
    east = (lon - lon[first][index] + 180) % 360 - 180  # safe across the date line
    north = lat - lat[first][index]
    count = np.bincount(index)
    moved = lon[first] + np.bincount(index, east) / count
    wrapped = np.where(np.abs(moved) > 180, moved - 360 * np.sign(moved), moved)
    middle = lat[first] + np.bincount(index, north) / count
    if np.any(np.abs(east) + np.abs(north) > 1e-9):
        away_km = np.nan_to_num(arc_km(to_vector(lon, lat), to_vector(moved[index], middle[index])))
        problems.warn(
            "Each geounit stands at the mean of its exposure rows' coordinates. Rows lie up to "
            f"{away_km.max():.3g} km from it, in '{rows['geounit'].iloc[int(away_km.argmax())]}'."
        )
    return wrapped, middle


def _shapes(inventories: list[ExposureRows], first: IntArray) -> Any:
    layers = [part.locations.geometry for part in inventories if part.locations]
    if any(layer is None for layer in layers):
        return None
    shapes = pd.concat([layer.to_crs(layers[0].crs) for layer in layers])
    return shapes.iloc[first].reset_index(drop=True)


def _by_place(
    inventory: ExposureRows,
    at: Locations,
    geounits: Geounits,
    nearest_km: float,
    problems: Problems,
) -> IntArray:
    """The polygon that holds each row, else the nearest geounit if it is within `nearest_km`."""
    import shapely

    assert geounits.table is not None
    frame = geounits.frame
    if geounits.geometry is not None and frame["lon"].notna().all():
        shapes = valid_shapes(geounits.geometry.to_crs(DEGREES))
    else:
        shapes = np.full(len(frame), None, dtype=object)
    bare = (shapely.is_missing(shapes) | shapely.is_empty(shapes)) & frame["lon"].notna().to_numpy()
    if bare.any() and not bare.all():
        fault = "the shape is missing, so buildings in it would go to a neighbour. Draw it."
        geounits.table.report(bare, "geometry", fault, problems)
    shapes[bare] = shapely.points(frame["lon"][bare], frame["lat"][bare])
    placed = np.isfinite(at.lon + at.lat)
    index = np.full(len(at.lon), -1, dtype=np.int32)
    if not placed.any() or frame[["lon", "lat"]].isna().any(axis=None):
        return index
    # Taken in order of id, so that a point on a shared edge goes the same way in any row order.
    order = frame["geounit"].fillna("").argsort().to_numpy()
    codes, places = pd.factorize(at.lon[placed] + 1j * at.lat[placed])
    found, gap_km = locate(places.real, places.imag, shapes[order], problems)
    index[placed] = np.where(gap_km <= max(nearest_km, _SAME_PLACE_KM), order[found], -1)[codes]
    gaps = np.zeros(len(index))
    gaps[placed] = gap_km[codes]
    label = geounits.table.label

    def message(position: int) -> str:
        return (
            f"the row lies in no geounit of {label}; the nearest is {gaps[position]:,.3f} km away. "
            "Check that lon and lat are right and not swapped, or set nearest_km under [region]."
        )

    table = inventory.table
    table.report(placed & (index < 0), "lon" if table.has("lon") else "geometry", message, problems)
    if moved := int(((index >= 0) & (gaps > _SAME_PLACE_KM)).sum()):
        problems.warn(
            f"{table.label}: {moved:,} row(s) lie in no geounit and were given to the nearest, "
            f"at most {gaps[index >= 0].max():.3g} km away."
        )
    return index


def locate(
    lon: FloatArray, lat: FloatArray, shapes: Any, problems: Problems
) -> tuple[IntArray, FloatArray]:
    """For each point the first shape that holds it or the nearest one, and the distance in km."""
    import shapely

    points = shapely.points(lon, lat)
    holders, inside = shapely.STRtree(points).query(shapes, predicate="intersects")
    found = np.full(len(points), len(shapes))
    np.minimum.at(found, inside, holders)
    later = holders != found[inside]
    if shapely.contains_properly(shapes[holders[later]], points[inside[later]]).any():
        problems.warn("Geounits overlap. A row in several was given to the one whose id is first.")
    gap_km = np.zeros(len(points))
    lost = np.flatnonzero(found == len(shapes))
    if len(lost):
        scale = np.array([max(np.cos(np.radians(np.median(lat))), 0.01), 1.0])
        flat = shapely.transform(shapes, lambda xy: xy * scale)
        starts = shapely.points(np.column_stack([lon[lost], lat[lost]]) * scale)
        which, nearest = shapely.STRtree(flat).query_nearest(starts)
        np.minimum.at(found, lost[which], nearest)
        lines = shapely.shortest_line(starts, flat[found[lost]])
        ends = shapely.get_coordinates(lines)[1::2] / scale
        gap_km[lost] = arc_km(to_vector(lon[lost], lat[lost]), to_vector(*ends.T))
    return found, gap_km
