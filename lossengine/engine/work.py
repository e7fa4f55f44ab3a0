"""The work on one chunk: every asset under every motion, method and vulnerability."""

from collections.abc import Iterator
from concurrent.futures import CancelledError
from dataclasses import dataclass
from threading import Event

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.buildings.fragility import state_probabilities
from lossengine.consequences.quantities import SIZE
from lossengine.constants import ALL_STATES, DAMAGE_STATES
from lossengine.engine import kernel, statistics
from lossengine.engine.chunks import Chunk
from lossengine.engine.kernel import DISPLACEMENT, FIRST_EXCEEDANCE, PAST_ULTIMATE, UNSTABLE
from lossengine.engine.loss_model import ROW_MDR, BranchModel, LossModel
from lossengine.engine.motions import Motions, span
from lossengine.engine.shaking import Shaker, ShakingRecord
from lossengine.response.method import Method
from lossengine.scenario.hazard.hazard import Hazard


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


def run_chunk(
    hazard: Hazard, motions: Motions, model: LossModel, chunk: Chunk, cancelled: Event | None = None
) -> ChunkResult:
    """From shaking through response and damage to consequences."""
    rows = [
        kernel.Rows(chunk.first, chunk.kind, each.type_of_kind[chunk.kind], chunk.amounts)
        for each in model.branches
    ]
    means = np.zeros((len(rows), len(chunk.kind), FIRST_EXCEEDANCE + 4 * model.components))
    if not chunk.is_covered:
        by_asset, by_geounit, _ = _consequences(model, chunk, rows, means, bool(hazard.annual))
        return ChunkResult(chunk.geounits, {"share": by_asset["share"]}, by_geounit)

    shaker = Shaker(hazard, motions, chunk.positions, chunk.within)
    regional, local = _respond(model, shaker, rows, means, cancelled)
    by_asset, by_geounit, by_type = _consequences(model, chunk, rows, means, bool(hazard.annual))
    spread = dict(_spread(hazard, motions, model, local, by_geounit[model.quantities.index(SIZE)]))
    return ChunkResult(
        chunk.geounits, by_asset, by_geounit, by_type, regional, spread, shaker.record
    )


def _respond(
    model: LossModel,
    shaker: Shaker,
    rows: list[kernel.Rows],
    means: FloatArray,
    cancelled: Event | None,
) -> tuple[IntArray, FloatArray]:
    """Adds to `means`; returns each motion's sums for the chunk and, if wanted, its geounits."""
    hazard, motions = shaker.hazard, shaker.motions
    levels, slots = (len(model.methods), len(rows)), len(model.slots)
    kept = model.spread if has_spread(hazard, len(motions) * model.weight.size) else 0
    regional = np.empty((*levels, slots, len(motions)), dtype=np.int64)
    local = np.empty((*levels, kept, shaker.count, len(motions)))
    tile = kernel.new_tile(
        kernel.FIRST_MEASURE + len(hazard.direct_measures), means.shape[2], slots
    )
    for batch in motions.batches:
        if cancelled and cancelled.is_set():
            raise CancelledError
        here, shaking = span(batch), shaker.shake(batch)
        for m, branch in enumerate(model.methods):
            variant = _variants(branch.value.method, shaker, here)
            weight = motions.weight[here] * branch.weight
            for v, each in enumerate(model.branches):
                sums = np.zeros((slots, len(weight)), dtype=np.int64)
                own = np.empty((kept, shaker.count, len(weight)))
                tables = (each.responses[m], each.damage, each.outcomes)
                kernel.respond(
                    shaking, variant, weight, *tables, rows[v], tile, means[v], sums, own
                )
                regional[m, v, :, here], local[m, v, :, :, here] = sums, own
    return regional, local


def has_spread(hazard: Hazard, outcomes: int) -> bool:
    """Whether a geounit's percentiles can differ from its mean."""
    return not hazard.annual and (hazard.sampling is not None or outcomes > 1)


def _variants(method: Method, shaker: Shaker, here: slice) -> IntArray:
    motions = shaker.motions
    vs30 = np.full((1, 1), np.nan)
    if method.needs_vs30:
        vs30 = np.column_stack([each.sites.vs30 for each in shaker.grounds])[:, motions.soil[here]]
    variant = np.empty((shaker.count, here.stop - here.start), dtype=np.uint8)
    variant[:] = method.variant(vs30, shaker.hazard.events.magnitude[motions.event[here]])
    return variant


