"""The ranges that the console and the report lead with, as text rounded to two figures."""

from dataclasses import dataclass, replace

import pandas as pd

from lossengine.presentation.quantities import Quantity, describe, describe_in, is_first_estimate
from lossengine.results.results import Results

_LEADING = (("deaths", "deaths_night", "deaths_day", "deaths_transit"), ("total_loss", "loss"))
_ROMAN = {5: "V", 6: "VI", 7: "VII", 8: "VIII", 9: "IX", 10: "X or more"}

Rows = list[list[str]]


@dataclass(frozen=True)
class Range:
    """`span` is empty if the run gives no range."""

    quantity: str
    label: str
    centre: str  # `median`, or `central estimate` where the error does not centre on it
    median: str
    span: str
    basis: str


def leading_ranges(results: Results) -> list[Range]:
    """That of the deaths and that of the loss, where the run has them."""
    if (table := results.tables.get("ranges")) is None:
        return []
    rows, found = table.set_index("quantity"), []
    for name in filter(None, (next(filter(rows.index.__contains__, n), None) for n in _LEADING)):
        shown, row = _shown(results, name), rows.loc[name]
        span = (
            ""
            if pd.isna(row["low"])
            else f"{_number(shown, row['low'])} to {_number(shown, row['high'])} {shown.unit}"
        )
        is_fitted = name.startswith("deaths") and is_first_estimate(results.info)
        centre = "central estimate" if is_fitted else "median"
        median = f"{_number(shown, row['median'])} {shown.unit}"
        found.append(Range(name, shown.label, centre, median.strip(), span.strip(), row["basis"]))
    return found


def order_rows(results: Results, quantity: str) -> Rows:
    """Each order of magnitude and its chance, below a row of headings; none without an error."""
    if (table := results.tables.get("orders")) is None or quantity not in set(table["quantity"]):
        return []
    shown = replace(_shown(results, quantity), digits=1)
    rows = [[shown.title, "Chance (%)"]]
    for start, end, chance in table[table["quantity"] == quantity].iloc[:, 1:].to_numpy():
        label = f"{shown.number(start)} to {shown.number(end)}"
        if shown.kind == "count":
            label = f"{start:,.0f} to {end - 1:,.0f}"
        if start == 0:
            label = "None" if end == 1 else f"Under {shown.number(end)}"
        elif pd.isna(end):
            label = f"{shown.number(start)} or more"
        rows.append(
            [
                label,
                f"{100 * chance:.0f}"
                if 0.005 < chance < 0.995
                else "<1"
                if chance < 0.5
                else ">99",
            ]
        )
    return rows


def intensity_rows(results: Results) -> Rows:
    if (table := results.tables.get("intensities")) is None:
        return []
    shown = replace(describe("population"), digits=2)
    rows = ([_ROMAN[int(level)], shown.number(people)] for level, people in table.to_numpy())
    return [["Intensity", "People"], *rows]


def _shown(results: Results, name: str) -> Quantity:
    return replace(describe_in(results.info, name), digits=2)


def _number(shown: Quantity, value: float) -> str:
    return shown.number(round(value) if shown.kind == "count" else value)
