"""A job's keys, from one job.ini, from a hazard and a risk file, or from an archive."""

import ast
import configparser
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from lossengine.errors import InputError, Problem, suggestion
from lossengine.interop.archives import unpack
from lossengine.interop.openquake.job import keys
from lossengine.scenario.reading import Reading
from lossengine.tables import limits
from lossengine.tables.encoding import decode_file
from lossengine.tables.files import find_file

_TRUTH = {"true": True, "1": True, "yes": True, "false": False, "0": False, "no": False}
_LONGEST_LITERAL = 100_000
_LARGEST_COUNT = 2**53
_KNOWN = keys.READ | keys.OUTPUTS | keys.WITHOUT_EFFECT


class Entry(NamedTuple):
    text: str
    file: Path
    key: str  # as it was written


@dataclass(frozen=True)
class Job:
    """`hazard` holds the keys of a separate hazard file, also where `entries` overrule them."""

    entries: dict[str, Entry]
    hazard: dict[str, Entry]
    reading: Reading

    def __contains__(self, key: str) -> bool:
        return key in self.entries

    @property
    def is_annual(self) -> bool:
        return self.text("calculation_mode").startswith("event_based")

    def fault(self, key: str, message: str) -> InputError:
        entry = self.entries.get(key) or self.entries["calculation_mode"]._replace(key=key)
        return InputError(Problem(message, entry.file.name, column=entry.key))

    @contextmanager
    def blaming(self, key: str) -> Iterator[None]:
        """Place at this key the faults in the block that name no file."""
        try:
            yield
        except InputError as error:
            raise error if error.problems[0].file else self.fault(key, str(error)) from None

    def text(self, key: str, default: str | None = None) -> str:
        if key not in self and default is None:
            raise self.fault(key, "this key is required. Add it.")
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
        if (found := _TRUTH.get(self.text(key, str(default)).lower())) is None:
            raise self.fault(key, "write true or false.")
        return found

    def literal(self, key: str, kind: Any = object) -> Any:
        """A number, list or dictionary in Python's notation. It is parsed, and never run."""
        text = self.text(key)
        try:
            found = ast.literal_eval(text if len(text) < _LONGEST_LITERAL else "")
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
        self.reading.files += found
        return found

    def file(self, key: str) -> Path:
        """An archive stands for the XML file of the same name in it."""
        first, *others = self.files(key)
        if others:
            raise self.fault(key, "name one file.")
        return unzipped(first)

    def relative(self, path: Path) -> Path:
        """A file as a scenario names it."""
        folder = self.reading.folder
        return path.relative_to(folder) if path.is_relative_to(folder) else path


def unzipped(path: Path) -> Path:
    if path.suffix.lower() != ".zip":
        return path
    held = sorted(unpack(path, path.name).rglob("*.xml"))
    for stem in (path.stem, "ssmLT", "exposure", *([held[0].stem] if len(held) == 1 else [])):
        if found := [each for each in held if each.stem == stem]:
            return found[0]
    raise InputError(Problem(f"the archive has no {path.stem}.xml. Add it.", path.name))


def job_files(paths: Sequence[Path]) -> list[Path]:
    """The .ini files among `paths`, or in the folder or the archive that they name."""
    if len(paths) > 1 or (paths[0].suffix.lower() == ".ini" and not paths[0].is_dir()):
        return list(paths)
    folder = paths[0] if paths[0].is_dir() else unpack(paths[0], paths[0].name)
    found = sorted(folder.glob("*.ini")) or sorted(folder.rglob("*.ini"))
    found = [each for each in found if each.name == "job.ini"] or found
    if not 1 <= len(found) <= 2:
        names = ", ".join(each.name for each in found[:8]) or "no .ini file"
        message = f"this holds {names}. Name one job.ini, or a hazard and a risk file."
        raise InputError(Problem(message, paths[0].name))
    return found


