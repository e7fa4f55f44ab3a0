"""Geounits as GeoJSON (RFC 7946), which is always in WGS 84."""

import os
from pathlib import Path

from lossengine.exports.gdal import write_layer
from lossengine.presentation.geometry import in_degrees
from lossengine.results.results import Results

_OPTIONS = {
    "RFC7946": "YES",
    "COORDINATE_PRECISION": "9",
    "AUTODETECT_JSON_STRINGS": "NO",  # or a name such as [1] would become a list
}


def write_geojson(results: Results, path: Path) -> None:
    write_layer(in_degrees(results.geounits), path, "GeoJSON", layer_options=_OPTIONS)
    # GDAL does not report a failure to write the end of the file.
    with path.open("rb") as stream:
        stream.seek(-min(8, path.stat().st_size), os.SEEK_END)
        if stream.read().split()[-2:] != [b"]", b"}"]:
            raise OSError(f"{path.name} was cut short")