def _consequences(
    model: LossModel, chunk: Chunk, rows: list[kernel.Rows], means: FloatArray, is_annual: bool
) -> tuple[dict[str, FloatArray], FloatArray, IntArray]:
    names = model.quantities
    kept = [name for name in (ROW_MDR, "loss") if name in names]
    row_column = np.array([kept.index(n) if n in kept else -1 for n in names], dtype=np.int64)
    by_row = np.zeros((len(kept), len(chunk.kind)))
    by_geounit = np.zeros((len(names), len(chunk.positions)))
    by_type = np.zeros((len(names), len(model.branches[0].height_m)), dtype=np.int64)
    for each, own_rows, own in zip(model.branches, rows, means, strict=True):
        kernel.aggregate(own, each.means, own_rows, row_column, by_row, by_geounit, by_type)

    # An asset's state is its mean over the branches that use its type, weighted by their shares.
    shares = [each.share[chunk.kind] for each in model.branches]
    share = np.sum(shares, axis=0)
    columns: dict[str, FloatArray] = {}
    for each, own_rows, own, own_share in zip(model.branches, rows, means, shares, strict=True):
        for name, values in _asset_state(each, own_rows.type, own, is_annual).items():
            if len(shares) > 1:
                values = np.where(own_share > 0, values * own_share / share, 0.0)
            columns[name] = columns[name] + values if name in columns else values
    mdr = by_row[0] / np.where(share > 0, share, np.nan)  # a branch run alone may lack a type
    columns |= {"share": np.minimum(share, 1.0), "mdr": mdr}
    return columns | dict(zip(kept[1:], by_row[1:], strict=True)), by_geounit, by_type


def _asset_state(
    buildings: BranchModel, building: IntArray, means: FloatArray, is_annual: bool
) -> dict[str, FloatArray]:
    exceedance = means[:, FIRST_EXCEEDANCE : FIRST_EXCEEDANCE + len(DAMAGE_STATES)]
    chances = state_probabilities(exceedance).T
    columns = {f"p_{state}": chance for state, chance in zip(ALL_STATES, chances, strict=True)}
    if is_annual:
        return columns
    known = np.where(buildings.damage.shaking_row < 0, 1.0, np.nan)[building]
    sd_m = means[:, DISPLACEMENT] * known
    roof_m = sd_m * buildings.roof_factor[building]
    return columns | {
        "sd_m": sd_m,
        "roof_m": roof_m,
        "drift": roof_m / buildings.height_m[building],
        "past_ultimate": means[:, PAST_ULTIMATE] * known,
        "unstable": means[:, UNSTABLE] * known,
    }


def _spread(
    hazard: Hazard, motions: Motions, model: LossModel, local: FloatArray, size: FloatArray
) -> Iterator[tuple[str, FloatArray]]:
    """Each geounit's percentiles, standard errors and chances of passing the thresholds."""
    if not local.size:
        return
    slots, sampling, fields = model.slots[: local.shape[2]], hazard.sampling, hazard.fields
    order = np.argsort(motions.field, kind="stable").reshape(fields, -1).T.ravel()
    weight = np.multiply.outer(model.weight, motions.weight[order]).ravel()
    for name in dict.fromkeys(name for name, _ in slots):
        values = local[:, :, model.slots_of(name)].transpose(3, 0, 1, 2, 4)
        if (np.diff(order) != 1).any():
            values = values[..., order]
        shape = (*values.shape[:3], model.weight.shape[2], len(motions))
        values = np.maximum(np.broadcast_to(values, shape).reshape(len(size), -1), 0.0)
        if name == "mdr":
            values /= np.where(size > 0, size, np.nan)[:, None]
        for ending, found in statistics.percentiles(values, weight).items():
            yield f"{name}_{ending}", found
        if sampling:
            by_branch = values.reshape(len(size), -1, fields)
            by_field = statistics.over_branches(by_branch, weight[::fields] * fields)
            yield f"{name}_se", statistics.standard_error(by_field)
            for threshold in sampling.thresholds.get(name, ()):
                chance = statistics.mean((values > threshold) * 1.0, weight).clip(max=1.0)
                label = int(threshold) if threshold % 1 == 0 else threshold
                yield f"p_{name}_over_{label}", np.where(np.isnan(values[:, 0]), np.nan, chance)
