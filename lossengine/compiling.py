"""Compiles loops with Numba, keeps them on disk, and loads them without starting the compiler."""

import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from lossengine import constants

# The shortcut leans on Numba's internals, so other versions load in the usual, slower way.
_TESTED_NUMBA = [(0, 68)]
# Nothing here allocates, so Numba need not count references. Sums may be reordered to fill vector
# registers, in the same way on every call; NaN and infinity keep their meaning.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz"}}

Function = TypeVar("Function", bound=Callable[..., Any])


def entry(*files: Path) -> Callable[[Function], Function]:
    """Compiles an entry, which releases the interpreter's lock. `files` hold all that it uses."""
    # Numba renews its cache only when the entry's own file changes, though it bakes in functions
    # and constants of others. Their checksum in the name gives each version a cache of its own.
    checksum = zlib.crc32(b"".join(map(Path.read_bytes, (*files, Path(constants.__file__)))))

    def compiled(function: Function) -> Function:
        function.__qualname__ += f"_{checksum:x}"
        return cast(Function, _cached(numba.njit(nogil=True, **_OPTIONS)(function)))

    return compiled


def inlined(function: Function) -> Function:
    """A part, which is compiled into its caller."""
    flags = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(**flags, **_OPTIONS)(function))


def _cached(dispatcher: Any) -> Any:
    """Numba picks the folder: beside the source or, if that is read-only, the user's cache."""
    try:
        dispatcher.enable_caching()
    except RuntimeError:  # no folder can be written, so every process compiles
        return dispatcher
    if numba.version_info.short in _TESTED_NUMBA:
        # Numba imports all that it can compile, SciPy's BLAS too, before it loads cached code.
        # That takes longer than a small run, and code that allocates nothing needs none of it.
        with suppress(AttributeError):
            cache = dispatcher._cache
            cache.load_overload = cache._guard_against_spurious_io_errors()(cache._load_overload)
    return dispatcher
