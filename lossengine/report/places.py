"""The answer by place, by country and by group."""

from dataclasses import replace

import pandas as pd

from lossengine.presentation import answer, regional
from lossengine.presentation.answer import first_rank
from lossengine.presentation.basemap import country_name, nearest_towns
from lossengine.presentation.map_classes import intensity_label
from lossengine.presentation.quantities import MISSING, Quantity, is_first_estimate
from lossengine.report.blocks import Cell, Chapter, Row, ShownTable, cell
from lossengine.results.results import Results
from lossengine.text_dtype import TEXT

_FIRST_PLACES, _MOST_GROUPS, _MOST_GROUPS_IN_A_FILE = 10, 20, 2_000
_NEAR_KM = 10
_COORDINATES = r"-?\d+\.\d+ -?\d+\.\d+"  # the id of a place that was given none


def place_labels(table: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """Each geounit's name or else its id, and a note that tells it from the others."""
    ids = table["geounit"].astype(TEXT)
    given = table["name"].astype(TEXT).fillna("") if "name" in table else ids
    is_named = (given != "") & (given != ids)
    names, notes = given.where(is_named, ids), pd.Series("", table.index, TEXT)
    if "country" in table and table["country"].nunique() > 1:
        notes = table["country"].astype(TEXT).map(country_name, na_action="ignore").fillna("")
    if not is_named.all():
        towns = pd.Series(nearest_towns(table[~is_named], _NEAR_KM), table.index[~is_named], TEXT)
        towns = towns[(towns != "") & (towns != ids[~is_named])]
        notes.loc[towns.index] = "near " + towns
        unlabelled = towns.index[ids[towns.index].str.fullmatch(_COORDINATES)]
        names.loc[unlabelled], notes.loc[unlabelled] = "Near " + towns[unlabelled], ""
    return names, notes.mask(names.duplicated(keep=False), (notes + " id " + ids).str.strip())


def place_figures(results: Results) -> pd.DataFrame:
    """What the table of places shows: the answer, the damage ratio and the intensity."""
    names = [*answer.leading(results), "mdr"] + ["mmi"] * (not regional.is_annual(results))
    if is_first_estimate(results.info):
        names.remove("mdr")
    return answer.figures(results, results.tables["geounits"], names).dropna(axis=1, how="all")


def places(results: Results, labels: tuple[pd.Series, pd.Series]) -> ShownTable:
    """The worst-hit places and the total. places.js searches, ranks and downloads all of them."""
    figures, count = place_figures(results), len(results.tables["geounits"])
    shown = {name: answer.shown_as(results, name) for name in figures}
    worst = figures[first_rank(figures)].dropna().nlargest(_FIRST_PLACES).index
    rows: list[Row] = [
        [Cell(*(each[row] for each in labels)), *_cells(figures.loc[row], shown)] for row in worst
    ]
    totals = {each.name: each.expected for each in answer.answers(results, figures.columns)}
    total = [cell(shown[name], totals[name]) if name in totals else "" for name in figures]
    rows.append([f"All {count:,} places" if count > 1 else "Total", *total])
    heads = ["Place", *(quantity.title for quantity in shown.values())]
    return ShownTable(heads, rows, has_total=True, has_file=False)


def groups(results: Results) -> Chapter | None:
    """A table for each grouping of `[results] by`, and a first estimate's countries."""
    geounits, names = results.tables["geounits"], answer.leading(results)
    tables = [
        _group_table(results, table[columns], answer.figures(results, table, names))
        for columns, table in regional.groupings(results)
    ]
    if is_first_estimate(results.info) and "country" in geounits:
        countries = geounits["country"].astype(TEXT).map(country_name, na_action="ignore")
        sums = answer.figures(results, geounits, names).groupby(countries).sum(min_count=1)
        tables.insert(0, _group_table(results, sums.index.to_frame(), sums))
    if len(tables) == 1:
        return Chapter("groups", tables[0].title, [replace(tables[0], title="")])
    return Chapter("groups", "Groups", tables) if tables else None


def _group_table(results: Results, labels: pd.DataFrame, figures: pd.DataFrame) -> ShownTable:
    shown = {name: answer.shown_as(results, name) for name in figures}
    order = figures.sort_values(first_rank(figures), ascending=False, kind="stable").index
    rows: list[Row] = [
        [*labels.loc[row], *_cells(figures.loc[row], shown)]
        for row in order[:_MOST_GROUPS_IN_A_FILE]
    ]
    columns = [name.replace("_", " ") for name in labels]
    title = f"By {' and '.join(columns)}"
    if len(order) > _MOST_GROUPS:
        title += f": the {_MOST_GROUPS} worst hit of {len(order):,}"
    if len(order) > len(rows):
        title += f" ({len(rows):,} in the download)"
    heads = [*map(str.capitalize, columns), *(quantity.title for quantity in shown.values())]
    return ShownTable(heads, rows[:_MOST_GROUPS], title, labels=len(columns), all_rows=rows)


def _cells(row: pd.Series, shown: dict[str, Quantity]) -> list[Cell]:
    cells = {name: cell(quantity, row[name]) for name, quantity in shown.items()}
    if "mmi" in cells:
        cells["mmi"] = Cell(MISSING if pd.isna(row["mmi"]) else intensity_label(row["mmi"]))
    return list(cells.values())
