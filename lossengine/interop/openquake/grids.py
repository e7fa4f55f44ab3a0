"""The points at which OpenQuake samples a polygon: rows from its north-west corner."""

import math

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.constants import EARTH_RADIUS_KM
from lossengine.errors import InputError
from lossengine.hazard import sphere
from lossengine.hazard.sources.areas import MOST_CELLS

_EDGE_STEPS = 16  # straight pieces that stand for an edge, which is a great circle


def inside(ring: FloatArray, lon: FloatArray, lat: FloatArray) -> np.ndarray:
    """Whether each point lies in a ring of (lon, lat) corners with straight edges."""
    import shapely

    corners = np.unwrap(ring[:, 0], period=360)
    near = lon - 360 * np.round((lon - corners.mean()) / 360)
    polygon = shapely.Polygon(np.column_stack([corners, ring[:, 1]]))
    if not polygon.is_valid:
        raise InputError("the outline crosses itself. List its corners in order, going round once.")
    return np.asarray(shapely.contains_xy(polygon, near, lat))


def grid_inside(ring: FloatArray, spacing_km: float) -> FloatArray:
    """The (lon, lat) points of a grid of `spacing_km` that lie in the ring."""
    lon, step = np.unwrap(ring[:, 0], period=360), math.degrees(spacing_km / EARTH_RADIUS_KM)
    if (np.ptp(lon) + step) * (np.ptp(ring[:, 1]) + step) > MOST_CELLS * step * step:
        raise InputError(f"its grid has over {MOST_CELLS:,} points. Raise the spacing.")
    rows = [np.zeros((0, 2))]
    for lat in np.arange(ring[:, 1].max(), ring[:, 1].min(), -step):
        along = np.arange(lon.min(), lon.max(), step / math.cos(math.radians(lat)))
        rows.append(np.column_stack([(along + 180) % 360 - 180, np.full(len(along), lat)]))
    points = np.concatenate(rows)
    if not (is_inside := inside(_curved(ring), *points.T)).any():
        raise InputError(f"no point of a {spacing_km:g} km grid lies in it. Lower the spacing.")
    return points[is_inside]


def widened(points: FloatArray, by_km: float, *, is_ring: bool) -> FloatArray:
    """The ring that lies `by_km` outside a ring of (lon, lat) points, or outside their hull."""
    import pyproj
    import shapely

    lon, lat = np.unwrap(points[:, 0], period=360), points[:, 1]
    middle = {"lon_0": (lon.min() + lon.max()) / 2, "lat_0": (lat.min() + lat.max()) / 2}
    flat = pyproj.Proj(proj="ortho", R=EARTH_RADIUS_KM, **middle)
    xy = np.column_stack(flat(*(_curved(points) if is_ring else points).T))
    if not np.isfinite(xy).all():
        raise InputError("the grid would span over half the Earth. Check the coordinates.")
    shape = shapely.Polygon(xy) if is_ring else shapely.multipoints(xy).convex_hull
    x, y = shape.buffer(by_km).exterior.xy
    return np.column_stack(flat(x, y, inverse=True))[:-1]


def _curved(ring: FloatArray) -> FloatArray:
    """The ring with further corners along each edge, which is a great circle."""
    start, share = sphere.to_vector(*ring.T)[..., None], np.arange(_EDGE_STEPS) / _EDGE_STEPS
    along = start + share * (np.roll(start, -1, axis=1) - start)
    return np.column_stack(sphere.to_lon_lat(along.reshape(3, -1)))
