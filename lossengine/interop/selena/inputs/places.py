"""The geounits and their ground, from the soilcenter files."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray, IntArray
from lossengine.demand.sites import CLASS_VS30, classify
from lossengine.errors import Problems
from lossengine.interop.selena.inputs.columns import Branches, codes, named, read_weights
from lossengine.interop.selena.inputs.folder import Folder
from lossengine.scenario.region.geounits import check_unique, is_total
from lossengine.scenario.region.locations import read_locations
from lossengine.scenario.region.site_columns import MAX_VS30, MIN_VS30
from lossengine.tables.reader import Table
from lossengine.text import listed

SITE = ("geounit", "lat", "lon", "soil")
_LAYOUTS = [(*SITE, *("vs30", "flag", "bedrock")[:count]) for count in range(4)]
_ID_NUMBER = re.compile(r"\d{1,40}(\.\d{0,40})?([eE][-+]?\d{1,2})?")
_SAME_PLACE_DEGREES = 0.01


@dataclass(frozen=True, eq=False)
class Places:
    """The geounits as the first soilcenter file lists them."""

    label: str
    ids: pd.Series
    keys: pd.Index
    lon: FloatArray
    lat: FloatArray

    def rows_in(self, table: Table, folder: Folder) -> IntArray:
        """The row of each geounit in another file. SELENA goes by position; ids are safer."""
        with folder.reading.apart() as found:
            ids, keys = _ids(table, found)
            complaint = f"is not a geounit of {self.label}. List the same ones in both."
            table.report_cells(~keys.isin(self.keys), "geounit", complaint, found)
            if len(absent := self.ids[~self.keys.isin(keys)]):
                message = f"there is no row for the geounit(s) {listed(absent)}. List every one."
                found.add(message, table.label)
        if not keys.equals(self.keys):
            folder.warn(
                f"{table.label} lists the geounits in another order than {self.label}, from "
                f"'{ids[np.argmax(keys != self.keys)]}' on. They are matched by id, where SELENA "
                "would go by position."
            )
        return keys.get_indexer(self.keys)

    def check_coordinates(self, table: Table, rows: IntArray, folder: Folder) -> None:
        with folder.reading.apart() as found:
            lon, lat = (table.numbers(name, found, maximum=360)[rows] for name in ("lon", "lat"))
        apart = np.maximum(np.abs(lon - self.lon), np.abs(lat - self.lat)) > _SAME_PLACE_DEGREES
        if apart.any():
            folder.warn(
                f"{table.label} puts the geounit(s) {listed(self.ids[apart])} elsewhere than "
                f"{self.label}, whose coordinates are used."
            )


@dataclass(frozen=True, eq=False)
class Soil:
    """One soilcenter file. `rows` orders it as the `Places`."""

    weight: float
    table: Table
    rows: IntArray


def read_soils(folder: Folder) -> tuple[Places, list[Soil]]:
    control = folder.open("soilfiles.txt")
    table = control.table(("weight", "file"))
    places, soils = None, []
    for position, weight in read_weights(table, folder).items():
        own = folder.open_named(table.cell("file", position), control, position).table(*_LAYOUTS)
        places = places or _places(own, folder)
        soils.append(Soil(weight, own, places.rows_in(own, folder)))
        places.check_coordinates(own, soils[-1].rows, folder)
        if not own.has("vs30"):
            folder.assume(f"{own.label} is in the layout of SELENA 4 and 5, without Vs30.")
        elif own.has("flag"):
            folder.assume(f"Column 5 of {own.label} is Vs30; the columns after it are not used.")
    assert places is not None
    return places, soils


def soil_branches(
    soils: list[Soil], places: Places, schemes: Collection[str], folder: Folder
) -> Branches:
    """The [soil] branches. A soil number fills a column for each spectrum's own classes."""
    return named(
        [
            {
                "name": soil.table.label,
                "weight": soil.weight,
                "file": pd.DataFrame({"geounit": places.ids} | _ground(soil, schemes, folder)),
            }
            for soil in soils
        ]
    )


def _ground(soil: Soil, schemes: Collection[str], folder: Folder) -> dict[str, FloatArray]:
    table, columns = soil.table, {}
    with folder.reading.apart() as found:
        vs30 = table.numbers("vs30", found, required=False, minimum=0, maximum=MAX_VS30)
        vs30[vs30 == 0] = np.nan
        complaint = "is too slow for any ground. Give Vs30 in m/s, or 0 if it is not known."
        table.report_cells(vs30 < MIN_VS30, "vs30", complaint, found)
        if not np.isnan(vs30).all():
            columns["vs30"] = vs30[soil.rows]
        for scheme in schemes:
            classes = np.array(list(CLASS_VS30[scheme]))
            fix = f"The spectrum's {scheme} takes 1 to {len(classes)}."
            index = np.array(codes(table, "soil", range(1, len(classes) + 1), fix, found)) - 1
            columns[scheme] = classes[index.clip(min=0)][soil.rows]
            by_vs30 = classify(vs30).classes[scheme]
            if (
                odd := (by_vs30 != index) & ~np.isnan(vs30) & (classes[index.clip(0)] != "E")
            ).any():
                found.warn(
                    f"{table.label}: in {odd.sum():,} row(s), first row {table.row(odd.argmax())}, "
                    f"Vs30 is not that of the {scheme} given. The class sets the spectrum."
                )
    return columns


def _places(table: Table, folder: Folder) -> Places:
    with folder.reading.apart() as found:
        ids, keys = _ids(table, found)
        table.numbers("lat", found, minimum=-90, maximum=90)
        table.numbers("lon", found, minimum=-180, maximum=360)
        found.raise_if_any()
        locations = read_locations(table, None, found)
    assert locations is not None
    return Places(table.label, ids, keys, locations.lon, locations.lat)


def _ids(table: Table, found: Problems) -> tuple[pd.Series, pd.Index]:
    written = table.text("geounit", found).fillna("")
    is_id = written.str.fullmatch(r"\w[\w.+-]*").to_numpy(bool) & ~is_total(written)
    table.report_cells(~is_id, "geounit", "is not an id. Give each geounit a number.", found)
    keys = written.map(_key)
    check_unique(table, "geounit", keys, found)
    found.raise_if_any()
    return written.where(written.str.isdigit(), keys), pd.Index(keys)


def _key(written: str) -> str:
    """An id as SELENA reads it, which is as a number: 007, 7 and 7.0e+00 are one geounit."""
    if not _ID_NUMBER.fullmatch(written):
        return written
    digits = f"{Decimal(written):f}"
    return digits.rstrip("0").rstrip(".") if "." in digits else digits
