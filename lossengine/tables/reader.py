"""The one reader for every table that a user supplies."""

from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from lossengine.errors import InputError, Problem
from lossengine.tables import limits
from lossengine.tables.cells import Cells, cell_text, filled_width
from lossengine.tables.delimited import read_delimited, split_rows
from lossengine.tables.encoding import decode_file
from lossengine.tables.files import find_file, gunzipped, read_bytes
from lossengine.tables.frames import read_frame, read_parquet
from lossengine.tables.layers import LAYERS, SHAPEFILES, is_layer, read_layer
from lossengine.tables.table import Table
from lossengine.tables.tidy import drop_clutter, name_columns
from lossengine.tables.workbook import choose_part, read_sheets, read_workbook

__all__ = ["Table", "locate", "open_table", "read_rows", "table_from_records", "table_from_rows"]

_WORKBOOKS = (".xlsx", ".xlsm")
_UNREAD = (".xls", ".ods", ".numbers", ".pdf", ".docx")


def open_table(
    source: object,
    folder: Path,
    label: str,
    expected: Collection[str] = (),
    *,
    decimal: str | None = None,
    encoding: str | None = None,
    is_unused: Callable[[str], bool] = lambda heading: False,
) -> Table:
    """Open a DataFrame, or a file named relative to `folder` (`book.xlsx#sheet` picks a part).

    `label` names a DataFrame in messages. `expected` are column names, which help to find the
    header and the sheet. `decimal` and `encoding` settle what a file leaves in doubt. Two
    columns may have the same heading only if it `is_unused`.
    """
    path = None
    if isinstance(source, pd.DataFrame):
        cells = read_frame(source)
    elif isinstance(source, str | Path):
        label = str(source)
        path, part = locate(source, folder)
        cells = _read_file(path, part, label, expected, encoding)
    else:
        raise InputError(f"{label} must be a file name in quotes or, from Python, a DataFrame.")
    limits.check_count(len(cells.rows), limits.MAX_ROWS, "rows", label)
    return _assemble(cells, label, path, expected, decimal, is_unused)


def locate(source: str | Path, folder: Path) -> tuple[Path, str | None]:
    """The file that `source` names, and the sheet or layer after its `#`."""
    name, _, part = str(source).partition("#")
    if part and name.lower().removesuffix(".gz").endswith(LAYERS + _WORKBOOKS):
        return find_file(name, folder), part
    return find_file(source, folder), None


def read_rows(source: str | Path, folder: Path) -> list[list[str]]:
    """The trimmed cells of each row of a text file or a sheet, for layouts without one header.

    Item `i` is row `i + 1`: empty rows are kept, empty cells at the end of a row are not.
    """
    label = str(source)
    file, part = locate(source, folder)
    with gunzipped(file, label, limits.MAX_WORKBOOK_BYTES) as path:
        if path.suffix.lower() not in _WORKBOOKS:
            return split_rows(decode_file(path, label)[0], label)
        sheets = read_sheets(path, label, part)
    rows = sheets[choose_part(dict.fromkeys(sheets, 0), label, "sheet")]
    return [[cell_text(cell) for cell in row[: filled_width(row)]] for row in rows]


def table_from_rows(
    label: str, headings: list[str], rows: list[list[str]], numbers: list[int]
) -> Table:
    """A table of cells from `read_rows`, so that they are parsed and placed like any others."""
    columns = [
        pa.chunked_array([[row[i] if i < len(row) else "" for row in rows]], pa.string())
        for i in range(len(headings))
    ]
    return _assemble(Cells(headings, columns, np.array(numbers), ","), label, None, (), None)


def table_from_records(label: str, records: Sequence[Mapping[str, str]]) -> Table:
    """A table with a column for every key, such as of XML elements. Its rows count from 1."""
    headings = list(dict.fromkeys(key for record in records for key in record))
    limits.check_count(len(headings), limits.MAX_COLUMNS, "columns", label)
    limits.check_count(len(headings) * len(records), limits.MAX_CELLS, "cells", label)
    rows = [[record.get(key, "").strip() for key in headings] for record in records]
    return table_from_rows(label, headings, rows, list(range(1, len(rows) + 1)))


def _read_file(
    path: Path, part: str | None, label: str, expected: Collection[str], encoding: str | None
) -> Cells:
    with gunzipped(path, label, limits.MAX_TABLE_BYTES) as plain:
        return _read_plain(plain, part, label, expected, encoding)


def _read_plain(
    path: Path, part: str | None, label: str, expected: Collection[str], encoding: str | None
) -> Cells:
    suffix, start = path.suffix.lower(), read_bytes(path, label, 4)
    if suffix in _UNREAD or start == b"\xd0\xcf\x11\xe0":
        message = "this kind of file is not read. Save the table as .xlsx (no password) or CSV."
        raise InputError(Problem(message, label))
    if is_layer(suffix, start):
        return read_layer(path, label, expected, part, encoding)
    if suffix in _WORKBOOKS or start == b"PK\x03\x04":
        return read_workbook(path, label, expected, part)
    if suffix in (".parquet", ".geoparquet") or start == b"PAR1":
        return read_parquet(path, label)
    return read_delimited(path, label, expected, encoding)


def _assemble(
    cells: Cells,
    label: str,
    path: Path | None,
    expected: Collection[str],
    decimal: str | None,
    is_unused: Callable[[str], bool] = lambda heading: False,
) -> Table:
    cells, faults = drop_clutter(cells, label)
    if not len(cells.rows):
        message = "the table has no rows. Put the column names in one row and the data below it."
        raise InputError(Problem(message, label))
    truncated = path is not None and path.suffix.lower() in SHAPEFILES
    positions, repeats = name_columns(cells, label, expected, truncated)
    if repeats := [fault for fault in repeats if not is_unused(str(fault.column))]:
        raise InputError(*repeats)
    return Table(
        label,
        path,
        {name: cells.columns[position] for name, position in positions.items()},
        {name: cells.headings[position] for name, position in positions.items()},
        cells.rows,
        cells.geometry,
        cells.delimiter,
        decimal,
        cells.notes,
        faults,
    )
