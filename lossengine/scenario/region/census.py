"""A mapping that matches on the exposure's own columns, such as material, period and storeys."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lossengine.arrays import BoolArray, FloatArray, IntArray
from lossengine.constants import TIMES
from lossengine.errors import Problems, suggestion
from lossengine.scenario.reading import Reading
from lossengine.scenario.region.exposure_columns import ExposureLayout
from lossengine.scenario.region.groups import find_column
from lossengine.scenario.region.partial_types import MAX_STOREYS, complete_types
from lossengine.scenario.region.settings import ExposureOptions
from lossengine.tables.table import REMARKS, Table
from lossengine.text import listed, plain

# What a rule can supply: each column's total, and the total that it is multiplied by.
_RATES = {
    "area_per_building_m2": ("area_m2", "buildings"),
    "area_per_dwelling_m2": ("area_m2", "dwellings"),
    "value_per_building": ("value", "buildings"),
    "value_per_m2": ("value", "area_m2"),
    "contents_per_building": ("contents_value", "buildings"),
    "contents_per_m2": ("contents_value", "area_m2"),
    "occupants_per_building": ("residents", "buildings"),
    **{f"occupants_{time}_per_building": (f"occupants_{time}", "buildings") for time in TIMES},
}
_RESULTS = ("building_type", "share", "rule", *REMARKS, *_RATES)
_LABELS = ("storeys", "year_built", "design_level", "occupancy")  # supplied, if not matched on
_ENDS = {"storeys": (1, MAX_STOREYS), "year_built": (1000, 2200)}  # of an open range
_NUMBER = r"(\d+(?:[.,]\d+)?)"
_SHARE_TOLERANCE = 1.001e-3
_MOST_LISTED = 30


@dataclass(frozen=True, eq=False)
class CensusRules:
    """Rows with the same conditions are one rule, whose types share its buildings."""

    table: Table
    shares: FloatArray
    rates: dict[str, FloatArray]

    @property
    def conditions(self) -> list[str]:
        return [name for name in self.table.columns if name not in _RESULTS]


def has_conditions(table: Table) -> bool:
    """Whether a mapping does more than give each class its types. A misspelling does not count."""
    own = ("class", "building_type", "share")
    others = (name for name in table.columns if name not in (*own, "rule", *REMARKS))
    return any(suggestion(name, own, "-") == "-" for name in others)


def read_rules(table: Table, reading: Reading) -> CensusRules:
    with reading.apart() as problems:
        table.text("building_type", problems)
        shares: FloatArray = np.ones(len(table))
        if table.has("share"):
            shares = table.numbers("share", problems, required=False, minimum=0, maximum=1)
        rates = {n: table.numbers(n, problems, minimum=0) for n in _RATES if table.has(n)}
    return CensusRules(table, np.nan_to_num(shares, nan=1.0), rates)


def span(text: str) -> tuple[float, float] | None:
    """The least and the greatest number that a cell stands for; None for other text.

    >>> span("1960-1984"), span("6+"), span("<=2"), span("stone")
    ((1960.0, 1984.0), (6.0, inf), (-inf, 2.0), None)
    """
    text = re.sub(r"[–—−]|\.\.+", "-", "".join(text.split())).replace("≤", "<=").replace("≥", ">=")
    numbers = [float(each.replace(",", ".")) for each in re.findall(_NUMBER, text)]
    form = re.sub(_NUMBER, "#", text)
    if not numbers or "#" in text:
        return None
    first, last = numbers[0], numbers[-1]
    forms = {
        **dict.fromkeys(("#", "#-#"), (first, last)),
        **dict.fromkeys(("#+", "#-", ">=#"), (first, math.inf)),
        **dict.fromkeys(("-#", "<=#"), (-math.inf, last)),
        ">#": (math.nextafter(first, math.inf), math.inf),
        "<#": (-math.inf, math.nextafter(last, -math.inf)),
    }
    return forms.get(form) if first <= last else None


def _fits(condition: str, cell: str) -> bool:
    """Whether a cell is one of the condition's alternatives, or lies wholly within one."""
    if condition in ("", "*"):
        return True
    own = span(cell)
    for wanted in condition.split("|"):
        if own and (limits := span(wanted)):
            if limits[0] <= own[0] and own[1] <= limits[1]:
                return True
        elif plain(wanted) == plain(cell):
            return True
    return False


