"""What a page is made of, and its templates. These hold plain text, which the templates escape."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from lossengine.presentation.regional import LINE_COLOURS
from lossengine.report.charts import Chart

TEMPLATES = Path(__file__).parent / "templates"


@dataclass(frozen=True)
class Bar:
    """A table cell of coloured parts: each a colour, a share of the width and its hover text."""

    parts: Sequence[tuple[str, float, str]]


@dataclass(frozen=True)
class Noted:
    """A table cell with smaller text after its own."""

    text: str
    note: str


Row = Sequence[str | Bar | Noted]


@dataclass(frozen=True)
class ShownTable:
    """Columns after the first `labels` hold numbers. A row of one cell heads those below it."""

    heads: Sequence[str]
    rows: Sequence[Row]
    title: str = ""
    labels: int = 1
    has_total: bool = False
    key: dict[str, str] = field(default_factory=dict)  # the bars' colours by label


@dataclass(frozen=True)
class Chapter:
    """Blocks are paragraphs, tables and charts."""

    anchor: str
    title: str
    blocks: Sequence[str | ShownTable | Chart]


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
    for kind in (Bar, Noted, ShownTable, Chart):
        environment.tests[kind.__name__] = lambda value, kind=kind: isinstance(value, kind)
    return environment
