"""Insured loss, which is not linear in the damage and so is paid for each row and motion."""

from typing import NamedTuple

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.consequences.insurance import BLOCK, DEDUCTIBLE, LIMIT
from lossengine.engine.collectors.collector import Collector
from lossengine.engine.workers.chunks import Needs
from lossengine.engine.workers.work import Batch, ChunkWork
from lossengine.scenario.reader import Parts


class Policies(NamedTuple):
    """What the chosen assets of one vulnerability branch are paid, in shares of their limits."""

    steps: FloatArray  # asset, column of its damage
    deductible: FloatArray  # asset: what is still to be taken off their sum


class InsuredLoss(Collector):
    """It has no table of its own: what is paid joins the sums that the later collectors read."""

    @classmethod
    def serves(cls, parts: Parts) -> bool:
        return "insured_loss" in parts.consequences.quantities

    @classmethod
    def needs(cls, parts: Parts) -> Needs:
        limit = parts.assets.on_assets(parts.consequences.amounts[LIMIT], slice(None))
        return Needs(by_asset=("insured_loss",), assets=limit > 0, amounts=(DEDUCTIBLE,))

    @staticmethod
    def start(work: ChunkWork) -> list[Policies]:
        return [_policies(work, v) for v in range(len(work.model.branches))]

    @staticmethod
    def add(sums: list[Policies], work: ChunkWork, batch: Batch) -> None:
        for m, v in np.ndindex(batch.damage.shape[:2]):
            (steps, deductible), damage = sums[v], batch.damage[m, v]
            paid = np.repeat(-deductible[:, None], damage.shape[-1], axis=1)
            for column in np.flatnonzero(steps.any(axis=0)):
                paid += steps[:, column, None] * damage[:, column]
            work.supply(BLOCK, batch, m, v, paid.clip(0, 1, out=paid))

    @staticmethod
    def finish(sums: list[Policies], work: ChunkWork) -> None:
        return None


def _policies(work: ChunkWork, v: int) -> Policies:
    """A type with damage states pays by state. One that is a share of its row has that of both."""
    model, branch, chosen = work.model, work.model.branches[v], work.chunk.chosen
    kind, amounts = work.chunk.kind[chosen], work.chunk.amounts[chosen]
    limit, deductible = (
        amounts[:, model.amounts.index(name)] * branch.share[kind] for name in (LIMIT, DEDUCTIBLE)
    )
    limit = np.where(limit > 0, limit, np.inf)
    steps = work.steps(branch.terms, model.summed_as("loss").start) / limit[:, None]
    deductible = deductible / limit
    by_state = np.diff((steps.cumsum(axis=1) - deductible[:, None]).clip(0, 1), prepend=0.0)
    has_states = branch.has_states[branch.type_of_kind[kind]]
    return Policies(
        np.where(has_states[:, None], by_state, steps).astype(np.float32),
        np.where(has_states, 0.0, deductible).astype(np.float32),
    )
