"""Where the damage falls: by geounit, by building type and by time of day."""

import pandas as pd

from lossengine.presentation import regional
from lossengine.presentation.quantities import describe
from lossengine.presentation.run import Run
from lossengine.report.blocks import Noted, Row, Section, Table, stacked
from lossengine.report.headline import main_quantities

_MOST_GEOUNITS, _MOST_TYPES = 10, 16


def worst_hit(results: Run) -> Section:
    """The geounits that lose most and, in a large region, those with the highest damage ratio."""
    table = results.tables["geounits"]
    ranks = regional.estimated(results, ("loss", "mdr"))[: 2 if len(table) > _MOST_GEOUNITS else 1]
    shown = {name: regional.quantity(results, name) for name in main_quantities(results)}
    heads = ["Geounit", *(quantity.title for quantity in shown.values())]
    tables = []
    for rank in ranks:
        worst = table.loc[table[rank].dropna().nlargest(_MOST_GEOUNITS).index]
        rows: list[Row] = [
            [geounit_label(row), *(q.number(row[name]) for name, q in shown.items())]
            for _, row in worst.iterrows()
        ]
        tables.append(Table(heads, rows, f"By {shown[rank].label.lower()}"))
    return Section("geounits", "Worst-hit geounits", tables)


def geounit_label(row: pd.Series) -> Noted:
    if pd.isna(name := row.get("name")) or name in ("", row["geounit"]):
        return Noted(row["geounit"], "")
    return Noted(str(name), f"id {row['geounit']}")


def building_types(results: Run) -> Section:
    table, states = regional.damage_by_type(results, _MOST_TYPES), regional.state_columns(results)
    size = results.info["mdr_weight"]
    shown = {
        name: regional.quantity(results, name)
        for name in (size, *regional.estimated(results, ("mdr", "loss")))
    }
    greatest = table[list(states.values())].sum(axis=1).max()
    rows: list[Row] = []
    for _, row in table.iterrows():
        parts = (
            (regional.STATE_COLOURS[state], row[name], f"{state}: {describe(name).text(row[name])}")
            for state, name in states.items()
        )
        numbers = (quantity.number(row[name]) for name, quantity in shown.items())
        rows.append([row["building_type"], stacked(parts, greatest), *numbers])
    head = f"Share of the {regional.WEIGHTED_BY[size]}"
    if regional.is_annual(results):
        head = f"Damaged each year (a full bar is {describe('share').text(greatest)})"
    heads = ["Type", head, *(quantity.title for quantity in shown.values())]
    key = {state.capitalize(): regional.STATE_COLOURS[state] for state in states}
    shown_table = Table(heads, rows, labels=2, has_total=True, key=key)
    return Section("types", "Damage by building type", [shown_table])


def casualties(results: Run) -> Section | None:
    if "casualties" not in results.tables:
        return None
    table = regional.casualties_by_time(results)
    labels = [describe(name.removeprefix("annual_")).label for name in table]
    number, greatest = describe(table.columns[0]).number, table.sum(axis=1).max()
    rows: list[Row] = [
        [
            regional.TIME_LABELS[time],
            stacked(zip(regional.SEVERITY_COLOURS, row, labels, strict=True), greatest),
            *map(number, row),
        ]
        for time, row in table.iterrows()
    ]
    heads = ["Time", "People per year" if regional.is_annual(results) else "People", *labels]
    key = dict(zip(labels, regional.SEVERITY_COLOURS, strict=True))
    note = "Each row supposes that the shaking comes at that time, so the rows do not add up."
    table_block = Table(heads, rows, labels=2, key=key)
    return Section("casualties", "Casualties by time of day", [note, table_block])
