"""Areas over which earthquakes are equally likely everywhere."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.constants import EARTH_RADIUS_KM
from lossengine.errors import InputError
from lossengine.hazard.rupture.ruptures import Ruptures, planar_ruptures

_KM_PER_DEGREE = math.radians(EARTH_RADIUS_KM)
_GOLDEN_ANGLE = 180 * (3 - math.sqrt(5))  # its multiples cover the compass evenly, however many
_STRIKES = 32  # the fewest directions among an area's ruptures of one magnitude and depth


@dataclass(frozen=True, eq=False)
class Area:
    """Rings of (lon, lat) points, with edges straight on a longitude-latitude map.

    A ring inside another is a hole. Without a `strike`, all directions are equally likely;
    `rake` is NaN for an unknown mechanism.
    """

    outlines: tuple[FloatArray, ...]
    depths_km: tuple[float, ...]
    depth_weights: tuple[float, ...]
    strike: float | None = None
    dip: float = 90.0
    rake: float = math.nan
    top_km: float = 0.0
    bottom_km: float = math.inf

    def __post_init__(self) -> None:
        if self.bottom_km <= self.top_km or not all(
            self.top_km <= depth <= self.bottom_km for depth in self.depths_km
        ):
            raise InputError(
                "depth_km is not between upper_depth_km and lower_depth_km. Check all three."
            )
        if self._polygon.area < 1e-10:
            raise InputError("the outline encloses nothing. List at least three corners in order.")

    def count(self, magnitudes: FloatArray, spacing_km: float) -> int:
        """About how many ruptures `ruptures` would give, found without building the cells."""
        lon, lat = self._grid(spacing_km)
        cells: float = self._polygon.area / ((lon[1] - lon[0]) * (lat[1] - lat[0]))
        return math.ceil(cells) * len(magnitudes) * len(self.depths_km)

    def ruptures(
        self, magnitudes: FloatArray, spacing_km: float
    ) -> tuple[Ruptures, IntArray, FloatArray]:
        """The ruptures, the index of each one's magnitude, and its share of that magnitude's rate.

        Epicentres stay inside the area; the ruptures around them may reach beyond it.
        """
        lon, lat, share = self._cells(spacing_km)
        turns = math.ceil(_STRIKES / len(lon)) if self.strike is None else 1
        shape = (len(magnitudes), len(self.depths_km), len(lon), turns)
        which, depth, cell, turn = np.indices(shape).reshape(4, -1)
        spread = (np.arange(len(which)) // turns * _GOLDEN_ANGLE + turn * 360 / turns) % 360
        ruptures = planar_ruptures(
            magnitudes[which],
            (lon[cell] + 180) % 360 - 180,
            lat[cell],
            np.take(self.depths_km, depth),
            spread if self.strike is None else self.strike,
            self.dip,
            self.rake,
            upper_depth_km=self.top_km,
            lower_depth_km=self.bottom_km,
        )
        weights = np.divide(self.depth_weights, sum(self.depth_weights))
        return ruptures, which, share[cell] * weights[depth] / turns

    @cached_property
    def _polygon(self) -> Any:
        """The area in degrees, in one piece even if it crosses the 180th meridian."""
        import shapely

        whole = shapely.Polygon()
        for ring in self.outlines:
            lon = np.unwrap(np.append(self.outlines[0][0, 0], ring[:, 0]), period=360)[1:]
            part = shapely.Polygon(np.column_stack([lon, ring[:, 1]]))
            if not part.is_valid:
                raise InputError(
                    "the outline crosses itself or encloses nothing. "
                    "List its corners in order, going round once."
                )
            whole = whole.symmetric_difference(part)
        return whole

    def _grid(self, spacing_km: float) -> tuple[FloatArray, FloatArray]:
        west, south, east, north = self._polygon.bounds
        widest = math.cos(math.radians(min(max(0.0, south), north)))
        n_lon = math.ceil((east - west) * widest * _KM_PER_DEGREE / spacing_km)
        n_lat = math.ceil((north - south) * _KM_PER_DEGREE / spacing_km)
        return np.linspace(west, east, n_lon + 1), np.linspace(south, north, n_lat + 1)

    def _cells(self, spacing_km: float) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The centroid of each grid cell's part of the area, and its share of the whole."""
        import shapely

        lon, lat = self._grid(spacing_km)
        rows = []
        for south, north in pairwise(lat):
            strip = self._polygon.intersection(shapely.box(lon[0], south, lon[-1], north))
            if strip.area:
                west, _, east, _ = strip.bounds
                touched = (lon[1:] > west) & (lon[:-1] < east)
                boxes = shapely.box(lon[:-1][touched], south, lon[1:][touched], north)
                rows.append(shapely.intersection(boxes, strip))
        pieces = np.concatenate(rows)
        pieces = pieces[shapely.area(pieces) > 1e-9 * shapely.area(pieces).max()]
        x, y = shapely.get_coordinates(shapely.centroid(pieces)).T
        size = shapely.area(pieces) * np.cos(np.radians(y))
        return x, y, size / size.sum()
