"""Areas over which earthquakes are equally likely everywhere, and point sources."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.constants import EARTH_RADIUS_KM
from lossengine.errors import InputError
from lossengine.hazard import sphere
from lossengine.hazard.rupture.ruptures import Ruptures, planar_ruptures
from lossengine.hazard.sources.shapes import MOST_POSITIONS, Positions, Scaling, check_positions

_KM_PER_DEGREE = math.radians(EARTH_RADIUS_KM)
_GOLDEN_ANGLE = 180 * (3 - math.sqrt(5))  # its multiples cover the compass evenly, however many
_STRIKES = 32  # the fewest directions among an area's ruptures of one magnitude and depth
MOST_CELLS = 5_000_000


class NodalPlane(NamedTuple):
    """A `strike` of NaN makes all directions equally likely; a `rake` of NaN is unknown."""

    strike: float
    dip: float
    rake: float
    weight: float = 1.0


@dataclass(frozen=True, eq=False)
class Area:
    """Rings of (lon, lat) points, with edges straight on a longitude-latitude map.

    A ring inside another is a hole. Epicentres stay inside the area, at most `spacing_km` apart;
    the ruptures around them may reach beyond it. `points`, if given, are the epicentres instead,
    all equally likely: a point source has one, and no outline.
    """

    outlines: tuple[FloatArray, ...]
    spacing_km: float
    depths_km: tuple[float, ...]
    depth_weights: tuple[float, ...]
    nodal_planes: tuple[NodalPlane, ...]
    top_km: float = 0.0
    bottom_km: float = math.inf
    scaling: Scaling = field(default_factory=Scaling)
    points: FloatArray | None = None
    kind = "area"

    def __post_init__(self) -> None:
        if self.bottom_km <= self.top_km or not all(
            self.top_km <= depth <= self.bottom_km for depth in self.depths_km
        ):
            raise InputError(
                "depth_km is not between upper_depth_km and lower_depth_km. Check all three."
            )
        if self.points is None and self._polygon.area < 1e-10:
            raise InputError("the outline encloses nothing. List at least three corners in order.")

    def positions(self, magnitude: float) -> Positions:
        _, dip, rake, _ = np.array(self.nodal_planes).T
        length, width = self.scaling.size_km(magnitude, rake)
        fitted = np.minimum(width, (self.bottom_km - self.top_km) / np.sin(np.radians(dip)))
        radius_km = length * width / fitted / 2 + fitted * np.cos(np.radians(dip))
        return Positions(self._epicentres, self._shares, float(radius_km.max()))

    def ruptures(self, magnitudes: FloatArray, which: IntArray, number: IntArray) -> Ruptures:
        lon, lat, _ = self._cells
        depths, turns = len(self.depths_km), self._turns
        shape = (depths, len(lon), turns, len(self.nodal_planes))
        depth, cell, turn, plane = np.unravel_index(number, shape)
        strike, dip, rake, _ = np.array(self.nodal_planes)[plane].T
        serial = (which * depths + depth) * len(lon) + cell
        spread = (serial * _GOLDEN_ANGLE + turn * 360 / turns) % 360
        return planar_ruptures(
            magnitudes[which],
            (lon[cell] + 180) % 360 - 180,
            lat[cell],
            np.take(self.depths_km, depth),
            np.where(np.isnan(strike), spread, strike),
            dip,
            rake,
            *self.scaling.size_km(magnitudes[which], rake),
            self.top_km,
            self.bottom_km,
            keeps_area=True,
        )

    @property
    def _turns(self) -> int:
        is_free = any(math.isnan(plane.strike) for plane in self.nodal_planes)
        return math.ceil(_STRIKES / len(self._cells[0])) if is_free else 1

    @cached_property
    def _epicentres(self) -> FloatArray:
        return sphere.to_vector(*self._cells[:2])

    @cached_property
    def _shares(self) -> FloatArray:
        depths = np.divide(self.depth_weights, sum(self.depth_weights))
        planes = np.array([plane.weight for plane in self.nodal_planes])
        turned = np.tile(planes / planes.sum(), self._turns) / self._turns
        count = len(depths) * len(self._cells[2]) * len(turned)
        check_positions(count, MOST_POSITIONS, "in an area")
        return np.multiply.outer(np.outer(depths, self._cells[2]), turned)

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

    def _grid(self) -> tuple[FloatArray, FloatArray]:
        west, south, east, north = self._polygon.bounds
        widest = math.cos(math.radians(min(max(0.0, south), north)))
        n_lon = math.ceil((east - west) * widest * _KM_PER_DEGREE / self.spacing_km)
        n_lat = math.ceil((north - south) * _KM_PER_DEGREE / self.spacing_km)
        return np.linspace(west, east, n_lon + 1), np.linspace(south, north, n_lat + 1)

    @cached_property
    def _cells(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The centroid of each grid cell's part of the area, and its share of the whole."""
        if self.points is not None:
            x, y = self.points.T
            return x, y, np.full(len(x), 1 / len(x))
        import shapely

        lon, lat = self._grid()
        if (cells := len(lon) * len(lat)) > MOST_CELLS:
            raise InputError(
                f"the area's grid has {cells:,} cells; the limit is {MOST_CELLS:,}. "
                "Raise spacing_km."
            )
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
