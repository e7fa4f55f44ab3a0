"""A job's keys, read as text, numbers, flags or files, with every fault placed at its key."""

import ast
import math
import re
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from lossengine.errors import InputError, Problem, placed
from lossengine.interop.archives import unpack
from lossengine.scenario.reading import Reading
from lossengine.tables.files import find_file

TRUTH = {"true": True, "1": True, "yes": True, "false": False, "0": False, "no": False}
_LARGEST_COUNT = 2**53


class IniValue(NamedTuple):
    text: str
    file: Path
    key: str  # as it was written


@dataclass(frozen=True)
class Job:
    """`hazard` holds the keys of a separate hazard file, also where `entries` overrule them."""

    entries: dict[str, IniValue]
    hazard: dict[str, IniValue]
    reading: Reading
    used: set[str] = field(default_factory=set)  # the keys whose values were asked for

    def __contains__(self, key: str) -> bool:
        return key in self.entries

    @property
    def is_annual(self) -> bool:
        return self.text("calculation_mode").startswith(("event_based", "classical"))

    @property
    def is_classical(self) -> bool:
        return self.text("calculation_mode").startswith("classical")

    def fault(self, key: str, message: str) -> InputError:
        file, written = self._place(key)
        return InputError(Problem(message, file, column=written))

    def blaming(self, key: str) -> AbstractContextManager[None]:
        """Place at this key the faults in a block that name no file."""
        file, written = self._place(key)
        return placed(file, column=written)

    def _place(self, key: str) -> tuple[str, str]:
        entry = self.entries.get(key) or self.entries["calculation_mode"]._replace(key=key)
        return entry.file.name, entry.key

    def text(self, key: str, default: str | None = None) -> str:
        if key not in self and default is None:
            raise self.fault(key, "this key is required. Add it.")
        self.used.add(key)
        return self.entries[key].text if key in self else str(default)

    def numbers(self, key: str, default: str | None = None) -> list[float]:
        text = self.text(key, default)
        if re.search(r"\d,0\d", text):
            raise self.fault(key, "write numbers with a decimal point and no thousands separator.")
        try:
            found = [float(word) for word in re.findall(r"[^\s,\[\]]+", text)]
        except ValueError:
            found = [math.nan]
        if not all(map(math.isfinite, found)):
            raise self.fault(key, f"{self.text(key)[:40]!r} is not made of numbers. Mend it.")
        return found

    def number(self, key: str, default: float | None = None, *, positive: bool = False) -> float:
        found = self.signed_number(key, default)
        if found < 0 or (positive and not found):
            least = "above zero" if positive else "that is not negative"
            raise self.fault(key, f"give a number {least}.")
        return found

    def signed_number(self, key: str, default: float | None = None) -> float:
        found = self.numbers(key, None if default is None else str(default))
        if len(found) != 1:
            raise self.fault(key, "give one number, with a decimal point.")
        return found[0]

    def count(self, key: str, default: int, *, positive: bool = False) -> int:
        """A whole number. 10.000 could be ten or ten thousand."""
        found = self.number(key, default, positive=positive)
        if found % 1 or found > _LARGEST_COUNT or re.fullmatch(r"\d+\.\d{3}", self.text(key, "")):
            raise self.fault(key, "give a whole number, with no thousands separator.")
        return int(found)

    def flag(self, key: str, default: bool = False) -> bool:
        if (found := TRUTH.get(self.text(key, str(default)).lower())) is None:
            raise self.fault(key, "write true or false.")
        return found

    def literal(self, key: str, kind: Any = object) -> Any:
        """A number, list or dictionary in Python's notation. It is parsed, and never run."""
        text = self.text(key)
        try:
            found = ast.literal_eval(text)
            if isinstance(found, kind):
                return found
        except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            pass
        what = "a dictionary" if kind is dict else "a number or a dictionary"
        raise self.fault(key, f"{text[:60]!r} is not {what} of plain values. Write them out.")

    def files(self, key: str, names: Sequence[str] | None = None) -> list[Path]:
        """The files that a key names, or these `names` beside the file that has the key."""
        text, folder = self.text(key), self.entries[key].file.parent
        if names is None:
            names = [text] if (folder / text[:250]).is_file() else text.split()
        try:
            found = [find_file(name, folder) for name in names]
        except InputError as error:
            raise self.fault(key, str(error)) from None
        if len({path.resolve() for path in found}) < len(found):
            raise self.fault(key, "a file is named twice, and would count twice. Name it once.")
        self.reading.files += found
        return found

    def file(self, key: str) -> Path:
        """The one file that a key names. An archive stands for the XML file of its name in it."""
        first, *others = self.files(key)
        if others:
            raise self.fault(key, "name one file.")
        return unzipped(first)


def unzipped(path: Path) -> Path:
    if path.suffix.lower() != ".zip":
        return path
    held = sorted(unpack(path, path.name).rglob("*.xml"))
    for stem in (path.stem, "ssmLT", "exposure", *([held[0].stem] if len(held) == 1 else [])):
        if found := [each for each in held if each.stem == stem]:
            return found[0]
    raise InputError(Problem(f"the archive has no {path.stem}.xml. Add it.", path.name))
