"""Arrays that take long to compute, kept in the user's cache folder between runs."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.version import __version__


def cached(key: object, compute: Callable[[], FloatArray]) -> FloatArray:
    """The array under the `repr` of `key`. A cache that is damaged or read-only only costs time."""
    try:
        path = _folder() / hashlib.sha256(repr((_code(), key)).encode()).hexdigest()[:40]
    except RuntimeError:  # there is no home folder
        return compute()
    with suppress(OSError):
        content = path.read_bytes()
        if content[:32] == hashlib.sha256(content[32:]).digest():
            return np.frombuffer(content, offset=40).reshape(int.from_bytes(content[32:40]), -1)
    values = compute()
    body = len(values).to_bytes(8) + values.astype(float).tobytes()
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as work:
            Path(work, "new").write_bytes(hashlib.sha256(body).digest() + body)
            Path(work, "new").replace(path)
    return values


def _folder() -> Path:
    if own := os.environ.get("LOSSENGINE_CACHE"):
        return Path(own).expanduser()
    usual = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    return Path(usual or Path.home() / ".cache", "lossengine")


@cache
def _code() -> str:
    """Changes with the release, with NumPy, whose random numbers may differ, and with this code."""
    source = b"".join(map(Path.read_bytes, sorted(Path(__file__).parent.glob("*.py"))))
    return f"{__version__} {np.__version__} {hashlib.sha256(source).hexdigest()}"
