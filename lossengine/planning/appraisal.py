"""What each option costs and avoids in each exposure row, from one run of them all."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from lossengine.arrays import BoolArray, FloatArray, IntArray
from lossengine.engine.collectors.asset_branches import (
    AnnualBranches,
    AssetBranches,
    EarthquakeBranches,
)
from lossengine.engine.collectors.model_notes import ModelNotes
from lossengine.engine.run import Progress, gather
from lossengine.engine.workers.pool import Pool
from lossengine.planning.options import Option, Options
from lossengine.planning.selection import Knapsack
from lossengine.scenario.reader import Parts
from lossengine.text import listed

_UNCHANGED = 1e-5  # a smaller share of a row's own loss is the rounding of the kernel's tables


@dataclass(frozen=True, eq=False)
class Appraisal:
    """Arrays are by exposure row, in the order of the computing, and then by the row's options.

    `goals` names the outcomes whose mean is `loss` and `deaths`, as far as the study has them.
    """

    parts: Parts
    by_class: Options
    goals: Mapping[str, tuple[str, ...]]
    found: AssetBranches

    @cached_property
    def options(self) -> list[Option]:
        return list(dict.fromkeys(option for own in self.by_class.values() for option in own))

    @cached_property
    def exposure(self) -> pd.DataFrame:
        return self.parts.region.exposure.take(self.parts.assets.row_order)

    @cached_property
    def option(self) -> IntArray:
        """The position among `options`; -1 where a row has no more."""
        classes, index = self.exposure["building_type"].cat, self.options.index
        table = np.full((len(classes.categories), max(map(len, self.by_class.values()))), -1)
        for row, name in zip(table, classes.categories, strict=True):
            own = self.by_class.get(name, ())
            row[: len(own)] = list(map(index, own))
        return table[classes.codes.to_numpy()]

    @cached_property
    def cost(self) -> FloatArray:
        """NaN where the row's value or area is 0, since no work is free."""
        cost = np.full(self.option.shape, np.nan)
        for name in {option.amount for option in self.options}:
            each = [o.unit_cost if o.amount == name else np.nan for o in self.options] + [np.nan]
            cost = np.fmax(cost, np.array(each)[self.option] * self._amount(name)[:, None])
        return np.where(cost > 0, cost, np.nan)

    @cached_property
    def before(self) -> dict[str, FloatArray]:
        """Each row's loss and deaths as it stands."""
        return {goal: values[:, 0] for goal, values in self._means.items()}

    @cached_property
    def avoided(self) -> dict[str, FloatArray]:
        return {goal: self._avoided(values) for goal, values in self._means.items()}

    def knapsack(self, goal: str, branch: int | None = None) -> Knapsack:
        """The choice to be made by the mean of the logic tree, or in one branch."""
        if branch is None:
            return Knapsack(self.cost, self.avoided[goal], self._pieces)
        values = self._by_row(goal, lambda name: self.found.in_branch(name, branch))
        return Knapsack(self.cost, self._avoided(values), self._pieces)

    def warnings(self) -> Iterator[str]:
        """The options that do harm or nothing, and the rows that cannot be appraised."""
        for index, option in enumerate(self.options):
            own, lead = self.option == index, f"{option}: '{option.becomes}'"
            for goal, avoided in self.avoided.items():
                if (worse := own & (avoided < 0)).any():
                    yield (
                        f"{lead} makes {self._some(worse)} worse: it raises the {goal}. It is "
                        f"never chosen there for the goal of {goal}. Check the type."
                    )
            if all((avoided[own] == 0).all() for avoided in self.avoided.values()):
                yield f"{lead} avoids nothing in any row. Check the type."
            if (free := own & np.isnan(self.cost) & ~self._uncovered[:, None]).any():
                yield (
                    f"{lead} has no cost in {self._some(free)}, whose {option.amount} is 0. It is "
                    "not chosen there. Fill that in."
                )
        if self._uncovered.any():
            rows = self._some(self._uncovered[:, None])
            yield f"The shaking does not cover {rows}, so the plan and its totals leave them out."

    def _some(self, where: BoolArray) -> str:
        ids = self.exposure["id"].sort_index()[self.exposure.index[where.any(axis=1)].sort_values()]
        return f"{len(ids):,} exposure row(s) (id {listed(map(str, ids), 3)})"

    @cached_property
    def _uncovered(self) -> BoolArray:
        return self.parts.assets.inventory.geounit >= self.parts.assets.covered

    @cached_property
    def _pieces(self) -> FloatArray:
        """Whole buildings, unless the count is an estimate such as 12.7, or there is none."""
        count = self.parts.assets.inventory.columns.get("buildings", np.zeros(len(self.option)))
        return np.where(count % 1 == 0, count, count < 1)

    @cached_property
    def _cell(self) -> IntArray:
        """Each asset's place in an array by row and then state: as it is, or under each option."""
        assets, slots = self.parts.assets, []
        for name, type_name, _ in assets.kinds:
            own = enumerate(self.by_class.get(name, ()), start=1)
            slots.append(next((n for n, o in own if type_name.endswith(o.type_name(""))), 0))
        assert assets.row is not None
        return assets.row * (1 + self.option.shape[1]) + np.array(slots)[assets.kind]

    @cached_property
    def _means(self) -> dict[str, FloatArray]:
        return {goal: self._by_row(goal, self.found.mean) for goal in self.goals}

    def _amount(self, name: str) -> FloatArray:
        """The value is the study's own, which costs per m² may set."""
        if name == "value" and self.found.value is not None:
            return self._summed(self.found.value)[:, 0]
        return self.parts.assets.inventory.columns[name]

    def _by_row(self, goal: str, by_asset: Callable[[str], FloatArray]) -> FloatArray:
        return self._summed(np.mean([by_asset(name) for name in self.goals[goal]], axis=0))

    def _summed(self, by_asset: FloatArray) -> FloatArray:
        rows, options = self.option.shape
        sums = np.bincount(self._cell, by_asset, rows * (1 + options))
        return sums.astype(float).reshape(rows, -1)

    def _avoided(self, values: FloatArray) -> FloatArray:
        avoided = values[:, :1] - values[:, 1:]
        avoided[np.abs(avoided) <= _UNCHANGED * values[:, :1]] = 0.0
        return np.where(self.option < 0, np.nan, avoided)


def appraise(
    parts: Parts,
    options: Options,
    goals: Mapping[str, tuple[str, ...]],
    pool: Pool,
    progress: Progress | None,
) -> tuple[Appraisal, list[str], list[str]]:
    """Run the buildings and their options together. Also gives the warnings and assumptions."""
    outcomes = tuple(name for names in goals.values() for name in names)
    parts = parts._replace(consequences=replace(parts.consequences, outcomes=outcomes))
    if sampling := parts.hazard.sampling:  # each option would have draws of its own
        sampling = sampling.model_copy(update={"loss_scatter": "none"})
        parts = parts._replace(hazard=replace(parts.hazard, sampling=sampling))
    kinds = (AnnualBranches, EarthquakeBranches, ModelNotes)
    collectors, _ = gather(parts, kinds, pool, progress)
    assert isinstance(collectors[0], AssetBranches)
    appraisal = Appraisal(parts, options, goals, collectors[0])
    warnings = [*appraisal.warnings(), *parts.provenance.warnings]
    warnings += [warning for each in collectors for warning in each.warnings()]
    assumptions = [*parts.provenance.assumptions, *(a for c in collectors for a in c.assumptions())]
    return appraisal, warnings, assumptions
