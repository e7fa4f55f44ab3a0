"""The sections that only an annual run has."""

from collections.abc import Iterator

import pandas as pd

from lossengine.presentation import answer, regional
from lossengine.presentation.quantities import Quantity, describe
from lossengine.report.blocks import Cell, Chapter, Row, ShownTable, bar, cell
from lossengine.report.charts import Chart, line_chart, linear_axis, log_axis
from lossengine.report.places import place_labels
from lossengine.results.results import Results
from lossengine.text_dtype import TEXT

_MOST_ROWS = 12
_RAREST_PER_YEAR = 1e-5


def return_periods(results: Results) -> Chapter | None:
    if (table := results.tables.get("loss_curve")) is None:
        return None
    periods, period = table["return_period_years"].round(2), describe("return_period_years")
    names = list(answer.figures(results, table, answer.leading(results)))
    names.sort(key=lambda name: name != "loss")
    if not names:
        return None
    ends = [f"{name}_{end}" for name in names for end in ("low", "high")]
    figures = answer.figures(results, table, names + ends)
    shown = {name: answer.shown_as(results, name, per_earthquake=True) for name in names}
    rows = [
        [cell(period, years), *(_with_range(row, name, q) for name, q in shown.items())]
        for years, (_, row) in zip(periods, figures.iterrows(), strict=True)
    ]
    note = "One earthquake reaches or passes each figure once in its return period, on average."
    if "shaking" in results.info["levels"]:
        note = (
            "Each row takes one hazard map's shaking at every place at once, which overstates "
            "what one rare earthquake does to a wide region."
        )
    if figures.filter(ends).notna().any(axis=None):
        note += (
            " Under each is its range, from 10 to 90 %. That leaves out the error of the "
            "calculation itself, so it is too narrow."
        )
    main = names[0]
    labels = {main: shown[main].label, f"{main}_high": "High end", f"{main}_low": "Low end"}
    lines = figures.filter(labels).dropna(axis=1)
    years = periods.to_numpy(float)
    curves = {labels[name]: (years, values.to_numpy()) for name, values in lines.items()}
    x = log_axis(period.title, years[0], years[-1])
    y = linear_axis(shown[main], lines.to_numpy().max(initial=0))
    charts = [line_chart("Loss curve", x, y, curves)] if len(table) > 1 else []
    heads = [period.title, *(quantity.title for quantity in shown.values())]
    return Chapter(
        "periods", "What a rare earthquake brings", [note, *charts, ShownTable(heads, rows)]
    )


def _with_range(row: pd.Series, name: str, shown: Quantity) -> Cell:
    ends = {end: row[key] for end in ("low", "high") if (key := f"{name}_{end}") in row}
    values = {key: value * shown.scale for key, value in ({"": row[name]} | ends).items()}
    return Cell(shown.number(row[name]), answer.span_of(shown, **ends) if ends else "", values)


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
        [name, bar(part, 1.0), cell(share, part), cell(rate, per_year)]
        for name, part, per_year in table.itertuples()
    ]
    heads = [head, "", "Share (%)", "Earthquakes per year"]
    return ShownTable(heads, rows, f"{label.capitalize()} by {head.lower()}", labels=2)


def _hazard_curves(results: Results) -> Iterator[Chart]:
    if "hazard_curves" not in results.tables:
        return
    geounits = results.tables["geounits"]
    worst = geounits.loc[[geounits[regional.main_quantity(results)].idxmax()]]
    curves = {
        label: (kept["level_g"].to_numpy(float), kept["annual_rate"].to_numpy(float))
        for label, curve in regional.hazard_curves(results, worst["geounit"].iloc[0]).items()
        if len(kept := curve[curve["annual_rate"] >= _RAREST_PER_YEAR]) > 1
    }
    if curves:
        levels, rates = ([v for curve in curves.values() for v in curve[i]] for i in (0, 1))
        x = log_axis("Shaking (g)", min(levels), max(levels))
        y = log_axis("Times exceeded per year", min(rates), max(rates))
        title = f"Hazard at the worst-hit geounit, {place_labels(worst)[0].iloc[0]}"
        yield line_chart(title, x, y, curves)
