"""Replace the files of an output folder whole or not at all, and leave the user's files alone.

New files are written to a hidden work folder. A folder that does not exist yet then appears in
one rename. In one that does, the earlier files move out, manifest first, and the new ones move
in, manifest last: two runs never mix, and a manifest is only ever seen beside all its files. The
folder itself stays, because it may be a mount point, a link or somebody's current directory. The
moves follow a written plan, from which `recover` undoes them if the process dies halfway.
Each step is forced to disk before the next, so the same holds after a power cut.
"""

import errno
import json
import os
import shutil
import sys
import zlib
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np

from lossengine.errors import InputError, Problem, issue_warnings
from lossengine.tables.files import with_companions

_WORK = ".lossengine-writing"
_CHECKED_BYTES = 32 * 1024**2
_DESKTOP_LITTER = {".DS_Store", "Thumbs.db", "desktop.ini", _WORK}
# A GIS leaves journals and indexes beside a file. They would corrupt the file's successor.
_CACHES = {".gpkg": (".gpkg-wal", ".gpkg-shm", ".gpkg-journal"), ".shp": (".qix", ".sbn", ".sbx")}


def read_manifest(path: Path) -> dict[str, Any] | None:
    """The manifest at `path`, or None unless lossengine wrote one there."""
    try:
        manifest = json.loads(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError, IsADirectoryError, ValueError):
        return None
    is_ours = isinstance(manifest, dict) and manifest.get("program") == "lossengine"
    return manifest if is_ours else None


def check_folder(folder: Path, manifest_name: str, names: Collection[str] = ()) -> list[str]:
    """Refuse a folder that cannot take the files `names`. Returns the files to be replaced."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise _refusal(nearest, "this is a file. Name a folder for the results.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise _refusal(nearest, "you may not write here. Name another folder for the results.")
    if not folder.exists():
        return []
    recover(folder)
    return _replaceable(folder, manifest_name, names)


def write_folder(folder: Path, manifest_name: str, write: Callable[[Path], dict[str, Any]]) -> None:
    """Call `write` on an empty folder and publish its files, with the manifest that it returns."""
    check_folder(folder, manifest_name)
    target = folder.resolve()
    work = target / _WORK if target.exists() else target.with_name(f".{target.name}{_WORK}")
    try:
        with _exclusive(work, target):
            staged = work / "new"
            staged.mkdir()
            manifest = {"program": "lossengine", **write(staged)}
            paths = sorted(path for path in staged.rglob("*") if path.is_file())
            files = [path.relative_to(staged).as_posix() for path in paths]
            listing = {"files": files, "checksums": {n: _checksum(staged / n) for n in files}}
            text = json.dumps(_plain(manifest | listing), indent=2, ensure_ascii=False)
            (staged / manifest_name).write_text(text + "\n", encoding="utf-8", errors="replace")
            flush(*staged.rglob("*"), staged)
            if work.parent == target:
                earlier = _replaceable(folder, manifest_name, files)
                _keep_edited(folder, manifest_name)
                _swap(work, target, earlier, [*files, manifest_name])
            else:
                staged.rename(target)
                flush(target.parent)
    except OSError as error:
        fix = {
            errno.ENOSPC: " Free some disk space.",
            errno.EACCES: " Close any program that has one of its files open.",
        }.get(error.errno or 0, "")
        reason = os.strerror(error.errno) if error.errno else str(error)
        failure = OSError(f"Could not write {folder}: {reason}. The folder is unchanged.{fix}")
        failure.errno = error.errno
        raise failure from error


def recover(folder: Path) -> None:
    """Put the earlier files back if a process died while it was exchanging them."""
    if (folder / _WORK / "plan.json").exists():
        with _exclusive(folder / _WORK, folder):
            pass


def flush(*paths: Path) -> None:
    """Force files, and the listings of folders, out of the system's cache and on to the disk."""
    for path in paths:
        if path.is_dir() and sys.platform == "win32":
            continue  # Windows cannot open a folder, and journals its renames
        try:
            descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOTSUP, errno.EACCES):  # as on some shares
                raise


def is_inside(name: object) -> bool:
    """Whether a name from a manifest is a path that stays inside its folder on every system."""
    if not isinstance(name, str):
        return False
    path = PureWindowsPath(name)
    return bool(path.parts) and not path.anchor and ".." not in path.parts


def _refusal(path: Path, message: str) -> InputError:
    return InputError(Problem(message, str(path)))


