"""One exposure file, in any layout, as rows of classes and totals."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray, IntArray
from lossengine.buildings.libraries.taxonomy import occupancy_in
from lossengine.errors import InputError, Problem, Problems
from lossengine.scenario.reading import Reading
from lossengine.scenario.region.amounts import (
    EXTENTS,
    check_floor_area,
    check_insurance,
    check_last_row,
    read_amounts,
)
from lossengine.scenario.region.census import CensusRules, classify, complete_from_spans
from lossengine.scenario.region.currency import Signs, signs_in
from lossengine.scenario.region.exposure_columns import (
    AMOUNTS,
    AREAS,
    COSTS,
    FIELDS,
    KNOWN_HEADINGS,
    OTHER_MONEY,
    PRODUCTS,
    ExposureLayout,
    recognise,
)
from lossengine.scenario.region.exposure_wide import lengthen
from lossengine.scenario.region.facilities import FACILITY_COLUMNS
from lossengine.scenario.region.geounits import (
    GEOUNIT_COLUMNS,
    is_total,
    user_column,
    warn_if_misspelt,
)
from lossengine.scenario.region.groups import find_column, read_labels
from lossengine.scenario.region.locations import Locations, read_locations
from lossengine.scenario.region.nsi import hazus_occupancies, nsi_classes
from lossengine.scenario.region.partial_types import relabel
from lossengine.scenario.region.settings import ExposureFile, unit_factor
from lossengine.tables.reader import Table, locate, open_table
from lossengine.tables.tidy import TOTALS_ROW

_PEOPLE = ("population", "occupants", "people", "inhabitants", "occupants_avg", "avg")
_NOT_HOMES = {"com", "ind"}  # the occupancies of ESRM20 and GEM tables that count no dwellings


@dataclass(frozen=True)
class ExposureRows:
    """The rows of one exposure table. `table` has a row for each, also where it was wide."""

    table: Table
    building_type: pd.Categorical
    occupancy: pd.Categorical | None
    amounts: dict[str, FloatArray]
    locations: Locations | None
    currency: str | None
    signs: Signs
    was_wide: bool
    labels: dict[str, pd.Categorical]  # the columns that results are grouped by
    headings: tuple[str, ...]  # every column, as the user wrote it

    @property
    def has_no_homes(self) -> bool:
        if self.occupancy is None or self.occupancy.isna().any():
            return False
        return {name.lower() for name in self.occupancy.categories} <= _NOT_HOMES


def open_exposure(
    entry: ExposureFile, reading: Reading, label: str
) -> tuple[list[tuple[Table, ExposureLayout]], list[Path]]:
    """The tables that an entry names (a foreign file may name several), and the files read."""
    files, folder = [], reading.folder
    suffix = Path(entry.file).suffix.lower() if isinstance(entry.file, str | Path) else ""
    if read := reading.foreign.exposure.get(suffix):
        files.append(locate(entry.file, folder)[0])
        tables = read(files[0], str(entry.file), entry.decimal, entry.encoding)
    else:
        mapped = [name for given in entry.columns.values() for name in _listed(given)]
        expected = (*KNOWN_HEADINGS, *GEOUNIT_COLUMNS[5:], *mapped)
        table = open_table(
            entry.file, folder, label, expected, decimal=entry.decimal, encoding=entry.encoding
        )
        tables = [(table, recognise(table))]
    return tables, files + [table.path for table, _ in tables if table.path]


def read_inventory(
    table: Table,
    layout: ExposureLayout,
    entry: ExposureFile,
    known_classes: Collection[str],
    needs_places: bool,
    grouped_by: Sequence[str],
    problems: Problems,
    rules: CensusRules | None = None,
) -> ExposureRows:
    """Read a table's rows. With `needs_places`, even those that name a geounit need a place."""
    _apply_options(table, layout, entry)
    signs = signs_in(table, _unconverted_money(table, layout, entry))
    grouping = {column for name in grouped_by if (column := find_column(table, name))}
    if entry.wide:
        table, layout = lengthen(table, layout, entry, grouping, problems)
    if census := rules and classify(table, layout, rules, problems):
        table, layout = census.table, census.layout
    labels = read_labels(table, grouped_by)
    used = {column for columns in layout.columns.values() for column in columns} | grouping
    table = table.renamed({k: v[0] for k, v in layout.columns.items() if k not in AMOUNTS})
    locations = None
    if needs_places or layout.single_buildings or not table.has("geounit"):
        locations = read_locations(table, entry.crs, problems)
    amounts = read_amounts(table, layout, locations and locations.geometry, problems)
    if census:
        census.add_amounts(amounts, problems)
    _check_enough(table, amounts, problems)
    check_floor_area(table, amounts, problems)
    check_insurance(table, amounts, problems)
    _warn_of_zeros(table, amounts, problems)
    for name in sorted(entry.units.keys() - {*amounts, *layout.columns}) if not entry.wide else ():
        problems.warn(f"{table.label} has no {name}, so its unit under [region] has no effect.")
    for note in layout.notes.values():
        problems.warn(note)
    if not entry.wide:
        check_last_row(table, [amounts[name] for name in EXTENTS if name in amounts], problems)
        _warn_of_unused(table, layout, used, problems)
    wanted = (
        *(name for name in FIELDS if name not in AMOUNTS),
        *GEOUNIT_COLUMNS,
        *FACILITY_COLUMNS,
    )
    table = replace(table, cells={c: table.cells[c] for c in wanted if table.has(c)})  # frees text
    classes = _classes(table, problems)
    occupancy = _occupancy(table, classes, problems)
    if layout.is_nsi:
        area_m2 = amounts.get("area_m2")
        classes = nsi_classes(table, classes, area_m2, entry, known_classes, problems)
        occupancy = None if occupancy is None else hazus_occupancies(occupancy)
    return ExposureRows(
        table,
        complete_from_spans(table, classes, entry, known_classes, problems),
        occupancy,
        amounts,
        locations,
        layout.currency if "value" in amounts and "value" not in entry.units else None,
        signs,
        entry.wide is not None,
        labels,
        tuple(table.headings.values()),
    )


