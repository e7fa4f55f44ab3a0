"""What a page is made of, and its templates. These hold plain text, which the templates escape."""

import csv
import io
import math
import re
from base64 import b64encode
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from lossengine.presentation.quantities import Quantity
from lossengine.presentation.regional import LINE_COLOURS
from lossengine.report.charts import Chart
from lossengine.tables.writing.csv_files import guard

TEMPLATES = Path(__file__).parent / "templates"


@dataclass(frozen=True)
class Bar:
    """A table cell of coloured parts: each a colour, a share of the width and its hover text.

    `values` are its numbers for the table's CSV file, by the heading of their column.
    """

    parts: Sequence[tuple[str, float, str]]
    values: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Cell:
    """A table cell with a smaller `note` after its text.

    `values` are its plain numbers for the CSV file, by what they add to the column's heading.
    """

    text: str
    note: str = ""
    values: Mapping[str, float] = field(default_factory=dict)


Row = Sequence[str | Bar | Cell]


@dataclass(frozen=True)
class ShownTable:
    """Columns after the first `labels` hold numbers. A row of one cell heads those below it."""

    heads: Sequence[str]
    rows: Sequence[Row]
    title: str = ""
    labels: int = 1
    has_total: bool = False
    key: dict[str, str] = field(default_factory=dict)  # the bars' colours by label
    all_rows: Sequence[Row] = ()  # those of the CSV file, where the page shows only some
    has_file: bool = True

    @property
    def file_name(self) -> str:
        words = re.findall(r"\w+", (self.title.partition(":")[0] or self.heads[0]).lower())
        return f"{'-'.join(words)[:60] or 'table'}.csv"

    @property
    def csv_url(self) -> str:
        """The table as a CSV file, with unrounded numbers in the units of their headings."""
        records, part = [], {}
        for row in self.all_rows or self.rows:
            if len(row) == 1:
                part = {(-1, "Part"): row[0]}
                continue
            fields = (
                ((index, head), value)
                for index, each in enumerate(row)
                for head, value in _fields(self.heads[index], each)
            )
            records.append(part | dict(fields))
        columns = sorted({key: None for own in records for key in own}, key=lambda key: key[0])
        lines: list[list[Any]] = [[head for _, head in columns]]
        lines += [[record.get(key, "") for key in columns] for record in records]
        csv.writer(text := io.StringIO()).writerows(_csv_lines(lines))
        data = text.getvalue().encode("utf-8-sig", "replace")
        return f"data:text/csv;base64,{b64encode(data).decode()}"


def _fields(head: str, each: str | Bar | Cell) -> Iterable[tuple[str, Any]]:
    if isinstance(each, str):
        return [(head, each)]
    if isinstance(each, Bar):
        return each.values.items()
    if each.values:
        return [(f"{head}, {end}" if end else head, value) for end, value in each.values.items()]
    return [(head, each.text), *([(f"{head}, note", each.note)] if each.note else [])]


def _csv_lines(lines: Sequence[Sequence[Any]]) -> list[list[str]]:
    """The cells as text that a spreadsheet will not run. A missing number is blank."""
    given = [each for line in lines for each in line if isinstance(each, str)]
    texts = iter(guard(pa.array(given, pa.large_string())).to_pylist())

    def plain(number: float) -> str:
        return (
            "" if math.isnan(number) else np.format_float_positional(number, 10, False, False, "-")
        )

    return [[next(texts) if isinstance(v, str) else plain(v) for v in line] for line in lines]


@dataclass(frozen=True)
class Chapter:
    """Blocks are paragraphs, tables and charts."""

    anchor: str
    title: str
    blocks: Sequence[str | ShownTable | Chart]


def cell(shown: Quantity, value: float) -> Cell:
    """A stored value, rounded on the page and whole in the CSV file."""
    return exact(shown.number(value), value * shown.scale)


def exact(text: str, value: float) -> Cell:
    return Cell(text, values={"": float(value)})


def bar(value: float, greatest: float) -> Bar:
    return Bar([(LINE_COLOURS[0], value / greatest, "")] if value > 0 else [])


def stacked(parts: Iterable[tuple[str, float, str]], greatest: float) -> Bar:
    return Bar([(colour, value / greatest, text) for colour, value, text in parts if value > 0])


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(values)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    for kind in (Bar, Cell, ShownTable, Chart):
        environment.tests[kind.__name__] = lambda value, kind=kind: isinstance(value, kind)
    return environment
