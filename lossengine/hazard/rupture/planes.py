"""The quadrilaterals that make up a rupture.

An array of planes has the shape (n, 4, 3): the top-left, top-right, bottom-right and bottom-left
corners, each as longitude, latitude and depth in km. Strike runs from left to right, and the plane
dips to the right of it. A surface that bends down the dip is a grid of planes, listed row by row
from the top.
"""

from dataclasses import dataclass

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.hazard import sphere

# A straight edge of this length sags 0.1 km below the depth of its ends; one of 900 km, 16 km.
LONGEST_PLANE_KM = 70.0
_LONGEST_WARPED_KM = 10.0  # of the planes that stand for a curved surface


@dataclass(frozen=True, eq=False)
class PlaneSizes:
    """Length along the top edge and mean extent at right angles to it, in km."""

    length: FloatArray
    across: FloatArray  # in plan; negative if the plane dips to the left
    height: FloatArray

    @property
    def width(self) -> FloatArray:
        return np.hypot(self.across, self.height)

    @property
    def dip(self) -> FloatArray:
        return np.degrees(np.arctan2(self.height, np.abs(self.across)))


def corner_vectors(planes: FloatArray) -> FloatArray:
    """Unit vectors of the corners, with the shape (4, 3, n)."""
    return sphere.to_vector(planes[..., 0].T, planes[..., 1].T).swapaxes(0, 1)


def plane_sizes(planes: FloatArray) -> PlaneSizes:
    top_left, top_right, bottom_right, bottom_left = corner_vectors(planes)
    pole = sphere.right_of(top_left, top_right)
    depth = planes[..., 2].T
    return PlaneSizes(
        length=sphere.arc_km(top_left, top_right),
        across=(sphere.offset_km(bottom_left, pole) + sphere.offset_km(bottom_right, pole)) / 2,
        height=(depth[2] + depth[3] - depth[0] - depth[1]) / 2,
    )


def planes_from_corners(corners: list[FloatArray], depths: list[FloatArray]) -> FloatArray:
    """Planes from the vectors and depths of their four corners."""
    points = [
        np.stack(np.broadcast_arrays(*sphere.to_lon_lat(corner), depth), axis=-1)
        for corner, depth in zip(corners, depths, strict=True)
    ]
    return np.stack(points, axis=1)


def planes_of_grid(grid: FloatArray) -> FloatArray:
    """The planes between points of the shape (edges, points along each, 3)."""
    corners = [grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]]
    return np.stack(corners, axis=2).reshape(-1, 4, 3)


def matched_edges(edges: list[FloatArray], most_steps: int) -> FloatArray:
    """Edges of (lon, lat, depth) points as a grid, each cut at the same shares of its length.

    The cuts keep every bend of every edge, unless that takes more than `most_steps`.
    """
    vectors = [sphere.to_vector(*edge[:, :2].T) for edge in edges]
    along_km = [
        np.append(0.0, np.hypot(sphere.arc_km(v[:, 1:], v[:, :-1]), np.diff(edge[:, 2])).cumsum())
        for v, edge in zip(vectors, edges, strict=True)
    ]
    steps = int(max(km[-1] for km in along_km) / _LONGEST_WARPED_KM) + 1
    bends = [km / km[-1] for km in along_km]
    shares = np.unique(np.concatenate([np.linspace(0, 1, steps + 1), *bends]).round(3))
    if len(shares) > most_steps + 1:
        shares = np.linspace(0, 1, max(most_steps, 1) + 1)
    grid = []
    for own, vector, edge in zip(bends, vectors, edges, strict=True):
        *xyz, depth = (np.interp(shares, own, values) for values in (*vector, edge[:, 2]))
        grid.append(np.column_stack([*sphere.to_lon_lat(np.array(xyz)), depth]))
    return np.array(grid)


def planes_between(top: FloatArray, bottom: FloatArray) -> FloatArray:
    """The strip between two edges of (lon, lat, depth) points, run so that it dips to the right."""
    planes = planes_of_grid(np.stack([top, bottom]))
    planes = planes[plane_sizes(planes).length > 1e-3]  # digitised lines often repeat a point
    sizes = plane_sizes(planes)
    dips_left = np.sum(sizes.across * sizes.length) < -1e-6 * np.sum(sizes.length)
    return planes[::-1, [1, 0, 3, 2]] if dips_left else planes


def members(counts: IntArray) -> tuple[IntArray, IntArray]:
    """For groups of these sizes, each member's group and its number within the group."""
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - (np.cumsum(counts) - counts)[group]


def follow_curvature(planes: FloatArray) -> tuple[FloatArray, IntArray]:
    """Cut long planes along strike so that they keep their depth under the curved surface.

    Returns the pieces, and how many of them each plane gave.
    """
    counts = np.maximum(np.ceil(plane_sizes(planes).length / LONGEST_PLANE_KM), 1).astype(int)
    plane, index = members(counts)
    pieces, total = planes[plane], counts[plane]
    cut = total > 1
    left, right = index[cut] / total[cut], (index[cut] + 1) / total[cut]
    vectors, depth = corner_vectors(pieces[cut]), pieces[cut, :, 2].T
    corners, depths = [], []
    for start, end, share in ((0, 1, left), (0, 1, right), (3, 2, right), (3, 2, left)):
        a, b = vectors[start], vectors[end]
        direction = sphere.cross(a, sphere.right_of(a, b))
        corners.append(sphere.travel(a, direction, share * sphere.arc_km(a, b)))
        depths.append(depth[start] + share * (depth[end] - depth[start]))
    pieces[cut] = planes_from_corners(corners, depths)
    return pieces, counts


def planes_below_trace(
    lon: FloatArray, lat: FloatArray, dip: float, upper_depth_km: float, lower_depth_km: float
) -> FloatArray:
    """The fault between two depths that would reach the surface along a trace.

    It dips to the right of the trace's direction. All points move the same way, at right angles to
    the mean strike, so that neighbouring planes share their edges.
    """
    trace = sphere.to_vector(lon, lat)
    pole = sphere.right_of(trace[:, :1], trace[:, -1:])
    down_dip = sphere.unit(pole - sphere.dot(pole, trace) * trace)
    edges = []
    for depth in (upper_depth_km, lower_depth_km):
        edge = sphere.travel(trace, down_dip, depth / np.tan(np.radians(dip)))
        edges.append(np.column_stack([*sphere.to_lon_lat(edge), np.full(len(lon), depth)]))
    return planes_between(*edges)


def centre(planes: FloatArray) -> tuple[float, float, float]:
    """Longitude, latitude and depth of the point half-way along the planes and half-way down."""
    length = plane_sizes(planes).length
    ends = np.cumsum(length)
    middle = int(np.searchsorted(ends, ends[-1] / 2))
    share = 1 - (ends[middle] - ends[-1] / 2) / length[middle]
    weights = np.array([1 - share, share, share, 1 - share]) / 2
    lon, lat = sphere.to_lon_lat(weights @ corner_vectors(planes)[..., middle])
    return float(lon), float(lat), float(weights @ planes[middle, :, 2])