def _unconverted_money(table: Table, layout: ExposureLayout, entry: ExposureFile) -> list[str]:
    """The columns of money without a factor under `units`, which may be a rate of exchange."""
    if "value" in entry.units:
        return []
    if entry.wide == "value":
        return table.columns
    totals = (total for total in COSTS if total not in entry.units)
    names = (name for total in totals for name in (total, *PRODUCTS[total]))
    return [column for name in names for column in layout.columns.get(name, ())]


def _warn_of_zeros(table: Table, amounts: dict[str, FloatArray], problems: Problems) -> None:
    """Warn of buildings with an area or a value of 0, which a GIS often writes for unknown."""
    stands = np.any([amounts[name] > 0 for name in EXTENTS if name in amounts], axis=0)
    for name, effect in (("area_m2", "nothing that goes by area"), ("value", "no loss")):
        if name in amounts and (zero := stands & (amounts[name] == 0)).any():
            problems.warn(
                f"{table.label}: {zero.sum():,} row(s), such as row {table.row(int(zero.argmax()))}"
                f", hold buildings whose {name} is 0, so they add {effect}. If 0 stands for "
                "unknown, fill it in."
            )


def _warn_of_unused(
    table: Table, layout: ExposureLayout, used: set[str], problems: Problems
) -> None:
    absent = tuple(name for name in FIELDS if name not in (*layout.columns, *OTHER_MONEY))
    has_people = layout.columns.keys() & {"residents", "occupants_night"}
    for column in (name for name in table.columns if name not in used and name not in FIELDS):
        if column in _PEOPLE and not has_people:
            problems.warn(
                f"{table.label}: column '{table.headings[column]}' is not used. If it counts the "
                f'people of a row, map it under [region]: columns = {{ residents = "{column}" }}.'
            )
        else:
            warn_if_misspelt(table, column, absent, problems)


def _listed(given: str | list[str]) -> list[str]:
    return [given] if isinstance(given, str) else list(given)


def _apply_options(table: Table, layout: ExposureLayout, entry: ExposureFile) -> None:
    layout.assign(
        {
            name: tuple(dict.fromkeys(user_column(table, c, name) for c in _listed(given)))
            for name, given in entry.columns.items()
        }
    )
    if layout.doubts:
        raise InputError(*(Problem(doubt, table.label) for doubt in layout.doubts.values()))
    if entry.single_buildings is not None:
        layout.single_buildings = entry.single_buildings
    units = dict(entry.units)
    if "area_m2" in units:  # one unit serves every way of giving an area
        units = dict.fromkeys(AREAS, units["area_m2"]) | units
        layout.has_area_unit = True
    if "value" in units:
        units = dict.fromkeys(("contents_value", *OTHER_MONEY), units["value"]) | units
    for total in units.keys() & set(COSTS):  # and one serves every way of giving a cost
        per_building, _ = PRODUCTS[total]
        units.setdefault(per_building, units[total])
    layout.factors |= {name: unit_factor(name, unit) for name, unit in units.items()}
    to_m2 = next((layout.factors.get(name, 1.0) for name in AREAS if name in layout.columns), 1.0)
    for total in COSTS:
        _, name = PRODUCTS[total]
        if layout.costs_per_own_area:
            layout.factors.setdefault(name, 1 / to_m2)
        if name in layout.columns and name not in layout.factors and to_m2 != 1:
            fix = f'Say which under [region]: units = {{ {name} = "ft2" }}, or "m2".'
            message = f"areas are not in m², so {name} could be per either unit. {fix}"
            raise InputError(Problem(message, table.label))
        if total in units:
            layout.factors[name] = layout.factors.get(name, 1.0) * layout.factors[total]


def _check_enough(table: Table, amounts: dict[str, FloatArray], problems: Problems) -> None:
    if not table.has("building_type"):
        message = (
            "this column is missing. Add it, or map it under [region]: columns = { building_type = "
            '"YourColumn" }. For a table with a column for each type, say what its cells hold: '
            'wide = "area_m2", "buildings" or "value".'
        )
        problems.add(message, table.label, column="building_type")
    elif not amounts.keys() & set(EXTENTS):
        message = (
            "there is no area_m2, buildings or value. Add one, or map it under [region]: columns = "
            '{ area_m2 = "YourColumn" }. If each row is one building, set single_buildings = true.'
        )
        problems.add(message, table.label)


def _classes(table: Table, problems: Problems) -> pd.Categorical:
    classes = table.categories("building_type", problems, required=table.has("building_type"))
    totals = is_total(classes.categories)
    if totals.any():
        table.report(np.append(totals, False)[classes.codes], "building_type", TOTALS_ROW, problems)
        classes = classes.remove_categories(classes.categories[totals])
    return classes


def _occupancy(table: Table, classes: pd.Categorical, problems: Problems) -> pd.Categorical | None:
    if table.has("occupancy"):
        occupancy = table.categories("occupancy", problems, required=False)
    else:
        codes: IntArray = classes.codes
        occupancy = relabel(codes, [occupancy_in(name) for name in classes.categories])
    return occupancy if len(occupancy.categories) else None
