"""Finite ruptures, singly and in batches."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from lossengine.arrays import BoolArray, FloatArray, IntArray
from lossengine.bundled import parameter_rows
from lossengine.hazard import sphere
from lossengine.hazard.rupture.planes import (
    PlaneSizes,
    follow_curvature,
    members,
    plane_sizes,
    planes_from_corners,
)

_VALUES = ("magnitude", "lon", "lat", "depth_km", "rake", "ms", "ml")


@dataclass(frozen=True, eq=False)
class Rupture:
    """One earthquake: Mw, hypocentre, rake and planes (laid out as `rupture.planes` describes).

    `rake`, `ms` and `ml` are NaN where they are not known.
    """

    magnitude: float
    lon: float
    lat: float
    depth_km: float
    rake: float
    planes: FloatArray
    ms: float = math.nan
    ml: float = math.nan

    @property
    def dip(self) -> float:
        return float(Ruptures.of([self]).dip[0])

    @property
    def ztor(self) -> float:
        return float(Ruptures.of([self]).ztor[0])

    @property
    def width(self) -> float:
        return float(Ruptures.of([self]).width[0])


@dataclass(frozen=True, eq=False)
class Ruptures:
    """Many earthquakes as arrays. Rupture i owns ``planes[offsets[i]:offsets[i + 1]]``."""

    magnitude: FloatArray
    lon: FloatArray
    lat: FloatArray
    depth_km: FloatArray
    rake: FloatArray
    ms: FloatArray
    ml: FloatArray
    planes: FloatArray
    offsets: IntArray

    @classmethod
    def of(cls, ruptures: Sequence[Rupture]) -> "Ruptures":
        return cls(
            **{name: np.array([getattr(r, name) for r in ruptures], float) for name in _VALUES},
            planes=np.concatenate([r.planes for r in ruptures], dtype=float),
            offsets=_offsets([len(r.planes) for r in ruptures]),
        )

    @classmethod
    def concatenate(cls, batches: Sequence["Ruptures"]) -> "Ruptures":
        return cls(
            **{name: np.concatenate([getattr(b, name) for b in batches]) for name in _VALUES},
            planes=np.concatenate([b.planes for b in batches]),
            offsets=_offsets(np.concatenate([np.diff(b.offsets) for b in batches])),
        )

    def __len__(self) -> int:
        return len(self.magnitude)

    def __getitem__(self, which: slice | ArrayLike) -> "Ruptures":
        """The batch picked by a slice, an array of positions or a mask."""
        index = which if isinstance(which, slice) else np.atleast_1d(which)
        starts = self.offsets[:-1][index]
        counts = self.offsets[1:][index] - starts
        offsets = _offsets(counts)
        return Ruptures(
            **{name: getattr(self, name)[index] for name in _VALUES},
            planes=self.planes[np.arange(offsets[-1]) + np.repeat(starts - offsets[:-1], counts)],
            offsets=offsets,
        )

    def rupture(self, position: int) -> Rupture:
        one = self[position]
        return Rupture(**{name: getattr(one, name).item() for name in _VALUES}, planes=one.planes)

    @cached_property
    def ztor(self) -> FloatArray:
        """Depth of the shallowest point, km."""
        return np.minimum.reduceat(self.planes[..., 2].min(axis=1), self.offsets[:-1])

    @cached_property
    def dip(self) -> FloatArray:
        """Degrees, averaged over the planes by area."""
        return self._mean_by_area(self._sizes.dip)

    @cached_property
    def width(self) -> FloatArray:
        """Down-dip width in km, averaged over the planes by area. The rows of a grid add up."""
        width = self._sizes.width
        for index in np.flatnonzero(self.top_planes < np.diff(self.offsets)):
            rows = width[self.offsets[index] : self.offsets[index + 1]]
            rows = rows.reshape(-1, self.top_planes[index])
            rows[:] = rows.sum(axis=0)
        return self._mean_by_area(width)

    @cached_property
    def top_planes(self) -> IntArray:
        """How many planes form the top edge: all, unless the later ones hang below in a grid."""
        counts, starts, planes = np.diff(self.offsets), self.offsets[:-1], self.planes
        if len(planes) == len(self):
            return counts
        owner, number = members(counts)

        def hangs_from(above: IntArray) -> BoolArray:
            return (planes[:, :2] == planes[above][:, [3, 2]]).all(axis=(1, 2))

        row = np.minimum.reduceat(
            np.where(hangs_from(starts[owner]), number, counts[owner]), starts
        )
        above = np.maximum(starts[owner] + number - row[owner], 0)
        is_grid = np.logical_and.reduceat((number < row[owner]) | hangs_from(above), starts)
        return np.where(is_grid & (row > 0), row, counts)

    @property
    def radius_km(self) -> FloatArray:
        """From the epicentre to the furthest corner, in plan."""
        epicentres = np.repeat(sphere.to_vector(self.lon, self.lat), np.diff(self.offsets), axis=1)
        corners = (sphere.to_vector(*self.planes[:, corner, :2].T) for corner in range(4))
        furthest = np.max([sphere.arc_km(corner, epicentres) for corner in corners], axis=0)
        return np.maximum.reduceat(furthest, self.offsets[:-1])

    @cached_property
    def _sizes(self) -> PlaneSizes:
        return plane_sizes(self.planes)

    def _mean_by_area(self, values: FloatArray) -> FloatArray:
        area, starts = self._sizes.length * self._sizes.width, self.offsets[:-1]
        mean = np.add.reduceat(values * area, starts) / np.add.reduceat(area, starts)
        return np.round(mean, 6)  # a dip of 90 must not come back as 89.99999999


def _offsets(counts: ArrayLike) -> IntArray:
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.intp)


def wells_coppersmith(magnitude: ArrayLike, rake: ArrayLike) -> tuple[FloatArray, FloatArray]:
    """Median subsurface length and down-dip width in km (Wells & Coppersmith 1994, Table 2A).

    A rake within 45 degrees of horizontal is strike-slip; NaN takes the fit to all mechanisms.
    """
    rake = np.asarray(rake, float)
    rows = {row["mechanism"]: row for row in parameter_rows("rupture/wells_coppersmith_1994.csv")}
    table = np.array(
        [
            [float(rows[name][key]) for key in ("length_a", "length_b", "width_a", "width_b")]
            for name in ("all", "reverse", "normal", "strike-slip")
        ]
    )
    row = np.select([np.isnan(rake), abs(rake - 90) < 45, abs(rake + 90) < 45], [0, 1, 2], 3)
    length_a, length_b, width_a, width_b = table.T[:, row]
    mw = np.asarray(magnitude, float)
    return 10 ** (length_a + length_b * mw), 10 ** (width_a + width_b * mw)


def planar_ruptures(
    magnitude: ArrayLike,
    lon: ArrayLike,
    lat: ArrayLike,
    depth_km: ArrayLike,
    strike: ArrayLike,
    dip: ArrayLike,
    rake: ArrayLike,
    length_km: ArrayLike | None = None,
    width_km: ArrayLike | None = None,
    upper_depth_km: ArrayLike = 0.0,
    lower_depth_km: ArrayLike = math.inf,
    keeps_area: ArrayLike = False,
) -> Ruptures:
    """Rectangles centred on their hypocentres. The arguments broadcast against each other.

    A size that is not given comes from Wells & Coppersmith. A rectangle that would cross
    `upper_depth_km` or `lower_depth_km` slides along its dip, so the hypocentre stays on it. One
    too wide for that layer is narrowed to fit and keeps its area, unless its length is given
    without `keeps_area`.

    >>> planar_ruptures(8.3, 25.581, 44.819, 20, strike=45, dip=90, rake=0).ztor.round(4)
    array([4.8654])
    """
    median_length, median_width = wells_coppersmith(magnitude, rake)
    given = np.broadcast_arrays(
        *(magnitude, lon, lat, depth_km, strike, dip, rake, upper_depth_km, lower_depth_km),
        median_length if length_km is None else length_km,
        median_width if width_km is None else width_km,
    )
    mw, x, y, depth, azimuth, angle, slip, upper, lower, length, full_width = (
        np.array(values, float).ravel() for values in given
    )
    sin_dip, cos_dip = np.sin(np.radians(angle)), np.cos(np.radians(angle))
    width = np.minimum(full_width, (lower - upper) / sin_dip)
    length = np.where(length_km is None or keeps_area, length * (full_width / width), length)
    height = width * sin_dip
    top = np.maximum(np.minimum(depth - height / 2, lower - height), upper)

    along = sphere.heading(x, y, azimuth)
    top_middle = sphere.travel(
        sphere.to_vector(x, y),
        sphere.heading(x, y, azimuth + 90),
        (top - depth) * cos_dip / sin_dip,
    )
    down_dip = sphere.cross(along, top_middle)
    left, right = (sphere.travel(top_middle, along, side * length / 2) for side in (-1, 1))
    below = [sphere.travel(corner, down_dip, width * cos_dip) for corner in (right, left)]
    planes, counts = follow_curvature(
        planes_from_corners([left, right, *below], [top, top, top + height, top + height])
    )
    unknown = np.full(len(mw), np.nan)
    return Ruptures(mw, x, y, depth, slip, unknown, unknown, planes, _offsets(counts))
