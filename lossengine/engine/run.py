"""Runs a study: plans the work, has it done chunk by chunk, and makes the tables."""

import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from functools import partial
from typing import Any

import pandas as pd

from lossengine.engine import workers as pools
from lossengine.engine.chunks import Plan, chunk_bounds, draw_within, make_chunk, make_plan
from lossengine.engine.memory import check_memory
from lossengine.engine.tables import annual, outcomes
from lossengine.engine.tables import branches as tree_tables
from lossengine.engine.tables import places as place_tables
from lossengine.engine.tables.record import describe_run
from lossengine.engine.totals import Totals
from lossengine.scenario.reader import Study

Tables = dict[str, pd.DataFrame]


def compute(
    study: Study,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[float], None] | None = None,
) -> tuple[Tables, dict[str, Any]]:
    """The result tables and the record of the run. `progress` is told the share that is done."""
    started, threads = time.perf_counter(), workers or pools.default_workers()
    with ExitStack() as stack:
        client = stack.enter_context(pools.connect(scheduler)) if scheduler else None
        threads = pools.cluster_threads(client) if client else threads
        check_memory(study, threads, on_cluster=client is not None)
        plan = make_plan(study)
        make = partial(make_chunk, study, plan, draw_within(study, plan))
        bounds = chunk_bounds(study, len(plan.motions), threads)
        totals, planned = Totals(study.stock, plan), time.perf_counter()
        if client:
            parts = pools.on_cluster(plan, make, bounds, client)
        else:
            parts = pools.on_threads(plan, make, bounds, threads)
        for done, part in enumerate(stack.enter_context(closing(parts)), start=1):
            totals.add(part)
            if progress:
                progress(done / len(bounds))
    del make  # and with it the sampled fields
    computed = time.perf_counter()
    tables, info = _tabulate(study, plan, totals)
    timings = {"planning_s": planned - started, "computing_s": computed - planned}
    return tables, info | {"timings": timings | {"tabulating_s": time.perf_counter() - computed}}


def _tabulate(study: Study, plan: Plan, totals: Totals) -> tuple[Tables, dict[str, Any]]:
    ids = pd.CategoricalDtype(pd.Index(study.region.geounits["geounit"]))
    sums = place_tables.geounit_sums(study, plan, totals)
    values = outcomes.by_motion(study, plan, totals)
    tree = (outcomes.annual_tree if study.annual else outcomes.scenario_tree)(study, plan, values)
    tables = {
        "summary": tree_tables.summary(study, tree),
        "branches": tree_tables.branches(tree),
        "geounits": place_tables.geounits(study, totals, sums),
        "building_types": place_tables.building_types(study, plan, totals),
        "damage": place_tables.damage(study, totals, ids),
        "casualties": place_tables.casualties(study, sums, ids),
        "drivers": tree_tables.drivers(study, tree),
    }
    if "medians" in totals.hazard:
        tables["ground_motion"] = place_tables.ground_motion(study, plan, totals, ids)
    if place_tables.is_mapped(study):
        tables["mapping"] = place_tables.mapping(study)
    if study.annual:
        tables["loss_curve"] = annual.loss_curve(study, plan, values)
        tables["exceedance"] = annual.exceedance(study, plan, values)
    elif study.sampling:
        tables["outcomes"] = tree_tables.outcomes(tree, study.fields)
        tables["exceedance"] = tree_tables.exceedance(tree, study.sampling.thresholds)
    if study.hazard.level == "source_model":
        tables["contributions"] = annual.contributions(study, plan, values)
    if "curves" in totals.hazard:
        tables["hazard_curves"] = annual.hazard_curves(plan, ids, totals.hazard["curves"])
    filled = {name: table for name, table in tables.items() if table is not None and len(table)}
    return filled, describe_run(study, totals, sums)
