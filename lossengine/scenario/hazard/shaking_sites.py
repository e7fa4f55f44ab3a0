"""Carrying given shaking to the geounits: by their ids, or between stations or grid nodes."""

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray
from lossengine.errors import InputError, Problems
from lossengine.hazard.maps.columns import MapColumns
from lossengine.hazard.maps.interpolation import Grid, find_grid, from_grid, from_points
from lossengine.scenario.hazard.shaking_settings import ShakingSettings
from lossengine.tables.positions import POSITION_COLUMNS, read_positions
from lossengine.tables.reader import Table
from lossengine.text_dtype import TEXT

_REACH_KM = 10.0

Columns = dict[str, FloatArray]


def match_rows(
    settings: ShakingSettings,
    table: Table,
    columns: MapColumns,
    geounits: pd.DataFrame,
    problems: Problems,
) -> Columns:
    """The values in each geounit's own row."""
    ids = table.text("geounit", problems)
    repeated = ids.duplicated() & ids.notna()
    table.report_cells(repeated, "geounit", "has a row already. Keep one of them.", problems)
    if settings.interpolation or settings.max_distance_km:
        problems.add(
            "a table with a geounit column is not interpolated. Remove interpolation and "
            "max_distance_km from [shaking], or remove the column.",
            table.label,
        )
    problems.raise_if_any()
    row = pd.Index(ids).get_indexer(geounits["geounit"].astype(TEXT))
    unused = ids[np.bincount(row[row >= 0], minlength=len(ids)) == 0]
    if (row < 0).all():
        raise InputError(
            f"no geounit is covered: this table has ids such as {ids.iloc[0]!r}, and the region "
            f"ids such as {str(geounits['geounit'].iloc[0])!r}. Write them alike."
        )
    if len(unused):
        problems.warn(
            f"{table.label}: {len(unused):,} row(s) name no geounit of the region and were not "
            f"used: {', '.join(map(repr, unused[:5]))}{', …' if len(unused) > 5 else '.'}"
        )
    at_sites = {
        key: np.where(row >= 0, values[row], np.nan) for key, values in columns.values.items()
    }
    if np.isnan(next(iter(at_sites.values()))).all():
        raise InputError("no geounit is covered: all their rows are blank. Fill them in.")
    return at_sites


def interpolate_rows(
    settings: ShakingSettings,
    table: Table,
    columns: MapColumns,
    geounits: pd.DataFrame,
    problems: Problems,
) -> Columns:
    """Values between the stations or grid nodes of a table."""
    if table.geometry is None and not any(map(table.has, POSITION_COLUMNS)):
        raise InputError("the rows have no place. Add a geounit column, or lon and lat.")
    lon, lat = read_positions(table, problems)
    problems.raise_if_any()
    rows = pd.DataFrame({"lon": np.round(lon, 6) % 360, "lat": np.round(lat, 6), **columns.values})
    again = rows.duplicated(["lon", "lat"]).to_numpy()
    message = "an earlier row has the same lon and lat but other values. Keep one of them."
    for name in list(columns.values) if again.any() else ():
        with columns.checking(name, problems) as found:
            differs = again & ~rows.duplicated(["lon", "lat", name]).to_numpy()
            table.report(differs, None, message, found)
    problems.raise_if_any()
    lon, lat = lon[~again], lat[~again]
    values = {name: values[~again] for name, values in columns.values.items()}
    return sample_map(settings, find_grid(lon, lat), lon, lat, values, geounits)


def sample_map(
    settings: ShakingSettings,
    grid: Grid | None,
    lon: FloatArray,
    lat: FloatArray,
    columns: Columns,
    geounits: pd.DataFrame,
) -> Columns:
    """Values at the geounits. With max_distance_km, a grid's nodes count as scattered points."""
    sites = geounits["lon"].to_numpy(float), geounits["lat"].to_numpy(float)
    values = np.column_stack(list(columns.values()))
    known = np.isfinite(values).all(axis=1)
    if not known.any():
        raise InputError("no point has a value for every measure. Fill them in.")
    grid = None if settings.max_distance_km else grid
    method = settings.interpolation or ("bilinear" if grid else "inverse_distance")
    reach_km = settings.max_distance_km or _REACH_KM
    if grid and method in ("bilinear", "nearest"):
        result = from_grid(grid, values, *sites, nearest=method == "nearest")
    elif method == "bilinear":
        raise InputError(
            "bilinear interpolation needs an evenly spaced grid, and takes no max_distance_km. "
            "Remove interpolation from [shaking]."
        )
    else:
        reach_km = np.inf if grid else reach_km
        result = from_points(lon[known], lat[known], values[known], *sites, method, reach_km)
        if grid:
            result[np.isnan(from_grid(grid, values, *sites, nearest=True))] = np.nan
    if np.isnan(result).all():
        wider = "" if grid else f", or raise max_distance_km from {reach_km:g}"
        raise InputError(
            f"no geounit is covered: this file spans {_extent(lon, lat)}, and the geounits "
            f"{_extent(*sites)}. Check that it is the right file and that lon and lat are not "
            f"swapped{wider}."
        )
    return dict(zip(columns, np.ascontiguousarray(result.T), strict=True))


def _extent(lon: FloatArray, lat: FloatArray) -> str:
    return f"lon {lon.min():.2f} to {lon.max():.2f}, lat {lat.min():.2f} to {lat.max():.2f}"
