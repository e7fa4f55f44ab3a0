"""The mean results of each geounit and each building type."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray, IntArray
from lossengine.consequences.quantities import EXPOSED, OUTCOMES, SIZE, count_columns, state_columns
from lossengine.constants import SEVERITIES, TIMES
from lossengine.engine.collectors.collector import Collector, ResultColumns
from lossengine.engine.workers.chunks import Plan
from lossengine.engine.workers.work import ChunkWork
from lossengine.scenario.hazard.horizons import Columns
from lossengine.scenario.reader import Parts


class PlaceTotals(Collector):
    """A geounit without shaking keeps what is at stake. It is left out of the types' sums."""

    lists_uncovered = True

    def __init__(self, parts: Parts, plan: Plan) -> None:
        super().__init__(parts, plan)
        self._by_type = np.zeros((), dtype=np.int64)

    @staticmethod
    def finish(sums: None, work: ChunkWork) -> tuple[Columns, IntArray]:
        is_covered = work.chunk.is_covered
        by_geounit = zip(work.model.quantities, work.sums.by_geounit, strict=True)
        known = {name: own for name, own in by_geounit if is_covered or name in (SIZE, *EXPOSED)}
        return known, work.sums.by_type * is_covered

    def merge(self, geounits: slice, sums: tuple[Columns, IntArray]) -> None:
        super().merge(geounits, sums[0])
        self._by_type = self._by_type + sums[1]

    def tables(self, earlier: ResultColumns) -> ResultColumns:
        parts, horizon = self.parts, self.parts.hazard.horizon
        by_geounit = horizon.derived(self.by_geounit)
        by_type = reported(parts, horizon.derived(self.plan.model.means(self._by_type)))
        return {
            "geounits": reported(parts, by_geounit),
            "building_types": {"building_type": parts.assets.types} | by_type,
            "casualties": _casualties(parts, by_geounit),
        }


def reported(parts: Parts, found: Mapping[str, FloatArray]) -> Columns:
    """The columns of a table of places, types or groups, from their quantities."""
    states = parts.buildings.states
    names = (*EXPOSED, "share_with_states", *state_columns(states), *count_columns(states))
    return parts.hazard.horizon.named({n: found[n] for n in (*names, *OUTCOMES) if n in found})


def _casualties(parts: Parts, sums: Mapping[str, FloatArray]) -> ResultColumns:
    times = [time for time in TIMES if f"deaths_{time}" in sums]
    if not times:
        return {}
    found = {
        name: np.column_stack([sums[f"{name}_{time}"] for time in times]).ravel()
        for name in (f"{where}severity_{n}" for where in ("", "outdoor_") for n in SEVERITIES)
        if f"{name}_{times[0]}" in sums
    }
    geounit, time = np.indices((len(sums[SIZE]), len(times)), dtype=np.int32).reshape(2, -1)
    return {
        "geounit": pd.Categorical.from_codes(geounit, dtype=parts.region.ids),
        "time": pd.Categorical.from_codes(time, times),
        **parts.hazard.horizon.named(found),
    }
