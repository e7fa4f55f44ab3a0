"""Rasters, such as Vs30 and population grids, read with GDAL a window at a time."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray
from lossengine.errors import InputError, Problem, placed
from lossengine.tables import limits

# Only formats that hold their own cells: a virtual raster could name any file or address.
_DRIVERS = {
    ".tif": "GTiff",
    ".tiff": "GTiff",
    ".asc": "AAIGrid",
    ".img": "HFA",
    ".nc": "netCDF",
    ".grd": "netCDF",
}
_TILE = 1024  # cells along the side of a window
_MOST_CELLS = 2_000_000_000  # of the part of a population grid that a region covers
_MERGED_DEGREES = 0.01
_MOST_PER_KM2 = 2e6  # people; judged, and far above the densest town
_FILL_VALUES = (255, 999, 9999, 32767, 65535, 99999, 999999)


def is_raster(source: object) -> bool:
    return isinstance(source, str | Path) and Path(source).suffix.lower() in _DRIVERS


def values_at(path: Path, label: str, lon: FloatArray, lat: FloatArray) -> FloatArray:
    """The cell that holds each point; NaN outside the raster and where it has no data."""
    values = np.full(len(lon), np.nan)
    with _opened(path, label) as (raster, from_degrees):
        x, y = from_degrees.transform(lon, lat)
        if from_degrees.target_crs.is_geographic:  # its longitudes may run from 0 to 360
            x = (x - raster.bounds.left) % 360 + raster.bounds.left
        column, row = np.floor(~raster.transform * (x, y))
        inside = np.flatnonzero(
            (column >= 0) & (column < raster.width) & (row >= 0) & (row < raster.height)
        )
        cells = np.array([row[inside], column[inside]], dtype=int)
        for own in pd.Series(inside).groupby(list(cells // _TILE)).indices.values():
            first, last = cells[:, own].min(axis=1), cells[:, own].max(axis=1) + 1
            window = _read(raster, (first[0], last[0]), (first[1], last[1]))
            values[inside[own]] = window[tuple(cells[:, own] - first[:, None])]
    return values


def populated_cells(path: Path, label: str, bounds: tuple[float, ...]) -> pd.DataFrame:
    """The `lon`, `lat` and `population` within some bounds in degrees. Small cells are merged."""
    found = [pd.DataFrame(columns=["lon", "lat", "population"], dtype=float)]
    with _opened(path, label) as (raster, from_degrees):
        west, south, east, north = from_degrees.transform_bounds(*bounds)
        columns, rows = ~raster.transform * (
            np.array([west, east] * 2),
            np.repeat([south, north], 2),
        )
        if from_degrees.target_crs.is_geographic and raster.bounds.right > 181:
            columns = np.array([0, raster.width])
        top, bottom = np.clip([rows.min() - 1, rows.max() + 1], 0, raster.height).astype(int)
        left, right = np.clip([columns.min() - 1, columns.max() + 1], 0, raster.width).astype(int)
        limits.check_count(int(bottom - top) * int(right - left), _MOST_CELLS, "cells", label)
        step = _TILE**2 // max(right - left, 1) + 1
        for start in range(top, bottom if right > left else top, step):
            people = _read(raster, (start, min(start + step, bottom)), (left, right))
            _refuse_fill_values(people, _cell_km2(raster, from_degrees), label)
            row, column = np.nonzero(people > 0)
            x, y = raster.transform * (column + left + 0.5, row + start + 0.5)
            lon, lat = from_degrees.transform(x, y, direction="INVERSE")
            weight = people[row, column]
            cells = pd.DataFrame(
                {
                    "lon": ((lon + 180) % 360 - 180) * weight,
                    "lat": lat * weight,
                    "population": weight,
                }
            )
            sums = cells.groupby([lon // _MERGED_DEGREES, lat // _MERGED_DEGREES]).sum()
            found.append(sums.assign(**sums[["lon", "lat"]].div(sums["population"], axis=0)))
    return pd.concat(found, ignore_index=True)


def share_covered(path: Path, label: str, shapes: Any) -> FloatArray:
    """How much of each polygon or point, in degrees, lies within the raster's bounds."""
    import shapely

    with _opened(path, label) as (raster, from_degrees):
        west, south, east, north = from_degrees.transform_bounds(
            *raster.bounds, direction="INVERSE"
        )
    if not np.isfinite([west, south, east, north]).all():  # as for some projections of the world
        return np.ones(len(shapes))
    east += 360 * (east < west)
    turns = np.array([-360, 0, 360])
    extent = shapely.union_all(shapely.box(west + turns, south, east + turns, north))
    area, within = shapely.area(shapes), shapely.area(shapely.intersection(shapes, extent))
    return np.divide(within, area, out=1.0 * shapely.intersects(shapes, extent), where=area > 0)


