"""Ground motion and demand spectra at the sites of one chunk, a batch of motions at a time."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.buildings.foundations import FOUNDATIONS, damage_chance
from lossengine.demand.ordinates import Ordinates
from lossengine.demand.spectra import Code
from lossengine.engine.kernel.layout import FIRST_MEASURE, PLATEAU, TB, TC, TD
from lossengine.engine.shaking.estimates import MapEstimates, ModelEstimates
from lossengine.engine.shaking.fields import Estimate, sample, shifted
from lossengine.engine.shaking.motions import Block, Motions, span
from lossengine.engine.shaking.stations import StationFits
from lossengine.hazard.intensity import worden_2012
from lossengine.hazard.measures import column, from_column
from lossengine.scenario.hazard.hazard import Hazard
from lossengine.scenario.hazard.horizons import Columns

_SPECTRUM_ROWS = {"plateau_g": PLATEAU, "tb_s": TB, "tc_s": TC, "td_s": TD}
_FELT = 1e-9  # a level that scatter cannot lift a rupture to, where it is out of reach


@dataclass(frozen=True, eq=False)
class BlockShaking:
    """A block under one soil and spectrum, by column name. `medians` gives it without scatter."""

    block: Block
    motions: slice
    values: Columns  # site, motion
    medians: Callable[[], Columns]  # site, event
    distances: Columns  # site, event


@dataclass(frozen=True, eq=False)
class BatchShaking:
    """`rows` are the kernel's input. `ground` is how the ground fails, where that is modelled."""

    motions: slice
    blocks: list[BlockShaking]
    rows: FloatArray  # site, row, motion
    ground: Columns  # site, motion

    @property
    def values(self) -> Columns:
        """The motion that every block has, by column name, as (site, motion)."""
        first, *others = (each.values for each in self.blocks)
        shared = [n for n in first if from_column(n) and all(n in each for each in others)]
        return {n: np.hstack([each.values[n] for each in self.blocks]) for n in shared}

    @property
    def failing(self) -> FloatArray:
        """The chance of damage from the ground, as (site, foundation, motion); or nothing."""
        if not self.ground:
            return np.zeros((0, 0, 0))
        return np.stack([damage_chance(self.ground, n) for n in range(len(FOUNDATIONS))], axis=1)


