"""The work on one chunk: every line under every motion, method and vulnerability."""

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
from lossengine.engine.chunks import Chunk, Plan
from lossengine.engine.kernel import DISPLACEMENT, FIRST_EXCEEDANCE, PAST_ULTIMATE, UNSTABLE
from lossengine.engine.loss_model import ROW_MDR, Buildings
from lossengine.engine.motions import span
from lossengine.engine.shaking import Record, Shaker
from lossengine.response.method import Method


@dataclass(frozen=True, eq=False)
class Part:
    """A chunk's results. Integers are sums on the scales of the plan's terms."""

    geounits: slice
    by_line: dict[str, FloatArray]
    by_geounit: FloatArray  # quantity, geounit
    by_type: IntArray | None = None  # quantity, type
    regional: IntArray | None = None  # method, vulnerability, slot, motion
    spread: dict[str, FloatArray] | None = None
    shaking: Record | None = None


def run_chunk(plan: Plan, chunk: Chunk, cancelled: Event | None = None) -> Part:
    packed = plan.packed
    rows = [
        kernel.Rows(chunk.first, chunk.kind, each.type_of_kind[chunk.kind], chunk.amounts)
        for each in packed.buildings
    ]
    means = np.zeros((len(rows), len(chunk.kind), FIRST_EXCEEDANCE + 4 * packed.components))
    if not chunk.is_covered:
        by_line, by_geounit, _ = _consequences(plan, chunk, rows, means)
        return Part(chunk.geounits, {"share": by_line["share"]}, by_geounit)

    shaker = Shaker(plan, chunk)
    regional, local = _respond(plan, shaker, rows, means, cancelled)
    by_line, by_geounit, by_type = _consequences(plan, chunk, rows, means)
    spread = dict(_spread(plan, local, by_geounit[packed.quantities.index(SIZE)]))
    return Part(chunk.geounits, by_line, by_geounit, by_type, regional, spread, shaker.record)


def _respond(
    plan: Plan, shaker: Shaker, rows: list[kernel.Rows], means: FloatArray, cancelled: Event | None
) -> tuple[IntArray, FloatArray]:
    """Adds to `means`; returns each motion's sums for the chunk and, if wanted, its geounits."""
    packed, motions = plan.packed, plan.motions
    levels, slots = (len(plan.methods), len(rows)), len(packed.slots)
    kept = packed.spread if _has_spread(plan) else 0
    regional = np.empty((*levels, slots, len(motions)), dtype=np.int64)
    local = np.empty((*levels, kept, shaker.count, len(motions)))
    tile = kernel.new_tile(kernel.FIRST_MEASURE + len(packed.measures), means.shape[2], slots)
    for batch in motions.batches:
        if cancelled and cancelled.is_set():
            raise CancelledError
        here, shaking = span(batch), shaker.shake(batch)
        for m, branch in enumerate(plan.methods):
            variant = _variants(branch.value.method, shaker, here)
            weight = motions.weight[here] * branch.weight
            for v, each in enumerate(packed.buildings):
                sums = np.zeros((slots, len(weight)), dtype=np.int64)
                own = np.empty((kept, shaker.count, len(weight)))
                tables = (each.responses[m], each.damage, each.outcomes)
                kernel.respond(
                    shaking, variant, weight, *tables, rows[v], tile, means[v], sums, own
                )
                regional[m, v, :, here], local[m, v, :, :, here] = sums, own
    return regional, local


def _has_spread(plan: Plan) -> bool:
    """Whether a geounit's percentiles can differ from its mean."""
    return not plan.is_annual and (plan.sampling is not None or plan.outcome_weight.size > 1)


def _variants(method: Method, shaker: Shaker, here: slice) -> IntArray:
    motions = shaker.plan.motions
    vs30 = np.full((1, 1), np.nan)
    if method.needs_vs30:
        vs30 = np.column_stack([each.sites.vs30 for each in shaker.grounds])[:, motions.soil[here]]
    variant = np.empty((shaker.count, here.stop - here.start), dtype=np.uint8)
    variant[:] = method.variant(vs30, shaker.plan.hazard.magnitude[motions.event[here]])
    return variant


def _consequences(
    plan: Plan, chunk: Chunk, rows: list[kernel.Rows], means: FloatArray
) -> tuple[dict[str, FloatArray], FloatArray, IntArray]:
    packed, names = plan.packed, plan.packed.quantities
    kept = [name for name in (ROW_MDR, "loss") if name in names]
    row_column = np.array([kept.index(n) if n in kept else -1 for n in names], dtype=np.int64)
    by_row = np.zeros((len(kept), len(chunk.kind)))
    by_geounit = np.zeros((len(names), len(chunk.positions)))
    by_type = np.zeros((len(names), len(packed.buildings[0].height_m)), dtype=np.int64)
    for each, own_rows, own in zip(packed.buildings, rows, means, strict=True):
        kernel.aggregate(own, each.means, own_rows, row_column, by_row, by_geounit, by_type)

    # A line's state is its mean over the branches that use its type, weighted by their shares.
    shares = [each.share[chunk.kind] for each in packed.buildings]
    share = np.sum(shares, axis=0)
    columns: dict[str, FloatArray] = {}
    for each, own_rows, own, own_share in zip(packed.buildings, rows, means, shares, strict=True):
        for name, values in _line_state(each, own_rows.type, own, plan.is_annual).items():
            if len(shares) > 1:
                values = np.where(own_share > 0, values * own_share / share, 0.0)
            columns[name] = columns[name] + values if name in columns else values
    mdr = by_row[0] / np.where(share > 0, share, np.nan)  # a branch run alone may lack a type
    columns |= {"share": np.minimum(share, 1.0), "mdr": mdr}
    return columns | dict(zip(kept[1:], by_row[1:], strict=True)), by_geounit, by_type


def _line_state(
    buildings: Buildings, building: IntArray, means: FloatArray, is_annual: bool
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


def _spread(plan: Plan, local: FloatArray, size: FloatArray) -> Iterator[tuple[str, FloatArray]]:
    """Each geounit's percentiles, standard errors and chances of passing the thresholds."""
    if not local.size:
        return
    slots, motions, sampling = plan.packed.slots[: local.shape[2]], plan.motions, plan.sampling
    fields = sampling.fields if sampling else 1
    order = np.argsort(motions.field, kind="stable").reshape(fields, -1).T.ravel()
    weight = plan.outcome_weight[..., order].ravel()
    for name in dict.fromkeys(name for name, _ in slots):
        own = [index for index, (each, _) in enumerate(slots) if each == name]
        values = local[:, :, own[0] : own[-1] + 1].transpose(3, 0, 1, 2, 4)
        if (np.diff(order) != 1).any():
            values = values[..., order]
        shape = (*values.shape[:3], len(plan.cost_weight), len(motions))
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