def _cell_km2(raster: Any, from_degrees: Any) -> float:
    """The size of a cell, which for one in degrees is that at the equator."""
    km_per_unit = 111.2 if from_degrees.target_crs.is_geographic else 1e-3
    return float(abs(raster.transform.determinant) * km_per_unit**2)


def _refuse_fill_values(people: FloatArray, cell_km2: float, label: str) -> None:
    """Refuse a number that stands for no data and is not declared, which would draw everything."""
    most = np.nanmax(people, initial=0)
    is_marker = most in _FILL_VALUES and 0 < 5 * people[people < most].max(initial=0) < most
    if is_marker or most > _MOST_PER_KM2 * max(cell_km2, 0.1):
        message = (
            f"a cell holds {most:g}, which is no number of people. If it stands for no data, "
            "declare it as the raster's no-data value in a GIS."
        )
        raise InputError(Problem(message, label))


def _is_in_degrees(raster: Any) -> bool:
    """Whether a grid without a coordinate system is one of GMT's, in longitude and latitude."""
    west, south, east, north = raster.bounds
    fits = west >= -181 and east <= 361 and max(abs(south), abs(north)) <= 91
    return bool(raster.driver == "netCDF" and fits and not raster.transform.is_identity)


def _read(raster: Any, rows: tuple[int, int], columns: tuple[int, int]) -> FloatArray:
    cells = raster.read(1, window=(rows, columns), masked=True).astype(float).filled(np.nan)
    return cells * raster.scales[0] + raster.offsets[0]


@contextmanager
def _opened(path: Path, label: str) -> Iterator[tuple[Any, Any]]:
    """The raster, and the transformer from degrees on WGS 84 to its own coordinates."""
    import pyproj
    import rasterio
    from rasterio.errors import RasterioError

    try:
        with (
            placed(label),
            rasterio.Env(GDAL_NETCDF_IGNORE_XY_AXIS_NAME_CHECKS="YES"),  # GMT calls them x and y
            warnings.catch_warnings(action="ignore"),
            rasterio.open(path, driver=_DRIVERS[path.suffix.lower()]) as raster,
        ):
            if raster.count != 1:
                raise InputError(f"the raster has {raster.count} bands. Save only the right one.")
            if raster.transform.is_degenerate:
                raise InputError("the raster's cells have no size. Export it again.")
            if not (raster.crs or _is_in_degrees(raster)):
                fix = "Assign it one in a GIS or, for an .asc file, put its .prj file beside it."
                raise InputError(f"the raster has no coordinate system. {fix}")
            crs = raster.crs.to_wkt() if raster.crs else 4326
            yield raster, pyproj.Transformer.from_crs(4326, crs, always_xy=True)
    except (RasterioError, pyproj.exceptions.ProjError, OSError, UnicodeError) as error:
        reason = str(error).replace(str(path), label)[:120].rstrip(".")
        message = f"the raster cannot be read ({reason}). Save it as a GeoTIFF."
        raise InputError(Problem(message, label)) from None