class ChunkShaking:
    """The shaking at some `sites` of the hazard, whose residuals are `between` and `within`.

    Without `between`, `within` is a shift of every measure.
    """

    def __init__(
        self,
        hazard: Hazard,
        motions: Motions,
        sites: IntArray,
        fits: StationFits,
        between: FloatArray | None = None,
        within: FloatArray | None = None,
    ) -> None:
        self.hazard, self.motions, self.sites = hazard, motions, sites
        self._between, self._within = between, within
        self._grounds = [soil.value.take(sites) for soil in hazard.soils]
        self.models = ModelEstimates(hazard, sites, self._grounds, fits, between is not None)
        self._source = self.models if hazard.events.gmpes else MapEstimates(hazard, sites)

    def batch(self, blocks: tuple[Block, ...]) -> BatchShaking:
        """The shaking under the motions of some blocks that follow each other."""
        self.models.latest.clear()
        measures, here = self.hazard.measures, span(blocks)
        found = [each for block in blocks for each in self._block(block)]
        count = FIRST_MEASURE + len(measures.direct) + len(measures.periods_s)
        rows = np.ones((len(self.sites), count, here.stop - here.start))
        for each in found:
            own = slice(each.motions.start - here.start, each.motions.stop - here.start)
            self._fill(rows[:, :, own], each.values)
        direct = rows[:, FIRST_MEASURE : FIRST_MEASURE + len(measures.direct)]
        self._still_weak_shaking(direct)
        return BatchShaking(here, found, rows, self._ground_failure(direct, here))

    def vs30(self, motions: slice) -> FloatArray:
        """Vs30 as (site, motion)."""
        by_soil = np.column_stack([each.sites.vs30 for each in self._grounds])
        return by_soil[:, self.motions.soil[motions]]

    def _block(self, block: Block) -> Iterator[BlockShaking]:
        codes = [spectrum.value for spectrum in self.hazard.spectra]
        sites = [self._source.site(block, code) for code in codes]
        estimates = {site: self._source.by_soil(block, site) for site in dict.fromkeys(sites)}
        start, width = block.motions.start, len(block.events) * len(block.fields)
        for soil in range(len(self._grounds)):
            sampled = {site: self._sampled(each[soil], block) for site, each in estimates.items()}
            for code, site in zip(codes, sites, strict=True):
                demand = partial(self._demand, block, soil, code)
                values, median = demand(sampled[site], self._draws(block)), estimates[site][soil]
                medians = values.copy if sampled[site] is median else partial(demand, median)
                here = slice(start, start := start + width)
                yield BlockShaking(block, here, values, medians, self._source.distances)

    def _sampled(self, estimate: Estimate, block: Block) -> Estimate:
        if self._within is None:
            return estimate
        if self._between is None:
            return shifted(estimate, block, self._within)
        return sample(self.hazard, estimate, block, self._between, self._within)

    def _draws(self, block: Block) -> IntArray | None:
        """A number for each earthquake and field of a sampled block, which its branches share."""
        if (keys := self.hazard.sampling) is None:
            return None
        earthquakes = self.hazard.events.earthquake[block.events].astype(np.int64)
        return np.add.outer(earthquakes * keys.fields, block.fields).ravel() + (
            keys.seed % 2**15 << 48
        )

    def _demand(
        self, block: Block, soil: int, code: Code, estimate: Estimate, draws: IntArray | None = None
    ) -> Columns:
        """Motion on rock and at the surface, and the spectrum, under their column names."""
        sites, surface, values = self._grounds[soil].sites, estimate.median, {}
        demanded = self.hazard.measures.demanded
        if estimate.site == "rock":
            values = {column(name, "rock"): motion for name, motion in surface.items()}
        if functions := self._grounds[soil].amplification:
            surface = functions.amplify(surface, draws)
        elif estimate.site == "rock":
            surface = code.amplify(surface, sites)
        values |= {column(name): motion for name, motion in surface.items()}
        if "mmi" in demanded and "mmi" not in surface:
            source = "pgv" if "pgv" in surface else "pga"
            values["mmi"] = worden_2012(source, surface[source])
        if "sd" in demanded:
            each = next(iter(surface.values())).shape[1] // len(block.events)
            magnitude = np.repeat(self.hazard.events.magnitude[block.events], each)
            spectrum = code.spectrum(surface, sites, magnitude)
            values |= {"plateau_g": spectrum.plateau_g, "tc_s": spectrum.tc_s}
            values |= (
                {"ln_sa_g": spectrum.ln_sa_g} if isinstance(spectrum, Ordinates) else vars(spectrum)
            )
        return values

    def _fill(self, rows: FloatArray, values: Mapping[str, FloatArray]) -> None:
        direct = self.hazard.measures.direct
        for name in _SPECTRUM_ROWS.keys() & values.keys():
            rows[:, _SPECTRUM_ROWS[name]] = values[name]
        for row, name in enumerate(direct, FIRST_MEASURE):
            rows[:, row] = values[column(name)]
        if "ln_sa_g" in values:
            rows[:, FIRST_MEASURE + len(direct) :] = values["ln_sa_g"].swapaxes(0, 1)

    def _still_weak_shaking(self, direct: FloatArray) -> None:
        """Remove the shaking where it is out of reach, or below the minimum in every measure."""
        hazard = self.hazard
        least = hazard.sampling.least_shaking if hazard.sampling else {}
        if least or hazard.events.reach_km is not None:
            limits = np.array([least.get(name, _FELT) for name in hazard.measures.direct])
            is_weak = (direct < limits[:, None]).all(axis=1, keepdims=True)
            np.copyto(direct, -1.0, where=is_weak)  # below any level of a table

    def _ground_failure(self, direct: FloatArray, here: slice) -> Columns:
        hazard = self.hazard
        if hazard.failing_ground is None:
            return {}
        ground, names = hazard.failing_ground.take(self.sites), hazard.measures.direct
        motion = {name: np.maximum(direct[:, names.index(name)], 0) for name in ground.measures}
        magnitude = hazard.events.magnitude[self.motions.event[here]]
        return ground.fail(motion, magnitude, self.vs30(here))
