"""Longitudes and latitudes of stations, grid nodes and fault traces."""

from typing import Any

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.errors import InputError, Problem, Problems
from lossengine.tables.reader import Table

POSITION_COLUMNS = ("lon", "lat", "longitude", "latitude")


def read_positions(table: Table, problems: Problems) -> tuple[FloatArray, FloatArray]:
    """Longitude and latitude of each row, from a layer of points or from columns."""
    if table.geometry is not None and not (table.has("lon") and table.has("lat")):
        points = in_degrees(table, problems)
        is_point = (points.geom_type == "Point") & ~points.is_empty
        message = "this is not a point. Use a layer of points, or add lon and lat columns."
        table.report(~is_point, "geometry", message, problems)
        points = points.where(is_point)
        return points.x.to_numpy(), points.y.to_numpy()
    lon, lat = (
        long if table.has(long) and not table.has(short) else short
        for short, long in (("lon", "longitude"), ("lat", "latitude"))
    )
    return (
        table.numbers(lon, problems, minimum=-180, maximum=360),
        table.numbers(lat, problems, minimum=-90, maximum=90),
    )


def in_degrees(table: Table, problems: Problems) -> Any:
    """The table's GeoSeries in WGS 84."""
    from pyproj.exceptions import ProjError

    geometry, crs = table.geometry, table.geometry.crs
    try:
        geometry = geometry if crs is None else geometry.to_crs(4326)
        west, south, east, north = geometry.total_bounds
    except ProjError:
        west = south = east = north = np.nan
    if not (west >= -180 and east <= 360 and south >= -90 and north <= 90):
        message = (
            "the coordinates cannot be turned into longitude and latitude. Export the layer again "
            "with its coordinate system."
        )
        raise InputError(Problem(message, table.label))
    if crs is None:
        problems.warn(f"{table.label} names no coordinate system; it was read as WGS 84.")
    return geometry
