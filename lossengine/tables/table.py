"""A user's table, whose columns are read as text or numbers with every fault placed."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from lossengine.arrays import BoolArray, FloatArray, IntArray
from lossengine.degrees import read_degrees
from lossengine.errors import Problem, Problems, suggestion
from lossengine.tables.cells import as_text, blanks_as_nulls, is_text
from lossengine.tables.frames import read_frame
from lossengine.tables.numbers import decimal_mark, is_missing, looks_grouped, parse_numbers
from lossengine.tables.workbook import UNCALCULATED
from lossengine.text_dtype import TEXT

SHOWN_ROWS = 10
REMARKS = ("description", "source", "note", "notes", "comment", "comments", "remark", "remarks")
ID_LIKE = re.compile(r"(^|[\W_])(id|code|geounit|name|zip|fips|tract)([\W_\d]|$)|id$|code$")
_COORDINATE = re.compile(r"lon|lat|lng|^[xy]$")
_AXES = {"lon": "lon", "longitude": "lon", "lat": "lat", "latitude": "lat"}
_FRACTION = re.compile(r"(^|_)(share|weight|ratio|fraction)($|_)")


@dataclass(frozen=True, eq=False)
class Table:
    """Rows of a file or a DataFrame. Reading a column records its faults in `problems`."""

    label: str
    path: Path | None
    cells: Mapping[str, pa.ChunkedArray]
    headings: Mapping[str, str]  # each column's name as the user wrote it
    rows: IntArray | range
    geometry: Any = None  # a GeoSeries
    delimiter: str | None = None
    decimal: str | None = None  # the decimal mark, where the user has stated it
    notes: list[str] = field(default_factory=list)
    faults: list[Problem] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def columns(self) -> list[str]:
        return list(self.cells)

    def has(self, column: str) -> bool:
        return column in self.cells

    def row(self, position: int) -> int:
        """The number that a spreadsheet shows beside the row at `position`."""
        return int(self.rows[position])

    def cell(self, column: str, position: int) -> str:
        return str(as_text(self.cells[column][position : position + 1])[0].as_py())

    def missing(self, column: str) -> BoolArray:
        """Which cells are blank or say that there is no value (`NA`, `n/a`, `null`)."""
        cells = self.cells[column]
        return is_missing(cells) if is_text(cells) else np.array(cells.is_null(), dtype=bool)

    def renamed(self, names: Mapping[str, str]) -> "Table":
        """The table with columns under new names (new to old). Messages keep the user's names."""
        kept = {old: old for old in self.cells if old not in names.values()} | dict(names)
        return replace(
            self,
            cells={new: self.cells[old] for new, old in kept.items()},
            headings={new: self.headings[old] for new, old in kept.items()},
        )

    def with_columns(self, **columns: Any) -> "Table":
        """The table with further columns of numbers or text."""
        added = read_frame(pd.DataFrame(columns))
        return replace(
            self,
            cells={**self.cells, **dict(zip(columns, added.columns, strict=True))},
            headings={**self.headings, **{name: name for name in columns}},
        )

    def take(self, positions: IntArray) -> "Table":
        """The rows at `positions`, which keep their numbers."""
        geometry = self.geometry
        return replace(
            self,
            cells={name: column.take(positions) for name, column in self.cells.items()},
            rows=np.asarray(self.rows)[positions],
            geometry=None if geometry is None else geometry.iloc[positions].reset_index(drop=True),
        )

    def text(self, column: str, problems: Problems, *, required: bool = True) -> pd.Series:
        """Trimmed text, missing where blank. Ids such as `007` and `NA` stay as written."""
        if not self._present(column, problems, required):
            return pd.Series([None] * len(self), dtype=TEXT, name=column)
        cells = blanks_as_nulls(as_text(self.cells[column]))
        if required and cells.null_count:
            self._report_blank(np.array(cells.is_null(), dtype=bool), column, problems)
        return pd.Series(cells, dtype=TEXT, name=column)

    def categories(
        self, column: str, problems: Problems, *, required: bool = True
    ) -> pd.Categorical:
        """As `text`, for a long column with few distinct values, in order of first appearance."""
        if not self._present(column, problems, required) or not len(self):
            return pd.Categorical.from_codes(np.full(len(self), -1), pd.Index([], dtype=TEXT))
        cells = self.cells[column]
        cells = pc.add(cells, 0.0) if pa.types.is_floating(cells.type) else as_text(cells)  # no -0
        coded = cells.dictionary_encode(null_encoding="encode")
        codes = np.concatenate([chunk.indices.to_numpy() for chunk in coded.chunks])
        names = pd.Index(pd.Series(as_text(coded.chunks[-1].dictionary), dtype=TEXT))
        blank = np.flatnonzero(names == "")
        if len(blank):
            codes = np.where(codes == blank[0], -1, codes - (codes > blank[0]))
            names = names.delete(blank[0])
            if required:
                self._report_blank(codes < 0, column, problems)
        return pd.Categorical.from_codes(codes, names, validate=False)

    def numbers(
        self,
        column: str,
        problems: Problems,
        *,
        required: bool = True,
        minimum: float | None = None,
        maximum: float | None = None,
        positive: bool = False,
    ) -> FloatArray:
        """Finite numbers within the limits; NaN where a cell is blank or faulty."""
        if not self._present(column, problems, required):
            return np.full(len(self), np.nan)
        values, faults = self._parse(column, maximum)
        if required:
            blank = np.isnan(values)
            for mask in faults.values():
                blank &= ~mask
            self._report_blank(blank, column, problems)
        if maximum == 1 or _FRACTION.search(column):  # a remainder may be rounded past 0 or 1
            values = np.where(abs(values - values.clip(0, 1)) < 1e-12, values.clip(0, 1), values)
        rules = []
        if column in _AXES and maximum is not None and "text" in faults:
            rules += self._read_angles(column, values, faults.pop("text"))
        rules += [(mask, _NUMBER_FAULTS[kind]) for kind, mask in faults.items()]
        if positive:
            rules.append((values <= 0, "is not above zero. Give a positive number."))
        elif minimum == 0:
            rules.append((values < 0, "is negative. Give zero or more."))
        if minimum is not None and (minimum > 0 or (minimum < 0 and not positive)):
            low = (values < minimum) & ~(positive & (values <= 0))
            rules.append((low, f"is below {minimum:g}. Check the value and its unit."))
        if maximum is not None:
            rules.append((values > maximum, f"is above {maximum:g}. Check the value and its unit."))
        for mask, complaint in rules:
            self.report_cells(mask, column, complaint, problems)
            values[mask] = np.nan
        return values

    def report(
        self,
        mask: BoolArray | pd.Series,
        column: str | None,
        message: str | Callable[[int], str],
        problems: Problems,
    ) -> None:
        """Record a fault for the first rows in `mask`, and a count of the others."""
        positions = np.flatnonzero(np.asarray(mask))
        heading = self.headings.get(column or "", column)
        for position in map(int, positions[:SHOWN_ROWS]):
            text = message if isinstance(message, str) else message(position)
            problems.add(text, self.label, self.row(position), heading)
        if len(positions) > SHOWN_ROWS:
            more, last = len(positions) - SHOWN_ROWS, self.row(positions[-1])
            text = f"{more:,} more row(s), up to row {last}, have the same fault."
            problems.add(text, self.label, column=heading)

    def report_cells(
        self, mask: BoolArray | pd.Series, column: str, complaint: str, problems: Problems
    ) -> None:
        """As `report`, with a message that quotes the cell and goes on with `complaint`."""
        if not self.has(column) and problems.errors:  # which say that the column is missing
            return

        def message(position: int) -> str:
            cell = self.cell(column, position)
            if cell == UNCALCULATED:
                return "the formula has no stored result. Open the workbook and save it again."
            return f"{cell[:60]!r} {complaint}"

        self.report(mask, column, message, problems)

    def check_columns(self, known: Collection[str], problems: Problems) -> None:
        """Refuse columns outside `known`: a misspelt optional column must not be ignored."""
        for column in self.cells:
            if column not in known and column not in REMARKS:
                message = f"unknown column. {suggestion(column, known)}"
                problems.add(message, self.label, column=self.headings[column])

    def require(self, column: str, key: str, problems: Problems) -> bool:
        """Whether the column is there. If not, the fix names the `key` of [region] that maps it."""
        mapping = f' Or map yours under [region]: {key} = {{ {column} = "YourColumn" }}.'
        return self._present(column, problems, True, mapping)

    def _present(self, column: str, problems: Problems, required: bool, more: str = "") -> bool:
        for note in self.notes:
            problems.warn(note)
        problems.errors += [fault for fault in self.faults if fault not in problems.errors]
        if required and column not in self.cells:
            found = list(self.headings.values())
            near = suggestion(column, found, "-")
            fix = f"Add it. The columns are: {', '.join(found[:12])[:300]}"
            fix += ", …" if found[12:] else "."
            if near != "-":
                fix = f"Add it, or rename {near.removeprefix('Did you mean ')[:-1]} if that is it."
            problems.add(f"this column is missing. {fix}{more}", self.label, column=column)
        return column in self.cells

    def _report_blank(self, mask: BoolArray, column: str, problems: Problems) -> None:
        self.report(mask, column, "the value is missing. Fill it in, or delete the row.", problems)

    def _parse(self, column: str, largest: float | None) -> tuple[FloatArray, dict[str, BoolArray]]:
        cells = self.cells[column]
        if not is_text(cells):
            values = np.array(cells.to_numpy(), dtype=np.float64)
            return values, {"text": np.isinf(values)}
        fraction = largest == 1 or _FRACTION.search(column)
        percent = 1.0 if column.endswith("_pct") else 0.01 if fraction else None
        file_mark = partial(self._file_mark, cells)
        return parse_numbers(cells, file_mark, largest=largest, percent=percent)

    def _read_angles(
        self, column: str, values: FloatArray, is_text: BoolArray
    ) -> list[tuple[BoolArray, str]]:
        """Fill in the coordinates that are not plain numbers. Returns the faulty ones, and why."""
        faults: dict[str, BoolArray] = defaultdict(lambda: np.zeros(len(self), dtype=bool))
        positions = np.flatnonzero(is_text)
        cells = as_text(self.cells[column].take(positions)).to_pylist()
        for position, cell in zip(positions, cells, strict=True):
            try:
                values[position] = read_degrees(cell, _AXES[column])
            except ValueError as error:
                faults[str(error)][position] = True
        return [(mask, complaint) for complaint, mask in faults.items()]

    def _file_mark(self, cells: pa.ChunkedArray, separator: str) -> str | None:
        """The decimal mark for a cell such as 1,234 when its own column does not tell."""
        if self.decimal:
            return self.decimal
        marks = self._marks_shown
        if len(marks) > 1:
            return None
        if separator == "." and self.delimiter not in (";", "\t") and "," not in marks:
            return None if self.path and not marks and looks_grouped(cells) else "."
        if self.delimiter is None or (separator, self.delimiter, *marks) == (",", ";", "."):
            return None
        return next(iter(marks), None)

    @cached_property
    def _marks_shown(self) -> set[str]:
        """The decimal marks of the columns, less ids (1.2) and coordinates pasted with points."""
        marks = {
            name: decimal_mark(cells[:1000])
            for name, cells in self.cells.items()
            if is_text(cells) and not ID_LIKE.search(name)
        }
        return {
            mark
            for name, mark in marks.items()
            if mark and not (mark == "." and self.delimiter == ";" and _COORDINATE.search(name))
        }


_NUMBER_FAULTS = {
    "text": "is not a number. Write the number alone, without a unit or remark.",
    "mixed": "has another decimal mark than the rest of the column. Use one mark throughout.",
    "currency": "is in another currency than the rows above. Convert the column to one.",
    "ambiguous": (
        "is ambiguous: its separator could mark decimals or thousands. Write thousands without "
        "a separator (1234), or decimals with another number of digits (1.2340)."
    ),
}
