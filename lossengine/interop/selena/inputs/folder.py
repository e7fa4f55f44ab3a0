"""The files of a SELENA folder: finding them as Windows would, and noting which were read."""

from collections.abc import Sequence
from pathlib import Path, PureWindowsPath

from lossengine.errors import InputError, Problem, suggestion
from lossengine.interop.selena.text_files import TextFile, read_text_file
from lossengine.scenario.reading import Reading
from lossengine.tables.files import find_file
from lossengine.text import listed

_SUBFOLDERS = ("capcurves", "ocupmbt_files")
_OTHER_SPELLINGS = {"cpfile.txt": "cpfiles.txt", "shakefiles.txt": "shakesfiles.txt"}
_NO_INPUT = (".", "readme", "thumbs.db", "desktop.ini")


class Folder:
    """The files in a SELENA folder and in the subfolders that SELENA uses."""

    def __init__(self, reading: Reading) -> None:
        self.reading = reading
        entries = sorted(reading.folder.iterdir())
        for inner in [path for path in entries if path.name.lower() in _SUBFOLDERS]:
            entries += sorted(inner.iterdir()) if inner.is_dir() else []
        self._files = [path for path in entries if path.is_file()]
        self._by_name: dict[str, list[Path]] = {}
        for path in self._files:
            self._by_name.setdefault(path.name.lower(), []).append(path)

    def has(self, name: str) -> bool:
        return name in self._by_name or _OTHER_SPELLINGS.get(name) in self._by_name

    def open(self, name: str) -> TextFile:
        """A file whose name SELENA fixes."""
        path = self._find(name) or self._find(_OTHER_SPELLINGS.get(name, name))
        if path is None:
            raise InputError(Problem("this SELENA file is missing. Add it to the folder.", name))
        return self._read(path)

    def open_named(self, name: str, file: TextFile, position: int) -> TextFile:
        """A file that a row of another file names."""
        written = PureWindowsPath(name)
        try:
            has_folder = len(written.parts) > 1
            path = find_file(name, self.reading.folder) if has_folder else self._find(name)
        except InputError as error:
            raise file.fault(str(error), position) from None
        if path is None:
            near = suggestion(name, (path.name for path in self._files), "Add it to the folder.")
            raise file.fault(f"there is no file '{name}'. {near}", position)
        return self._read(path)

    def has_all(self, names: Sequence[str]) -> bool:
        """Whether a set of files is there. Half a set is a fault."""
        absent = [name for name in names if not self.has(name)]
        if absent and len(absent) < len(names):
            present = next(name for name in names if name not in absent)
            message = f"this file is missing, and {present} is of no use without it. Add it."
            raise InputError(*(Problem(message, name) for name in absent))
        return not absent

    def assume(self, note: str) -> None:
        self.reading.assumptions.append(note)

    def warn(self, doubt: str) -> None:
        self.reading.problems.warn(doubt)

    def warn_of_unread(self) -> None:
        read = set(self.reading.files)
        unread = [
            p for p in self._files if p not in read and not p.name.lower().startswith(_NO_INPUT)
        ]
        if names := [path.name for path in unread if path.parent == self.reading.folder]:
            self.warn(f"These files were ignored: {listed(names, 200)}.")
        for inner in sorted({path.parent for path in unread} - {self.reading.folder}):
            names = [path.name for path in unread if path.parent == inner]
            self.warn(f"These files in {inner.name} were ignored: {listed(names)}.")

    def _find(self, name: str) -> Path | None:
        found = self._by_name.get(name.lower(), [])
        if len(found) > 1 and len({path.read_bytes() for path in found}) > 1:
            names = " and ".join(self.reading.relative(path).as_posix() for path in found)
            raise InputError(Problem(f"{names} differ, and either could be meant. Keep one.", name))
        return found[0] if found else None

    def _read(self, path: Path) -> TextFile:
        self.reading.files.append(path)
        return read_text_file(path, self.reading.relative(path).as_posix())
