"""How likely the inspections are, given how far the real damage lies from the model's.

The unknowns are each geounit's `shift` of the shaking, in sigmas, and then the *effects*. Of these,
one for each state and one for each class reweigh the chances of the states, and one for each state
says how much likelier a building is to be visited than in the state before.
"""

from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import gammaln

from lossengine.arrays import FloatArray, IntArray
from lossengine.scenario.buildings.inspections import UNKNOWN, Inspections

NODES = np.arange(-6.0, 7)  # the shifts at which the engine gives each asset's chances
ALIKE = 0.02  # the correlation of two buildings of one record, beyond all that is modelled
_CLUSTERING = np.geomspace(0.02, 200, 25)  # shapes of the gamma that scatters visits over places

_Term = Callable[[FloatArray], tuple[float, FloatArray]]


@dataclass(frozen=True, eq=False)
class ShakenAssets:
    """Assets with their `buildings`, and the logarithm of their chances by node and state."""

    ln_chances: FloatArray
    buildings: FloatArray
    geounit: IntArray
    building_class: IntArray

    def take(self, assets: IntArray) -> "ShakenAssets":
        return ShakenAssets(*(values[assets] for values in vars(self).values()))

    def chances(self, shift: FloatArray, effects: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Each asset's chance of each state, and the change of its logarithm with the shift.

        A Catmull-Rom spline joins the nodes. It is exact for the tails of lognormal fragility.
        """
        place = (shift[self.geounit] - NODES[0]).clip(1, len(NODES) - 2 - 1e-9)
        node, t = place.astype(int), (place % 1)[:, None]
        a, b, c, d = (self.ln_chances[np.arange(len(node)), node + step] for step in (-1, 0, 1, 2))
        first, second, third = (c - a) / 2, a - 2.5 * b + 2 * c - d / 2, (d - a) / 2 + 1.5 * (b - c)
        weighed = np.exp(b + t * (first + t * (second + t * third)))
        weighed *= state_weights(effects, weighed.shape[1])[self.building_class]
        slope = (first + t * (2 * second + 3 * t * third)) * (abs(shift) < NODES[-2])[
            self.geounit, None
        ]
        return weighed / weighed.sum(axis=1, keepdims=True), slope


def state_weights(effects: FloatArray, states: int) -> FloatArray:
    """The factor on the chance of each state, by class and state. Effects may have a last axis."""
    steps = np.arange(states).reshape(-1, *[1] * (effects.ndim - 1))
    return np.exp(effects[:states] + effects[2 * states :, None] * steps)


class Cells:
    """Sets of assets: the buildings of a class, or of every class, in a geounit."""

    def __init__(self, stock: ShakenAssets, geounit: IntArray, building_class: IntArray) -> None:
        self.geounit, self.building_class = geounit, building_class
        first, end = (np.searchsorted(stock.geounit, geounit, side) for side in ("left", "right"))
        cell = np.repeat(np.arange(len(geounit)), end - first)
        asset = np.arange(len(cell)) + (end - np.cumsum(end - first))[cell]
        own = stock.building_class[asset]
        is_member = (building_class[cell] == UNKNOWN) | (building_class[cell] == own)
        self.cell, self.asset = cell[is_member], asset[is_member]
        self.members = self._sum(stock, self.cell, len(geounit))
        classes = int(stock.building_class.max()) + 1
        pairs, pair = np.unique(self.cell * classes + own[is_member], return_inverse=True)
        self._by_class, self._pairs = self._sum(stock, pair, len(pairs)), np.divmod(pairs, classes)

    def _sum(self, stock: ShakenAssets, row: IntArray, rows: int) -> sparse.csr_array:
        shape = (rows, len(stock.buildings))
        return sparse.csr_array((stock.buildings[self.asset], (row, self.asset)), shape)

    def gradients(
        self,
        of_counts: FloatArray,
        chances: FloatArray,
        slope: FloatArray,
        by_visits: FloatArray,
        size: tuple[int, int],
    ) -> sparse.csr_array:
        """The gradients of some sums of each cell's buildings by state, a row for each sum.

        `of_counts` are their weights by cell, sum and state, and `by_visits` their gradients in the
        effects of the visits. `size` is the number of geounits and of effects.
        """
        (cells, sums, states), (geounits, effects), (cell, building_class) = (
            of_counts.shape,
            size,
            self._pairs,
        )

        def centred(change: FloatArray) -> FloatArray:
            return chances * (change - (chances * change).sum(axis=1, keepdims=True))

        products = self.members @ (chances[:, :, None] * chances[:, None]).reshape(len(chances), -1)
        by_state = of_counts * (self.members @ chances)[:, None]
        by_state -= of_counts @ products.reshape(cells, states, states)
        by_shift = of_counts @ (self.members @ centred(slope))[:, :, None]
        by_class = (
            of_counts[cell] @ (self._by_class @ centred(np.arange(float(states))))[:, :, None]
        )
        rows = np.arange(cells * sums).reshape(cells, sums, 1)
        parts = [
            (by_shift, rows, self.geounit[:, None, None]),
            (np.dstack([by_state, by_visits]), rows, geounits + np.arange(2 * states)),
            (by_class, rows[cell], geounits + 2 * states + building_class[:, None, None]),
        ]
        flat = ([each.ravel() for each in np.broadcast_arrays(*part)] for part in parts)
        values, row, column = map(np.concatenate, zip(*flat, strict=True))
        return sparse.csr_array((values, (row, column)), (cells * sums, geounits + effects))


class Evidence(NamedTuple):
    """A log-likelihood, with its gradient and Fisher's information in the shifts and effects."""

    value: float
    gradient: FloatArray
    information: sparse.csr_array


class Likelihood:
    """The states of each cell's inspected buildings are multinomial.

    Where the damaged come first, the number inspected in every geounit counts too. It is negative
    binomial, so that visits which crowd into a few places say little of the others.
    """

    def __init__(self, stock: ShakenAssets, inspections: Inspections, geounits: int) -> None:
        self.inspections, states = inspections, np.arange(stock.ln_chances.shape[2])
        self.inspected = np.bincount(inspections.geounit, inspections.count, geounits).astype(float)
        has_stock = np.bincount(stock.geounit, stock.buildings, geounits) > 0
        is_told = has_stock if inspections.is_damaged_first else self.inspected > 0
        self.assets = np.flatnonzero(is_told[stock.geounit])
        self.stock, self.told = stock.take(self.assets), np.flatnonzero(is_told)
        keys = np.column_stack([inspections.geounit, inspections.building_class])
        keys, self.cell = np.unique(keys, axis=0, return_inverse=True)
        self.cells, self.count = (
            Cells(self.stock, *keys.T),
            np.bincount(self.cell, inspections.count),
        )
        self.spans = (inspections.first[:, None] <= states) & (states <= inspections.last[:, None])
        cuts = np.searchsorted(np.union1d(inspections.first, inspections.last + 1), states, "right")
        self._bins = np.unique(cuts)[:, None] == cuts
        self.effort, self._clustering = np.ones(geounits), _CLUSTERING[0]
        self._worth = 1 / (1 + ALIKE * np.maximum(self.count - 1, 0))  # of one building in a cell

    def without(self, geounit: int) -> "Likelihood":
        """The same, but for the states that were seen in this geounit."""
        other = copy(self)
        other.effort = self.effort.copy()
        other._worth = self._worth * (self.cells.geounit != geounit)
        return other

    @cached_property
    def places(self) -> Cells:
        """Every geounit that the inspections tell of, with all its classes."""
        return Cells(self.stock, self.told, np.full(len(self.told), UNKNOWN))

    def visit_rates(self, effects: FloatArray, geounit: IntArray) -> FloatArray:
        """By geounit and state. A building's chance of a visit is 1 - exp(-rate)."""
        return self.effort[geounit, None] * self._usual_rates(effects)

    def settle(self, shift: FloatArray, effects: FloatArray) -> None:
        """Find the effort that gives each geounit its inspected number, and how these scatter."""
        if not self.inspections.is_damaged_first:
            return
        buildings = self.places.members @ self.stock.chances(shift, effects)[0]
        effort = np.zeros((len(self.told), 1))
        rate, seen = self._usual_rates(effects), self.inspected[self.told, None]
        wanted = np.minimum(seen, 0.999 * buildings.sum(axis=1, keepdims=True))
        for _ in range(30):
            left = buildings * np.exp(-effort * rate)
            lacking = wanted - (buildings - left).sum(axis=1, keepdims=True)
            effort += lacking / (left * rate).sum(axis=1, keepdims=True)
        self.effort[self.told] = effort[:, 0]
        mean, shape = (buildings * -np.expm1(-rate)).sum(axis=1, keepdims=True), _CLUSTERING
        fits = gammaln(seen + shape) - gammaln(shape) + _negative_binomial(seen, mean, shape)
        self._clustering = shape[fits.sum(axis=0).argmax()]

    def value(self, shift: FloatArray, effects: FloatArray) -> float:
        """The log-likelihood alone."""
        chances, _ = self.stock.chances(shift, effects)
        return sum(
            term(cells.members @ chances * -np.expm1(-rate))[0]
            for cells, rate, term in self._terms(effects)
        )

    def at(self, shift: FloatArray, effects: FloatArray) -> Evidence:
        """The evidence for these shifts and effects."""
        chances, slope = self.stock.chances(shift, effects)
        value, gradient, information = 0.0, 0.0, 0.0
        for cells, rate, term in self._terms(effects):
            buildings, visited = cells.members @ chances, -np.expm1(-rate)
            own, weights = term(buildings * visited)
            by_rate = weights * (buildings * rate * np.exp(-rate))[:, None]
            by_visits = by_rate[..., ::-1].cumsum(axis=-1)[..., ::-1]
            by_visits[..., 0] *= cells is not self.cells  # there the effort takes its place
            size = (len(shift), len(effects))
            rows = cells.gradients(weights * visited[:, None], chances, slope, by_visits, size)
            is_score = np.arange(rows.shape[0]) % weights.shape[1] == 0
            value, gradient = value + own, gradient + is_score @ rows
            information = rows[~is_score].T @ rows[~is_score] + information
        return Evidence(value, np.asarray(gradient), information)

    def _terms(self, effects: FloatArray) -> Iterator[tuple[Cells, FloatArray, _Term]]:
        """The cells of each part of the likelihood, their rates of visits, and its function."""
        yield self.cells, self.visit_rates(effects, self.cells.geounit), self._of_states
        if self.inspections.is_damaged_first:
            yield self.places, self._usual_rates(effects), self._of_visits

    def _usual_rates(self, effects: FloatArray) -> FloatArray:
        states = self.spans.shape[1]
        return np.exp(np.cumsum(effects[states : 2 * states]))[None]

    def _of_states(self, expected: FloatArray) -> tuple[float, FloatArray]:
        """Its value, and weights on `expected`: of its gradient, then of its information."""
        whole, count = expected.sum(axis=1, keepdims=True), self.inspections.count
        worth = self._worth
        within = (expected[self.cell] * self.spans).sum(axis=1, keepdims=True)
        weight, score = (count * worth[self.cell])[:, None], np.zeros_like(expected)
        np.add.at(score, self.cell, weight * (self.spans / within - 1 / whole[self.cell]))
        share = (expected @ self._bins.T / whole)[:, :, None]
        roots = np.sqrt((self.count * worth)[:, None, None] / share) * (self._bins - share)
        value = float((weight * np.log(within / whole[self.cell])).sum())
        return value, np.hstack([score[:, None], roots / whole[:, :, None]])

    def _of_visits(self, expected: FloatArray) -> tuple[float, FloatArray]:
        mean, seen, shape = expected.sum(axis=1), self.inspected[self.told], self._clustering
        variance = mean * (1 + mean / shape)
        weights = np.column_stack([(seen - mean) / variance, variance**-0.5])
        value = float(_negative_binomial(seen, mean, shape).sum())
        return value, np.repeat(weights[:, :, None], expected.shape[1], axis=2)


def _negative_binomial(seen: FloatArray, mean: FloatArray, shape: FloatArray) -> FloatArray:
    """The part of its log-likelihood that depends on the mean."""
    return np.asarray(seen * np.log(mean / (mean + shape)) - shape * np.log1p(mean / shape))
