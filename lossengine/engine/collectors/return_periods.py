"""The shaking and the loss that each geounit meets once in so many years."""

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray, IntArray
from lossengine.engine.collectors.collector import Collector, ResultColumns
from lossengine.engine.model.loss_model import summed_quantities
from lossengine.engine.workers.chunks import Needs
from lossengine.engine.workers.work import Batch, ChunkWork
from lossengine.hazard.measures import column
from lossengine.scenario.hazard.hazard import Hazard
from lossengine.scenario.hazard.horizons import Columns, EachYear
from lossengine.scenario.hazard.settings import AnnualSettings
from lossengine.scenario.reader import Parts

_QUANTITIES = ("loss", "deaths_night")
_UNITS = 1e15  # of a rate per year, as integers, which add alike in any order
_PENDING = 100_000  # values that wait before they are sorted


class LargestValues:
    """Each place's largest values with their rates, down to what it meets at the rate `enough`."""

    def __init__(self, places: int, enough: float) -> None:
        self.floor, self.enough = np.zeros(places), enough
        self.parts: list[tuple[IntArray, FloatArray, IntArray]]
        self.parts = [(np.zeros(0, np.intp), np.zeros(0), np.zeros(0, np.int64))]
        self.pending = 0

    def add(self, values: FloatArray, place: IntArray, share: FloatArray, rate: FloatArray) -> None:
        """Add values as (row, motion). Each row is a `share` of its `place`."""
        row, motion = np.nonzero(values > self.floor[place, None])
        rates = np.rint(share[row] * rate[motion] * _UNITS).astype(np.int64)
        self.parts.append((place[row], values[row, motion], rates))
        self.pending += len(row)
        if self.pending > max(_PENDING, len(self.parts[0][0])):
            self.floor = self.at(np.array([self.enough]))[0]
            is_kept = self.parts[0][1] >= self.floor[self.parts[0][0]]
            owner, kept, often = self.parts[0]
            self.parts = [(owner[is_kept], kept[is_kept], often[is_kept])]

    def at(self, rates_per_year: FloatArray) -> FloatArray:
        """What is reached or passed at each rate, as (rate, place); 0 if nothing is that common."""
        place, values, rates = (np.concatenate(each) for each in zip(*self.parts, strict=True))
        order = np.argsort(-values)
        order = order[
            np.argsort(place[order].astype(np.min_scalar_type(len(self.floor))), kind="stable")
        ]
        place, values, rates = place[order], values[order], rates[order]
        self.parts, self.pending = [(place, values, rates)], 0
        first = np.searchsorted(place, np.arange(len(self.floor) + 1))
        total = np.cumsum(rates)
        total -= np.append(0, total)[first[place]]
        found = np.zeros((len(rates_per_year), len(self.floor)))
        for own, rate in zip(found, rates_per_year, strict=True):
            rarer = np.bincount(place[total < rate * _UNITS * (1 - 1e-6)], minlength=len(own))
            is_met = first[:-1] + rarer < first[1:]
            own[is_met] = values[(first[:-1] + rarer)[is_met]]
        return found


class ReturnPeriods(Collector):
    """Each geounit has its own curve, so a map shows no one earthquake and does not add up."""

    horizon = EachYear

    @classmethod
    def serves(cls, parts: Parts) -> bool:
        return super().serves(parts) and bool(len(_periods(parts.hazard)))

    @classmethod
    def needs(cls, parts: Parts) -> Needs:
        summed = [name for name, _ in summed_quantities(parts.consequences)]
        count = max((n + 1 for n, name in enumerate(summed) if name in _QUANTITIES), default=0)
        return Needs(by_geounit=count, is_streamed=True)

    @staticmethod
    def start(work: ChunkWork) -> dict[str, LargestValues]:
        return {}

    @staticmethod
    def add(sums: dict[str, LargestValues], work: ChunkWork, batch: Batch) -> None:
        chunk, model, hazard = work.chunk, work.model, work.plan.hazard
        count, rate = len(chunk.first) - 1, work.motions.weight

        def kept(name: str) -> LargestValues:
            if name not in sums:
                sums[name] = LargestValues(count, 1 / _periods(hazard)[0])
            return sums[name]

        place = np.repeat(np.arange(count), np.diff(chunk.first_site))
        for block in batch.shaking.blocks:
            for name in filter(block.values.__contains__, _shaking(hazard)):
                values = block.values[name][: len(place)]
                kept(name).add(values, place, chunk.site_share, rate[block.motions])
        for name in (name for name in _QUANTITIES if name in dict(model.summed)):
            totals = batch.by_geounit[:, :, model.summed_as(name)]
            totals = np.broadcast_to(totals, (*model.weight.shape, *totals.shape[3:]))
            for branch, weight in np.ndenumerate(model.weight):
                own = weight * rate[batch.motions]
                kept(name).add(totals[branch], np.arange(count), np.ones(count), own)

    @staticmethod
    def finish(sums: dict[str, LargestValues], work: ChunkWork) -> Columns:
        hazard = work.plan.hazard
        rates, summed = 1 / _periods(hazard), dict(work.model.summed)
        unshaken = np.zeros((len(rates), len(work.chunk.first) - 1))
        names = (*_shaking(hazard), *(name for name in _QUANTITIES if name in summed))
        return {name: sums[name].at(rates) if name in sums else unshaken for name in names}

    def tables(self, earlier: ResultColumns) -> ResultColumns:
        years, ids = _periods(self.parts.hazard), self.parts.region.ids
        geounit, period = np.indices((len(ids.categories), len(years))).reshape(2, -1)
        table = {
            "geounit": pd.Categorical.from_codes(geounit, dtype=ids),
            "return_period_years": years[period],
        } | {name: values.T.ravel() for name, values in self.by_geounit.items()}
        usual = AnnualSettings().map_periods_years
        nearest = np.unique(np.abs(np.log(np.divide.outer(years, usual))).argmin(axis=0))
        shown = [*_shaking(self.parts.hazard)[:1], *["loss"] * ("loss" in self.by_geounit)]
        maps = {
            f"{name}_{years[n]:.0f}yr": self.by_geounit[name][n]
            for name in shown
            for n in (nearest if len(years) > len(usual) else range(len(years)))
        }
        return {"return_periods": table, "geounits": maps}


def _periods(hazard: Hazard) -> FloatArray:
    assert isinstance(hazard.horizon, EachYear)
    return np.unique(np.array(hazard.horizon.settings.map_periods_years, dtype=float))


def _shaking(hazard: Hazard) -> list[str]:
    """The reported measures that every model or map gives."""
    measures = hazard.measures
    return [column(n) for n in measures.reported if all(n in each for each in measures.of_source)]
