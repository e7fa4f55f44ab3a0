"""Runs chunks on threads or on a Dask cluster. Few are in flight at once, which bounds memory."""

import os
import warnings
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ThreadPoolExecutor, wait
from itertools import islice
from threading import Event
from typing import Any

from lossengine.engine.chunks import Chunk, Plan
from lossengine.engine.work import Part, run_chunk
from lossengine.errors import InputError
from lossengine.version import __version__

_CONNECT_TIMEOUT_S = 10
_WORKER_TIMEOUT_S = 60

Parts = Generator[Part, None, None]


def default_workers() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def on_threads(
    plan: Plan, make: Callable[[slice], Chunk], bounds: Sequence[slice], workers: int
) -> Parts:
    cancelled, waiting = Event(), iter(bounds)
    running: set[Future[Part]] = set()

    def work(geounits: slice) -> Part:
        return run_chunk(plan, make(geounits), cancelled)

    with ThreadPoolExecutor(workers) as pool:
        try:
            while running := running | {
                pool.submit(work, each) for each in islice(waiting, 2 * workers - len(running))
            }:
                # The timeout lets Ctrl-C through on Windows.
                done, running = wait(running, timeout=0.5, return_when=FIRST_COMPLETED)
                yield from (future.result() for future in done)
        finally:
            cancelled.set()


def connect(address: str) -> Any:
    """A client of the scheduler at `address`, once it has a worker with this lossengine."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError('A scheduler needs Dask: pip install "dask[distributed]".') from None
    try:
        client = Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        fix = "Start one with `dask scheduler`, and give its address, such as tcp://127.0.0.1:8786."
        raise InputError(f"No Dask scheduler answers at {address} ({error}). {fix}") from None
    try:
        client.wait_for_workers(1, timeout=_WORKER_TIMEOUT_S)
    except TimeoutError:
        client.close()
        fix = f"Start one with `dask worker {address}`."
        raise InputError(f"The scheduler at {address} has no worker. {fix}") from None
    return client


def on_cluster(
    plan: Plan, make: Callable[[slice], Chunk], bounds: Sequence[slice], client: Any
) -> Parts:
    """The plan is a task's result and not scattered data, so Dask rebuilds it if a worker dies."""
    from distributed import KilledWorker, as_completed
    from distributed.protocol.pickle import dumps

    def submit(function: Callable[..., Any], *arguments: Any) -> Any:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return client.submit(function, *arguments, pure=False)

    def unpack(pickled: bytes, version: str) -> Any:
        """Nested, so that it travels as code to a worker that lacks this version."""
        import importlib.util
        import pickle

        found = importlib.util.find_spec("lossengine") and importlib.import_module("lossengine")
        if getattr(found, "__version__", None) != version:
            raise ImportError(f"A worker lacks lossengine {version}. Install it on every worker.")
        return pickle.loads(pickled)

    def start(geounits: slice) -> Any:
        return submit(_run_checked, remote_plan, make(geounits), __version__)

    remote_plan, waiting = submit(unpack, dumps(plan), __version__), iter(bounds)
    try:
        submit(bool, remote_plan).result()
        running = as_completed(loop=client.loop)
        running.update(map(start, islice(waiting, 2 * cluster_threads(client))))
        for future in running:
            yield future.result()
            future.release()
            running.update(map(start, islice(waiting, 1)))
    except ImportError as error:
        raise InputError(str(error)) from None
    except KilledWorker:
        raise ChildProcessError(
            "the same work ended several Dask workers. See their logs; they may need more memory."
        ) from None
    except CancelledError:
        raise ConnectionError("the Dask scheduler stopped or cancelled the run.") from None


def cluster_threads(client: Any) -> int:
    return max(int(sum(client.nthreads().values())), 1)


def _run_checked(plan: Plan, chunk: Chunk, version: str) -> Part:
    """Any worker may take a chunk, and one of another version might give other numbers."""
    if version != __version__:
        raise ImportError(f"A worker has lossengine {__version__}. Install {version} on each.")
    return run_chunk(plan, chunk)
