"""Text tables: the separator and the header are found, then Arrow reads the rows if it can."""

import csv
import io
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from lossengine.errors import InputError, Problem
from lossengine.tables import limits
from lossengine.tables.cells import (
    HEADER_SEARCH_ROWS,
    Cells,
    check_above_header,
    clean_cell,
    clean_column,
    filled_width,
    find_header,
    holds_any,
)
from lossengine.tables.encoding import decode_file
from lossengine.tables.files import read_bytes

_SPACES, _ALIGNED = " ", "  "
_DELIMITERS = (",", ";", "\t", "|", _SPACES, _ALIGNED)
_FIELDS = {_SPACES: re.compile(r'"[^"]*"|[^ \t]+'), _ALIGNED: re.compile(r"\S+(?: \S+)*")}
_DECLARED = re.compile(r'"?sep=([,;\t|])"?[,;\t|]*\n', re.IGNORECASE)
_HEAD_BYTES = 1 << 20
_BATCH_ROWS = 50_000


@dataclass(frozen=True)
class _Layout:
    delimiter: str
    header: int  # rows above it
    headings: list[str]


def read_delimited(
    path: Path, label: str, expected: Collection[str], encoding: str | None = None
) -> Cells:
    """Read a text table. UTF-8 with rows of equal length is never held as Python text."""
    head = read_bytes(path, label, _HEAD_BYTES)
    if len(head) == _HEAD_BYTES:
        head = head[: head.rfind(b"\n") + 1]
        _check_line_count(path, label)
    if b"\x00" not in head and b"\r\r" not in head:
        start = head.decode("utf-8-sig", "replace").replace("\r\n", "\n").replace("\r", "\n")
        if start.strip() and "\ufffd" not in start:
            cells = _read_regular(str(path), _find_layout(start, expected, label))
            if cells:
                return cells
    text, note = decode_file(path, label, encoding)
    if not text.strip():
        raise InputError(Problem("the file is empty. Give it a header and rows.", label))
    layout = _find_layout(text[:_HEAD_BYTES], expected, label)
    cells = _read_regular(pa.BufferReader(text.encode()), layout)
    cells = cells or _read_ragged(text, layout, label)
    cells.notes += [note] if note else []
    return cells


def split_rows(text: str, label: str) -> list[list[str]]:
    """Every line's cells, for layouts that have no header."""
    delimiter = _headless_delimiter(text[:_HEAD_BYTES])
    try:
        rows = [[clean_cell(cell) for cell in row] for row in _records(text, delimiter)]
    except csv.Error:
        raise InputError(Problem('a quote (") is never closed. Delete it.', label)) from None
    if _DECLARED.match(text):
        rows[0] = []
    return [row[: filled_width(row)] for row in rows]


def _headless_delimiter(text: str) -> str:
    if declared := _DECLARED.match(text):
        return declared[1]
    lines = [line.strip(" ") for line in text.split("\n") if re.search(r"\d", line)]
    lines = [re.sub('"[^"]*"', "x", line) for line in lines if line[:1] not in "#%"]
    decimal_commas = re.compile(r"\d,\d+ +[-+]?\d|\d +[-+]?\d+,\d")
    for delimiter in ";\t|,":
        having = [line for line in lines if delimiter in line]
        if 2 * len(having) > len(lines):
            spaced = delimiter == "," and 2 * sum(
                bool(decimal_commas.search(line)) for line in having
            ) > len(having)
            return _SPACES if spaced else delimiter
    return _SPACES


def _check_line_count(path: Path, label: str) -> None:
    """Refuse too many rows before they fill memory. Only a large file can hold that many."""
    if path.stat().st_size > 8 * limits.MAX_ROWS:
        with path.open("rb") as stream:
            lines = sum(block.count(b"\n") for block in iter(lambda: stream.read(1 << 24), b""))
        limits.check_count(lines - 1, limits.MAX_ROWS, "rows", label)


def _records(text: str, delimiter: str) -> Iterator[list[str]]:
    lines = io.StringIO(text)
    if delimiter in _FIELDS:
        return (_FIELDS[delimiter].findall(line.rstrip("\n")) for line in lines)
    csv.field_size_limit(max(csv.field_size_limit(), 64 * limits.MB))  # outlines as text are long
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _find_layout(text: str, expected: Collection[str], label: str) -> _Layout:
    declared = _DECLARED.match(text)
    candidates: list[tuple[tuple[bool, bool, int, bool], _Layout, list[list[str]]]] = []
    for delimiter in (declared[1],) if declared else _DELIMITERS:
        if candidates and delimiter not in text:
            continue
        records = islice(_records(text, delimiter), HEADER_SEARCH_ROWS + 20)
        rows = [[cell.strip() for cell in row] for row in records]
        if declared:
            rows[0] = []
        if delimiter in _FIELDS:
            rows = [row[1:] if row[:1] in (["#"], ["%"]) else row for row in rows]
        header, score = find_header(rows, expected)
        headings = [clean_cell(cell) for cell in rows[header]]
        is_even = delimiter not in _FIELDS or len({len(row) for row in rows[header:] if row}) == 1
        candidates.append(((*score, is_even), _Layout(delimiter, header, headings), rows))
        if delimiter not in _FIELDS and score >= (True, True, 2):
            break
    _, layout, rows = max(candidates, key=lambda candidate: candidate[0])
    check_above_header(rows, layout.header, label)
    return layout


