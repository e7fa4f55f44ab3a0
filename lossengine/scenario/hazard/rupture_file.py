"""What a rupture file states, and the checks that every format shares."""

from dataclasses import dataclass, field

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.errors import InputError
from lossengine.hazard import sphere
from lossengine.hazard.rupture.planes import corner_vectors, plane_sizes, planes_between
from lossengine.settings import signed_rake

MAX_PLANES = 2_000
_LIMITS = {
    "strike": (0, 360),
    "magnitude": (3, 10),
    "lon": (-180, 360),
    "lat": (-90, 90),
    "depth_km": (0, 800),
    "rake": (-180, 360),
    "dip": (0.1, 90),
}
_HIGHEST_GROUND_KM = 5.0


@dataclass(frozen=True, eq=False)
class RuptureFile:
    """Planes (None for a point source), and the keys of [rupture] that the file gives."""

    planes: FloatArray | None
    values: dict[str, float] = field(default_factory=dict)


def stated_number(key: str, value: object) -> float:
    """A number from a rupture file, in the range of the key it stands for."""
    try:
        number = float(str(value))
    except ValueError:
        found = "missing" if value is None else f"{str(value)[:40]!r}, which is not a number"
        raise InputError(f"the {key} in this file is {found}. Correct the file.") from None
    if key == "depth_km" and -_HIGHEST_GROUND_KM <= number < 0:
        return 0.0  # catalogues count depth from sea level
    low, high = _LIMITS[key]
    if not low <= number <= high:
        raise InputError(
            f"the {key} in this file is {number:g}, but must lie between {low} and {high}. "
            "Correct the file; points are longitude and latitude in degrees, then km downwards."
        )
    return signed_rake(number) if key == "rake" else number


def stated_point(lon: object, lat: object, depth: object) -> list[float]:
    return [stated_number("lon", lon), stated_number("lat", lat), stated_number("depth_km", depth)]


def checked_strip(top: FloatArray, bottom: FloatArray, name: str) -> FloatArray:
    """The planes between a top and a bottom edge that run the same way."""
    if not (bottom[:, 2] > top[:, 2]).all():
        raise InputError(
            f"in {name}, the bottom edge is not deeper than the top edge. Give depths in km, "
            "positive downwards."
        )
    planes = planes_between(top, bottom)
    if not len(planes):
        raise InputError(f"{name} has no length. Give it two different top corners.")
    top_left, top_right, bottom_right, bottom_left = corner_vectors(planes)
    if (sphere.dot(top_right - top_left, bottom_right - bottom_left) < -1e-12).any():
        raise InputError(f"the sides of {name} cross each other. Swap its bottom corners.")
    return planes


def joined(strips: list[FloatArray]) -> FloatArray:
    """All strips as one array of planes."""
    planes = np.concatenate(strips)
    if len(planes) > MAX_PLANES:
        raise InputError(
            f"this rupture has {len(planes):,} planes, and the limit is {MAX_PLANES:,}. "
            "Simplify its outline."
        )
    if plane_sizes(planes).length.max() > 2_000:
        raise InputError(
            "two neighbouring points of this rupture lie over 2,000 km apart. Check the signs and "
            "the order of their longitudes and latitudes."
        )
    return planes
