"""Refuses, before any work, a run that cannot fit in memory."""

from contextlib import suppress
from pathlib import Path

from lossengine.engine.chunks import CHUNK_LINES, CHUNK_MOTIONS, CHUNK_OUTCOMES, field_sets
from lossengine.engine.loss_model import outcome_slots
from lossengine.engine.motions import BATCH, count_motions
from lossengine.engine.shaking import MEDIAN_COLUMNS
from lossengine.errors import InputError, Problem
from lossengine.hazard.fields import residuals as fields
from lossengine.scenario.reader import Study
from lossengine.scenario.schema import FILE

_GB = 2**30
_ALWAYS_FITS = _GB // 2
_TABLE_BYTES = 250_000  # of one type's damage table, or of its response under one method
_SENT_BYTES = 200 * CHUNK_LINES  # of the two chunks that wait for each thread of a cluster
# A container's limit and use, under the second and the first version of Linux's control groups.
_CGROUPS = (
    ("memory.max", "memory.stat", "anon"),
    ("memory/memory.limit_in_bytes", "memory/memory.stat", "total_rss"),
)


def estimate(study: Study, workers: int, on_cluster: bool = False) -> dict[str, int]:
    """Bytes that the run takes beyond its inputs, under the remedy that lowers each part."""
    geounits, motions = len(study.stock.geounit_order), count_motions(study)
    solved = motions * len(study.methods) * len(study.vulnerabilities)
    outcomes, slots = solved * len(study.costs), len(outcome_slots(study))
    rows = geounits * (motions // study.fields) * (8 * len(MEDIAN_COLUMNS) + 16)
    if study.annual and study.hazard.gmpes:
        rows = geounits * 3 * len(study.annual.hazard_levels_g) * 40
    local = 0 if study.annual else 120 * min(max(CHUNK_OUTCOMES, outcomes), geounits * outcomes)
    chunk = 200 * min(CHUNK_MOTIONS, geounits * min(motions, BATCH)) + local
    sampled = fields.memory_bytes(geounits, field_sets(study) * study.fields)
    tables = len(study.stock.types) * len(study.vulnerabilities) * (1 + 2 * len(study.methods))
    return {
        "Split the region into parts": 110 * len(study.stock.kind)
        + 24 * geounits * len(study.ledger.quantities),
        "Use fewer [sampling] fields": sampled if study.sampling else 0,
        "Use fewer fields, branches or ruptures": 80 * motions
        + 8 * slots * (2 * workers + 1) * solved
        + 8 * (2 * slots + 8) * outcomes,
        "Use fewer hazard, soil or spectrum branches": rows,
        "Use fewer vulnerability or method branches": _TABLE_BYTES * tables,
        "Use fewer workers": workers * (_SENT_BYTES if on_cluster else chunk),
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


def check_memory(study: Study, workers: int, on_cluster: bool) -> None:
    parts = estimate(study, workers, on_cluster)
    needed = sum(parts.values())
    if needed > _ALWAYS_FITS and needed > (free := available_bytes()):
        message = (
            f"the run needs about {needed / _GB:,.1f} GB of memory, "
            f"and {free / _GB:,.1f} GB is free."
        )
        raise InputError(Problem(f"{message} {max(parts, key=parts.__getitem__)}.", FILE))
