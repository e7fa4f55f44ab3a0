"""The work on one chunk: every asset under every motion, method and vulnerability."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.demand.ordinates import OwnSpectrum
from lossengine.engine.kernel import layout
from lossengine.engine.kernel.consequences import add_ratios, aggregate
from lossengine.engine.kernel.respond import respond
from lossengine.engine.shaking.batches import BatchShaking, ChunkShaking
from lossengine.engine.shaking.motions import Block, reaching
from lossengine.engine.workers.chunks import Chunk, Plan
from lossengine.lifelines.damage import Damage, damage
from lossengine.response.method import Method


class MeanSums(NamedTuple):
    """A chunk's mean consequences, by quantity. Integers are on the scale of the model's terms."""

    by_asset: dict[str, FloatArray]
    by_geounit: FloatArray
    by_type: IntArray
    by_cell: IntArray


@dataclass(frozen=True, eq=False)
class Batch:
    """What a chunk offers its collectors for some motions, which lie along each last axis.

    The arrays start with the method and the vulnerability. Integers are on the terms' scale.
    """

    motions: slice  # among those of the chunk
    shaking: BatchShaking
    regional: IntArray  # summed quantity
    by_geounit: FloatArray  # summed quantity, geounit
    by_cell: IntArray  # cell, summed quantity
    damage: FloatArray  # chosen asset, column: each state's exceedance or each function's ratio
    lifelines: Damage | None


class ChunkWork:
    """A chunk being computed. It runs the `motions` that reach it, at `index` among all."""

    def __init__(self, plan: Plan, chunk: Chunk) -> None:
        self.plan, self.chunk, self.model = plan, chunk, plan.model
        hazard, model = plan.hazard, plan.model
        self.motions, self.index = reaching(hazard, plan.motions, chunk.sites)
        self.shaking = ChunkShaking(
            hazard, self.motions, chunk.sites, plan.fits, plan.between, chunk.within
        )
        self.cells, cell = np.unique(chunk.cell, return_inverse=True)
        place = np.full(len(chunk.kind) if len(chunk.chosen) else 0, -1)
        place[chunk.chosen] = np.arange(len(chunk.chosen))
        rows = (chunk.first, chunk.first_site, chunk.site_share, chunk.first_asset, chunk.kind)
        self.rows = [
            layout.Rows(*rows, each.type_of_kind[chunk.kind], chunk.amounts, cell, place)
            for each in model.branches
        ]
        columns = layout.FIRST_EXCEEDANCE + len(model.columns)
        self.means = np.zeros((len(self.rows), len(chunk.kind), columns))
        sizes = (len(hazard.measures.direct), len(hazard.measures.periods_s), columns)
        self.tile = layout.new_tile(*sizes, len(model.summed), plan.needs.by_cell)

    def batch(self, blocks: tuple[Block, ...]) -> Batch:
        """From shaking through response and damage to consequences. It adds to the `means`."""
        model, shaking = self.model, self.shaking.batch(blocks)
        here, failing, hazard = shaking.motions, shaking.failing, self.plan.hazard
        needs = self.plan.needs
        weight, levels = self.motions.weight[here], model.weight.shape[:2]
        cells = len(self.cells) if needs.by_cell else 0
        sums = (
            np.zeros((*levels, len(model.summed), len(weight)), dtype=np.int64),
            np.empty((*levels, needs.by_geounit, len(self.chunk.first) - 1, len(weight))),
            np.zeros((*levels, cells, needs.by_cell, len(weight)), dtype=np.int64),
            np.zeros((*levels, len(self.chunk.chosen), model.columns.per_block, len(weight)), "f4"),
        )
        # The branches of one earthquake share their draws, as they do their residuals.
        keys = self._earthquake[here] * hazard.fields + self.motions.field[here]
        inspected = self.inspected(here)
        for m, method in enumerate(model.methods):
            variant = self.variants(method.value.method, here)
            motion = layout.Loads(
                shaking.rows, variant, weight * method.weight, keys, failing, inspected
            )
            for v, branch in enumerate(model.branches):
                own = layout.Sums(self.means[v], *(each[m, v] for each in sums))
                respond(motion, branch.tables[m], self.rows[v], self.tile, own)
        lifelines = self.chunk.lifelines
        harm = None if lifelines is None else damage(lifelines, shaking.values, shaking.ground)
        return Batch(here, shaking, *sums, harm)

    def supply(self, block: str, batch: Batch, m: int, v: int, ratios: FloatArray) -> None:
        """Fill a block that the kernel leaves empty, for one method and vulnerability.

        `ratios` are by chosen asset and motion. The block's terms then join the means, and the
        sums of the region and of its groups.
        """
        model = self.model
        weight = self.motions.weight[batch.motions] * model.methods[m].weight
        sums = (batch.regional, batch.by_geounit, batch.by_cell, batch.damage)
        own = layout.Sums(self.means[v], *(each[m, v] for each in sums))
        terms, component = model.branches[v].terms, model.columns.component(block)
        add_ratios(ratios, weight, component, terms, self.rows[v], own)

    def steps(self, terms: layout.Terms, summed: int) -> FloatArray:
        """What each column of a chosen asset's damage adds to one of the summed quantities."""
        chosen, columns = self.chunk.chosen, self.model.columns
        kind, amounts = self.chunk.kind[chosen], self.chunk.amounts[chosen]
        steps = np.zeros((len(chosen), columns.components, columns.width))
        for term in np.flatnonzero(terms.quantity == summed):
            amount = amounts[:, terms.amount[term], None]
            steps[:, terms.component[term]] += amount * terms.rates[kind, term, 1:]
        return steps.reshape(-1, columns.per_block)

    @cached_property
    def sums(self) -> MeanSums:
        """The mean consequences, once every batch has run."""
        model, kept, names = self.model, self.plan.needs.by_asset, self.model.quantities
        column = np.array([kept.index(n) if n in kept else -1 for n in names], dtype=np.int64)
        by_asset = np.zeros((len(kept), len(self.chunk.kind)))
        others = (
            np.zeros((len(names), len(self.chunk.first) - 1)),
            np.zeros((len(names), len(model.branches[0].height_m)), dtype=np.int64),
            np.zeros((len(names), len(self.cells)), dtype=np.int64),
        )
        for branch, rows, means in zip(model.branches, self.rows, self.means, strict=True):
            aggregate(means, branch.means, rows, column, by_asset, *others)
        return MeanSums(dict(zip(kept, by_asset, strict=True)), *others)

    @cached_property
    def _earthquake(self) -> IntArray:
        return self.plan.hazard.events.earthquake[self.motions.event]

    def inspected(self, here: slice) -> layout.Inspected:
        """What any inspections change in the damage under these motions."""
        update = self.plan.update
        weights = update.weights[..., self.motions.field[here] if len(update.weights) else []]
        return layout.Inspected(np.ascontiguousarray(weights), *update[2:])

    def variants(self, method: Method, here: slice) -> IntArray:
        """The table of the method that serves each site and motion."""
        hazard, motions = self.plan.hazard, self.motions
        vs30 = self.shaking.vs30(here) if method.needs_vs30 else np.full((1, 1), np.nan)
        variant = np.empty((len(self.chunk.sites), here.stop - here.start), dtype=np.uint8)
        variant[:] = method.variant(vs30, hazard.events.magnitude[motions.event[here]])
        if hazard.measures.periods_s:
            is_own = np.array([isinstance(each.value, OwnSpectrum) for each in hazard.spectra])
            variant[:, is_own[motions.spectrum[here]]] += layout.BY_ORDINATES
        return variant
