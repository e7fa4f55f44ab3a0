"""Draws a sample of ruptures that stands for the sources without bias, however many they have.

A rupture is drawn in proportion to its rate times its *importance*, and its rate is then divided by
the number of times that it is expected to be drawn. Small and distant earthquakes are thus few in
the sample, and each stands for many. Any importance gives the same mean; a good one gives a small
standard error. Each field has an independent, stratified sample, so the scatter between fields
includes the error of drawing. Only the ruptures that are drawn are ever built.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.errors import InputError
from lossengine.hazard.rupture.ruptures import Ruptures
from lossengine.hazard.sources.event_set import EventSet, Source
from lossengine.hazard.sources.shapes import Shape
from lossengine.hazard.spatial_index import Clusters

# Importance is a rough guess at the loss, and the project's own: tenfold for each 1 / _SLOPE units
# of magnitude, and falling with the square of the distance beyond _NEAR_KM.
_SLOPE, _NEAR_KM = 0.7, 25.0
_CLUSTERS = 256  # of geounits, which stand for the region when distances are judged
_STREAM = 2  # of random numbers; 0 and 1 are those of the residuals


class _Bin(NamedTuple):
    """A shape's ruptures of one magnitude, which several source models may share."""

    shape: Shape
    magnitude: float
    reach_km: float


class _Importance:
    """The importance of each rupture of a bin, and its share of the bin's rate."""

    def __init__(self, places: FloatArray) -> None:
        self._region = Clusters.of(places, -(-places.shape[1] // _CLUSTERS))
        self._epicentres: FloatArray = np.zeros(0)
        self._gap_km: FloatArray = np.zeros(0)

    def __call__(self, own: _Bin) -> tuple[FloatArray, FloatArray]:
        epicentres, share, radius_km = own.shape.positions(own.magnitude)
        if epicentres is not self._epicentres:  # an area has the same ones for every magnitude
            self._epicentres, self._gap_km = epicentres, self._region.gap_km(epicentres)
        away_km = np.maximum(self._gap_km - radius_km / 2, 0.0)
        importance = 10 ** (_SLOPE * own.magnitude) / (1 + (away_km / _NEAR_KM) ** 2)
        importance[self._gap_km - radius_km > own.reach_km] = 0.0
        return np.broadcast_to(importance[:, None], share.shape).ravel(), share.ravel()


def draw_event_sets(
    models: Sequence[Sequence[Source]],
    weights: FloatArray,
    places: FloatArray,
    count: int,
    fields: int,
    seed: int,
) -> list[EventSet]:
    """About `count` ruptures in all, for source models with these `weights`.

    `places` are the unit vectors of the geounits.
    """
    bins: dict[_Bin, int] = {}
    rows = [
        (m, s, bins.setdefault(_Bin(source.shape, magnitude, reach_km), len(bins)), rate)
        for m, sources in enumerate(models)
        for s, source in enumerate(sources)
        for magnitude, rate, reach_km in zip(
            source.magnitudes.tolist(), source.rate_per_year, source.reach_km.tolist(), strict=True
        )
    ]
    model, source, bin_of, _ = np.array(rows).T.astype(np.intp)
    importance = _Importance(places)
    of_bin = np.array([np.multiply(*importance(each)).sum() for each in bins])
    ends = np.cumsum(weights[model] * [row[3] for row in rows] * of_bin[bin_of])
    if not ends[-1]:
        raise InputError(
            "no rupture comes within max_distance_km of a geounit. Check it, and the coordinates."
        )

    strata = -(-count // fields)
    uniform = np.random.default_rng([seed, _STREAM]).random((strata, fields))
    drawn = ((np.arange(strata)[:, None] + uniform) / strata).ravel() * ends[-1]
    row = np.searchsorted(ends, drawn.clip(max=np.nextafter(ends[-1], 0)), side="right")
    starts = np.append(0.0, ends)[row]
    ruptures, chosen = _build(
        list(bins), bin_of[row], (drawn - starts) / (ends[row] - starts), importance
    )
    rate = ends[-1] / (strata * chosen * weights[model[row]])
    reach_km = np.array([each.reach_km for each in bins])[bin_of[row]]
    field = np.tile(np.arange(fields), strata)
    return [
        EventSet(ruptures[own], rate[own], reach_km[own], source[row[own]], sources, field[own])
        for sources, own in zip(models, _members_of(model[row], len(models)), strict=True)
    ]


def _build(
    bins: list[_Bin],
    bin_of: IntArray,
    along: FloatArray,
    importance: _Importance,
) -> tuple[Ruptures, FloatArray]:
    """The rupture of each draw, which lies `along` its bin from 0 to 1, and its importance."""
    number, chosen = np.empty(len(along), dtype=np.intp), np.empty(len(along))
    by_shape: dict[Shape, list[IntArray]] = {}
    for own, draws in zip(bins, _members_of(bin_of, len(bins)), strict=True):
        if len(draws):
            of_rupture, share = importance(own)
            ends = np.cumsum(of_rupture * share)
            place = np.minimum(along[draws] * ends[-1], np.nextafter(ends[-1], 0))
            number[draws] = np.searchsorted(ends, place, side="right")
            chosen[draws] = of_rupture[number[draws]]
            by_shape.setdefault(own.shape, []).append(draws)
    magnitude = np.array([own.magnitude for own in bins])[bin_of]
    order = [np.concatenate(draws) for draws in by_shape.values()]
    batches = [
        shape.ruptures(*np.unique(magnitude[draws], return_inverse=True), number[draws])
        for shape, draws in zip(by_shape, order, strict=True)
    ]
    return Ruptures.concatenate(batches)[np.argsort(np.concatenate(order))], chosen


def _members_of(group: IntArray, count: int) -> list[IntArray]:
    order = np.argsort(group, kind="stable")
    return np.split(order, np.searchsorted(group[order], np.arange(1, count)))
