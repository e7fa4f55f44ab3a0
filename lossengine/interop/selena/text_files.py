"""SELENA's text files: values between spaces, known by position, with comments after a %."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pyarrow as pa

from lossengine.errors import InputError, Problem
from lossengine.tables import limits
from lossengine.tables.cells import clean_cell
from lossengine.tables.encoding import decode_file
from lossengine.tables.table import SHOWN_ROWS, Table

NUMBER = re.compile(r"[-+−]?[.,]?\d[\d.,]*([eEdD][-+]?\d+)?")
_QUOTES = str.maketrans("", "", "\"'")
_HASH_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A)")  # but not a spreadsheet's #DIV/0!
_ANY_SEPARATOR = re.compile(r"[\s;,]+")


@dataclass(eq=False)
class TextFile:
    """The rows of values in a file, each with its line number and the comment that ends it."""

    label: str
    path: Path
    rows: list[list[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    headers: list[list[str]] = field(default_factory=list)  # the words of lines above the values

    def __len__(self) -> int:
        return len(self.rows)

    def fault(self, message: str, position: int | None = None) -> InputError:
        line = None if position is None else self.lines[position]
        return InputError(Problem(message, self.label, line))

    def width(self) -> int:
        """The number of values in a row. Refuses an empty file, and rows that differ."""
        if not self.rows:
            raise self.fault("the file holds no values. Fill it in.")
        ((usual, _),) = Counter(map(len, self.rows)).most_common(1)
        like = next(self.lines[i] for i, row in enumerate(self.rows) if len(row) == usual)
        fix = "Fill every column, and start a remark with %."
        faults = [
            Problem(f"{len(row)} value(s), but row {like} has {usual}. {fix}", self.label, line)
            for row, line in zip(self.rows, self.lines, strict=True)
            if len(row) != usual
        ]
        if faults:
            raise InputError(*faults[:SHOWN_ROWS])
        return usual

    def table(self, *layouts: Sequence[str], expected: str = "") -> Table:
        """The rows under the column names of the first layout that has their width."""
        width = self.width()
        names = next((layout for layout in layouts if len(layout) == width), None)
        if names is None:
            expected = expected or " or ".join(f"`{' '.join(layout)}`" for layout in layouts)
            raise self.fault(f"{width} value(s) fit no known layout. Write {expected}.", 0)
        columns = (pa.chunked_array([cells], pa.string()) for cells in zip(*self.rows, strict=True))
        return Table(
            self.label,
            self.path,
            dict(zip(names, columns, strict=True)),
            {name: f"column {number} ({name})" for number, name in enumerate(names, start=1)},
            np.array(self.lines),
            delimiter="\t",  # says nothing of the decimal mark, so 10.000 needs other evidence
        )


def read_text_file(path: Path, label: str) -> TextFile:
    """Read a file, also as a spreadsheet saves it: with commas, semicolons or a bare header."""
    file = TextFile(label, path)
    for number, line in enumerate(decode_file(path, label)[0].split("\n"), start=1):
        line = clean_cell(line).translate(_QUOTES)
        text, _, remark = ("", "", line[1:]) if _HASH_COMMENT.match(line) else line.partition("%")
        values = _split(text)
        if not file.rows and not any(map(NUMBER.fullmatch, values)):
            if words := _words(text) or _words(remark):
                file.headers.append(words)
        elif values:
            limits.check_count(len(values), limits.MAX_COLUMNS, "columns", label)
            file.rows.append(values)
            file.lines.append(number)
            file.remarks.append(" ".join(_words(remark)))
    return file


def _split(text: str) -> list[str]:
    """The values in a line. A comma separates them only where nothing else does."""
    values = text.replace(";", " ").split()
    if "," not in text:
        return values
    if len(values) == 1 and ";" not in text:
        values = values[0].split(",")
    return [bare for value in values if (bare := value.removesuffix(","))]


def _words(text: str) -> list[str]:
    return [word for word in _ANY_SEPARATOR.split(text.replace("%", " ")) if word]
