"""Built area and buildings by geounit and type, and the split of the area by occupancy."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray
from lossengine.errors import InputError, Problem
from lossengine.interop.selena.inputs.columns import (
    LARGEST_AMOUNT,
    distinct,
    matrix,
    plain_name,
    wide_table,
)
from lossengine.interop.selena.inputs.folder import Folder
from lossengine.interop.selena.inputs.places import Places
from lossengine.interop.selena.text_files import NUMBER, TextFile
from lossengine.scenario.region.geounits import is_total
from lossengine.text_dtype import TEXT

FILES = {"area_m2": "builtarea.txt", "buildings": "numbuild.txt"}
_FIRST_HEADING = re.compile(r"geo.?unit|id$|code$|index$", re.IGNORECASE)
_SAME_AREA = 0.01


@dataclass(frozen=True, eq=False)
class Stock:
    """`amounts` are by geounit and type; `split` shares each among the occupancies."""

    types: list[str]
    amounts: dict[str, FloatArray]
    occupancies: list[str] | None
    split: FloatArray

    @property
    def size(self) -> FloatArray:
        return self.amounts.get("area_m2", self.amounts.get("buildings", np.empty(0)))

    @property
    def present(self) -> FloatArray:
        """`split`, with zeros where a geounit has nothing of a type."""
        return self.split * (np.sum(list(self.amounts.values()), axis=0) > 0)[:, :, None]

    def exposure(self, places: Places, people: Mapping[str, FloatArray]) -> pd.DataFrame:
        geounit, building, use = np.nonzero(self.present)
        columns = {
            "geounit": places.ids.to_numpy()[geounit],
            "building_type": np.array(self.types)[building],
        }
        if self.occupancies:
            columns["occupancy"] = np.array(self.occupancies)[use]
        share = self.split[geounit, building, use]
        for name, values in {**self.amounts, **people}.items():
            columns[name] = values[geounit, building] * share
        return pd.DataFrame(columns)


def type_names(file: TextFile, labels: Sequence[str], folder: Folder) -> list[str]:
    """The types' names: from the header, else the capacity file's `labels`, else their numbers."""
    words = _header(file, file.width())
    if words and words[-1].upper() == "NONE":
        return _checked(words[:-1], file)
    if words:
        return _checked(words, file)
    names = [plain_name(label) or f"type-{n}" for n, label in enumerate(labels, start=1)]
    folder.assume(f"{file.label} has no usable header, so types are named from the capacity file.")
    return _checked(distinct(names), file)


def read_inventory(
    main: TextFile, unit: str, types: list[str], places: Places, folder: Folder
) -> Stock:
    """Read the buildings from `main`, the file of the chosen `unit`, and the area for costs."""
    amounts = {unit: _by_type(main, types, places, folder)}
    if unit != "area_m2" and folder.has(FILES["area_m2"]):
        area_m2 = _by_type(folder.open(FILES["area_m2"]), types, places, folder)
        _check_same_buildings(amounts[unit], area_m2, types, places)
        amounts = {"area_m2": area_m2} | amounts
    shape = amounts[unit].shape
    names = [f"ocupmbt{number}.txt" for number in range(1, len(types) + 1)]
    if folder.has_all(names):
        files = [folder.open(name) for name in names]
    elif folder.has("occupancy.txt"):
        files = [folder.open("occupancy.txt")]
        folder.assume("Every type of a geounit has the mix of occupancies of occupancy.txt.")
    else:
        return Stock(types, amounts, None, np.ones((*shape, 1)))
    occupancies = _occupancy_names(files[0], folder)
    areas = np.stack([_read(f, occupancies, "occupancies", places, folder) for f in files], axis=1)
    totals = areas.sum(axis=2, keepdims=True)
    _check_split(totals[:, :, 0], amounts, files, places, folder)
    if "area_m2" not in amounts and len(files) == len(types):
        amounts = {"area_m2": np.where(amounts[unit] > 0, totals[:, :, 0], 0.0)} | amounts
        folder.assume("Without builtarea.txt, built area is the sum over the occupancies.")
    split = areas / np.where(totals > 0, totals, 1.0)
    return Stock(types, amounts, occupancies, np.broadcast_to(split, (*shape, len(occupancies))))


def _header(file: TextFile, width: int) -> list[str]:
    """The names after the geounit's, in the line above the values that heads `width` columns."""
    for words in reversed(file.headers):
        is_header = _FIRST_HEADING.match(words[0]) or words[-1].upper() == "NONE"
        if len(words) == width and is_header and not all(map(NUMBER.fullmatch, words[1:])):
            return [plain_name(word) for word in words[1:]]
    return []


