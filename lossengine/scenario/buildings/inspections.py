"""[inspections]: the damage that was seen, as counts of buildings by place, class and state."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray, IntArray
from lossengine.errors import InputError, Problems, suggestion
from lossengine.scenario.buildings.assets import Assets, inverse
from lossengine.scenario.buildings.buildings import Buildings
from lossengine.scenario.hazard.settings import InspectionSettings
from lossengine.scenario.reading import Reading
from lossengine.scenario.region.exposure_columns import find_columns
from lossengine.scenario.region.geounits import positions_of, unknown_geounit, warn_if_misspelt
from lossengine.scenario.region.joins import locate
from lossengine.scenario.region.locations import DEGREES, valid_shapes
from lossengine.scenario.region.region import Region
from lossengine.tables.positions import POSITION_COLUMNS, read_positions
from lossengine.tables.reader import Table

UNKNOWN = -1  # a class
_NAMES = {
    "state": ("damagestate", "damage", "grade", "tag"),
    "building_type": ("class", "taxonomy"),
    "buildings": ("count", "number"),
}
_COLUMNS = ("id", "geounit", *_NAMES, *POSITION_COLUMNS)
_TAGS = {"green": "d0-d1", "yellow": "d2-d3", "red": "d4-d5"}  # a model-labelled reading
_GRADES = {4: (0, 1, 2, 3, 4, 4), 5: (0, 1, 2, 3, 4, 5)}  # by the number of damaged states
_ROUNDING = 0.5  # of a building, by which an exposure's shares may fall short of a count


@dataclass(frozen=True, eq=False)
class Inspections:
    """Each record is a `count` of buildings in the states from `first` to `last`, 0 being none.

    Geounits are in the assets' order. The records are sorted, so the file's order changes nothing.
    """

    is_damaged_first: bool
    class_of_kind: IntArray
    geounit: IntArray
    building_class: IntArray
    first: IntArray
    last: IntArray
    count: FloatArray


def read_inspections(
    settings: InspectionSettings,
    region: Region,
    assets: Assets,
    buildings: Buildings,
    reading: Reading,
) -> Inspections:
    """The inspections of the geounits that have shaking. Raises InputError."""
    if "buildings" not in assets.inventory.columns:
        raise InputError("inspections count buildings. Give the exposure a buildings column.")
    if any(building.functions for building in buildings.types):
        raise InputError(
            "inspections need damage states. Give every type fragility, not functions."
        )
    table = reading.open(settings.file, "inspections", _COLUMNS)
    table = table.renamed(find_columns(table, _NAMES))
    classes = pd.Series(sorted({name for name, _, _ in assets.kinds}))
    with reading.apart() as problems:
        for column in (column for column in table.columns if column not in _COLUMNS):
            warn_if_misspelt(table, column, _COLUMNS, problems)
        rows = pd.DataFrame(_states(table, buildings.states, problems), columns=["first", "last"])
        rows["place"] = _places(table, region, settings.nearest_km, problems)
        rows["class"] = _classes(table, classes, problems)
        has_counts = table.has("buildings")
        rows["count"] = table.numbers("buildings", problems, minimum=0) if has_counts else 1.0
        _check_repeats(table, problems)
        problems.raise_if_any()
        _check_counts(table, rows, region, classes, problems)
    rows["geounit"] = inverse(assets.geounit_order)[rows["place"]]
    if (is_unshaken := rows["geounit"] >= assets.covered).any():
        reading.problems.warn(
            f"{table.label}: {rows['count'][is_unshaken].sum():,.0f} inspected building(s) lie "
            "where the shaking is not known, and are not used."
        )
    rows = rows[~is_unshaken & (rows["count"] > 0)].sort_values("count")
    if rows.empty:
        raise InputError(f"{table.label} has no inspected building. Add some, or remove the file.")
    records = rows.groupby(["geounit", "class", "first", "last"])["count"].sum().reset_index()
    of_kind = pd.Index(classes).get_indexer([name for name, _, _ in assets.kinds])
    columns = (records[name].to_numpy() for name in records)
    return Inspections(settings.selection == "damaged-first", of_kind, *columns)


def _states(table: Table, states: tuple[str, ...], problems: Problems) -> IntArray:
    """The first and the last state of each row."""
    known = {f"d{grade}": state for grade, state in enumerate(_GRADES.get(len(states), ()))}
    words = ", ".join(("none", *states, *(["d0 to d5", *_TAGS] if known else [])))
    known |= {name.lower(): state for state, name in enumerate(("none", *states))}

    def span(word: str) -> tuple[int, int]:
        word = word if word in known else _TAGS.get(word, word)
        ends = [word] if word in known else re.split(r"\s*[-–_]\s*", word)
        found = [known.get(end, -1) for end in ends]
        return (found[0], found[-1]) if len(ends) <= 2 and 0 <= found[0] <= found[-1] else (-1, -1)

    codes, written = pd.factorize(table.text("state", problems).str.lower())
    spans = np.array([*map(span, written), (0, 0)])[codes]
    complaint = f"is not a state. Use one of: {words}; or a span such as none-{states[0]}."
    table.report_cells(spans[:, 0] < 0, "state", complaint, problems)
    return spans


def _places(table: Table, region: Region, nearest_km: float, problems: Problems) -> IntArray:
    """Each row's geounit in the user's order: the one that it names, lies in or is nearest to."""
    import shapely

    frame = region.geounits
    ids, has_points = (
        frame["geounit"],
        table.geometry is not None or any(map(table.has, POSITION_COLUMNS)),
    )
    if table.has("geounit") or not has_points:
        names = table.text("geounit", problems)
        found = positions_of(names, ids)
        table.report(
            (found < 0) & names.notna(),
            "geounit",
            lambda row: unknown_geounit(names.iloc[row], ids, "the region"),
            problems,
        )
        return found
    lon, lat = read_positions(table, problems)
    problems.raise_if_any()
    shapes = shapely.points(frame["lon"], frame["lat"])
    if region.geometry is not None:
        drawn = valid_shapes(region.geometry.to_crs(DEGREES))
        shapes = np.where(shapely.is_missing(drawn) | shapely.is_empty(drawn), shapes, drawn)
    order = ids.argsort().to_numpy()
    found, gap_km = locate(lon, lat, shapes[order], problems)
    fix = "Check that lon and lat are not swapped, or raise nearest_km under [inspections]."
    table.report(
        gap_km > nearest_km,
        "lon" if table.has("lon") else None,
        lambda row: f"the nearest geounit is {gap_km[row]:,.1f} km away. {fix}",
        problems,
    )
    return np.asarray(order[found])


def _classes(table: Table, classes: pd.Series, problems: Problems) -> IntArray:
    names = table.text("building_type", problems, required=False)
    found = positions_of(names, classes)
    table.report(
        (found < 0) & names.notna() & ~names.str.lower().isin(("unknown", "?")),
        "building_type",
        lambda row: (
            f"{names.iloc[row]!r} is not a building_type of the exposure. "
            + suggestion(names.iloc[row], classes, "Correct it, or leave it blank if unknown.")
        ),
        problems,
    )
    return found


def _check_repeats(table: Table, problems: Problems) -> None:
    """A single building is known by its id or, if the table has none, by its coordinates."""
    if table.has("id"):
        ids = table.text("id", problems, required=False)
        is_repeat = ids.duplicated() & ids.notna()
        table.report_cells(is_repeat, "id", "is inspected twice. Keep the latest row.", problems)
    elif not table.has("buildings") and not table.has("geounit") and not problems.errors:
        is_repeat = pd.DataFrame(np.transpose(read_positions(table, problems))).duplicated()
        message = "an earlier row has these coordinates. Keep the latest, or give each an id."
        table.report(is_repeat, None, message, problems)


def _check_counts(
    table: Table, rows: pd.DataFrame, region: Region, classes: pd.Series, problems: Problems
) -> None:
    """Refuse more inspected buildings than a geounit, or a class in it, has."""
    exposure = region.exposure
    own = {
        "place": exposure["geounit_index"],
        "class": positions_of(exposure["building_type"].astype(str), classes),
    }
    stock = pd.DataFrame(own | {"count": exposure["buildings"]})
    for keys in (["place", "class"], ["place"]):
        exist = rows.merge(stock.groupby(keys)["count"].sum().rename("exist"), "left", keys)[
            "exist"
        ].fillna(0)
        seen = rows.groupby(keys)["count"].transform("sum")
        is_over = (seen > exist + _ROUNDING) | ((exist == 0) & (seen > 0))
        is_over &= ~rows.duplicated(keys) & ((rows["class"] != UNKNOWN) | (len(keys) == 1))
        what = "of this type in this geounit" if len(keys) > 1 else "in this geounit"
        texts = {
            row: f"{seen[row]:,.0f} buildings {what} are inspected, but the exposure has "
            f"{exist[row]:,.0f}. Correct the counts, or the exposure."
            for row in np.flatnonzero(is_over).tolist()
        }
        table.report(is_over, None, texts.__getitem__, problems)
        problems.raise_if_any()
