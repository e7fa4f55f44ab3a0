"""The work on one chunk: every asset under every motion, method and vulnerability."""

from concurrent.futures import CancelledError
from dataclasses import dataclass, field
from threading import Event
from typing import NamedTuple

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.buildings.fragility import state_probabilities
from lossengine.consequences.quantities import SIZE
from lossengine.demand.ordinates import OwnSpectrum
from lossengine.engine.chunks import Chunk
from lossengine.engine.ground_failure import failing
from lossengine.engine.kernel import layout
from lossengine.engine.kernel.consequences import aggregate
from lossengine.engine.kernel.layout import DISPLACEMENT, FIRST_EXCEEDANCE, PAST_ULTIMATE, UNSTABLE
from lossengine.engine.kernel.respond import respond
from lossengine.engine.loss_model import BranchModel, LossModel
from lossengine.engine.motions import Motions, reaching, span
from lossengine.engine.shaking import Shaker
from lossengine.engine.shaking_record import ShakingRecord
from lossengine.engine.spread import has_spread, spread
from lossengine.response.method import Method
from lossengine.scenario.hazard.hazard import Hazard

PAST_TABLE = "past_table"  # the weight of the shaking that passes a tabulated curve's last level


class CellSums(NamedTuple):
    """Sums over the chunk's cells of the user's groups."""

    cells: IntArray
    means: IntArray  # quantity, cell
    by_motion: IntArray  # method, vulnerability, cell, slot, motion


@dataclass(frozen=True, eq=False)
class ChunkResult:
    """A chunk's results. Integers are sums on the scales of the model's terms."""

    geounits: slice
    by_asset: dict[str, FloatArray]
    by_geounit: FloatArray  # quantity, geounit
    by_type: IntArray | None = None  # quantity, type
    regional: IntArray | None = None  # method, vulnerability, slot, motion
    spread: dict[str, FloatArray] | None = None
    shaking: ShakingRecord | None = None
    cells: CellSums | None = None
    motions: IntArray | slice = field(default_factory=lambda: slice(None))  # those that it ran


def run_chunk(
    hazard: Hazard, motions: Motions, model: LossModel, chunk: Chunk, cancelled: Event | None = None
) -> ChunkResult:
    """From shaking through response and damage to consequences."""
    cells, cell = np.unique(chunk.cell, return_inverse=True)
    rows = [
        layout.Rows(
            chunk.first,
            chunk.kind,
            each.type_of_kind[chunk.kind],
            chunk.amounts,
            cell,
            chunk.first_asset,
        )
        for each in model.branches
    ]
    means = np.zeros((len(rows), len(chunk.kind), FIRST_EXCEEDANCE + model.columns))
    if not chunk.is_covered:
        by_asset, by_geounit, *_ = _consequences(model, chunk, rows, means, bool(hazard.annual))
        return ChunkResult(chunk.geounits, {"share": by_asset["share"]}, by_geounit)

    motions, index = reaching(hazard, motions, chunk.positions)
    shaker = Shaker(hazard, motions, chunk.positions, chunk.within)
    regional, local, by_cell = _respond(model, shaker, rows, means, cancelled)
    by_asset, by_geounit, by_type, cell_means = _consequences(
        model, chunk, rows, means, bool(hazard.annual)
    )
    percentiles = dict(
        spread(hazard, motions, model, local, by_geounit[model.quantities.index(SIZE)])
    )
    return ChunkResult(
        chunk.geounits,
        by_asset,
        by_geounit,
        by_type,
        regional,
        percentiles,
        shaker.record,
        CellSums(cells, cell_means, by_cell),
        index,
    )


def _respond(
    model: LossModel,
    shaker: Shaker,
    rows: list[layout.Rows],
    means: FloatArray,
    cancelled: Event | None,
) -> tuple[IntArray, FloatArray, IntArray]:
    """Adds to `means`; returns each motion's sums for the chunk, its geounits and its cells."""
    hazard, motions = shaker.hazard, shaker.motions
    levels, slots = (len(model.methods), len(rows)), len(model.slots)
    kept = model.spread if has_spread(hazard, len(motions) * model.weight.size) else 0
    regional = np.empty((*levels, slots, len(motions)), dtype=np.int64)
    local = np.empty((*levels, kept, shaker.count, len(motions)))
    summed = model.spread if kept or model.curves else 0
    cells = int(rows[0].cell.max(initial=-1)) + 1 if summed else 0
    by_cell = np.empty((*levels, cells, summed, len(motions)), dtype=np.int64)
    tile = layout.new_tile(
        len(hazard.direct_measures), len(hazard.periods_s), means.shape[2], slots, summed
    )
    for batch in motions.batches:
        if cancelled and cancelled.is_set():
            raise CancelledError
        here, shaking = span(batch), shaker.shake(batch)
        chances = failing(shaker, shaking, here)
        # The branches of one earthquake share their draws, as they do their residuals.
        event = motions.event[here].astype(np.int64) * bool(hazard.annual)
        keys = event * hazard.fields + motions.field[here]
        for m, branch in enumerate(model.methods):
            variant = _variants(branch.value.method, shaker, here)
            weight = motions.weight[here] * branch.weight
            for v, each in enumerate(model.branches):
                sums = np.zeros((slots, len(weight)), dtype=np.int64)
                own = np.empty((kept, shaker.count, len(weight)))
                grouped = np.zeros((cells, summed, len(weight)), dtype=np.int64)
                tables = (each.responses[m], each.damage, each.outcomes)
                motion = (shaking, variant, weight, keys, chances)
                extras = (each.scatter, each.insurance, each.failure)
                respond(*motion, *tables, *extras, rows[v], tile, means[v], sums, own, grouped)
                regional[m, v, :, here], local[m, v, :, :, here] = sums, own
                by_cell[m, v, :, :, here] = grouped
    return regional, local, by_cell


