"""Seismic sources, and the set of ruptures with annual rates that stands for them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.hazard.rupture.planes import members
from lossengine.hazard.rupture.ruptures import Ruptures
from lossengine.hazard.sources.shapes import Shape


@dataclass(frozen=True, eq=False)
class Source:
    """Where earthquakes happen, and how many of each magnitude come in a year.

    `reach_km` is, for each magnitude, the distance from a rupture beyond which it does no harm.
    """

    name: str
    shape: Shape
    magnitudes: FloatArray
    rate_per_year: FloatArray
    setting: str | None = None
    reach_km: FloatArray = field(default_factory=lambda: np.zeros(0))


@dataclass(frozen=True, eq=False)
class EventSet:
    """Ruptures that occur independently of each other, each at its own annual rate.

    A *drawn* set holds a sample for each sampled field, which alone stands for the sources.
    """

    ruptures: Ruptures
    rate_per_year: FloatArray
    reach_km: FloatArray  # infinite where there is no limit
    source: IntArray  # each rupture's position in `sources`
    sources: Sequence[Source]
    field: IntArray | None = None  # that of each rupture of a drawn set

    @property
    def source_names(self) -> tuple[str, ...]:
        return tuple(source.name for source in self.sources)


def event_set(sources: Sequence[Source]) -> EventSet:
    """Every rupture of the sources."""
    batches, rates, reaches = [], [], []
    for source in sources:
        shares = [source.shape.positions(each).share.ravel() for each in source.magnitudes]
        which, number = members(np.array([len(each) for each in shares]))
        batches.append(source.shape.ruptures(source.magnitudes, which, number))
        rates.append(source.rate_per_year[which] * np.concatenate(shares))
        reaches.append(source.reach_km[which])
    return EventSet(
        Ruptures.concatenate(batches),
        np.concatenate(rates),
        np.concatenate(reaches),
        np.repeat(np.arange(len(sources)), [len(batch) for batch in batches]),
        sources,
    )
