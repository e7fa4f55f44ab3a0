"""Each essential facility's tag and first day, and the hospitals' beds against the need of them."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray, IntArray
from lossengine.constants import DAMAGE_STATES, TIMES
from lossengine.engine import statistics
from lossengine.engine.collectors.collector import Collector, ResultColumns
from lossengine.engine.collectors.lifelines import mean_and_range
from lossengine.engine.workers.chunks import Needs, Plan
from lossengine.engine.workers.work import Batch, ChunkWork
from lossengine.lifelines import trials
from lossengine.lifelines.restoration import share_working
from lossengine.scenario.lifelines.services import FACILITY, BuildingServices
from lossengine.scenario.reader import Parts

# The state from which each tag is given. This is recalled from Hazus's estimate of inspections.
_YELLOW, _RED = DAMAGE_STATES.index("extensive"), DAMAGE_STATES.index("complete")
_PATIENTS = tuple(f"patients_{time}" for time in TIMES)


def services_of(parts: Parts) -> BuildingServices:
    assert parts.systems is not None
    assert parts.systems.services is not None
    return parts.systems.services


def row_exceedance(work: ChunkWork, batch: Batch, own: IntArray) -> FloatArray:
    """What some chosen assets add to their rows' exceedances, by their share in each branch.

    The axes are asset, method, vulnerability, state and motion.
    """
    kind = work.chunk.kind[work.chunk.chosen[own]]
    share = np.column_stack([branch.share[kind] for branch in work.model.branches])
    damage = np.moveaxis(batch.damage[:, :, own, : len(DAMAGE_STATES)], 2, 0)
    return np.asarray(damage * share[:, None, :, None, None])


class _Sums(NamedTuple):
    own: IntArray  # the chosen assets of facilities
    facility: IntArray  # those in the chunk
    exceedance: FloatArray  # facility, method, vulnerability, state, motion
    regional: IntArray  # method, vulnerability, summed quantity, motion: they hold the patients


class Facilities(Collector):
    """The `facilities` and `beds` tables. In each trial a hospital works whole, or not at all."""

    @classmethod
    def serves(cls, parts: Parts) -> bool:
        services = parts.systems.services if parts.systems else None
        return services is not None and services.facilities is not None

    @classmethod
    def needs(cls, parts: Parts) -> Needs:
        facility = parts.assets.on_assets(parts.consequences.amounts[FACILITY], slice(None))
        return Needs(assets=facility >= 0, amounts=(FACILITY,))

    def __init__(self, parts: Parts, plan: Plan) -> None:
        super().__init__(parts, plan)
        services = services_of(parts)
        assert services.facilities is not None
        self._rows, self._out = services.facilities, services.facility_out
        self._weight = np.multiply.outer(plan.model.weight.sum(axis=2), plan.motions.weight)
        self._exceedance = np.full((len(DAMAGE_STATES), len(self._rows)), np.nan)
        count = trials.repeats(self._weight.size)
        rank = np.arange(self._weight.size).reshape(self._weight.shape)[..., plan.motions.rank]
        self._trial = rank[..., None] * count + np.arange(count)
        self._beds = np.zeros(self._trial.shape)
        self._regional = np.zeros((), dtype=np.int64)

    @staticmethod
    def start(work: ChunkWork) -> _Sums:
        model = work.model
        facility = work.chunk.amounts[work.chunk.chosen, model.amounts.index(FACILITY)].astype(int)
        own, levels, motions = (
            np.flatnonzero(facility >= 0),
            model.weight.shape[:2],
            len(work.motions),
        )
        distinct = np.unique(facility[own])
        exceedance = np.zeros((len(distinct), *levels, len(DAMAGE_STATES), motions), np.float32)
        return _Sums(
            own, distinct, exceedance, np.zeros((*levels, len(model.summed), motions), np.int64)
        )

    @staticmethod
    def add(sums: _Sums, work: ChunkWork, batch: Batch) -> None:
        facility = work.chunk.amounts[
            work.chunk.chosen[sums.own], work.model.amounts.index(FACILITY)
        ]
        rows = np.searchsorted(sums.facility, facility)
        np.add.at(sums.exceedance[..., batch.motions], rows, row_exceedance(work, batch, sums.own))
        sums.regional[..., batch.motions] = batch.regional

    def merge(self, geounits: slice, sums: _Sums) -> None:
        self._regional = self._regional + sums.regional
        for facility, exceedance in zip(sums.facility, sums.exceedance, strict=True):
            by_state = np.moveaxis(exceedance, 2, 0)
            flat = by_state.reshape(len(by_state), -1)
            self._exceedance[:, facility] = statistics.mean(flat, self._weight.ravel())
            if (beds := self._rows["beds"].iloc[facility]) > 0:
                key = self._rows["key"].to_numpy()[facility, None]
                drawn = trials.uniform(self.parts.hazard.seed, key, self._trial)
                self._beds += round(beds) * (
                    drawn < share_working(by_state, self._out)[0, ..., None]
                )

    def tables(self, earlier: ResultColumns) -> ResultColumns:
        yellow, red = self._exceedance[[_YELLOW, _RED]].clip(0, 1)
        table = self._rows[["id", "name", "facility", "geounit", "lon", "lat", "beds"]].assign(
            p_green=1 - yellow,
            p_yellow=(yellow - red).clip(0),
            p_red=red,
            p_working=share_working(self._exceedance, self._out)[0],
        )
        table = table.sort_values(["p_green", "name", "geounit"], ignore_index=True)
        return {"facilities": table, "beds": self._bed_rows(table[table["p_working"].notna()])}

    def _bed_rows(self, facilities: pd.DataFrame) -> pd.DataFrame:
        """The need is set against the beds of the same branch and field."""
        model, beds, rows = self.plan.model, facilities["beds"].round(), []
        for name in (name for name in _PATIENTS if name in dict(model.summed) and beds.any()):
            patients = model.totals(self._regional, name)[:, :, 0]
            is_short = self._beds < np.rint(patients)[..., None]
            share = self._weight[..., None] / self._beds.shape[-1]
            working = (beds * facilities["p_working"]).sum()
            rows.append(
                (
                    *(name.removeprefix("patients_"), beds.sum()),
                    *(working, *mean_and_range(self._beds, share)[1:]),
                    *mean_and_range(patients, self._weight),
                    mean_and_range(1.0 * is_short, share)[0],
                )
            )
        ranged = (
            f"{name}{end}" for name in ("working", "patients") for end in ("", "_low", "_high")
        )
        return pd.DataFrame(rows, columns=["time", "beds", *ranged, "p_short"])
