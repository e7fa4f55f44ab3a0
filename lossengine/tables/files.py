"""Finding the files that a scenario names."""

import gzip
import os
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from lossengine.errors import InputError, Problem, suggestion
from lossengine.tables import limits

GZIP = b"\x1f\x8b"
_COMPANIONS = {
    ".shp": (".shx", ".dbf", ".prj", ".cpg"),
    ".dbf": (".shp", ".shx", ".prj", ".cpg"),
    ".tab": (".dat", ".map", ".id", ".ind"),
    ".mif": (".mid",),
    ".gml": (".xsd", ".gfs"),
    ".tif": (".tfw",),
    **dict.fromkeys((".asc", ".bil", ".flt"), (".hdr", ".prj")),
}


def find_file(name: str | Path, folder: Path) -> Path:
    """The file `name`, relative to `folder`, as Windows would find it: any slash, any case."""
    written = str(name)
    if any(ord(letter) < 32 for letter in written):
        fix = "In double quotes a backslash starts an escape: write / between folders."
        raise InputError(f"{written!r} is not a file name. {fix}")
    if not written.strip():
        raise InputError("the file name is empty. Name a file.")
    try:
        if (folder / written).exists():
            return folder / written
        path = folder / os.path.expanduser(written.strip().replace("\\", "/"))  # noqa: PTH111
        if path.exists():
            return path
        names = sorted(entry.name for entry in path.parent.iterdir())
    except (OSError, ValueError):
        names = []
    else:
        same = [entry for entry in names if entry.lower() == path.name.lower()]
        if len(same) == 1:
            return path.with_name(same[0])
    fix = "Check the name; it is read relative to the scenario's folder."
    if names:
        fix = suggestion(path.name, names, fix)
    raise InputError(Problem(f"there is no such file. {fix}", written))


def with_companions(paths: Iterable[Path]) -> list[Path]:
    """The files, and those beside them that GDAL reads as part of them, such as a .dbf."""
    found = []
    for path in paths:
        suffixes = (*_COMPANIONS.get(path.suffix.lower(), ()), f"{path.suffix}.aux.xml")
        beside = (path.with_suffix(case) for each in suffixes for case in (each, each.upper()))
        found += [path, *filter(Path.exists, beside)]
    return found


def read_bytes(path: Path, label: str, count: int = -1) -> bytes:
    """The first `count` bytes of a file, or all of it."""
    try:
        with path.open("rb") as stream:
            return stream.read(count)
    except OSError as error:
        fix = "Close it in other programs and check that you may read it."
        raise InputError(Problem(f"cannot be read ({error.strerror}). {fix}", label)) from None


@contextmanager
def gunzipped(path: Path, label: str, limit_bytes: int) -> Iterator[Path]:
    """The file itself or, if gzip packed it, a temporary unpacked copy without the `.gz`."""
    limits.check_size(path, limit_bytes, label)
    if read_bytes(path, label, 2) != GZIP:
        yield path
        return
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        plain = Path(folder, path.stem if path.suffix.lower() == ".gz" else path.name)
        try:
            with gzip.open(path) as packed, plain.open("wb") as stream:
                while block := packed.read(16 * limits.MB):
                    limits.check_bytes(stream.tell() + len(block), limit_bytes, label)
                    stream.write(block)
        except (OSError, EOFError, zlib.error) as error:
            fix = "Copy or download it again, or unpack it yourself."
            raise InputError(Problem(f"cannot be unpacked ({error}). {fix}", label)) from None
        yield plain
