"""Residuals of ground motion given what stations recorded (Worden et al. 2018; Engler et al. 2022).

A record's residual is tau * between + phi * within + its own error, and all are jointly normal.
Each measure is conditioned on one station's record of that measure or, failing that, on the
station's nearest measures. The covariance is that of the sampled fields, so adding to a field the
kriged difference between the records and the field itself gives a conditioned field.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lossengine.arrays import BoolArray, FloatArray, IntArray
from lossengine.constants import EARTH_RADIUS_KM
from lossengine.hazard.fields.coregionalisation import coregionalise
from lossengine.hazard.fields.correlation import measure_correlation
from lossengine.hazard.measures import period_s
from lossengine.hazard.sphere import to_vector

LEAST_ERROR = 1e-4  # of a record: keeps the covariance invertible
_BLOCK_VALUES = 250_000  # sites x records at once


@dataclass(frozen=True, eq=False)
class Correlation:
    """Of normalised residuals. Within an event it is a sum of terms in exp(-3 h / range)."""

    measures: tuple[str, ...]
    between: FloatArray  # measure, measure
    within: FloatArray  # measure, measure, range
    ranges_km: FloatArray

    @classmethod
    def of(cls, measures: tuple[str, ...], vs30_clustering: bool = False) -> "Correlation":
        mixed, model = coregionalise(measures, vs30_clustering)
        weights = mixed.weights
        within = np.einsum("aj,bj,jk->abk", weights, weights, model.blend[list(model.kinds)])
        return cls(measures, weights @ weights.T, within, model.ranges_km)

    def at(self, one: IntArray | int, other: IntArray, distance_km: FloatArray) -> FloatArray:
        """The within-event correlation of measures whose positions broadcast with the distances."""
        total = np.zeros_like(distance_km)
        for k, range_km in enumerate(self.ranges_km):
            if np.abs(share := self.within[one, other, k]).max() > 1e-12:
                total += share * np.exp(distance_km * (-3 / range_km))
        return total


@dataclass(frozen=True, eq=False)
class Records:
    """An entry for each recorded measure of each station, with the model's scatter there."""

    station: IntArray
    measure: IntArray  # among those of the `Correlation`
    points_km: FloatArray  # record, xyz
    tau: FloatArray
    phi: FloatArray
    error: FloatArray  # the sigma of its own error
    shared_error: FloatArray  # and that of an error which all records share

    def take(self, index: IntArray) -> "Records":
        return Records(*(values[index] for values in vars(self).values()))


def points_km(lon: FloatArray, lat: FloatArray) -> FloatArray:
    return EARTH_RADIUS_KM * to_vector(lon, lat).T


def informing(target: str, measures: Sequence[str], has: BoolArray) -> BoolArray:
    """Which records inform `target`, of those that exist by (station, measure).

    That is the measure itself, else the periods on both sides, else the best correlated.
    """
    closeness = measure_correlation([target, *measures])[0, 1:] + (np.array(measures) == target)
    periods, own = np.array([period_s(name) for name in measures], dtype=float), period_s(target)

    def best(among: BoolArray) -> BoolArray:
        score = np.where(has & among, closeness, -np.inf)
        return has & among & (np.arange(len(measures)) == score.argmax(axis=1)[:, None])

    nearest = best(np.ones(len(measures), dtype=bool))
    if own is None:
        return nearest
    shorter, longer = best(periods < own), best(periods > own)
    is_between = shorter.any(axis=1) & longer.any(axis=1) & ~has[:, periods == own].any(axis=1)
    return np.where(np.reshape(is_between, (-1, 1)), shorter | longer, nearest)


@dataclass(frozen=True, eq=False)
class Conditioning:
    """What the records add to the normalised residuals of one measure, in several columns."""

    correlation: Correlation
    target: int
    records: Records
    weights: FloatArray  # record, column

    def between(self, columns: IntArray) -> FloatArray:
        own = self.correlation.between[self.target, self.records.measure] * self.records.tau
        return own @ self.weights[:, columns]

    def within(self, points: FloatArray, columns: IntArray) -> FloatArray:
        """As (site, column). Single precision hides how a matrix product rounds with its shape."""
        from scipy.spatial.distance import cdist

        records = self.records
        weights = records.phi[:, None] * self.weights[:, columns]
        found = np.empty((len(points), weights.shape[1]), dtype=np.float32)
        step = max(_BLOCK_VALUES // len(weights), 1)
        for start in range(0, len(points), step):
            distance_km = cdist(points[start : start + step], records.points_km)
            near = self.correlation.at(self.target, records.measure, distance_km)
            found[start : start + step] = near @ weights
        return found


@dataclass(frozen=True, eq=False)
class Kriging:
    """One measure, given the records that inform it."""

    correlation: Correlation
    target: int
    records: Records

    def covariance(self, other: Records) -> FloatArray:
        """Of true residuals, as (other, record)."""
        from scipy.spatial.distance import cdist

        own, pairs = self.records, (other.measure[:, None], self.records.measure)
        within = self.correlation.at(*pairs, cdist(other.points_km, own.points_km))
        between = self.correlation.between[pairs]
        return np.outer(other.tau, own.tau) * between + np.outer(other.phi, own.phi) * within

    @cached_property
    def precision(self) -> FloatArray:
        own, shared = np.maximum(self.records.error, LEAST_ERROR), self.records.shared_error
        errors = np.diag(own**2) + np.outer(shared, shared)
        return np.linalg.inv(self.covariance(self.records) + errors)

    def conditioning(self, residuals: FloatArray) -> Conditioning:
        """`residuals` are (record, column)."""
        return Conditioning(self.correlation, self.target, self.records, self.precision @ residuals)

    def predict(self, residual: FloatArray, at: Records) -> tuple[FloatArray, FloatArray]:
        """The mean and the variance of the true residual at other places."""
        shared = self.covariance(at)
        weights = shared @ self.precision
        variance = at.tau**2 + at.phi**2 - (weights * shared).sum(axis=1)
        return weights @ residual, np.maximum(variance, 0.0)

    def left_out(self, residual: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The mean and the variance of each record given the others, its own error included."""
        own = np.diag(self.precision)
        return residual - self.precision @ residual / own, 1 / own
