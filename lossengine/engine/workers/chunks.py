"""Splits a run into chunks of geounits, each with its sites, assets and sampled residuals."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lossengine.arrays import BoolArray, FloatArray, IntArray
from lossengine.engine.model.loss_model import LossModel, loss_model
from lossengine.engine.shaking import motions
from lossengine.engine.shaking.fields import draw_between, draw_within
from lossengine.engine.shaking.stations import StationFits, fit_stations
from lossengine.hazard.fields.conditioning import points_km
from lossengine.lifelines.damage import Lifelines
from lossengine.scenario.buildings.assets import NEIGHBOURHOOD, Assets
from lossengine.scenario.hazard.hazard import Hazard
from lossengine.scenario.reader import Parts

# The most that a chunk holds: sites x motions of a batch, geounits x outcomes, assets, and values
# of the damage that is handed to collectors in a batch.
CHUNK_MOTIONS, CHUNK_OUTCOMES, CHUNK_ASSETS, CHUNK_DAMAGE = 200_000, 400_000, 50_000, 8_000_000
_CHUNK_POINTS = 200_000_000  # a few seconds of work, so that progress shows
_FEWEST_SITES = 16  # with fewer, the work per batch that is not compiled would dominate


@dataclass(frozen=True, eq=False)
class Needs:
    """The detail that collectors ask of each chunk, beyond the means and the region's totals."""

    by_geounit: int = 0  # how many of the summed quantities each geounit has for each motion
    by_cell: int = 0  # likewise, for each cell of the user's groups
    by_asset: tuple[str, ...] = ()  # the quantities whose means each asset keeps
    assets: BoolArray | None = None  # those whose damage is wanted in each motion
    amounts: tuple[str, ...] = ()  # of the consequences, to be carried with the assets
    memory: Mapping[str, int] = field(default_factory=dict)  # bytes, under what lowers them
    lifelines: bool = False  # whether the chunks of lifelines are run
    is_streamed: bool = False  # whether `by_geounit` is let go after each batch

    @classmethod
    def together(cls, every: Iterable["Needs"]) -> "Needs":
        every, memory = list(every), Counter[str]()
        chosen = [each.assets for each in every if each.assets is not None]
        for each in every:
            memory.update(each.memory)
        return cls(
            max(each.by_geounit for each in every),
            max(each.by_cell for each in every),
            tuple(dict.fromkeys(name for each in every for name in each.by_asset)),
            np.logical_or.reduce(chosen) if chosen else None,
            tuple(name for each in every for name in each.amounts),
            memory,
            any(each.lifelines for each in every),
            is_streamed=all(each.is_streamed for each in every if each.by_geounit),
        )


class Update(NamedTuple):
    """What inspections give in place of the models' scatter.

    `shifts` move the shaking of each covered geounit in each field, in sigmas. The others are as
    in the kernel's `Inspected`, with a field in the place of each motion.
    """

    shifts: FloatArray
    weights: FloatArray = np.zeros((0, 0, 0), dtype=np.float32)
    class_of_kind: IntArray = np.zeros(0, dtype=np.intp)
    record: IntArray = np.zeros(0, dtype=np.int32)
    seen: FloatArray = np.zeros((0, 2, 0), dtype=np.float32)


@dataclass(frozen=True, eq=False)
class Plan:
    """What all chunks share. It is sent to each worker once."""

    hazard: Hazard
    motions: motions.Motions
    between: FloatArray | None  # residuals by measure, earthquake and field
    fits: StationFits
    model: LossModel
    needs: Needs  # without its choice of assets, of which each chunk has its own part
    update: Update  # likewise without its shifts


