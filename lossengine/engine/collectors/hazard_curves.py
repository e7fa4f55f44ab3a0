"""How often the shaking passes each level in each geounit, under source models."""

import math

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray
from lossengine.engine.collectors.collector import Collector, ResultColumns
from lossengine.engine.shaking.motions import fields_each
from lossengine.engine.workers.chunks import Needs
from lossengine.engine.workers.work import Batch, ChunkWork
from lossengine.hazard.sources.hazard_curves import exceedance_rates
from lossengine.scenario.hazard.hazard import Hazard
from lossengine.scenario.hazard.horizons import Columns, EachYear
from lossengine.scenario.hazard.predicted_events import SourceModels
from lossengine.scenario.hazard.settings import SamplingSettings
from lossengine.scenario.logic_tree import weights
from lossengine.scenario.reader import Parts


class HazardCurves(Collector):
    """The curves come from the models' own scatter, not from the sampled fields."""

    events = SourceModels

    @classmethod
    def serves(cls, parts: Parts) -> bool:
        hazard = (
            parts.hazard
        )  # below amplification functions, a model's surface is not the ground's
        is_buried = _site(hazard) == "surface" and any(s.value.amplification for s in hazard.soils)
        return super().serves(parts) and all(_shape(hazard)) and not is_buried

    @classmethod
    def needs(cls, parts: Parts) -> Needs:
        size = 40 * len(parts.region.geounits) * math.prod(_shape(parts.hazard))
        return Needs(memory={"Use fewer [annual] hazard_levels_g": size})

    @staticmethod
    def start(work: ChunkWork) -> FloatArray:
        return np.zeros((*_shape(work.plan.hazard), len(work.chunk.sites)))

    @staticmethod
    def add(sums: FloatArray, work: ChunkWork, batch: Batch) -> None:
        hazard, models = work.plan.hazard, work.shaking.models
        levels_g, site = _levels_g(hazard), _site(hazard)
        truncation = (hazard.sampling or SamplingSettings()).truncation
        blocks = dict.fromkeys(each.block for each in batch.shaking.blocks)
        for block in (block for block in blocks if block.fields.start == 0):
            rate = hazard.events.weight[block.events] * hazard.events.gmpes[block.gmpe].weight
            rate *= fields_each(hazard) / hazard.fields
            by_soil = models.latest.get((block, site)) or models.predict(block, site)
            for found in {id(each): each for each in by_soil}.values():
                share = weights(hazard.soils)[[each is found for each in by_soil]].sum()
                for kept, name in zip(sums, hazard.measures.of_curves, strict=True):
                    row = hazard.measures.of_source[block.gmpe].index(name)
                    ln_median, sigma = found.ln_median[row], found.sigma[row]
                    kept += exceedance_rates(ln_median, sigma, share * rate, levels_g, truncation).T

    @staticmethod
    def finish(sums: FloatArray, work: ChunkWork) -> Columns:
        return {"rates": work.chunk.by_geounit(sums)}

    def tables(self, earlier: ResultColumns) -> ResultColumns:
        hazard, rates = self.parts.hazard, np.moveaxis(self.by_geounit["rates"], -1, 0)
        geounit, measure, level = np.indices(rates.shape, dtype=np.int32).reshape(3, -1)
        columns = {
            "geounit": pd.Categorical.from_codes(geounit, dtype=self.parts.region.ids),
            "measure": pd.Categorical.from_codes(measure, hazard.measures.of_curves),
            "site": pd.Categorical.from_codes(np.zeros_like(level), [_site(hazard)]),
            "level_g": _levels_g(hazard)[level],
            "annual_rate": rates.ravel(),
        }
        return {"hazard_curves": columns}


def _levels_g(hazard: Hazard) -> FloatArray:
    assert isinstance(hazard.horizon, EachYear)
    return np.unique(hazard.horizon.settings.hazard_levels_g)


def _shape(hazard: Hazard) -> tuple[int, int]:
    return len(hazard.measures.of_curves), len(_levels_g(hazard))


def _site(hazard: Hazard) -> str:
    """Curves are at the surface only if every model predicts it directly."""
    return "surface" if all(g.value.site == "surface" for g in hazard.events.gmpes) else "rock"
