"""Refuses, before any work, a run that cannot fit in memory."""

from contextlib import suppress
from pathlib import Path

from lossengine.engine.model.loss_model import summed_quantities
from lossengine.engine.shaking.fields import field_sets
from lossengine.engine.shaking.motions import BATCH, count_motions
from lossengine.engine.workers.chunks import (
    CHUNK_ASSETS,
    CHUNK_DAMAGE,
    CHUNK_MOTIONS,
    CHUNK_OUTCOMES,
    Needs,
)
from lossengine.engine.workers.pool import Pool
from lossengine.errors import InputError, Problem
from lossengine.hazard.fields import residuals as fields
from lossengine.scenario.reader import Parts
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


def estimate(parts: Parts, needs: Needs, pool: Pool) -> dict[str, int]:
    """Bytes that the run takes beyond its inputs, under the remedy that lowers each part."""
    _, hazard, buildings, assets, consequences, *_ = parts
    geounits, sites, motions = len(assets.geounit_order), len(hazard.lon), count_motions(hazard)
    solved = motions * len(buildings.methods) * len(buildings.vulnerabilities)
    outcomes, summed = solved * len(consequences.costs), len(summed_quantities(consequences))
    measures, periods = len(hazard.measures.computed), len(hazard.measures.periods_s)
    chunk = (80 + 40 * measures + 16 * periods) * min(CHUNK_MOTIONS, sites * min(motions, BATCH))
    chunk += 120 * min(max(CHUNK_OUTCOMES, outcomes), geounits * outcomes) * (not needs.is_streamed)
    chunk += 0 if needs.assets is None else 8 * CHUNK_DAMAGE
    sets = field_sets(hazard, int(assets.first_site[assets.covered]))
    sampled = fields.memory_bytes(sites, sets * hazard.fields, measures) if hazard.sampling else 0
    tables = len(assets.types) * len(buildings.vulnerabilities) * (1 + 2 * len(buildings.methods))
    return {
        "Split the region into parts": 110 * len(assets.kind)
        + 24 * geounits * len(consequences.quantities),
        "Use fewer [sampling] fields": sampled,
        "Use fewer fields, branches or ruptures": 80 * motions
        + 8 * summed * (1 if hazard.events.is_local else 2 * pool.threads + 1) * solved
        + 8 * (2 * summed + 8) * outcomes,
        "Use fewer vulnerability or method branches": _TABLE_BYTES * tables,
        "Use fewer workers": pool.threads * (_SENT_BYTES if pool.client else chunk),
        **needs.memory,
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


def check_memory(parts: Parts, needs: Needs, pool: Pool) -> None:
    """Raise InputError if the `estimate` is more than the free memory."""
    sizes = estimate(parts, needs, pool)
    needed = sum(sizes.values())
    if needed > _ALWAYS_FITS and needed > (free := available_bytes()):
        message = (
            f"the run needs about {needed / _GB:,.1f} GB of memory, "
            f"and {free / _GB:,.1f} GB is free."
        )
        raise InputError(Problem(f"{message} {max(sizes, key=sizes.__getitem__)}.", FILE))
