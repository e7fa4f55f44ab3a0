"""The damage of each lifeline and each system, and what the collectors of lifelines share."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray, IntArray, quantiles
from lossengine.buildings.fragility import state_probabilities
from lossengine.constants import DAMAGE_STATES
from lossengine.engine import statistics
from lossengine.engine.collectors.collector import Collector, ResultColumns
from lossengine.engine.collectors.region import summary_row
from lossengine.engine.logic_tree import annual_tree, earthquake_tree
from lossengine.engine.ranges import LEVELS
from lossengine.engine.workers.chunks import Chunk, Needs, Plan
from lossengine.engine.workers.work import Batch, ChunkWork
from lossengine.lifelines.damage import Damage, Lifelines
from lossengine.scenario.hazard.horizons import Columns, OneEarthquake
from lossengine.scenario.lifelines.inventory import BY_LENGTH
from lossengine.scenario.lifelines.lifelines import Stock
from lossengine.scenario.lifelines.parameters import PIPES
from lossengine.scenario.lifelines.systems import Systems
from lossengine.scenario.reader import Parts
from lossengine.text_dtype import TEXT

ALL = "all"  # the last row of `systems`
_HEAVY = DAMAGE_STATES.index("extensive")
_STATES = len(DAMAGE_STATES)


class LifelineCollector(Collector):
    """It meets the chunks of lifelines, and `merge` is given each one's run of the stock."""

    @classmethod
    def serves(cls, parts: Parts) -> bool:
        return super().serves(parts) and bool(parts.systems and parts.systems.stock)

    @classmethod
    def needs(cls, parts: Parts) -> Needs:
        return Needs(lifelines=True)

    @classmethod
    def meets(cls, chunk: Chunk) -> bool:
        return chunk.lifelines is not None

    def __init__(self, parts: Parts, plan: Plan) -> None:
        super().__init__(parts, plan)
        assert parts.systems is not None
        assert parts.systems.stock is not None
        self.systems: Systems = parts.systems
        self.stock: Stock = parts.systems.stock

    def in_users_order(self, assessed: FloatArray) -> FloatArray:
        """A column of the `lifelines` table, which is blank for those that are not assessed."""
        values = np.full(len(self.stock.rows), np.nan)
        values[self.stock.rows["position"].to_numpy()[: len(assessed)]] = assessed
        return values


def harmed(work: ChunkWork, batch: Batch) -> tuple[Lifelines, Damage]:
    assert work.chunk.lifelines is not None
    assert batch.lifelines is not None
    return work.chunk.lifelines, batch.lifelines


def add_by_group(sums: FloatArray, group: IntArray, values: FloatArray, step: float) -> None:
    """Add rows of `values` to their groups' sums, in whole steps, which add alike in any order.

    `step` must be a power of two, and no sum may pass 2^53 steps.
    """
    steps = np.rint(values * values.dtype.type(1 / step))
    for each in (groups := np.unique(group)):
        own = steps if len(groups) == 1 else steps[group == each]
        sums[each] += own.sum(axis=0, dtype=float) * step


def mean_and_range(values: FloatArray, weight: FloatArray) -> tuple[float, float, float]:
    """The mean of some outcomes, and their range from 10 to 90 %."""
    values, weight = (each.ravel() for each in np.broadcast_arrays(values, weight))
    mean = np.clip(statistics.mean(values, weight), values.min(), values.max())
    low, high = quantiles(values, weight, LEVELS[1:])
    return float(mean), float(low), float(high)


class _Sums(NamedTuple):
    means: FloatArray  # lifeline, (each state's exceedance, leaks, breaks, loss)
    loss: FloatArray  # system, motion
    motions: IntArray | slice  # among all


