"""The outcomes of each asset in each branch of the logic tree, for a choice between retrofits."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import pairwise
from typing import ClassVar

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.consequences.ground_failure import DEEP
from lossengine.engine.collectors.collector import Collector
from lossengine.engine.logic_tree import Tree, annual_tree, earthquake_tree
from lossengine.engine.shaking.motions import Motions
from lossengine.engine.workers.chunks import Needs, Plan
from lossengine.engine.workers.work import Batch, ChunkWork
from lossengine.scenario.hazard.hazard import Hazard
from lossengine.scenario.hazard.horizons import Columns, EachYear, OneEarthquake
from lossengine.scenario.reader import Parts


class AssetBranches(Collector):
    """A *case* is the motions that belong to the same branches, so that only its sum is kept.

    The outcomes must be linear in the damage. An asset without shaking has NaN.
    """

    tree: ClassVar[Callable[..., Tree]]

    @classmethod
    def needs(cls, parts: Parts) -> Needs:
        buildings, consequences, count = parts.buildings, parts.consequences, len(parts.assets.kind)
        size = 4 * count * math.prod(_shape(parts.hazard)) * len(consequences.outcomes)
        size *= len(buildings.methods) * len(buildings.vulnerabilities) * len(consequences.costs)
        return Needs(
            by_asset=("value",) * ("value" in consequences.quantities),
            assets=np.ones(count, dtype=bool),
            amounts=(DEEP,) * (DEEP in consequences.amounts),
            memory={"Use fewer branches or options": size},
        )

    def __init__(self, parts: Parts, plan: Plan) -> None:
        super().__init__(parts, plan)
        self._found: Columns = {}

    @staticmethod
    def start(work: ChunkWork) -> FloatArray:
        model, cases = work.model, math.prod(_shape(work.plan.hazard))
        each = (len(work.chunk.kind), model.columns.per_block)
        return np.zeros((*model.weight.shape[:2], cases, *each))

    @staticmethod
    def add(sums: FloatArray, work: ChunkWork, batch: Batch) -> None:
        case = _cases(work.plan.hazard, work.motions, batch.motions)
        weight = work.motions.weight[batch.motions].astype(np.float32)
        for start, end in pairwise([*np.flatnonzero(np.diff(case, prepend=-1)), len(case)]):
            damage = batch.damage[..., start:end]
            sums[:, :, case[start]] += np.einsum("...m,m", damage, weight[start:end])

    @staticmethod
    def finish(sums: FloatArray, work: ChunkWork) -> Columns:
        """Each outcome by method, vulnerability, cost (if it has one), case and asset."""
        model, found = work.model, dict(work.sums.by_asset)
        for name in dict.fromkeys(name for name, _ in model.summed):
            by_cost = range(len(model.summed))[model.summed_as(name)]
            values = [[*_outcome(sums, work, summed)] for summed in by_cost]
            found[name] = np.transpose(values, (2, 1, 0, 3, 4)).astype(np.float32)
        return found

    def merge(self, geounits: slice, sums: Columns) -> None:
        first = self.parts.assets.first
        for name, values in sums.items():
            if name not in self._found:
                self._found[name] = np.full((*values.shape[:-1], first[-1]), np.nan, values.dtype)
            self._found[name][..., first[geounits.start] : first[geounits.stop]] = values

    @property
    def value(self) -> FloatArray | None:
        return self._found.get("value")

    @property
    def weight(self) -> FloatArray:
        """That of each branch of the tree."""
        return self._branches[0]

    def mean(self, name: str) -> FloatArray:
        """Each asset's outcome, as the mean over the tree."""
        weight = self.plan.model.weight
        values = np.broadcast_to(self._found[name], (*weight.shape, *self._found[name].shape[3:]))
        found: FloatArray = np.einsum("mvc,mvcka->a", weight, values)
        return found

    def in_branch(self, name: str, branch: int) -> FloatArray:
        """Each asset's outcome in one branch."""
        factors, values = self._branches[1], self._found[name]
        hazard, m, v, cost = np.unravel_index(branch, (len(factors), *self.plan.model.weight.shape))
        found: FloatArray = np.einsum("k,ka", factors[hazard], values[m, v, cost % values.shape[2]])
        return found

    @cached_property
    def _branches(self) -> tuple[FloatArray, FloatArray]:
        """The weight of each branch, and what each case's sum counts for in each of the hazard."""
        hazard, motions = self.parts.hazard, self.plan.motions
        case, columns = _cases(hazard, motions, slice(None)), []
        for index, total in enumerate(np.bincount(case, motions.weight, math.prod(_shape(hazard)))):
            unit = (case == index).reshape(1, 1, 1, -1) / (total or 1.0)
            tree = type(self).tree(self.parts, motions, {"unit": unit})
            columns += [values.mean(axis=1) for values in tree.values.values()]
        return tree.weight, np.column_stack(columns)


class EarthquakeBranches(AssetBranches):
    horizon, tree = OneEarthquake, earthquake_tree


class AnnualBranches(AssetBranches):
    horizon, tree = EachYear, annual_tree


def _shape(hazard: Hazard) -> tuple[int, ...]:
    events = hazard.events
    return len(events.branches), len(events.gmpes) or 1, len(hazard.soils), len(hazard.spectra)


def _cases(hazard: Hazard, motions: Motions, some: slice) -> IntArray:
    branch, gmpe = hazard.events.branch[motions.event[some]], motions.gmpe[some].clip(0)
    places = (branch, gmpe, motions.soil[some], motions.spectrum[some])
    return np.asarray(np.ravel_multi_index(places, _shape(hazard)))


def _outcome(sums: FloatArray, work: ChunkWork, summed: int) -> Iterator[FloatArray]:
    """One summed quantity for each vulnerability branch, by method, case and asset."""
    for v, branch in enumerate(work.model.branches):
        yield np.einsum("mkac,ac->mka", sums[:, v], work.steps(branch.terms, summed))
