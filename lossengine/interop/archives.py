"""Unpacks a zip archive into a private folder that lasts as long as the program."""

import atexit
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Sequence
from pathlib import Path, PureWindowsPath

from lossengine.errors import InputError, Problem
from lossengine.tables import limits

UNPACKING_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, UnicodeError)


def unpack(path: Path, label: str) -> Path:
    """Unpack an archive and return its folder. Links become plain files, so they lead nowhere."""
    limits.check_size(path, limits.MAX_ARCHIVE_BYTES, label)
    folder = Path(tempfile.mkdtemp(prefix="lossengine-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    try:
        with zipfile.ZipFile(path) as archive:
            members = [each for each in archive.infolist() if not each.is_dir()]
            limits.check_count(len(members), limits.MAX_ARCHIVE_FILES, "files", label)
            check_members(members, limits.MAX_ARCHIVE_BYTES, label)
            targets = [folder.joinpath(*_parts(each.filename, label)) for each in members]
            for member, target in zip(members, targets, strict=True):
                if "__MACOSX" not in target.parts:
                    target.parent.mkdir(parents=True, exist_ok=True)
                    with archive.open(member) as source, target.open("wb") as copy:
                        shutil.copyfileobj(source, copy)
    except UNPACKING_ERRORS as error:
        message = f"this archive cannot be unpacked ({error}). Make it again, with no password."
        raise InputError(Problem(message, label)) from None
    return folder


def check_members(members: Sequence[zipfile.ZipInfo], limit_bytes: int, label: str) -> None:
    """Refuse members that would unpack to more than the limit."""
    limits.check_bytes(sum(each.file_size for each in members), limit_bytes, label)
    # Python cannot stop the other methods at the size that a member declares.
    if {each.compress_type for each in members} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
        message = "this archive is not an ordinary zip file. Unpack it first."
        raise InputError(Problem(message, label))


def _parts(name: str, label: str) -> tuple[str, ...]:
    path = PureWindowsPath(name)  # which knows both kinds of slash, and drives
    if path.anchor or not path.parts or any(p == ".." or ":" in p for p in path.parts):
        message = f"the member '{name}' would lie outside the archive's folder. Make it again."
        raise InputError(Problem(message, label))
    return path.parts
