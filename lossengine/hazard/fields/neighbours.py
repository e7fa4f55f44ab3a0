"""The order in which sites are sampled, and the earlier sites on which each one depends."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.constants import EARTH_RADIUS_KM
from lossengine.hazard import sphere

_NEAR, _COARSE = 24, 8
NEIGHBOURS = _NEAR + _COARSE
_QUERY_ROWS = 8_000


def distinct_points(lon: FloatArray, lat: FloatArray) -> tuple[FloatArray, IntArray]:
    """Earth-centred points in km, to the nearest metre, and the point of each site.

    The points are sorted, so nothing built on them depends on the order of the sites.
    """
    metres = np.rint(sphere.to_vector(lon, lat).T * EARTH_RADIUS_KM * 1000).astype(np.int64)
    points, point_of_site = np.unique(metres, axis=0, return_inverse=True)
    return points / 1000, point_of_site.ravel()


def coarse_to_fine(points: FloatArray) -> IntArray:
    """An order in which every leading part covers the region evenly, clusters or not.

    Points that are far from all earlier ones come first. This is close to the maximum-minimum
    ordering of Guinness (2018), without its loop over the points.
    """
    order = _by_cells(points)
    ordered = points[order]
    gap_km = np.full(len(points), np.inf)
    for tree, _, rows in _batches(ordered, 1):
        nearest = _nearest(tree, ordered[rows], 1, rows, np.empty((len(rows), 0), int))[:, 0]
        gap_km[rows] = np.linalg.norm(ordered[rows] - ordered[nearest], axis=1)
    # Gaps within 20 % of each other count as equal, so that a grid stays shuffled.
    return order[np.argsort(-np.floor(4 * np.log2(gap_km)), kind="stable")]


def _by_cells(points: FloatArray) -> IntArray:
    """A rough coarse-to-fine order: as cells are halved, each new one adds its central point."""
    shuffled = np.random.default_rng(0).permutation(len(points))  # keeps dependency chains short
    within = (points - points.min(axis=0))[shuffled]
    within /= within.max() * 1.001 or 1.0
    cell = np.zeros(len(points), dtype=np.int64)
    chosen = np.zeros(len(points), dtype=bool)
    order = []
    while len(shuffled):
        size = np.bincount(cell)
        off_centre = np.where(chosen, -1.0, ((within - 0.5) ** 2).sum(axis=1))
        best = np.lexsort((off_centre, cell))[np.cumsum(size) - size]
        new = np.sort(best[~chosen[best]])
        order.append(shuffled[new])
        chosen[new] = True
        crowded = size[cell] > 1
        octant, within = np.divmod(2 * within[crowded], 1.0)
        code = cell[crowded] * 8 + (octant * (4, 2, 1)).sum(axis=1).astype(np.int64)
        cell = np.unique(code, return_inverse=True)[1]
        shuffled, chosen = shuffled[crowded], chosen[crowded]
    return np.concatenate(order)


def earlier_neighbours(points: FloatArray) -> IntArray:
    """The `NEIGHBOURS` earlier points on which each point depends; -1 where there are fewer.

    Most are the nearest. The rest come from the coarsest quarter of the earlier points: without
    them, a site inside a cluster would see only that cluster.
    """
    from scipy.spatial import KDTree

    neighbours = np.full((len(points), NEIGHBOURS), -1, dtype=np.int32)
    start = min(NEIGHBOURS + 1, len(points))
    for row in range(start):
        neighbours[row, :row] = np.arange(row)
    coarse_tree = cache(lambda size: KDTree(points[:size], balanced_tree=False))
    for tree, first, rows in _batches(points, start):
        near = _nearest(tree, points[rows], _NEAR, rows, np.empty((len(rows), 0), int))
        coarse = coarse_tree(max(first // 4, NEIGHBOURS))
        neighbours[rows] = np.hstack([near, _nearest(coarse, points[rows], _COARSE, rows, near)])
    return neighbours


def _batches(points: FloatArray, start: int) -> Iterator[tuple[Any, int, IntArray]]:
    """Groups of the points from `start` on, in stages that each add half as many again.

    Gives a tree of all points to the end of the stage, the stage's first point, and the group.
    """
    from scipy.spatial import KDTree

    while start < len(points):
        stop = min(start + 1 + start // 2, len(points))
        tree = KDTree(points[:stop], balanced_tree=False)
        # In the tree's own order, successive queries touch the same memory.
        batch = tree.indices[tree.indices >= start]
        for rows in np.split(batch, range(_QUERY_ROWS, len(batch), _QUERY_ROWS)):
            yield tree, start, rows
        start = stop


def _nearest(
    tree: Any, points: FloatArray, count: int, before: IntArray, taken: IntArray
) -> IntArray:
    """Each point's `count` nearest in the tree among those numbered below `before`, not `taken`."""
    nearest = np.empty((len(points), count), dtype=np.intp)
    rows, asked = np.arange(len(points)), count + min(count + 2, 10)
    while len(rows):
        found = tree.query(points[rows], min(asked, tree.n))[1]
        allowed = found < before[rows, None]
        for column in taken[rows].T:
            allowed &= found != column[:, None]
        rank = np.cumsum(allowed, axis=1)
        done = rank[:, -1] >= count
        nearest[rows[done]] = found[allowed & (rank <= count) & done[:, None]].reshape(-1, count)
        rows, asked = rows[~done], asked * 2
    return nearest


def dependency_depth(neighbours: IntArray) -> IntArray:
    """Length of the longest chain of neighbours behind each point.

    Points of one depth do not depend on each other, so they can be sampled together.
    """
    depth = np.zeros(len(neighbours) + 1, dtype=np.int32)  # the last entry answers for index -1
    start = 0
    while start < len(neighbours):
        rows = slice(start, min(start + 1 + start // 32, len(neighbours)))
        while not np.array_equal(deeper := depth[neighbours[rows]].max(axis=1) + 1, depth[rows]):
            depth[rows] = deeper
        start = rows.stop
    return depth[:-1]