def _replaceable(folder: Path, manifest_name: str, names: Collection[str]) -> list[str]:
    manifest = read_manifest(folder / manifest_name)
    if manifest is None:
        if any(path.name not in _DESKTOP_LITTER for path in folder.iterdir()):
            raise _refusal(
                folder,
                f"this folder holds other files and no {manifest_name} from lossengine. "
                "Name a new or empty folder for the results.",
            )
        return []
    listed = [name for name in manifest.get("files", ()) if is_inside(name)]
    caches = [
        name.removesuffix(suffix) + cache
        for name in listed
        for suffix in _CACHES
        if name.endswith(suffix)
        for cache in _CACHES[suffix]
    ]
    own = [name for name in (manifest_name, *listed, *caches) if (folder / name).is_file()]
    message = "the results would overwrite this file, which is not theirs. Rename or move it."
    taken = [name for name in names if name not in own and os.path.lexists(folder / name)]
    if taken:
        raise InputError(*(Problem(message, str(folder / name)) for name in taken))
    return own


def _checksum(path: Path) -> str:
    """The file's size, and the CRC-32 of its start. An edit seldom keeps a large file's size."""
    with path.open("rb") as stream:
        return f"{path.stat().st_size}-{zlib.crc32(stream.read(_CHECKED_BYTES)):08x}"


def _keep_edited(folder: Path, manifest_name: str) -> None:
    """Copy each of the earlier files that has been edited, with the other parts of a shapefile."""
    written = (read_manifest(folder / manifest_name) or {}).get("checksums", {})
    paths = {folder / name: checksum for name, checksum in written.items() if is_inside(name)}
    edited = [path for path in paths if path.is_file() and _checksum(path) != paths[path]]
    for number in count(1):
        copies = {
            path: path.with_stem(f"{path.stem}.old-{number}") for path in with_companions(edited)
        }
        if not any(map(os.path.lexists, copies.values())):
            break
    for path, copy in copies.items():
        shutil.copyfile(path, copy)
        flush(copy)
    issue_warnings(f"{path.name} was edited. It is kept as {copies[path].name}." for path in edited)


def _swap(work: Path, folder: Path, old: list[str], new: list[str]) -> None:
    draft = work / "draft.json"
    draft.write_text(json.dumps({"old": old, "new": new}), encoding="utf-8")
    flush(draft)
    draft.replace(work / "plan.json")
    flush(work, folder)
    # The manifests, first of the old and last of the new, each move in a step of their own.
    for names, source, target in (
        (old[:1], folder, work / "old"),
        (old[1:], folder, work / "old"),
        (new[:-1], work / "new", folder),
        (new[-1:], work / "new", folder),
    ):
        for name in names:
            _move(name, source, target)
        flush(*{(side / name).parent for name in names for side in (source, target)}, work)


def _move(name: str, source: Path, target: Path) -> None:
    (target / name).parent.mkdir(parents=True, exist_ok=True)
    (source / name).replace(target / name)


def _settle(work: Path, folder: Path) -> None:
    """Undo an unfinished swap and empty the work folder. Safe to interrupt and to repeat."""
    plan_path = work / "plan.json"
    if plan_path.exists():
        plan = json.loads(plan_path.read_bytes())
        old, new = (list(filter(is_inside, plan[side])) for side in ("old", "new"))
        if (work / "new" / new[-1]).exists():
            for name in new:
                if not (work / "new" / name).exists() and (folder / name).exists():
                    _move(name, folder, work / "new")
            for name in reversed(old):
                if (work / "old" / name).exists():
                    _move(name, work / "old", folder)
        for subfolder in {(folder / name).parent for name in old + new} - {folder}:
            with suppress(OSError):
                subfolder.rmdir()
        plan_path.unlink()
    (work / "draft.json").unlink(missing_ok=True)
    for side in ("old", "new"):
        shutil.rmtree(work / side, ignore_errors=True)


@contextmanager
def _exclusive(work: Path, folder: Path) -> Iterator[None]:
    """Hold a clean work folder. The system drops the lock if this process dies."""
    work.mkdir(parents=True, exist_ok=True)
    path = work / "lock"
    with path.open("ab") as lock:
        if not _lock(lock.fileno(), path):
            raise _refusal(folder, "another run is writing here. Wait, or name another folder.")
        try:
            _settle(work, folder)
            yield
        finally:
            _settle(work, folder)
            if sys.platform == "win32":
                lock.close()  # Windows cannot delete an open file
            with suppress(OSError):
                path.unlink()
                work.rmdir()


def _lock(descriptor: int, path: Path) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        # The last holder may have deleted the file between our opening and locking it.
        return os.path.samestat(os.fstat(descriptor), path.stat())
    except (BlockingIOError, PermissionError, FileNotFoundError):
        return False
    except OSError:
        return True  # some network drives have no locks


def _plain(value: Any) -> Any:
    """`value` in the types of strict JSON, which has no NaN."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return value if np.isfinite(value) else None
    return value if value is None or isinstance(value, str | int) else str(value)
