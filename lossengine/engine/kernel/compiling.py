"""Compiles the kernel with Numba, keeps it on disk, and loads it without starting the compiler."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

from lossengine import constants
from lossengine.response import lookup, nodes

# The shortcut leans on Numba's internals, so other versions load in the usual, slower way.
_TESTED_NUMBA = [(0, 68)]
# Nothing here allocates, so Numba need not count references. Sums may be reordered to fill vector
# registers, in the same way on every call; NaN and infinity keep their meaning.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz"}}

Function = TypeVar("Function", bound=Callable[..., Any])


class _QuickCache(FunctionCache):  # type: ignore[misc]
    """Numba imports all that it can compile, SciPy's BLAS too, before it loads cached code.

    That takes longer than a small run, and code that allocates nothing needs none of it.
    """

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)


def compiled(function: Function) -> Function:
    """An entry to the kernel, which releases the interpreter's lock."""
    # Numba renews its cache only when the entry's own file changes, though it bakes in functions
    # and constants of others. Their checksum in the name gives each version a cache of its own.
    modules = (constants, lookup, nodes)
    files = [*sorted(Path(__file__).parent.glob("*.py")), *(Path(str(m.__file__)) for m in modules)]
    function.__qualname__ += f"_{zlib.crc32(b''.join(map(Path.read_bytes, files))):x}"
    return cast(Function, _cached(numba.njit(nogil=True, **_OPTIONS)(function)))


def inlined(function: Function) -> Function:
    """A part of the kernel, which is compiled into its caller."""
    flags = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(**flags, **_OPTIONS)(function))


def _cached(dispatcher: Any) -> Any:
    """Numba picks the folder: beside the source or, if that is read-only, the user's cache."""
    try:
        dispatcher.enable_caching()
    except RuntimeError:  # no folder can be written, so every process compiles
        return dispatcher
    if numba.version_info.short in _TESTED_NUMBA:
        dispatcher._cache = _QuickCache(dispatcher.py_func)
    return dispatcher