@dataclass(frozen=True, eq=False)
class Chunk:
    """A run of geounits in the assets' order. `first_site` and `first` start at 0.

    A chunk of `lifelines` has sites but no geounits, and `geounits` is then its run of the stock.
    """

    geounits: slice
    is_covered: bool
    sites: IntArray  # their positions in the hazard
    first_site: IntArray  # geounit, and one more
    site_share: FloatArray  # site: of its geounit
    within: FloatArray | None  # measure, site, set of fields, field
    first_asset: int  # among all
    first: IntArray  # geounit, and one more: its first asset
    kind: IntArray
    amounts: FloatArray  # asset, amount
    cell: IntArray  # each asset's cell of the user's groups; empty if there are none
    chosen: IntArray  # the assets whose damage is wanted in each motion
    lifelines: Lifelines | None = None  # their pieces' sites are positions in `sites`

    def by_geounit(self, values: FloatArray) -> FloatArray:
        """Each geounit's mean over its sites, which lie along the last axis."""
        if len(self.sites) == len(self.first) - 1:
            return values
        return np.add.reduceat(values * self.site_share, self.first_site[:-1], axis=-1)


def prepare(
    parts: Parts, needs: Needs, threads: int = 1, update: Update | None = None
) -> tuple[Plan, Callable[[slice], Chunk]]:
    """What all chunks share, and the function that makes each."""
    hazard, assets = parts.hazard, parts.assets
    model = loss_model(parts, needs.amounts, threads)
    laid_out = motions.lay_out(hazard, _batch_size(assets, model, needs))
    sites = assets.site_order[: assets.first_site[assets.covered]]
    apart = np.setdiff1d(parts.systems.sites, sites) if parts.systems else sites[:0]
    sites = np.append(sites, apart)
    if update is None:
        between, within = draw_between(hazard), draw_within(hazard, sites, threads)
    else:
        by_site = np.repeat(update.shifts, np.diff(assets.first_site)[: assets.covered], axis=0)
        by_site = _with_nearest(by_site, hazard, sites) if len(apart) else by_site
        between, within = None, by_site.astype(np.float32)[None, :, None]
    at_stations = None if within is None else within[:, len(sites) :, 0]
    fits = fit_stations(hazard, laid_out, between, at_stations)
    shared = Update(np.zeros(0), *(update[1:] if update else ()))
    plan = Plan(hazard, laid_out, between, fits, model, replace(needs, assets=None), shared)
    amounts = [parts.consequences.amounts.get(name) for name in model.amounts]
    make = _chunk_maker(assets, amounts, needs, within)
    return plan, _with_lifelines(make, parts, sites, within) if needs.lifelines else make


def _with_nearest(shifts: FloatArray, hazard: Hazard, sites: IntArray) -> FloatArray:
    """The `shifts` of the first of some sites. Each later site takes those of its nearest."""
    from scipy.spatial import KDTree

    known, others = np.split(points_km(hazard.lon[sites], hazard.lat[sites]), [len(shifts)])
    return np.vstack([shifts, shifts[KDTree(known).query(others)[1]]])


