"""The output formats by name. A writer and its libraries load only when it is asked for."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from lossengine.errors import InputError, suggestion

_IN_EVERY_RUN = ("summary", "branches", "geounits", "building_types", "damage")


@dataclass(frozen=True)
class Format:
    """An export. `writer` is `module:function`, called with the run and the path of `target`.

    `target` and `files` are checked against the user's own files before a run starts.
    `needs` holds the keys that the scenario must have, by section. `check` names a function that
    refuses, before the run, the parts of a scenario that the format cannot hold.
    """

    description: str
    writer: str | None
    target: str = ""
    files: tuple[str, ...] = ()
    needs: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    check: str | None = None


FORMATS = {
    # CSV files are also the stored tables, so `store` writes them.
    "csv": Format("a file per table", None, files=tuple(f"{t}.csv" for t in _IN_EVERY_RUN)),
    "gpkg": Format(
        "GeoPackage, styled for QGIS", "exports.geopackage:write_geopackage", "results.gpkg"
    ),
    "html": Format("the report", "report:write_report", "report.html"),
    "parquet": Format(
        "a file per table",
        "results.store:write_parquet",
        files=tuple(f"{t}.parquet" for t in _IN_EVERY_RUN),
    ),
    "shp": Format("ESRI shapefile", "exports.shapefile:write_shapefile", "geounits.shp"),
    "geojson": Format("GeoJSON in WGS 84", "exports.gdal:write_geojson", "geounits.geojson"),
    "kmz": Format("coloured map for Google Earth", "exports.kmz:write_kmz", "results.kmz"),
    "xlsx": Format("Excel workbook", "exports.xlsx:write_xlsx", "results.xlsx"),
    "selena": Format(
        "SELENA's output files",
        "interop.selena.outputs:write_selena",
        "selena/",
        check="interop.selena.outputs:check_study",
    ),
    "openquake": Format(
        "OpenQuake's CSV files",
        "interop.openquake.outputs:write_openquake",
        "openquake/",
        needs={"results": {"itemised": True}},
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


def prepared(scenario: Any, formats: Iterable[str]) -> Any:
    """The Scenario with the keys that these formats need. Raises InputError if one refuses it."""
    for chosen in (FORMATS[name] for name in formats):
        for section, keys in chosen.needs.items():
            if not keys.items() <= scenario.settings.get(section, {}).items():
                scenario = scenario.update(**{section: keys})
        if chosen.check:
            resolve_name(f"lossengine.{chosen.check}")(scenario._parts)
    return scenario


def export(results: Any, name: str, folder: Path) -> None:
    """Write one format of the Results into `folder`."""
    chosen = FORMATS[name]
    if chosen.writer is None:
        return
    if chosen.target.endswith("/"):
        (folder / chosen.target).mkdir()
    resolve_name(f"lossengine.{chosen.writer}")(results, folder / chosen.target)