def _checked(names: list[str], file: TextFile) -> list[str]:
    lower = pd.Index([name.lower() for name in names], dtype=TEXT)
    wrong = lower.duplicated() | (lower == "") | is_total(lower)
    if wrong.any() or not names:
        name = names[wrong.argmax()] if names else "NONE"
        raise file.fault(
            f"'{name}' cannot head a column. Give each its own name, and remove any totals."
        )
    return names


def _by_type(file: TextFile, types: list[str], places: Places, folder: Folder) -> FloatArray:
    values = _read(file, types, "building types", places, folder)
    if not values.any():
        raise file.fault("every value is zero. Fill in the building stock.")
    return values


def _read(
    file: TextFile, names: list[str], what: str, places: Places, folder: Folder
) -> FloatArray:
    table, columns = wide_table(file, "geounit", names, what)
    with folder.reading.apart() as found:
        values = matrix(table, columns, found, LARGEST_AMOUNT)
        unknown = np.nansum(table.numbers("NONE", found, required=False, minimum=0))
    if unknown:
        folder.warn(
            f"{table.label}: the last column (NONE) holds {unknown:,.6g}, beside "
            f"{values.sum():,.0f} in the {len(names)} {what}. It is left out of every result."
        )
    return values[places.rows_in(table, folder)]


def _occupancy_names(file: TextFile, folder: Folder) -> list[str]:
    width = file.width()
    if names := _header(file, width):
        return _checked(names[:-1] if names[-1].upper() == "NONE" else names, file)
    if folder.has("headerocc.txt"):
        header = folder.open("headerocc.txt")
        words = [word for line in header.headers[-1:] for word in line]
        words = words[1:] if words and _FIRST_HEADING.match(words[0]) else words
        return _checked([plain_name(word) for word in words if word.upper() != "NONE"], header)
    return _checked([f"occupancy-{number}" for number in range(1, width)], file)


def _check_same_buildings(
    buildings: FloatArray, area_m2: FloatArray, types: list[str], places: Places
) -> None:
    """Refuse buildings without area, which would have damage and no loss."""
    if len(lacking := np.argwhere((buildings > 0) & (area_m2 == 0))):
        geounit, building = lacking[0]
        message = (
            f"geounit {places.ids[geounit]} has no area of '{types[building]}', but has such "
            f"buildings in {FILES['buildings']}; {len(lacking):,} cell(s) are like this. Make the "
            "two files agree."
        )
        raise InputError(Problem(message, FILES["area_m2"]))


def _check_split(
    totals: FloatArray,
    amounts: Mapping[str, FloatArray],
    files: Sequence[TextFile],
    places: Places,
    folder: Folder,
) -> None:
    """Check the amounts by occupancy against the `totals` by geounit and type."""
    buildings = {
        name: values if len(files) == values.shape[1] else values.sum(axis=1, keepdims=True)
        for name, values in amounts.items()
    }
    if len(lacking := np.argwhere((totals == 0) & (np.sum(list(buildings.values()), axis=0) > 0))):
        geounit, number = lacking[0]
        raise files[number].fault(
            f"geounit {places.ids[geounit]} has no area in any occupancy, but has buildings in the "
            "inventory. Make the two files agree."
        )
    area_m2 = buildings.get("area_m2", totals)
    if len(apart := np.argwhere(np.abs(totals - area_m2) > _SAME_AREA * area_m2 + 1)):
        geounit, number = apart[0]
        folder.warn(
            f"The areas by occupancy add to {totals.sum():,.0f} m² and builtarea.txt to "
            f"{area_m2.sum():,.0f} m²; they differ first in {files[number].label}, geounit "
            f"{places.ids[geounit]}. The areas of builtarea.txt are used, in the proportions of "
            "the occupancies."
        )
