"""Distances from sites at the surface to ruptures, on a sphere of radius 6371 km."""

from collections.abc import Callable, Collection
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from lossengine.arrays import FloatArray
from lossengine.constants import EARTH_RADIUS_KM
from lossengine.hazard import sphere
from lossengine.hazard.rupture.planes import corner_vectors
from lossengine.hazard.rupture.ruptures import Ruptures
from lossengine.hazard.rupture.strike_coordinates import rx_and_ry0, top_edges
from lossengine.hazard.sphere import cross, dot, norm, unit

DISTANCES = ("repi", "rhypo", "rjb", "rrup", "rx", "ry0")

_BLOCK = 16_000  # site-rupture pairs at a time: the temporary arrays stay in the processor's cache
_NO_AREA_KM2 = 1e-5

# Takes site vectors (3, sites) and returns an array (ruptures, sites). Whatever depends on the
# ruptures alone is worked out once, when the kernel is made.
_Kernel = Callable[[FloatArray], FloatArray]


def distances(
    ruptures: Ruptures, lon: ArrayLike, lat: ArrayLike, names: Collection[str] = DISTANCES
) -> dict[str, FloatArray]:
    """The distances listed in `names`, in km, each of shape (sites, ruptures).

    repi, rhypo: to the epicentre, and the hypotenuse of that and the focal depth.
    rjb: to the surface projection of the rupture, whose edges are great circles.
    rrup: the straight line to the nearest point of the rupture.
    rx: from the line of the top edge, at right angles; positive on the hanging wall.
    ry0: beyond the ends of the rupture, along strike.

    No value depends on which other sites or ruptures are in the call.
    """
    sites = sphere.to_vector(np.ravel(lon), np.ravel(lat))
    n_sites = sites.shape[1]
    result: dict[str, FloatArray] = {
        name: np.empty((n_sites, len(ruptures))) for name in DISTANCES if name in names
    }
    layouts = np.diff(ruptures.offsets) * (len(ruptures.planes) + 1) + ruptures.top_planes
    step = max(_BLOCK // max(n_sites, 1), 16)
    for layout in np.unique(layouts):
        alike = np.flatnonzero(layouts == layout)
        for columns in np.split(alike, range(step, len(alike), step)):
            measure = _measurer(ruptures[columns], result.keys())
            rows = max(_BLOCK // len(columns), 1)
            for start in range(0, n_sites, rows):
                block = measure(sites[:, start : start + rows])
                for name, values in result.items():
                    values[start : start + rows, columns] = block[name].T
    return result


def _measurer(
    ruptures: Ruptures, names: Collection[str]
) -> Callable[[FloatArray], dict[str, FloatArray]]:
    """A function from sites to their distances, for ruptures whose planes are laid out alike."""
    n = len(ruptures)
    epicentre = sphere.to_vector(ruptures.lon, ruptures.lat)[..., None]
    corners = corner_vectors(ruptures.planes).reshape(4, 3, n, -1).swapaxes(2, 3)
    radius = EARTH_RADIUS_KM - ruptures.planes[..., 2].T.reshape(4, 1, n, -1).swapaxes(2, 3)
    outlines, triangles = [], []
    for k in range(corners.shape[2]):
        if "rjb" in names:
            outlines.append(_outline(corners[:, :, k, :, None]))
        if "rrup" in names:
            a, b, c, d = (corners[:, :, k] * radius[:, :, k])[..., None]
            triangles += [_triangle(a, b, c), _triangle(c, d, a)]
    top = corners[:2, :, : ruptures.top_planes[0]]
    edges = top_edges(top[0], top[1]) if "rx" in names or "ry0" in names else None

    def measure(sites: FloatArray) -> dict[str, FloatArray]:
        found = {}
        if "repi" in names or "rhypo" in names:
            repi = found["repi"] = sphere.arc_km(sites[:, None], epicentre)
            found["rhypo"] = np.sqrt(repi**2 + ruptures.depth_km[:, None] ** 2)
        if outlines:
            found["rjb"] = sphere.chord_to_km(np.sqrt(_least(outlines, sites)))
        if triangles:
            found["rrup"] = np.sqrt(_least(triangles, EARTH_RADIUS_KM * sites))
        if edges:
            found["rx"], found["ry0"] = rx_and_ry0(sites, edges)
        return found

    return measure


def _least(kernels: list[_Kernel], sites: FloatArray) -> FloatArray:
    return reduce(np.minimum, (kernel(sites) for kernel in kernels))


def _outline(corners: FloatArray) -> _Kernel:
    """Squared chord to a quadrilateral on the unit sphere; zero inside it."""
    a, b, c, d = corners
    sides = [(a, b), (b, c), (c, d), (d, a)]
    poles = [sphere.right_of(start, end) for start, end in sides]
    inwards = [
        (cross(start, pole), cross(pole, end))
        for (start, end), pole in zip(sides, poles, strict=True)
    ]
    diagonal = sphere.right_of(c, a)
    turns = [_turn(a, b, c), _turn(c, d, a)]

    def kernel(sites: FloatArray) -> FloatArray:
        nearest = reduce(np.minimum, (_squared(sites, corner) for corner in corners))
        offsets = [dot(sites, pole) for pole in poles]
        for offset, (from_start, from_end) in zip(offsets, inwards, strict=True):
            beside = (dot(sites, from_start) > 0) & (dot(sites, from_end) > 0)
            sine2 = np.minimum(offset * offset, 1.0)
            nearest = np.where(
                beside, np.minimum(nearest, 2 * sine2 / (1 + np.sqrt(1 - sine2))), nearest
            )
        split = dot(sites, diagonal)
        for turn, (first, second), third in zip(
            turns, (offsets[:2], offsets[2:]), (split, -split), strict=True
        ):
            nearest[(turn * first > 0) & (turn * second > 0) & (turn * third >= 0)] = 0.0
        return nearest

    return kernel


def _squared(a: FloatArray, b: FloatArray) -> FloatArray:
    squared: FloatArray = (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2
    return squared


def _turn(a: FloatArray, b: FloatArray, c: FloatArray) -> FloatArray:
    """1 for a clockwise triangle, -1 for an anticlockwise one, 0 under a vertical plane."""
    area_km2 = dot(cross(c - a, b - a), a) * EARTH_RADIUS_KM**2 / 2
    return np.where(np.abs(area_km2) > _NO_AREA_KM2, np.sign(area_km2), 0.0)


def _triangle(a: FloatArray, b: FloatArray, c: FloatArray) -> _Kernel:
    """Squared distance to a triangle in space, worked out in the triangle's own plane."""
    x_axis = unit(c - a)
    normal = unit(cross(x_axis, b - a))
    # Three corners in a line, as at the tip of a tapering plane, lie in any plane through it.
    flat = norm(cross(c - a, b - a)) < 2 * _NO_AREA_KM2
    normal = np.where(flat, unit(cross(x_axis, a + np.roll(a, 1, axis=0))), normal)
    y_axis = cross(normal, x_axis)
    origin = [dot(a, axis) for axis in (x_axis, y_axis, normal)]
    points = [(dot(p - a, x_axis), dot(p - a, y_axis)) for p in (a, c, b)]  # anticlockwise
    sides = []
    for (x0, y0), (x1, y1) in zip(points, points[1:] + points[:1], strict=True):
        angle = np.arctan2(y1 - y0, x1 - x0)
        sides.append((x0, y0, np.cos(angle), np.sin(angle), np.hypot(x1 - x0, y1 - y0)))

    def kernel(sites: FloatArray) -> FloatArray:
        x, y, z = (
            dot(sites, axis) - zero
            for axis, zero in zip((x_axis, y_axis, normal), origin, strict=True)
        )
        nearest, inside = np.array(np.inf), ~flat
        for x0, y0, cos, sin, length in sides:
            dx, dy = x - x0, y - y0
            along, left = dx * cos + dy * sin, dy * cos - dx * sin
            beyond = along - np.minimum(np.maximum(along, 0.0), length)
            nearest = np.minimum(nearest, beyond * beyond + left * left)
            inside = inside & (left > 0)
        squared: FloatArray = np.where(inside, 0.0, nearest) + z * z
        return squared

    return kernel
