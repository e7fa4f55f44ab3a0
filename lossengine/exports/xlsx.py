"""Every table in one Excel workbook. A table too long for a sheet continues on further ones."""

import math
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from lossengine.presentation.quantities import (
    damage_states,
    describe,
    describe_in,
    is_result,
)
from lossengine.results.results import Results
from lossengine.tables.writing.columns import arrow_table
from lossengine.text_dtype import TEXT

ROWS_PER_SHEET = 1_048_575  # Excel's limit, less the header
_MOST_CHARACTERS = 32_767
_LARGEST_INTEGER = 10**15  # Excel keeps 15 digits
# Excel writes characters that XML lacks as _xHHHH_, so that pattern needs escaping too.
_ESCAPED = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def write_xlsx(results: Results, path: Path) -> None:
    book = Workbook(write_only=True)
    contents = []
    try:
        for name, table in results.tables.items():
            for part, start in enumerate(range(0, max(len(table), 1), ROWS_PER_SHEET), start=1):
                title = name if part == 1 else f"{name} ({part})"
                rows = table.iloc[start : start + ROWS_PER_SHEET]
                _add_sheet(book, title, rows)
                span = f"rows {start + 1:,} to {start + len(rows):,} of {len(table):,}"
                contents.append((f"Sheet {title}", span if len(rows) else "no rows"))
        _add_sheet(book, "columns", _key(results))
        _add_sheet(book, "about", _about(results, contents))
        book.save(path)
    except BaseException:
        for sheet in book.worksheets:  # or each complains when it is collected
            with suppress(Exception):
                sheet.close()
        raise


def _key(results: Results) -> pd.DataFrame:
    names = dict.fromkeys(name for table in results.tables.values() for name in table.columns)
    states = damage_states(results.info)
    shown = {name: describe_in(results.info, name) for name in names if is_result(name, states)}
    rows = [(name, quantity.label, quantity.stored_unit) for name, quantity in shown.items()]
    return pd.DataFrame(rows, columns=["column", "description", "unit"])


def _about(results: Results, contents: list[tuple[str, str]]) -> pd.DataFrame:
    info = results.info
    rows = [(key.capitalize(), info.get(key)) for key in ("name", "currency", "version")]
    rows += [("Warning", warning) for warning in results.warnings]
    rows += [("Assumption", assumption) for assumption in info.get("assumptions", ())]
    return pd.DataFrame([*rows, *contents], columns=["item", "text"])


def _add_sheet(book: Workbook, title: str, table: pd.DataFrame) -> None:
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "B2"
    for index, name in enumerate(table.columns, start=1):
        column = sheet.column_dimensions[get_column_letter(index)]
        texts = table[name].head(100).dropna().astype(TEXT)
        is_text = describe(name).digits is None and table[name].dtype.kind != "f"
        column.width = min(60, 2 + max(len(name), *(texts.str.len() if is_text else ()), 12))
    header = [_text(sheet, name) for name in table.columns]
    for cell in header:
        cell.font = Font(bold=True)
    sheet.append(header)
    for row in _rows(table):
        sheet.append([_cell(sheet, value) for value in row])


def _rows(table: pd.DataFrame) -> Iterator[tuple[Any, ...]]:
    for batch in arrow_table(table).to_batches(max_chunksize=10_000):
        yield from zip(*map(_values, batch.columns), strict=True)


def _values(column: pa.Array) -> list[Any]:
    if column.type == pa.float32():  # by way of its digits, or 0.1 would show as 0.100000001490116
        column = column.cast(pa.string()).cast(pa.float64())
    return list(column.to_pylist())


def _cell(sheet: Any, value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if isinstance(value, int) and abs(value) >= _LARGEST_INTEGER:
        return str(value)
    return _text(sheet, value) if isinstance(value, str) else value


def _text(sheet: Any, text: str) -> Any:
    """A cell that stays text, also when it looks like a formula, an error or a number."""
    text = _ESCAPED.sub(lambda match: f"_x{ord(match[0]):04X}_", text)
    if len(text) > _MOST_CHARACTERS:
        note = f"text is cut to the {_MOST_CHARACTERS:,} characters that Excel holds"
        warnings.warn(f"Sheet {sheet.title}: {note}. Use csv to keep it.", stacklevel=2)
        text = f"{text[: _MOST_CHARACTERS - 6]} [cut]"
    cell = WriteOnlyCell(sheet, text)
    cell.data_type = "s"
    if not text[:1].isalpha():
        cell.quotePrefix = True  # keeps it text when someone edits the cell
    return cell
