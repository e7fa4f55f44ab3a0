"""The US National Bridge Inventory, in the delimited files that the FHWA publishes."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray
from lossengine.errors import InputError, Problem
from lossengine.scenario.lifelines.parameters import Parameters
from lossengine.scenario.reading import Reading
from lossengine.tables.files import read_bytes
from lossengine.tables.reader import Table, open_table
from lossengine.text import listed

_TEXTS = ("STATE_CODE_001", "STRUCTURE_NUMBER_008", "FACILITY_CARRIED_007", "FEATURES_DESC_006A")
_OURS = {
    "spans": "MAIN_UNIT_SPANS_045",
    "skew_deg": "DEGREES_SKEW_034",
    "year_built": "YEAR_BUILT_027",
    "max_span_m": "MAX_SPAN_LEN_MT_048",
    "length_m": "STRUCTURE_LEN_MT_049",
}
_KIND, _TYPE, _WIDTH = "STRUCTURE_KIND_043A", "STRUCTURE_TYPE_043B", "DECK_WIDTH_MT_052"
_ITEMS = (*_TEXTS, *_OURS.values(), _KIND, _TYPE, _WIDTH, "RECORD_TYPE_005A", "LAT_016", "LONG_017")
_CALIFORNIA, _EASTERN, _SOUTHERN = 6, (66, 69), (60,)  # Guam and the Marianas; American Samoa
_LONGEST_SPAN_M = 2500.0


def read_nbi(path: Path, label: str, _: Parameters, reading: Reading) -> Table | None:
    """The bridges as a table of lifelines; None if the file is another table."""
    if _TEXTS[1].encode() not in read_bytes(path, label, 200):
        return None
    items = _items(path, label)
    number = items.drop(columns=list(_TEXTS[1:])).apply(pd.to_numeric, errors="coerce")
    state = number[_TEXTS[0]]
    # The inventory writes 0 for what it does not know.
    known = {ours: number[item].where(number[item] > 0) for ours, item in _OURS.items()}
    rows = pd.DataFrame(known).assign(
        id=items[_TEXTS[0]].str.zfill(2) + "-" + items[_TEXTS[1]],
        name=items[_TEXTS[2]] + " over " + items[_TEXTS[3]],
        type="bridge",
        nbi_type=(100 * number[_KIND] + number[_TYPE]).fillna(0),
        skew_deg=number[_OURS["skew_deg"]].mask(lambda skew: skew.between(90, 98)),
        max_span_m=known["max_span_m"].mask(known["max_span_m"] > _LONGEST_SPAN_M),
        year_built=known["year_built"].mask(known["year_built"] < 100),
        california=(state == _CALIFORNIA).astype(int),
        deck_area_m2=known["length_m"] * number[_WIDTH].where(number[_WIDTH] > 0),
        lon=_degrees(number["LONG_017"], 180) * np.where(state.isin(_EASTERN), 1, -1),
        lat=_degrees(number["LAT_016"], 90) * np.where(state.isin(_SOUTHERN), -1, 1),
    )
    # Other records are of the routes that pass under a bridge.
    is_bridge, is_placed = (
        items["RECORD_TYPE_005A"] == "1",
        rows[["lon", "lat"]].notna().all(axis=1),
    )
    if len(lost := rows["id"][is_bridge & ~is_placed]):
        reading.problems.warn(
            f"{label}: {len(lost):,} bridge(s) have no valid coordinates and are left out: "
            f"{listed(lost)}."
        )
    reading.assumptions.append(
        "The National Bridge Inventory does not tell single columns or retrofits. Every bridge is "
        "taken to have neither, and a skew that varies to be 45°."
    )
    kept = rows[is_bridge & is_placed]
    table = open_table(kept, path.parent, label)
    return replace(table, rows=kept.index.to_numpy() + 2, headings={**table.headings, **_OURS})


def _items(path: Path, label: str) -> pd.DataFrame:
    """Text is in single quotes, or in double ones once a spreadsheet has saved the file."""
    quote = "'" if b",'" in read_bytes(path, label, 10_000) else '"'
    try:
        items = pd.read_csv(
            path, usecols=_ITEMS, dtype=str, quotechar=quote, encoding="latin-1", index_col=False
        )
    except ValueError as error:
        fix = "Download the FHWA's comma-delimited file again."
        raise InputError(Problem(f"it cannot be read ({str(error)[:150]}). {fix}", label)) from None
    return items.fillna("").apply(lambda cells: cells.str.strip())


def _degrees(packed: pd.Series, most: float) -> FloatArray:
    """From degrees, minutes and hundredths of seconds, written as one number."""
    degrees, minutes, seconds = packed // 1e6, packed // 1e4 % 100, packed % 1e4 / 100
    is_valid = degrees.between(1, most - 1) & (minutes <= 60) & (seconds <= 60)
    return np.asarray((degrees + minutes / 60 + seconds / 3600).where(is_valid))
