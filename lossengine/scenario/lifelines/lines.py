"""Lines in degrees: their lengths, and the points at which their pieces shake."""

from typing import Any, NamedTuple

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.hazard.sphere import arc_km, to_lon_lat, to_vector


class Segments(NamedTuple):
    """The straight parts of some lines, in their order. Ends are (lon, lat) by segment."""

    line: IntArray
    start: FloatArray
    end: FloatArray

    @property
    def length_km(self) -> FloatArray:
        return arc_km(to_vector(*self.start), to_vector(*self.end))


def segments(lines: Any) -> Segments:
    import shapely

    parts, line = shapely.get_parts(lines, return_index=True)
    points, part = shapely.get_coordinates(parts, return_index=True)
    first = np.flatnonzero(part[1:] == part[:-1])
    return Segments(line[part[first]], points[first].T, points[first + 1].T)


def lengths_km(lines: Any) -> FloatArray:
    """NaN where there is no line."""
    import shapely

    own = segments(lines)
    found = np.bincount(own.line, own.length_km, len(lines))
    return np.where(shapely.is_missing(lines), np.nan, found)


def piece_middles(lines: Any, counts: IntArray) -> tuple[FloatArray, FloatArray]:
    """The lon and lat of the middle of each piece, when each line is cut into equal ones."""
    own = segments(lines)
    length_km = own.length_km
    total_km = np.bincount(own.line, length_km, len(lines))
    reached_km = np.cumsum(length_km)
    line = np.repeat(np.arange(len(lines)), counts)
    along = (np.arange(len(line)) - np.searchsorted(line, line) + 0.5) / counts[line]
    wanted_km = (np.cumsum(total_km) - total_km)[line] + along * total_km[line]
    at = np.searchsorted(reached_km, wanted_km).clip(max=len(reached_km) - 1)
    short = (reached_km[at] - wanted_km) / np.maximum(length_km[at], 1e-12)
    start, end = to_vector(*own.start[:, at]), to_vector(*own.end[:, at])
    # Rounded to a metre, so that the lines that come before do not change the last digits.
    lon, lat = np.round(to_lon_lat(end + short * (start - end)), 5)
    return lon, lat


def middles(lines: Any) -> tuple[FloatArray, FloatArray]:
    return piece_middles(lines, np.ones(len(lines), dtype=np.intp))
