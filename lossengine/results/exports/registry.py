"""The output formats by name. A writer and its libraries load only when it is asked for."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING

from lossengine.errors import InputError, suggestion

if TYPE_CHECKING:
    from lossengine.presentation.run import Run

_IN_EVERY_RUN = ("summary", "branches", "geounits", "building_types", "damage")


@dataclass(frozen=True)
class Format:
    """An export. `writer` is `module:function`, called with the run and the path of `target`.

    `target` and `files` are checked against the user's own files before a run starts.
    """

    description: str
    writer: str | None
    target: str = ""
    files: tuple[str, ...] = ()


FORMATS = {
    # CSV files are also the stored tables, so `store` writes them.
    "csv": Format("a file per table", None, files=tuple(f"{t}.csv" for t in _IN_EVERY_RUN)),
    "gpkg": Format(
        "GeoPackage, styled for QGIS", "results.exports.geopackage:write_geopackage", "results.gpkg"
    ),
    "html": Format("the report", "report:write_report", "report.html"),
    "parquet": Format(
        "a file per table",
        "results.exports.parquet:write_parquet",
        files=tuple(f"{t}.parquet" for t in _IN_EVERY_RUN),
    ),
    "shp": Format("ESRI shapefile", "results.exports.shapefile:write_shapefile", "geounits.shp"),
    "geojson": Format(
        "GeoJSON in WGS 84", "results.exports.geojson:write_geojson", "geounits.geojson"
    ),
    "kmz": Format("coloured map for Google Earth", "results.exports.kmz:write_kmz", "results.kmz"),
    "xlsx": Format("Excel workbook", "results.exports.xlsx:write_xlsx", "results.xlsx"),
    "selena": Format("SELENA's output files", "interop.selena.outputs:write_selena", "selena/"),
    "openquake": Format(
        "OpenQuake's CSV files", "interop.openquake.outputs:write_openquake", "openquake/"
    ),
}
DEFAULT_FORMATS = ("csv", "gpkg", "html")


def check_formats(names: str | Iterable[str] | None = None) -> tuple[str, ...]:
    """The formats in `names` (each may be a list with commas), or the default ones for None."""
    if names is None:
        return DEFAULT_FORMATS
    words = ",".join([names] if isinstance(names, str) else names).replace(",", " ").split()
    chosen = tuple(dict.fromkeys(word.lower().lstrip(".") for word in words))
    if not chosen:
        raise InputError(f"No output format is named. Use any of: {', '.join(FORMATS)}.")
    unknown = [name for name in chosen if name not in FORMATS]
    if unknown:
        raise InputError(
            *(f"'{name}' is not an output format. {suggestion(name, FORMATS)}" for name in unknown)
        )
    return chosen


def files_of(formats: Iterable[str]) -> list[str]:
    """The files that these formats write in every run."""
    names = [name for key in formats for name in (FORMATS[key].target, *FORMATS[key].files)]
    return [name for name in names if Path(name).suffix]


def export(results: "Run", name: str, folder: Path) -> None:
    """Write one format into `folder`."""
    chosen = FORMATS[name]
    if chosen.writer is None:
        return
    if chosen.target.endswith("/"):
        (folder / chosen.target).mkdir()
    resolve_name(f"lossengine.{chosen.writer}")(results, folder / chosen.target)
