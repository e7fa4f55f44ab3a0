"""Regional figures drawn from the result tables, which the report and the plots both show."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray
from lossengine.constants import ALL_STATES, DAMAGE_STATES, SEVERITIES, TIMES
from lossengine.presentation.quantities import Quantity, describe
from lossengine.presentation.run import Run

STATE_COLOURS = dict(
    zip(ALL_STATES, ("#dfe3e8", "#fed976", "#fd8d3c", "#e31a1c", "#67001f"), strict=True)
)
SEVERITY_COLOURS = ("#fcc5c0", "#f768a1", "#ae017e", "#49006a")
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


def is_annual(results: Run) -> bool:
    return results.info.get("kind") == "annual"


def column_name(results: Run, name: str) -> str:
    """A result's column in this run: `loss`, or `annual_loss` in an annual run."""
    return f"annual_{name}" if is_annual(results) else name


def estimated(results: Run, names: Iterable[str]) -> list[str]:
    """Those of `names` that the run estimated, under the names it gives them."""
    known = set(results.tables["summary"]["quantity"])
    return [own for name in names if (own := column_name(results, name)) in known]


def main_quantity(results: Run) -> str:
    return estimated(results, ("loss", "mdr"))[0]


def quantity(results: Run, column: str) -> Quantity:
    """How to show a column. The label leaves out "annual", because the unit says "per year"."""
    shown = describe(column, results.info.get("currency"))
    return replace(shown, label=describe(column.removeprefix("annual_")).label)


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


def state_columns(results: Run) -> dict[str, str]:
    if is_annual(results):
        return {state: f"rate_{state}" for state in DAMAGE_STATES}
    return {state: f"p_{state}" for state in ALL_STATES}


def damage_by_type(results: Run, most: int) -> pd.DataFrame:
    """The types that lose most, then any others as one row, and last all of them together."""
    size = results.info["mdr_weight"]
    table = results.tables["building_types"]
    table = table[table[size] > 0].sort_values(main_quantity(results), ascending=False)
    means = [*state_columns(results).values(), column_name(results, "mdr")]
    sums = list(dict.fromkeys([size, *estimated(results, ["loss"])]))

    def merged(rows: pd.DataFrame, label: str) -> pd.DataFrame:
        mean = rows[means].mul(rows[size], axis=0).sum() / rows[size].sum()
        return pd.DataFrame([{"building_type": label, **rows[sums].sum(), **mean}])

    parts = [table[["building_type", *sums, *means]].astype({"building_type": "str"})]
    if len(table) > most:
        rest = table.iloc[most - 1 :]
        parts = [parts[0].iloc[: most - 1], merged(rest, f"{len(rest):,} other types")]
    return pd.concat([*parts, merged(table, "All types")], ignore_index=True)


def casualties_by_time(results: Run) -> pd.DataFrame:
    """The region's casualties, with a row for each time and a column for each severity."""
    columns = [column_name(results, f"severity_{n}") for n in SEVERITIES]
    table = results.tables["casualties"]
    sums = table.groupby(table["time"].astype("str"))[columns].sum()
    return sums.loc[[time for time in TIMES if time in sums.index]]


def branch_means(results: Run, column: str) -> dict[str, pd.DataFrame]:
    """For each level that branches, each choice's `weight` and the `mean` given that choice."""
    table = results.tables["branches"]
    weighted = pd.DataFrame({"weight": table["weight"], "mean": table["weight"] * table[column]})
    found = {}
    for level in table.select_dtypes(exclude="number"):
        sums = weighted.groupby(table[level].astype("str"), sort=False).sum(min_count=1)
        if len(sums) > 1:
            found[level] = sums.assign(mean=sums["mean"] / sums["weight"])
    return found


def variance_shares(results: Run, column: str) -> dict[str, float]:
    """The share of the variance that each level explains, the greatest first."""
    if (table := results.tables.get("drivers")) is None:
        return {}
    rows = table[table["quantity"] == column].sort_values("share", ascending=False)
    return dict(zip(rows["level"], rows["share"], strict=True))


def exceedance_steps(results: Run, column: str) -> tuple[FloatArray, FloatArray]:
    """Corners of the curve of the weight of the outcomes, or else branches, above each value."""
    table = results.tables.get("outcomes", results.tables["branches"]).sort_values(column)
    above = 1 - np.cumsum(table["weight"].to_numpy(float)) / table["weight"].sum()
    values = np.repeat(table[column].to_numpy(float), 2)
    return np.append(0.0, values), np.append([1.0, 1.0], np.repeat(above.clip(min=0), 2)[:-1])


def exceedance_axis(results: Run) -> Quantity:
    label = "Chance of more" if "outcomes" in results.tables else "Weight of the branches above"
    return replace(describe("probability"), label=label)


def hazard_curves(results: Run, geounit: str) -> dict[str, pd.DataFrame]:
    """One geounit's curves by label, without the levels that are never reached."""
    table = results.tables["hazard_curves"]
    rows = table[(table["geounit"] == geounit) & (table["annual_rate"] > 0)]
    curves = {}
    for (measure, site), curve in rows.groupby(["measure", "site"], observed=True, sort=False):
        curves[describe(f"{measure}{'_rock' * (site == 'rock')}_g").label] = curve
    return curves
