"""The compiled kernel alone: from spectra to five probabilities and a loss, beside `ndtr`."""

import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
from processes import cost
from scipy.special import ndtr
from workloads import Workload, settings, tables

import lossengine
from lossengine.engine.kernel import layout
from lossengine.engine.kernel.respond import respond
from lossengine.engine.workers.chunks import Needs, prepare
from lossengine.engine.workers.work import ChunkWork
from lossengine.response.methods.registry import METHODS

WORKLOAD = Workload(1000, 36, fields=256)
POINTS = WORKLOAD.geounits * WORKLOAD.types * WORKLOAD.fields


def kernel_call(method: str, spectrum: str) -> Callable[[], None]:
    """The call that a sampled run makes, with the loss as its one consequence."""
    geounits, exposure = tables(WORKLOAD)
    keys = settings(WORKLOAD) | {"method": {"model": method}, "spectrum": {"model": spectrum}}
    parts = lossengine.Scenario(**keys, geounits=geounits, exposure=exposure)._parts
    loss_alone = replace(parts.consequences, quantities=("loss",), outcomes=("loss",))
    plan, make_chunk = prepare(parts._replace(consequences=loss_alone), Needs())
    work, fields = ChunkWork(plan, make_chunk(slice(0, len(geounits)))), WORKLOAD.fields
    shaking = work.shaking.batch(*plan.motions.batches)
    variant = work.variants(plan.model.methods[0].value.method, shaking.motions)
    loads = layout.Loads(
        shaking.rows,
        variant,
        plan.motions.weight,
        np.arange(fields),
        shaking.failing,
        work.inspected(shaking.motions),
    )
    sums = layout.Sums(
        work.means[0],
        np.zeros((1, fields), dtype=np.int64),
        np.empty((1, len(geounits), fields)),
        np.zeros((0, 1, fields), dtype=np.int64),
        np.zeros((0, 4, fields), dtype=np.float32),
    )
    return partial(respond, loads, plan.model.branches[0].tables[0], work.rows[0], work.tile, sums)


def least_seconds(*works: Callable[[], object]) -> np.ndarray:
    """The best of nine runs of each, taken in turn so that all meet the same disturbances."""
    times = np.empty((9, len(works)))
    for turn, which in np.ndindex(times.shape):
        started = time.perf_counter()
        works[which]()
        times[turn, which] = time.perf_counter() - started
    return times.min(axis=0)


def measure() -> dict[str, float]:
    normal, figures = np.random.default_rng(0).standard_normal(POINTS), {}
    yardstick = partial(ndtr, normal, out=np.empty(POINTS))
    for method, spectrum in (("madrs", "ec8-1"), *product(METHODS, ("ibc-2006", "gmpe"))):
        ours, theirs = least_seconds(kernel_call(method, spectrum), yardstick)
        figures[f"{method}_{spectrum}_to_ndtr"] = ours / theirs
    figures["ndtr_ns"] = theirs / POINTS * 1e9
    calls = [kernel_call("madrs", "ibc-2006") for _ in range(2)]
    with ThreadPoolExecutor(2) as pool:
        one, two = least_seconds(
            lambda: [call() for call in calls], lambda: list(pool.map(lambda call: call(), calls))
        )
    return figures | {"two_threads_gain": one / two, "vector_gain": vector_gain()}


def vector_gain() -> float:
    """MADRS when the compiler may not use vector instructions in loops, over MADRS as it is."""
    with tempfile.TemporaryDirectory() as cache:
        scalar = {"NUMBA_LOOP_VECTORIZE": "0", "NUMBA_CACHE_DIR": cache}
        without, usual = (cost([sys.executable, __file__], env).output for env in (scalar, {}))
    return float(without.split()[-1]) / float(usual.split()[-1])


if __name__ == "__main__":
    print(*least_seconds(kernel_call("madrs", "ibc-2006")))
