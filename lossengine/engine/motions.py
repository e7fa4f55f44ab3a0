"""Which motions a run has, and how they are grouped for the kernel.

A *motion* is an event under one ground-motion model, soil, spectrum and sampled field. The
grouping depends on the scenario alone, so sums over motions are the same for any chunks or workers.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.hazard.fields.residuals import between_event
from lossengine.scenario.hazard.events import Events
from lossengine.scenario.hazard.hazard import Hazard
from lossengine.scenario.logic_tree import weights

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
    between: FloatArray | None  # residuals by measure, event (or one for all) and field

    def __len__(self) -> int:
        return len(self.weight)

    def in_tree_order(self) -> IntArray:
        """The motions as (hazard branch, field), in the order of the logic tree."""
        keys = (self.field, self.spectrum, self.soil, self.gmpe, self.event)
        return np.lexsort(keys).reshape(-1, self.field.max() + 1)


def count_motions(hazard: Hazard) -> int:
    events = sum(len(events) * len(gmpes) for events, gmpes in _served(hazard.events))
    return events * len(hazard.soils) * len(hazard.spectra) * hazard.fields


def lay_out(hazard: Hazard) -> Motions:
    blocks, events = list(_blocks(hazard)), hazard.events
    places = []
    for block in blocks:
        axes = ([block.gmpe], range(len(hazard.soils)), range(len(hazard.spectra)), block.events)
        grid = np.meshgrid(*axes, block.fields, indexing="ij")
        places.append(np.array(grid, dtype=np.int32).reshape(len(grid), -1))
    gmpe, soil, spectrum, event, field = np.concatenate(places, axis=1)

    of_event = np.ones(1) if events.return_periods else weights(events.branches)[events.branch]
    if events.rate_per_year is not None:
        of_event = of_event * events.rate_per_year
    weight = of_event[event] * weights(hazard.soils)[soil] * weights(hazard.spectra)[spectrum]
    if events.gmpes:
        weight *= weights(events.gmpes)[gmpe]
    return Motions(
        event,
        gmpe,
        soil,
        spectrum,
        field,
        weight / hazard.fields,
        _batches(blocks),
        _between(hazard),
    )


def _between(hazard: Hazard) -> FloatArray | None:
    """The models of an event share its residuals, so that they do not differ by chance."""
    if (keys := hazard.sampling) is None:
        return None
    events = len(hazard.events.branch) if hazard.annual else 1
    between = between_event(events * keys.fields, keys.seed, keys.truncation, hazard.measures)
    return between.reshape(-1, keys.fields, events).swapaxes(1, 2)


def span(batch: tuple[Block, ...]) -> slice:
    return slice(batch[0].motions.start, batch[-1].motions.stop)


def _served(events: Events) -> Iterator[tuple[IntArray, list[int]]]:
    """Events, and the ground-motion models that serve them."""
    if not events.gmpes:
        yield from ((np.array([event]), [-1]) for event in range(len(events.branches)))
    for setting in dict.fromkeys(events.setting):
        served = np.flatnonzero([own == setting for own in events.setting])
        yield served, [i for i, gmpe in enumerate(events.gmpes) if gmpe.value.setting == setting]


def _blocks(hazard: Hazard) -> Iterator[Block]:
    grounds = len(hazard.soils) * len(hazard.spectra)
    most_fields = max(BATCH // grounds, 1)
    most_events = max(most_fields // hazard.fields, 1)
    start = 0
    for served, gmpes in _served(hazard.events):
        for events in np.split(served, range(most_events, len(served), most_events)):
            for gmpe in gmpes:
                for first in range(0, hazard.fields, most_fields):
                    fields = range(first, min(first + most_fields, hazard.fields))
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
