"""Where the damage falls: by geounit, by group, by building type and by time of day."""

import pandas as pd

from lossengine.consequences.ground_failure import PREFIX
from lossengine.presentation import regional
from lossengine.presentation.geometry import nearest_towns
from lossengine.presentation.quantities import Quantity, describe, describe_in, is_first_estimate
from lossengine.report.blocks import Bar, Chapter, Noted, Row, ShownTable, bar, stacked
from lossengine.report.headline import main_quantities
from lossengine.results.results import Results

_MOST_GEOUNITS, _MOST_GROUPS, _MOST_TYPES = 10, 20, 16
_NEAR_KM = 10


def worst_hit(results: Results) -> Chapter:
    """The geounits that lose most and, in a large region, those with the highest damage ratio."""
    table = results.tables["geounits"]
    ranks = regional.estimated(results, ("loss", "mdr"))[: 2 if len(table) > _MOST_GEOUNITS else 1]
    ranks = ranks or [regional.main_quantity(results)]
    shown = {name: regional.quantity(results, name) for name in main_quantities(results)}
    heads = ["Geounit", *(quantity.title for quantity in shown.values())]
    tables = []
    for rank in ranks:
        worst = table.loc[table[rank].dropna().nlargest(_MOST_GEOUNITS).index]
        towns = nearest_towns(worst, _NEAR_KM)
        rows: list[Row] = [
            [geounit_label(row, town), *(q.number(row[name]) for name, q in shown.items())]
            for (_, row), town in zip(worst.iterrows(), towns, strict=True)
        ]
        tables.append(ShownTable(heads, rows, f"By {shown[rank].label.lower()}"))
    return Chapter("geounits", "Worst-hit geounits", tables)


def geounit_label(row: pd.Series, town: str = "") -> Noted:
    """Its name and id or, if it has no name, its id and the town nearby."""
    if pd.isna(name := row.get("name")) or name in ("", row["geounit"]):
        return Noted(row["geounit"], f"near {town}" if town not in ("", row["geounit"]) else "")
    return Noted(str(name), f"id {row['geounit']}")


def groups(results: Results) -> Chapter | None:
    """A table for each grouping of `[results] by`, with each figure's range under it."""
    shown = {name: regional.quantity(results, name) for name in main_quantities(results)}
    tables = []
    for columns, table in regional.groupings(results):
        rows: list[Row] = [
            [*row[columns], *(_with_range(row, name, quantity) for name, quantity in shown.items())]
            for _, row in table.head(_MOST_GROUPS).iterrows()
        ]
        title = f"By {' and '.join(columns)}"
        if len(table) > _MOST_GROUPS:
            title += f": the {_MOST_GROUPS} worst hit of {len(table):,}"
        heads = [*columns, *(quantity.title for quantity in shown.values())]
        tables.append(ShownTable(heads, rows, title, labels=len(columns)))
    if not tables:
        return None
    note = (
        "Under a mean are the 16th and 84th percentiles of that group's own total. "
        "Mean losses and casualties add up to the region's; percentiles do not."
    )
    cells = (cell for table in tables for row in table.rows for cell in row)
    has_ranges = any(isinstance(cell, Noted) and cell.note for cell in cells)
    return Chapter("groups", "Groups", [note, *tables] if has_ranges else tables)


def _with_range(row: pd.Series, name: str, shown: Quantity) -> Noted:
    return Noted(
        shown.number(row[name]), shown.span(row.get(f"{name}_p16"), row.get(f"{name}_p84"))
    )


def building_types(results: Results) -> Chapter:
    """Each type's damage states as a bar or, if no type has states, its first result."""
    table, states = regional.damage_by_type(results, _MOST_TYPES), regional.state_columns(results)
    size, names = results.info["mdr_weight"], regional.type_quantities(results)
    shown = {name: regional.quantity(results, name) for name in (size, *names)}
    greatest = table[list(states) or names[:1]].sum(axis=1).max()
    rows: list[Row] = []
    for _, row in table.iterrows():
        cell: Bar | Noted = (
            Noted("", regional.NO_STATES) if states else bar(row[names[0]], greatest)
        )
        if row["share_with_states"] > 0:
            parts = (
                (colour, row[name], f"{label}: {describe_in(results.info, name).text(row[name])}")
                for name, (label, colour) in states.items()
            )
            cell = stacked(parts, greatest)
        label = Noted(row["building_type"], regional.states_note(row["share_with_states"]))
        rows.append([label, cell, *(q.number(row[name]) for name, q in shown.items())])
    head = f"Share of the {regional.WEIGHTED_BY[size]}"
    if not states:
        head = shown[names[0]].label
    elif regional.is_annual(results):
        head = f"Damaged each year (a full bar is {describe('share').text(greatest)})"
    heads = ["Type", head, *(quantity.title for quantity in shown.values())]
    if is_first_estimate(results.info):  # its types are the countries
        heads[0], heads[2] = "Country", heads[2].replace("Building value", "Wealth exposed")
        rows[-1] = ["All countries", *rows[-1][1:]]
        return Chapter(
            "types", "Loss by country", [ShownTable(heads, rows, labels=2, has_total=True)]
        )
    note = "A type with a vulnerability function has no damage states. " + (
        "The bars cover the other buildings only." if states else "Every type here has one."
    )
    block = ShownTable(heads, rows, labels=2, has_total=True, key=dict(states.values()))
    notes = [note] if regional.has_functions(results) else []
    return Chapter("types", "Damage by building type", [*notes, block])


def casualties(results: Results) -> Chapter | None:
    if "casualties" not in results.tables:
        return None
    table = regional.casualties_by_time(results)
    key = {describe(f"severity_{n}").label: regional.SEVERITY_COLOURS[n] for n in table}
    number = describe(regional.column_name(results, "severity_4")).number
    greatest = table.sum(axis=1).max()
    rows: list[Row] = [
        [
            regional.TIME_LABELS[time],
            stacked(zip(key.values(), row, key, strict=True), greatest),
            *map(number, row),
        ]
        for time, row in table.iterrows()
    ]
    heads = ["Time", "People per year" if regional.is_annual(results) else "People", *key]
    note = "Each row supposes that the shaking comes at that time, so the rows do not add up."
    if len(key) < len(regional.SEVERITY_COLOURS):
        note += " Injuries are not estimated."
    table_block = ShownTable(heads, rows, labels=2, key=key)
    return Chapter("casualties", "Casualties by time of day", [note, table_block])


def ground_failure(results: Results) -> Chapter | None:
    means = results.tables["summary"].set_index("quantity")["mean"]
    rows: list[Row] = []
    for added in (name for name in means.index if PREFIX in name):
        whole = added.replace(PREFIX, "")
        shown, values = regional.quantity(results, whole), means[[whole, added]].to_numpy()
        rows.append([shown.title, *map(shown.number, (values[0] - values[1], *values[::-1]))])
    words = (
        "Every other figure in this report includes the ground's failure. The map shows its "
        "chance, and the damage ratio that it adds."
    )
    table = ShownTable(["", "Shaking alone", "Added by ground failure", "Together"], rows)
    return Chapter("ground", "Ground failure", [words, table]) if rows else None
