"""What a collector is, and how a chunk is offered to the collectors of a run."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import CancelledError
from threading import Event
from typing import Any, ClassVar

import numpy as np

from lossengine.engine.workers.chunks import Chunk, Needs, Plan
from lossengine.engine.workers.work import Batch, ChunkWork
from lossengine.scenario.hazard.events import Events
from lossengine.scenario.hazard.horizons import Columns, Horizon
from lossengine.scenario.reader import Parts

# The columns of each table, by name. A later collector may add to a table, or replace a column.
ResultColumns = Mapping[str, Any]


class Collector:
    """One result of a run.

    `start`, `add` and `finish` are static: they run on the workers, once for each chunk. What
    `finish` gives goes to `merge`, in any order of the chunks, and last `tables` is called.
    """

    horizon: ClassVar[type[Horizon]] = Horizon  # the runs that have it
    events: ClassVar[type[Events] | tuple[type[Events], ...]] = Events
    lists_uncovered: ClassVar[bool] = False  # whether it also meets geounits without shaking

    @classmethod
    def serves(cls, parts: Parts) -> bool:
        """Whether a run has this result."""
        hazard = parts.hazard
        return isinstance(hazard.horizon, cls.horizon) and isinstance(hazard.events, cls.events)

    @classmethod
    def needs(cls, parts: Parts) -> Needs:
        """The detail that it asks of each chunk."""
        return Needs()

    @classmethod
    def meets(cls, chunk: Chunk) -> bool:
        """Whether a chunk is offered to it: by default, one of buildings."""
        return chunk.lifelines is None and (chunk.is_covered or cls.lists_uncovered)

    def __init__(self, parts: Parts, plan: Plan) -> None:
        self.parts, self.plan = parts, plan
        self.by_geounit: Columns = {}

    @staticmethod
    def start(work: ChunkWork) -> Any:
        """Empty sums for a chunk."""

    @staticmethod
    def add(sums: Any, work: ChunkWork, batch: Batch) -> None:
        """Add a batch of motions to the chunk's sums."""

    @staticmethod
    def finish(sums: Any, work: ChunkWork) -> Any:
        """What leaves the chunk; None if nothing does."""
        return sums

    def merge(self, geounits: slice, sums: Any) -> None:
        """Take in what a chunk found: by default, arrays whose last axis is its geounits."""
        order = self.parts.assets.geounit_order
        for name, values in sums.items():
            if name not in self.by_geounit:
                self.by_geounit[name] = np.full((*values.shape[:-1], len(order)), np.nan)
            self.by_geounit[name][..., order[geounits]] = values

    def tables(self, earlier: ResultColumns) -> ResultColumns:
        """Its tables, or its columns of them, given those of the collectors before it."""
        return {}

    def warnings(self) -> Iterator[str]:
        """The doubts that it has met."""
        return iter(())

    def assumptions(self) -> Iterator[str]:
        """What it has taken for granted."""
        return iter(())


def collect(
    plan: Plan, kinds: Sequence[type[Collector]], chunk: Chunk, cancelled: Event | None = None
) -> tuple[slice, dict[type[Collector], Any]]:
    """Compute a chunk, and give its geounits with what each collector found there."""
    work = ChunkWork(plan, chunk)
    sums = {kind: kind.start(work) for kind in kinds if kind.meets(chunk)}
    for blocks in work.motions.batches if chunk.is_covered else ():
        if cancelled and cancelled.is_set():
            raise CancelledError
        batch = work.batch(blocks)
        for kind, own in sums.items():
            kind.add(own, work, batch)
        del batch  # before the next one is made
    found = {kind: kind.finish(own, work) for kind, own in sums.items()}
    return chunk.geounits, {kind: own for kind, own in found.items() if own is not None}