@dataclass(frozen=True, eq=False)
class Classified:
    """The exposure with a row for each type of each row's rule, and the mapping's row for it."""

    table: Table
    layout: ExposureLayout
    rules: CensusRules
    rule: IntArray

    def add_amounts(self, amounts: dict[str, FloatArray], problems: Problems) -> None:
        """Add the totals that the rules supply."""
        label = self.rules.table.label
        for name, rate in self.rules.rates.items():
            total, basis = _RATES[name]
            if total in amounts:
                message = f"{total} is already given for {self.table.label}. Keep one of the two."
                problems.add(message, label, column=name)
            elif basis not in amounts:
                fix = f'Add it, or map it under [region]: columns = {{ {basis} = "YourColumn" }}.'
                problems.add(f"{self.table.label} has no {basis}. {fix}", label, column=name)
            else:
                amounts[total] = rate[self.rule] * amounts[basis]


def classify(
    table: Table, layout: ExposureLayout, rules: CensusRules, reading_problems: Problems
) -> Classified:
    """Give each row of the exposure its rule. Rows with none, or with two, are listed."""
    with reading_problems.apart() as problems:
        columns = _matched_columns(table, layout, rules, problems)
    written = _cells(rules.table, list(columns)).replace("*", "")
    of_row = written.map(plain).groupby(list(written), sort=False).ngroup().to_numpy()
    cells = _cells(table, list(columns.values()))
    kind = cells.groupby(list(cells), sort=False).ngroup().to_numpy()
    kinds = cells.iloc[np.unique(kind, return_index=True)[1]]
    first = np.unique(of_row, return_index=True)[1]
    fits = np.ones((len(kinds), len(first)), dtype=bool)
    for name in cells:
        (own, texts), (theirs, wanted) = map(pd.factorize, (kinds[name], written[name].iloc[first]))
        fits &= np.array([[_fits(w, text) for w in wanted] for text in texts])[own][:, theirs]
    totals = np.bincount(of_row, rules.shares)[of_row]
    with reading_problems.apart() as problems:
        rules.table.report(
            (abs(totals - 1) > _SHARE_TOLERANCE) & np.isin(np.arange(len(of_row)), first),
            "share",
            lambda i: (
                f"the rows with these conditions have shares that add to {totals[i]:g}. "
                "Make them add to 1, or delete a repeated row."
            ),
            problems,
        )
        _report_unmatched(table, list(columns.values()), kind, fits, rules.table, first, problems)
    pairs = pd.DataFrame({"group": fits.argmax(axis=1)[kind]}).reset_index(names="row")
    members = pd.DataFrame({"group": of_row}).reset_index(names="rule")[rules.shares > 0]
    pairs = pairs.merge(members, on="group").sort_values(["row", "rule"])
    row, rule = pairs["row"].to_numpy(), pairs["rule"].to_numpy()
    shares = (rules.shares / totals)[rule]
    if layout.row_shares is not None:
        shares *= layout.row_shares[row]
    supplied = ["building_type", *(n for n in _LABELS if rules.table.has(n) and n not in columns)]
    given = {n: rules.table.text(n, Problems(), required=False).array[rule] for n in supplied}
    table = table.take(row)
    if "id" in layout.columns and len(row) > len(kind):
        ids = table.text(layout.columns["id"][0], Problems(), required=False)
        part = pairs.groupby("row").cumcount().to_numpy() + 1
        given["id"] = ids.where(shares == 1, ids + "/" + part.astype(str)).array
    found = {**layout.columns, **{name: (name,) for name in given}}
    layout = replace(layout, columns=found, row_shares=shares)
    return Classified(table.with_columns(**given), layout, rules, rule)


