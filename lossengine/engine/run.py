"""A whole run, from the parts of a scenario to the result tables."""

import time
from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial
from typing import Any

import pandas as pd

from lossengine.engine.collectors.collector import Collector, collect
from lossengine.engine.collectors.registry import COLLECTORS
from lossengine.engine.labels import labelled_tables
from lossengine.engine.record import describe_run
from lossengine.engine.workers.chunks import (
    Needs,
    Update,
    chunk_bounds,
    lifeline_bounds,
    prepare,
)
from lossengine.engine.workers.memory import check_memory
from lossengine.engine.workers.pool import Pool
from lossengine.errors import InputError
from lossengine.run_info import RunInfo
from lossengine.scenario.reader import Parts

Progress = Callable[[float], None]  # is told the share of the run that is done


def compute(
    parts: Parts, pool: Pool, progress: Progress | None = None, update: Update | None = None
) -> tuple[dict[str, pd.DataFrame], RunInfo]:
    """The result tables, and what run.json says of the run. Inspections give an `update`."""
    started = time.perf_counter()
    collectors, planned = gather(parts, COLLECTORS, pool, progress, update)
    computed = time.perf_counter()

    columns: dict[str, dict[str, Any]] = {}
    for collector in collectors:
        for name, own in collector.tables(columns).items():
            columns.setdefault(name, {}).update(own.items())
    tables = labelled_tables(parts.region, columns)
    info = describe_run(parts, tables, collectors)
    info["timings"] = {
        "planning_s": planned - started,
        "computing_s": computed - planned,
        "tabulating_s": time.perf_counter() - computed,
    }
    return tables, info


def gather(
    parts: Parts,
    offered: Sequence[type[Collector]],
    pool: Pool,
    progress: Progress | None = None,
    update: Update | None = None,
) -> tuple[list[Collector], float]:
    """The collectors that serve this run, once they have met every chunk, and when that began."""
    if parts.inspections and update is None:
        raise InputError("Only a run takes [inspections]. Remove the section for this.")
    kinds = [kind for kind in offered if kind.serves(parts)]
    needs = Needs.together(kind.needs(parts) for kind in kinds)
    check_memory(parts, needs, pool)
    plan, make_chunk = prepare(parts, needs, pool.local_threads, update)
    bounds = chunk_bounds(parts.assets, plan, needs, pool.threads)
    bounds += lifeline_bounds(parts, plan) if needs.lifelines else []
    collectors = {kind: kind(parts, plan) for kind in kinds}
    planned = time.perf_counter()

    with closing(pool.run(partial(collect, plan, kinds), make_chunk, bounds)) as chunks:
        del make_chunk  # the sampled fields go with the last chunk
        for done, (geounits, found) in enumerate(chunks, start=1):
            for kind, sums in found.items():
                collectors[kind].merge(geounits, sums)
            if progress:
                progress(done / len(bounds))
    return list(collectors.values()), planned
