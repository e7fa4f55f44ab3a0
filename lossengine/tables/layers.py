"""GIS layers, read with GDAL."""

import warnings
import zipfile
from collections.abc import Collection
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

import pandas as pd

from lossengine.errors import InputError, Problem
from lossengine.tables import limits
from lossengine.tables.cells import Cells, count_expected, squeeze
from lossengine.tables.encoding import respelt
from lossengine.tables.frames import read_frame
from lossengine.tables.workbook import choose_part, named_part

SHAPEFILES = (".shp", ".dbf", ".zip")
LAYERS = (*SHAPEFILES, ".gpkg", ".geojson", ".json", ".fgb", ".kml", ".kmz", ".gml", ".tab", ".mif")

# Left to itself, GDAL writes a file beside a GML file and downloads the schema that it names.
_OPTIONS = {".gml": {"WRITE_GFS": "NO", "DOWNLOAD_SCHEMA": "NO"}}


def is_layer(suffix: str, start: bytes) -> bool:
    """Whether a file is a GIS layer. A .tab file may be MapInfo's, or text with tabs."""
    return suffix in LAYERS and (suffix != ".tab" or start.lower().startswith(b"!tab"))


def read_layer(
    path: Path, label: str, expected: Collection[str], layer: str | None, encoding: str | None
) -> Cells:
    """The named layer of a GIS file, or the one with most expected fields. Rows count from 1."""
    import pyogrio

    suffix = path.suffix.lower()
    options = _OPTIONS.get(suffix, {})
    try:
        has_no_page = suffix in SHAPEFILES and not _has_code_page(path)
        if encoding and has_no_page:
            options = {"encoding": encoding}
        with warnings.catch_warnings(action="ignore"):  # GDAL's remarks on field widths and ids
            source = _in_archive(path, label) if suffix == ".zip" else str(path)
            layers = _layers(source, options)
            if layer:
                name = named_part(layer, layers, label, "layer")
            else:
                wanted = {squeeze(name) for name in expected}
                matches = {n: count_expected(list(layers[n]["fields"]), wanted) for n in layers}
                name = choose_part(matches, label, "layer")
            limits.check_count(layers[name]["features"], limits.MAX_ROWS, "rows", label)
            frame = pyogrio.read_dataframe(source, name, on_invalid="fix", **options)
            frame, note = _respelt(frame, label) if has_no_page and not encoding else (frame, None)
            cells = read_frame(frame)
    except InputError:
        raise
    except Exception as error:  # GDAL, GEOS and PROJ each raise their own kinds
        fix = "Export it again from a GIS."
        if suffix in SHAPEFILES:
            fix += " A shapefile needs its .shx, .dbf and .prj files beside it."
        reason = str(error).replace(str(path), label).split(";")[0][:120].rstrip(".")
        raise InputError(Problem(f"the layer cannot be read ({reason}). {fix}", label)) from None
    cells.rows = range(1, len(cells.rows) + 1)
    cells.notes += [note] if note else []
    if len(layers) > 1 and not layer:
        cells.notes.append(
            f"{label}: of its {len(layers)} layers, '{name}' was read. "
            f'To choose a layer, write "{label}#{name}".'
        )
    return cells


def _has_code_page(path: Path) -> bool:
    """Whether a shapefile, or an archive of some, has a .cpg file."""
    if path.suffix.lower() != ".zip":
        return any(path.with_suffix(suffix).exists() for suffix in (".cpg", ".CPG"))
    with zipfile.ZipFile(path) as archive:
        return any(name.lower().endswith(".cpg") for name in archive.namelist())


def _respelt(frame: pd.DataFrame, label: str) -> tuple[pd.DataFrame, str | None]:
    """The layer with its text in the likely code page, and a note if that was guessed."""
    columns = [name for name, values in frame.items() if values.dtype.kind == "O"]
    columns = [name for name in columns if frame[name].dtype.name != "geometry"]
    every = [*frame.columns, *(text for name in columns for text in frame[name].dropna().unique())]
    texts = [text for text in dict.fromkeys(every) if isinstance(text, str) and not text.isascii()]
    if not texts:
        return frame, None
    spelt, note = respelt(texts, label)
    spelling = dict(zip(texts, spelt, strict=True))
    mended = {name: frame[name].map(spelling).fillna(frame[name]) for name in columns}
    return frame.assign(**mended).rename(columns=spelling), note


def _layers(source: str, options: dict[str, str]) -> dict[str, Any]:
    """What GDAL knows of each layer. `pyogrio.list_layers` would not take the options."""
    import pyogrio

    found = [pyogrio.read_info(source, 0, **options)]
    with suppress(pyogrio.errors.DataLayerError):
        for position in count(1):
            found.append(pyogrio.read_info(source, position, **options))
    return {info["layer_name"]: info for info in found if info["layer_name"] != "layer_styles"}


def _in_archive(path: Path, label: str) -> str:
    """GDAL's name for the folder that holds the shapefiles of a ZIP file."""
    with zipfile.ZipFile(path) as archive:
        entries = [e for e in archive.infolist() if not e.filename.startswith("__MACOSX")]
    limits.check_bytes(sum(entry.file_size for entry in entries), limits.MAX_TABLE_BYTES, label)
    folders = {e.filename.rpartition("/")[0] for e in entries if e.filename[-4:].lower() == ".shp"}
    if len(folders) != 1:
        message = "a ZIP file must hold shapefiles, all in one folder. Unpack it and name the file."
        raise InputError(Problem(message, label))
    return f"/vsizip/{{{path.resolve()}}}/{folders.pop()}"
