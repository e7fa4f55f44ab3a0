"""The shaking in each geounit: its mean, and its median in each branch of the hazard."""

import math

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray, IntArray
from lossengine.engine.collectors.collector import Collector, ResultColumns
from lossengine.engine.logic_tree import hazard_levels, level_columns
from lossengine.engine.shaking.motions import count_motions
from lossengine.engine.workers.chunks import Needs
from lossengine.engine.workers.work import Batch, ChunkWork
from lossengine.hazard.measures import column
from lossengine.scenario.hazard.horizons import Columns, OneEarthquake
from lossengine.scenario.hazard.mapped_events import Maps
from lossengine.scenario.hazard.measures import Measures
from lossengine.scenario.hazard.predicted_events import ListedRuptures
from lossengine.scenario.reader import Parts


class MeanShaking(Collector):
    """Columns of the geounits, and the people at each intensity."""

    horizon = OneEarthquake

    @staticmethod
    def start(work: ChunkWork) -> Columns:
        names = (*work.plan.hazard.measures.reported, "mmi")
        return {column(name): np.zeros(len(work.chunk.sites)) for name in names}

    @staticmethod
    def add(sums: Columns, work: ChunkWork, batch: Batch) -> None:
        """A measure that one branch lacks has no mean."""
        for block in batch.shaking.blocks:
            values, weight = block.values, work.motions.weight[block.motions]
            for name, mean in sums.items():
                mean += (values[name] * weight).sum(axis=1) if name in values else math.nan

    @staticmethod
    def finish(sums: Columns, work: ChunkWork) -> Columns:
        return {name: work.chunk.by_geounit(values) for name, values in sums.items()}

    def tables(self, earlier: ResultColumns) -> ResultColumns:
        known = {name: each for name, each in self.by_geounit.items() if not np.isnan(each).all()}
        geounits = self.parts.region.geounits
        if "population" not in geounits or "mmi" not in known:
            return {"geounits": known}
        level, levels = np.floor(known["mmi"] + 0.5).clip(max=10), np.arange(5, 11)
        people = np.array([geounits["population"][level == each].sum() for each in levels], float)
        return {"geounits": known, "intensities": {"intensity": levels, "people": people}}


class MedianShaking(Collector):
    """The `ground_motion` table: medians, also in a sampled run. What is not given is blank."""

    events = (ListedRuptures, Maps)

    @classmethod
    def needs(cls, parts: Parts) -> Needs:
        hazard = parts.hazard
        rows = len(parts.region.geounits) * (count_motions(hazard) // hazard.fields)
        size = rows * (8 * len(_columns(hazard.measures)) + 16)
        return Needs(memory={"Use fewer hazard, soil or spectrum branches": size})

    @staticmethod
    def start(work: ChunkWork) -> tuple[IntArray, FloatArray]:
        """The row of each motion's branch, and the medians by column, branch and site."""
        order = work.motions.in_tree_order()
        branch = np.empty(len(work.motions), dtype=np.intp)
        branch[order] = np.arange(len(order))[:, None]
        shape = (len(_columns(work.plan.hazard.measures)), len(order), len(work.chunk.sites))
        return branch, np.full(shape, np.nan)

    @staticmethod
    def add(sums: tuple[IntArray, FloatArray], work: ChunkWork, batch: Batch) -> None:
        branch, medians = sums
        for each in (each for each in batch.shaking.blocks if each.block.fields.start == 0):
            rows = branch[each.motions][:: len(each.block.fields)]
            values = each.medians() | {f"{name}_km": km for name, km in each.distances.items()}
            for kept, name in zip(medians, _columns(work.plan.hazard.measures), strict=True):
                if name in values:
                    kept[rows] = values[name].T

    @staticmethod
    def finish(sums: tuple[IntArray, FloatArray], work: ChunkWork) -> Columns:
        return {"medians": work.chunk.by_geounit(sums[1])}

    def tables(self, earlier: ResultColumns) -> ResultColumns:
        hazard, ids, medians = self.parts.hazard, self.parts.region.ids, self.by_geounit["medians"]
        first, count = self.plan.motions.in_tree_order()[:, 0], len(ids.categories)
        levels = hazard_levels(hazard, self.plan.motions, first)
        labels = level_columns(
            {n: (names, np.repeat(i, count)) for n, (names, i) in levels.items()}
        )
        geounit = np.tile(np.arange(count, dtype=np.int32), len(first))
        labels["geounit"] = pd.Categorical.from_codes(geounit, dtype=ids)
        found = zip(_columns(hazard.measures), medians.reshape(len(medians), -1), strict=True)
        return {"ground_motion": labels | dict(found)}


def _columns(measures: Measures) -> list[str]:
    motions = (column(name, site) for site in ("rock", "surface") for name in measures.reported)
    return [
        *(f"{name}_km" for name in ListedRuptures.distances),
        *motions,
        "mmi",
        "plateau_g",
        "tc_s",
    ]
