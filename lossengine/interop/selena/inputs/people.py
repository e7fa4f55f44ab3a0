"""Where people are: population.txt, spread over the building types and the times of day."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.consequences.people import INDOOR_SHARES, by_group
from lossengine.consequences.rates import built_in_rates
from lossengine.constants import TIMES
from lossengine.errors import InputError, Problem
from lossengine.interop.selena.inputs.columns import (
    check_running_number,
    matrix,
    type_rows,
    wide_table,
)
from lossengine.interop.selena.inputs.folder import Folder
from lossengine.interop.selena.inputs.inventory import Stock
from lossengine.interop.selena.inputs.places import Places
from lossengine.interop.selena.text_files import TextFile

_POPULATION_COLUMNS = (
    "population", "dres", "nres", "comm", "comw", "indw", "grade", "college", "hotel", "car_share",
    "visit",
)  # fmt: skip
_GROUPS = ("residential", "commercial", "educational", "industrial", "hotel")
_MOST_PEOPLE = 2e9
_SHARE_TOLERANCE = 0.02  # of a sum of many rounded shares


@dataclass(frozen=True)
class People:
    """`occupants` are columns of the exposure, by geounit and type; `settings` are [casualties]."""

    population: FloatArray
    occupants: dict[str, FloatArray] = field(default_factory=dict)
    settings: dict[str, Any] | None = None


def read_people(is_hazus: bool, inventory: Stock, places: Places, folder: Folder) -> People:
    file = folder.open("population.txt")
    if is_hazus:
        expected = (
            "`GEOUNIT POP DRES NRES COMM COMW INDW GRADE COLLEGE HOTEL PRFIL VISIT` for the HAZUS "
            "casualty model, or choose the basic one with a 1 in the third column of cpfile.txt"
        )
        table = file.table(("geounit", *_POPULATION_COLUMNS), expected=expected)
        folder.assume(f"{table.label} is read as `{' '.join(table.columns)}`.")
    else:
        unused = (f"unused {number}" for number in range(file.width() - 2))
        table = file.table(("geounit", "population", *unused))
    rows = places.rows_in(table, folder)
    with folder.reading.apart() as found:
        census = {
            name: matrix(table, [name], found, 1 if name == "car_share" else _MOST_PEOPLE)[rows, 0]
            for name in filter(table.has, _POPULATION_COLUMNS)
        }
    if is_hazus:
        return People(
            census["population"], _hazus(census, inventory, places, folder), {"model": "hazus"}
        )
    return _basic(census["population"], inventory, folder)


def _basic(population: FloatArray, inventory: Stock, folder: Folder) -> People:
    indoors = _indoor_shares(folder) if folder.has("poptime.txt") else None
    if not folder.has("ocupmbtp.txt"):
        settings = indoors and {f"indoor_{time}": share for time, share in indoors.items()}
        return People(population, settings=settings)
    if indoors is None:
        indoors = INDOOR_SHARES
        shares = ", ".join(f"{share:g} ({time})" for time, share in indoors.items())
        folder.assume(f"Without poptime.txt, the share of people indoors is {shares}.")
    shares_by_type = _type_shares(folder.open("ocupmbtp.txt"), inventory.types, folder)
    people = population[:, None] * _shares_by_type(
        shares_by_type, population, "ocupmbtp.txt", inventory, folder
    )
    return People(population, {f"occupants_{time}": people * indoors[time] for time in TIMES})


def _indoor_shares(folder: Folder) -> dict[str, float]:
    file = folder.open("poptime.txt")
    table = file.table(("index", "indoor", "outdoor"))
    if len(table) != len(TIMES):
        raise file.fault(f"there are {len(table)} rows. Give three: 02:00, 10:00 and 17:00.")
    with folder.reading.apart() as found:
        check_running_number(table, found)
        shares = matrix(table, ("indoor", "outdoor"), found, 1)
        message = "more than everybody is indoors or outdoors. Give fractions that add to 1."
        table.report(shares.sum(axis=1) > 1 + _SHARE_TOLERANCE, None, message, found)
    folder.assume(f"{table.label} is read as `index indoor outdoor`, for 02:00, 10:00 and 17:00.")
    return dict(zip(TIMES, shares[:, 0].tolist(), strict=True))


def _type_shares(file: TextFile, types: list[str], folder: Folder) -> FloatArray:
    """The share of people in each type, from a row for each and a column for each group."""
    groups = [f"group {number}" for number in range(1, max(file.width(), 2))]
    table = type_rows(file, types, ("index", *groups))
    with folder.reading.apart() as found:
        shares = matrix(table, groups, found, 100)
    if _is_whole(shares.sum()):
        folder.assume(f"A row of {table.label} adds up to the share of people in that type.")
        return shares.sum(axis=1)
    if _is_whole(shares[:, 0].sum()) and _is_whole(shares.sum(axis=0)[shares.any(axis=0)]):
        folder.warn(
            f"{table.label} gives shares for several groups of people, whose sizes are not known. "
            "The first group's, taken to be the residents', are used at all times of day."
        )
        return shares[:, 0]
    raise file.fault(
        f"the shares add to {shares.sum():g}. Make the whole table, or each column, add to 1."
    )


def _is_whole(total: FloatArray) -> bool:
    return any((np.abs(total / whole - 1) <= _SHARE_TOLERANCE).all() for whole in (1, 100))


def _shares_by_type(
    shares: FloatArray, people: FloatArray, label: str, inventory: Stock, folder: Folder
) -> FloatArray:
    """Shares by geounit and type that add to 1 over the types a geounit has: nobody is lost."""
    size = inventory.size
    kept = shares * (size > 0)
    if ((kept != shares).any(axis=1) & (people > 0)).any():
        folder.assume(
            f"People whom {label} puts in a type that their geounit lacks are moved to its other "
            "types."
        )
    kept = np.where(kept.any(axis=1, keepdims=True), kept, size)
    total = kept.sum(axis=1, keepdims=True)
    if people[total[:, 0] == 0].any():
        folder.warn("People in geounits that have no buildings are not counted.")
    return kept / np.where(total > 0, total, 1.0)


def _hazus(
    census: dict[str, FloatArray], inventory: Stock, places: Places, folder: Folder
) -> dict[str, FloatArray]:
    names = [f"occmbtp{number}.txt" for number in range(1, len(_GROUPS) + 1)]
    shares = dict.fromkeys(_GROUPS, inventory.size)
    if folder.has_all(names):
        files = map(folder.open, names)
        shares = {
            g: _group_shares(s, inventory, places, folder)
            for g, s in zip(_GROUPS, files, strict=True)
        }
        folder.assume(f"{names[0]} to {names[-1]} are for the {', '.join(_GROUPS)} groups.")
    else:
        folder.assume(
            f"Without {names[0]} to {names[-1]}, people are spread over the types by size."
        )
    occupants = {}
    for time in TIMES:
        placed = np.zeros((2, *inventory.size.shape))
        for group, people in by_group(
            census, built_in_rates("population_distribution"), time
        ).items():
            label = names[_GROUPS.index(group)]
            if people.any() and not shares[group].any():
                message = f"every share is 0, but the {group} group has people. Give shares."
                raise InputError(Problem(message, label))
            placed += people[:, :, None] * _shares_by_type(
                shares[group], people.sum(axis=0), label, inventory, folder
            )
        occupants[f"occupants_{time}"], occupants[f"outdoors_{time}"] = placed
    return occupants


def _group_shares(file: TextFile, inventory: Stock, places: Places, folder: Folder) -> FloatArray:
    """A row for each geounit with a column for each type, or one row for each type."""
    if file.width() > 2 or len(file) > len(inventory.types) == 1:
        table, columns = wide_table(file, "geounit", inventory.types, "building types")
        with folder.reading.apart() as found:
            shares = matrix(table, columns, found, 100)
        return shares[places.rows_in(table, folder)]
    table = type_rows(file, inventory.types, ("index", "share"))
    with folder.reading.apart() as found:
        return matrix(table, ["share"], found, 100)[:, 0]
