"""What a run must say of its ground-motion models: their ranges, and what they assume."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from lossengine.engine.collectors.collector import Collector
from lossengine.engine.shaking.fields import between_event_share
from lossengine.engine.shaking.predictions import PREDICTIONS
from lossengine.engine.workers.chunks import Chunk, Plan
from lossengine.engine.workers.work import ChunkWork
from lossengine.hazard import gmpe
from lossengine.hazard.gmpe.base import SITE_COLUMNS, SOIL_INPUTS
from lossengine.scenario.hazard.predicted_events import PredictedEvents
from lossengine.scenario.reader import Parts
from lossengine.text import listed

# By ground-motion branch: the counts of inputs out of range, and those with only a total sigma.
_Notes = tuple[dict[int, Counter[str]], set[int]]


class ModelNotes(Collector):
    """It gives one warning for a model, however many branches use it."""

    events = PredictedEvents

    @classmethod
    def meets(cls, chunk: Chunk) -> bool:
        return chunk.is_covered

    def __init__(self, parts: Parts, plan: Plan) -> None:
        super().__init__(parts, plan)
        self._models = [branch.value.model for branch in parts.hazard.events.gmpes]
        self._outside = {model.name: (model, Counter[str]()) for model in self._models}
        self._unsplit: set[int] = set()

    @staticmethod
    def finish(sums: None, work: ChunkWork) -> _Notes:
        return work.shaking.models.outside, work.shaking.models.unsplit

    def merge(self, geounits: slice, sums: _Notes) -> None:
        for index, counts in sums[0].items():
            self._outside[self._models[index].name][1].update(counts)
        self._unsplit |= sums[1]

    def warnings(self) -> Iterator[str]:
        for model, counts in self._outside.values():
            if warning := gmpe.range_warning(model, counts, counts[PREDICTIONS]):
                yield warning

    def assumptions(self) -> Iterator[str]:
        hazard, events = self.parts.hazard, self.parts.hazard.events
        assert events.ruptures is not None
        soils = (soil.value.inputs.items() for soil in hazard.soils)
        known = set.intersection(*({n for n, v in each if not np.isnan(v).any()} for each in soils))
        of_event, settings = events.by_setting
        for predictor in (each.value for each in events.gmpes if each.value.setting in settings):
            model = predictor.model
            served = events.ruptures[of_event == settings.index(predictor.setting)]
            unused = [SITE_COLUMNS[n] for n in SOIL_INPUTS if n in known and n in model.inputs]
            if unused and predictor.site == "rock":
                yield f'{model.name}: with site = "rock", {listed(unused)} is not used.'
            given = known if np.isnan(served.rake).any() else known | {"rake"}
            yield from gmpe.assumptions(model, given)
            if note := gmpe.native_magnitude(model, served.magnitude, served.ms, served.ml)[1]:
                yield note
        for index in sorted(self._unsplit):
            yield (
                f"{self._models[index].name} gives only a total sigma, so "
                f"{between_event_share(hazard):.0%} of its variance is taken as between events."
            )
