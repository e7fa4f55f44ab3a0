"""What the inspections changed, how well they are predicted, and where to inspect next."""

import numpy as np
import pandas as pd

from lossengine.presentation import answer
from lossengine.report.blocks import Cell, Chapter, Row, ShownTable, counted, exact
from lossengine.report.places import place_labels
from lossengine.results.results import Results


def inspections(results: Results) -> Chapter | None:
    if (table := results.tables.get("inspections")) is None:
        return None
    seen = counted(round(table["inspected"].sum()), "building")
    words = (
        f"Inspectors have seen {seen} in {counted(len(table), 'place')}. These count as they were "
        "found, and they correct the estimate for all the others."
    )
    blocks: list[str | ShownTable] = [words, _before_and_after(results), _check(table)]
    if (places := results.tables.get("inspect_next")) is not None:
        blocks += [
            "These visits would narrow the number of heavily damaged buildings most, each after "
            "those above it. Choose the buildings at random. This order serves the estimate alone: "
            "rescue and safety come first.",
            _next(results, places),
        ]
    return Chapter("inspections", "What the inspections show", blocks)


def _before_and_after(results: Results) -> ShownTable:
    earlier = results.tables | {"ranges": results.tables["before_inspections"]}
    before = answer.answers(Results(earlier, None, results.info))
    rows: list[Row] = [
        [after.shown.title, *(_with_range(each) for each in (old, after))]
        for old, after in zip(before, answer.answers(results), strict=True)
    ]
    return ShownTable(["", "The model alone", "With the inspections"], rows, "Before and after")


def _with_range(found: answer.Answer) -> Cell:
    values = {"": found.expected, "low": found.low, "high": found.high}
    return Cell(found.shown.number(found.expected), found.span, values)


def _check(table: pd.DataFrame) -> str:
    if len(table := table.dropna()) < 2:
        return "There are too few places to check the correction against each other."
    before, left_out = (
        np.average(abs(table[name] - table["observed_state"]), weights=table["inspected"])
        for name in ("predicted_state", "left_out_state")
    )
    return (
        "As a check, each place is left out in turn and predicted from the others. Its average "
        f"damage is then off by {left_out:.2f} of a step on the scale of damage, where the model "
        f"alone is off by {before:.2f}. Both include the chance in a small sample."
    )


def _next(results: Results, places: pd.DataFrame) -> ShownTable:
    geounits = results.tables["geounits"]
    chosen = geounits.set_index("geounit").loc[places["geounit"]].reset_index()
    rows: list[Row] = [
        [
            Cell(name, note),
            exact(f"{row.buildings:,.0f}", row.buildings),
            exact(f"{100 * row.narrowing:.0f}", 100 * row.narrowing),
        ]
        for row, name, note in zip(places.itertuples(), *place_labels(chosen), strict=True)
    ]
    heads = ["Place", "Buildings to inspect", "Range narrower by then (%)"]
    return ShownTable(heads, rows, "Where to inspect next")
