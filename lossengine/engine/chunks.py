"""Splits a run into chunks of geounits, each with its assets and its sampled residuals."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.engine.loss_model import ONE, LossModel
from lossengine.engine.motions import BATCH
from lossengine.hazard.fields.residuals import within_event
from lossengine.scenario.buildings.assets import NEIGHBOURHOOD, Assets
from lossengine.scenario.hazard.hazard import Hazard

# The most that a chunk holds: geounits x motions of a batch, geounits x outcomes, and assets.
CHUNK_MOTIONS, CHUNK_OUTCOMES, CHUNK_ASSETS = 200_000, 400_000, 50_000
_CHUNK_POINTS = 200_000_000  # a few seconds of work, so that progress shows
_FEWEST_GEOUNITS = 16  # with fewer, the work per batch that is not compiled would dominate
# An annual run's pool of within-event fields: geounits x fields, and the fewest and most fields.
_POOL_VALUES, _POOL_FIELDS = 2_000_000, (512, 32_768)


@dataclass(frozen=True, eq=False)
class Chunk:
    """A run of geounits in the assets' order, with their assets."""

    geounits: slice
    positions: IntArray  # in the user's order
    is_covered: bool
    first_asset: int  # among all
    first: IntArray
    kind: IntArray
    amounts: FloatArray
    cell: IntArray  # each asset's cell of the user's groups; empty if there are none
    within: FloatArray | None  # measure, geounit, set of fields, field


def field_sets(hazard: Hazard, covered: int) -> int:
    """The events of a source model take turns with sets of within-event fields.

    A small region has more of them, because its scatter does not average out over its geounits.
    """
    pool = int(np.clip(_POOL_VALUES // covered, *_POOL_FIELDS))
    turns = math.ceil(len(hazard.events.branch) * hazard.fields_each / hazard.fields)
    return min(max(pool // hazard.fields, 1), turns) if hazard.annual else 1


def draw_within(hazard: Hazard, assets: Assets, threads: int = 1) -> FloatArray | None:
    """Within-event residuals of the covered geounits, in the assets' order; or given fields.

    Those of any stations follow.
    """
    if (keys := hazard.sampling) is None:
        return None
    order, sets = assets.geounit_order[: assets.covered], field_sets(hazard, assets.covered)
    if hazard.events.has_given_fields:
        given = hazard.events.maps[0].fields
        return np.stack([given[name][order, None] for name in hazard.measures])
    lon, lat = hazard.lon[order], hazard.lat[order]
    if hazard.stations:
        lon, lat = np.append(lon, hazard.stations.lon), np.append(lat, hazard.stations.lat)
    sites = (lon, lat, sets * keys.fields)
    options = (keys.correlation, keys.truncation, keys.vs30_clustering)
    drawn = [within_event(*sites, seed, *options, names, threads) for seed, names in hazard.streams]
    within = np.concatenate(drawn) if len(drawn) > 1 else drawn[0]
    return within.reshape(-1, len(lon), sets, keys.fields)


def chunk_bounds(
    hazard: Hazard, assets: Assets, model: LossModel, motions: int, workers: int
) -> list[slice]:
    """Runs of geounits that fit the limits. None has both covered and uncovered geounits."""
    if hazard.is_local:  # the motions that a chunk runs must not depend on the workers
        count = assets.covered
        return [
            slice(start, min(start + NEIGHBOURHOOD, count))
            for start in range(0, count, NEIGHBOURHOOD)
        ]
    solved = motions * len(model.methods) * len(model.branches)
    most = min(CHUNK_MOTIONS // min(motions, BATCH), math.ceil(assets.covered / (4 * workers)))
    assets_each = max(assets.first[assets.covered] / assets.covered, 1)
    most = max(min(most, int(_CHUNK_POINTS / (assets_each * solved))), _FEWEST_GEOUNITS)
    if not hazard.annual:
        cells = math.ceil(min(assets_each, assets.groups.cell.max() + 1)) if assets.groups else 1
        most = min(most, CHUNK_OUTCOMES // (motions * model.weight.size * cells))
    bounds, start = [], 0
    for end in (assets.covered, len(assets.geounit_order)):
        while start < end:
            full = (
                np.searchsorted(assets.first, assets.first[start] + CHUNK_ASSETS, side="right") - 1
            )
            stop = max(min(start + most, int(full), end), start + 1)
            bounds.append(slice(start, stop))
            start = stop
    return bounds


def chunk_maker(
    assets: Assets, columns: Mapping[str, FloatArray], model: LossModel, within: FloatArray | None
) -> Callable[[slice], Chunk]:
    """The function that makes the chunk of some geounits."""

    def make(geounits: slice) -> Chunk:
        first = assets.first[geounits.start : geounits.stop + 1].astype(np.int64)
        own = slice(first[0], first[-1])
        amounts = np.ones((first[-1] - first[0], len(model.amounts)))
        for column, name in enumerate(model.amounts):
            if name != ONE:
                amounts[:, column] = assets.on_assets(columns[name], own)
        return Chunk(
            geounits,
            assets.geounit_order[geounits],
            geounits.start < assets.covered,
            int(first[0]),
            first - first[0],
            assets.kind[own].astype(np.int32),
            amounts,
            assets.on_assets(assets.groups.cell, own) if assets.groups else np.zeros(0, np.int32),
            None if within is None else within[:, geounits],
        )

    return make
