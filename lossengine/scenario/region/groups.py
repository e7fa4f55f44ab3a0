"""The [results] section: groups of exposure rows, by columns of the exposure or the geounits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pydantic import field_validator

from lossengine.arrays import IntArray
from lossengine.errors import Problems
from lossengine.settings import Section
from lossengine.tables.cells import squeeze
from lossengine.tables.table import Table
from lossengine.text_dtype import TEXT

BLANK = "(blank)"


class ResultSettings(Section):
    by: tuple[tuple[str, ...], ...] = ()
    itemised: bool = False
    keep: tuple[str, ...] = ()  # columns that the damage table repeats

    @field_validator("by", mode="before")
    @classmethod
    def _as_lists(cls, given: Any) -> Any:
        entries = given if isinstance(given, list | tuple) else [given]
        return [each if isinstance(each, list | tuple) else [each] for each in entries]

    @field_validator("by")
    @classmethod
    def _distinct(cls, by: tuple[tuple[str, ...], ...]) -> tuple[tuple[str, ...], ...]:
        if not all(by) or not all(squeeze(name) for names in by for name in names):
            raise ValueError('name a column in every entry, as in by = ["district"].')
        spelling = {squeeze(name): name.strip() for names in by[::-1] for name in names[::-1]}
        once = (tuple(dict.fromkeys(spelling[squeeze(n)] for n in names)) for names in by)
        return tuple(dict.fromkeys(once))

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for names in (*self.by, self.keep) for name in names))


@dataclass(frozen=True, eq=False)
class Groups:
    """A *cell* is a set of rows that are alike in every grouping column.

    `labels` has a row for each group of each grouping, blank in the columns that it does not use.
    """

    groupings: tuple[tuple[str, ...], ...]
    cell: IntArray  # exposure row
    group_of_cell: IntArray  # grouping, cell: a row of `labels`
    labels: pd.DataFrame


def find_column(table: Table, name: str) -> str | None:
    """The table's column of this name, whatever its case, spaces and underscores."""
    if table.has(name.lower()):
        return name.lower()
    alike = (c for c in table.columns if squeeze(name) in (squeeze(c), squeeze(table.headings[c])))
    return next(alike, None)


def read_labels(table: Table, names: Sequence[str]) -> dict[str, pd.Categorical]:
    """Those of the grouping columns that a table has, as the user wrote their cells."""
    found = {name: find_column(table, name) for name in names}
    return {name: table.categories(c, Problems(), required=False) for name, c in found.items() if c}


def make_groups(
    groupings: tuple[tuple[str, ...], ...], labels: Mapping[str, pd.Categorical]
) -> Groups:
    """The groups of rows, sorted by their labels so that the order of the rows changes nothing."""
    rows = pd.DataFrame({name: _sorted(column) for name, column in labels.items()})
    by_cell = rows.groupby(list(rows), observed=True)
    cells = by_cell.size().index.to_frame(index=False)
    tables: list[pd.DataFrame] = []
    group_of_cell = []
    for names in groupings:
        groups = cells.groupby(list(names), observed=True)
        group_of_cell.append(groups.ngroup().to_numpy() + sum(len(each) for each in tables))
        tables.append(groups.size().index.to_frame(index=False).astype(TEXT))
    table = pd.concat(tables, ignore_index=True)
    return Groups(groupings, by_cell.ngroup().to_numpy(np.int32), np.array(group_of_cell), table)


def _sorted(column: pd.Categorical) -> pd.Categorical:
    """The labels in order: whole numbers by value, text by letter, and blank cells last."""
    names = sorted(
        set(column.categories) - {BLANK}, key=lambda n: (n.zfill(20) if n.isdigit() else n, n)
    )
    return column.set_categories([*names, BLANK]).fillna(BLANK)
