"""The study region: its geounits and the buildings in them, from every file that lists some."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pandas.api.types import union_categoricals

from lossengine.arrays import FloatArray, IntArray
from lossengine.errors import Problems, suggestion
from lossengine.scenario.reading import Reading
from lossengine.scenario.region.amounts import EXTENTS
from lossengine.scenario.region.census import CensusRules
from lossengine.scenario.region.currency import Signs
from lossengine.scenario.region.exposure import ExposureRows, open_exposure, read_inventory
from lossengine.scenario.region.exposure_columns import PARTS_OF_VALUE, PRODUCTS
from lossengine.scenario.region.facilities import read_facilities
from lossengine.scenario.region.geounits import Geounits, read_geounits
from lossengine.scenario.region.groups import Groups, ResultSettings, make_groups, read_labels
from lossengine.scenario.region.joins import geounits_from_rows, join
from lossengine.scenario.region.locations import warn_of_strays
from lossengine.scenario.region.settings import ExposureFile, RegionSettings
from lossengine.scenario.schema import FILE
from lossengine.settings import validate
from lossengine.tables import limits
from lossengine.tables.cells import repeats
from lossengine.tables.reader import Table
from lossengine.text_dtype import TEXT

LABELS = ("id", "geounit_index", "building_type", "occupancy")  # the other columns are amounts


@dataclass(frozen=True, eq=False)
class Region:
    """Geounits and exposure in the user's order. Faulty cells, if reported, are NaN or -1."""

    geounits: pd.DataFrame
    geometry: Any  # a GeoSeries in the user's CRS, or None
    geounit_table: Table | None
    exposure: pd.DataFrame
    currency: str | None  # where the files state one
    signs: tuple[Signs, ...]
    origins: tuple[Table, ...]  # the exposure's tables, without their cells
    groups: Groups | None = None
    kept: Mapping[str, pd.Categorical] = field(default_factory=dict)  # for the damage table
    sites: "SpreadSites | None" = None
    facilities: pd.DataFrame | None = None

    @property
    def places(self) -> pd.DataFrame:
        """Where the shaking is computed: at the geounits, or at the sites they are spread over."""
        return self.sites.places if self.sites else self.geounits

    @cached_property
    def ids(self) -> pd.CategoricalDtype:
        """The type of every table's `geounit` column."""
        return pd.CategoricalDtype(pd.Index(self.geounits["geounit"]))

    def place(self, position: int) -> tuple[str, int]:
        """The file and the row that an exposure row came from."""
        return self.place_of_cell(position, "")[:2]

    def place_of_cell(self, position: int, column: str) -> tuple[str, int, str]:
        """The file, the row and the column's heading as the user wrote it."""
        for table in self.origins:
            if position < len(table):
                return table.label, table.row(position), table.headings.get(column, column)
            position -= len(table)
        raise IndexError(position)


@dataclass(frozen=True, eq=False)
class SpreadSites:
    """The places that geounits are spread over. Each has the columns of its geounit."""

    places: pd.DataFrame
    geounit: IntArray  # site
    share: FloatArray  # site: of its geounit


def load_region(
    settings: RegionSettings,
    results: ResultSettings,
    reading: Reading,
    known_classes: Collection[str],
    optional: Sequence[str] = (),
    rules: CensusRules | None = None,
) -> Region | None:
    """Read the region and record its faults. None if geounits or exposure cannot be had at all.

    `known_classes` are the user's own type and class names, which are never completed.
    The `optional` columns are kept like those of `results.keep`, if a table has them.
    """
    geounits, problems = None, reading.problems
    if settings.geounits is not None:
        with problems.collect(FILE, column="region.geounits"):
            geounits = read_geounits(settings, reading)
    elif settings.boundaries is not None or settings.geounit_columns:
        message = "boundaries and geounit_columns need a table of geounits. Name one."
        problems.add(message, FILE, column="region.geounits")
    inventories = _read_inventories(
        settings, reading, known_classes, (*results.columns, *optional), rules
    )
    if not inventories or (geounits is None and settings.geounits is not None):
        return None
    region = None
    with problems.collect(FILE, column="region.exposure"):
        limits.check_count(sum(len(part.table) for part in inventories), limits.MAX_ROWS, "rows")
        if geounits is None:
            geounits, indices = geounits_from_rows(inventories, settings, problems)
        else:
            indices = [join(part, geounits, settings.nearest_km, problems) for part in inventories]
        region = _assemble(geounits, inventories, indices, problems)
        if not problems.errors:
            _check_places(region, inventories, problems)
            _check_copies(inventories, indices, problems)
            tables = [part.table for part in inventories]
            marked = read_facilities(tables, region.exposure, region.geounits, problems)
            region = replace(region, facilities=marked)
        given = {*region.geounits, *(name for part in inventories for name in part.labels)}
        results = results.model_copy(
            update={"keep": (*results.keep, *given.intersection(optional))}
        )
        labels = {name: _labels(name, region, inventories, problems) for name in results.columns}
        if labels and not problems.errors:
            grouped = {name: labels[name] for names in results.by for name in names}
            groups = make_groups(results.by, grouped) if grouped else None
            region = replace(region, groups=groups, kept={n: labels[n] for n in results.keep})
    del inventories
    pa.default_memory_pool().release_unused()  # the files' text
    return region


