"""The roads, bridges, water works and power stations of an OpenStreetMap extract."""

import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from lossengine.errors import InputError, Problem
from lossengine.scenario.lifelines.lines import lengths_km
from lossengine.scenario.lifelines.parameters import Parameters
from lossengine.scenario.reading import Reading
from lossengine.tables.reader import Table, open_table
from lossengine.text_dtype import TEXT

# GDAL's layers, and the element that their osm_id numbers. A closed way has an osm_way_id.
_LAYERS = {"points": "node", "lines": "way", "multipolygons": "relation"}
_ROAD = "road"  # as `and_tag`: whatever an earlier row has made a road


def read_osm(path: Path, label: str, parameters: Parameters, reading: Reading) -> Table:
    """The features that the table `osm` gives a type, as a table of lifelines."""
    rows = pd.concat(_typed(path, label, layer, parameters["osm"]) for layer in _LAYERS)
    if rows.empty:
        message = "the extract has no road, bridge, water works or power station. Use a wider one."
        raise InputError(Problem(message, label))
    counts = ", ".join(f"{n:,} {name}" for name, n in rows["type"].value_counts().items())
    reading.problems.warn(
        f"{label}: OpenStreetMap does not say how things are built, so their types are "
        f"model-labelled defaults: {counts}. It also lacks most buried pipes."
    )
    return open_table(rows.reset_index(drop=True), path.parent, label)


def _typed(path: Path, label: str, layer: str, rules: pd.DataFrame) -> pd.DataFrame:
    import pyogrio

    try:
        with warnings.catch_warnings(action="ignore"):  # of outlines that the extract has cut
            features = pyogrio.read_dataframe(path, layer=layer, on_invalid="fix")
    except Exception as error:  # GDAL and GEOS each raise their own kinds
        reason = str(error).replace(str(path), label)[:120].rstrip(".")
        message = f"the extract cannot be read ({reason}). Download it again as .osm.pbf."
        raise InputError(Problem(message, label)) from None
    is_line, kind = layer == "lines", np.full(len(features), "", dtype=object)
    length_m = 1000 * lengths_km(features.geometry.to_numpy()) if is_line else 0.0
    volts = _tag(features, "voltage").str.extractall(r"(\d+)")[0].astype(float).groupby(level=0)
    kilovolts = volts.max().reindex(features.index, fill_value=0.0) / 1000
    size = np.where(_has(features, "power"), kilovolts, length_m)
    is_road = np.zeros(len(features), dtype=bool)
    for rule in rules.itertuples():
        fits = _has(features, rule.tag) & (size >= rule.size_from)
        fits &= is_road if rule.and_tag == _ROAD else _has(features, rule.and_tag)
        if rule.type.startswith(("road", "pipe")):
            fits &= is_line & (length_m > 0)
        kind[fits], is_road = rule.type, is_road | (fits & rule.type.startswith(_ROAD))
    ids = (f"{_LAYERS[layer]}/" + features["osm_id"].astype(TEXT)).fillna(
        "way/" + _tag(features, "osm_way_id")
    )
    return features[["name", "geometry"]].assign(id=ids, type=kind)[kind != ""]


def _tag(features: pd.DataFrame, key: str) -> pd.Series:
    """A tag's values. GDAL gives the common ones a column, and packs the others into one."""
    if key in features:
        return features[key].astype(TEXT)
    return (
        features["other_tags"].astype(TEXT).str.extract(f'(?:^|,)"{re.escape(key)}"=>"([^"]*)"')[0]
    )


def _has(features: pd.DataFrame, tag: str) -> np.ndarray:
    if not tag:
        return np.ones(len(features), dtype=bool)
    key, _, value = tag.partition("=")
    values = _tag(features, key).fillna("no")
    return np.array(values == value if value else values != "no", dtype=bool)