def _variants(method: Method, shaker: Shaker, here: slice) -> IntArray:
    motions = shaker.motions
    vs30 = shaker.vs30(here) if method.needs_vs30 else np.full((1, 1), np.nan)
    variant = np.empty((shaker.count, here.stop - here.start), dtype=np.uint8)
    variant[:] = method.variant(vs30, shaker.hazard.events.magnitude[motions.event[here]])
    if shaker.hazard.periods_s:
        is_own = np.array([isinstance(each.value, OwnSpectrum) for each in shaker.hazard.spectra])
        variant[:, is_own[motions.spectrum[here]]] += layout.BY_ORDINATES
    return variant


def _consequences(
    model: LossModel, chunk: Chunk, rows: list[layout.Rows], means: FloatArray, is_annual: bool
) -> tuple[dict[str, FloatArray], FloatArray, IntArray, IntArray]:
    names = model.quantities
    kept = model.by_asset
    row_column = np.array([kept.index(n) if n in kept else -1 for n in names], dtype=np.int64)
    by_row = np.zeros((len(kept), len(chunk.kind)))
    by_geounit = np.zeros((len(names), len(chunk.positions)))
    by_type = np.zeros((len(names), len(model.branches[0].height_m)), dtype=np.int64)
    by_cell = np.zeros((len(names), rows[0].cell.max(initial=-1) + 1), dtype=np.int64)
    for each, own_rows, own in zip(model.branches, rows, means, strict=True):
        aggregate(own, each.means, own_rows, row_column, by_row, by_geounit, by_type, by_cell)

    # An asset's state is its mean over the branches that use its type, weighted by their shares.
    shares = [each.share[chunk.kind] for each in model.branches]
    share = np.sum(shares, axis=0)
    columns: dict[str, FloatArray] = {}
    for each, own_rows, own, own_share in zip(model.branches, rows, means, shares, strict=True):
        for name, values in _asset_state(each, model.states, own_rows.type, own, is_annual).items():
            if len(shares) > 1:
                values = np.where(own_share > 0, values * own_share / share, 0.0)
            columns[name] = columns[name] + values if name in columns else values
    mdr = by_row[0] / np.where(share > 0, share, np.nan)  # a branch run alone may lack a type
    columns |= {"share": np.minimum(share, 1.0), "mdr": mdr if "mdr" in names else mdr * np.nan}
    return columns | dict(zip(kept[1:], by_row[1:], strict=True)), by_geounit, by_type, by_cell


def _asset_state(
    buildings: BranchModel,
    states: tuple[str, ...],
    building: IntArray,
    means: FloatArray,
    is_annual: bool,
) -> dict[str, FloatArray]:
    columns, damage = {}, buildings.damage
    if states:
        chances = state_probabilities(means[:, FIRST_EXCEEDANCE : FIRST_EXCEEDANCE + len(states)])
        if not buildings.has_states.all():
            chances[~buildings.has_states[building]] = np.nan
        columns = {f"p_{s}": chance for s, chance in zip(("none", *states), chances.T, strict=True)}
    has_curve = damage.shaking_row[:, 0] == layout.PERFORMANCE_POINT
    if len(damage.levels):
        columns[PAST_TABLE] = np.where(has_curve[building], 0.0, means[:, PAST_ULTIMATE])
    if is_annual:
        return columns
    known = np.where(has_curve, 1.0, np.nan)[building]
    sd_m = means[:, DISPLACEMENT] * known
    roof_m = sd_m * buildings.roof_factor[building]
    return columns | {
        "sd_m": sd_m,
        "roof_m": roof_m,
        "drift": roof_m / buildings.height_m[building],
        "past_ultimate": means[:, PAST_ULTIMATE] * known,
        "unstable": means[:, UNSTABLE] * known,
    }
