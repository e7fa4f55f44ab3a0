"""Records of ground acceleration: PEER's AT2, ESM's ASCII and plain columns."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.constants import GRAVITY_M_S2
from lossengine.errors import InputError, Problem, Problems
from lossengine.tables.delimited import split_rows
from lossengine.tables.encoding import decode_file
from lossengine.tables.files import gunzipped
from lossengine.tables.reader import table_from_rows

G_PER_UNIT = {"g": 1.0, "m/s2": 1 / GRAVITY_M_S2, "cm/s2": 0.01 / GRAVITY_M_S2}
_PER_S2 = r"(?:\s*[/_ ]\s*s(?:ec)?\s*(?:\^?2|²|\*\*2|/\s*s(?:ec)?)|\s*s-2)"
_UNITS = {"cm/s2": rf"cm{_PER_S2}|gal", "m/s2": rf"m{_PER_S2}", "g": r"(?<!%)(?<!% )g"}
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[ed][-+]?\d+)?"
_PEER = re.compile(
    rf"npts\s*=\s*(\d+)[\s,]*dt\s*=\s*({_NUMBER})|^\s*(\d+)\s+({_NUMBER})\s+npts,\s*dt", re.I
)
_ESM_KEY = re.compile(r"([A-Z][A-Z0-9_/^()]*):(.*)")
_STARTS_WITH_NUMBER = re.compile(r'\s*"?[-+−]?[.,]?\d')
# On one line, two numbers stand apart by a separator, or by a comma that is no decimal mark.
_TWO_NUMBERS = re.compile(r'\d"?[;\t |]+\S|\.\d*(?:[eE][-+]?\d+)?"?,|,.*[.,]')
_SAMPLE = 20_000  # characters that show a file's layout
_UNEVEN = 0.02  # of a step, which leaves room for rounded times

_Columns = tuple[list[FloatArray], Sequence[int]]  # with the number of each row


class Accelerogram(NamedTuple):
    """`unit` and `step_s` are None where the file does not state them."""

    values: FloatArray
    unit: str | None
    step_s: float | None


def read_accelerogram(path: Path, label: str) -> Accelerogram:
    """The format is told from the content."""
    with gunzipped(path, label) as plain:
        lines = decode_file(plain, label)[0].split("\n")
    for number, line in enumerate(lines[:12]):
        if found := _PEER.search(line):
            count, step = filter(None, found.groups())
            return _listed(lines, number + 1, lines[max(number - 1, 0)], count, step, label)
    header = {m[1]: m[2].strip() for line in lines[:80] if (m := _ESM_KEY.match(line.strip()))}
    if "SAMPLING_INTERVAL_S" in header:
        first = max(n for n, line in enumerate(lines[:80]) if _ESM_KEY.match(line.strip())) + 1
        if header.get("STREAM", "").upper().endswith(("Z", "U")):
            raise InputError(Problem("this is the vertical component. Leave it out.", label))
        what = f"{header.get('DATA_TYPE', '')} {header.get('UNITS', '')}"
        count, step = header.get("NDATA", ""), header["SAMPLING_INTERVAL_S"]
        return _listed(lines, first, what, count, step, label)
    return _columns("\n".join(lines), label)


def unit_in(text: str) -> str | None:
    """The unit of acceleration that a heading names, as a key of G_PER_UNIT."""
    for unit, pattern in _UNITS.items():
        if re.search(rf"(?<![a-z0-9])(?:{pattern})(?![a-z0-9/])", text.lower()):
            return unit
    return None


def _listed(
    lines: Sequence[str], first: int, what: str, count: str, step: str, label: str
) -> Accelerogram:
    """Values below a header that says `what` they are, how many, and how far apart."""
    _check_is_acceleration(what, label)
    if lines[1:] and re.search(r"[, ](up|dwn|down|ver|vrt|-?v|\w\wz)[\s,]*$", lines[1], re.I):
        raise InputError(Problem("this is the vertical component. Leave it out.", label))
    values: list[float] = []
    for row, line in enumerate(lines[first:], start=first + 1):
        for word in re.sub(r"(?<=\d)-", " -", line).replace(",", " ").split():  # columns may touch
            if not re.fullmatch(_NUMBER, word, re.I):
                message = f"{word[:30]!r} is not a number. Download the record again."
                raise InputError(Problem(message, label, row))
            values.append(float(word.lower().replace("d", "e")))
    if not (count.isdigit() and re.fullmatch(_NUMBER, step, re.I)):
        message = "the header lacks the number of points or the step. Download the record again."
        raise InputError(Problem(message, label))
    if len(values) < int(count) or any(values[int(count) :]):  # zeros may fill the last line
        fault = "is cut short" if len(values) < int(count) else "is too long"
        message = (
            f"the record {fault}: it has {len(values):,} points, and its header {int(count):,}"
        )
        raise InputError(Problem(f"{message}. Download it again.", label))
    step_s = float(step.lower().replace("d", "e"))
    return Accelerogram(np.array(values[: int(count)]), unit_in(what), step_s)


def _check_is_acceleration(what: str, label: str) -> None:
    if found := re.search("velocit|displ|spectr", what, re.I):
        word = what[found.start() :].split()[0].lower()
        raise InputError(Problem(f"this holds {word}, not acceleration. Leave it out.", label))


def _columns(text: str, label: str) -> Accelerogram:
    """Acceleration alone, or time and acceleration, under any lines of headings."""
    lines = text.split("\n")
    first = next((n for n, line in enumerate(lines) if _STARTS_WITH_NUMBER.match(line)), len(lines))
    heading = " ".join([line for line in lines[:first] if line.strip(" ,;\t")][-2:])
    _check_is_acceleration(heading, label)
    body = "\n".join(lines[first:]).rstrip()
    columns, rows = _plain_columns(body, first) or _typed_columns(body, first, label)
    step_s = _even_step_s(columns[0], rows, label) if len(columns) == 2 else None
    return Accelerogram(columns[-1], unit_in(heading), step_s)


def _plain_columns(body: str, first: int) -> _Columns | None:
    """The quick way: finite numbers with decimal points on every line, as programs write them."""
    lines, start = body.split("\n"), body[:_SAMPLE]
    if "." not in start:
        return None
    try:
        numbers = np.loadtxt(lines, delimiter="," if "," in start else None, ndmin=2)
    except ValueError:
        return None
    if len(numbers) < len(lines) or numbers.shape[1] > 2 or not np.isfinite(numbers).all():
        return None
    return [each.copy() for each in numbers.T], range(first + 1, first + 1 + len(lines))


def _typed_columns(body: str, first: int, label: str) -> _Columns:
    is_single = not _TWO_NUMBERS.search(body[:_SAMPLE])
    cells = [line.split() for line in body.split("\n")] if is_single else split_rows(body, label)
    rows = {n: row for n, row in enumerate(cells, first + 1) if row and row[0][:1] != "#"}
    width = max(map(len, rows.values()), default=0)
    if width not in (1, 2):
        message = (
            f"this has {width} columns of numbers. Give a PEER AT2 file, an ESM ASCII file, or "
            "columns of time in s and acceleration."
        )
        raise InputError(Problem(message, label))
    names = ["time", "acceleration"][-width:]
    table = table_from_rows(label, names, list(rows.values()), list(rows))
    with Problems().apart() as problems:
        columns = [table.numbers(name, problems) for name in names]
    return columns, list(rows)


def _even_step_s(time_s: FloatArray, rows: Sequence[int], label: str) -> float | None:
    if len(time_s) < 2:
        return None
    steps = np.diff(time_s)
    usual = float(np.median(steps))
    if len(uneven := np.flatnonzero(np.abs(steps - usual) > _UNEVEN * abs(usual))):
        message = (
            f"the time steps by {steps[uneven[0]]:.6g} s here and by {usual:.6g} s elsewhere. "
            "Resample the record evenly, or write the times with more digits."
        )
        raise InputError(Problem(message, label, rows[uneven[0] + 1], "time"))
    return float(steps.mean())
