"""Rx and Ry0: where a site lies across and along the strike of a rupture.

Several planes are joined by the generalised coordinates GC2 (Spudich & Chiou 2015, USGS Open-File
Report 2015-1028), in which each top edge counts by the integral of 1 / distance² along it.
"""

from dataclasses import dataclass

import numpy as np

from lossengine.arrays import BoolArray, FloatArray
from lossengine.constants import EARTH_RADIUS_KM
from lossengine.hazard import sphere

_JOINED_KM = 0.01
_ON_TRACE_KM = 1e-9


@dataclass(frozen=True, eq=False)
class TopEdges:
    """The top edges of n ruptures of k planes each; arrays end in the axes (k, n, 1)."""

    start: FloatArray
    along: FloatArray
    pole: FloatArray
    length_km: FloatArray
    start_km: FloatArray  # where the edge begins on the rupture's along-strike axis


def top_edges(left: FloatArray, right: FloatArray) -> TopEdges:
    """Lay out edges, given as unit vectors of shape (3, k, n), along each rupture's strike."""
    length = sphere.arc_km(left, right)
    start_km = np.cumsum(length, axis=0) - length
    backwards = np.zeros(length.shape, bool)
    gaps = sphere.arc_km(left[:, 1:], right[:, :-1]) > _JOINED_KM
    for i in np.flatnonzero(gaps.any(axis=0)):
        start_km[:, i], backwards[:, i] = _align_strands(left[..., i], right[..., i], gaps[:, i])
    start, end = np.where(backwards, right, left), np.where(backwards, left, right)
    pole = sphere.right_of(start, end)
    arrays = (start, sphere.cross(start, pole), pole, length, start_km)
    return TopEdges(*(array[..., None] for array in arrays))


def _align_strands(
    left: FloatArray, right: FloatArray, gaps: BoolArray
) -> tuple[FloatArray, BoolArray]:
    """Start of each edge along the nominal strike, and whether its strand runs against it."""
    strand = np.concatenate([[0], np.cumsum(gaps)])
    first = left[:, np.concatenate([[True], gaps])]
    last = right[:, np.concatenate([gaps, [True]])]
    ends = np.concatenate([first, last], axis=1)
    spans = (ends[:, :, None] - ends[:, None, :]).reshape(3, -1)
    reach = sphere.dot(last - first, spans[:, np.argmax(sphere.norm(spans))])
    backwards = reach * (1 if reach.sum() >= 0 else -1) < 0
    strike = sphere.unit(np.where(backwards, first - last, last - first).sum(axis=1))
    origin_km = EARTH_RADIUS_KM * sphere.dot(np.where(backwards, last, first), strike)

    length = sphere.arc_km(left, right)
    strand_length = np.bincount(strand, length)
    before = np.cumsum(length) - length - (np.cumsum(strand_length) - strand_length)[strand]
    after = strand_length[strand] - before - length
    return origin_km[strand] + np.where(backwards[strand], after, before), backwards[strand]


def rx_and_ry0(sites: FloatArray, edges: TopEdges) -> tuple[FloatArray, FloatArray]:
    """Rx, positive on the hanging wall, and Ry0 in km, each of shape (ruptures, sites)."""
    if len(edges.length_km) == 1:
        along, across = _edge_coordinates(sites, edges, 0)
    else:
        along, across = _generalised_coordinates(sites, edges)
    first, last = edges.start_km.min(axis=0), (edges.start_km + edges.length_km).max(axis=0)
    beyond = np.maximum(np.maximum(first - along, along - last), 0.0) / EARTH_RADIUS_KM
    # Great circles at right angles to the strike converge away from it. On the far side of the
    # Earth they have met, and the distance along the strike stands in.
    ry0 = np.where(
        beyond < np.pi / 2, np.arcsin(np.sin(beyond) * np.cos(across / EARTH_RADIUS_KM)), beyond
    )
    return across, EARTH_RADIUS_KM * ry0


def _edge_coordinates(sites: FloatArray, edges: TopEdges, k: int) -> tuple[FloatArray, FloatArray]:
    angle = np.arctan2(sphere.dot(sites, edges.along[:, k]), sphere.dot(sites, edges.start[:, k]))
    return EARTH_RADIUS_KM * angle, sphere.offset_km(sites, edges.pole[:, k])


def _generalised_coordinates(sites: FloatArray, edges: TopEdges) -> tuple[FloatArray, FloatArray]:
    total, along, across = np.zeros((3, edges.length_km.shape[1], sites.shape[-1]))
    for k, length in enumerate(edges.length_km):
        u, t = _edge_coordinates(sites, edges, k)
        # The angle that the edge subtends, over t. Keeping t off zero gives both of its limits:
        # an overwhelming weight on the edge itself, and a finite one on its extension.
        off = np.maximum(np.abs(t), _ON_TRACE_KM)
        weight = np.arctan2(length * off, off * off + u * (u - length)) / off
        total += weight
        along += weight * (u + edges.start_km[k])
        across += weight * t
    return along / total, across / total
