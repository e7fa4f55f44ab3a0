"""The one answer: for each leading quantity one figure and one range, at one time of day.

The console, the notebook view, the report and its tables of places and types all read it here.
"""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from lossengine.arrays import quantiles
from lossengine.constants import TIMES
from lossengine.presentation import regional
from lossengine.presentation.quantities import Quantity, describe, describe_in, is_first_estimate
from lossengine.results.results import Results

HEAVY = "heavily_damaged_buildings"
LEADING = (HEAVY, "deaths", "injured", "displaced_people", "loss")
PEOPLE = replace(describe("population"), label="People", digits=2)
_BY_TIME = ("deaths", "injured")
# The table `orders` has the quantities with a known error. These take another's.
_ERROR_OF = {"injured": ["deaths"], HEAVY: ["loss"], "displaced_people": [HEAVY, "loss"]}
_LABELS = {
    HEAVY: "Heavily damaged buildings",
    "deaths": "Deaths",
    "injured": "Injured",
    "displaced_people": "People who lose their home",
    "displaced_households": "Households that lose their home",
    "loss": "Repair cost",
    "contents_loss": "Damage to contents",
    "all_sector_cost": "Cost to all sectors, as disasters are reported",
    "mdr": "Damage ratio",
}
_TIME_WORDS = {
    "night": "at night",
    "day": "by day",
    "transit": "in the rush hour",
    "any": "at an unknown time of day",
}


@dataclass(frozen=True)
class Answer:
    """A quantity's figure and range, from 10 to 90 %. The range may be missing."""

    name: str
    shown: Quantity
    has_model_error: bool
    expected: float
    low: float
    high: float
    basis: str

    @property
    def figure(self) -> str:
        return self.shown.text(self.expected)

    @property
    def span(self) -> str:
        """The range without its unit, or nothing if the run gives none."""
        return span_of(self.shown, self.low, self.high)

    @property
    def remark(self) -> str:
        """Why the figure lies outside its range, if a reader would see that it does."""
        ends = (self.shown.number(end) for end in (self.low, self.high))
        if not self.span or self.shown.number(self.expected) in ends:
            return ""
        if self.expected > self.high:
            return "The figure is above its range, because rare and far worse outcomes raise it."
        if self.expected < self.low:
            return "The figure is below its range, because real earthquakes have done more harm."
        return ""


def span_of(shown: Quantity, low: float, high: float) -> str:
    """Two ends as a range, in whole people or buildings; nothing if they are missing or equal."""
    if pd.isna(low) or pd.isna(high) or low == high:
        return ""
    ends = [shown.number(round(end) if shown.kind == "count" else end) for end in (low, high)]
    return " to ".join(ends) if ends[0] != ends[1] else f"close to {ends[0]}"


def time_of(results: Results) -> str:
    """The time of day of all casualties that are shown; `any` is the mean over the times."""
    stated = results.info.get("scenario", {}).get("ranges", {}).get("time")
    given = (time for time in TIMES if regional.estimated(results, [f"deaths_{time}"]))
    return str(results.info.get("time") or stated or next(given, TIMES[0]))


def time_words(results: Results) -> str:
    """Such as `at night`, or nothing if the run has no casualties."""
    has_people = any(name in _BY_TIME for name in leading(results))
    return _TIME_WORDS[time_of(results)] if has_people else ""


def figures(results: Results, table: pd.DataFrame, names: Iterable[str]) -> pd.DataFrame:
    """Those of `names` that a result table has, with casualties at the answer's time of day.

    A name may carry an ending, as `deaths_low` does. `annual_` is left off every name.
    """
    found = {
        name: np.mean([table[column].to_numpy(float, na_value=np.nan) for column in own], axis=0)
        for name, own in _columns(results, table.columns, names).items()
    }
    return pd.DataFrame(found, index=table.index)


def _columns(results: Results, given: Iterable[str], names: Iterable[str]) -> dict[str, list[str]]:
    """For each name, those of the `given` columns whose mean it is."""
    time, found = time_of(results), {}
    own = {column.removeprefix("annual_"): column for column in given}
    for name in names:
        base, _, ending = name.partition("_")
        timed = [f"{base}_{t}_{ending}".rstrip("_") for t in (TIMES if time == "any" else [time])]
        if columns := [own[n] for n in (timed if base in _BY_TIME else [name]) if n in own]:
            found[name] = columns
    return found


def leading(results: Results) -> list[str]:
    """The leading quantities that the run has. The damage ratio stands in for a missing cost."""
    stand_ins = {"displaced_households": "displaced_people", "mdr": "loss"}
    given = _columns(results, results.tables["summary"]["quantity"], [*LEADING, *stand_ins])
    found = [name for name in given if stand_ins.get(name) not in given]
    return found or [regional.main_quantity(results).removeprefix("annual_")]


