"""Faults, and the ruptures that float on them or fill them."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.hazard import sphere
from lossengine.hazard.rupture.planes import (
    centre,
    corner_vectors,
    follow_curvature,
    members,
    plane_sizes,
    planes_from_corners,
)
from lossengine.hazard.rupture.ruptures import Rupture, Ruptures
from lossengine.hazard.rupture.traces import planes_of_trace
from lossengine.hazard.sources.shapes import MOST_ON_A_FAULT, Positions, Scaling, check_positions

_DETAIL_KM = 0.2  # every vertex that is kept adds a plane to each rupture that passes it
_SLIVER_KM = 1e-3
_SLIVER = 1e-6  # of the fault's width


def surface_below(trace: FloatArray, dip: float, top_km: float, bottom_km: float) -> FloatArray:
    """The surface between two depths below a trace at ground level, dipping to its right."""
    return follow_curvature(planes_of_trace(trace, dip, top_km, bottom_km, _DETAIL_KM))[0][None]


@dataclass(frozen=True, eq=False)
class Fault:
    """A `surface` of planes, in rows down the dip and columns along the strike.

    Every position that keeps a rupture on the fault is equally likely. The range of positions is
    cut into equal cells of at most `spacing_km`, and a rupture at the middle of each stands for
    the cell. On a fault that `tapers`, a rupture takes more of the width where there is less.
    """

    trace: FloatArray
    surface: FloatArray
    rake: float
    spacing_km: float
    scaling: Scaling = field(default_factory=Scaling)
    tapers: bool = False
    kind = "fault"

    @property
    def outlines(self) -> tuple[FloatArray, ...]:
        return (self.trace,)

    @cached_property
    def area_km2(self) -> float:
        return float((self._sizes_km[0] * self._sizes_km[1]).sum())

    def positions(self, magnitude: float) -> Positions:
        magnitudes = np.array([magnitude])
        *_, n_along, n_down = self._layout(magnitudes)
        check_positions(int(n_along[0] * n_down[0]), MOST_ON_A_FAULT, "on a fault")
        number = np.arange(n_along[0] * n_down[0])
        start_km, length_km, top, height = self._extent(magnitudes, 0 * number, number)
        middles, _ = self._middle(start_km + length_km / 2, top + height / 2)
        # Columns may be skewed or fan out, so the bound goes by their longest edges.
        corners = corner_vectors(self.surface.reshape(-1, 4, 3))
        along, down = (
            np.maximum(*(sphere.arc_km(corners[a], corners[b]) for a, b in pairs)).reshape(
                self.surface.shape[:2]
            )
            for pairs in (((0, 1), (3, 2)), ((0, 3), (1, 2)))
        )
        stretch, across_km = (along / np.diff(self._ends_km)).max(), down.sum(axis=0).max()
        radius_km = (stretch * length_km + across_km * height).max() / 2
        return Positions(middles, np.full((1, len(number), 1), 1 / len(number)), float(radius_km))

    def ruptures(self, magnitudes: FloatArray, which: IntArray, number: IntArray) -> Ruptures:
        start_km, length_km, top, height = self._extent(magnitudes, which, number)
        first = self._column_at(start_km + _SLIVER_KM)
        last = self._column_at(start_km + length_km - _SLIVER_KM)
        highest, lowest = self._row_at(top + _SLIVER), self._row_at(top + height - _SLIVER)
        columns = np.maximum(last - first, 0) + 1
        counts = columns * (np.maximum(lowest - highest, 0) + 1)
        owner, step = members(counts)
        row, column = highest[owner] + step // columns[owner], first[owner] + step % columns[owner]
        left, right = start_km[owner], (start_km + length_km)[owner]
        upper, lower = top[owner], (top + height)[owner]
        places = [(left, upper), (right, upper), (right, lower), (left, lower)]
        corners, depths = zip(*(self._point(row, column, *p) for p in places), strict=True)

        middles, depth_km = self._middle(start_km + length_km / 2, top + height / 2)
        lon, lat = sphere.to_lon_lat(middles)
        unknown = np.full(len(which), np.nan)
        return Ruptures(
            magnitude=magnitudes[which],
            lon=lon,
            lat=lat,
            depth_km=depth_km,
            rake=np.full(len(which), float(self.rake)),
            ms=unknown,
            ml=unknown,
            planes=planes_from_corners(list(corners), list(depths)),
            offsets=np.concatenate([[0], np.cumsum(counts)]),
        )

    def _layout(self, magnitudes: FloatArray) -> tuple[FloatArray, FloatArray, IntArray, IntArray]:
        """Length, share of the fault's width, and positions along and down, for each magnitude.

        A rupture that is too wide or too long for the fault grows the other way to keep its area,
        until it fills the fault.
        """
        fault_length = self._ends_km[-1]
        fault_width = self.area_km2 / fault_length
        length, width = self.scaling.size_km(magnitudes, self.rake)
        area = length * width
        length = np.minimum(area / np.minimum(width, fault_width), fault_length)
        width = np.minimum(area / length, fault_width)
        n_along, n_down = (
            np.maximum(np.ceil(room / self.spacing_km), 1).astype(np.intp)
            for room in (fault_length - length, fault_width - width)
        )
        return length, width / fault_width, n_along, n_down

    def _extent(
        self, magnitudes: FloatArray, which: IntArray, number: IntArray
    ) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
        """Each rupture's start and length in km, and its top and height as shares of the width."""
        length_km, height, n_along, n_down = self._layout(magnitudes)
        length_km, height = length_km[which], height[which]
        n_along, n_down = n_along[which], n_down[which]
        along, down = np.divmod(number, n_down)
        ends_km = self._ends_km
        start_km = (along + 0.5) / n_along * (ends_km[-1] - length_km)
        if self.tapers:
            swept_km2 = np.append(0, np.cumsum(np.prod(self._sizes_km, axis=0).sum(axis=0)))
            before, after = np.interp([start_km, start_km + length_km], ends_km, swept_km2)
            area_km2 = height * length_km * self.area_km2 / ends_km[-1]
            height = np.minimum(area_km2 / (after - before), 1.0)
        return start_km, length_km, (down + 0.5) / n_down * (1 - height), height

    @cached_property
    def _sizes_km(self) -> FloatArray:
        """The length and the width of each plane."""
        planes = self.surface.reshape(-1, 4, 3)
        sizes, (*_, right, left) = plane_sizes(planes), corner_vectors(planes)
        length = (sizes.length + sphere.arc_km(left, right)) / 2 if self.tapers else sizes.length
        return np.reshape([length, sizes.width], (2, *self.surface.shape[:2]))

    @cached_property
    def _ends_km(self) -> FloatArray:
        return np.append(0, np.cumsum(self._sizes_km[0].mean(axis=0)))

    @cached_property
    def _edges(self) -> FloatArray:
        """Where the rows meet, as shares of the fault's width."""
        widths_km = self._sizes_km[1].mean(axis=1)
        return np.append(0, np.cumsum(widths_km) / widths_km.sum())

    def _column_at(self, along_km: FloatArray) -> IntArray:
        return np.searchsorted(self._ends_km[1:-1], along_km)

    def _row_at(self, down: FloatArray) -> IntArray:
        return np.searchsorted(self._edges[1:-1], down)

    def _middle(self, along_km: FloatArray, down: FloatArray) -> tuple[FloatArray, FloatArray]:
        return self._point(self._row_at(down), self._column_at(along_km), along_km, down)

    def _point(
        self, row: IntArray, column: IntArray, along_km: FloatArray, down: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """The vector and the depth of a plane's point that is nearest to a place on the fault."""
        start, end = self._ends_km[column], self._ends_km[column + 1]
        along = np.clip((along_km - start) / (end - start), 0, 1)
        down = np.clip((down - self._edges[row]) / np.diff(self._edges)[row], 0, 1)
        planes = self.surface.reshape(-1, 4, 3)
        corners = np.concatenate([corner_vectors(planes), planes[..., 2].T[:, None]], axis=1)
        top_left, top_right, bottom_right, bottom_left = corners[
            ..., row * self.surface.shape[1] + column
        ]
        top = top_left + along * (top_right - top_left)
        bottom = bottom_left + along * (bottom_right - bottom_left)
        point = top + down * (bottom - top)
        return sphere.unit(point[:3]), point[3]


@dataclass(frozen=True, eq=False)
class WholeFault:
    """Planes that break together in every earthquake, whatever its magnitude."""

    planes: FloatArray
    rake: float
    kind = "fault"

    @property
    def outlines(self) -> tuple[FloatArray, ...]:
        top = self.planes[..., 2].min()
        return tuple(plane[:2, :2] for plane in self.planes if plane[:2, 2].min() < top + 1)

    def positions(self, magnitude: float) -> Positions:
        middle = sphere.to_vector(*centre(self.planes)[:2])[:, None]
        corners = sphere.to_vector(*self.planes.reshape(-1, 3).T[:2])
        return Positions(middle, np.ones((1, 1, 1)), float(sphere.arc_km(corners, middle).max()))

    def ruptures(self, magnitudes: FloatArray, which: IntArray, number: IntArray) -> Ruptures:
        each = [Rupture(m, *centre(self.planes), self.rake, self.planes) for m in magnitudes]
        return Ruptures.of(each)[which]