def _batch_size(assets: Assets, model: LossModel, needs: Needs) -> int:
    """The most motions in a batch, so that the damage wanted of any one geounit fits a chunk."""
    most = np.diff(_damage_before(assets, model, needs)).max()
    return int(np.clip(CHUNK_DAMAGE // max(most, 1), 1, motions.BATCH))


def chunk_bounds(assets: Assets, plan: Plan, needs: Needs, workers: int) -> list[slice]:
    """Runs of geounits that fit the limits. None has both covered and uncovered geounits."""
    batch = min(len(plan.motions), plan.motions.batch_size)
    # Each limit is a running count by geounit, and the most of it that a chunk may hold.
    limits = [(_damage_before(assets, plan.model, needs) * batch, CHUNK_DAMAGE)]
    if plan.hazard.events.is_local:  # the motions that a chunk runs must not depend on the workers
        limits += [(assets.first_site, NEIGHBOURHOOD)]
    else:
        limits += [(assets.first_site, _most_sites(assets, plan, batch, workers))]
        limits += [(assets.first, CHUNK_ASSETS)]
    if not needs.is_streamed:
        assets_each = max(assets.first[assets.covered] / assets.covered, 1)
        cells = math.ceil(min(assets_each, assets.groups.cell.max() + 1)) if assets.groups else 1
        outcomes = len(plan.motions) * plan.model.weight.size * cells
        limits += [(np.arange(len(assets.first)), CHUNK_OUTCOMES // outcomes)]
    bounds, start = [], 0
    for end in (assets.covered, len(assets.geounit_order)):
        while start < end:
            full = [int(np.searchsorted(n, int(n[start]) + most, "right")) for n, most in limits]
            bounds.append(slice(start, start := max(min(end, min(full) - 1), start + 1)))
    return bounds


def lifeline_bounds(parts: Parts, plan: Plan) -> list[slice]:
    """Runs of whole lifelines. They are numbered on from the geounits."""
    first, before = _lifelines(parts).first, len(parts.assets.geounit_order)
    most = CHUNK_MOTIONS // min(len(plan.motions), plan.motions.batch_size)
    most = NEIGHBOURHOOD if plan.hazard.events.is_local else max(most, _FEWEST_SITES)
    starts = np.flatnonzero(np.diff(first[:-1] // most, prepend=-1))
    return [
        slice(*ends) for ends in pairwise((np.append(starts, len(first) - 1) + before).tolist())
    ]


def _lifelines(parts: Parts) -> Lifelines:
    assert parts.systems is not None
    assert parts.systems.stock is not None
    return parts.systems.stock.assessed


def _with_lifelines(
    make: Callable[[slice], Chunk], parts: Parts, drawn: IntArray, within: FloatArray | None
) -> Callable[[slice], Chunk]:
    """The function that makes either kind of chunk. `within` has the residuals of `drawn`."""
    before, position = len(parts.assets.geounit_order), np.zeros(len(parts.hazard.lon), np.intp)
    position[drawn] = np.arange(len(drawn))

    def make_either(bound: slice) -> Chunk:
        if bound.start < before:
            return make(bound)
        own = slice(bound.start - before, bound.stop - before)
        lifelines = _lifelines(parts).part(own)
        sites, site = np.unique(lifelines.site, return_inverse=True)
        return replace(
            make(slice(0, 0)),
            geounits=own,
            sites=sites,
            within=None if within is None else within[:, position[sites]],
            lifelines=replace(lifelines, site=site),
        )

    return make_either


def _most_sites(assets: Assets, plan: Plan, batch: int, workers: int) -> int:
    sites = int(assets.first_site[assets.covered])
    solved = len(plan.motions) * len(plan.model.methods) * len(plan.model.branches)
    points_each = max(assets.first[assets.covered] / assets.covered, 1) * solved
    most = (CHUNK_MOTIONS // batch, math.ceil(sites / (4 * workers)), _CHUNK_POINTS / points_each)
    return max(int(min(most)), _FEWEST_SITES)


def _damage_before(assets: Assets, model: LossModel, needs: Needs) -> IntArray:
    """The values of damage that one motion gives to collectors, in the geounits before each."""
    if needs.assets is None:
        return np.zeros(len(assets.first), dtype=np.int64)
    each = model.columns.per_block * len(model.methods) * len(model.branches)
    return np.append(0, np.cumsum(needs.assets))[assets.first] * each


def _chunk_maker(
    assets: Assets, amounts: Sequence[FloatArray | None], needs: Needs, within: FloatArray | None
) -> Callable[[slice], Chunk]:
    """The function that makes the chunk of some geounits. An amount of None is 1 on every row."""

    def make(geounits: slice) -> Chunk:
        edges = slice(geounits.start, geounits.stop + 1)
        first, first_site = (n[edges].astype(np.int64) for n in (assets.first, assets.first_site))
        own, sites = slice(first[0], first[-1]), slice(first_site[0], first_site[-1])
        table = np.ones((first[-1] - first[0], len(amounts)))
        for column, values in enumerate(amounts):
            if values is not None:
                table[:, column] = assets.on_assets(values, own)
        return Chunk(
            geounits,
            geounits.start < assets.covered,
            assets.site_order[sites],
            first_site - first_site[0],
            assets.site_share[sites],
            None if within is None else within[:, sites],
            int(first[0]),
            first - first[0],
            assets.kind[own].astype(np.int32),
            table,
            assets.on_assets(assets.groups.cell, own) if assets.groups else np.zeros(0, np.int32),
            np.flatnonzero(False if needs.assets is None else needs.assets[own]),
        )

    return make
