"""The records beside what each model gives for them."""

from collections.abc import Iterator

import pandas as pd

from lossengine.hazard.fields.station_fit import FLAGGED, OUTLIER, USED, fit_summary, scored
from lossengine.hazard.measures import in_order, title
from lossengine.presentation.quantities import describe
from lossengine.report.blocks import Chapter, Row, ShownTable, cell, exact
from lossengine.report.charts import Axis, Chart, dot_chart, log_axis
from lossengine.results.results import Results

_MOST_BRANCHES, _MOST_LISTED = 6, 30
_FORMATS = {
    "records": ",.0f",
    "event_term": "+z.2f",
    "before": ".2f",
    "after": ".2f",
    "inside": ".0f",
}


def stations(results: Results) -> Chapter | None:
    if (table := results.tables.get("stations")) is None:
        return None
    used = table[table["status"] == USED].drop_duplicates(["lon", "lat", "kind"])["kind"]
    branches = list(table.groupby(["rupture", "gmpe"], sort=False, observed=True))
    has_ruptures = table["rupture"].nunique() > 1
    shown = {", ".join(key[1 - has_ruptures :]): rows for key, rows in branches[:_MOST_BRANCHES]}
    words = (
        f"The shaking follows {(used == 'instrument').sum():,} instrument(s) and "
        f"{(used == 'felt').sum():,} felt report(s). To judge it, each station is left out in turn "
        "and predicted from the others. Errors are root mean squares of natural logarithms, or of "
        "intensities, without outliers. The event term is how far the whole earthquake lies above "
        "the model."
    )
    if len(branches) > len(shown):
        words += f" The first {len(shown)} of {len(branches):,} branches are shown."
    charts = [_chart(name, scored(rows)) for name, rows in shown.items()]
    blocks: list[str | ShownTable | Chart] = [words, _fits(shown), *charts, *_left_out(table)]
    return Chapter("stations", "The fit to the stations", blocks)


def _fits(branches: dict[str, pd.DataFrame]) -> ShownTable:
    rows: list[Row] = []
    for name, own in branches.items():
        fits = fit_summary(own).droplevel(["rupture", "gmpe"])
        rows.append([name])
        for measure, fit in fits.loc[list(in_order(fits.index))].iterrows():
            fit["inside"] *= 100
            cells = (exact(format(fit[key], form), fit[key]) for key, form in _FORMATS.items())
            rows.append([title(measure), *cells])
    heads = ["Measure", "Records", "Event term", "Error of the model", "Error when left out"]
    return ShownTable([*heads, "Inside the 80 % range (%)"], rows)


def _chart(name: str, rows: pd.DataFrame) -> Chart:
    measure = in_order(rows["measure"])[0]
    rows = rows[rows["measure"] == measure]
    values = rows[["observed", "predicted", "left_out"]].to_numpy(float)
    label = title(measure) if measure == "mmi" else f"{title(measure)} ({rows['unit'].iloc[0]})"
    x, y = (
        Axis(text, range(0, 13, 2))
        if measure == "mmi"
        else log_axis(text, values.min(), values.max())
        for text in (f"Recorded {label}", f"Predicted {label}")
    )
    dots = {"The model alone": values[:, :2].T, "With the other stations": values[:, ::2].T}
    return dot_chart(name, x, y, dots)


def _left_out(table: pd.DataFrame) -> Iterator[ShownTable]:
    rows = table[table["status"].isin((OUTLIER, FLAGGED))]
    by_station = rows.drop_duplicates(["station", "status"])
    listed = by_station.sort_values("rrup_km").head(_MOST_LISTED)
    shown = describe("pga_g")
    cells: list[Row] = [
        [
            *(row.station, row.status, f"{title(row.measure)} ({row.unit})"),
            exact(f"{row.rrup_km:,.0f}", row.rrup_km),
            *(cell(shown, value) for value in (row.observed, row.predicted)),
        ]
        for row in listed.itertuples()
    ]
    if cells:
        heads = ["Station", "Why", "Measure", "Distance (km)", "Recorded", "Predicted"]
        rest = f": the nearest {len(cells)}" if len(cells) < len(by_station) else ""
        yield ShownTable(heads, cells, f"Stations with records left out{rest}", labels=3)
