"""What people leave round a table: empty rows and columns, notes, repeated headers, totals."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lossengine.arrays import BoolArray, IntArray
from lossengine.errors import InputError, Problem
from lossengine.tables.cells import NUMERIC, Cells, as_text, holds_any, is_text, squeeze

TOTAL = re.compile(
    r"((grand|sub)[ -]?)?(totals?|totale|totali|summe|gesamt|insgesamt|toplam|genel toplam"
    r"|σύνολο|συνολο|ukupno|razem|celkem|összesen|итого|всего|total general):?",
    re.IGNORECASE,
)
_PLACE_OR_TOTAL = re.compile(r"suma?:?", re.IGNORECASE)  # Suma is also a ward of Kobe
_UNIT = re.compile(r"[(\[]?(|-|[%°€$£]|%?g|[ck]?m|(m|ft)[2²]|m/s|deg\w*|EUR|USD|years?)[)\]]?")
_FIRST_ROWS = 20
_REPEATED = "two columns have this name. Delete or rename one."
TOTALS_ROW = "this is a totals row, which would count everything twice. Delete it."


def drop_clutter(cells: Cells, label: str) -> tuple[Cells, list[Problem]]:
    """The data rows alone, and the faults of rows that had to go."""
    if not cells.columns or not len(cells.rows):
        return cells, []
    keep = np.ones(len(cells.rows), dtype=bool)
    keep[_rows_holding(cells, [""] * len(cells.columns))] = False
    if cells.geometry is not None:
        keep |= cells.geometry.notna().to_numpy()
    if len(cells.columns) > 1:
        keep[_rows_holding(cells, cells.headings)] = False  # two files pasted together
    faults = []
    if cells.geometry is None and len(cells.columns) > 1:
        for position in _notes_in(cells, keep):
            keep[position] = False
            text = as_text(cells.columns[0][position : position + 1])[0].as_py()
            if not text.startswith(("#", "```")):
                cells.notes.append(
                    f"{label}, row {cells.rows[position]}: {text[:60]!r} was taken for a note."
                )
        _note_marked_rows(cells, keep, label)
        first = [int(position) for position in np.flatnonzero(keep[:_FIRST_ROWS])[:2]]
        if len(first) == 2 and _is_units_row(*(_row(cells, position) for position in first)):
            keep[first[0]] = False
            message = "this is a row of units. Delete it; a column's name says which unit it needs."
            faults.append(Problem(message, label, int(cells.rows[first[0]])))
        last = len(keep) - 1 - int(keep[::-1].argmax())
        if _is_totals_row(_row(cells, last)):
            keep[last] = False
            faults.append(Problem(TOTALS_ROW, label, int(cells.rows[last])))
    return (cells if keep.all() else _select(cells, keep)), faults


def name_columns(
    cells: Cells, label: str, expected: Collection[str], truncated: bool
) -> tuple[dict[str, int], list[Problem]]:
    """The position of each column by its lower-case name, spelt as expected where it is near.

    Also the faults of columns that repeat a name. `truncated` is for shapefiles, which
    cut names to ten characters.
    """
    spelling = {squeeze(name): name.lower() for name in expected}
    exact = {name.lower() for name in expected}
    positions: dict[str, int] = {}
    repeats = []
    for position, heading in enumerate(cells.headings):
        name = " ".join(heading.lower().split())
        if not name:
            if not _is_blank(cells.columns[position]).all() and position:
                _refuse_unnamed(cells, position, label)
            continue
        if name not in exact:
            longer = [full for full in exact if truncated and len(name) == 10 and full[:10] == name]
            name = longer[0] if len(longer) == 1 else spelling.get(squeeze(heading), name)
        if name in positions:
            if not cells.columns[position].equals(cells.columns[positions[name]]):
                repeats.append(Problem(_REPEATED, label, column=heading))
        else:
            positions[name] = position
    return positions, repeats


def _is_totals_row(row: list[str]) -> bool:
    label = next(filter(None, row), "")
    return bool(TOTAL.fullmatch(label) or (_PLACE_OR_TOTAL.fullmatch(label) and "" in row[:2]))


def _is_units_row(row: list[str], below: list[str]) -> bool:
    over_numbers = [
        cell for cell, under in zip(row, below, strict=True) if NUMERIC.fullmatch(under)
    ]
    is_bare = sum(map(bool, row)) <= len(over_numbers)  # no type or geounit beside the units
    return is_bare and all(map(_UNIT.fullmatch, over_numbers)) and sum(map(bool, over_numbers)) > 1


def _refuse_unnamed(cells: Cells, position: int, label: str) -> None:
    """Refuse numbers under no heading, which may have shifted. Remarks there get a note."""
    text = as_text(cells.columns[position])
    numeric = np.array(pc.match_substring_regex(text, r"^[-+]?[\d.,]+$"), dtype=bool)
    if numeric.any():
        first = int(numeric.argmax())
        message = (
            f"{text[first].as_py()!r} stands in column {position + 1}, which has no heading. "
            "Name the column, or check that the row's cells have not shifted."
        )
        raise InputError(Problem(message, label, int(cells.rows[first])))
    cells.notes.append(f"{label}: column {position + 1} has no heading and was not read.")


def _is_blank(column: pa.ChunkedArray) -> BoolArray:
    return np.array(pc.equal(column, "") if is_text(column) else column.is_null(), dtype=bool)


def _rows_holding(cells: Cells, texts: list[str]) -> IntArray:
    found = None
    for column, text in zip(cells.columns, texts, strict=True):
        if text and not is_text(column):
            return np.empty(0, dtype=np.int64)
        part = column if found is None else column.take(found)
        same = np.array(pc.equal(part, text), dtype=bool) if text else _is_blank(part)
        found = np.flatnonzero(same) if found is None else found[same]
        if not len(found):
            break
    assert found is not None
    return found


def _notes_in(cells: Cells, keep: BoolArray) -> list[int]:
    """Rows with only a first cell that is a # comment or, below the data, a sentence."""
    first = cells.columns[0]
    if not is_text(first):
        return []
    rest = replace(cells, columns=cells.columns[1:])
    alone = _rows_holding(rest, [""] * len(rest.columns))
    alone = alone[keep[alone]]
    if not len(alone):
        return []
    data = keep.copy()
    data[alone] = False
    end = len(data) - int(data[::-1].argmax())
    texts = first.take(alone).to_pylist()
    return [
        int(position)
        for position, text in zip(alone, texts, strict=True)
        if text.startswith("# ") or (position >= end and re.search(r"^#|^```|: |(\S+ ){3}", text))
    ]


def _note_marked_rows(cells: Cells, keep: BoolArray, label: str) -> None:
    """Note full rows that start with #, which their author may have meant to leave out."""
    first = cells.columns[0]
    if is_text(first) and any(holds_any(chunk, b"#") for chunk in first.chunks):
        marked = np.array(pc.starts_with(first, "#"), dtype=bool) & keep
        if 0 < marked.sum() < keep.sum():
            cells.notes.append(
                f"{label}: {marked.sum():,} row(s), first row {cells.rows[int(marked.argmax())]}, "
                "start with # and were read as data. To leave a row out, delete it."
            )


def _row(cells: Cells, position: int) -> list[str]:
    return [as_text(column[position : position + 1])[0].as_py() for column in cells.columns]


def _select(cells: Cells, keep: BoolArray) -> Cells:
    count = int(keep.sum())
    geometry = None if cells.geometry is None else cells.geometry[keep].reset_index(drop=True)
    if keep[:count].all():
        columns, rows = [column[:count] for column in cells.columns], cells.rows[:count]
    else:
        mask = pa.array(keep)
        columns, rows = [c.filter(mask) for c in cells.columns], np.asarray(cells.rows)[keep]
    return replace(cells, columns=columns, rows=rows, geometry=geometry)