def _read_inventories(
    settings: RegionSettings,
    reading: Reading,
    known_classes: Collection[str],
    grouped_by: Sequence[str],
    rules: CensusRules | None,
) -> list[ExposureRows]:
    entries, problems = settings.exposure_entries(), reading.problems
    if not entries:
        problems.add("the list is empty. Name a file.", FILE, column="region.exposure")
    inventories: list[ExposureRows] = []
    seen = set()
    for number, keys in enumerate(entries, start=1):
        name = "exposure" if len(entries) == 1 else f"exposure[{number}]"
        with problems.collect(FILE, column=f"region.{name}"):
            entry = validate(ExposureFile, keys, FILE, f"region.{name}")
            tables, read = open_exposure(entry, reading, name)
            reading.files += read
            for table, layout in tables:
                source = (
                    (table.path or read[0]).resolve() if read else number,
                    *entry.columns.items(),
                )
                identity = (repr(source), table.label.partition("#")[2].lower())
                if identity in seen:
                    problems.add("the file is listed twice. List it once.", table.label)
                seen.add(identity)
                unplaced = settings.geounits is None
                inventories.append(
                    read_inventory(
                        table, layout, entry, known_classes, unplaced, grouped_by, problems, rules
                    )
                )
    return inventories


def _assemble(
    geounits: Geounits,
    inventories: list[ExposureRows],
    indices: list[IntArray],
    problems: Problems,
) -> Region:
    index = _joined(indices)
    columns = {
        "id": _ids(inventories, problems),
        "geounit_index": index,
        "building_type": union_categoricals([part.building_type for part in inventories]),
    }
    if any(part.occupancy is not None for part in inventories):
        columns["occupancy"] = union_categoricals([_occupancy(part) for part in inventories])
    amounts = _shared_amounts(inventories, problems)
    residents = amounts.get("residents")
    frame = geounits.frame
    if (index >= 0).all():
        if residents is not None and "population" not in frame and "occupants_night" not in amounts:
            frame = frame.assign(population=np.bincount(index, residents, len(frame)))
        occupied = np.zeros(len(frame), dtype=bool)
        occupied[index] = True
        if not occupied.all():
            example = frame["geounit"].iloc[int(occupied.argmin())]
            problems.warn(
                f"{(~occupied).sum():,} geounit(s), such as '{example}', have no exposure rows."
            )
    return Region(
        frame,
        geounits.geometry,
        geounits.table,
        pd.DataFrame(columns | amounts, copy=False),
        _currency(inventories, problems),
        tuple(part.signs for part in inventories),
        tuple(replace(part.table, cells={}, geometry=None) for part in inventories),
    )


def _check_places(region: Region, inventories: list[ExposureRows], problems: Problems) -> None:
    """Warn of stray geounits or, where those are made from the rows, of stray rows."""
    exposure, frame, table = region.exposure, region.geounits, region.geounit_table
    amounts = {name: exposure[name].to_numpy() for name in EXTENTS if name in exposure}
    located = [part.locations for part in inventories if part.locations]
    if table is not None and len(table) == len(frame):
        index = exposure["geounit_index"].to_numpy()
        held = {n: np.bincount(index, v, len(frame)).astype(float) for n, v in amounts.items()}
        lon, lat = frame["lon"].to_numpy(), frame["lat"].to_numpy()
        warn_of_strays(lon, lat, held, lambda at: (table.label, table.row(at)), problems)
    elif len(located) == len(inventories):
        lon, lat = _joined([at.lon for at in located]), _joined([at.lat for at in located])
        warn_of_strays(lon, lat, amounts, region.place, problems)


