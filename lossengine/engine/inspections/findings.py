"""What the posterior says: the buildings that were seen, its own check, and where to go next."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray, IntArray
from lossengine.engine.inspections.likelihood import ALIKE, Cells, Likelihood, ShakenAssets
from lossengine.engine.inspections.posterior import NotConvergedError, Posterior
from lossengine.scenario.buildings.inspections import UNKNOWN

VISIT, _PLACES, _CANDIDATES = 25, 10, 2000  # the buildings of a further visit, and how many visits
_LEAST_GAIN = 0.005  # of the deviation, for which a further visit is worth listing
# One of few places sways the posterior too much to be left out to first order, so it is refitted.
_FEW_PLACES, _MOST_REFITTED = 12, 50_000  # places, and those times their assets
_LEANING = 1.5  # the ratio of the damage to be expected, from which a choice is not random


def seen_buildings(likelihood: Likelihood, posterior: Posterior) -> FloatArray:
    """The inspected buildings of each of the likelihood's assets, by state.

    A span is split as the posterior has it. A cell's assets are all inspected alike, the more
    fragile taking more of the damage. Those of unknown class are among what the others leave.
    """
    cells, stock = likelihood.cells, likelihood.stock
    chances, _ = stock.chances(posterior.shift, posterior.effects)
    counts, seen = _by_state(likelihood, posterior), np.zeros_like(chances)
    is_unknown = cells.building_class[cells.cell] == UNKNOWN
    for chosen in (~is_unknown, is_unknown):
        cell, asset = cells.cell[chosen], cells.asset[chosen]
        left = np.maximum(stock.buildings[asset] - seen[asset].sum(axis=1), 1e-12)
        share = np.minimum(likelihood.count[cell] / np.bincount(cell, left)[cell], 1)
        found = chances[asset] * left[:, None]
        for _ in range(30):  # iterative proportional fitting
            sums = np.column_stack([np.bincount(cell, each) for each in found.T])[cell]
            found *= counts[cell] / np.maximum(sums, 1e-300)
            found *= (share * left / found.sum(axis=1))[:, None]
        seen[asset] += found
    return seen


def _by_state(likelihood: Likelihood, posterior: Posterior) -> FloatArray:
    """Each cell's inspected buildings by state."""
    split = (
        _shares(likelihood, posterior.shift, posterior.effects)[likelihood.cell] * likelihood.spans
    )
    counts = np.zeros((len(likelihood.count), split.shape[1]))
    np.add.at(
        counts, likelihood.cell, split * (likelihood.inspections.count / split.sum(1))[:, None]
    )
    return counts


def _shares(likelihood: Likelihood, shift: FloatArray, effects: FloatArray) -> FloatArray:
    """The share of each state that is expected among each cell's inspected buildings."""
    cells = likelihood.cells
    found = cells.members @ likelihood.stock.chances(shift, effects)[0]
    found *= -np.expm1(-likelihood.visit_rates(effects, cells.geounit))
    return np.asarray(found / found.sum(axis=1, keepdims=True))


