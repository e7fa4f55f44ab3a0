"""Adds up the results of all chunks, in the user's order."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.consequences.quantities import EXPOSED, OUTCOMES, SIZE, derived
from lossengine.engine.groups import GroupSums
from lossengine.engine.loss_model import LossModel
from lossengine.engine.motions import Motions
from lossengine.engine.shaking_record import ShakingRecord
from lossengine.engine.work import ChunkResult
from lossengine.scenario.buildings.assets import Assets
from lossengine.scenario.hazard.hazard import Hazard

# A longer damage table keeps seven digits, which is all that the kernel's tables hold, and so takes
# half the memory and writing time. Money keeps every digit, to add up to the total.
_LONG_TABLE = 100_000

Columns = dict[str, FloatArray]


@dataclass(frozen=True, eq=False)
class Totals:
    """The quantities as they are reported. They are NaN where a map does not cover a geounit."""

    by_asset: Columns
    by_geounit: Columns
    spread: Columns  # each geounit's percentiles, standard errors and chances
    by_type: Columns
    by_group: Columns  # with their spread; empty if the scenario has no groups
    by_motion: Columns  # the region's, as (method, vulnerability, cost, motion)
    shaking: ShakingRecord
    groups: GroupSums


def add_up(
    results: Iterable[ChunkResult],
    assets: Assets,
    hazard: Hazard,
    motions: Motions,
    model: LossModel,
) -> Totals:
    """Takes the chunks in any order, and keeps none of them."""
    count, place = len(assets.geounit_order), assets.table_row
    groups, is_annual = GroupSums(assets.groups, model, len(motions)), bool(hazard.annual)
    by_asset: Columns = {}
    spread: Columns = {}
    by_geounit, shaking = np.empty((len(model.quantities), count)), ShakingRecord()
    by_type = np.zeros((), dtype=np.int64)
    regional = np.zeros((*model.weight.shape[:2], len(model.slots), len(motions)), dtype=np.int64)
    for chunk in results:
        positions = assets.geounit_order[chunk.geounits]
        own = slice(assets.first[chunk.geounits.start], assets.first[chunk.geounits.stop])
        rows = place[own].astype(np.intp)  # or each column would convert them again
        for name, values in chunk.by_asset.items():
            if name not in by_asset:
                is_short = len(place) > _LONG_TABLE and not name.endswith(("loss", "share"))
                by_asset[name] = np.full(len(place), np.nan, np.float32 if is_short else float)
            by_asset[name][rows] = values
        by_geounit[:, positions] = chunk.by_geounit
        if chunk.shaking is None or chunk.by_type is None or chunk.regional is None:
            continue
        by_type = by_type + chunk.by_type
        regional[..., chunk.motions] += chunk.regional
        groups.add(chunk.cells, chunk.motions)
        _scatter(spread, chunk.spread or {}, positions, count)
        _scatter(shaking.means, chunk.shaking.means, positions, count)
        _scatter(shaking.tables, chunk.shaking.tables, positions, count)
        shaking.unsplit |= chunk.shaking.unsplit
        for gmpe, counts in chunk.shaking.outside.items():
            shaking.outside.setdefault(gmpe, Counter()).update(counts)

    sums = dict(zip(model.quantities, by_geounit, strict=True))
    for name in sums.keys() - {SIZE, *EXPOSED}:
        sums[name][assets.geounit_order[assets.covered :]] = np.nan
    types = zip(model.quantities, by_type / model.branches[0].means.scale[:, None], strict=True)
    return Totals(
        by_asset,
        derived(sums, is_annual),
        spread,
        derived(dict(types), is_annual),
        groups.columns(hazard, motions),
        _by_motion(regional, model),
        shaking,
        groups,
    )


def _scatter(
    whole: Columns, part: Mapping[str, FloatArray], positions: IntArray, count: int
) -> None:
    for name, values in part.items():
        if name not in whole:
            whole[name] = np.full((*values.shape[:-1], count), np.nan)
        whole[name][..., positions] = values


def _by_motion(regional: IntArray, model: LossModel) -> Columns:
    values = {name: model.totals(regional, name) for name in dict(model.slots)}
    found = derived(values | model.exposed, model.may_pass_value)
    return {name: found[name] for name in (*OUTCOMES, *values) if name in found}