def _check_copies(
    inventories: list[ExposureRows], indices: list[IntArray], problems: Problems
) -> None:
    """Warn of one table under two names: a copy, an archive, or with other options."""
    for (one, here), (other, there) in combinations(zip(inventories, indices, strict=True), 2):
        shared = [name for name in EXTENTS if name in one.amounts and name in other.amounts]
        if (
            np.array_equal(here, there)
            and np.array_equal(one.building_type, other.building_type)
            and any(np.array_equal(one.amounts[name], other.amounts[name]) for name in shared)
        ):
            problems.warn(
                f"{one.table.label} and {other.table.label} hold the same places, types and "
                "amounts, and both are counted. If one repeats the other, list it once."
            )


def _labels(name: str, region: Region, inventories: list[ExposureRows], problems: Problems) -> Any:
    """Each exposure row's label in a grouping column: its own, or else its geounit's."""
    exposure, table = region.exposure, region.geounit_table
    own = [part.labels.get(name) for part in inventories]
    of_geounits = (read_labels(table, [name]) if table else {}).get(name)
    if of_geounits is None and name.lower() in region.geounits:
        of_geounits = pd.Categorical(region.geounits[name.lower()].astype(TEXT))
    if name.lower() in ("building_type", "occupancy") and name.lower() in exposure:
        return exposure[name.lower()].array
    if all(each is not None for each in own) and (name.lower() != "geounit" or of_geounits is None):
        return union_categoricals(own)
    if of_geounits is not None:
        return of_geounits[exposure["geounit_index"].to_numpy()]
    lacking = [part.table.label for part in inventories if name not in part.labels]
    if len(lacking) < len(inventories):
        message = f"the column '{name}' is missing from {', '.join(lacking)}. Add it there too."
    else:
        headings = [h for part in inventories for h in part.headings] + list(region.geounits)
        message = f"neither the exposure nor the geounits have a column '{name}'. "
        message += suggestion(name, headings)
    problems.add(message, FILE, column="results.by")
    return None


def _joined(arrays: list[Any]) -> Any:
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)


def _occupancy(part: ExposureRows) -> pd.Categorical:
    return (
        part.table.categories("", Problems(), required=False)
        if part.occupancy is None
        else part.occupancy
    )


def _ids(inventories: list[ExposureRows], problems: Problems) -> Any:
    """The users' ids, with the row's number in the whole exposure where a row has none."""
    numbers = np.arange(1, sum(len(part.table) for part in inventories) + 1, dtype=np.int32)
    if not any(part.table.has("id") for part in inventories):
        return numbers
    texts = [part.table.text("id", problems, required=False) for part in inventories]
    ids = pd.concat(texts, ignore_index=True)
    repeated = repeats(ids)
    if repeated.any():
        problems.warn(
            f"{repeated.sum():,} exposure row(s) repeat an earlier id, such as "
            f"'{ids.iloc[int(repeated.argmax())]}'. Every row is counted; delete any duplicates."
        )
    return ids.fillna(pd.Series(numbers).astype(TEXT)) if ids.hasnans else ids


def _shared_amounts(inventories: list[ExposureRows], problems: Problems) -> dict[str, FloatArray]:
    """The totals that every table has. A sum over only some tables would pass for the whole."""
    amounts = {}
    for name in PRODUCTS:
        lacking = [part for part in inventories if name not in part.amounts]
        labels = ", ".join(part.table.label for part in lacking)
        if len(lacking) == len(inventories) or (lacking and name in PARTS_OF_VALUE):
            continue  # a function that needs a part says that it is missing
        if lacking and not (name == "dwellings" and all(part.has_no_homes for part in lacking)):
            problems.warn(f"{name} is not used, because it is missing from {labels}.")
            continue
        if lacking:
            problems.warn(f"{labels}: commercial and industrial buildings hold no dwellings.")
        amounts[name] = _joined(
            [part.amounts.get(name, np.zeros(len(part.table))) for part in inventories]
        )
    extents = [name for name in EXTENTS if name in amounts]
    if not extents and all(part.amounts.keys() & set(EXTENTS) for part in inventories):
        message = "the files share none of area_m2, buildings and value. Give all of them one."
        problems.add(message, FILE, column="region.exposure")
    for name in extents:
        if not amounts[name].any():
            message = "every row is zero. Fill in the amounts, or delete the column."
            problems.add(message, inventories[0].table.label, column=name)
    return amounts


def _currency(inventories: list[ExposureRows], problems: Problems) -> str | None:
    stated = {part.currency: part.table.label for part in inventories if part.currency}
    if len(stated) > 1:
        listing = " and ".join(f"{label} is in {name}" for name, label in stated.items())
        message = f"{listing}. Convert one with a factor: units = {{ value = 0.9 }}."
        problems.add(message, FILE, column="region.exposure")
    return next(iter(stated), None)