class LifelineDamage(LifelineCollector):
    """The `lifelines` and `systems` tables, and `lifeline_loss` in the summary."""

    def __init__(self, parts: Parts, plan: Plan) -> None:
        super().__init__(parts, plan)
        self._means = np.empty((len(self.stock.assessed), _STATES + 3))
        self._loss = np.zeros((len(self.stock.systems), len(plan.motions)))

    @staticmethod
    def start(work: ChunkWork) -> _Sums:
        lifelines = work.chunk.lifelines
        assert lifelines is not None
        loss = np.zeros((lifelines.system.max() + 1, len(work.motions)))
        return _Sums(np.zeros((len(lifelines), _STATES + 3)), loss, work.index)

    @staticmethod
    def add(sums: _Sums, work: ChunkWork, batch: Batch) -> None:
        (lifelines, damage), weight = harmed(work, batch), work.motions.weight[batch.motions]
        parts = damage.exceedance, damage.repairs, damage.loss[:, None]
        sums.means[:] += np.hstack([statistics.mean(each, weight) for each in parts])
        add_by_group(
            sums.loss[:, batch.motions], lifelines.system, damage.loss, lifelines.money_step
        )

    def merge(self, geounits: slice, sums: _Sums) -> None:
        self._means[geounits] = sums.means
        self._loss[: len(sums.loss), sums.motions] += sums.loss

    def tables(self, earlier: ResultColumns) -> ResultColumns:
        rows, found = self.stock.rows.iloc[: len(self._means)], self._results()
        named = self.parts.hazard.horizon.named(
            {n: self.in_users_order(v) for n, v in found.items()}
        )
        tables = {
            "lifelines": _labels(self.stock.rows, named),
            "systems": self._systems(rows, found),
        }
        return {**tables, **self._in_summary(earlier)} if "loss" in found else tables

    def _results(self) -> Columns:
        """The columns that some lifeline has. A pipe has repairs and no damage state."""
        rows = self.stock.rows.iloc[: len(self._means)]
        is_pipe, (leaks, breaks, loss) = rows["system"] == PIPES, self._means[:, _STATES:].T
        chances = zip(
            ("none", *DAMAGE_STATES), state_probabilities(self._means[:, :_STATES]).T, strict=True
        )
        found = {f"p_{state}": (values, ~is_pipe) for state, values in chances}
        repairs = {"repairs": leaks + breaks, "leaks": leaks, "breaks": breaks}
        found |= {name: (values, is_pipe) for name, values in repairs.items()}
        found["loss"] = loss, rows["has_loss"]
        return {n: np.where(has, values, np.nan) for n, (values, has) in found.items() if has.any()}

    def _systems(self, rows: pd.DataFrame, found: Columns) -> pd.DataFrame:
        """A system of which nothing is assessed has no row."""
        horizon = self.parts.hazard.horizon
        heavy = np.where(rows["system"] == PIPES, np.nan, self._means[:, _HEAVY])
        summed = {"heavily_damaged": heavy} | {
            name: found[name] for name in ("leaks", "breaks", "loss") if name in found
        }
        length_km = rows["length_km"].where(rows["system"].isin(BY_LENGTH))
        each = pd.DataFrame({"count": 1, "length_km": length_km} | horizon.named(summed))
        table = each.groupby(rows["system"].astype(TEXT)).sum(min_count=1)
        if "loss" in found:
            losses = [self._loss[self.stock.systems.index(name)] for name in table.index]
            total = table.filter(regex="^count$|loss$").sum().to_frame(ALL).T
            table = pd.concat([table, total]).astype({"count": int})
            weight = self.plan.motions.weight
            ends = np.array([mean_and_range(v, weight)[1:] for v in (*losses, self._loss.sum(0))])
            ends[table.iloc[:, -1].isna()] = np.nan
            ranged = {"loss_low": ends[:, 0], "loss_high": ends[:, 1]}
            table = table.assign(**horizon.of_one_earthquake(ranged))
        return table.reset_index(names="system")

    def _in_summary(self, earlier: ResultColumns) -> ResultColumns:
        parts, motions = self.parts, self.plan.motions
        loss = np.broadcast_to(
            self._loss.sum(axis=0), (*self.plan.model.weight.shape, len(motions))
        )
        is_one = isinstance(parts.hazard.horizon, OneEarthquake)
        tree = (earthquake_tree if is_one else annual_tree)(parts, motions, {"lifeline_loss": loss})
        ((name, values),) = tree.values.items()
        row = summary_row(parts, name, tree, values if is_one else values.mean(1, keepdims=True))
        tables = {
            "summary": appended(earlier, "summary", pd.DataFrame([row])),
            "branches": {name: values.mean(axis=1)},
        }
        return tables | ({"outcomes": {name: values.ravel()}} if "outcomes" in earlier else {})

    def warnings(self) -> Iterator[str]:
        if not self.parts.hazard.sampling and self.parts.hazard.events.gmpes:
            yield (
                "Lifelines are assessed under median shaking, which understates rare failures and "
                "gives no range for the shaking's scatter. Add [sampling]."
            )


def appended(earlier: ResultColumns, name: str, rows: pd.DataFrame) -> pd.DataFrame:
    """An earlier collector's table, if there is one, with more rows."""
    before = [pd.DataFrame(earlier[name])] if name in earlier else []
    return pd.concat([each for each in (*before, rows) if len(each)] or [rows], ignore_index=True)


def _labels(rows: pd.DataFrame, results: Columns) -> dict[str, Any]:
    """The table in the user's order. A line is kept as text, so that every format holds it."""
    import shapely

    rows = rows.sort_values("position", ignore_index=True)
    texts = {name: rows[name].astype(TEXT) for name in ("id", "name", "type", "system")}
    columns = texts | {name: rows[name] for name in ("lon", "lat", "length_km", "value")} | results
    if rows["line"].notna().any():
        columns["line"] = pd.array(shapely.to_wkt(rows["line"].to_numpy(), 7), dtype=TEXT)
    return columns
