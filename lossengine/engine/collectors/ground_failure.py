"""How likely the ground is to fail in each geounit, and how far it then moves."""

import numpy as np

from lossengine.consequences.ground_failure import DEEP, PREFIX
from lossengine.engine.collectors.collector import Collector, ResultColumns
from lossengine.engine.workers.chunks import Needs
from lossengine.engine.workers.work import Batch, ChunkWork
from lossengine.hazard.ground_failure.ground import DISPLACEMENTS
from lossengine.scenario.hazard.horizons import Columns
from lossengine.scenario.reader import Parts


class GroundFailure(Collector):
    """A displacement is the mean over the ground that fails."""

    @classmethod
    def serves(cls, parts: Parts) -> bool:
        return parts.hazard.failing_ground is not None

    @classmethod
    def needs(cls, parts: Parts) -> Needs:
        return Needs(amounts=(DEEP,))

    @staticmethod
    def start(work: ChunkWork) -> Columns:
        return {}

    @staticmethod
    def add(sums: Columns, work: ChunkWork, batch: Batch) -> None:
        ground, weight = batch.shaking.ground, work.motions.weight[batch.motions]
        for name, values in work.plan.hazard.horizon.of_one_earthquake(ground).items():
            weighed = values * ground[DISPLACEMENTS[name]] if name in DISPLACEMENTS else values
            sums[name] = sums.get(name, 0) + (weighed * weight).sum(axis=1)

    @staticmethod
    def finish(sums: Columns, work: ChunkWork) -> Columns:
        means = {name: work.chunk.by_geounit(values) for name, values in sums.items()}
        return means | {
            name: means[name] / np.where(means[share] == 0, 1, means[share])
            for name, share in DISPLACEMENTS.items()
            if name in means
        }

    def tables(self, earlier: ResultColumns) -> ResultColumns:
        """What ground failure adds is blank where it is not known whether the ground may fail."""
        ground, sites = self.parts.hazard.failing_ground, self.parts.region.sites
        assert ground is not None
        unknown = ground.is_unknown[: len(self.parts.region.places)]
        unknown = np.bincount(sites.geounit, unknown) > 0 if sites else unknown
        found = earlier["geounits"].items()
        added = {name: np.where(unknown, np.nan, each) for name, each in found if PREFIX in name}
        return {"geounits": added | self.by_geounit}
