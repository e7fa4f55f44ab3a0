"""Spatially correlated fields in linear time and memory, by Vecchia's (1988) approximation.

Each site is drawn given its nearest earlier sites instead of all of them, which replaces a dense
Cholesky factor with a few weights per site.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.hazard.fields.coregionalisation import SpatialModel
from lossengine.hazard.fields.neighbours import (
    NEIGHBOURS,
    coarse_to_fine,
    dependency_depth,
    distinct_points,
    earlier_neighbours,
)
from lossengine.threads import in_threads

_BATCH = 128  # points whose small systems are solved together, within the processor's cache
_UNRELATED_KM = 1e6


@dataclass(frozen=True)
class Factor:
    """A sparse factor of the spatial correlation, which turns white noise into fields."""

    point_of_site: IntArray
    kinds: tuple[int, ...]  # each field's correlation function
    spread: FloatArray  # (functions, points): standard deviation given the neighbours
    waves: tuple[tuple[slice, tuple[Any, ...]], ...]  # points, and sparse weights by function

    def correlate(self, noise: FloatArray) -> None:
        """Correlate white noise of shape (fields, points, samples) in place."""
        for kind, field in zip(self.kinds, noise, strict=True):
            field *= self.spread[kind, :, None]
            for rows, weights in self.waves:
                field[rows] += weights[kind] @ field


def factorise(lon: FloatArray, lat: FloatArray, model: SpatialModel, threads: int = 1) -> Factor:
    """Prepare the sites for sampling. Sites at one place share a point, and so a residual."""
    from scipy.sparse import csr_array

    points, point_of_site = distinct_points(lon, lat)
    order = coarse_to_fine(points)
    neighbours = earlier_neighbours(points[order])
    depth = dependency_depth(neighbours)

    # Renumber the points wave by wave, and by position within a wave.
    by_wave = np.lexsort((order, depth))
    renumbered = np.append(np.argsort(by_wave), -1).astype(np.int32)
    order, neighbours = order[by_wave], renumbered[neighbours[by_wave]]
    points = points[order]

    size, functions = len(points), len(model.blend)
    weights = np.empty((functions, size, NEIGHBOURS), dtype=np.float32)
    spread = np.empty((functions, size), dtype=np.float32)
    # The first points lack neighbours. Stand-ins far from everything get weights of zero.
    stand_ins_km = _UNRELATED_KM * np.arange(1, NEIGHBOURS + 1)[:, None]

    def solve(start: int) -> None:
        rows = slice(start, start + _BATCH)
        near = neighbours[rows]
        around_km = np.where(near[..., None] < 0, stand_ins_km, points[near])
        local_km = np.concatenate([around_km, points[rows, None]], axis=1)
        weights[:, rows], spread[:, rows] = _kriging(np.ascontiguousarray(local_km.T), model)

    in_threads(solve, range(0, size, _BATCH), threads)
    waves = []
    for start, stop in pairwise(np.cumsum(np.bincount(depth))):
        columns = np.maximum(neighbours[start:stop], 0).ravel()
        pointers = np.arange(0, len(columns) + 1, NEIGHBOURS, dtype=np.int32)
        matrices = tuple(
            csr_array((w.flatten(), columns, pointers), shape=(stop - start, size))
            for w in weights[:, start:stop]
        )
        waves.append((slice(start, stop), matrices))
    return Factor(np.argsort(order)[point_of_site], model.kinds, spread, tuple(waves))


def _kriging(local_km: FloatArray, model: SpatialModel) -> tuple[FloatArray, FloatArray]:
    """Weights (functions, systems, neighbours) that predict a point, and the spread that is left.

    `local_km` has the shape (xyz, neighbours + 1, systems), with the point itself last. Cholesky's
    method is written out across all the systems: LAPACK, taking one at a time, is slower.
    """
    _, size, count = local_km.shape
    functions = len(model.blend)
    lower = np.empty((size, size, functions * count))
    for j in range(size):
        gaps_km = local_km[:, j:] - local_km[:, j, None]
        distance_km = np.sqrt(np.einsum("xis,xis->is", gaps_km, gaps_km))
        column = model.correlation(distance_km).swapaxes(0, 1).reshape(size - j, -1)
        column = column - np.einsum("iks,ks->is", lower[j:, :j], lower[j, :j])
        lower[j:, j] = column / np.sqrt(column[0])
    weights = lower[-1, :-1]
    for j in reversed(range(size - 1)):
        weights[j] /= lower[j, j]
        weights[:j] -= weights[j] * lower[j, :j]
    return weights.T.reshape(functions, count, -1), lower[-1, -1].reshape(functions, count)
