"""Correlated measures as fixed mixtures of independent fields.

Three fields give PGA, Sa(0.3) and Sa(1.0). Every further measure is drawn given those three and
adds one field of its own, so asking for it never changes them.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.hazard.fields.correlation import (
    SHORTEST_PERIOD_S,
    jayaram_baker_2009_range_km,
    measure_correlation,
)
from lossengine.hazard.measures import USUAL_MEASURES, in_order, period_s

USUAL_FIELDS = len(USUAL_MEASURES)

# A further field takes one of these ranges. Fields of one range share the costly preparation.
FURTHER_RANGES_KM = (10.0, 15.0, 22.0, 33.0, 50.0, 75.0)
_FITTED_DISTANCES_KM = np.geomspace(0.5, 100.0, 40)
_LEAST_VARIANCE = 1e-4
_RIDGES = (0.0, *np.geomspace(1e-5, 10.0, 61))


@dataclass(frozen=True)
class Mixture:
    """Measure k is the sum over j of `weights[k, j]` times field j, which has unit variance.

    The fields after the first three belong to the measures in `further`.
    """

    weights: FloatArray
    further: tuple[str, ...]


@dataclass(frozen=True)
class SpatialModel:
    """Field j has the correlation function `kinds[j]`, a blend of exponential decays.

    Function i is the sum over k of `blend[i, k] * exp(-3 h / ranges_km[k])`.
    """

    blend: FloatArray
    ranges_km: FloatArray
    kinds: tuple[int, ...]

    def correlation(self, distance_km: FloatArray) -> FloatArray:
        """Each function's values, with shape (functions, *distance_km.shape)."""
        blended: FloatArray = np.einsum(
            "jk,k...->j...", self.blend, _decays(self.ranges_km, distance_km)
        )
        return blended


def mixture(measures: Sequence[str], root: FloatArray | None = None) -> Mixture:
    """Weights that give `measures` their correlation at one site.

    `root` holds the weights of the three usual measures; by default it is Cholesky's factor.
    """
    drawn = [_drawn_as(measure) for measure in measures]
    further = in_order(set(drawn) - set(USUAL_MEASURES))
    names, n = (*USUAL_MEASURES, *further), USUAL_FIELDS
    target = measure_correlation(names)
    weights = np.zeros_like(target)
    weights[:n, :n] = np.linalg.cholesky(target[:n, :n]) if root is None else root
    for row in range(n, len(names)):
        weights[row, :row] = shared = _shared_weights(weights[:row, :row], target[row, :row])
        weights[row, row] = np.sqrt(1 - shared @ shared)
    return Mixture(weights[[names.index(name) for name in drawn]], further)


def _shared_weights(earlier: FloatArray, correlation: FloatArray) -> FloatArray:
    """Weights of the earlier fields that give a new measure this correlation with the earlier ones.

    The published formulas are separate fits, and beside a whole spectrum no variable can meet
    those of PGV. Ridge regression then finds the nearest that leave some variance of its own.
    """
    covariance = earlier @ earlier.T
    for ridge in _RIDGES:
        shared = np.linalg.solve(covariance + ridge * np.eye(len(earlier)), correlation) @ earlier
        if shared @ shared <= 1 - _LEAST_VARIANCE:
            break
    return np.asarray(shared)


def coregionalise(measures: Sequence[str], vs30_clustering: bool) -> tuple[Mixture, SpatialModel]:
    """Meet the correlation between measures at a site, and each measure's range between sites.

    For the usual measures both are exact. Any square root of their correlation meets the first,
    and inverting its squared entries then meets the second. Not every root leaves three
    positive-definite blends: Cholesky's does not, and the symmetric one barely does. This one,
    weighted towards the measures of short range, does with room to spare, which the tests show
    from the blends' spectra.
    """
    ranges_km = _ranges_km(USUAL_MEASURES, vs30_clustering)
    scale = ranges_km**-0.5
    values, vectors = np.linalg.eigh(measure_correlation() * np.outer(scale, scale))
    root = (vectors * np.sqrt(values)) @ vectors.T / scale[:, None]
    usual = SpatialModel(np.linalg.inv(root**2), ranges_km, tuple(range(USUAL_FIELDS)))

    mixed = mixture(measures, root)
    further_km = _further_ranges_km(mixture(mixed.further, root), usual, vs30_clustering)
    distinct_km, kinds = np.unique(further_km, return_inverse=True)
    blend = np.eye(USUAL_FIELDS + len(distinct_km))
    blend[:USUAL_FIELDS, :USUAL_FIELDS] = usual.blend
    all_kinds = (*usual.kinds, *(USUAL_FIELDS + kinds).tolist())
    return mixed, SpatialModel(blend, np.append(ranges_km, distinct_km), all_kinds)


def _further_ranges_km(mixed: Mixture, usual: SpatialModel, vs30_clustering: bool) -> list[float]:
    """For each further measure in turn, the range of its own field that best meets its target."""
    targets = _decays(_ranges_km(mixed.further, vs30_clustering), _FITTED_DISTANCES_KM)
    choices = _decays(np.array(FURTHER_RANGES_KM), _FITTED_DISTANCES_KM)
    fields, chosen_km = usual.correlation(_FITTED_DISTANCES_KM), []
    for shares, target in zip(mixed.weights**2, targets, strict=True):
        own = len(fields)
        best = np.abs(shares[:own] @ fields + shares[own] * choices - target).max(axis=1).argmin()
        fields = np.vstack([fields, choices[best]])
        chosen_km.append(FURTHER_RANGES_KM[best])
    return chosen_km


def _drawn_as(measure: str) -> str:
    """MMI takes the residual of PGV, from which it is best estimated."""
    period = period_s(measure)
    return "pgv" if period is None else "pga" if period <= SHORTEST_PERIOD_S else measure


def _ranges_km(measures: Sequence[str], vs30_clustering: bool) -> FloatArray:
    return np.array([jayaram_baker_2009_range_km(name, vs30_clustering) for name in measures])


def _decays(ranges_km: FloatArray, distance_km: FloatArray) -> FloatArray:
    return np.exp(np.multiply.outer(-3 / ranges_km, distance_km))
