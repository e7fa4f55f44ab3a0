"""Shares out work that releases the interpreter's lock, as NumPy and the compiled loops do."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")
U = TypeVar("U")


def in_threads(work: Callable[[T], U], items: Iterable[T], threads: int | None = None) -> list[U]:
    """The work on each item, in order; by default on a thread for each core."""
    with ThreadPoolExecutor(threads or os.cpu_count()) as pool:
        return list(pool.map(work, items))
