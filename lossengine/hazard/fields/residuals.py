"""Sampled residuals of ground motion: ln y = ln median + tau * between + phi * within.

A field's values depend only on the seed, the field's number and the set of sites. More fields
extend a sample without changing it. PGA, Sa(0.3) and Sa(1.0) are the same whatever other measures
are drawn; those others also depend on each other's presence, but not on their order.
"""

import math
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from statistics import NormalDist

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.errors import InputError, suggestion
from lossengine.hazard.fields.coregionalisation import (
    FURTHER_RANGES_KM,
    USUAL_FIELDS,
    Mixture,
    coregionalise,
    mixture,
)
from lossengine.hazard.fields.neighbours import NEIGHBOURS
from lossengine.hazard.fields.vecchia import Factor, factorise
from lossengine.hazard.measures import USUAL_MEASURES
from lossengine.threads import in_threads

CORRELATIONS = ("none", "jayaram_baker_2009")

# The share of a total variance that is taken as between-event when a model gives no split. It is
# this project's choice: Boore & Atkinson (2008) have 0.20 to 0.22 for the three measures.
BETWEEN_EVENT_VARIANCE_SHARE = 0.25

_BETWEEN_STREAM, _WITHIN_STREAM, _RECORD_STREAM = 0, 1, 2
_GROUP = 16  # fields per random stream; changing it changes what every seed gives
_SLAB_VALUES = 3_000_000  # independent fields x sites x samples correlated at once
_MOST_THREADS = 2  # each holds a slab
_BLOCK_VALUES = 150_000  # measures x sites x fields mixed and truncated at once, within the cache
_TABLE_REACH, _TABLE_STEPS = 8, 256  # the truncation table: sigmas each way, and steps per sigma


