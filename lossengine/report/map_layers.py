"""What the map and the list of places hold: each geounit's classes and values, and its shape."""

import json
import zlib
from base64 import b64encode
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray, IntArray
from lossengine.presentation import answer, regional
from lossengine.presentation.map_classes import NO_DATA_COLOUR, NO_DATA_LABEL, classify
from lossengine.presentation.quantities import (
    MISSING,
    failure_columns,
    is_first_estimate,
    network_columns,
    shaking_columns,
)
from lossengine.report.map_shapes import map_shapes
from lossengine.report.places import place_figures
from lossengine.results.results import Results

# A large region's values are kept to fewer digits, which keeps its page small.
_DIGITS, _DIGITS_OF_MANY, _MANY = 6, 3, 2_000
_LABELS = {
    "mmi": "Intensity",
    "pga_g": "Ground acceleration",
    "ground_failure_mdr": "Damage from ground failure",
}


@dataclass(frozen=True)
class MapData:
    """The layers are button labels by column. unpack.js reads `packed`."""

    plain_layers: dict[str, str]
    technical_layers: dict[str, str]
    packed: str


def map_data(results: Results, labels: tuple[pd.Series, pd.Series]) -> MapData:
    table, listed = results.tables["geounits"], place_figures(results)
    shaking = [] if regional.is_annual(results) else shaking_columns(table.columns)
    plain = list(listed) + ["pga_g"] * ("pga_g" in shaking and "mmi" not in listed)
    if "ground_failure" in results.info["scenario"]:
        plain += [name.removeprefix("annual_") for name in failure_columns(table.columns)]
    plain += network_columns(table.columns) if "cut_off" in results.tables else []
    if regional.is_annual(results):
        rare = list(table.filter(regex=r"^(?!input_).*_\d+yr$"))
        shaking = [name for name in rare if shaking_columns([name.rpartition("_")[0]])]
        plain += [name for name in rare if name not in shaking]
    if is_first_estimate(results.info):
        plain.sort(key=lambda name: name != "mmi")
    header, arrays = map_shapes(results)
    (names, notes), ids = labels, table["geounit"].tolist()
    arrays["note"], distinct_notes = pd.factorize(notes)
    header |= {"ids": ids, "names": names.where(names != ids, "").tolist(), "layers": {}}
    header |= {
        "notes": distinct_notes.tolist(),
        "listed": list(listed),
        "rank": answer.first_rank(listed),
    }
    buttons: tuple[dict[str, str], dict[str, str]] = {}, {}
    for name, column in answer.figures(results, table, dict.fromkeys(plain + shaking)).items():
        shown, values = answer.shown_as(results, name), column.to_numpy()
        shown = replace(shown, label=_LABELS.get(name, shown.label))
        classes = classify(values, _classed_as(results, name), results.info)
        arrays[f"{name}_class"] = classes.index(values) + 1
        distinct, arrays[name] = _coded(values, _DIGITS if len(table) <= _MANY else _DIGITS_OF_MANY)
        header["layers"][name] = {
            "label": shown.label,
            "unit": shown.unit,
            "title": shown.title,
            "is_plain": name in plain,
            "colours": [NO_DATA_COLOUR, *classes.colours],
            "labels": [NO_DATA_LABEL, *classes.labels],
            "values": [None, *(float(f"{value:.{_DIGITS}g}") for value in distinct * shown.scale)],
            "texts": None if name == "mmi" else [MISSING, *map(shown.number, distinct)],
        }
        buttons[name not in plain][name] = shown.label
    return MapData(*buttons, _pack(header, arrays))


def _classed_as(results: Results, name: str) -> str:
    """A result column with the same unit and colours."""
    column = f"{name}_night" if name in ("deaths", "injured") else name
    return column if column in results.tables["geounits"] else regional.column_name(results, column)


def _coded(values: FloatArray, digits: int) -> tuple[FloatArray, IntArray]:
    """The distinct values to so many significant digits, and each one's place from 1; 0 if NaN."""
    is_known = np.isfinite(values)
    known = values[is_known]
    step = 10.0 ** (np.floor(np.log10(np.abs(known).clip(min=1e-9))) - digits + 1)
    distinct, places = np.unique(np.rint(known / step) * step, return_inverse=True)
    codes = np.zeros(len(values), dtype=np.int64)
    codes[is_known] = places + 1
    return distinct, codes


def _pack(header: dict[str, Any], arrays: dict[str, IntArray]) -> str:
    """A line of JSON, then the integers: signs folded in and split by byte, which deflates well."""
    lengths = {name: len(values) for name, values in arrays.items()}
    parts = [json.dumps(header | {"lengths": lengths}, separators=(",", ":")).encode(), b"\n"]
    for values in arrays.values():
        signed = values.astype("<i4")
        parts.append(((signed << 1) ^ (signed >> 31)).view(np.uint8).reshape(-1, 4).T.tobytes())
    return b64encode(zlib.compress(b"".join(parts), 4)).decode()
