"""Geounits as an ESRI shapefile, with a key to its short field names."""

import struct
import warnings
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from lossengine.errors import InputError, Problem
from lossengine.exports.field_names import field_names
from lossengine.exports.gdal import write_layer
from lossengine.presentation.geometry import without_collections
from lossengine.presentation.lifelines import lifeline_layers
from lossengine.presentation.quantities import damage_states, describe_in
from lossengine.results.results import Results
from lossengine.tables.writing.columns import column_type
from lossengine.tables.writing.csv_files import write_csv
from lossengine.text_dtype import TEXT

_MOST_FIELDS, _MOST_BYTES = 255, 2**31
_USUAL_TEXT_BYTES, _MOST_TEXT_BYTES = 80, 254
# A number has 24 characters. GDAL drops decimals to make it fit, which is harmless below this.
_LARGEST_NUMBER = 1e22


def write_shapefile(results: Results, path: Path) -> None:
    """Write `path` with its .shx, .dbf, .prj and .cpg, and the key `<stem>_fields.csv`.

    Any layers of lifelines go beside it.
    """
    _write_with_key(results, without_collections(results.geounits).copy(), path)
    for name, layer in lifeline_layers(results).items():
        _write_with_key(results, layer, path.with_stem(name))


def _write_with_key(results: Results, layer: gpd.GeoDataFrame, path: Path) -> None:
    _check_size(layer, path)
    names = field_names(layer.columns.drop("geometry"), damage_states(results.info))
    key = []
    for column, field in names.items():
        quantity = describe_in(results.info, column)
        layer[column], note = _fitted(layer[column], path)
        label = quantity.label
        if "system" in layer and "geounit" not in layer:
            label = label.replace("Building", "Lifeline").replace("building", "lifeline")
        key.append((field, column, label, quantity.stored_unit or None, note))
    write_csv(
        pd.DataFrame(key, columns=["field", "column", "description", "unit", "note"]),
        path.with_name(f"{path.stem}_fields.csv"),
    )
    layer = layer.rename(columns=names)
    # A shapefile holds one kind of shape. Polygons come first and keep the plain name.
    kinds = layer.geom_type.replace({"MultiPolygon": "Polygon", "MultiLineString": "LineString"})
    order = sorted(kinds.dropna().unique(), reverse=True) or ["Point"]
    for kind in order:
        part = path if kind == order[0] else path.with_stem(f"{path.stem}_{kind.lower()}s")
        _write(layer[kinds.fillna(order[0]) == kind], part)


def _check_size(layer: gpd.GeoDataFrame, path: Path) -> None:
    """Refuse a layer past the limits of the format, which other programs could not open."""
    columns = layer.columns.drop("geometry")
    if len(columns) > _MOST_FIELDS:
        message = (
            f"a shapefile holds {_MOST_FIELDS} fields, and the geounits have {len(columns):,}."
        )
        raise InputError(Problem(f"{message} Use gpkg.", path.name))
    row_bytes = 1
    for name in columns:
        if (kind := column_type(layer[name])) in ("text", "category"):
            longest = layer[name].astype(TEXT).fillna("").str.len().max()
            row_bytes += int(np.clip(longest, _USUAL_TEXT_BYTES, _MOST_TEXT_BYTES))
        else:
            row_bytes += 24 if "float" in kind else 18 if kind == "int64" else 9
    shape_bytes = 16 * layer.geometry.count_coordinates().sum() + 12 * len(layer)
    if (size := max(row_bytes * len(layer), shape_bytes)) > _MOST_BYTES:
        message = f"a shapefile holds 2 GB, and the geounits need {size / 2**30:.1f} GB. Use gpkg."
        raise InputError(Problem(message, path.name))


def _fitted(column: pd.Series, path: Path) -> tuple[pd.Series, str | None]:
    """The column as dBASE can hold it, and a note if that loses anything."""
    kind = column_type(column)
    if "float" in kind and (column.abs() >= _LARGEST_NUMBER).any():
        message = f"a shapefile cannot hold numbers of {_LARGEST_NUMBER:g} or more. Use gpkg."
        raise InputError(Problem(message, path.name, column=str(column.name)))
    if kind == "bool":
        return column.astype("Int32"), None
    if kind not in ("text", "category"):
        return column, None
    encoded = column.astype(TEXT).str.encode("utf-8")
    too_long = np.count_nonzero(encoded.str.len() > _MOST_TEXT_BYTES) if column.notna().any() else 0
    if not too_long:
        return column, None
    note = f"{too_long:,} values are cut to the {_MOST_TEXT_BYTES} bytes that a shapefile holds"
    warnings.warn(f"{path.name}, {column.name}: {note}. Use gpkg to keep them.", stacklevel=2)
    return encoded.str[:_MOST_TEXT_BYTES].str.decode("utf-8", errors="ignore"), note


def _write(layer: gpd.GeoDataFrame, path: Path) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Value -?[\d.e+]+ of field .* not successfully written")
        write_layer(layer, path, "ESRI Shapefile", encoding="UTF-8")
    if not _is_whole(path, len(layer)):
        raise OSError(f"{path.name} was cut short")


def _is_whole(path: Path, rows: int) -> bool:
    """Whether each file is as long as its header says. GDAL can miss a failed last write."""
    sizes, headers = {}, {}
    for suffix in (".shp", ".shx", ".dbf", ".prj", ".cpg"):
        with path.with_suffix(suffix).open("rb") as stream:
            headers[suffix] = stream.read(28).ljust(28, b"\xff")
        sizes[suffix] = path.with_suffix(suffix).stat().st_size
    records, header_bytes, record_bytes = struct.unpack_from("<IHH", headers[".dbf"], 4)
    return (
        all(sizes.values())
        and all(sizes[s] == 2 * int.from_bytes(headers[s][24:]) for s in (".shp", ".shx"))
        and records == rows
        and sizes[".dbf"] == header_bytes + records * record_bytes + 1  # with the end-of-file mark
    )
