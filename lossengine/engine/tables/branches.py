"""The tables that describe the region across the logic tree and the sampled fields."""

from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray
from lossengine.consequences.quantities import OUTCOMES, SPREAD
from lossengine.consequences.terms import Outcome
from lossengine.engine import statistics
from lossengine.engine.motions import Motions
from lossengine.engine.tables import annual
from lossengine.engine.tables.logic_tree import Choice, Levels, Tree, annual_tree, scenario_tree
from lossengine.scenario.hazard.hazard import Hazard
from lossengine.scenario.logic_tree import weights
from lossengine.text_dtype import TEXT

_NO_SPREAD = 1e-18  # a variance this small beside the squared mean is rounding
_BUILDINGS = Outcome("Buildings in a damage state", "buildings")


def branch_tables(
    hazard: Hazard,
    motions: Motions,
    levels: Levels,
    values: dict[str, FloatArray],
    currency: str | None,
    size: str,
    ranges: Callable[[Tree], dict[str, pd.DataFrame]],
) -> dict[str, pd.DataFrame]:
    """`values` are the region's totals by motion, and `size` is the amount that weights means."""
    others = {name: level for name, level in levels.items() if name not in hazard.levels}
    tree = (annual_tree if hazard.annual else scenario_tree)(hazard, motions, others, values)
    units = [_unit(name, currency, size) for name in tree.values]
    tables = {
        "summary": summary(hazard, tree).assign(unit=units),
        "branches": branches(tree),
        "drivers": drivers(hazard, tree),
    }
    if not hazard.annual:
        tables |= ranges(tree)
    if hazard.annual:
        rate = annual_rates(hazard, motions, levels)
        tables["loss_curve"] = annual.loss_curve(hazard, motions, rate, values)
        tables["exceedance"] = annual.exceedance(hazard, motions, rate, values)
        if not hazard.events.return_periods:
            tables["event_losses"] = annual.event_losses(hazard, motions, rate, values)
        if hazard.events.level == "source_model":
            tables["contributions"] = annual.contributions(hazard, motions, rate, values)
    elif hazard.sampling:
        tables["outcomes"] = outcomes(tree, hazard.fields)
        tables["exceedance"] = exceedance(tree, hazard.sampling.thresholds)
    return tables


def annual_rates(hazard: Hazard, motions: Motions, levels: Levels) -> FloatArray:
    """By method, vulnerability, cost and motion."""
    others = (weights(level) for name, level in levels.items() if name not in hazard.levels)
    return reduce(np.multiply.outer, [*others, motions.weight])


def level_columns(levels: Mapping[str, Choice]) -> dict[str, pd.Categorical]:
    columns = {}
    for level, (names, index) in levels.items():
        codes, distinct = pd.factorize(pd.Index(names))  # settings may each have a `boore_2014`
        columns[level] = pd.Categorical.from_codes(codes[index], distinct)
    return columns


def summary(hazard: Hazard, tree: Tree) -> pd.DataFrame:
    """In an annual run the spread is that of the branches: a field is no outcome of its own."""
    rows = []
    for name, by_field in tree.values.items():
        values = by_field.mean(axis=1) if hazard.annual else by_field.ravel()
        each = len(values) // len(tree.weight)
        weight = np.repeat(tree.weight / each, each)
        mean = float(np.clip(statistics.mean(values, weight), values.min(), values.max()))
        row: dict[str, Any] = {
            "mean": mean,
            "std": np.sqrt(statistics.mean((values - mean) ** 2, weight)),
        }
        row |= statistics.percentiles(values, weight)
        if hazard.sampling:
            row["se"] = statistics.standard_error(statistics.over_branches(by_field, tree.weight))
        numbers = {column: float(value) for column, value in row.items()}
        rows.append({"quantity": name, **numbers})
    return pd.DataFrame(rows)


def _unit(quantity: str, currency: str | None, size: str) -> str:
    outcome = OUTCOMES.get(quantity.removeprefix("annual_"), _BUILDINGS)
    unit = (currency or "the exposure's currency") if outcome.unit == "money" else outcome.unit
    unit += " per year" if quantity.startswith("annual_") else ""
    return f"{unit}, weighted by {size}" if outcome.is_mean else unit


def branches(tree: Tree) -> pd.DataFrame:
    columns = {"branch": np.arange(1, len(tree.weight) + 1), "weight": tree.weight}
    levels = {name: column.astype(TEXT) for name, column in level_columns(tree.levels).items()}
    return pd.DataFrame(columns | levels | {n: v.mean(axis=1) for n, v in tree.values.items()})


def outcomes(tree: Tree, fields: int) -> pd.DataFrame:
    branch, field = np.indices((len(tree.weight), fields)).reshape(2, -1)
    columns = {"branch": branch + 1, "field": field + 1, "weight": tree.weight[branch] / fields}
    return pd.DataFrame(columns | {name: values.ravel() for name, values in tree.values.items()})


def exceedance(tree: Tree, thresholds: Mapping[str, list[float]]) -> pd.DataFrame:
    rows = []
    for name, levels in thresholds.items():
        for level in levels:
            by_field = statistics.over_branches((tree.values[name] > level) * 1.0, tree.weight)
            error = float(statistics.standard_error(by_field))
            rows.append((name, level, min(float(by_field.mean()), 1.0), error))
    return pd.DataFrame(rows, columns=["quantity", "threshold", "probability", "se"])


def drivers(hazard: Hazard, tree: Tree) -> pd.DataFrame:
    """The share of each main quantity's variance that each level explains."""
    levels = {name: index for name, (_, index) in tree.levels.items() if index.any()}
    rows = []
    for name, values in tree.values.items():
        if name.removeprefix("annual_") not in SPREAD:
            continue
        by_branch = values.mean(axis=1)
        parts = statistics.explained_variance(by_branch, tree.weight, levels)
        if len(levels) < 2:
            del parts["interaction"]
        if hazard.sampling and not hazard.annual:
            parts["sampling"] = float(statistics.mean(values.var(axis=1), tree.weight))
        total = sum(parts.values())
        if total > _NO_SPREAD * by_branch.max() ** 2:
            rows += [(name, level, part / total) for level, part in parts.items()]
    return pd.DataFrame(rows, columns=["quantity", "level", "share"])
