"""How each geounit's outcome varies over the branches and the sampled fields."""

from collections.abc import Iterator, Mapping

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.consequences.quantities import SIZE, WITH_PERCENTILES
from lossengine.engine import statistics
from lossengine.engine.collectors.collector import Collector, ResultColumns
from lossengine.engine.model.loss_model import summed_quantities
from lossengine.engine.workers.chunks import Needs, Plan
from lossengine.engine.workers.work import Batch, ChunkWork
from lossengine.scenario.hazard.horizons import Columns, OneEarthquake
from lossengine.scenario.reader import Parts


class Percentiles(Collector):
    """A chunk keeps its geounits' totals in every motion, and hands on only their statistics."""

    horizon = OneEarthquake

    @classmethod
    def needs(cls, parts: Parts) -> Needs:
        return Needs(by_geounit=varying_quantities(parts))

    @staticmethod
    def start(work: ChunkWork) -> FloatArray:
        shape = (work.plan.needs.by_geounit, len(work.chunk.first) - 1, len(work.motions))
        return np.empty((*work.model.weight.shape[:2], *shape))

    @staticmethod
    def add(sums: FloatArray, work: ChunkWork, batch: Batch) -> None:
        sums[..., batch.motions] = batch.by_geounit

    @staticmethod
    def finish(sums: FloatArray, work: ChunkWork) -> Columns:
        size = work.sums.by_geounit[work.model.quantities.index(SIZE)]
        return dict(outcome_statistics(work.plan, sums, size))

    def tables(self, earlier: ResultColumns) -> ResultColumns:
        return {"geounits": of_one_outcome(earlier["geounits"]) | self.by_geounit}


def varying_quantities(parts: Parts) -> int:
    """How many of the summed quantities have percentiles that can differ from their mean."""
    if parts.hazard.sampling is None and parts.branch_count == 1:
        return 0
    return sum(name in WITH_PERCENTILES for name, _ in summed_quantities(parts.consequences))


def of_one_outcome(means: Mapping[str, FloatArray]) -> Columns:
    """The percentiles of a run with a single outcome, which are all its mean."""
    names = (name for name in WITH_PERCENTILES if name in means)
    return {
        f"{name}_{each}": means[name].copy() for name in names for each in statistics.PERCENTILES
    }


def outcome_statistics(
    plan: Plan, totals: FloatArray, size: FloatArray
) -> Iterator[tuple[str, FloatArray]]:
    """Percentiles, standard errors and chances of passing the thresholds, for each place.

    `totals` are by method, vulnerability, summed quantity, place and motion.
    """
    if not totals.size:
        return
    model, motions, fields = plan.model, plan.motions, plan.hazard.fields
    order = np.argsort(motions.field, kind="stable").reshape(fields, -1).T.ravel()
    weight = np.multiply.outer(model.weight, motions.weight[order]).ravel()
    for name in dict(model.summed[: totals.shape[2]]):
        values = totals[:, :, model.summed_as(name)].transpose(3, 0, 1, 2, 4)
        if (np.diff(order) != 1).any():
            values = values[..., order]
        shape = (*values.shape[:3], model.weight.shape[2], len(motions))
        values = np.maximum(np.broadcast_to(values, shape).reshape(len(size), -1), 0.0)
        if name == "mdr":
            values /= np.where(size > 0, size, np.nan)[:, None]
        for ending, found in statistics.percentiles(values, weight).items():
            yield f"{name}_{ending}", found
        if sampling := plan.hazard.sampling:
            by_branch = values.reshape(len(size), -1, fields)
            by_field = statistics.over_branches(by_branch, weight[::fields] * fields)
            yield f"{name}_se", statistics.standard_error(by_field)
            for threshold in sampling.thresholds.get(name, ()):
                chance = statistics.mean((values > threshold) * 1.0, weight).clip(max=1.0)
                label = int(threshold) if threshold % 1 == 0 else threshold
                yield f"p_{name}_over_{label}", np.where(np.isnan(values[:, 0]), np.nan, chance)
