"""Writes a layer or a table in one of GDAL's formats, and the geounits as GeoJSON."""

import os
from pathlib import Path
from typing import Any

import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from lossengine.presentation.geometry import in_degrees
from lossengine.presentation.lifelines import lifeline_layers
from lossengine.results.results import Results
from lossengine.tables.writing.columns import column_types
from lossengine.text_dtype import TEXT

_OPTIONS = {
    "RFC7946": "YES",
    "COORDINATE_PRECISION": "9",
    "AUTODETECT_JSON_STRINGS": "NO",  # or a name such as [1] would become a list
}


def write_layer(frame: pd.DataFrame, path: Path, driver: str, **options: Any) -> None:
    """Write through GDAL, whose failures (a full disk, mostly) become OSError."""
    types = column_types(frame.drop(columns="geometry", errors="ignore"))
    plain = {name: TEXT for name, kind in types.items() if kind in ("text", "category")}
    try:
        pyogrio.write_dataframe(frame.astype(plain), path, driver=driver, **options)
    except (DataSourceError, DataLayerError) as error:
        raise OSError(f"{path.name} failed ({str(error)[-200:]})") from error


def write_geojson(results: Results, path: Path) -> None:
    """Write the geounits to `path`, and any layers of lifelines beside it."""
    _write_geojson(in_degrees(results.geounits), path)
    for name, layer in lifeline_layers(results).items():
        _write_geojson(layer, path.with_stem(name))


def _write_geojson(layer: pd.DataFrame, path: Path) -> None:
    write_layer(layer, path, "GeoJSON", layer_options=_OPTIONS)
    # GDAL does not report a failure to write the end of the file.
    with path.open("rb") as stream:
        stream.seek(-min(8, path.stat().st_size), os.SEEK_END)
        if stream.read().split()[-2:] != [b"]", b"}"]:
            raise OSError(f"{path.name} was cut short")
