"""The share of each system that is in service, day by day.

The range is that of the shaking and the logic tree. It holds no error of the restoration times.
"""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray
from lossengine.constants import DAMAGE_STATES
from lossengine.engine.collectors.collector import Collector, ResultColumns
from lossengine.engine.collectors.facilities import row_exceedance, services_of
from lossengine.engine.collectors.lifelines import (
    LifelineCollector,
    add_by_group,
    appended,
    harmed,
    mean_and_range,
)
from lossengine.engine.workers.chunks import Needs, Plan
from lossengine.engine.workers.work import Batch, ChunkWork
from lossengine.lifelines.damage import Damage, Lifelines, weighted
from lossengine.lifelines.restoration import DAYS, share_working, still_out, water_served
from lossengine.scenario.hazard.horizons import OneEarthquake
from lossengine.scenario.lifelines.parameters import PIPES, restoration_days
from lossengine.scenario.lifelines.services import GROUP, SHARE
from lossengine.scenario.reader import Parts

_STATES = len(DAMAGE_STATES)
_STEP, _SHARE_STEP = 2.0**-24, 2.0**-50  # of km, counts and days; of shares that add to 1


class BuildingRecovery(Collector):
    """Homes and essential facilities."""

    @classmethod
    def serves(cls, parts: Parts) -> bool:
        return bool(parts.systems and parts.systems.services and parts.systems.services.systems)

    @classmethod
    def needs(cls, parts: Parts) -> Needs:
        group = parts.assets.on_assets(parts.consequences.amounts[GROUP], slice(None))
        return Needs(assets=group >= 0, amounts=(GROUP, SHARE))

    def __init__(self, parts: Parts, plan: Plan) -> None:
        super().__init__(parts, plan)
        self._services = services_of(parts)
        self._sums = np.zeros(_shape(len(self._services.systems), plan))

    @staticmethod
    def start(work: ChunkWork) -> FloatArray:
        group = work.chunk.amounts[:, work.model.amounts.index(GROUP)]
        return np.zeros(_shape(int(group.max(initial=-1)) + 1, work.plan))

    @staticmethod
    def add(sums: FloatArray, work: ChunkWork, batch: Batch) -> None:
        columns = [work.model.amounts.index(name) for name in (GROUP, SHARE)]
        group, share = work.chunk.amounts[work.chunk.chosen][:, columns].T
        own = np.flatnonzero(group >= 0)
        values = row_exceedance(work, batch, own) * share[own, None, None, None, None]
        add_by_group(sums[..., batch.motions], group[own].astype(int), values, _SHARE_STEP)

    def merge(self, geounits: slice, sums: FloatArray) -> None:
        self._sums[: len(sums)] += sums

    def tables(self, earlier: ResultColumns) -> ResultColumns:
        services, lost = self._services, dict[str, FloatArray]()
        for system, out, sums in zip(services.systems, services.out, self._sums, strict=True):
            lost[system] = lost.get(system, 0) + 1 - share_working(np.moveaxis(sums, 2, 0), out)
        weight = np.multiply.outer(self.plan.model.weight.sum(axis=2), self.plan.motions.weight)
        return {"recovery": _rows({name: (1 - v).clip(0) for name, v in lost.items()}, weight)}


def _shape(groups: int, plan: Plan) -> tuple[int, ...]:
    return groups, *plan.model.weight.shape[:2], _STATES, len(plan.motions)


class LifelineRecovery(LifelineCollector):
    """Pipes return by the work of the crews, and all others by their damage states."""

    horizon = OneEarthquake

    def __init__(self, parts: Parts, plan: Plan) -> None:
        super().__init__(parts, plan)
        self._sums = np.zeros((len(self.stock.systems), _STATES + 2, len(plan.motions)))

    @staticmethod
    def start(work: ChunkWork) -> FloatArray:
        """By system: the extent in each state or worse, the breaks, and the days of work.

        The crews serve all pipes, so the first system holds all of their work.
        """
        assert work.chunk.lifelines is not None
        return np.zeros((work.chunk.lifelines.system.max() + 1, _STATES + 2, len(work.motions)))

    @staticmethod
    def add(sums: FloatArray, work: ChunkWork, batch: Batch) -> None:
        (lifelines, damage), own = harmed(work, batch), sums[..., batch.motions]
        extent = damage.damaged_share * lifelines.extent[:, None, None].astype(np.float32)
        add_by_group(own[:, :_STATES], lifelines.system, extent, _STEP)
        if damage.repairs.any():
            add_by_group(own[:, _STATES], lifelines.system, damage.repairs[:, 1], _STEP)
            own[0, -1] += worker_days(lifelines, damage)

    def merge(self, geounits: slice, sums: FloatArray) -> None:
        self._sums[: len(sums)] += sums

    def tables(self, earlier: ResultColumns) -> ResultColumns:
        rows = _rows(dict(self._working()), self.plan.motions.weight)
        return {"recovery": appended(earlier, "recovery", rows)}

    def _working(self) -> Iterator[tuple[str, FloatArray]]:
        stock = self.stock
        extents = np.bincount(stock.assessed.system, stock.assessed.extent, len(stock.systems))
        for system, sums, extent in zip(stock.systems, self._sums, extents, strict=True):
            days = restoration_days(self.systems.parameters, system)
            if extent and system == PIPES and stock.workers:
                yield (
                    system,
                    water_served(sums[_STATES] / extent, self._sums[0, -1] / stock.workers),
                )
            elif extent and system != PIPES and days is not None:
                yield system, share_working(sums[:_STATES] / extent, still_out(*days))


def worker_days(lifelines: Lifelines, damage: Damage) -> FloatArray:
    """The work of mending these pipes in each motion, in steps that add alike in any order."""
    total = np.zeros((1, damage.loss.shape[-1]))
    days = weighted(damage.repairs, lifelines.repair_days)
    add_by_group(total, np.zeros(len(days), dtype=np.intp), days, _STEP)
    return np.asarray(total[0])


def _rows(working: Mapping[str, FloatArray], weight: FloatArray) -> pd.DataFrame:
    rows = [
        (system, day, *mean_and_range(values, weight))
        for system, by_day in working.items()
        for day, values in zip(DAYS, by_day, strict=True)
    ]
    return pd.DataFrame(rows, columns=["system", "day", "working", "low", "high"])
