"""Point dispersion: a population of curves scattered around a central one."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.buildings.capacity import Capacity, EllipticCapacity, elliptic, from_points
from lossengine.derivation.mechanics.population import correlation_root
from lossengine.errors import InputError

_MOST_DRAWS_PER_CURVE = 20


@dataclass(frozen=True)
class PointScatter:
    """A coefficient of variation for each coordinate of each point, and three correlations.

    For a lognormal scatter the correlations are those of the logarithms.
    """

    sd_cov: tuple[float, ...]
    sa_cov: tuple[float, ...]
    sd_correlation: float
    sa_correlation: float
    sd_sa_correlation: float
    distribution: str
    truncation: float

    @property
    def correlation(self) -> FloatArray:
        across = self.sd_sa_correlation
        blocks = [[self.sd_correlation, across], [across, self.sa_correlation]]
        matrix = np.kron(blocks, np.ones((len(self.sd_cov),) * 2))
        np.fill_diagonal(matrix, 1.0)
        return matrix


@dataclass(frozen=True)
class Draw:
    """A sampled curve, and the displacements to which the central curve's points moved."""

    capacity: Capacity
    sd_m: FloatArray


def disperse(
    central: Capacity, scatter: PointScatter, count: int, seed: int
) -> tuple[list[Draw], int]:
    """`count` valid curves whose points have the central ones as means, and the draws it took."""
    mean = np.array([*central.sd_m, *central.sa_g])
    cov = np.array([*scatter.sd_cov, *scatter.sa_cov])
    normal = np.random.default_rng(seed).standard_normal((count * _MOST_DRAWS_PER_CURVE, len(mean)))
    scores = normal @ correlation_root(scatter.correlation)
    if scatter.distribution == "normal":
        points = mean * (1 + cov * scores)
    else:
        points = mean / np.hypot(1, cov) * np.exp(np.sqrt(np.log1p(cov**2)) * scores)
    usable = (np.abs(scores) <= scatter.truncation).all(axis=1) & (points > 0).all(axis=1)

    draws = []
    for attempt in np.flatnonzero(usable).tolist():
        sd_m, sa_g = np.split(points[attempt], 2)
        with suppress(InputError):
            draws.append(Draw(_shaped_like(central, sd_m, sa_g), sd_m))
        if len(draws) == count:
            return draws, attempt + 1
    raise InputError(
        f"only {len(draws)} of {len(points)} draws gave a curve that is positive, moves forward "
        "and yields. Lower sd_cov and sa_cov, or raise sd_correlation and truncation."
    )


def _shaped_like(central: Capacity, sd_m: FloatArray, sa_g: FloatArray) -> Capacity:
    if isinstance(central, EllipticCapacity):
        return elliptic(*np.column_stack([sd_m, sa_g]).ravel().tolist())
    return from_points(sd_m, sa_g)


def moved_with(central: Capacity, draw: Draw, sd_m: FloatArray) -> FloatArray:
    """Where displacements on the central curve lie on a sampled one."""
    within = np.interp(sd_m, [0.0, *central.sd_m], [0.0, *draw.sd_m])
    return within * np.maximum(sd_m / central.du_m, 1.0)
