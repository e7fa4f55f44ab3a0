"""Exposure tables that have a column for each building type."""

from dataclasses import replace

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray
from lossengine.errors import InputError, Problem, Problems
from lossengine.scenario.region.amounts import check_last_row, read_amount
from lossengine.scenario.region.exposure_columns import AMOUNTS, ExposureLayout
from lossengine.scenario.region.geounits import GEOUNIT_COLUMNS
from lossengine.scenario.region.settings import ExposureFile
from lossengine.tables import limits
from lossengine.tables.table import REMARKS, Table
from lossengine.tables.tidy import TOTAL

_TOLERANCE = 0.0201  # of a row's total: room for shares rounded to whole per cents


def lengthen(
    table: Table, layout: ExposureLayout, entry: ExposureFile, labels: set[str], problems: Problems
) -> tuple[Table, ExposureLayout]:
    """The table with a row for each cell that is not zero. Columns of `labels` are no types."""
    assert entry.wide
    described = {c for found in layout.columns.values() for c in found}.union(
        GEOUNIT_COLUMNS, labels
    )
    others = {*described, *REMARKS, "sum"}
    types = [c for c in table.columns if c not in others and not TOTAL.fullmatch(c)]
    if "building_type" in layout.columns:
        message = "the table has a building_type column, so it is not wide. Remove the key `wide`."
        raise InputError(Problem(message, table.label))
    if not types:
        raise InputError(Problem("there is no column for a building type. Add them.", table.label))
    cells = _cells(table, types, entry, problems)
    rows, columns = np.nonzero(cells > 0)
    if not len(rows):
        problems.add("no cell is above zero. Fill in the amounts.", table.label)
        problems.raise_if_any()
    kept = {name: found for name, found in layout.columns.items() if name != "id"}
    if entry.wide == "share":
        shares = _shares(table, cells, problems)[rows, columns]
        long_layout = replace(layout, columns=kept, row_shares=shares)
    else:
        _check_totals(table, layout, entry.wide, cells, problems)
        kept = {name: found for name, found in kept.items() if name not in AMOUNTS}
        long_layout = ExposureLayout(kept | {entry.wide: ("amount",)}, layout.factors)
    narrow = replace(table, cells={c: table.cells[c] for c in table.columns if c in described})
    long = narrow.take(rows).with_columns(
        building_type=pd.Categorical.from_codes(columns, [table.headings[c] for c in types]),
        amount=cells[rows, columns],
    )
    return long, long_layout


def _cells(table: Table, types: list[str], entry: ExposureFile, problems: Problems) -> FloatArray:
    limits.check_count(len(table) * len(types), limits.MAX_ROWS, "cells", table.label)
    name = "share" if entry.wide == "share" else "amount"  # a share may carry a % sign
    columns = []
    for column in types:
        columns.append(read_amount(table.renamed({name: column}), name, problems, required=False))
        if not entry.blank_is_zero:
            message = "the cell is blank. Write 0, or set blank_is_zero = true under [region]."
            table.report(table.missing(column), column, message, problems)
    return np.nan_to_num(np.column_stack(columns))


def _shares(table: Table, cells: FloatArray, problems: Problems) -> FloatArray:
    sums = cells.sum(axis=1)
    whole = np.where(sums > 10, 100, 1)
    table.report(
        np.abs(sums / whole - 1) > _TOLERANCE,
        None,
        lambda i: f"the shares add to {sums[i]:g}. Make them add to 1 or to 100.",
        problems,
    )
    return cells / np.where(sums > 0, sums, 1)[:, None]


def _check_totals(
    table: Table, layout: ExposureLayout, held: str, cells: FloatArray, problems: Problems
) -> None:
    sums = cells.sum(axis=1)
    check_last_row(table, [sums], problems)
    for name in (name for name in AMOUNTS if name in layout.columns and name != held):
        problems.warn(
            f"{table.label}: {name} is not used. To split it between the types, give their shares "
            'and set wide = "share".'
        )
    if held in layout.columns:
        stated = sum(read_amount(table, column, problems) for column in layout.columns[held])
        table.report(
            np.abs(sums - stated) > _TOLERANCE * stated,
            layout.columns[held][0],
            lambda i: (
                f"the types add to {sums[i]:g}, not to this total. Correct the row or, if the "
                'cells are shares, set wide = "share".'
            ),
            problems,
        )
