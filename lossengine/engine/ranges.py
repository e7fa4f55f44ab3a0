"""The one figure and the one range of each main quantity, with the models' own error."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray, quantiles
from lossengine.consequences.model_error import ModelError
from lossengine.consequences.quantities import HEAVILY_DAMAGED
from lossengine.constants import TIMES
from lossengine.engine.logic_tree import Tree
from lossengine.run_info import LossMeaning
from lossengine.scenario.consequences.ranges import RangeModel

LEVELS = (0.5, 0.1, 0.9)
ALL_SECTORS = "all_sector_cost"
_COLUMNS = ["quantity", "expected", "median", "low", "high", "basis"]
_MOST_OUTCOMES = 200  # more are replaced by as many quantiles
_PEOPLE = ("population", *(f"occupants_{time}" for time in TIMES))
# Deaths are whole numbers, so each order of magnitude starts half a person early.
_ORDERS = {"deaths": (10.0 ** np.arange(6), 0.5), "loss": (10.0 ** np.arange(6, 12), 0.0)}
_WORDS = {"deaths": "deaths", "loss": "cost", HEAVILY_DAMAGED: "damage"}
_UNMEASURED = "No error has been measured for these curves, costs or rates"


def range_tables(
    tree: Tree, model: RangeModel, meaning: LossMeaning, most: Mapping[str, float]
) -> dict[str, pd.DataFrame]:
    """`ranges` and, where an error is known, the chance of each of the `orders` of magnitude.

    `most` holds the greatest that some quantities can be. The error of an economic loss and its
    tolls is that of their means over the branches, which it leaves as the medians.
    """
    ranges: list[tuple[object, ...]] = []
    orders: list[tuple[object, ...]] = []
    names, branch = tree.levels["vulnerability"]
    for name, kind, values in _quantities(tree.values, model, meaning):
        weight = np.repeat(tree.weight / values.shape[1], values.shape[1]).reshape(values.shape)
        if meaning == "economic":
            values = np.full_like(values, (values * weight).sum())
        if kind not in model.errors:
            ranges.append((name, *_without_error(values.ravel(), weight.ravel())))
            continue
        errors = [applied(model.errors[kind][label], name, kind, model.unlike) for label in names]
        own = [
            (values[branch == n].ravel(), weight[branch == n].ravel()) for n in range(len(names))
        ]
        parts = [with_error(*each, error) for each, error in zip(own, errors, strict=True)]
        outcome, chance = (np.concatenate(each) for each in zip(*parts, strict=True))
        outcome = np.minimum(outcome, most.get(re.sub(f"_({'|'.join(TIMES)})$", "", name), np.inf))
        factors = [math.exp(error.bias) if name == ALL_SECTORS else 1.0 for error in errors]
        expected = sum(f * float((v * w).sum()) for f, (v, w) in zip(factors, own, strict=True))
        basis = " ".join(dict.fromkeys(error.basis for error in errors)) + model.caveat
        median, low, high = quantiles(outcome, chance, LEVELS)
        ranges.append((name, expected, median, low, high, basis))
        if name.startswith(("deaths", HEAVILY_DAMAGED)) or name.endswith(("loss", "cost")):
            starts, early = _ORDERS["loss" if name.endswith(("loss", "cost")) else "deaths"]
            order = np.searchsorted(starts - early, outcome, "right")
            chances = np.bincount(order, chance, len(starts) + 1)
            orders += zip(
                [name] * len(chances), [0, *starts], [*starts, np.nan], chances, strict=True
            )
    return {
        "ranges": pd.DataFrame(ranges, columns=_COLUMNS),
        "orders": pd.DataFrame(orders, columns=["quantity", "at_least", "below", "probability"]),
    }


def applied(error: ModelError, quantity: str, kind: str, unlike: Sequence[str] = ()) -> ModelError:
    """The error of a `kind` as it applies to a quantity, in a run `unlike` the measured or not.

    Its mean moves only the deaths and the cost to all sectors, which is what was reported, and
    only in a like run. Otherwise it widens the range.
    """
    is_reported = quantity == ALL_SECTORS or quantity.startswith("deaths")
    is_cost, notes = quantity.endswith(("loss", "cost")), [error.basis]
    if not (is_cost or quantity.startswith(kind)):
        notes.append(f"That is the error of the {_WORDS[kind]}; this figure has none of its own.")
    if not error.events:  # it is stated, not measured
        return replace(error, basis=" ".join(notes))
    if unlike:
        notes.append(f"It only widens the range, as this run differs: {' and '.join(unlike)}.")
        error = replace(error, offset=0.0)  # a floor for a whole earthquake's toll
    elif is_reported:
        what, factor = "costs to all sectors" if is_cost else "tolls", math.exp(error.bias)
        notes.append(f"Their {what} were about {factor:.2g} times those computed.")
        if error.is_biased:
            return replace(error, basis=" ".join(notes))
        notes.append("So few events could give that by chance, so it only widens the range.")
    # What the other sectors add to a reported cost is no error of the damage or of its repair.
    widening = error.centred() if is_reported or kind == "deaths" else replace(error, bias=0.0)
    return replace(widening, basis=" ".join(notes))


def at_stake(sums: Mapping[str, FloatArray], exposure: Mapping[str, float]) -> dict[str, float]:
    """What the quantities cannot pass, from the columns of a table and the exposure's totals."""
    wholes = {"loss": "value", "contents_loss": "contents_value", HEAVILY_DAMAGED: "buildings"}
    most = {name: float(sums[whole].sum()) for name, whole in wholes.items() if whole in sums}
    most["total_loss"] = most.get("loss", np.inf) + most.get("contents_loss", np.inf)
    people = max((exposure[name] for name in _PEOPLE if name in exposure), default=np.inf)
    return most | dict.fromkeys(("deaths", "injured", "displaced_people"), people)


