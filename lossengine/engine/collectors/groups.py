"""The results of the groups that `[results] by` asks for: means, percentiles and loss curves."""

import numpy as np

from lossengine.arrays import IntArray
from lossengine.consequences.quantities import SIZE, WITH_PERCENTILES, is_mean
from lossengine.engine.collectors.annual import annual_rates, curve_columns
from lossengine.engine.collectors.collector import Collector, ResultColumns
from lossengine.engine.collectors.percentiles import (
    of_one_outcome,
    outcome_statistics,
    varying_quantities,
)
from lossengine.engine.collectors.totals import reported
from lossengine.engine.labels import group_labels
from lossengine.engine.model.loss_model import summed_quantities
from lossengine.engine.shaking.motions import count_motions
from lossengine.engine.workers.chunks import CHUNK_OUTCOMES, Needs, Plan
from lossengine.engine.workers.work import Batch, ChunkWork
from lossengine.scenario.hazard.horizons import Columns, EachYear, OneEarthquake
from lossengine.scenario.hazard.mapped_events import GivenFields, ReturnPeriodMaps
from lossengine.scenario.hazard.predicted_events import SourceModels
from lossengine.scenario.reader import Parts

# A chunk's cells, their means (quantity, cell) and their sums for some of the run's motions.
CellSums = tuple[IntArray, IntArray, IntArray, IntArray | slice]


class GroupSums(Collector):
    """Integer sums of each group: its means and, if some are `kept`, its totals in each motion."""

    @classmethod
    def serves(cls, parts: Parts) -> bool:
        return super().serves(parts) and parts.assets.groups is not None

    @classmethod
    def kept(cls, parts: Parts) -> int:
        """How many of the summed quantities it keeps for each motion."""
        return 0

    @classmethod
    def needs(cls, parts: Parts) -> Needs:
        assert parts.assets.groups is not None
        size = 8 * len(parts.assets.groups.labels) * count_motions(parts.hazard) * cls.kept(parts)
        size *= len(parts.buildings.methods) * len(parts.buildings.vulnerabilities)
        return Needs(by_cell=cls.kept(parts), memory={"Use fewer groups under [results] by": size})

    def __init__(self, parts: Parts, plan: Plan) -> None:
        super().__init__(parts, plan)
        assert parts.assets.groups is not None
        self.groups, count = parts.assets.groups, len(parts.assets.groups.labels)
        self._is_covered = np.zeros(count, dtype=bool)
        self._means = np.zeros((count, len(plan.model.quantities)), dtype=np.int64)
        shape = (count, *plan.model.weight.shape[:2], self.kept(parts), len(plan.motions))
        self.by_motion = np.zeros(shape, dtype=np.int64)

    @staticmethod
    def start(work: ChunkWork) -> IntArray:
        shape = (len(work.cells), work.plan.needs.by_cell, len(work.motions))
        return np.empty((*work.model.weight.shape[:2], *shape), dtype=np.int64)

    @staticmethod
    def add(sums: IntArray, work: ChunkWork, batch: Batch) -> None:
        if sums.size:
            sums[..., batch.motions] = batch.by_cell

    @staticmethod
    def finish(sums: IntArray, work: ChunkWork) -> CellSums:
        return work.cells, work.sums.by_cell, sums, work.index

    def merge(self, geounits: slice, sums: CellSums) -> None:
        cells, means, by_motion, motions = sums
        for group in self.groups.group_of_cell[:, cells]:
            self._is_covered[group] = True
            np.add.at(self._means, group, means.T)
            for cell, each in enumerate(group if by_motion.size else ()):
                self.by_motion[each][..., motions] += by_motion[:, :, cell]

    def means(self) -> Columns:
        """Each group's mean sums. They are blank if it has no geounit with shaking."""
        return self.plan.model.means(np.where(self._is_covered, self._means.T, np.nan))

    def tables(self, earlier: ResultColumns) -> ResultColumns:
        return {"groups": reported(self.parts, self.parts.hazard.horizon.derived(self.means()))}


class GroupPercentiles(GroupSums):
    """The groups under one earthquake, with the percentiles of each one's own total."""

    horizon = OneEarthquake

    @classmethod
    def kept(cls, parts: Parts) -> int:
        return varying_quantities(parts)

    def tables(self, earlier: ResultColumns) -> ResultColumns:
        found, size = dict(super().tables(earlier)["groups"]), self.means()[SIZE]
        found |= of_one_outcome(found)
        model, kept = self.plan.model, self.kept(self.parts)
        scale = np.array([branch.terms.scale[:kept, None] for branch in model.branches])
        step = max(CHUNK_OUTCOMES // (model.weight.size * len(self.plan.motions)), 1)
        for here in (slice(start, start + step) for start in range(0, len(size), step)):
            totals = np.moveaxis(self.by_motion[here] / scale, 0, 3)
            for name, values in outcome_statistics(self.plan, totals, size[here]):
                column = found.setdefault(name, np.empty(len(size)))
                column[here] = np.where(np.isnan(size[here]), np.nan, values)
        return {"groups": found}


class GroupMeans(GroupSums):
    """The groups under maps with return periods, which give no curve of a group's own."""

    events = ReturnPeriodMaps


class GroupCurves(GroupSums):
    """The groups under many earthquakes, with the loss curves of each one's own total."""

    horizon, events = EachYear, (SourceModels, GivenFields)

    @classmethod
    def kept(cls, parts: Parts) -> int:
        summed, is_itemised = summed_quantities(parts.consequences), parts.consequences.itemised
        return sum(is_itemised or name in WITH_PERCENTILES for name, _ in summed)

    def tables(self, earlier: ResultColumns) -> ResultColumns:
        tables, model = super().tables(earlier), self.plan.model
        names = [n for n in dict(model.summed[: self.kept(self.parts)]) if not is_mean(n)]
        rate = annual_rates(self.plan)
        curves = [
            curve_columns(self.plan, rate, {name: model.totals(sums, name) for name in names})
            for sums in self.by_motion
        ]
        if len(curves[0]) == 1:
            return tables
        rows = np.repeat(np.arange(len(curves)), len(curves[0]["return_period_years"]))
        labels = group_labels(self.groups, tables["groups"]).iloc[rows].reset_index(drop=True)
        columns = {name: np.concatenate([each[name] for each in curves]) for name in curves[0]}
        return {**tables, "group_curves": labels.assign(**columns)}
