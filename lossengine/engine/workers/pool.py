"""Runs chunks on threads or on a Dask cluster. Few are in flight at once, which bounds memory."""

import os
import time
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from threading import Event
from typing import Any

from lossengine.engine.workers.chunks import Chunk
from lossengine.errors import InputError
from lossengine.version import __version__

_CONNECT_TIMEOUT_S = 10
_WORKER_TIMEOUT_S = 60
_POLL_S = 0.005

Work = Callable[[Chunk, Event | None], Any]  # given a chunk, and a signal to give up
Stream = Generator[Any, None, None]


@dataclass(frozen=True)
class Pool:
    """The threads of this machine, or of the Dask cluster behind `client`."""

    threads: int
    client: Any = None

    @property
    def local_threads(self) -> int:
        """For the work that stays on this machine."""
        return (os.cpu_count() or 1) if self.client else self.threads

    def run(self, work: Work, make: Callable[[slice], Chunk], bounds: Sequence[slice]) -> Stream:
        """Do the work on the chunk of each bound, and yield each result as it arrives."""
        return (_on_cluster if self.client else _on_threads)(work, make, bounds, self)


@contextmanager
def open_pool(workers: int | None = None, scheduler: str | None = None) -> Iterator[Pool]:
    if scheduler:
        with _connect(scheduler) as client:
            yield Pool(max(int(sum(client.nthreads().values())), 1), client)
    elif hasattr(os, "sched_getaffinity"):
        yield Pool(workers or len(os.sched_getaffinity(0)))
    else:
        yield Pool(workers or os.cpu_count() or 1)


def _on_threads(
    work: Work, make: Callable[[slice], Chunk], bounds: Sequence[slice], pool: Pool
) -> Stream:
    cancelled, waiting = Event(), iter(bounds)
    running: set[Future[Any]] = set()

    def run(geounits: slice) -> Any:
        return work(make(geounits), cancelled)

    with ThreadPoolExecutor(pool.threads) as executor:
        try:
            while running := running | {
                executor.submit(run, each)
                for each in islice(waiting, 2 * pool.threads - len(running))
            }:
                # The timeout lets Ctrl-C through on Windows.
                done, running = wait(running, timeout=0.5, return_when=FIRST_COMPLETED)
                yield from (future.result() for future in done)
        finally:
            cancelled.set()


def _connect(address: str) -> Any:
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


def _on_cluster(
    work: Work, make: Callable[[slice], Chunk], bounds: Sequence[slice], pool: Pool
) -> Stream:
    """Run the chunks on a Dask cluster, and yield each result as it arrives."""
    from distributed import KilledWorker
    from distributed.protocol.pickle import dumps

    def submit(function: Callable[..., Any], *arguments: Any) -> Any:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return pool.client.submit(function, *arguments, pure=False)

    def unpack(pickled: bytes, version: str) -> Any:
        """Nested, so that it travels as code to a worker that lacks this version."""
        import importlib.util
        import pickle

        found = importlib.util.find_spec("lossengine") and importlib.import_module("lossengine")
        if getattr(found, "__version__", None) != version:
            raise ImportError(f"A worker lacks lossengine {version}. Install it on every worker.")
        return pickle.loads(pickled)

    def start(geounits: slice) -> Any:
        return submit(_run_checked, remote_work, make(geounits), __version__)

    # Submitted as a task, so that Dask can rebuild the work's tables if a worker dies.
    remote_work, waiting = submit(unpack, dumps(work), __version__), iter(bounds)
    try:
        _next_done({submit(bool, remote_work)}, pool.client).result()
        running = set(map(start, islice(waiting, 2 * pool.threads)))
        while running:
            running.remove(future := _next_done(running, pool.client))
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


def _next_done(running: set[Any], client: Any) -> Any:
    """Wait for one of the futures, but not for ever on a cluster that has lost every worker."""
    staffed = checked = time.monotonic()
    while (done := next((future for future in running if future.done()), None)) is None:
        time.sleep(_POLL_S)
        if (now := time.monotonic()) - checked > _WORKER_TIMEOUT_S / 20:
            checked, staffed = now, now if client.nthreads() else staffed
            if now - staffed > _WORKER_TIMEOUT_S:
                raise ChildProcessError(
                    f"the Dask cluster has had no worker for {_WORKER_TIMEOUT_S:g} s, so the run "
                    "stopped. See the workers' logs, start them again and repeat the run."
                )
    return done


def _run_checked(work: Work, chunk: Chunk, version: str) -> Any:
    """Any worker may take a chunk, and one of another version might give other numbers."""
    if version != __version__:
        raise ImportError(f"A worker has lossengine {__version__}. Install {version} on each.")
    return work(chunk, None)