def _without_error(values: FloatArray, weight: FloatArray) -> tuple[object, ...]:
    expected, (median, low, high) = (
        float((values * weight).sum()),
        quantiles(values, weight, LEVELS),
    )
    if np.ptp(values) > 0:
        basis = f"{_UNMEASURED}, so this is the spread of the run alone and is too narrow."
        return expected, median, low, high, basis
    return expected, median, np.nan, np.nan, f"{_UNMEASURED}, and one outcome gives no range."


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


def _quantities(
    values: Mapping[str, FloatArray], model: RangeModel, meaning: LossMeaning
) -> Iterator[tuple[str, str, FloatArray]]:
    """Each row's quantity, the error that it takes, and its values by branch and field."""
    yield from ((n, "deaths", each) for n, each in _at_time(values, "deaths", model.time).items())
    losses = {name: values[name] for name in ("loss", "contents_loss") if name in values}
    total = np.sum(list(losses.values()), axis=0)
    found = ({"total_loss": total} if len(losses) == 2 else {}) | losses
    is_measured = any(error.events for error in model.errors.get("loss", {}).values())
    if "loss" in values and (meaning == "economic" or (is_measured and not model.unlike)):
        found[ALL_SECTORS] = total
    yield from ((name, "loss", each) for name, each in found.items())
    kind = HEAVILY_DAMAGED if HEAVILY_DAMAGED in model.errors else "loss"
    yield from ((n, kind, values[n]) for n in (HEAVILY_DAMAGED, "displaced_people") if n in values)
    kind = "injured" if "injured" in model.errors else "deaths"
    yield from ((n, kind, each) for n, each in _at_time(values, "injured", model.time).items())


def _at_time(
    values: Mapping[str, FloatArray], hurt: str, time: str | None
) -> dict[str, FloatArray]:
    """The deaths or the injured at each time of day, or at the one that is stated."""
    found = {name: values[name] for each in TIMES if (name := f"{hurt}_{each}") in values}
    if time == "any" and found:
        return {hurt: np.mean(list(found.values()), axis=0)}
    return {hurt: found[f"{hurt}_{time}"]} if f"{hurt}_{time}" in found else found