def first_rank(figures: pd.DataFrame) -> str:
    """What a table of figures is ranked by, until the reader chooses."""
    return next((name for name in ("deaths", "loss") if name in figures), figures.columns[0])


def shown_as(results: Results, name: str, *, per_earthquake: bool = False) -> Quantity:
    """A quantity in a planner's words, to two significant digits."""
    is_yearly = regional.is_annual(results) and not per_earthquake
    column = f"{name}_{TIMES[0]}" if name in _BY_TIME else name
    shown = describe_in(results.info, f"annual_{column}" if is_yearly else column)
    label = _LABELS.get(name) or describe_in(results.info, column).label
    if name == "loss" and is_yearly:
        label = "Average annual loss"
    elif name == "loss" and is_first_estimate(results.info):
        label = "Economic loss"
    return replace(shown, label=label, digits=2)


def answers(results: Results, names: Iterable[str] | None = None) -> list[Answer]:
    """The answer for each of `names` that the run has; by default, for the leading quantities.

    Where `ranges` lacks a quantity, as in an annual run, the range is that of the run alone.
    """
    tables, found = results.tables, []
    names = leading(results) if names is None else list(names)
    ranges = tables.get("ranges", pd.DataFrame({"quantity": []})).set_index("quantity")
    measured = set(tables["orders"]["quantity"]) if "orders" in tables else set()
    means = figures(results, tables["summary"].set_index("quantity")[["mean"]].T, names)
    for name in names:
        row: dict[str, Any] = {
            "expected": means[name].item() if name in means else None,
            "basis": "",
        }
        row |= {"low": math.nan, "high": math.nan}
        if key := next((key for key in _keys(results, name) if key in ranges.index), None):
            row |= {field: value for field, value in ranges.loc[key].items() if field in row}
        elif (outcomes := tables.get("outcomes", tables.get("branches"))) is not None:
            for _, values in figures(results, outcomes, [name]).items():
                ends = quantiles(values.to_numpy(), outcomes["weight"].to_numpy(), (0.1, 0.9))
                row["low"], row["high"] = ends
        if row["expected"] is not None:
            lenders = (name, *_ERROR_OF.get(name, ()))
            has_error = any(key in measured for each in lenders for key in _keys(results, each))
            found.append(Answer(name, shown_as(results, name), bool(key) and has_error, **row))
    return found


def bases(found: Sequence[Answer]) -> list[str]:
    """What the ranges rest on. Each sentence comes once, after the quantities that it is about."""
    about: dict[str, list[str]] = {}
    for each in found:
        own = "The range is that of the run alone, and is too narrow." if each.span else ""
        for sentence in filter(None, re.split(r"(?<=\.) (?=[A-Z])", each.basis or own)):
            about.setdefault(sentence, []).append(each.shown.label.lower())
    lines: dict[str, list[str]] = {}
    for sentence, labels in about.items():
        head = "" if len(labels) == len(found) else f"{'; '.join(labels).capitalize()}: "
        lines.setdefault(head, []).append(sentence)
    return [head + " ".join(sentences) for head, sentences in lines.items()]


def further(results: Results) -> list[str]:
    """The costs that follow the leading quantities. An economic loss already covers all sectors."""
    names = ["contents_loss", *["all_sector_cost"] * (not is_first_estimate(results.info))]
    return [name for name in names if name not in leading(results)]


def _keys(results: Results, name: str) -> list[str]:
    """What the tables `ranges` and `orders` may call a quantity."""
    names = [name, f"{name}_{time_of(results)}"]
    return [*names, *(f"annual_{each}" for each in names)]


def chances(results: Results, name: str) -> dict[str, float]:
    """The chance of each order of magnitude, by its label; none without a measured error."""
    if (table := results.tables.get("orders")) is None:
        return {}
    shown, found = replace(shown_as(results, name), digits=1), {}
    rows = table[table["quantity"].isin(_keys(results, name))]
    rows = rows[rows["probability"][::-1].cumsum()[::-1] > 0]  # without those that cannot happen
    for start, end, chance in rows[["at_least", "below", "probability"]].to_numpy():
        label = f"{shown.number(start)} to {shown.number(end)}"
        if shown.kind == "count":
            label = f"{start:,.0f} to {end - 1:,.0f}"
        if start == 0:
            label = "None" if end == 1 else f"Under {shown.number(end)}"
        elif pd.isna(end):
            label = f"{shown.number(start)} or more"
        found[label] = chance
    return found


def percent(chance: float) -> str:
    """A chance in whole percent, which is never shown as impossible or as certain."""
    return f"{100 * chance:.0f}" if 0.005 < chance < 0.995 else "<1" if chance < 0.5 else ">99"
