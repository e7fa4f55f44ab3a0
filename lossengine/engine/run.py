"""A whole run, from the parts of a scenario to the result tables."""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from functools import partial
from typing import Any

import pandas as pd

from lossengine.engine import memory
from lossengine.engine.chunks import chunk_bounds, chunk_maker, draw_within
from lossengine.engine.loss_model import loss_model
from lossengine.engine.motions import lay_out
from lossengine.engine.sites import gather
from lossengine.engine.stations import conditioned, fit_stations
from lossengine.engine.tables.annual import group_curves
from lossengine.engine.tables.branches import annual_rates, branch_tables
from lossengine.engine.tables.ground_motion import ground_motion_tables
from lossengine.engine.tables.places import place_tables
from lossengine.engine.tables.ranges import at_stake, range_tables
from lossengine.engine.tables.record import describe_run
from lossengine.engine.tables.stations import station_warnings, stations_table
from lossengine.engine.totals import add_up
from lossengine.engine.work import ChunkResult, run_chunk
from lossengine.engine.workers import Pool
from lossengine.scenario.reader import Parts

Progress = Callable[[float], None]  # is told the share of the run that is done


def compute(
    parts: Parts, pool: Pool, progress: Progress | None = None
) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
    """The result tables, and what run.json says of the run."""
    region, hazard, buildings, assets, consequences, provenance = parts
    started, is_annual = time.perf_counter(), bool(hazard.annual)
    placed = assets.computed
    curves = len(region.groups.labels) if region.groups and is_annual else 0
    curves *= not hazard.events.return_periods
    memory.check_memory(memory.estimate(hazard, buildings, placed, consequences, pool, curves))

    motions = lay_out(hazard)
    model = loss_model(hazard, buildings, placed, consequences, curves, pool.local_threads)
    bounds = chunk_bounds(hazard, placed, model, len(motions), pool.threads)
    within = draw_within(hazard, placed, pool.local_threads)
    fits = fit_stations(hazard, motions, None if within is None else within[:, placed.covered :, 0])
    work = partial(run_chunk, hazard, conditioned(motions, fits), model)
    chunks = pool.run(work, chunk_maker(placed, consequences.amounts, model, within), bounds)
    del within  # it goes with the last chunk
    planned = time.perf_counter()

    with closing(chunks):
        totals = add_up(_counted(chunks, len(bounds), progress), placed, hazard, motions, model)
    if assets.at_sites:
        totals = gather(totals, assets.at_sites)
    computed = time.perf_counter()

    units = (provenance.currency, assets.inventory.size)
    ranges = partial(range_tables, model=provenance.ranges, exposed=at_stake(totals.by_type))
    tables = {
        **branch_tables(hazard, motions, parts.levels, totals.by_motion, *units, ranges),
        **place_tables(region, buildings, assets, totals, hazard, consequences.itemised),
        **ground_motion_tables(region, hazard, motions, totals.shaking),
        "stations": stations_table(hazard, fits),
    }
    if region.groups and curves:
        labels = tables["groups"].iloc[:, : 1 + region.groups.labels.shape[1]]
        rate = annual_rates(hazard, motions, parts.levels)
        by_group = totals.groups.by_motion()
        tables["group_curves"] = group_curves(hazard, motions, rate, labels, by_group)
    info = describe_run(provenance, parts.levels, region, hazard, buildings, assets, totals)
    info["warnings"] += station_warnings(hazard, tables["stations"])
    info["timings"] = {
        "planning_s": planned - started,
        "computing_s": computed - planned,
        "tabulating_s": time.perf_counter() - computed,
    }
    return {name: table for name, table in tables.items() if len(table)}, info


def _counted(
    chunks: Iterable[ChunkResult], count: int, progress: Progress | None
) -> Iterator[ChunkResult]:
    for done, chunk in enumerate(chunks, start=1):
        yield chunk
        if progress:
            progress(done / count)
