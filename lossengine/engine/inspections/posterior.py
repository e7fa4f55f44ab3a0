"""The shifts and effects after the inspections, as a normal distribution found by Fisher scoring.

A geounit's shift is a field, which is a sum of basis functions, plus a part of its own. The weights
of those functions and the effects, both in standard units, are the *coefficients*. Each step
averages the likelihood over the doubt in the shifts, which centres the result on the mean.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_solve, cholesky, solve_triangular
from scipy.spatial.distance import cdist

from lossengine.arrays import FloatArray, IntArray
from lossengine.engine.inspections.likelihood import Likelihood

# Standard deviations of the shift, in sigmas: of the whole earthquake, of fields by their range in
# km, and of a geounit alone. The shorter range is that of Sa(0.3) in Jayaram and Baker (2009).
_EARTHQUAKE, _FIELDS, _OWN = 1.2, {13.7: 0.87, 100.0: 0.5}, 0.3
# Those of the effects, in logarithms: of a state, of a class at each step in state, and of the
# visits at each step, with its mean. All are model-labelled judgements, and none is fitted.
_STATE, _CLASS, _VISIT, _VISIT_MEAN, _EFFORT = 0.5, 0.5, 1.0, 0.4, 3.0
_MOST_KNOTS, _MOST_WORK, _CANDIDATES = 500, 5e9, 4000  # the work is geounits x knots x knots
# It has converged when a step gains less than this in all, or than the next for each geounit.
MOST_STEPS, _CLOSE, _CLOSE_EACH = 60, 0.02, 1e-5


class NotConvergedError(Exception):
    """The scoring found no posterior."""


@dataclass(frozen=True, eq=False)
class Prior:
    """`own` is the deviation of each geounit's own part, with what the `basis` leaves out."""

    basis: FloatArray  # geounit, function
    own: FloatArray
    mean: FloatArray  # effect
    scale: FloatArray

    def unknowns(self, coefficients: FloatArray, own: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The shifts and the effects. Both arguments may have a last axis of draws."""
        weights, effects = np.split(coefficients, [self.basis.shape[1]])
        shift = self.basis @ weights.astype(self.basis.dtype) + (own.T * self.own).T
        return shift, (self.mean + effects.T * self.scale).T


def prior(points_km: FloatArray, likelihood: Likelihood, classes: int) -> Prior:
    """The prior at the geounits. Its knots lie among the inspected ones, and then among all."""
    count = min(_MOST_KNOTS, int((_MOST_WORK / len(points_km)) ** 0.5))
    knots = _spread_out(points_km[likelihood.inspected > 0], points_km[:0], 2 * count // 3)
    knots = _spread_out(points_km, knots, count)
    root = cholesky(_covariance(knots, knots) + 1e-6 * np.eye(len(knots)), lower=True)
    whitening = solve_triangular(root, np.eye(len(knots)), lower=True).T
    blocks = np.array_split(points_km, len(points_km) // 4000 + 1)
    basis = np.vstack([(_covariance(each, knots) @ whitening).astype("f4") for each in blocks])
    lost = _covariance(knots[:1], knots[:1]).item() - np.einsum("ij,ij->i", basis, basis)
    states, is_chosen = likelihood.spans.shape[1], likelihood.inspections.is_damaged_first
    share = np.log(likelihood.inspected.sum() / likelihood.stock.buildings.sum())
    visits = np.array([[share, *[_VISIT_MEAN] * (states - 1)], [_EFFORT, *[_VISIT] * (states - 1)]])
    mean = np.concatenate([np.zeros(states), visits[0] * is_chosen, np.zeros(classes)])
    scale = np.concatenate([[_STATE] * states, visits[1] * is_chosen, [_CLASS] * classes])
    return Prior(basis, np.sqrt(_OWN**2 + lost.clip(0), dtype=float), mean, scale)


def _covariance(one: FloatArray, other: FloatArray) -> FloatArray:
    apart_km = cdist(one, other)
    fields = (sigma**2 * np.exp(-3 / km * apart_km) for km, sigma in _FIELDS.items())
    return np.asarray(sum(fields, _EARTHQUAKE**2))


def _spread_out(points: FloatArray, knots: FloatArray, count: int) -> FloatArray:
    """The knots with more of the points, each the farthest from those before it."""
    points = points[:: len(points) // _CANDIDATES + 1]
    chosen, apart = list(knots), cdist(points, knots).min(axis=1, initial=np.inf)
    while len(chosen) < count and apart.max() > 0.01:
        chosen.append(points[apart.argmax()])
        apart = np.minimum(apart, np.linalg.norm(points - chosen[-1], axis=1))
    return np.array(chosen)


class Posterior:
    """Raises NotConvergedError. `shift` and `effects` are the means.

    Each geounit's own part is eliminated, so only the coefficients have a full matrix.
    """

    def __init__(self, before: Prior, likelihood: Likelihood) -> None:
        self.prior, self._likelihood, self._told = before, likelihood, likelihood.told
        self._coefficients = np.zeros(before.basis.shape[1] + len(before.mean))
        self._own, self.doubt = np.zeros((2, len(before.own)))
        self._basis = before.basis[self._told]
        for number in range(MOST_STEPS):
            self.shift, self.effects = before.unknowns(self._coefficients, self._own)
            likelihood.settle(self.shift, self.effects)
            if self._step() < max(_CLOSE, _CLOSE_EACH * len(self._told)) and number:
                self.shift, self.effects = before.unknowns(self._coefficients, self._own)
                return
        raise NotConvergedError

    def draw(self, count: int, seed: int) -> tuple[FloatArray, FloatArray]:
        """Shifts by geounit and draw, and effects by effect and draw."""
        random = np.random.default_rng(seed)
        noise = random.standard_normal((len(self._coefficients), count))
        change = solve_triangular(self._root, noise, lower=True, trans="T")
        own = random.standard_normal((len(self._own), count), dtype=np.float32)
        own /= np.sqrt(self._stiffness, dtype=np.float32)[:, None]
        own[self._told] += self._follows(change)
        own += self._own[:, None]
        return self.prior.unknowns(self._coefficients[:, None] + change, own)

    def left_out(self) -> tuple[FloatArray, FloatArray]:
        """Each shift's mean and deviation without its geounit's own inspections, to first order."""
        variance = self.doubt**2 / np.maximum(1 - self._precision * self.doubt**2, 1e-3)
        return self.shift - variance * self._score, np.sqrt(variance)

    def whitened(
        self, geounits: IntArray, by_shift: FloatArray, by_effect: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """A figure of each geounit, given its gradients, in independent standard variables.

        These are the weights on those that all share, and the weight on one of its own.
        """
        stiffness, own = self._stiffness[geounits], self.prior.own[geounits]
        kept = by_shift / stiffness
        by_effect = (
            by_effect * self.prior.scale
            - (kept * own**2)[:, None] * self._coupling[geounits].toarray()
        )
        gradient = np.hstack([self.prior.basis[geounits] * kept[:, None], by_effect])
        return solve_triangular(
            self._root, gradient.T, lower=True
        ).T, by_shift * own / stiffness**0.5

    def _step(self) -> float:
        """Take a step of Fisher scoring, and give what it was expected to gain."""
        before, told, knots = self.prior, self._told, self._basis.shape[1]
        ends = [self._likelihood.at(self.shift + s * self.doubt, self.effects) for s in (-1, 1)]
        value, gradient, information = ((one + other) / 2 for one, other in zip(*ends, strict=True))
        count, scale = len(before.own), before.scale
        self._score, self._precision = gradient[:count], information.diagonal()[:count]
        self._coupling = (information[:count, count:] * scale).tocsr()
        self._stiffness = 1 + self._precision * before.own**2
        own, stiffness, coupling = before.own[told], self._stiffness[told], self._coupling[told]

        weighed = self._basis * np.sqrt(self._precision[told] / stiffness, dtype="f4")[:, None]
        corner = (coupling.T / stiffness) @ self._basis
        effects = information[count:, count:].toarray() * np.outer(scale, scale)
        effects -= ((coupling.T * (own**2 / stiffness)) @ coupling).toarray()
        matrix = np.block([[weighed.T @ weighed, corner.T], [corner, effects]])
        self._root = cholesky(matrix + np.eye(len(matrix)), lower=True)

        by_own = own * self._score[told] - self._own[told]
        passed = own * by_own / stiffness
        by_weights = (self._score[told] - self._precision[told] * passed).astype("f4") @ self._basis
        pull = np.concatenate([by_weights, gradient[count:] * scale - passed @ coupling])
        change = cho_solve((self._root, True), pull - self._coefficients)
        own_change = np.zeros(count)
        own_change[told] = by_own / stiffness + self._follows(change[:, None])[:, 0]
        gain = (pull - self._coefficients) @ change + by_own @ (by_own / stiffness)
        self._advance(change, own_change, value, gain)

        inverse = solve_triangular(self._root[:knots, :knots], np.eye(knots), lower=True)
        field = ((self._basis @ inverse.T.astype("f4")) ** 2).sum(axis=1)
        doubt = np.sqrt(field / stiffness**2 + own**2 / stiffness)
        self.doubt[told] = np.where(self.doubt[told] > 0, (self.doubt[told] + doubt) / 2, doubt)
        return float(gain) / 2

    def _follows(self, change: FloatArray) -> FloatArray:
        """How the own parts of the geounits that are told of follow changes of the coefficients."""
        told, (weights, effects) = self._told, np.split(change, [self._basis.shape[1]])
        field = self._precision[told, None] * (self._basis @ weights.astype("f4"))
        factor = -self.prior.own[told] / self._stiffness[told]
        return np.asarray(factor[:, None] * (field + self._coupling[told] @ effects))

    def _advance(self, change: FloatArray, own: FloatArray, value: float, gain: float) -> None:
        """Go along a step, halving it until the posterior rises as it should."""
        start = value - (self._coefficients @ self._coefficients + self._own @ self._own) / 2
        for share in 0.5 ** np.arange(12):
            moved = self._coefficients + share * change, self._own + share * own
            shift, effects = self.prior.unknowns(*moved)
            found = np.mean(
                [self._likelihood.value(shift + s * self.doubt, effects) for s in (-1, 1)]
            )
            if found - sum(each @ each for each in moved) / 2 >= start + share * gain / 4 - _CLOSE:
                self._coefficients, self._own = moved
                return
        raise NotConvergedError
