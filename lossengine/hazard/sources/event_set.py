"""Seismic sources, and the set of ruptures with annual rates that stands for them."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.errors import InputError
from lossengine.hazard.rupture.ruptures import Ruptures
from lossengine.hazard.sources.areas import Area
from lossengine.hazard.sources.faults import Fault
from lossengine.hazard.sources.recurrence import Magnitudes

MAX_RUPTURES = 1_000_000


@dataclass(frozen=True, eq=False)
class Source:
    """Where earthquakes happen, how large they are, and how many of any size come in a year."""

    name: str
    shape: Fault | Area
    magnitudes: Magnitudes
    rate_per_year: float
    spacing_km: float
    setting: str | None = None


@dataclass(frozen=True, eq=False)
class EventSet:
    """Ruptures that occur independently of each other, each at its own annual rate."""

    ruptures: Ruptures
    rate_per_year: FloatArray
    source: IntArray  # each rupture's position in `source_names` and `source_settings`
    source_names: tuple[str, ...]
    source_settings: tuple[str | None, ...]
    outlines: tuple[dict[str, Any], ...]  # for maps: name, kind and outline of each trace or ring
    files: tuple[Path, ...] = ()


def event_set(sources: Sequence[Source], magnitude_step: float) -> EventSet:
    """Cut the sources into ruptures. They are taken by name, so their order changes nothing."""
    sources = sorted(sources, key=lambda source: source.name)
    bins = [source.magnitudes.bins(magnitude_step) for source in sources]
    counts = [s.shape.count(b[0], s.spacing_km) for s, b in zip(sources, bins, strict=True)]
    if sum(counts) > MAX_RUPTURES:
        raise InputError(
            f"the sources give about {sum(counts):,} ruptures, {max(counts):,} of them from "
            f"'{sources[int(np.argmax(counts))].name}'; the limit is {MAX_RUPTURES:,}. "
            "Raise spacing_km, magnitude_step or min_magnitude."
        )
    batches, rates = [], []
    for source, (magnitudes, shares) in zip(sources, bins, strict=True):
        ruptures, which, share = source.shape.ruptures(magnitudes, source.spacing_km)
        batches.append(ruptures)
        rates.append(source.rate_per_year * shares[which] * share)
    return EventSet(
        ruptures=Ruptures.concatenate(batches),
        rate_per_year=np.concatenate(rates),
        source=np.repeat(np.arange(len(sources)), [len(batch) for batch in batches]),
        source_names=tuple(source.name for source in sources),
        source_settings=tuple(source.setting for source in sources),
        outlines=tuple(
            {
                "name": source.name,
                "kind": "fault" if isinstance(source.shape, Fault) else "area",
                "outline": line.tolist(),
            }
            for source in sources
            for line in source.shape.outlines
        ),
    )
