"""Values at sites from a regular grid or from scattered points; NaN where a site is not covered.

`values` always has a row per node or point and a column per quantity.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.constants import EARTH_RADIUS_KM
from lossengine.hazard import sphere

PointMethod = Literal["inverse_distance", "nearest", "selena"]

_EDGE_DEGREES = 1e-4  # grids print their coordinates to four decimals
_NEIGHBOURS = 8
_SELENA_RADIUS_KM, _SELENA_POINTS = 5.0, 5  # recalled from SELENA's manual; not confirmed
_PAIRS_AT_ONCE = 1_000_000


@dataclass(frozen=True, eq=False)
class Grid:
    """Nodes on rising axes; `lon` may pass 360. `node` holds each one's row in `values`, or -1."""

    lon: FloatArray
    lat: FloatArray
    node: IntArray


def find_grid(lon: FloatArray, lat: FloatArray) -> Grid | None:
    """The evenly spaced grid of which these distinct points fill more than half, if any."""
    meridians, column = np.unique(np.round(lon, 6) % 360, return_inverse=True)
    parallels, row = np.unique(np.round(lat, 6), return_inverse=True)
    if len(lon) < 4 or 2 * len(lon) <= len(meridians) * len(parallels):
        return None
    # The grid starts east of its widest gap, wherever that puts Greenwich and the antimeridian.
    first = int(np.argmax(np.diff(meridians, prepend=meridians[-1] - 360)))
    meridians = np.concatenate([meridians[first:], meridians[:first] + 360])
    if not (_evenly_spaced(meridians) and _evenly_spaced(parallels)):
        return None
    node = np.full((len(parallels), len(meridians)), -1)
    node[row, (column - first) % len(meridians)] = np.arange(len(lon))
    if np.count_nonzero(node >= 0) < len(lon):
        return None
    if _evenly_spaced(around := np.append(meridians, meridians[0] + 360)):
        return Grid(around, parallels, np.column_stack([node, node[:, 0]]))
    return Grid(meridians, parallels, node)


def _evenly_spaced(axis: FloatArray) -> bool:
    steps = np.diff(axis)
    return bool(len(steps) and np.ptp(steps) <= 0.25 * steps.mean())


def from_grid(
    grid: Grid, values: FloatArray, lon: FloatArray, lat: FloatArray, nearest: bool = False
) -> FloatArray:
    """Bilinear interpolation, or the nearest node.

    A site is covered if it lies within the grid and its nearest node has values. Missing nodes
    around a covered site pass their weight to the others.
    """
    west = grid.lon[0] - _EDGE_DEGREES
    x, y = _position((lon - west) % 360 + west, grid.lon), _position(lat, grid.lat)
    result = np.full((len(lon), values.shape[1]), np.nan)
    sites = np.flatnonzero(np.isfinite(x + y))
    x, y = x[sites], y[sites]
    present = np.append(np.isfinite(values).all(axis=1), False)  # node -1 picks the last
    closest = grid.node[np.rint(y).astype(int), np.rint(x).astype(int)]
    covered = present[closest]
    if nearest:
        result[sites[covered]] = values[closest[covered]]
        return result
    x, y = x[covered], y[covered]
    i, j = (
        np.minimum(x.astype(int), len(grid.lon) - 2),
        np.minimum(y.astype(int), len(grid.lat) - 2),
    )
    corners = [(0, 0), (0, 1), (1, 0), (1, 1)]
    node = np.column_stack([grid.node[j + up, i + east] for up, east in corners])
    weight = np.column_stack(
        [(1 - abs(y - j - up)) * (1 - abs(x - i - east)) for up, east in corners]
    )
    result[sites[covered]] = _weighted_mean(np.nan_to_num(values), node, weight * present[node])
    return result


def _position(coordinate: FloatArray, axis: FloatArray) -> FloatArray:
    inside = (coordinate >= axis[0] - _EDGE_DEGREES) & (coordinate <= axis[-1] + _EDGE_DEGREES)
    return np.where(inside, np.interp(coordinate, axis, np.arange(len(axis))), np.nan)


def _weighted_mean(values: FloatArray, rows: IntArray, weight: FloatArray) -> FloatArray:
    share = weight / weight.sum(axis=1, keepdims=True)
    return np.column_stack([(column[rows] * share).sum(axis=1) for column in values.T])


def from_points(
    point_lon: FloatArray,
    point_lat: FloatArray,
    values: FloatArray,
    lon: FloatArray,
    lat: FloatArray,
    method: PointMethod,
    max_distance_km: float,
) -> FloatArray:
    """Values at the sites that have a point within `max_distance_km`.

    inverse_distance: the nearest eight points in reach, weighted by (1/d - 1/R)², where R is the
    reach or the distance of the ninth point if that is less. A point's weight thus fades to
    nothing before it drops out, and the map has no steps.
    selena: the plain mean of the points within 5 km, or of the nearest five if there are fewer.
    """
    from scipy.spatial import KDTree

    order = np.lexsort((point_lat, point_lon % 360))  # ties must not depend on the order of rows
    values = values[order]
    tree = KDTree(sphere.to_vector(point_lon[order], point_lat[order]).T)
    sites = sphere.to_vector(lon, lat).T
    result = np.full((len(sites), values.shape[1]), np.nan)
    covered = np.flatnonzero(sphere.chord_to_km(tree.query(sites)[0]) <= max_distance_km)
    count = 1 if method == "nearest" else _NEIGHBOURS + 1
    if method == "selena":
        radius = _SELENA_RADIUS_KM / EARTH_RADIUS_KM
        within = tree.query_ball_point(sites[covered], radius, return_length=True)
        count = int(np.max(within, initial=_SELENA_POINTS))
    for block in _blocks(covered, _PAIRS_AT_ONCE // count + 1):
        chord, rows = tree.query(sites[block], k=np.arange(min(count, len(values))) + 1)
        weight = _weights(sphere.chord_to_km(chord), method, max_distance_km)
        result[block] = _weighted_mean(values, rows, weight)
    return result


def _blocks(positions: IntArray, size: int) -> Iterator[IntArray]:
    return (positions[start : start + size] for start in range(0, len(positions), size))


def _weights(km: FloatArray, method: PointMethod, max_distance_km: float) -> FloatArray:
    """Weights of each site's neighbours, which come nearest first."""
    if method == "nearest":
        return np.ones_like(km)
    if method == "selena":
        fifth = km[:, :_SELENA_POINTS][:, -1:]
        return (km <= np.maximum(fifth, _SELENA_RADIUS_KM) + 1e-9).astype(float)
    reach = np.minimum(km[:, _NEIGHBOURS:].min(axis=1, initial=np.inf), max_distance_km)
    # The millimetre keeps the weight finite on a point, and above zero at the limit of reach.
    closeness: FloatArray = 1 / np.maximum(km, 1e-6) - 1 / (reach[:, None] + 1e-6)
    return np.maximum(closeness, 0.0) ** 2
