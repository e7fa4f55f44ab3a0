"""Regional figures drawn from the result tables, which the report and the plots both show."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray
from lossengine.constants import SEVERITIES, TIMES
from lossengine.hazard import measures
from lossengine.presentation.map_classes import pick_colours
from lossengine.presentation.quantities import (
    Quantity,
    damage_states,
    describe,
    describe_in,
    headline,
    state_label,
)
from lossengine.results.results import Results
from lossengine.text_dtype import TEXT

_UNDAMAGED = "#dfe3e8"
_DAMAGED = ("#ffffb2", "#fed976", "#feb24c", "#fd8d3c", "#fc4e2a", "#e31a1c", "#b10026", "#67001f")
SEVERITY_COLOURS = dict(zip(SEVERITIES, ("#fcc5c0", "#f768a1", "#ae017e", "#49006a"), strict=True))
NO_STATES = "no damage states"
# Okabe and Ito's colours, which colour-blind readers can tell apart.
LINE_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#666666")
TIME_LABELS = dict(zip(TIMES, ("Night", "Day", "Transit hours"), strict=True))
WEIGHTED_BY = {"area_m2": "floor area", "value": "value", "buildings": "number of buildings"}
_LEVEL_LABELS = {
    "gmpe": "Ground-motion model",
    "source_model": "Source model",
    "shaking": "Shaking map",
    "method": "Performance-point method",
    "sampling": "Scatter of the shaking",
    "interaction": "Levels acting together",
}


def is_annual(results: Results) -> bool:
    return results.info.get("kind") == "annual"


def column_name(results: Results, name: str) -> str:
    """A result's column in this run: `loss`, or `annual_loss` in an annual run."""
    return f"annual_{name}" if is_annual(results) else name


def estimated(results: Results, names: Iterable[str]) -> list[str]:
    """Those of `names` that the run estimated, under the names it gives them."""
    known = set(results.tables["summary"]["quantity"])
    return [own for name in names if (own := column_name(results, name)) in known]


def main_quantity(results: Results) -> str:
    """What ranks places, groups and types: the loss, else the first main result."""
    return (estimated(results, ["loss"]) or headline(results.tables["summary"]["quantity"]))[0]


def quantity(results: Results, column: str) -> Quantity:
    """How to show a column. The label leaves out "annual", because the unit says "per year"."""
    shown = describe_in(results.info, column)
    return replace(shown, label=describe_in(results.info, column.removeprefix("annual_")).label)


def for_axis(shown: Quantity, greatest: float) -> Quantity:
    """The quantity in millions or billions, so that ticks stay short."""
    for size, word in ((1e9, "billion"), (1e6, "million")):
        if greatest * shown.scale >= size:
            return replace(shown, unit=f"{word} {shown.unit}".strip(), scale=shown.scale / size)
    return shown


def level_label(level: str) -> str:
    if level.startswith("gmpe_"):
        return f"{_LEVEL_LABELS['gmpe']} ({level.removeprefix('gmpe_')})"
    return _LEVEL_LABELS.get(level, level.capitalize())


def state_colours(states: Sequence[str]) -> dict[str, str]:
    """A colour for `none` and for each of up to eight states. The palest is used only for eight."""
    scheme = _DAMAGED if len(states) >= len(_DAMAGED) else _DAMAGED[1:]
    return {"none": _UNDAMAGED} | dict(zip(states, pick_colours(scheme, len(states)), strict=True))


def state_columns(results: Results) -> dict[str, tuple[str, str]]:
    """The label and colour of each damage state's column. Empty if no type has states."""
    states, prefix = damage_states(results.info), "rate" if is_annual(results) else "p"
    return {
        f"{prefix}_{state}": (state_label(state), colour)
        for state, colour in state_colours(states).items()
        if states and not (state == "none" and is_annual(results))
    }


def has_functions(results: Results) -> bool:
    """Whether some buildings have vulnerability functions in place of damage states."""
    return not damage_states(results.info) or "share_with_states" in results.tables["geounits"]


def type_quantities(results: Results) -> list[str]:
    """What is shown of each building type: its damage ratio and loss, else the main result."""
    return estimated(results, ("mdr", "loss")) or [main_quantity(results)]