@dataclass(frozen=True)
class FieldSampler:
    """Within-event residuals at a fixed set of sites. Build one with `field_sampler`."""

    n_sites: int
    mixture: Mixture
    factor: Factor | None
    truncation: float | None

    def draw(self, n_fields: int, seed: int, threads: int = 1) -> FloatArray:
        """Residuals as float32 of shape (measures, sites, n_fields)."""
        weights, threads = self.mixture.weights, min(threads, _MOST_THREADS)
        residuals = np.empty((len(weights), self.n_sites, n_fields), dtype=np.float32)
        shared = _GROUP * math.ceil(n_fields / (_GROUP * threads))
        width = min(_slab_width(self.n_sites, weights.shape[1]), max(shared, _GROUP))

        def fill(start: int) -> None:
            stop = min(start + width, n_fields)
            slab = self._independent_fields(seed, range(start, stop, _GROUP))[:, :, : stop - start]
            step = max(1, _BLOCK_VALUES // (len(weights) * (stop - start)))
            for row in range(0, self.n_sites, step):
                sites = slice(row, row + step)
                block = slab[:, self.factor.point_of_site[sites] if self.factor else sites]
                mixed = _mix(weights, block)
                residuals[:, sites, start:stop] = _truncate(mixed, self.truncation)

        in_threads(fill, range(0, n_fields, width), threads)
        return residuals

    def _independent_fields(self, seed: int, group_starts: range) -> FloatArray:
        n_points = self.factor.spread.shape[1] if self.factor else self.n_sites
        count = self.mixture.weights.shape[1]
        noise = np.empty((count, n_points, len(group_starts), _GROUP), dtype=np.float32)
        for column, start in enumerate(group_starts):
            stream = _WITHIN_STREAM, start // _GROUP
            generators = [_generator(seed, *stream)] * USUAL_FIELDS
            generators += _further_generators(self.mixture, seed, *stream)
            for field, generator in zip(noise, generators, strict=True):
                field[:, column] = generator.standard_normal((n_points, _GROUP), np.float32)
        fields = noise.reshape(count, n_points, len(group_starts) * _GROUP)
        if self.factor:
            self.factor.correlate(fields)
        return fields


def field_sampler(
    lon: FloatArray,
    lat: FloatArray,
    correlation: str = "jayaram_baker_2009",
    truncation: float | None = None,
    vs30_clustering: bool = False,
    measures: Sequence[str] = USUAL_MEASURES,
    threads: int = 1,
) -> FieldSampler:
    """Prepare a sampler of within-event residuals for these sites.

    Without spatial correlation each site takes the noise of its position in `lon` and `lat`, so
    pass the sites in an order that does not depend on the user's.
    """
    if correlation not in CORRELATIONS:
        hint = suggestion(correlation, CORRELATIONS)
        raise InputError(f"'{correlation}' is not a known correlation model. {hint}")
    if correlation == "none" or not len(lon):
        return FieldSampler(len(lon), mixture(measures), None, truncation)
    if not (np.isfinite(lon).all() and np.isfinite(lat).all()):
        raise InputError("spatial correlation needs a position for every geounit. Add lon and lat.")
    mixed, model = coregionalise(measures, vs30_clustering)
    return FieldSampler(len(lon), mixed, factorise(lon, lat, model, threads), truncation)


def within_event(
    lon: FloatArray,
    lat: FloatArray,
    n_fields: int,
    seed: int,
    correlation: str = "jayaram_baker_2009",
    truncation: float | None = None,
    vs30_clustering: bool = False,
    measures: Sequence[str] = USUAL_MEASURES,
    threads: int = 1,
) -> FloatArray:
    """Standard-normal within-event residuals, as float32 of shape (measures, sites, n_fields).

    >>> within_event(np.array([26.0, 26.1]), np.array([44.4, 44.4]), 500, seed=1).shape
    (3, 2, 500)
    """
    sampler = field_sampler(lon, lat, correlation, truncation, vs30_clustering, measures, threads)
    return sampler.draw(n_fields, seed, threads)


def between_event(
    n_fields: int,
    seed: int,
    truncation: float | None = None,
    measures: Sequence[str] = USUAL_MEASURES,
) -> FloatArray:
    """Standard-normal between-event residuals, as float32 of shape (measures, n_fields).

    They are independent of the within-event residuals of the same seed.
    """
    mixed = mixture(measures)
    usual = _generator(seed, _BETWEEN_STREAM).standard_normal((n_fields, USUAL_FIELDS), np.float32)
    further = _further_generators(mixed, seed, _BETWEEN_STREAM)
    noise = np.vstack([usual.T, *(each.standard_normal(n_fields, np.float32) for each in further)])
    return _truncate(_mix(mixed.weights, noise), truncation)


def record_errors(seed: int, shape: tuple[int, ...], n_fields: int) -> FloatArray:
    """Standard-normal errors of the stations' records, with a last axis for the fields."""
    noise = _generator(seed, _RECORD_STREAM).standard_normal((n_fields, *shape), np.float32)
    return np.moveaxis(noise, 0, -1)


def split_sigma(
    total: FloatArray, share: float = BETWEEN_EVENT_VARIANCE_SHARE
) -> tuple[FloatArray, FloatArray]:
    """Between-event tau and within-event phi for a model that gives only a total sigma."""
    return math.sqrt(share) * total, math.sqrt(1 - share) * total


def memory_bytes(n_sites: int, n_fields: int, n_measures: int = 3) -> int:
    """An upper estimate of the memory that `within_event` takes, its result included.

    Three measures are taken to be the usual ones, and more to include them.
    """
    independent = max(n_measures, USUAL_FIELDS)
    functions = min(independent, USUAL_FIELDS + len(FURTHER_RANGES_KM))
    slab_fields = min(_slab_width(n_sites, independent), n_fields + 2 * _GROUP)
    values = n_measures * n_fields + 3 * _MOST_THREADS * independent * slab_fields // 2 + _GROUP
    per_site = 4 * values + (12 + 8 * functions) * NEIGHBOURS + 100
    return n_sites * per_site + 32 * 2**20


def _slab_width(n_sites: int, independent_fields: int) -> int:
    return _GROUP * max(1, _SLAB_VALUES // (_GROUP * independent_fields * max(n_sites, 1)))


def _generator(seed: int, *stream: int) -> np.random.Generator:
    return np.random.Generator(np.random.PCG64(np.random.SeedSequence(seed, spawn_key=stream)))


def _further_generators(mixed: Mixture, seed: int, *stream: int) -> list[np.random.Generator]:
    """A stream for each further measure, found by its name so that others do not displace it."""
    return [_generator(seed, *stream, zlib.crc32(name.encode())) for name in mixed.further]


def _mix(weights: FloatArray, fields: FloatArray) -> FloatArray:
    """A matrix product written out, because BLAS rounds differently as shapes and threads vary."""
    mixed = np.zeros((len(weights), *fields.shape[1:]), dtype=np.float32)
    for total, row in zip(mixed, weights.astype(np.float32), strict=True):
        for j in np.flatnonzero(row):
            total += row[j] * fields[j]
    return mixed


def _truncate(normal: FloatArray, truncation: float | None) -> FloatArray:
    """Move each value to the same quantile of the truncated normal distribution.

    Clipping would pile values on the bounds, and drawing again would break the correlation.
    """
    if truncation is None:
        return normal
    values, slopes = _truncation_table(truncation)
    position = (np.clip(normal, -_TABLE_REACH, _TABLE_REACH) + _TABLE_REACH) * _TABLE_STEPS
    below = np.floor(position)
    index = below.astype(np.intp)
    truncated: FloatArray = values.take(index) + (position - below) * slopes.take(index)
    return truncated


@lru_cache(maxsize=8)
def _truncation_table(truncation: float) -> tuple[FloatArray, FloatArray]:
    def tail(sigmas: float) -> float:
        return 0.5 * math.erfc(sigmas / math.sqrt(2))

    cut, quantile = tail(truncation), NormalDist().inv_cdf
    steps = range(_TABLE_REACH * _TABLE_STEPS, 0, -1)
    lower = np.array([quantile(cut + (1 - 2 * cut) * tail(k / _TABLE_STEPS)) for k in steps])
    values = np.concatenate([lower, [0], -lower[::-1]]).astype(np.float32)
    return values, np.diff(values, append=values[-1:])
