"""The readers of other programs' files and model names. Each loads when it is first called."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from lossengine.scenario.reading import ForeignReaders, Reading
from lossengine.scenario.schema import FILE


def _call(name: str, *arguments: Any) -> Any:
    return resolve_name(f"lossengine.interop.{name}")(*arguments)


def _reader(name: str) -> Callable[..., Any]:
    return partial(_call, name)


READERS = ForeignReaders(
    exposure={".xml": _reader("openquake.exposure:read_openquake_exposure")},
    ruptures={
        **dict.fromkeys((".xml", ".nrml"), _reader("openquake.rupture:read_rupture_nrml")),
        **dict.fromkeys((".json", ".geojson"), _reader("shakemap.rupture:read_rupture_json")),
    },
    shaking={
        **dict.fromkeys((".xml", ".zip", ".gz"), _reader("shakemap.shaking:read_shaking")),
        ".flt": _reader("shakemap.raster:read_rasters"),
    },
    lifelines={
        **dict.fromkeys((".txt", ".csv"), _reader("bridge_inventory:read_nbi")),
        **dict.fromkeys((".pbf", ".osm"), _reader("openstreetmap:read_osm")),
    },
    stations={
        **dict.fromkeys((".json", ".geojson"), _reader("shakemap.stations:read_station_list")),
        ".xml": _reader("shakemap.stations:read_station_xml"),
    },
    station_headings=(_reader("openquake.names:read_station_heading"),),
    sources=dict.fromkeys((".xml", ".nrml"), _reader("openquake.sources:read_sources")),
    curves=dict.fromkeys((".xml", ".nrml"), _reader("openquake.job.curves:read_model")),
    gmpes=(
        _reader("openquake.names:find_model"),
        _reader("openquake.gmpe:find_model"),
        _reader("selena.gmpe_codes:find_model"),
    ),
)


def job_paths(given: str | Path) -> list[Path] | None:
    """The paths, if `given` names an OpenQuake job: one file, two with a comma, or its folder."""
    whole = Path(given).expanduser().absolute()
    if whole.is_dir():
        is_job = not (whole / FILE).exists() and any(whole.glob("job*.ini"))
        return [whole] if is_job else None
    names = [whole] if whole.exists() else [Path(name.strip()) for name in str(given).split(",")]
    paths = [name.expanduser().absolute() for name in names]
    if not all(path.suffix.lower() in (".ini", ".zip") for path in paths):
        return None
    # The second file may be named from the first one's folder.
    return [
        path if path.exists() else paths[0].parent / name
        for path, name in zip(paths, names, strict=True)
    ]


def read_job(paths: list[Path]) -> tuple[dict[str, Any], Reading]:
    """The keys of the scenario that an OpenQuake job stands for, and what reading it noted."""
    settings, reading = _call("openquake.job.settings:read_job", paths)
    return settings, reading


def read_selena(folder: Path, mode: str | None) -> tuple[dict[str, Any], Reading]:
    """As `read_job`, for a SELENA folder."""
    reading = Reading(folder, foreign=READERS)
    return _call("selena.inputs.settings:read_folder", reading, mode), reading
