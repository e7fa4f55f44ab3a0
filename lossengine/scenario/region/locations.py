"""Where each row of a table lies, from its coordinates or its geometry, and which lie astray."""

import re
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from lossengine.arrays import BoolArray, FloatArray, IntArray
from lossengine.errors import InputError, Problem, Problems
from lossengine.hazard.sphere import arc_km, to_vector, unit
from lossengine.tables.reader import Table

DEGREES = "EPSG:4326"
_SHAPE_TEXT = re.compile(r"\{|(MULTI)?(POINT|POLYGON|LINESTRING)", re.IGNORECASE)
_FAR_KM = 300.0
_SWAPPED = "longitude and latitude look swapped. Exchange them"
_RING_KM = 10.0
_BLOCK = 100_000
_MOST_NAMED = 10
_UNITS = {"value": "of value", "area_m2": "m²", "buildings": "buildings"}


@dataclass(frozen=True)
class Locations:
    """Degrees on WGS 84, NaN where faulty, and the shapes in the user's own CRS."""

    lon: FloatArray
    lat: FloatArray
    geometry: Any = None


def read_locations(table: Table, crs: str | int | None, problems: Problems) -> Locations | None:
    """`lon` and `lat` if the table has them, else a point inside each shape; None without both.

    `crs` is that of coordinates and shapes which state none.
    """
    geometry = read_geometry(table, crs, problems)
    if table.has("lon") or table.has("lat"):
        in_columns = None if table.geometry is not None and table.geometry.crs else crs
        lon, lat = _from_columns(table, in_columns, problems)
        if geometry is not None:
            _compare(table, lon, lat, geometry, problems)
        return Locations(lon, lat, geometry)
    if geometry is None:
        return None
    lon, lat = inner_points(geometry)
    absent = (geometry.isna() | geometry.is_empty).to_numpy()
    table.report(absent, "geometry", "the shape is missing. Draw it, or delete the row.", problems)
    outside = ~absent & ~((np.abs(lat) <= 90) & (lon >= -180) & (lon <= 360))
    message = "the shape lies off the Earth. Check the layer's CRS and the order of its axes."
    table.report(outside, "geometry", message, problems)
    return Locations(np.where(outside, np.nan, lon), np.where(outside, np.nan, lat), geometry)


def looks_swapped(lon: FloatArray, lat: FloatArray, near_lon: float, near_lat: float) -> BoolArray:
    """Points far from a place that would be close to it with their coordinates exchanged."""
    place = to_vector([near_lon], [near_lat])
    as_given, exchanged = arc_km(to_vector(lon, lat), place), arc_km(to_vector(lat, lon), place)
    return (as_given > _FAR_KM) & (exchanged < as_given / 3) & (np.abs(lon) <= 90)


def read_geometry(table: Table, crs: str | int | None, problems: Problems) -> Any:
    """The table's shapes with a CRS: those of a GIS layer, or WKT or GeoJSON in `geometry`."""
    geometry = table.geometry if table.geometry is not None else _from_text(table, problems)
    if geometry is None:
        return None
    message = "a coordinate of the shape is not a number. Redraw it, or export the layer again."
    table.report(_has_no_number(np.asarray(geometry.array)), "geometry", message, problems)
    if geometry.crs is not None:
        return geometry
    if crs is None:
        west, south, east, north = geometry.total_bounds
        if west < -180 or east > 360 or south < -90 or north > 90:
            fix = 'Put its .prj file beside it, or set crs = "EPSG:…" under [region].'
            raise InputError(Problem(f"the shapes have no CRS. {fix}", table.label))
        if table.geometry is not None:
            problems.warn(f"{table.label} states no CRS and was read as degrees on WGS 84.")
    return geometry.set_crs(_known_crs(crs or DEGREES))


def inner_points(geometry: Any) -> tuple[FloatArray, FloatArray]:
    """Each centroid in degrees or, where that falls outside its shape, a point within it."""
    import shapely

    shapes = valid_shapes(geometry)
    points = shapely.centroid(shapes)
    outside = ~shapely.intersects(shapes, points)
    points[outside] = shapely.point_on_surface(shapes[outside])
    points[shapely.is_empty(points)] = None
    return _to_degrees(shapely.get_x(points), shapely.get_y(points), geometry.crs)


