"""[ground_failure]: the geounits' susceptibility, and the foundations of the exposure."""

from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray
from lossengine.buildings.foundations import FOUNDATIONS
from lossengine.errors import Problems
from lossengine.hazard.ground_failure import landslide, liquefaction
from lossengine.hazard.ground_failure.ground import FailingGround
from lossengine.scenario.reading import Reading
from lossengine.scenario.region.exposure_columns import find_columns
from lossengine.scenario.region.geounits import warn_if_misspelt
from lossengine.scenario.region.groups import BLANK
from lossengine.scenario.region.region import Region
from lossengine.scenario.schema import FILE
from lossengine.settings import Section
from lossengine.tables.cells import squeeze
from lossengine.tables.reader import Table
from lossengine.text import listed
from lossengine.text_dtype import TEXT

FOUNDATION = "foundation"
_LIQUEFACTION, _LANDSLIDE = "liquefaction_susceptibility", "landslide_susceptibility"
_WATER = {"precipitation_mm": 15_000.0, "water_distance_km": 5000.0}
_COLUMNS = (_LIQUEFACTION, _LANDSLIDE, "groundwater_m", *_WATER)
_LETTERS = {"n": 0, "vl": 1, "l": 2, "m": 3, "medium": 3, "h": 4, "vh": 5}


class GroundFailureSettings(Section):
    model: Literal["hazus", "zhu_2017"] = "hazus"
    foundation: Literal["shallow", "deep"] = "shallow"  # of the rows that state none


def read_failing_ground(
    settings: GroundFailureSettings, region: Region, reading: Reading
) -> FailingGround | None:
    """At each of the region's places; None if it is faulty."""
    problems, is_zhu = reading.problems, settings.model == "zhu_2017"
    table = region.geounit_table and _with_own_names(region.geounit_table, problems)
    if table is None or not (is_zhu or table.has(_LIQUEFACTION) or table.has(_LANDSLIDE)):
        columns = (
            listed(("groundwater_m", *_WATER)) if is_zhu else f"{_LIQUEFACTION} or {_LANDSLIDE}"
        )
        message = f"the ground is not described. Give a table of geounits with {columns}."
        problems.add(message, FILE, column="ground_failure")
        return None
    depth_m = table.numbers("groundwater_m", problems, required=False, minimum=0, maximum=2000)
    found: dict[str, FloatArray] = {}
    if is_zhu:
        for name in (name for name in ("groundwater_m", *_WATER) if not table.has(name)):
            problems.add("zhu_2017 needs this column. Add it.", table.label, column=name)
        water = (
            table.numbers(name, problems, required=False, minimum=0, maximum=most)
            for name, most in _WATER.items()
        )
        found["water"] = np.column_stack(list(water))
    elif table.has(_LIQUEFACTION):
        found["liquefaction"] = _classes(
            table, _LIQUEFACTION, liquefaction.CLASSES, _LETTERS, problems
        )
        if np.isnan(depth_m[found["liquefaction"] > 0]).any():
            reading.assumptions.append("Where groundwater_m is not given it is 1.5 m, as in Hazus.")
    if not is_zhu:
        depth_m = np.nan_to_num(depth_m, nan=liquefaction.DEFAULT_GROUNDWATER_M)
    if table.has(_LANDSLIDE):
        numbers = {str(number): number for number in range(len(landslide.CLASSES))}
        found["landslide"] = _classes(table, _LANDSLIDE, landslide.CLASSES, numbers, problems)
    ground = FailingGround(depth_m, **found)
    _say_what_is_left_out(ground, region, reading)
    return ground.take(region.sites.geounit) if region.sites else ground


def _with_own_names(table: Table, problems: Problems) -> Table:
    """Headings may be written as words, or be cut to ten letters by a shapefile."""
    cut = {name: (squeeze(name[:10]),) for name in _COLUMNS}
    table = table.renamed(find_columns(table, cut))
    for column in (column for column in table.columns if column not in _COLUMNS):
        warn_if_misspelt(table, column, _COLUMNS, problems)
    return table


def _classes(
    table: Table, column: str, names: Sequence[str], others: Mapping[str, int], problems: Problems
) -> FloatArray:
    """Numbers are not read as classes of liquefaction, because maps count them both ways."""
    text = table.text(column, problems, required=False).str.replace(r"[.,]0+$", "", regex=True)
    spelt = {squeeze(name): number for number, name in enumerate(names)} | dict(others)
    kind = text.map({word: spelt.get(squeeze(word)) for word in text.dropna().unique()})
    is_blank = table.missing(column) | text.str.lower().isin(("unknown", "?"))
    complaint = f"is not a class. Use one of: {', '.join(names)}; or leave it blank if unknown."
    table.report_cells(kind.isna() & ~is_blank, column, complaint, problems)
    return np.asarray(kind.astype(float))


def _say_what_is_left_out(ground: FailingGround, region: Region, reading: Reading) -> None:
    if ground.landslide is None:
        reading.assumptions.append(f"Landslides are not counted: there is no {_LANDSLIDE}.")
    if ground.liquefaction is None and ground.water is None:
        reading.assumptions.append(f"Liquefaction is not counted: there is no {_LIQUEFACTION}.")
    if ground.water is not None:
        reading.assumptions.append(
            "Zhu's model gives no displacement. Hazus's are used, with classes from its "
            "susceptibility."
        )
    if (unknown := ground.is_unknown).any():
        reading.problems.warn(
            f"The ground's susceptibility is blank at {unknown.sum():,} geounit(s): "
            f"{listed(region.geounits['geounit'][unknown])}. That failure is unknown there and "
            "left out of the damage, so the totals may be too low."
        )


def deep_foundations(
    settings: GroundFailureSettings, region: Region, reading: Reading
) -> FloatArray:
    """1 for each row of the exposure that has a deep foundation."""
    labels = region.kept.get(FOUNDATION, pd.Categorical([BLANK] * len(region.exposure)))
    names = pd.Series(labels).astype(TEXT).fillna(BLANK).str.lower()
    if (names == BLANK).any():
        reading.assumptions.append(
            f"A row that states no foundation has a {settings.foundation} one."
        )
    names = names.replace({BLANK: settings.foundation})
    for position in np.flatnonzero(~names.isin(FOUNDATIONS) & ~names.duplicated())[:10]:
        message = f"its foundation, '{labels[position]}', is neither shallow nor deep. Write one."
        reading.problems.add(message, *_place_of_foundation(region, int(position)), FOUNDATION)
    return np.asarray(names == "deep", dtype=float)


def _place_of_foundation(region: Region, position: int) -> tuple[str, int]:
    """The file and the row that give an exposure row its foundation."""
    table, geounit = region.geounit_table, int(region.exposure["geounit_index"].iloc[position])
    own = region.kept[FOUNDATION][position]
    if table and table.has(FOUNDATION) and table.cell(FOUNDATION, geounit) == own:
        return table.label, table.row(geounit)
    return region.place(position)
