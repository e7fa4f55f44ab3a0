"""The region's totals in each motion, and the tables that describe them across the logic tree."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray, IntArray
from lossengine.consequences.quantities import OUTCOMES, WITH_PERCENTILES, derived
from lossengine.consequences.terms import Outcome
from lossengine.engine import statistics
from lossengine.engine.collectors.collector import Collector, ResultColumns
from lossengine.engine.logic_tree import Tree, level_columns
from lossengine.engine.workers.chunks import Plan
from lossengine.engine.workers.work import Batch, ChunkWork
from lossengine.scenario.hazard.horizons import Columns
from lossengine.scenario.reader import Parts
from lossengine.text_dtype import TEXT

_ROUNDING = 1e-18  # a variance this small beside the squared mean is none
_BUILDINGS = Outcome("Buildings in a damage state", "buildings")


class RegionTotals(Collector):
    """The integer sums that the results of one earthquake and those of a year both start from."""

    def __init__(self, parts: Parts, plan: Plan) -> None:
        super().__init__(parts, plan)
        self._sums = np.zeros(_shape(plan, len(plan.motions)), dtype=np.int64)

    @staticmethod
    def start(work: ChunkWork) -> IntArray:
        return np.empty(_shape(work.plan, len(work.motions)), dtype=np.int64)

    @staticmethod
    def add(sums: IntArray, work: ChunkWork, batch: Batch) -> None:
        sums[..., batch.motions] = batch.regional

    @staticmethod
    def finish(sums: IntArray, work: ChunkWork) -> tuple[IntArray | slice, IntArray]:
        return work.index, sums

    def merge(self, geounits: slice, sums: tuple[IntArray | slice, IntArray]) -> None:
        self._sums[..., sums[0]] += sums[1]

    def by_motion(self) -> Columns:
        """Each quantity by method, vulnerability, cost and motion."""
        model = self.plan.model
        values = {name: model.totals(self._sums, name) for name in dict(model.summed)}
        found = derived(values | model.exposed, model.may_pass_value)
        return {name: found[name] for name in (*OUTCOMES, *values) if name in found}

    def tree_tables(self, tree: Tree, outcomes: Mapping[str, FloatArray]) -> ResultColumns:
        """`summary`, `branches` and `drivers`. The `outcomes` are by branch and then outcome."""
        labels = {name: column.astype(TEXT) for name, column in level_columns(tree.levels).items()}
        numbers = {"branch": np.arange(1, len(tree.weight) + 1), "weight": tree.weight}
        return {
            "summary": pd.DataFrame(
                summary_row(self.parts, n, tree, v) for n, v in outcomes.items()
            ),
            "branches": numbers | labels | {n: v.mean(axis=1) for n, v in tree.values.items()},
            "drivers": _drivers(tree, outcomes),
        }


def summary_row(parts: Parts, name: str, tree: Tree, outcomes: FloatArray) -> dict[str, Any]:
    """A quantity's row of the summary, from its `outcomes` by branch and then outcome."""
    values, weight = (
        outcomes.ravel(),
        np.repeat(tree.weight / outcomes.shape[1], outcomes.shape[1]),
    )
    mean = np.clip(statistics.mean(values, weight), values.min(), values.max())
    row = {"mean": mean, "std": np.sqrt(statistics.mean((values - mean) ** 2, weight))}
    row |= statistics.percentiles(values, weight)
    if parts.hazard.sampling:
        by_field = statistics.over_branches(tree.values[name], tree.weight)
        row["se"] = statistics.standard_error(by_field)
    return {"quantity": name, **{n: float(v) for n, v in row.items()}, "unit": _unit(parts, name)}


def _unit(parts: Parts, quantity: str) -> str:
    outcome = OUTCOMES.get(quantity.removeprefix("annual_"), _BUILDINGS)
    money = parts.provenance.currency or "the exposure's currency"
    unit = money if outcome.unit == "money" else outcome.unit
    unit += " per year" if quantity.startswith("annual_") else ""
    return f"{unit}, weighted by {parts.assets.inventory.size}" if outcome.is_mean else unit


def _shape(plan: Plan, motions: int) -> tuple[int, ...]:
    return (*plan.model.weight.shape[:2], len(plan.model.summed), motions)


def _drivers(tree: Tree, outcomes: Mapping[str, FloatArray]) -> pd.DataFrame:
    """The share of each main quantity's variance that each level explains."""
    levels = {name: index for name, (_, index) in tree.levels.items() if index.any()}
    rows = []
    for name, values in outcomes.items():
        if name.removeprefix("annual_") not in WITH_PERCENTILES:
            continue
        by_branch = values.mean(axis=1)
        parts = statistics.explained_variance(by_branch, tree.weight, levels)
        if len(levels) < 2:
            del parts["interaction"]
        if values.shape[1] > 1:
            parts["sampling"] = float(statistics.mean(values.var(axis=1), tree.weight))
        total = sum(parts.values())
        if total > _ROUNDING * by_branch.max() ** 2:
            rows += [(name, level, part / total) for level, part in parts.items()]
    return pd.DataFrame(rows, columns=["quantity", "level", "share"])