def valid_shapes(geometry: Any) -> Any:
    """The shapes as an array, with self-crossing outlines mended so that GEOS accepts them."""
    import shapely

    shapes = np.array(geometry.array, dtype=object)
    shapes[_has_no_number(shapes)] = None
    broken = ~shapely.is_valid(shapes)
    shapes[broken] = shapely.make_valid(shapes[broken])
    return shapes


def _has_no_number(shapes: Any) -> BoolArray:
    import shapely

    coordinates, owners = shapely.get_coordinates(shapes, return_index=True)
    return np.isin(np.arange(len(shapes)), owners[~(np.abs(coordinates) < 1e12).all(axis=1)])


def _from_text(table: Table, problems: Problems) -> Any:
    if not table.has("geometry"):
        return None
    text = table.text("geometry", problems, required=False)
    if not _SHAPE_TEXT.match(next(iter(text.dropna()), "")):
        return None
    import geopandas
    import shapely

    cells = text.to_numpy(dtype=object, na_value=None)
    is_json = text.str.startswith("{").to_numpy(dtype=bool, na_value=False)
    shapes = np.full(len(cells), None, dtype=object)
    shapes[is_json] = shapely.from_geojson(cells[is_json], on_invalid="ignore")
    with warnings.catch_warnings(action="ignore"):  # about NaN in the text
        shapes[~is_json] = shapely.from_wkt(cells[~is_json], on_invalid="ignore")
    unread = shapely.is_missing(shapes) & text.notna().to_numpy()
    table.report_cells(unread, "geometry", "is not a shape. Write WKT or GeoJSON.", problems)
    return geopandas.GeoSeries(shapes)


def _known_crs(crs: Any) -> Any:
    import pyproj

    try:
        return pyproj.CRS.from_user_input(crs)
    except pyproj.exceptions.CRSError:
        message = f'{crs!r} is not a known CRS. Write it like "EPSG:32635".'
        raise InputError(Problem(message, column="region.crs")) from None


