"""Seeded Latin-hypercube samples of positive quantities, correlated if need be."""

import math
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.errors import InputError

_LEAST_SHARE_WITHIN_BOUNDS = 0.01


@dataclass(frozen=True)
class Distribution:
    """A random quantity. `mean` and `std` hold before it is cut off at `low` and `high`."""

    kind: str
    mean: float = math.nan
    std: float = math.nan
    low: float = 0.0
    high: float = math.inf
    values: tuple[float, ...] = ()

    @property
    def nominal(self) -> float:
        """The stated mean, or the middle of a uniform range."""
        return (self.low + self.high) / 2 if self.kind == "uniform" else self.mean

    def quantiles(self, shares: FloatArray) -> FloatArray:
        from scipy import stats

        if self.kind == "discrete":
            return np.sort(self.values)[(shares * len(self.values)).astype(int)]
        if self.kind == "uniform":
            return self.low + shares * (self.high - self.low)
        cov = self.std / self.mean
        law = {
            "normal": stats.norm(self.mean, self.std),
            "lognormal": stats.lognorm(ln_std(cov), scale=self.mean / math.hypot(1, cov)),
            "gamma": stats.gamma(cov**-2, scale=self.mean * cov**2),
        }[self.kind]
        below, upto = law.cdf([self.low, self.high])
        if upto - below < _LEAST_SHARE_WITHIN_BOUNDS:
            raise InputError(
                f"min and max leave almost nothing of the distribution with mean {self.mean:g}. "
                "Check them and their unit."
            )
        return np.asarray(law.ppf(below + shares * (upto - below)))


def ln_std(cov: float) -> float:
    """Standard deviation of the logarithm of a lognormal quantity."""
    return math.sqrt(math.log1p(cov**2))


def latin_hypercube(
    distributions: Mapping[str, Distribution], count: int, seed: int
) -> dict[str, FloatArray]:
    """One value from each of `count` equally likely slices of every distribution.

    Each name has its own random stream, so adding a quantity leaves the others as they were.
    """
    samples = {}
    for name, distribution in distributions.items():
        random = np.random.default_rng([seed, zlib.crc32(name.encode())])
        shares = (random.permutation(count) + random.random(count)) / count
        samples[name] = distribution.quantiles(shares)
    return samples


def correlate(columns: Sequence[FloatArray], matrix: FloatArray, seed: int) -> list[FloatArray]:
    """Reorder samples so that their normal scores have this correlation (Iman and Conover 1982)."""
    scores = np.random.default_rng(seed).standard_normal((len(columns), len(columns[0])))
    independent = np.linalg.solve(np.linalg.cholesky(np.cov(scores)), scores)
    ranks = (correlation_root(matrix) @ independent).argsort(axis=1).argsort(axis=1)
    return [np.sort(column)[rank] for column, rank in zip(columns, ranks, strict=True)]


def correlation_root(matrix: FloatArray) -> FloatArray:
    """The symmetric square root, which also exists for perfectly correlated quantities."""
    if not np.allclose(matrix, matrix.T) or not np.allclose(np.diag(matrix), 1):
        raise InputError("a correlation matrix must be symmetric, with 1 along its diagonal.")
    eigenvalues, vectors = np.linalg.eigh(matrix)
    if eigenvalues[0] < -1e-9:
        raise InputError(
            "these correlations are impossible together: their matrix is not positive "
            f"semi-definite (its least eigenvalue is {eigenvalues[0]:.3g}), so some combination "
            "of the quantities would have a negative variance. Weaken the correlations that "
            "contradict each other."
        )
    root: FloatArray = vectors * np.sqrt(eigenvalues.clip(0)) @ vectors.T
    return root
