"""A run with inspections: once without them, and then with the damage that they lead to."""

from contextlib import closing
from dataclasses import replace
from functools import partial
from threading import Event

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray
from lossengine.buildings.fragility import state_probabilities
from lossengine.consequences.damage_states import first_heavy
from lossengine.engine.inspections import findings
from lossengine.engine.inspections.likelihood import NODES, Likelihood, ShakenAssets, state_weights
from lossengine.engine.inspections.posterior import NotConvergedError, Posterior, prior
from lossengine.engine.run import Progress, compute
from lossengine.engine.workers.chunks import Chunk, Needs, Plan, Update, chunk_bounds, prepare
from lossengine.engine.workers.pool import Pool
from lossengine.engine.workers.work import ChunkWork
from lossengine.hazard.fields.conditioning import points_km
from lossengine.run_info import RunInfo
from lossengine.scenario.consequences.ranges import after_inspections
from lossengine.scenario.logic_tree import weights
from lossengine.scenario.reader import Parts

_LEAST_CHANCE = 1e-6  # of any state, so that no inspection is impossible
_METHOD = (
    "The fields are drawn from what the inspections leave in doubt, in place of the models' "
    "scatter. One update serves all branches, whose weights stay as given."
)
_NOT_USED = (
    "The inspections are NOT used: the update did not converge, and these results are the model's "
    "alone. Check their places, types and states against the exposure, and the earthquake."
)


def compute_inspected(
    parts: Parts, pool: Pool, progress: Progress | None = None
) -> tuple[dict[str, pd.DataFrame], RunInfo]:
    """As `compute`, with the tables of the inspections."""
    inspections, assets, report = parts.inspections, parts.assets, progress or (lambda _: None)
    assert inspections is not None
    before, info = compute(parts._replace(inspections=None), pool, lambda share: report(share / 2))
    stock, places = _stock(parts, pool), assets.geounit_order[: assets.covered]
    likelihood, frame = Likelihood(stock, inspections, len(places)), parts.region.geounits
    points = points_km(frame["lon"].to_numpy()[places], frame["lat"].to_numpy()[places])
    try:
        classes = int(inspections.class_of_kind.max()) + 1
        posterior = Posterior(prior(points, likelihood, classes), likelihood)
    except NotConvergedError:
        return before, info | {"warnings": [_NOT_USED, *info["warnings"]]}

    names = [branch.name for branch in parts.buildings.vulnerabilities]
    provenance = replace(parts.provenance, ranges=after_inspections(parts.provenance.ranges, names))
    update, parts = _update(parts, likelihood, posterior), parts._replace(provenance=provenance)
    tables, info = compute(parts, pool, lambda share: report((1 + share) / 2), update)
    heavy = first_heavy(parts.buildings.states) or len(parts.buildings.states)
    assert parts.hazard.sampling is not None
    unused = set(parts.hazard.events.sampling_notes(parts.hazard.sampling))
    info["assumptions"] = [*(each for each in info["assumptions"] if each not in unused), _METHOD]
    info["warnings"] += findings.leaning(stock, likelihood, heavy)
    found = {
        "inspections": findings.checked_places(likelihood, posterior),
        "inspect_next": findings.next_places(stock, likelihood, posterior, heavy),
    }
    for name, table in found.items():
        table.insert(
            0, "geounit", pd.Categorical.from_codes(places[table.index], dtype=parts.region.ids)
        )
        tables |= {name: table.reset_index(drop=True)} if len(table) else {}
    return tables | {"before_inspections": before["ranges"]}, info


def _stock(parts: Parts, pool: Pool) -> ShakenAssets:
    """The covered assets, with their mean chances over the branches at each of the `NODES`."""
    _, hazard, buildings, assets, consequences, *_ = parts
    assert hazard.sampling is not None
    assert parts.inspections is not None
    sampling = hazard.sampling.model_copy(update={"fields": len(NODES)})
    bare = replace(consequences, outcomes=consequences.outcomes[:1])
    trial = parts._replace(hazard=replace(hazard, sampling=sampling), consequences=bare)
    needs = Needs(assets=np.ones(len(assets.kind), dtype=bool), amounts=tuple(consequences.amounts))
    shifts = np.broadcast_to(NODES, (assets.covered, len(NODES)))
    plan, make_chunk = prepare(trial, needs, pool.local_threads, Update(shifts))
    bounds = [
        b for b in chunk_bounds(assets, plan, needs, pool.threads) if b.start < assets.covered
    ]
    count = assets.first[assets.covered]
    ln_chances = np.empty((count, len(NODES), 1 + len(buildings.states)), dtype=np.float32)
    with closing(pool.run(partial(_ln_chances, plan), make_chunk, bounds)) as chunks:
        for first, own in chunks:
            ln_chances[first : first + len(own)] = own
    kind, shares = assets.kind[:count], np.array([each.share for each in consequences.branches])
    number = assets.on_assets(assets.inventory.columns["buildings"], slice(count))
    return ShakenAssets(
        ln_chances,
        number * (weights(buildings.vulnerabilities) @ shares)[kind],
        np.repeat(np.arange(assets.covered), np.diff(assets.first[: assets.covered + 1])),
        parts.inspections.class_of_kind[kind],
    )


def _ln_chances(plan: Plan, chunk: Chunk, cancelled: Event | None) -> tuple[int, FloatArray]:
    work, model = ChunkWork(plan, chunk), plan.model
    share = np.array([each.share[chunk.kind] * each.weight for each in model.branches])
    by_branch = np.multiply.outer(weights(model.methods), share / share.sum(axis=0))
    reached = np.zeros((len(chunk.kind), len(model.states), len(NODES)))
    for batch in map(work.batch, work.motions.batches):
        mean = (by_branch[..., None, None] * batch.damage[..., : len(model.states), :]).sum(
            axis=(0, 1)
        )
        mean *= work.motions.weight[batch.motions] * len(NODES)
        for node in range(len(NODES)):
            reached[..., node] += mean[..., work.motions.field[batch.motions] == node].sum(axis=-1)
    chances = state_probabilities(reached.swapaxes(1, 2))
    return chunk.first_asset, np.log(chances + _LEAST_CHANCE, dtype=np.float32)


def _update(parts: Parts, likelihood: Likelihood, posterior: Posterior) -> Update:
    """The posterior as the kernel takes it: a draw for each field, and what was seen."""
    assert parts.hazard.sampling is not None
    shifts, effects = posterior.draw(parts.hazard.fields, parts.hazard.sampling.seed)
    stock, seen = likelihood.stock, findings.seen_buildings(likelihood, posterior)
    rate = likelihood.visit_rates(posterior.effects, stock.geounit)
    unseen = np.exp(-(rate - rate.min(axis=1, keepdims=True)).clip(max=10))
    share = seen / np.maximum(stock.buildings, 1e-300)[:, None]
    is_visited = likelihood.inspected[stock.geounit] > 0
    row = np.full(len(parts.assets.kind), -1, dtype=np.int32)
    row[likelihood.assets[is_visited]] = np.arange(is_visited.sum())
    return Update(
        shifts,
        state_weights(effects, seen.shape[1]).astype(np.float32),
        likelihood.inspections.class_of_kind,
        row,
        np.stack([share, unseen], axis=1)[is_visited].astype(np.float32),
    )
