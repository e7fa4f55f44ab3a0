"""From base shear and roof displacement to a capacity spectrum, and its idealisation."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.buildings import idealise
from lossengine.buildings.capacity import Capacity, from_points
from lossengine.constants import GRAVITY_M_S2
from lossengine.errors import InputError

_APART = 1e-4  # the least relative distance between two displacements of a curve
_UNLOADED = 1e-5  # of the peak; a solver leaves about this much after the gravity step
_THINNING_ERROR = 1e-3  # of the peak strength and the ultimate displacement


@dataclass(frozen=True)
class Mode:
    """The participation factor for a roof ordinate of 1, and the effective modal mass."""

    participation_factor: float
    modal_mass_t: float


def first_mode(masses_t: Sequence[float], shape: Sequence[float]) -> Mode:
    """ATC-40, equations 8-1 and 8-2. The roof is the end of `shape` that moves more."""
    if len(masses_t) != len(shape):
        raise InputError(
            f"there are {len(masses_t)} masses and {len(shape)} mode ordinates. "
            "Give one of each for every floor, in the same order."
        )
    roof = max(shape[0], shape[-1], key=abs)
    if roof == 0 or min(ordinate / roof for ordinate in shape) < 0:
        raise InputError("the mode changes sign or leaves the roof still. Give the first mode.")
    mass, phi = np.array(masses_t), np.array(shape) / roof
    factor = float(mass @ phi / (mass @ phi**2))
    return Mode(factor, factor * float(mass @ phi))


def from_origin(along_m: FloatArray, force: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The push from zero, and positive. It may run either way, and start from a gravity sway."""
    loaded = np.flatnonzero(np.abs(force) > _UNLOADED * np.abs(force).max(initial=0.0))
    if len(loaded) < 2:
        raise InputError("a pushover curve needs at least two points that carry load.")
    first = loaded[0]
    along_m = np.append(0.0, along_m[first:] - (along_m[first - 1] if first else 0.0))
    force = np.append(0.0, force[first:])
    peak = np.argmax(np.abs(force))
    return along_m * np.sign(along_m[peak]), force * np.sign(force[peak])


def capacity_spectrum(
    roof_m: FloatArray, base_shear_kn: FloatArray, mode: Mode
) -> tuple[FloatArray, FloatArray]:
    """Sd in m and Sa in g (ATC-40, equations 8-3 and 8-4)."""
    return roof_m / mode.participation_factor, base_shear_kn / (mode.modal_mass_t * GRAVITY_M_S2)


def until_strength_drops(
    sd_m: FloatArray, sa_g: FloatArray, drop: float
) -> tuple[FloatArray, FloatArray]:
    """The curve up to where it has first lost the fraction `drop` of its peak, if it does."""
    peak = int(np.argmax(sa_g))
    floor_g = (1 - drop) * sa_g[peak]
    below = np.flatnonzero(sa_g[peak:] < floor_g)
    if not len(below):
        return sd_m, sa_g
    end = peak + below[0]
    along = (sa_g[end - 1] - floor_g) / (sa_g[end - 1] - sa_g[end])
    end_m = sd_m[end - 1] + along * max(sd_m[end] - sd_m[end - 1], 0.0)
    return np.append(sd_m[:end], end_m), np.append(sa_g[:end], floor_g)


def until_displacement(
    sd_m: FloatArray, sa_g: FloatArray, end_m: float
) -> tuple[FloatArray, FloatArray]:
    """The curve up to where it first reaches `end_m`."""
    reached = np.flatnonzero(sd_m >= end_m * (1 - 1e-9))
    if not len(reached):
        raise InputError("the pushover curve ends before ultimate_roof_m. Lower it, or delete it.")
    end = reached[0]
    end_g = np.interp(end_m, sd_m[end - 1 : end + 1], sa_g[end - 1 : end + 1])
    return np.append(sd_m[:end], end_m), np.append(sa_g[:end], end_g)


def as_capacity(sd_m: FloatArray, sa_g: FloatArray) -> Capacity:
    """The points as a capacity curve. One that does not advance moves just past the last."""
    points = [(0.0, 0.0)]
    for point in dict.fromkeys(zip(sd_m[1:].tolist(), sa_g[1:].tolist(), strict=True)):
        points.append((max(point[0], points[-1][0] * (1 + _APART)), point[1]))
    return from_points([d for d, _ in points], [a for _, a in points])


def eurocode_8(capacity: Capacity) -> Capacity:
    """Elastic-perfectly plastic at the peak strength, with equal area up to the peak."""
    corner = idealise.eurocode_8(capacity, np.array([capacity.du_m]))
    ay_g = float(corner.ay_g[0])
    return _from_corner(float(corner.dy_m[0]), ay_g, [(capacity.du_m, ay_g)])


def fema_356(capacity: Capacity) -> Capacity:
    """Two lines of equal area up to the peak and, if the curve softens, a third to its end."""
    corner = idealise.fema_356(capacity, np.array([capacity.du_m]))
    later = {capacity.peak_m: max(capacity.sa_g), capacity.du_m: capacity.au_g}
    return _from_corner(float(corner.dy_m[0]), float(corner.ay_g[0]), list(later.items()))


def _from_corner(dy_m: float, ay_g: float, later: list[tuple[float, float]]) -> Capacity:
    points = [point for point in later if point[0] > dy_m * (1 + _APART)]
    if not points:
        raise InputError(
            "the idealised curve yields only at its very end. Continue the analysis past yield."
        )
    sd_m, sa_g = zip((dy_m, ay_g), *points, strict=True)
    return Capacity(sd_m, sa_g)


IDEALISATIONS = {"ec8": eurocode_8, "fema356": fema_356}


def simplified(capacity: Capacity) -> Capacity:
    """The same elastic limit, peak and end, without the points that add nothing between them."""
    import shapely

    points = np.column_stack([capacity.sd_m, capacity.sa_g])
    scaled = points / points.max(axis=0)
    peak = capacity.sd_m.index(capacity.peak_m)
    kept = np.zeros(len(points), dtype=bool)
    for part in (scaled[: peak + 1], scaled[peak:]):
        if len(part) > 1:
            line = shapely.LineString(part).simplify(_THINNING_ERROR, preserve_topology=False)
            kept |= np.isin(scaled[:, 0], line.xy[0])
    return Capacity(tuple(points[kept, 0].tolist()), tuple(points[kept, 1].tolist()))
