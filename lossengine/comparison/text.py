"""A comparison in short, for the terminal and for a notebook."""

import html
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from lossengine.presentation.quantities import describe, headline
from lossengine.text import aligned, one_line
from lossengine.text_dtype import TEXT

_MOST_ROWS = 5
_Block = tuple[str, list[list[str]]]  # a title, and rows of which the first holds the headings


def comparison_text(tables: Mapping[str, pd.DataFrame], info: Mapping[str, Any]) -> str:
    paragraphs = ["\n".join(_sides(info))]
    for title, rows in _blocks(tables, info["currency"]):
        lines = (f"  {line}" for line in aligned(rows, numbers=True).splitlines() if line)
        paragraphs.append("\n".join([title, *lines]))
    return "\n\n".join(filter(None, [*paragraphs, "\n".join(_warnings(info))]))


def comparison_html(tables: Mapping[str, pd.DataFrame], info: Mapping[str, Any]) -> str:
    parts = [f"<p>{'<br>'.join(map(html.escape, _sides(info)))}</p>"]
    for title, rows in _blocks(tables, info["currency"]):
        table = pd.DataFrame(rows[1:], columns=rows[0]).to_html(index=False, border=0)
        parts.append(f"<h4>{html.escape(title)}</h4>{table}")
    parts += [f"<p>{html.escape(warning)}</p>" for warning in _warnings(info)]
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _sides(info: Mapping[str, Any]) -> Iterator[str]:
    for side in "ab":
        folder = f" ({info[side]['folder']})" if info[side]["folder"] else ""
        yield f"{side.upper()}: {info[side]['name']}{folder}"


def _warnings(info: Mapping[str, Any]) -> Iterator[str]:
    yield from (f"Warning: {warning}" for warning in info["warnings"])
    counts = [len(info[side]["warnings"] or ()) for side in "ab"]
    if any(counts):
        yield "The runs have warnings of their own: {} in A and {} in B.".format(*counts)


def _blocks(tables: Mapping[str, pd.DataFrame], currency: str | None) -> Iterator[_Block]:
    summary = tables["summary"].set_index("quantity")
    main = headline(summary.index) or list(summary.index[:1])
    period = " each year" if main[0].startswith("annual_") else ""
    rows = [["", "A", "B", "Avoided", "Share"]]
    for name, row in summary.loc[main].iterrows():
        quantity = describe(name, currency)
        numbers = [quantity.number(row[column]) for column in ("a", "b", "avoided")]
        share = describe("share").text(row["avoided_share"])
        rows.append([_title(name, currency), *numbers, share])
    yield f"The region{period} (avoided is A minus B)", rows

    if "benefit_cost" in tables:
        terms = tables["benefit_cost"].set_index("quantity")["value"]
        shown = [(describe(name, currency), value) for name, value in terms.items()]
        yield "Benefit and cost", [["", ""], *([q.title, q.number(value)] for q, value in shown)]

    ranked = [name for name in main if "mdr" not in name and "injured" not in name] or main
    for noun, labels in (("building_types", _type_labels), ("geounits", _geounit_labels)):
        table = tables[noun]
        size = table[f"{ranked[0]}_avoided"].abs()
        largest = table.loc[size[size > 0].nlargest(_MOST_ROWS).index]
        if len(largest):
            columns = [labels(largest).map(one_line).tolist()]
            columns += [
                [describe(name, currency).number(value) for value in largest[f"{name}_avoided"]]
                for name in ranked
            ]
            headings = ["", *(_title(name, currency) for name in ranked)]
            title = f"Avoided{period} in the {noun.replace('_', ' ')} that change most"
            yield title, [headings, *map(list, zip(*columns, strict=True))]


def _title(quantity: str, currency: str | None) -> str:
    """A column heading without "annual" and "per year", which the block's title says once."""
    return describe(quantity.removeprefix("annual_"), currency).title


def _type_labels(table: pd.DataFrame) -> pd.Series:
    before, after = table["building_type"].fillna("none"), table["becomes"].fillna("none")
    return before.where(before == after, before + " to " + after)


def _geounit_labels(table: pd.DataFrame) -> pd.Series:
    ids = table["geounit"].astype(TEXT)
    return (ids + " " + table["name"].astype(TEXT)).fillna(ids) if "name" in table else ids
