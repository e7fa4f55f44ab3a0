"""Repair costs per m², from ecfiles.txt and the four files that each of its rows names."""

import itertools

import numpy as np
import pandas as pd

from lossengine.arrays import BoolArray, FloatArray
from lossengine.constants import DAMAGE_STATES
from lossengine.interop.selena.inputs.columns import (
    LARGEST_AMOUNT,
    Branches,
    check_order,
    check_running_number,
    matrix,
    named,
    read_weights,
    wide_table,
)
from lossengine.interop.selena.inputs.folder import Folder
from lossengine.interop.selena.inputs.inventory import Stock
from lossengine.interop.selena.text_files import TextFile
from lossengine.tables.reader import Table

_NO_COSTS = "so there is no loss, and mdr uses the ratios 0.02, 0.10, 0.50 and 1."


def read_costs(inventory: Stock, folder: Folder) -> Branches | None:
    if not folder.has("ecfiles.txt") or "area_m2" not in inventory.amounts:
        absent = "builtarea.txt" if folder.has("ecfiles.txt") else "ecfiles.txt"
        folder.warn(f"The folder has no {absent}, {_NO_COSTS}")
        return None
    control = folder.open("ecfiles.txt")
    table, branches = control.table(("weight", *DAMAGE_STATES)), []
    for position, weight in read_weights(table, folder).items():
        files = [
            folder.open_named(table.cell(s, position), control, position) for s in DAMAGE_STATES
        ]
        costs = _cost_table(files, inventory, folder)
        branches.append({"name": files[-1].label, "weight": weight, "file": costs})
    folder.assume(
        "Each row of ecfiles.txt names the costs per m² of slight, moderate, extensive and "
        "complete damage, with a row for each occupancy and a column for each type."
    )
    return named(branches)


def _cost_table(files: list[TextFile], inventory: Stock, folder: Folder) -> pd.DataFrame:
    """A row for each type and occupancy that the region has. The others may cost 0."""
    used = inventory.present.sum(axis=0).T > 0  # occupancy, type
    read = [_read(file, inventory, used, folder) for file in files]
    costs = np.array([values for _, _, values in read])
    with folder.reading.apart() as found:
        for (milder, _, before), (table, columns, values) in itertools.pairwise(read):
            complaint = f"is less than in {milder.label}. Costs must rise with damage."
            for column, falls in zip(columns, (used & (values < before)).T, strict=True):
                table.report_cells(falls, column, complaint, found)
        table, columns, complete = read[-1]
        message = (
            "the region has such buildings, but their cost is 0. Give it, or remove ecfiles.txt."
        )
        for column, is_free in zip(columns, (used & (complete == 0)).T, strict=True):
            table.report(is_free, column, message, found)
    building, use = np.nonzero(used.T)
    if costs[-1, use, building].max() <= 1:
        folder.warn(
            f"{files[-1].label} holds no cost above 1. It should be money per m², not ratios."
        )
    frame = pd.DataFrame({"building_type": np.array(inventory.types)[building]})
    if inventory.occupancies:
        frame["occupancy"] = np.array(inventory.occupancies)[use]
    by_state = zip(DAMAGE_STATES, costs[:, use, building], strict=True)
    return frame.assign(**{f"{state}_per_m2": values for state, values in by_state})


def _read(
    file: TextFile, inventory: Stock, used: BoolArray, folder: Folder
) -> tuple[Table, list[str], FloatArray]:
    """The costs by occupancy and type. One row serves every occupancy."""
    table, columns = wide_table(file, "index", inventory.types, "building types")
    with folder.reading.apart() as found:
        check_running_number(table, found)
        values = matrix(table, columns, found, LARGEST_AMOUNT)
    if table.has("NONE") and not any(words[-1].upper() == "NONE" for words in file.headers):
        folder.warn(f"{table.label} has a column more than there are types. The last is not used.")
    if inventory.occupancies and len(file) == len(used):
        check_order(file, file.remarks, inventory.occupancies, "occupancies")
        return table, columns, values
    if (values == values[0]).all():
        first = table.take(np.zeros(len(used), dtype=int))
        return first, columns, np.broadcast_to(values[0], used.shape)
    if inventory.occupancies:
        raise file.fault(
            f"there are {len(file)} rows, but the inventory has {len(used)} occupancies. Give "
            "one row for each."
        )
    raise file.fault(
        "the costs differ by occupancy, but the built area is not split by occupancy. Add "
        "ocupmbt_files/ocupmbt1.txt and so on, one for each type, or keep one row."
    )
