"""The ranges that one earthquake's outcome should fall inside, with the models' own error."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray
from lossengine.consequences.model_error import ModelError
from lossengine.constants import TIMES
from lossengine.engine.logic_tree import Tree
from lossengine.scenario.consequences.ranges import RangeModel

LEVELS = (0.5, 0.1, 0.9)
_MOST_OUTCOMES = 200  # more are replaced by as many quantiles
_LOSSES = ("total_loss", "loss", "contents_loss")
# Deaths are whole numbers, so each order of magnitude starts half a person early.
_ORDERS = {"deaths": (10.0 ** np.arange(6), 0.5), "loss": (10.0 ** np.arange(6, 12), 0.0)}
_UNMEASURED = "No error has been measured for these curves, costs or rates"


def range_tables(
    tree: Tree, model: RangeModel, exposed: Mapping[str, float]
) -> dict[str, pd.DataFrame]:
    """`ranges` and, where an error was measured, the chance of each of the `orders` of magnitude.

    `exposed` holds the greatest that some quantities can be.
    """
    ranges: list[tuple[object, ...]] = []
    orders: list[tuple[object, ...]] = []
    names, branch = tree.levels["vulnerability"]
    for name, values in _quantities(tree.values, model.time):
        kind = "deaths" if name.startswith("deaths") else "loss"
        weight = np.repeat(tree.weight / values.shape[1], values.shape[1]).reshape(values.shape)
        own = quantiles(values.ravel(), weight.ravel(), LEVELS)
        if (errors := model.errors.get(kind)) is None:
            has_spread = np.ptp(values) > 0
            basis = (
                ", so this is the spread of the run alone and is too narrow."
                if has_spread
                else ", and one outcome gives no range."
            )
            ranges.append(
                (name, own[0], *(own[1:] if has_spread else [np.nan] * 2), _UNMEASURED + basis)
            )
            continue
        parts = [
            with_error(
                values[branch == index].ravel(), weight[branch == index].ravel(), errors[label]
            )
            for index, label in enumerate(names)
        ]
        spread, chance = (np.concatenate(each) for each in zip(*parts, strict=True))
        spread = np.minimum(spread, exposed.get(name, np.inf))
        median, low, high = quantiles(spread, chance, LEVELS)
        basis = " ".join(dict.fromkeys(errors[label].basis for label in names)) + model.caveat
        if errors[names[0]].by_size is not None:
            median, below = own[0], chance[spread < own[0] - 0.5].sum()
            low, high = min(low, median), max(high, median)
            if below > 0.6:
                basis += (
                    f" It leans high: {below:.0%} of past tolls were below an estimate this size."
                )
        ranges.append((name, median, low, high, basis))
        starts, early = _ORDERS[kind]
        chances = np.bincount(
            np.searchsorted(starts - early, spread, "right"), chance, len(starts) + 1
        )
        orders += zip([name] * len(chances), [0, *starts], [*starts, np.nan], chances, strict=True)
    return {
        "ranges": pd.DataFrame(ranges, columns=["quantity", "median", "low", "high", "basis"]),
        "orders": pd.DataFrame(orders, columns=["quantity", "at_least", "below", "probability"]),
    }


def at_stake(sums: Mapping[str, FloatArray]) -> dict[str, float]:
    """The values that the losses cannot pass, from a table's columns."""
    found = {"loss": sums.get("value"), "contents_loss": sums.get("contents_value")}
    limits = {name: float(values.sum()) for name, values in found.items() if values is not None}
    return limits | ({"total_loss": sum(limits.values())} if len(limits) == 2 else {})


def with_error(
    values: FloatArray, weight: FloatArray, error: ModelError
) -> tuple[FloatArray, FloatArray]:
    """Every outcome under every error, and the chance of each. A certain zero stays zero."""
    if len(values) > _MOST_OUTCOMES:
        values = quantiles(values, weight, (np.arange(_MOST_OUTCOMES) + 0.5) / _MOST_OUTCOMES)
        weight = np.full(_MOST_OUTCOMES, weight.sum() / _MOST_OUTCOMES)
    errors = error.errors(float(quantiles(values, weight, [0.5])[0]))
    spread = np.outer(values + error.offset, np.exp(errors)) - error.offset
    return np.maximum(spread.ravel(), 0.0) * values.any(), np.repeat(
        weight / len(errors), len(errors)
    )


def quantiles(
    values: FloatArray, weight: FloatArray, levels: Sequence[float] | FloatArray
) -> FloatArray:
    """Each outcome stands at the middle of its weight, as in the percentiles of the summary."""
    order = np.lexsort((weight, values))
    middle = np.cumsum(weight[order]) - weight[order] / 2
    return np.interp(levels, middle / weight.sum(), values[order])


def _quantities(
    values: Mapping[str, FloatArray], time: str | None
) -> Iterator[tuple[str, FloatArray]]:
    """Deaths at each time of day or at the stated one, then the losses."""
    deaths = {name: values[name] for each in TIMES if (name := f"deaths_{each}") in values}
    if time == "any" and deaths:
        deaths = {"deaths": np.mean(list(deaths.values()), axis=0)}
    elif f"deaths_{time}" in deaths:
        deaths = {"deaths": deaths[f"deaths_{time}"]}
    yield from deaths.items()
    if "loss" in values and "contents_loss" in values:
        yield "total_loss", values["loss"] + values["contents_loss"]
    yield from ((name, values[name]) for name in _LOSSES if name in values)