def open_job(files: Sequence[Path], reading: Reading) -> Job:
    parsed = [_entries(path, reading) for path in files]
    risks = [each for each in parsed if each["calculation_mode"].text in keys.MODES]
    if len(risks) != 1 or len(parsed) > 2:
        message = (
            f"a job needs one file whose mode is {', '.join(keys.MODES)}, and at most one hazard "
            "file. Name both with a comma between, as in job_hazard.ini,job_risk.ini."
        )
        raise InputError(Problem(message, files[-1].name, column="calculation_mode"))
    (risk,) = risks
    hazard = next((each for each in parsed if each is not risk), {})
    if not hazard and (earlier := risk.get("hazard_calculation_id")):
        if not earlier.text.endswith(".ini"):
            message = "OpenQuake's stored calculations cannot be read. Name the hazard job's .ini."
            raise InputError(Problem(message, earlier.file.name, column=earlier.key))
        hazard = _entries(find_file(earlier.text, earlier.file.parent), reading)
    merged = Job(hazard | risk, hazard, reading)
    if hazard and Job(hazard, {}, reading).flag("ground_motion_fields", True):
        merged.entries.update({key: hazard[key] for key in keys.OF_HAZARD & hazard.keys()})
    _refuse_unsupported(merged)
    return merged


def _entries(path: Path, reading: Reading) -> dict[str, Entry]:
    limits.check_size(path, limits.MAX_TOML_BYTES)
    reading.files.append(path)
    parser = configparser.ConfigParser(interpolation=None, default_section="")
    try:
        parser.read_string(decode_file(path, path.name)[0].replace("\r", "\n"))
    except configparser.Error as error:
        message = f"this is not a job.ini that can be read: {' '.join(error.message.split())[:200]}"
        raise InputError(Problem(message, path.name)) from None
    entries: dict[str, Entry] = {}
    for key, text in (each for section in parser.sections() for each in parser.items(section)):
        _refuse_indented_key(text, path)
        entry, name = Entry(text.strip(), path, key), keys.SYNONYMS.get(key, key)
        if entry.text:
            if entries.get(name, entry).text != entry.text:
                reading.problems.warn(f"{path.name} gives {key} twice. The last one counts.")
            entries[name] = entry
    mode = entries.get("calculation_mode", Entry("", path, ""))
    if mode.text == "ebrisk":
        mode = entries["calculation_mode"] = mode._replace(text="event_based_risk")
    if mode.text not in (*keys.MODES, *keys.HAZARD_MODES):
        state = f"{mode.text} is not supported" if mode.text else "this key is required"
        message = f"{state}. Use one of: {', '.join(keys.MODES)}."
        raise InputError(Problem(message, path.name, column="calculation_mode"))
    return entries


def _refuse_indented_key(value: str, path: Path) -> None:
    """An indented line belongs to the value above it, where a key would be lost."""
    for key in re.findall(r"\n(\w+)\s*=", value):
        if keys.SYNONYMS.get(key, key) in _KNOWN:
            message = "this key is indented, and so part of the value above it. Remove the spaces."
            raise InputError(Problem(message, path.name, column=key))


def _refuse_unsupported(job: Job) -> None:
    faults: list[Problem] = []
    for key in (key for key in job.entries if key not in _KNOWN):
        near = suggestion(key, _KNOWN, " ").strip()
        is_slip = key not in keys.REFUSED and near and _is_near(key, near)
        fix = near if is_slip else f"{keys.REFUSED.get(key, '')} Remove it to run without.".strip()
        faults += job.fault(
            key, f"this key is not supported, and may change the result. {fix}"
        ).problems
    if faults:
        raise InputError(*faults)
    if asked := [
        k for k in job.entries if k in keys.OUTPUTS and _TRUTH.get(job.text(k).lower(), True)
    ]:
        job.reading.assumptions.append(
            f"The further output that these keys ask for is not written: {', '.join(asked)}."
        )


def _is_near(key: str, hint: str) -> bool:
    """Keys share long words, so only one of about the same length can be a misspelling."""
    return abs(len(hint.split("'")[1]) - len(key)) <= 2
