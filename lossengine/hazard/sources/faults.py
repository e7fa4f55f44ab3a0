"""Faults, and the ruptures that float on them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.hazard import sphere
from lossengine.hazard.rupture.planes import (
    corner_vectors,
    follow_curvature,
    members,
    plane_sizes,
    planes_from_corners,
)
from lossengine.hazard.rupture.ruptures import Ruptures, wells_coppersmith
from lossengine.hazard.rupture.traces import planes_of_trace

_DETAIL_KM = 0.2  # every vertex that is kept adds a plane to each rupture that passes it
_SLIVER_KM = 1e-3


@dataclass(frozen=True, eq=False)
class Fault:
    """The surface between two depths below a trace of (lon, lat) points at ground level.

    It dips to the right of the trace's direction.
    """

    trace: FloatArray
    dip: float
    rake: float
    top_km: float
    bottom_km: float

    @property
    def outlines(self) -> tuple[FloatArray, ...]:
        return (self.trace,)

    @cached_property
    def planes(self) -> FloatArray:
        surface = planes_of_trace(self.trace, self.dip, self.top_km, self.bottom_km, _DETAIL_KM)
        return follow_curvature(surface)[0]

    @cached_property
    def area_km2(self) -> float:
        sizes = plane_sizes(self.planes)
        return float((sizes.length * sizes.width).sum())

    def count(self, magnitudes: FloatArray, spacing_km: float) -> int:
        """How many ruptures `ruptures` would give."""
        _, _, n_along, n_down = self._layout(magnitudes, spacing_km)
        return int((n_along * n_down).sum())

    def ruptures(
        self, magnitudes: FloatArray, spacing_km: float
    ) -> tuple[Ruptures, IntArray, FloatArray]:
        """The ruptures, the index of each one's magnitude, and its share of that magnitude's rate.

        Every position that keeps a rupture on the fault is equally likely. The range of positions
        is cut into equal cells, and a rupture at the middle of each stands for the cell.
        """
        length_km, height, n_along, n_down = self._layout(magnitudes, spacing_km)
        which, number = members(n_along * n_down)
        along, down = np.divmod(number, n_down[which])
        length_km, height = length_km[which], height[which]
        start_km = (along + 0.5) / n_along[which] * (self._ends_km[-1] - length_km)
        top = (down + 0.5) / n_down[which] * (1 - height)

        first = self._plane_at(start_km + _SLIVER_KM)
        counts = self._plane_at(start_km + length_km - _SLIVER_KM) - first + 1
        owner, step = members(counts)
        plane = first[owner] + step
        left, right = start_km[owner], (start_km + length_km)[owner]
        upper, lower = top[owner], (top + height)[owner]
        places = [(left, upper), (right, upper), (right, lower), (left, lower)]
        corners = [self._point(plane, *place) for place in places]
        planes = planes_from_corners(corners, [self._depth_km(down) for _, down in places])

        middle_km, middle = start_km + length_km / 2, top + height / 2
        lon, lat = sphere.to_lon_lat(self._point(self._plane_at(middle_km), middle_km, middle))
        unknown = np.full(len(which), np.nan)
        ruptures = Ruptures(
            magnitude=magnitudes[which],
            lon=lon,
            lat=lat,
            depth_km=self._depth_km(middle),
            rake=np.full(len(which), float(self.rake)),
            ms=unknown,
            ml=unknown,
            planes=planes,
            offsets=np.concatenate([[0], np.cumsum(counts)]),
        )
        return ruptures, which, 1 / (n_along * n_down)[which]

    def _layout(
        self, magnitudes: FloatArray, spacing_km: float
    ) -> tuple[FloatArray, FloatArray, IntArray, IntArray]:
        """Length, share of the fault's width, and positions along and down, for each magnitude.

        A rupture that is too wide or too long for the fault grows the other way to keep its area,
        until it fills the fault.
        """
        fault_length = self._ends_km[-1]
        fault_width = self.area_km2 / fault_length
        length, width = wells_coppersmith(magnitudes, self.rake)
        area = length * width
        length = np.minimum(area / np.minimum(width, fault_width), fault_length)
        width = np.minimum(area / length, fault_width)
        n_along, n_down = (
            np.maximum(np.ceil(room / spacing_km), 1).astype(np.intp)
            for room in (fault_length - length, fault_width - width)
        )
        return length, width / fault_width, n_along, n_down

    @cached_property
    def _ends_km(self) -> FloatArray:
        return np.concatenate([[0], np.cumsum(plane_sizes(self.planes).length)])

    def _plane_at(self, along_km: FloatArray) -> IntArray:
        return np.searchsorted(self._ends_km[1:-1], along_km)

    def _point(self, plane: IntArray, along_km: FloatArray, down: FloatArray) -> FloatArray:
        """The point of a plane nearest to `along_km`, at the share `down` of the fault's width."""
        start, end = self._ends_km[plane], self._ends_km[plane + 1]
        along = np.clip((along_km - start) / (end - start), 0, 1)
        top_left, top_right, bottom_right, bottom_left = corner_vectors(self.planes)[..., plane]
        top = top_left + along * (top_right - top_left)
        bottom = bottom_left + along * (bottom_right - bottom_left)
        return sphere.unit(top + down * (bottom - top))

    def _depth_km(self, down: FloatArray) -> FloatArray:
        return self.top_km + down * (self.bottom_km - self.top_km)
