"""The map's content: each geounit's class and rounded values, packed with its shape."""

import json
import zlib
from base64 import b64encode
from dataclasses import dataclass
from typing import Any

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.presentation import regional
from lossengine.presentation.map_classes import NO_DATA_COLOUR, NO_DATA_LABEL, classify
from lossengine.presentation.quantities import (
    MISSING,
    Quantity,
    failure_columns,
    is_first_estimate,
    shaking_columns,
)
from lossengine.report.headline import main_quantities
from lossengine.report.map_shapes import map_shapes
from lossengine.results.results import Results
from lossengine.text_dtype import TEXT

_BUTTONS = {
    "mdr": "Damage ratio",
    "loss": "Loss",
    "mmi": "Intensity",
    "ground_failure_mdr": "Ground failure",
    "liquefaction_probability": "Liquefaction",
    "landslide_probability": "Landslide",
}


@dataclass(frozen=True)
class MapData:
    """`layers` are button labels by column. unpack.js reads `packed`."""

    layers: dict[str, str]
    packed: str


def map_data(results: Results) -> MapData:
    table = results.tables["geounits"]
    columns = sorted(main_quantities(results), key=lambda name: not name.endswith("mdr"))
    if not regional.is_annual(results):
        columns += shaking_columns(table.columns)
    if "ground_failure" in results.info["scenario"]:
        columns += failure_columns(table.columns)
    if is_first_estimate(results.info):
        columns.sort(key=lambda name: name != "mmi")
    header, arrays = map_shapes(results)
    header |= {"ids": table["geounit"].tolist(), "layers": {}, "texts": {}}
    if "name" in table:
        header["names"] = table["name"].astype(TEXT).fillna("").tolist()
    buttons = {}
    for column in columns:
        shown, values = regional.quantity(results, column), table[column].to_numpy(float)
        classes = classify(values, column, results.info)
        arrays[f"{column}_class"] = classes.index(values) + 1
        header["layers"][column] = {
            "label": shown.label,
            "unit": shown.unit,
            "title": shown.title,
            "colours": [NO_DATA_COLOUR, *classes.colours],
            "labels": [NO_DATA_LABEL, *classes.labels],
        }
        ends = [f"{column}_p16", f"{column}_p84"]
        has_range = ends[0] in table and not table[ends[0]].equals(table[ends[1]])
        for name in [column, *ends] if has_range else [column]:
            header["texts"][name], arrays[name] = _texts(table[name].to_numpy(float), shown)
        buttons[column] = _BUTTONS.get(column.removeprefix("annual_"), shown.label)
    return MapData(buttons, _pack(header, arrays))


def _texts(values: FloatArray, shown: Quantity) -> tuple[list[str], IntArray]:
    """The distinct rounded values, and each value's position among them.

    Rounding keeps order, so bisection finds where the text changes without formatting them all.
    """
    ordered = np.unique(values[~np.isnan(values)])
    if not len(ordered):
        return [MISSING], np.zeros(len(values), dtype=np.int32)
    last = len(ordered) - 1
    starts = {0: shown.number(ordered[0])}

    def split(low: int, low_text: str, high: int, high_text: str) -> None:
        if low_text != high_text and high - low == 1:
            starts[high] = high_text
        elif low_text != high_text:
            middle = (low + high) // 2
            text = shown.number(ordered[middle])
            split(low, low_text, middle, text)
            split(middle, text, high, high_text)

    split(0, starts[0], last, shown.number(ordered[last]))
    codes = np.searchsorted(ordered[list(starts)], values, side="right")
    return [MISSING, *starts.values()], np.where(np.isnan(values), 0, codes)


def _pack(header: dict[str, Any], arrays: dict[str, IntArray]) -> str:
    """A line of JSON, then the integers: signs folded in and split by byte, which deflates well."""
    lengths = {name: len(values) for name, values in arrays.items()}
    parts = [json.dumps(header | {"lengths": lengths}, separators=(",", ":")).encode(), b"\n"]
    for values in arrays.values():
        signed = values.astype("<i4")
        parts.append(((signed << 1) ^ (signed >> 31)).view(np.uint8).reshape(-1, 4).T.tobytes())
    return b64encode(zlib.compress(b"".join(parts), 4)).decode()
