"""Which motions a run has, and how they are grouped for the kernel.

A *motion* is an event under one ground-motion model, soil, spectrum and sampled field. The
grouping depends on the scenario alone, so sums over motions are the same for any chunks or workers.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.hazard.spatial_index import Clusters
from lossengine.hazard.sphere import to_vector
from lossengine.scenario.hazard.events import Events
from lossengine.scenario.hazard.hazard import Hazard
from lossengine.scenario.logic_tree import weights

BATCH = 1024  # the most motions in one call of the kernel
_ENTRIES = ("event", "gmpe", "soil", "spectrum", "field", "weight")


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
    batch_size: int
    nearby: "Nearby | None" = None

    def __len__(self) -> int:
        return len(self.weight)

    @cached_property
    def rank(self) -> IntArray:
        """Each motion's position in the order of the logic tree, which no batch size changes."""
        return np.argsort(self.in_tree_order().ravel())

    def in_tree_order(self) -> IntArray:
        """The motions as (hazard branch, field), in the order of the logic tree."""
        keys = (self.field, self.spectrum, self.soil, self.gmpe, self.event)
        return np.lexsort(keys).reshape(-1, self.field.max() + 1)


@dataclass(frozen=True, eq=False)
class Nearby:
    """Finds the events that reach some sites, and where their motions stand among all."""

    events: Clusters
    order: IntArray  # of the motions, by event and then as they are laid out
    first: IntArray  # event: its first place in `order`


def fields_each(hazard: Hazard) -> int:
    """The fields of each event. One that was drawn from a source model has just one of them."""
    return hazard.fields if hazard.events.field is None else 1


def count_motions(hazard: Hazard) -> int:
    every = np.arange(len(hazard.events.branch))
    events = sum(len(events) * len(gmpes) for events, gmpes in _served(hazard.events, every))
    return events * len(hazard.soils) * len(hazard.spectra) * fields_each(hazard)


def lay_out(hazard: Hazard, batch_size: int = BATCH) -> Motions:
    """Every motion of the hazard, with its weight, in batches for the kernel."""
    events = hazard.events
    blocks = list(_blocks(hazard, np.arange(len(events.branch)), batch_size))
    gmpe, soil, spectrum, event, field = _places(hazard, blocks)
    weight = events.weight[event] * weights(hazard.soils)[soil] * weights(hazard.spectra)[spectrum]
    if events.gmpes:
        weight *= weights(events.gmpes)[gmpe]
    return Motions(
        *(event, gmpe, soil, spectrum, field, weight / hazard.fields),
        _batches(blocks, batch_size),
        batch_size,
        _nearby(events, event) if events.is_local else None,
    )


def reaching(hazard: Hazard, motions: Motions, sites: IntArray) -> tuple[Motions, IntArray | slice]:
    """The motions that may reach these sites, and their positions among all."""
    if (nearby := motions.nearby) is None:
        return motions, slice(None)
    near = nearby.events.reaching(to_vector(hazard.lon[sites], hazard.lat[sites]))
    blocks = list(_blocks(hazard, near, size := motions.batch_size))
    event = _places(hazard, blocks)[3]
    # An event's motions come in the same order in any layout.
    order, index = np.argsort(event, kind="stable"), np.empty(len(event), dtype=np.intp)
    rank = np.arange(len(event)) - np.searchsorted(event[order], event[order])
    index[order] = nearby.order[nearby.first[event[order]] + rank]
    own = {name: getattr(motions, name)[index] for name in _ENTRIES}
    return Motions(**own, batches=_batches(blocks, size), batch_size=size), index


def _nearby(events: Events, event: IntArray) -> Nearby:
    assert events.ruptures is not None
    assert events.reach_km is not None
    epicentres = to_vector(events.ruptures.lon, events.ruptures.lat)
    index = Clusters.of(epicentres, BATCH, events.reach_km + events.ruptures.radius_km)
    order = np.argsort(event, kind="stable")
    return Nearby(index, order, np.searchsorted(event[order], np.arange(len(events.branch))))


def _places(hazard: Hazard, blocks: list[Block]) -> IntArray:
    """The gmpe, soil, spectrum, event and field of each motion."""
    places = [np.zeros((5, 0), dtype=np.int32)]
    for block in blocks:
        axes = ([block.gmpe], range(len(hazard.soils)), range(len(hazard.spectra)), block.events)
        grid = np.meshgrid(*axes, block.fields, indexing="ij")
        places.append(np.array(grid, dtype=np.int32).reshape(len(grid), -1))
    joined = np.concatenate(places, axis=1)
    if hazard.events.field is not None:
        joined[4] = hazard.events.field[joined[3]]
    return joined


def span(batch: tuple[Block, ...]) -> slice:
    return slice(batch[0].motions.start, batch[-1].motions.stop)


def _served(events: Events, chosen: IntArray) -> Iterator[tuple[IntArray, list[int]]]:
    """The chosen events, and the ground-motion models that serve them."""
    if not events.gmpes:
        yield from ((np.array([event]), [-1]) for event in chosen)
    of_event, settings = events.by_setting
    for index, setting in enumerate(settings):
        if len(served := chosen[of_event[chosen] == index]):
            yield (
                served,
                [i for i, each in enumerate(events.gmpes) if each.value.setting == setting],
            )


def _blocks(hazard: Hazard, chosen: IntArray, size: int) -> Iterator[Block]:
    grounds, each = len(hazard.soils) * len(hazard.spectra), fields_each(hazard)
    most_fields = max(size // grounds, 1)
    most_events = max(most_fields // each, 1)
    start = 0
    for served, gmpes in _served(hazard.events, chosen):
        for events in np.split(served, range(most_events, len(served), most_events)):
            for gmpe in gmpes:
                for first in range(0, each, most_fields):
                    fields = range(first, min(first + most_fields, each))
                    end = start + grounds * len(events) * len(fields)
                    yield Block(events, gmpe, fields, slice(start, end))
                    start = end


def _batches(blocks: list[Block], size: int) -> tuple[tuple[Block, ...], ...]:
    batches: list[list[Block]] = []
    for block in blocks:
        if batches and block.motions.stop - batches[-1][0].motions.start <= size:
            batches[-1].append(block)
        else:
            batches.append([block])
    return tuple(map(tuple, batches))
