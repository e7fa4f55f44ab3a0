"""What many of SELENA's files share: codes, weights, and a row for each building type."""

import math
import re
from collections import Counter
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.errors import Problems
from lossengine.interop.selena.inputs.folder import Folder
from lossengine.interop.selena.text_files import TextFile
from lossengine.scenario.logic_tree import WEIGHT_TOLERANCE
from lossengine.tables.reader import Table

LARGEST_AMOUNT = 1e12

# The keys of each branch of one level of scenario.toml.
Branches = list[dict[str, Any]]


def codes(
    table: Table, column: str, known: Collection[int], fix: str, found: Problems
) -> list[int]:
    values = table.numbers(column, found)
    is_known = np.isin(values, list(known))
    table.report_cells(~is_known & ~np.isnan(values), column, f"is not known. {fix}", found)
    return np.where(is_known, values, -1).astype(int).tolist()


def matrix(table: Table, columns: Sequence[str], found: Problems, most: float) -> FloatArray:
    """Columns of numbers from zero to `most`, side by side."""
    return np.column_stack([table.numbers(c, found, minimum=0, maximum=most) for c in columns])


def read_weights(table: Table, folder: Folder) -> dict[int, float]:
    """The weights above zero, by position. A lone row may do without the column."""
    with folder.reading.apart() as found:
        weights: FloatArray = np.ones(len(table))
        if table.has("weight"):
            weights = table.numbers("weight", found, minimum=0, maximum=1)
        if abs((total := math.fsum(weights)) - 1) > WEIGHT_TOLERANCE:
            message = f"the weights of the rows add to {total:g}. Make them add to 1."
            found.add(message, table.label, column=table.headings.get("weight"))
    for position in np.flatnonzero(weights == 0).tolist():
        folder.warn(f"{table.label}, row {table.row(position)} has no weight and is left out.")
    return {position: weight for position, weight in enumerate(weights.tolist()) if weight}


def distinct(names: Sequence[str]) -> list[str]:
    """The names, with a running number on those that repeat in any letter case."""
    counts = Counter(name.lower() for name in names)
    return [
        name if counts[name.lower()] == 1 else f"{name} ({number})"
        for number, name in enumerate(names, start=1)
    ]


def named(branches: Branches) -> Branches:
    names = distinct([branch["name"] for branch in branches])
    return [branch | {"name": name} for branch, name in zip(branches, names, strict=True)]


def plain_name(word: str) -> str:
    """A name without the signs that would make it a formula in a spreadsheet."""
    return re.sub(r"^\W+", "", word)


def check_order(file: TextFile, labels: Sequence[str], names: Sequence[str], what: str) -> None:
    """Refuse a known name in another's place, because the files are matched by position."""
    lower = [name.lower() for name in names]
    for label, name in zip(labels, names, strict=False):
        if label.lower() != name.lower() and label.lower() in lower:
            raise file.fault(
                f"'{label}' stands where the other files have '{name}'. Give the {what} in the "
                "same order in every file."
            )


def check_running_number(table: Table, found: Problems) -> None:
    if table.has("index"):
        index = table.numbers("index", found, minimum=0)
        wrong = (np.diff(index, prepend=-1.0) <= 0) | (index % 1 > 0)
        complaint = "is not the next running number. Number the rows 1, 2, 3, … from the top."
        table.report_cells(wrong, "index", complaint, found)


def type_rows(file: TextFile, types: Sequence[str], *layouts: Sequence[str]) -> Table:
    """A file with a row for each building type."""
    table = file.table(*layouts)
    check_type_count(file, types)
    check_order(file, file.remarks, types, "building types")
    with Problems().apart() as found:
        check_running_number(table, found)
    return table


def check_type_count(file: TextFile, types: Sequence[str]) -> None:
    if len(file) != len(types):
        raise file.fault(
            f"there are {len(file)} row(s), but the inventory has {len(types)} building type(s). "
            "Give one row for each."
        )


def wide_table(
    file: TextFile, first: str, names: Sequence[str], what: str
) -> tuple[Table, list[str]]:
    """A file with a column for each of `names`, perhaps followed by one for NONE."""
    columns = [f"'{name}'" for name in names]
    expected = f"the {first}, then a value for each of the {len(names)} {what}"
    table = file.table((first, *columns), (first, *columns, "NONE"), expected=expected)
    for words in file.headers:
        if len(names) < len(words) <= len(names) + 3:
            check_order(file, words[1:], names, what)
        if len(words) == len(names) + 2 and words[-1].upper() == "NONE" and not table.has("NONE"):
            message = "the header has one column more than the rows. Fill each, with 0 for none."
            raise file.fault(message, 0)
    return table, columns
