"""Refuses, before any work, a run that cannot fit in memory."""

from contextlib import suppress
from pathlib import Path

from lossengine.consequences.quantities import SPREAD
from lossengine.engine.chunks import CHUNK_ASSETS, CHUNK_MOTIONS, CHUNK_OUTCOMES, field_sets
from lossengine.engine.loss_model import outcome_slots
from lossengine.engine.motions import BATCH, count_motions
from lossengine.engine.shaking_record import median_columns
from lossengine.engine.workers import Pool
from lossengine.errors import InputError, Problem
from lossengine.hazard.fields import residuals as fields
from lossengine.scenario.buildings.assets import Assets
from lossengine.scenario.buildings.buildings import Buildings
from lossengine.scenario.consequences.consequences import Consequences
from lossengine.scenario.hazard.hazard import Hazard
from lossengine.scenario.schema import FILE

_GB = 2**30
_ALWAYS_FITS = _GB // 2
_TABLE_BYTES = 250_000  # of one type's damage table, or of its response under one method
_SENT_BYTES = 200 * CHUNK_ASSETS  # of the two chunks that wait for each thread of a cluster
# A container's limit and use, under the second and the first version of Linux's control groups.
_CGROUPS = (
    ("memory.max", "memory.stat", "anon"),
    ("memory/memory.limit_in_bytes", "memory/memory.stat", "total_rss"),
)


def estimate(
    hazard: Hazard,
    buildings: Buildings,
    assets: Assets,
    consequences: Consequences,
    pool: Pool,
    curves: int = 0,
) -> dict[str, int]:
    """Bytes that the run takes beyond its inputs, under the remedy that lowers each part."""
    geounits, motions = len(assets.geounit_order), count_motions(hazard)
    solved = motions * len(buildings.methods) * len(buildings.vulnerabilities)
    outcomes, slots = solved * len(consequences.costs), len(outcome_slots(consequences))
    rows = geounits * (motions // hazard.fields) * (8 * len(median_columns(hazard)) + 16)
    if hazard.annual and hazard.events.gmpes:
        rows = geounits * len(hazard.curve_measures) * len(hazard.annual.hazard_levels_g) * 40
    local = 0 if hazard.annual else 120 * min(max(CHUNK_OUTCOMES, outcomes), geounits * outcomes)
    chunk = (80 + 40 * len(hazard.measures) + 16 * len(hazard.periods_s)) * min(
        CHUNK_MOTIONS, geounits * min(motions, BATCH)
    ) + local
    sampled = fields.memory_bytes(
        geounits, field_sets(hazard, assets.covered) * hazard.fields, len(hazard.measures)
    )
    groups = len(assets.groups.labels) if assets.groups and not hazard.annual else curves
    summed = (
        slots if consequences.itemised else sum(name in SPREAD for name in consequences.outcomes)
    )
    tables = len(assets.types) * len(buildings.vulnerabilities) * (1 + 2 * len(buildings.methods))
    return {
        "Split the region into parts": 110 * len(assets.kind)
        + 24 * geounits * len(consequences.quantities),
        "Use fewer [sampling] fields": sampled if hazard.sampling else 0,
        "Use fewer fields, branches or ruptures": 80 * motions
        + 8 * slots * (1 if hazard.is_local else 2 * pool.threads + 1) * solved
        + 8 * (2 * slots + 8) * outcomes,
        "Use fewer hazard, soil or spectrum branches": rows,
        "Use fewer vulnerability or method branches": _TABLE_BYTES * tables,
        "Use fewer groups under [results] by": 8 * groups * solved * summed,
        "Use fewer workers": pool.threads * (_SENT_BYTES if pool.client else chunk),
    }


def available_bytes() -> int:
    import psutil

    free = int(psutil.virtual_memory().available)
    for limit, statistics, key in _CGROUPS:
        with suppress(OSError, ValueError, KeyError):
            words = Path("/sys/fs/cgroup", statistics).read_text().split()
            used = int(dict(zip(words[::2], words[1::2], strict=True))[key])
            free = min(free, int(Path("/sys/fs/cgroup", limit).read_text()) - used)
    return free


def check_memory(parts: dict[str, int]) -> None:
    """Raise InputError if an `estimate` is more than the free memory."""
    needed = sum(parts.values())
    if needed > _ALWAYS_FITS and needed > (free := available_bytes()):
        message = (
            f"the run needs about {needed / _GB:,.1f} GB of memory, "
            f"and {free / _GB:,.1f} GB is free."
        )
        raise InputError(Problem(f"{message} {max(parts, key=parts.__getitem__)}.", FILE))