def _matched_columns(
    table: Table, layout: ExposureLayout, rules: CensusRules, problems: Problems
) -> dict[str, str]:
    """The exposure's column for each column of conditions."""
    found = {}
    for name in rules.conditions:
        heading = rules.table.headings[name]
        field = layout.columns.get("building_type" if name == "class" else name, (None,))[0]
        if column := find_column(table, heading) or field:
            found[name] = column
        elif name not in _LABELS:
            fix = suggestion(heading, [*table.headings.values(), *_RESULTS], "Spell them alike.")
            message = f"{table.label} has no such column to match on. {fix}"
            problems.add(message, rules.table.label, column=heading)
    if not found and not problems.errors:
        problems.add(f"no column is one of {table.label}. Add one to match on.", rules.table.label)
    return found


def _cells(table: Table, columns: list[str]) -> pd.DataFrame:
    texts = (table.text(name, Problems(), required=False).fillna("") for name in columns)
    return pd.DataFrame(dict(enumerate(texts)))


def _report_unmatched(
    table: Table,
    columns: list[str],
    kind: IntArray,
    fits: BoolArray,
    rules: Table,
    first: IntArray,
    problems: Problems,
) -> None:
    faulty = np.flatnonzero(fits.sum(axis=1) != 1)
    for each in faulty[:_MOST_LISTED]:
        rows = np.flatnonzero(kind == each)
        cells = ", ".join(f"{table.headings[n]} '{table.cell(n, rows[0])}'" for n in columns)
        matched = [rules.row(position) for position in first[fits[each]]]
        message = f"{cells} matches no rule of {rules.label}. Add one."
        if matched:
            message = (
                f"{cells} matches the rules in rows {listed(matched)} of {rules.label}. "
                "Narrow them, so that one matches."
            )
        more = f" So do rows {listed(map(table.row, rows[1:]))}." if len(rows) > 1 else ""
        problems.add(message + more, table.label, table.row(rows[0]))
    if len(faulty) > _MOST_LISTED:
        more = f"{len(faulty) - _MOST_LISTED:,} more combinations match no rule, or two."
        problems.add(more, table.label)


def complete_from_spans(
    table: Table,
    classes: pd.Categorical,
    options: ExposureOptions,
    known_classes: Collection[str],
    problems: Problems,
) -> pd.Categorical:
    """As `complete_types`, where years and storeys may be ranges. Both ends must give one type."""
    ends: tuple[dict[str, object], dict[str, object]] = ({}, {})
    for name in filter(table.has, _ENDS):
        cells = table.text(name, problems, required=False)
        spans = {cell: found for cell in cells.dropna().unique() if (found := span(cell))}
        spans = {cell: each for cell, each in spans.items() if each[0] < each[1]}
        for side, whole in enumerate((np.ceil, np.floor) if spans else ()):
            numbers = {c: f"{np.clip(whole(s[side]), *_ENDS[name]):g}" for c, s in spans.items()}
            ends[side][name] = cells.replace(numbers)
    if not ends[0]:
        return complete_types(table, classes, options, known_classes, problems)
    least, most = (replace(table.with_columns(**each), headings=table.headings) for each in ends)
    low = complete_types(least, classes, options, known_classes, problems)
    high = complete_types(most, classes, options, known_classes, Problems())
    table.report(
        (np.asarray(low) != np.asarray(high)) & ~low.isna() & ~high.isna(),
        None,
        lambda i: (
            f"its years or storeys make '{classes[i]}' anything from {low[i]} to {high[i]}. "
            "In the mapping, name the type in full, or share the rule between two types."
        ),
        problems,
    )
    return low
