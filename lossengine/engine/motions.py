"""Which motions a run has, and how they are grouped for the kernel.

A *motion* is an event under one ground-motion model, soil, spectrum and sampled field. The
grouping depends on the scenario alone, so sums over motions are the same for any chunks or workers.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.scenario.logic_tree import weights
from lossengine.scenario.reader import Study

BATCH = 1024  # motions in one call of the kernel


@dataclass(frozen=True, eq=False)
class Block:
    """Motions that share a prediction, ordered by soil, spectrum, event and field."""

    events: IntArray
    gmpe: int  # -1 for a map
    fields: range
    motions: slice


@dataclass(frozen=True, eq=False)
class Motions:
    """An entry for each motion. `weight` is a probability, or a rate per year in an annual run."""

    event: IntArray
    gmpe: IntArray
    soil: IntArray
    spectrum: IntArray
    field: IntArray
    weight: FloatArray
    batches: tuple[tuple[Block, ...], ...]

    def __len__(self) -> int:
        return len(self.weight)


def count_motions(study: Study) -> int:
    events = sum(len(events) * len(gmpes) for events, gmpes in _served(study))
    return events * len(study.soils) * len(study.spectra) * study.fields


def lay_out(study: Study) -> Motions:
    blocks, hazard = list(_blocks(study)), study.hazard
    places = []
    for block in blocks:
        axes = ([block.gmpe], range(len(study.soils)), range(len(study.spectra)), block.events)
        grid = np.meshgrid(*axes, block.fields, indexing="ij")
        places.append(np.array(grid, dtype=np.int32).reshape(len(grid), -1))
    gmpe, soil, spectrum, event, field = np.concatenate(places, axis=1)

    of_event = np.ones(1) if hazard.return_periods else weights(hazard.branches)[hazard.branch]
    if hazard.rate_per_year is not None:
        of_event = of_event * hazard.rate_per_year
    weight = of_event[event] * weights(study.soils)[soil] * weights(study.spectra)[spectrum]
    if hazard.gmpes:
        weight *= weights(hazard.gmpes)[gmpe]
    return Motions(event, gmpe, soil, spectrum, field, weight / study.fields, _batches(blocks))


def span(batch: tuple[Block, ...]) -> slice:
    return slice(batch[0].motions.start, batch[-1].motions.stop)


def _served(study: Study) -> Iterator[tuple[IntArray, list[int]]]:
    """Events, and the ground-motion models that serve them."""
    hazard = study.hazard
    if not hazard.gmpes:
        yield from ((np.array([event]), [-1]) for event in range(len(hazard.branches)))
    for setting in dict.fromkeys(hazard.setting):
        events = np.flatnonzero([own == setting for own in hazard.setting])
        yield events, [i for i, gmpe in enumerate(hazard.gmpes) if gmpe.value.setting == setting]


def _blocks(study: Study) -> Iterator[Block]:
    grounds = len(study.soils) * len(study.spectra)
    most_fields = max(BATCH // grounds, 1)
    most_events = max(most_fields // study.fields, 1)
    start = 0
    for served, gmpes in _served(study):
        for events in np.split(served, range(most_events, len(served), most_events)):
            for gmpe in gmpes:
                for first in range(0, study.fields, most_fields):
                    fields = range(first, min(first + most_fields, study.fields))
                    end = start + grounds * len(events) * len(fields)
                    yield Block(events, gmpe, fields, slice(start, end))
                    start = end


def _batches(blocks: list[Block]) -> tuple[tuple[Block, ...], ...]:
    batches: list[list[Block]] = []
    for block in blocks:
        if batches and block.motions.stop - batches[-1][0].motions.start <= BATCH:
            batches[-1].append(block)
        else:
            batches.append([block])
    return tuple(map(tuple, batches))
