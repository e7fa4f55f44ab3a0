"""Who is cut off from every hospital or source of water, for how long, and by which links."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray, IntArray
from lossengine.engine.collectors.collector import ResultColumns
from lossengine.engine.collectors.lifelines import LifelineCollector, harmed, mean_and_range
from lossengine.engine.collectors.recovery import worker_days
from lossengine.engine.shaking.motions import count_motions
from lossengine.engine.workers.chunks import Needs, Plan
from lossengine.engine.workers.work import Batch, ChunkWork
from lossengine.lifelines import trials
from lossengine.lifelines.connectivity import CutOff, Failures, cut_off
from lossengine.lifelines.restoration import DAYS
from lossengine.scenario.hazard.horizons import Columns, OneEarthquake
from lossengine.scenario.lifelines.networks import Network
from lossengine.scenario.lifelines.parameters import PIPES, restoration_days
from lossengine.scenario.reader import Parts

_SLAB = 500_000  # links x trials that are drawn or solved at once
_DAYS = np.append(0, DAYS)


class _Failed(NamedTuple):
    """The failures of some trials. `luck`, from 0 to 1, decides how long each lasts."""

    trial: IntArray
    part: IntArray
    state: IntArray
    luck: FloatArray


class _Sums(NamedTuple):
    failed: list[_Failed]
    closed: FloatArray  # lifeline: its mean chance
    worker_days: FloatArray  # motion


class Networks(LifelineCollector):
    """Each motion has one or more trials, in which every lifeline is open or closed.

    A pipe is closed by a break, and any other lifeline from the state `closed_from`.
    """

    horizon = OneEarthquake

    @classmethod
    def serves(cls, parts: Parts) -> bool:
        return super().serves(parts) and bool(parts.systems and parts.systems.networks)

    @classmethod
    def needs(cls, parts: Parts) -> Needs:
        assert parts.systems is not None
        parted = sum(len(np.unique(each.graph.part)) for each in parts.systems.networks)
        # A failure takes about 40 bytes, and a tenth of the links may fail.
        size = 4 * parted * max(count_motions(parts.hazard), trials.FEWEST_TRIALS)
        return Needs(lifelines=True, memory={"Use fewer fields or branches for networks": size})

    def __init__(self, parts: Parts, plan: Plan) -> None:
        super().__init__(parts, plan)
        self._failed: dict[int, list[_Failed]] = {}
        self._closed = np.empty(len(self.stock.assessed))
        self._worker_days = np.zeros(len(plan.motions))
        self._repeats = trials.repeats(len(plan.motions))

    @staticmethod
    def start(work: ChunkWork) -> _Sums:
        assert work.chunk.lifelines is not None
        return _Sums([], np.zeros(len(work.chunk.lifelines)), np.zeros(len(work.motions)))

    @staticmethod
    def add(sums: _Sums, work: ChunkWork, batch: Batch) -> None:
        (lifelines, damage), motions = harmed(work, batch), work.motions
        sums.worker_days[batch.motions] = worker_days(lifelines, damage)
        breaks, own = damage.repairs[:, 1], np.flatnonzero(lifelines.closed_from >= 0)
        chance = damage.exceedance[own, lifelines.closed_from[own]] - np.expm1(-breaks[own])
        sums.closed[own] += (chance * motions.weight[batch.motions]).sum(axis=1)
        seed, count = work.plan.hazard.seed, trials.repeats(len(motions))
        for repeats in np.array_split(
            np.arange(count), min(chance.size * count // _SLAB + 1, count)
        ):
            number = motions.rank[batch.motions, None] * count + repeats
            drawn = trials.uniform(seed, lifelines.key[own, None, None], number)
            row, motion, again = np.nonzero(drawn < chance[..., None])
            part, drawn = own[row], drawn[row, motion, again]
            state = (drawn[:, None] < damage.exceedance[part, :, motion]).sum(axis=1) - 1
            luck = trials.uniform(seed + 1, lifelines.key[part], number[motion, again])
            # Breaks are mended in random order, so a pipe waits for the last of its own.
            is_pipe = state < 0
            luck[is_pipe] = 1 + np.log1p(-drawn[is_pipe]) / breaks[part, motion][is_pipe]
            trial = (batch.motions.start + motion) * count + repeats[again]
            part += work.chunk.geounits.start
            sums.failed.append(
                _Failed(
                    trial.astype("i4"), part.astype("i4"), state.astype("i1"), luck.astype("f4")
                )
            )

    def merge(self, geounits: slice, sums: _Sums) -> None:
        self._failed[geounits.start] = sums.failed
        self._closed[geounits] = sums.closed
        self._worker_days += sums.worker_days

    def tables(self, earlier: ResultColumns) -> ResultColumns:
        failures, people = self._failures(), self.systems.people
        weight = np.repeat(self.plan.motions.weight, self._repeats) / self._repeats
        spared, places, rows = np.zeros((2, len(self.stock.rows))), {}, []
        for network in self.systems.networks:
            chance, by_day = np.zeros(network.graph.nodes), []
            for own, some, found in self._solved(network, failures, len(weight)):
                chance += (found.is_cut_off * weight[own, None]).sum(axis=0)
                by_day.append(found.by_day)
                for total, each in zip(spared, found.spared, strict=True):
                    total += np.bincount(some.part, each * weight[own][some.trial], len(total))
            known = np.where(network.node < 0, np.nan, chance.clip(max=1)[network.node])
            places[f"p_cut_off_{network.name}"] = known
            has_crews = network.name != "water" or self.stock.workers
            for day, (count, own) in zip(
                _DAYS, np.concatenate(by_day, -1).swapaxes(0, 1), strict=True
            ):
                ranged = mean_and_range(own, weight) if people is not None else (np.nan,) * 3
                if has_crews or not day:
                    rows.append((network.name, day, mean_and_range(count, weight)[0], *ranged))
        is_part, assessed = self.stock.assessed.closed_from >= 0, len(self.stock.assessed)
        links: Columns = {"p_closed": self._closed, "places_cut_off": spared[0, :assessed]}
        links |= {} if people is None else {"people_cut_off": spared[1, :assessed]}
        links = {n: self.in_users_order(np.where(is_part, v, np.nan)) for n, v in links.items()}
        line = {n: earlier["lifelines"].pop(n) for n in ("line",) if n in earlier["lifelines"]}
        table = pd.DataFrame(rows, columns=["network", "day", "places", "people", "low", "high"])
        return {"geounits": places, "lifelines": links | line, "cut_off": table}

    def _failures(self) -> Failures:
        """Every failure, by trial. One without a time of repair lasts for ever."""
        from scipy.special import ndtri

        none = _Failed(*(np.zeros(0, kind) for kind in ("i4", "i4", "i1", "f4")))
        every = [none, *(each for _, own in sorted(self._failed.items()) for each in own)]
        trial, part, state, luck = map(np.concatenate, zip(*every, strict=True))
        self._failed.clear()
        system, until_day = self.stock.assessed.system[part], np.full(len(part), np.inf, "f4")
        for index, name in enumerate(self.stock.systems):
            own, days = system == index, restoration_days(self.systems.parameters, name)
            if name == PIPES and self.stock.workers:
                all_days = self._worker_days[trial[own] // self._repeats] / self.stock.workers
                until_day[own] = luck[own] * all_days
            elif name != PIPES and days is not None:
                mean, sd = (each[state[own]] for each in days)
                until_day[own] = mean + sd * ndtri(luck[own])
        order = np.argsort(trial, kind="stable")
        return Failures(trial[order], part[order], np.maximum(until_day, 0)[order])

    def _solved(
        self, network: Network, failures: Failures, count: int
    ) -> Iterator[tuple[slice, Failures, CutOff]]:
        """Slabs of the `count` trials, each with its failures and what they cut off."""
        graph, is_served, people = network.graph, network.node >= 0, self.systems.people
        held = (np.ones(len(is_served)), np.zeros(len(is_served)) if people is None else people)
        by_id = self.parts.assets.geounit_order  # so that the sums ignore the user's order
        by_id = by_id[is_served[by_id]]
        amounts = np.array(
            [np.bincount(network.node[by_id], a[by_id], graph.nodes) for a in held], float
        )
        step = max(_SLAB // len(graph.start), 1)
        for start in range(0, count, step):
            own = slice(start, min(start + step, count))
            rows = slice(*np.searchsorted(failures.trial, np.array([own.start, own.stop], "i4")))
            some = Failures(
                failures.trial[rows] - start, failures.part[rows], failures.until_day[rows]
            )
            yield own, some, cut_off(graph, some, own.stop - start, amounts, _DAYS)

    def assumptions(self) -> Iterator[str]:
        closed_from = self.systems.settings.closed_from
        yield (
            f"In a network a pipe closes when it breaks, and anything else from {closed_from} "
            "damage on. Only connection counts: traffic, flow, pressure, power for pumps, debris "
            "in the streets and the state of the hospital that is reached do not."
        )
