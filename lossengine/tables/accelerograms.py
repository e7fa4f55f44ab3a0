"""Records of ground acceleration: PEER's AT2, ESM's ASCII and plain columns."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from lossengine.arrays import FloatArray, IntArray
from lossengine.constants import GRAVITY_M_S2
from lossengine.errors import InputError, Problem, Problems
from lossengine.tables import limits
from lossengine.tables.delimited import split_rows
from lossengine.tables.encoding import decode_file
from lossengine.tables.files import gunzipped
from lossengine.tables.reader import Table, table_from_rows

G_PER_UNIT = {"g": 1.0, "m/s2": 1 / GRAVITY_M_S2, "cm/s2": 0.01 / GRAVITY_M_S2}
_PER_S2 = r"(?:\s*[/_ ]\s*s(?:ec)?\s*(?:\^?2|²|\*\*2|/\s*s(?:ec)?)|\s*s-2)"
_UNITS = {"cm/s2": rf"cm{_PER_S2}|gal", "m/s2": rf"m{_PER_S2}", "g": r"(?<!%)(?<!% )g"}
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[ed][-+]?\d+)?"
_PEER = re.compile(
    rf"npts\s*=\s*(\d+)[\s,]*dt\s*=\s*({_NUMBER})|^\s*(\d+)\s+({_NUMBER})\s+npts,\s*dt", re.I
)
_ESM_KEY = re.compile(r"([A-Z][A-Z0-9_/^()]*):(.*)")
_ERROR_CELL = r"#(N/A|NV|[\w/¡¿]+[!?])"  # as a spreadsheet shows a formula that failed
_COMMENT = re.compile(rf"(?!{_ERROR_CELL}$)#")
_IS_DATA = re.compile(
    rf'\s*"?([-+−]?[.,]?\d|{_ERROR_CELL}([,;\t]|$))|[^#%]*[,;\t]"?[-+−]?\d+[.,]\d+"?\s*$'
)
_TIME, _ACCELERATION = re.compile(r"(t|time)(?![a-z])"), re.compile(r"acc|a(?![a-z])")
# On one line, two numbers stand apart by a separator, or by a comma that is no decimal mark.
_TWO_NUMBERS = re.compile(r'\d"?[;\t |]+\S|\.\d*(?:[eE][-+]?\d+)?"?,|,.*[.,]')
_UP = r"up|dwn|down|ver|vrt|vert|vertical|u-?d|z"
_ENDS_IN_VERTICAL = re.compile(rf"[, ]({_UP}|-?v|\w\wz)[\s,]*(\([^()]*\)[\s,]*)?$", re.I)
_HEADS_VERTICAL = re.compile(
    r"(?<![a-z])(vert(ical)?|u-?d|acc[a-z]*[ _]?(z|up)|a_z)(?![a-z])", re.I
)
_VERTICAL = "this is the vertical component. Leave it out."
_MOST_COLUMNS = 20
_ONE_COMPONENT = "Give one component to a file, under headings such as time_s and acceleration_g."
_SAMPLE = 20_000  # characters that show a file's layout
_UNEVEN = 0.02  # of a step, which leaves room for rounded times


class Accelerogram(NamedTuple):
    """`unit` and `step_s` are None where the file does not state them."""

    values: FloatArray
    unit: str | None
    step_s: float | None


def read_accelerogram(path: Path, label: str) -> Accelerogram:
    """Read one component of a record, whose format is told from its content."""
    with gunzipped(path, label, limits.MAX_RECORD_BYTES) as plain:
        lines = decode_file(plain, label)[0].split("\n")
    for number, line in enumerate(lines[:12]):
        if found := _PEER.search(line):
            count, step = filter(None, found.groups())
            return _listed(lines, number + 1, lines[max(number - 1, 0)], count, step, label)
    header = {m[1]: m[2].strip() for line in lines[:80] if (m := _ESM_KEY.match(line.strip()))}
    if "SAMPLING_INTERVAL_S" in header:
        first = max(n for n, line in enumerate(lines[:80]) if _ESM_KEY.match(line.strip())) + 1
        if header.get("STREAM", "").upper().endswith(("Z", "U")):
            raise InputError(Problem(_VERTICAL, label))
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
    if lines[1:] and _ENDS_IN_VERTICAL.search(lines[1]):
        raise InputError(Problem(_VERTICAL, label))
    values: list[float] = []
    for row, line in enumerate(lines[first:], start=first + 1):
        for word in re.sub(r"(?<=\d)-", " -", line).replace(",", " ").split():  # columns may touch
            if not re.fullmatch(_NUMBER, word, re.I):
                message = f"{word[:30]!r} is not a number. Download the record again."
                raise InputError(Problem(message, label, row))
            values.append(float(word.lower().replace("d", "e")))
    if not (re.fullmatch("[0-9]{1,12}", count) and re.fullmatch(_NUMBER, step, re.I)):
        message = "the header lacks the number of points or the step. Download the record again."
        raise InputError(Problem(message, label))
    _check_length(len(values), label)
    if len(values) < int(count) or any(values[int(count) :]):  # zeros may fill the last line
        fault = "is cut short" if len(values) < int(count) else "is too long"
        message = (
            f"the record {fault}: it has {len(values):,} points, and its header {int(count):,}"
        )
        raise InputError(Problem(f"{message}. Download it again.", label))
    step_s = float(step.lower().replace("d", "e"))
    return Accelerogram(np.array(values[: int(count)]), unit_in(what), step_s)


def _check_length(points: int, label: str) -> None:
    fix = "Cut the record to its strong part."
    limits.check_count(points, limits.MAX_RECORD_POINTS, "points", label, fix)


def _check_is_acceleration(what: str, label: str) -> None:
    if found := re.search("velocit|displ|spectr", what, re.I):
        word = what[found.start() :].split()[0].lower()
        raise InputError(Problem(f"this holds {word}, not acceleration. Leave it out.", label))


def _columns(text: str, label: str) -> Accelerogram:
    """Acceleration, with or without time, under any lines of headings."""
    lines = text.split("\n")
    first = next((n for n, line in enumerate(lines) if _IS_DATA.match(line)), len(lines))
    headings = [line for line in lines[:first] if line.strip(" ,;\t")] or [""]
    skipped, stated_step_s = _count_and_step(lines[first:])
    first += skipped
    body = "\n".join(lines[first:]).rstrip()
    if not body:
        message = "there are no numbers. Give a PEER AT2 file, an ESM ASCII file or plain columns."
        raise InputError(Problem(message, label))
    _check_length(body.count("\n") + 1, label)
    table = _plain_table(body, first, label) or _typed_table(body, first, label)
    names = [name.strip(' "#').lower() for name in re.split("[,;\t|]", headings[-1].rstrip(",;\t"))]
    heading, wanted = " ".join(headings[-2:]), table.columns
    if len(names) == len(wanted):
        times = [n for n, name in enumerate(names) if _TIME.match(name)]
        values = [n for n, name in enumerate(names) if _ACCELERATION.match(name) or unit_in(name)]
        if len(times) == len(values) == 1:
            heading = heading if len(names) == 2 else names[values[0]]
            wanted = [wanted[times[0]], wanted[values[0]]]
    _check_is_acceleration(heading, label)
    if len(wanted) <= 2 and _HEADS_VERTICAL.search(heading):
        raise InputError(Problem(_VERTICAL, label))
    if len(wanted) > 2:
        raise InputError(Problem(f"this has {len(wanted)} columns. {_ONE_COMPONENT}", label))
    with Problems().apart() as problems:
        *time_s, acceleration = (table.numbers(column, problems) for column in wanted)
    step_s = _even_step_s(time_s[0], table.rows, label) if time_s else stated_step_s
    return Accelerogram(acceleration, unit_in(heading), step_s)


def _count_and_step(lines: Sequence[str]) -> tuple[int, float | None]:
    """How many of the first lines give the number of points and the step, and that step."""
    words = [re.split(r"[\s;|]+|,(?=\s|\d*\.)|,$", line.strip(" ,;\r")) for line in lines[:2]]
    filled = sum(1 for line in lines if line.strip(" ,;\t"))
    if len(words) < 2 or not re.fullmatch(r"[1-9]\d{1,11}(\.0*)?", words[0][0]):
        return 0, None
    skipped = filled - int(float(words[0][0]))
    if skipped not in (1, 2) or (skipped == 2 and len(words[0]) + len(words[1]) > 2):
        return 0, None
    step = [word.replace(",", ".") for row in words[:skipped] for word in row][1:2]
    is_step = step and re.fullmatch(r"0?\.\d+(e-?\d+)?|\d\.?\d*e-\d+", step[0], re.I)
    return skipped, float(step[0]) if is_step else None


def _plain_table(body: str, first: int, label: str) -> Table | None:
    """The quick way: numbers with decimal points on every line, as programs write them."""
    lines, start = body.split("\n"), body[:_SAMPLE]
    try:
        numbers = np.loadtxt(lines, delimiter="," if "," in start else None, ndmin=2)
    except ValueError:
        return None
    if "." not in start or len(numbers) < len(lines) or numbers.shape[1] > _MOST_COLUMNS:
        return None
    cells = {f"column {n}": pa.chunked_array([each]) for n, each in enumerate(numbers.T, 1)}
    return Table(
        label, None, cells, {name: name for name in cells}, range(first + 1, first + 1 + len(lines))
    )


def _typed_table(body: str, first: int, label: str) -> Table:
    is_single = not _TWO_NUMBERS.search(body[:_SAMPLE])
    cells = [line.split() for line in body.split("\n")] if is_single else split_rows(body, label)
    rows = {n: row for n, row in enumerate(cells, first + 1) if row and not _COMMENT.match(row[0])}
    width = max(map(len, rows.values()), default=1)
    limits.check_count(width, _MOST_COLUMNS, "columns", label, _ONE_COMPONENT)
    names = [f"column {n + 1}" for n in range(width)]
    return table_from_rows(label, names, list(rows.values()), list(rows))


def _even_step_s(time_s: FloatArray, rows: IntArray | range, label: str) -> float | None:
    if len(time_s) < 2:
        return None
    steps = np.diff(time_s)
    usual = float(np.median(steps))
    if len(uneven := np.flatnonzero(np.abs(steps - usual) > _UNEVEN * abs(usual))):
        message = (
            f"the time steps by {steps[uneven[0]]:.6g} s here and by {usual:.6g} s elsewhere. "
            "Resample the record evenly, or write the times with more digits."
        )
        raise InputError(Problem(message, label, int(rows[uneven[0] + 1]), "time"))
    return float(steps.mean())
