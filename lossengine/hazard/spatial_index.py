"""A spatial index: points are sorted into compact clusters, each with a circle around it."""

from dataclasses import dataclass

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.hazard import sphere

_PAIRS = 1_000_000  # of points and clusters that are measured at once
_FEW_PAIRS = 50_000_000  # measuring all of them is quicker than importing SciPy's tree


def nearest(points: FloatArray, among: FloatArray) -> tuple[IntArray, FloatArray]:
    """For each unit vector, the nearest `among` others and the chord to it."""
    pairs = points.shape[1] * among.shape[1]
    if pairs > _FEW_PAIRS:
        from scipy.spatial import KDTree

        found = KDTree(among.T).query(points.T)[1]
    else:
        parts = np.array_split(points.T, pairs // _PAIRS + 1)
        found = np.concatenate([(part @ among).argmax(axis=1) for part in parts])
    return found, np.linalg.norm(points - among[:, found], axis=0)


def spatial_order(points: FloatArray, size: int) -> IntArray:
    """An order of unit vectors in which each run of `size`, counted from the start, is compact.

    The runs are the leaves of a k-d tree. Points that coincide keep their order.
    """
    order = np.arange(points.shape[1])
    waiting = [(0, len(order))]
    while waiting:
        start, stop = waiting.pop()
        if stop - start > size:
            own = points[:, order[start:stop]]
            longest = np.ptp(own, axis=1).argmax()
            order[start:stop] = order[start:stop][np.argsort(own[longest], kind="stable")]
            middle = start + size * (-((start - stop) // size) // 2)
            waiting += [(start, middle), (middle, stop)]
    return order


@dataclass(frozen=True, eq=False)
class Clusters:
    """Points that each reach `reach_km` around them, in runs of `size` of the spatial `order`."""

    points: FloatArray
    reach_km: FloatArray
    order: IntArray
    size: int
    centres: FloatArray
    radius_km: FloatArray  # of the circle that holds all that a cluster reaches

    @classmethod
    def of(cls, points: FloatArray, size: int, reach_km: FloatArray | None = None) -> "Clusters":
        order = spatial_order(points, size)
        points, starts = points[:, order], np.arange(0, len(order), size)
        reach_km = np.zeros(len(order)) if reach_km is None else reach_km[order]
        centres = sphere.unit(np.add.reduceat(points, starts, axis=1))
        away_km = sphere.arc_km(points, centres[:, np.arange(len(order)) // size]) + reach_km
        return cls(points, reach_km, order, size, centres, np.maximum.reduceat(away_km, starts))

    def reaching(self, others: FloatArray) -> IntArray:
        """The rising positions of all points that reach one of `others`, and of a few more."""
        centre = sphere.unit(others.sum(axis=1, keepdims=True))
        radius_km = sphere.arc_km(others, centre).max()
        near = np.flatnonzero(sphere.arc_km(self.centres, centre) <= self.radius_km + radius_km)
        held = (near[:, None] * self.size + np.arange(self.size)).ravel()
        held = held[held < len(self.order)]
        is_near = sphere.arc_km(self.points[:, held], centre) <= self.reach_km[held] + radius_km
        return np.sort(self.order[held[is_near]])

    def gap_km(self, others: FloatArray) -> FloatArray:
        """At most the distance from each of `others` to its nearest point."""
        step, gaps = max(_PAIRS // len(self.radius_km), 1), []
        for start in range(0, others.shape[1], step):
            away_km = sphere.arc_km(others[:, start : start + step, None], self.centres[:, None])
            gaps.append((away_km - self.radius_km).min(axis=1))
        return np.maximum(np.concatenate(gaps), 0.0)
