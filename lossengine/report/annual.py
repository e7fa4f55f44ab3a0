"""The sections that only an annual run has."""

from collections.abc import Iterator

import pandas as pd

from lossengine.presentation import regional
from lossengine.presentation.quantities import describe
from lossengine.report.blocks import Chapter, Row, ShownTable, bar
from lossengine.report.charts import Chart, line_chart, linear_axis, log_axis
from lossengine.report.damage import geounit_label
from lossengine.report.headline import main_quantities
from lossengine.results.results import Results
from lossengine.text_dtype import TEXT

_MOST_ROWS = 12
_RAREST_PER_YEAR = 1e-5


def return_periods(results: Results) -> Chapter | None:
    if (table := results.tables.get("loss_curve")) is None:
        return None
    table = table.round({"return_period_years": 2})
    names = ["return_period_years", *(n.removeprefix("annual_") for n in main_quantities(results))]
    shown = {name: regional.quantity(results, name) for name in names if name in table}
    years, values = (table[name].to_numpy(float) for name in names[:2])
    period, main = shown[names[0]], shown[names[1]]
    x, y = log_axis(period.title, years[0], years[-1]), linear_axis(main, values.max())
    rows = [[q.number(row[name]) for name, q in shown.items()] for _, row in table.iterrows()]
    note = "One earthquake reaches or passes each figure once in its return period, on average."
    if "shaking" in results.info["levels"]:
        note = (
            "Each row takes one hazard map's shaking at every geounit at once, which overstates "
            "what one rare earthquake does to a wide region."
        )
    curves = {main.label: (years, values)}
    charts = [line_chart("Loss curve", x, y, curves)] if len(table) > 1 else []
    heads = [quantity.title for quantity in shown.values()]
    return Chapter("periods", "Return periods", [note, *charts, ShownTable(heads, rows)])


def sources(results: Results) -> Chapter | None:
    table = results.tables.get("contributions")
    if table is None or table["share"].isna().all():
        return None
    by_source = table.groupby(table["source"].astype(TEXT))[["share", "annual_rate"]].sum()
    by_source = by_source.sort_values("share", ascending=False)
    if len(rest := by_source.iloc[_MOST_ROWS - 1 :]) > 1:
        others = rest.sum().to_frame(f"{len(rest):,} other sources").T
        by_source = pd.concat([by_source.iloc[: _MOST_ROWS - 1], others])
    lower = (table["magnitude"] * 2 // 1) / 2
    by_size = table.groupby(lower)[["share", "annual_rate"]].sum()
    by_size.index = [f"{edge:.1f} to {edge + 0.5:.1f}" for edge in by_size.index]
    label = regional.quantity(results, regional.main_quantity(results)).label.lower()
    tables = [_shares(by_source, "Source", label), _shares(by_size, "Magnitude", label)]
    return Chapter("sources", "Sources and hazard", [*tables, *_hazard_curves(results)])


def _shares(table: pd.DataFrame, head: str, label: str) -> ShownTable:
    share, rate = describe("share"), describe("annual_rate")
    rows: list[Row] = [
        [name, bar(part, 1.0), share.number(part), rate.number(per_year)]
        for name, part, per_year in table.itertuples()
    ]
    heads = [head, "", "Share (%)", "Earthquakes per year"]
    return ShownTable(heads, rows, f"{label.capitalize()} by {head.lower()}", labels=2)


def _hazard_curves(results: Results) -> Iterator[Chart]:
    if "hazard_curves" not in results.tables:
        return
    geounits = results.tables["geounits"]
    worst = geounits.loc[geounits[regional.main_quantity(results)].idxmax()]
    curves = {
        label: (kept["level_g"].to_numpy(float), kept["annual_rate"].to_numpy(float))
        for label, curve in regional.hazard_curves(results, worst["geounit"]).items()
        if len(kept := curve[curve["annual_rate"] >= _RAREST_PER_YEAR]) > 1
    }
    if curves:
        levels, rates = ([v for curve in curves.values() for v in curve[i]] for i in (0, 1))
        x = log_axis("Shaking (g)", min(levels), max(levels))
        y = log_axis("Times exceeded per year", min(rates), max(rates))
        title = f"Hazard at the worst-hit geounit, {geounit_label(worst).text}"
        yield line_chart(title, x, y, curves)
