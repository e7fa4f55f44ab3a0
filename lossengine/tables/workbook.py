"""Excel workbooks: the sheet that holds the table, with cells as the user sees them."""

import io
import re
import warnings
import zipfile
from collections.abc import Collection
from itertools import zip_longest
from pathlib import Path
from typing import Any

import pyarrow as pa

from lossengine.errors import InputError, Problem, suggestion
from lossengine.tables import limits
from lossengine.tables.cells import (
    Cells,
    cell_text,
    check_above_header,
    clean_cell,
    filled_width,
    find_header,
    mixed_texts,
)
from lossengine.tables.files import read_bytes

Row = list[str | float]


def read_workbook(path: Path, label: str, expected: Collection[str], sheet: str | None) -> Cells:
    """The named sheet, or else the one whose header holds most of the expected columns."""
    sheets = read_sheets(path, label, sheet)
    headers = {name: find_header(rows, expected) for name, rows in sheets.items()}
    name = choose_part({name: score[2] for name, (_, score) in headers.items()}, label, "sheet")
    rows, header = sheets[name], headers[name][0]
    limits.check_count(max(map(len, rows)), limits.MAX_COLUMNS, "columns", label)
    check_above_header(rows, header, label)
    columns = list(zip_longest(*rows[header:], fillvalue=""))
    cells = Cells(
        [cell_text(column[0]) for column in columns],
        [_column(column[1:]) for column in columns],
        range(header + 2, len(rows) + 1),
    )
    if len(sheets) > 1:
        cells.notes.append(
            f"{label}: of its {len(sheets)} sheets, '{name}' was read. "
            f'To choose a sheet, write "{label}#{name}".'
        )
    return cells


def choose_part(matches: dict[str, int], label: str, kind: str) -> str:
    """The sheet or layer with the most expected columns. A tie is the user's to settle."""
    if not matches:
        raise InputError(Problem("the file is empty. Give it a header and rows.", label))
    best = [name for name, count in matches.items() if count == max(matches.values())]
    if len(best) > 1:
        fix = f'Name one, as in "{label}#{best[0]}".'
        raise InputError(
            Problem(f"several {kind}s could be meant: {', '.join(best)}. {fix}", label)
        )
    return best[0]


def named_part(name: str, names: Collection[str], label: str, kind: str) -> str:
    for candidate in names:
        if candidate.strip().lower() == name.strip().lower():
            return candidate
    raise InputError(Problem(f"there is no {kind} '{name}'. {suggestion(name, names)}", label))


def read_sheets(path: Path, label: str, sheet: str | None) -> dict[str, list[Row]]:
    """The rows of the named sheet, or of every visible sheet that is not empty."""
    data = io.BytesIO(read_bytes(path, label))
    try:
        with zipfile.ZipFile(data) as archive:
            unpacked = sum(entry.file_size for entry in archive.infolist())
        limits.check_bytes(unpacked, limits.MAX_WORKBOOK_BYTES, label)
        sheets = _load(data, label, sheet, results=False)
        formulas = [
            (name, i, j)
            for name, rows in sheets.items()
            for i, row in enumerate(rows)
            for j, cell in enumerate(row)
            if isinstance(cell, _Formula)
        ]
        if formulas:
            sheets = _load(data, label, sheet, results=True)
    except InputError:
        raise
    except Exception:  # a damaged workbook fails in openpyxl, zipfile, zlib or the XML parser
        fix = "Open it in a spreadsheet program and save it as .xlsx without a password."
        raise InputError(Problem(f"this is not a readable Excel workbook. {fix}", label)) from None
    for name, i, j in formulas:
        if isinstance(sheets[name][i][j], _Unset):
            sheets[name][i][j] = UNCALCULATED
    return {name: rows for name, rows in sheets.items() if any(map(filled_width, rows))}


UNCALCULATED = "#UNCALCULATED!"  # a formula that was saved without its result


class _Formula(str):
    """A cell that holds a formula."""


class _Unset(str):
    """A cell that holds nothing, as opposed to a formula's empty text."""


def _load(data: io.BytesIO, label: str, sheet: str | None, results: bool) -> dict[str, list[Row]]:
    import openpyxl

    with warnings.catch_warnings(action="ignore"):  # about styles and extensions
        book = openpyxl.load_workbook(data, read_only=True, data_only=results)
        pages = [page for page in book.worksheets if page.sheet_state == "visible"]
        if sheet:
            pages = [book[named_part(sheet, book.sheetnames, label, "sheet")]]
        for page in pages:
            page.reset_dimensions()  # some programs write a range that leaves rows out
        return {page.title: [list(map(_shown, row)) for row in page.iter_rows()] for page in pages}


def _shown(cell: Any) -> str | float:
    value = cell.value
    if value is None:
        return "" if cell.data_type in ("s", "str", "inlineStr") else _Unset()
    if cell.data_type == "f":
        return _Formula("=")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return clean_cell(str(value))
    style = re.sub(r'"[^"]*"|\\.', "", cell.number_format or "")
    if "%" in style:
        return f"{value * 100:.15g}%"
    if re.fullmatch("00+", style) and value == int(value):
        return f"{int(value):0{len(style)}d}"
    return str(value) if abs(value) > 2**53 else float(value)


def _column(cells: tuple[str | float, ...]) -> pa.ChunkedArray:
    if all(isinstance(cell, float) or cell == "" for cell in cells):
        return pa.chunked_array([[None if cell == "" else cell for cell in cells]], pa.float64())
    return pa.chunked_array([mixed_texts(cells)])
