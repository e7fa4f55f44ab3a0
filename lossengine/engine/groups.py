"""Adds up the chunks' cells to the groups that `[results] by` asks for."""

from collections.abc import Iterator

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.consequences.quantities import SIZE, derived, is_mean
from lossengine.engine.chunks import CHUNK_OUTCOMES
from lossengine.engine.loss_model import LossModel
from lossengine.engine.motions import Motions
from lossengine.engine.spread import spread
from lossengine.engine.work import CellSums
from lossengine.scenario.hazard.hazard import Hazard
from lossengine.scenario.region.groups import Groups


class GroupSums:
    """Integer sums, like the region's. A group with no covered geounit has blank results."""

    def __init__(self, groups: Groups | None, model: LossModel, motions: int) -> None:
        self._groups, self._model, self._motions = groups, model, motions
        count = len(groups.labels) if groups else 0
        self._means = np.zeros((count, len(model.quantities)), dtype=np.int64)
        self._by_motion: IntArray | None = None  # group, method, vulnerability, slot, motion
        self._is_covered = np.zeros(count, dtype=bool)

    def add(self, sums: CellSums | None, motions: IntArray | slice) -> None:
        if self._groups is None or sums is None:
            return
        by_motion = np.moveaxis(sums.by_motion, 2, 0)
        if self._by_motion is None and by_motion.size:
            shape = (self._model.curves or len(self._means), *by_motion.shape[1:-1], self._motions)
            self._by_motion = np.zeros(shape, dtype=np.int64)
        for group in self._groups.group_of_cell[:, sums.cells]:
            self._is_covered[group] = True
            np.add.at(self._means, group, sums.means.T)
            if self._by_motion is not None and by_motion.size:
                for each, own in zip(group, by_motion, strict=True):
                    if each < len(self._by_motion):
                        self._by_motion[each][..., motions] += own

    def by_motion(self) -> Iterator[dict[str, FloatArray]]:
        """Each group's totals, as (method, vulnerability, cost, motion). Means are left out."""
        model = self._model
        names = dict.fromkeys(name for name, _ in model.slots[: model.spread] if not is_mean(name))
        for sums in () if self._by_motion is None else self._by_motion:
            yield {name: model.totals(sums, name) for name in names}

    def columns(self, hazard: Hazard, motions: Motions) -> dict[str, FloatArray]:
        """Each group's means, and the spread of its own total over the outcomes."""
        if self._groups is None:
            return {}
        model = self._model
        means = np.where(
            self._is_covered[:, None], self._means / model.branches[0].means.scale, np.nan
        )
        sums = dict(zip(model.quantities, means.T, strict=True))
        found = derived(sums, bool(hazard.annual))
        if self._by_motion is None or hazard.annual:
            return found
        scale = np.array([branch.outcomes.scale[: model.spread, None] for branch in model.branches])
        step = max(CHUNK_OUTCOMES // (model.weight.size * len(motions)), 1)
        for start in range(0, len(means), step):
            here = slice(start, start + step)
            totals = np.moveaxis(self._by_motion[here] / scale, 0, 3)
            for name, values in spread(hazard, motions, model, totals, sums[SIZE][here]):
                column = found.setdefault(name, np.empty(len(means)))
                column[here] = np.where(self._is_covered[here], values, np.nan)
        return found
