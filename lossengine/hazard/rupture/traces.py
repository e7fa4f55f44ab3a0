"""Fault traces: lines of (lon, lat) points, below which a fault dips to the right."""

import math

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.constants import EARTH_RADIUS_KM
from lossengine.errors import InputError
from lossengine.hazard import sphere
from lossengine.hazard.rupture.planes import planes_below_trace

_COMPASS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"
_COMPASS_WORDS = {"NORTH": "N", "EAST": "E", "SOUTH": "S", "WEST": "W", "-": "", " ": ""}


def azimuth_of(direction: str | float) -> float:
    """Degrees from north, of a number or of a compass point such as NE or north-east."""
    text = str(direction).upper()
    for word, letter in _COMPASS_WORDS.items():
        text = text.replace(word, letter)
    if text in _COMPASS.split():
        return 22.5 * _COMPASS.split().index(text)
    try:
        azimuth = float(direction)
    except ValueError:
        azimuth = math.nan
    if not 0 <= azimuth <= 360:
        raise InputError(
            f"{direction!r} is not a direction. Give 0 to 360 degrees from north, or a compass "
            "point such as NE."
        )
    return azimuth


def dipping_towards(line: FloatArray, azimuth: float) -> FloatArray:
    """The trace, reversed if need be, so that `azimuth` lies to its right."""
    start, end = sphere.to_vector(*line[0]), sphere.to_vector(*line[-1])
    towards = sphere.heading(*sphere.to_lon_lat(start + end), azimuth)
    agreement = sphere.dot(sphere.right_of(start, end), towards)
    if start.tolist() != end.tolist() and abs(agreement) < np.sin(np.radians(20)):
        raise InputError(
            f"a dip_direction of {azimuth:g} degrees runs along the trace. Give the side towards "
            "which the fault dips, not its strike."
        )
    return line if agreement > 0 else line[::-1]


def length_km(line: FloatArray) -> float:
    points = sphere.to_vector(*line.T)
    return float(sphere.arc_km(points[:, 1:], points[:, :-1]).sum())


def planes_of_trace(
    line: FloatArray, dip: float, upper_km: float, lower_km: float, detail_km: float = 0.05
) -> FloatArray:
    """The planes below a trace, without the bends that are smaller than `detail_km`."""
    if lower_km <= upper_km:
        raise InputError(
            f"the lower depth, {lower_km:g} km, is not below the upper, {upper_km:g} km. "
            "Give depths in km, positive downwards."
        )
    if len(line) < 2:
        raise InputError("this trace has one point. Give it two or more, under the same name.")
    if length_km(line[[0, -1]]) <= max(0.25 * length_km(line), 0.01):
        raise InputError(
            "this trace ends near where it began. Give its points in order along it, and split a "
            "fault that bends sharply."
        )
    lon, lat = _simplified(line, detail_km).T
    return planes_below_trace(lon, lat, dip, upper_km, lower_km)


def _simplified(line: FloatArray, detail_km: float) -> FloatArray:
    if len(line) == 2:
        return line
    import shapely

    narrowing = np.cos(np.radians(line[:, 1].mean()))
    km_per_degree = math.radians(EARTH_RADIUS_KM) * np.array([narrowing, 1.0])
    flat = np.column_stack([np.unwrap(line[:, 0], period=360), line[:, 1]]) * km_per_degree
    simple = shapely.simplify(shapely.LineString(flat), detail_km, preserve_topology=False)
    return shapely.get_coordinates(simple) / km_per_degree
