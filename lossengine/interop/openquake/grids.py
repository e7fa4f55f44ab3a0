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
    points, start = np.concatenate(rows), sphere.to_vector(*ring.T)[..., None]
    share = np.arange(_EDGE_STEPS) / _EDGE_STEPS
    curved = sphere.to_lon_lat(
        (start + share * (np.roll(start, -1, axis=1) - start)).reshape(3, -1)
    )
    if not (is_inside := inside(np.column_stack(curved), *points.T)).any():
        raise InputError(f"no point of a {spacing_km:g} km grid lies in it. Lower the spacing.")
    return points[is_inside]