def checked_places(likelihood: Likelihood, posterior: Posterior) -> pd.DataFrame:
    """By inspected geounit: the mean state that was seen, expected before, and when left out."""
    states = np.arange(likelihood.spans.shape[1])

    def expected(shift: FloatArray, doubt: FloatArray | float, effects: FloatArray) -> FloatArray:
        ends = [_shares(likelihood, shift + side * doubt, effects) for side in (-1, 1)]
        return np.asarray(np.mean(ends, axis=0) @ states * likelihood.count)

    visits = posterior.effects * (np.arange(len(posterior.effects)) // len(states) == 1)
    sums = {
        "inspected": likelihood.count,
        "observed_state": _by_state(likelihood, posterior) @ states,
        "predicted_state": expected(np.zeros_like(posterior.shift), 1.0, visits),
        "left_out_state": expected(*posterior.left_out(), posterior.effects),
    }
    places = np.flatnonzero(likelihood.inspected).tolist()
    if len(places) <= _FEW_PLACES and len(places) * len(likelihood.assets) <= _MOST_REFITTED:
        for place in places:
            is_own, found = (
                likelihood.cells.geounit == place,
                np.full(len(likelihood.count), np.nan),
            )
            with suppress(NotConvergedError):
                refit = Posterior(posterior.prior, likelihood.without(place))
                found = expected(refit.shift, refit.doubt, refit.effects)
            sums["left_out_state"][is_own] = found[is_own]
    table = pd.DataFrame(sums).groupby(likelihood.cells.geounit).sum(min_count=1)
    return table.div(table["inspected"], axis=0).assign(inspected=table["inspected"])


def leaning(stock: ShakenAssets, likelihood: Likelihood, heavy: int) -> Iterator[str]:
    """A warning if the damaged came first, or a choice at random leans to the most shaken."""
    if likelihood.inspections.is_damaged_first:
        yield (
            "The inspectors chose damaged buildings first, which can be only partly corrected. In "
            "trials the heavy damage then came out at 0.6 to 2.1 times the truth, often outside "
            "its range. A few hundred buildings chosen at random give a surer total."
        )
        return
    geounits, effects = (
        len(likelihood.inspected),
        np.zeros(2 * stock.ln_chances.shape[2] + stock.building_class.max() + 1),
    )
    harm = stock.chances(np.ones(geounits), effects)[0][:, heavy:].sum(axis=1) * stock.buildings
    harm, buildings = (
        np.bincount(stock.geounit, each, geounits) for each in (harm, stock.buildings)
    )
    share, usual = harm / np.maximum(buildings, 1e-9), harm.sum() / buildings.sum()
    weight = likelihood.inspected / likelihood.inspected.sum()
    error = np.sqrt(np.average((share - usual) ** 2, weights=buildings) * (weight @ weight))
    if share @ weight > max(_LEANING * usual, usual + 2 * error):
        yield (
            "The inspections lean to the most shaken places, where the model expects "
            f"{share @ weight / usual:.1f} times the usual share of heavy damage. If the teams "
            "also chose damaged buildings, the totals are too high: "
            'set selection = "damaged-first".'
        )


def next_places(
    stock: ShakenAssets, likelihood: Likelihood, posterior: Posterior, heavy: int
) -> pd.DataFrame:
    """The geounits where a visit narrows the total of heavy damage most, each after those before.

    `narrowing` is the share of that total's standard deviation that is gone after each.
    """
    count = len(posterior.shift)
    buildings = np.bincount(stock.geounit, stock.buildings, count)
    geounits = np.flatnonzero(buildings - likelihood.inspected >= 1)
    unseen, buildings = (buildings - likelihood.inspected)[geounits], buildings[geounits]
    chances, slope = stock.chances(posterior.shift, posterior.effects)
    cells, states = Cells(stock, geounits, np.full(len(geounits), UNKNOWN)), chances.shape[1]
    is_heavy = (np.arange(states) >= heavy) / buildings[:, None, None]
    share = (cells.members @ chances[:, heavy:].sum(axis=1) / buildings).clip(1e-6, 1 - 1e-6)
    rows = cells.gradients(is_heavy, chances, slope, 0 * is_heavy, (count, len(posterior.effects)))
    by_shift, by_effect = rows[:, :count].sum(axis=1), rows[:, count:]

    total, own_variance = 0.0, 0.0
    for block in np.array_split(np.arange(len(geounits)), len(geounits) // _CANDIDATES + 1):
        shared, own = posterior.whitened(
            geounits[block], by_shift[block], by_effect[block].toarray()
        )
        total, own_variance = (
            total + unseen[block] @ shared,
            own_variance + ((unseen[block] * own) ** 2).sum(),
        )
    best = np.argsort(-unseen * by_shift, kind="stable")[:_CANDIDATES]
    shared, own = posterior.whitened(geounits[best], by_shift[best], by_effect[best].toarray())
    visit = np.minimum(unseen[best], VISIT)
    noise = share[best] * (1 - share[best]) * (1 + ALIKE * (visit - 1)) / visit
    chosen, narrowing = _greedy(np.asarray(total), own_variance, shared, own, unseen[best], noise)
    return pd.DataFrame(
        {"buildings": visit[chosen].round(), "narrowing": narrowing}, geounits[best][chosen]
    )


def _greedy(
    total: FloatArray,
    rest: float,
    shared: FloatArray,
    own: FloatArray,
    unseen: FloatArray,
    noise: FloatArray,
) -> tuple[IntArray, FloatArray]:
    """Condition the total on one noisy share after another, always on the one that tells most."""
    with_total, variance = (
        shared @ total + unseen * own**2,
        (shared**2).sum(axis=1) + own**2 + noise,
    )
    chosen, gains, told = list[int](), [], np.zeros((len(own), 0))
    for _ in range(min(_PLACES, len(own))):
        gain = with_total**2 / variance
        gain[chosen] = -1
        chosen.append(place := int(gain.argmax()))
        gains.append(gain[place])
        column = (shared @ shared[place] - told @ told[place]) / np.sqrt(variance[place])
        with_total = with_total - column * with_total[place] / np.sqrt(variance[place])
        variance, told = np.maximum(variance - column**2, noise), np.column_stack([told, column])
    left = 1 - np.cumsum(gains) / max(float((total**2).sum()) + rest, 1e-300)
    narrowing = 1 - np.sqrt(left.clip(0))
    count = 1 + int((np.diff(narrowing) >= _LEAST_GAIN).cumprod().sum())
    return np.array(chosen[:count], dtype=int), narrowing[:count]