def _to_degrees(x: FloatArray, y: FloatArray, crs: Any) -> tuple[FloatArray, FloatArray]:
    import pyproj

    try:
        transformer = pyproj.Transformer.from_crs(_known_crs(crs), DEGREES, always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError("the CRS is not tied to the Earth. Assign a real one.") from None
    lon, lat = transformer.transform(x.tolist(), y.tolist())
    return np.array(lon), np.array(lat)


def _from_columns(
    table: Table, crs: str | int | None, problems: Problems
) -> tuple[FloatArray, FloatArray]:
    if crs is not None and not _known_crs(crs).is_geographic:
        x, y = table.numbers("lon", problems), table.numbers("lat", problems)
        if not ((np.abs(x) <= 360) & (np.abs(y) <= 90)).all():
            lon, lat = _to_degrees(x, y, crs)
            failed = np.isinf(lon + lat) & np.isfinite(x + y)
            table.report_cells(failed, "lon", f"lies outside {crs}. Check the CRS.", problems)
            return np.where(failed, np.nan, lon), np.where(failed, np.nan, lat)
    found = Problems()
    lon = table.numbers("lon", found, minimum=-180, maximum=360)
    lat = table.numbers("lat", found, minimum=-90, maximum=90)
    cause = _common_cause(table) if found.errors else None
    if cause:
        problems.add(cause, table.label, column=table.headings["lat"])
    else:
        problems.errors += found.errors
        _check_strays(table, lon, lat, problems)
    return np.where(lon > 180, lon - 360, lon), lat


def _common_cause(table: Table) -> str | None:
    """One explanation for a table in which most coordinates are impossible."""
    x, y = (np.abs(table.numbers(name, Problems())) for name in ("lon", "lat"))
    if np.mean((y > 90) & (y <= 360) & (x <= 90)) > 0.5:
        return f"latitudes are beyond 90°: {_SWAPPED}."
    if np.mean((x > 360) & (y > 360)) > 0.5:
        return 'these are not degrees. For projected coordinates set crs = "EPSG:…" under [region].'
    return None


def _check_strays(table: Table, lon: FloatArray, lat: FloatArray, problems: Problems) -> None:
    """Refuse the few rows that lie at 0, 0, or far away with their coordinates exchanged."""
    known = np.flatnonzero(np.isfinite(lon + lat))
    if len(known) < 3:
        return
    sample = known[:: len(known) // 10_000 + 1]
    middle = float(np.median(lon[sample])), float(np.median(lat[sample]))
    spread_km = np.median(
        arc_km(to_vector(lon[sample], lat[sample]), to_vector([middle[0]], [middle[1]]))
    )
    offset_km = 111.0 * np.maximum(np.abs(lon - middle[0]), np.abs(lat - middle[1]))
    far = np.flatnonzero(offset_km > max(_FAR_KM, 10 * spread_km))
    swapped, null = np.zeros((2, len(lon)), dtype=bool)
    exchanged_km = arc_km(to_vector(lat[far], lon[far]), to_vector([middle[0]], [middle[1]]))
    swapped[far] = looks_swapped(lon[far], lat[far], *middle) & (exchanged_km <= 5 * spread_km + 30)
    null[far] = (lon[far] == 0) & (lat[far] == 0)
    table.report(swapped, "lon", f"the point is far from the others: {_SWAPPED}.", problems)
    table.report(null, "lon", "0, 0 lies in the Atlantic. Give the real coordinates.", problems)


def _compare(
    table: Table, lon: FloatArray, lat: FloatArray, geometry: Any, problems: Problems
) -> None:
    import shapely

    x, y = inner_points(geometry)
    apart_km = arc_km(to_vector(lon, lat), to_vector(np.nan_to_num(x), np.nan_to_num(y)))
    west, south, east, north = shapely.bounds(np.asarray(geometry.array)).T
    size_km = np.hypot(east - west, north - south) * (111 if geometry.crs.is_geographic else 1e-3)
    wrong = np.isfinite(x + y) & (apart_km > 50 + size_km)

    def message(position: int) -> str:
        fix = "Check that longitude and latitude are not swapped, and the layer's CRS."
        return f"the point is {apart_km[position]:,.0f} km from the row's own shape. {fix}"

    table.report(wrong, "lon", message, problems)


def warn_of_strays(
    lon: FloatArray,
    lat: FloatArray,
    amounts: Mapping[str, FloatArray],
    place: Callable[[int], tuple[str, int]],
    problems: Problems,
) -> None:
    """Warn of places far from the rest. `place` gives the file and the row of a position."""
    far, away_km = find_strays(lon, lat)
    name = next((name for name in _UNITS if name in amounts), None)
    if name is None or not (held := amounts[name][far]).sum() > 0:
        return
    largest = np.argsort(-held, kind="stable")[:_MOST_NAMED]
    rows = [
        "{}, row {}".format(*place(int(far[i])))
        + f" ({away_km[i]:,.0f} km away, {held[i]:,.0f} {_UNITS[name]})"
        for i in largest
    ]
    more = f" and {len(far) - len(rows):,} more" if len(far) > len(rows) else ""
    share = held.sum() / amounts[name].sum()
    problems.warn(
        f"{len(far):,} row(s) lie far from the rest, and hold {share:.1%} of the {name}: "
        f"{'; '.join(rows)}{more}. They count in the totals and dilute the ratios. "
        "Unless they are meant, check their lon and lat for a lost digit or sign."
    )


def find_strays(lon: FloatArray, lat: FloatArray) -> tuple[IntArray, FloatArray]:
    """The points beyond an empty ring round most of the others, and their km from the middle.

    The ring is at least 300 km wide, and half as wide as its inner radius.
    """
    none = np.zeros(0, dtype=np.intp), np.zeros(0)
    if len(lon) < 3 or not 111.2 * np.hypot(np.ptp(lon), np.ptp(lat)) > _FAR_KM:
        return none
    sample = slice(None, None, len(lon) // 10_000 + 1)
    middle = unit(np.median(to_vector(lon[sample], lat[sample]), axis=1, keepdims=True))
    blocks = (slice(start, start + _BLOCK) for start in range(0, len(lon), _BLOCK))
    away_km = np.concatenate([arc_km(to_vector(lon[b], lat[b]), middle) for b in blocks])
    counts = np.bincount((away_km / _RING_KM).astype(np.intp))
    rings = np.flatnonzero(counts)
    inner_km, outer_km = (rings[:-1] + 1) * _RING_KM, rings[1:] * _RING_KM
    holds_most = 2 * counts[rings].cumsum()[:-1] > len(lon)
    is_gap = holds_most & (outer_km - inner_km >= np.maximum(_FAR_KM, inner_km / 2))
    if not is_gap.any():
        return none
    far = np.flatnonzero(away_km > inner_km[is_gap.argmax()])
    return far, away_km[far]