def damage_by_type(results: Results, most: int) -> pd.DataFrame:
    """The types that lose most, then any others as one row, and last all of them together.

    The states of a row cover the part of it that `share_with_states` gives.
    """
    size, shown = results.info["mdr_weight"], type_quantities(results)
    table, states = results.tables["building_types"], list(state_columns(results))
    table = table[table[size] > 0].sort_values(main_quantity(results), ascending=False)
    if "share_with_states" not in table:
        table = table.assign(share_with_states=1.0 if states else 0.0)
    means = [*estimated(results, ["mdr"]), "share_with_states"]
    sums = [size, *(name for name in shown if name not in means)]

    def merged(rows: pd.DataFrame, label: str) -> pd.DataFrame:
        values = {"building_type": label, **rows[sums].sum(min_count=1)}
        values |= _weighted_means(rows[means], rows[size])
        values |= _weighted_means(rows[states], rows[size] * rows["share_with_states"])
        return pd.DataFrame([values])

    parts = [table[["building_type", *sums, *means, *states]].astype({"building_type": TEXT})]
    if len(table) > most:
        rest = table.iloc[most - 1 :]
        parts = [parts[0].iloc[: most - 1], merged(rest, f"{len(rest):,} other types")]
    return pd.concat([*parts, merged(table, "All types")], ignore_index=True)


def _weighted_means(table: pd.DataFrame, weight: pd.Series) -> dict[str, float]:
    """The mean of each column over the rows that are not blank in it."""
    sums = table.mul(weight, axis=0).sum(min_count=1)
    return dict(sums / table.notna().mul(weight, axis=0).sum())


def states_note(share: float) -> str:
    """Says how much of a row its damage states cover, if that is only a part."""
    return f"{describe('share').text(share)} has states" if 0 < share < 1 - 1e-9 else ""


def casualties_by_time(results: Results) -> pd.DataFrame:
    """The region's casualties, with a row for each time and a column for each severity, 1 to 4.

    A severity that some of the covered geounits lack has no column.
    """
    severities = {column_name(results, f"severity_{n}"): n for n in SEVERITIES}
    table = results.tables["casualties"]
    known = table.filter(severities).rename(columns=severities).dropna(how="all").dropna(axis=1)
    sums = known.groupby(table["time"].astype(TEXT)).sum()
    return sums.loc[[time for time in TIMES if time in sums.index]]


def groupings(results: Results) -> Iterator[tuple[list[str], pd.DataFrame]]:
    """The columns and the rows of each grouping, with the group that loses most first."""
    if (table := results.tables.get("groups")) is not None:
        parts = table.groupby("grouping", sort=False, observed=True)
        for columns, (_, rows) in zip(results.info["groups"], parts, strict=True):
            yield (
                columns,
                rows.sort_values(
                    main_quantity(results), ascending=False, kind="stable", ignore_index=True
                ),
            )


def branch_means(results: Results, column: str) -> dict[str, pd.DataFrame]:
    """For each level that branches, each choice's `weight` and the `mean` given that choice."""
    table = results.tables["branches"]
    weighted = pd.DataFrame({"weight": table["weight"], "mean": table["weight"] * table[column]})
    found = {}
    for level in table.select_dtypes(exclude="number"):
        sums = weighted.groupby(table[level].astype(TEXT), sort=False).sum(min_count=1)
        if len(sums) > 1:
            found[level] = sums.assign(mean=sums["mean"] / sums["weight"])
    return found


def variance_shares(results: Results, column: str) -> dict[str, float]:
    """The share of the variance that each level explains, the greatest first."""
    if (table := results.tables.get("drivers")) is None:
        return {}
    rows = table[table["quantity"] == column].sort_values("share", ascending=False)
    return dict(zip(rows["level"], rows["share"], strict=True))


def exceedance_steps(results: Results, column: str) -> tuple[FloatArray, FloatArray]:
    """Corners of the curve of the weight of the outcomes, or else branches, above each value."""
    table = results.tables.get("outcomes", results.tables["branches"]).sort_values(column)
    above = 1 - np.cumsum(table["weight"].to_numpy(float)) / table["weight"].sum()
    values = np.repeat(table[column].to_numpy(float), 2)
    return np.append(0.0, values), np.append([1.0, 1.0], np.repeat(above.clip(min=0), 2)[:-1])


def exceedance_axis(results: Results) -> Quantity:
    label = "Chance of more" if "outcomes" in results.tables else "Weight of the branches above"
    return replace(describe("probability"), label=label)


def hazard_curves(results: Results, geounit: str) -> dict[str, pd.DataFrame]:
    """One geounit's curves by label, without the levels that are never reached."""
    table = results.tables["hazard_curves"]
    rows = table[(table["geounit"] == geounit) & (table["annual_rate"] > 0)]
    curves = {}
    for (measure, site), curve in rows.groupby(["measure", "site"], observed=True, sort=False):
        curves[describe(measures.column(measure, site)).label] = curve
    return curves