def _read_regular(source: str | pa.BufferReader, layout: _Layout) -> Cells | None:
    """The cells by Arrow's reader; None unless each row is one line, as wide as the header."""
    if layout.delimiter in _FIELDS or not 0 < len(layout.headings) <= limits.MAX_COLUMNS:
        return None
    names = [str(position) for position in range(len(layout.headings))]
    try:
        table = pyarrow.csv.read_csv(
            pa.input_stream(source, compression=None),
            pyarrow.csv.ReadOptions(column_names=names, skip_rows=layout.header),
            pyarrow.csv.ParseOptions(delimiter=layout.delimiter, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except (pa.ArrowException, OSError, UnicodeError):
        return None
    # Arrow lets an unclosed quote swallow the rows after it.
    if any(holds_any(chunk, b"\n\r\x00\x1a") for c in table.columns for chunk in c.chunks):
        return None
    if not len(table) or [clean_cell(c[0].as_py()) for c in table.columns] != layout.headings:
        return None
    columns = [clean_column(column[1:]) for column in table.columns]
    rows = range(layout.header + 2, layout.header + 1 + len(table))
    return Cells(layout.headings, columns, rows, layout.delimiter)


def _read_ragged(text: str, layout: _Layout, label: str) -> Cells:
    width = len(layout.headings)
    limits.check_count(width, limits.MAX_COLUMNS, "columns", label)
    short: list[int] = []
    rows = _even_rows(text, layout, label, short)
    chunks: list[list[pa.Array]] = [[] for _ in range(width)]
    numbers: list[int] = []
    while batch := list(islice(rows, _BATCH_ROWS)):
        numbers += [number for number, _ in batch]
        for column, texts in zip(chunks, zip(*(row for _, row in batch), strict=True), strict=True):
            column.append(pa.array(texts, pa.string()))
    columns = [clean_column(pa.chunked_array(column, pa.string())) for column in chunks]
    cells = Cells(layout.headings, columns, np.array(numbers, np.int64), layout.delimiter[0])
    if short:
        cells.notes.append(
            f"{label}: {len(short):,} row(s), first row {short[0]}, have fewer cells than the "
            "header. Their last columns were read as blank; check that no cell was left out."
        )
    return cells


def _even_rows(
    text: str, layout: _Layout, label: str, short: list[int]
) -> Iterator[tuple[int, list[str]]]:
    """Rows below the header, brought to its width. Notes in `short` those that were padded."""
    width, named = len(layout.headings), filled_width(layout.headings)
    spaced = layout.delimiter in _FIELDS
    faults: list[Problem] = []
    number = 0
    try:
        for number, row in enumerate(_records(text, layout.delimiter), start=1):
            if number <= layout.header + 1 or not "".join(row).strip():
                continue
            if len(row) != width and _is_comment(row):
                continue
            if fault := _row_fault(row, width, layout.delimiter):
                faults.append(Problem(fault, label, number))
                if len(faults) == 10:
                    break
                continue
            if 1 < len(row) < named and not spaced:
                short.append(number)
            yield number, row[:width] + [""] * (width - len(row))
    except csv.Error:
        faults.append(Problem('a quote (") is never closed. Delete it.', label, number + 1))
    if faults:
        raise InputError(*faults)


def _is_comment(row: list[str]) -> bool:
    """Whether a row is a comment. A row of data whose id starts with a sign, as #12, is not."""
    first = row[0].strip()
    return first[:1] in ("#", "%") and (len(row) == 1 or not first[1:2].isalnum() or " " in first)


def _row_fault(row: list[str], width: int, delimiter: str) -> str | None:
    if delimiter in _FIELDS:
        if len(row) == width:
            return None
        fix = "Where spaces separate the columns, fill every cell and put names in quotes."
    elif any(_swallows_rows(cell, width, delimiter) for cell in row if "\n" in cell):
        return 'a quote (") opens here and takes in the rows below. Close or delete it.'
    elif len(row) <= width or not "".join(row[width:]).strip():
        return None
    else:
        fix = f"Put quotes round any cell that holds {delimiter!r}"
        fix += ", such as a number with a decimal comma." if delimiter == "," else "."
    return f"the row has {len(row)} cells and the header {width}. {fix}"


def _swallows_rows(cell: str, width: int, delimiter: str) -> bool:
    return any(line.count(delimiter) >= max(width - 1, 1) for line in cell.split("\n")[1:])
