"""The readers of other programs' files and model names. Each loads when it is first called."""

from collections.abc import Callable
from functools import partial
from pkgutil import resolve_name
from typing import Any

from lossengine.scenario.reading import ForeignReaders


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
    shaking=dict.fromkeys((".xml", ".zip", ".gz"), _reader("shakemap.shaking:read_shaking")),
    stations=dict.fromkeys((".json", ".geojson"), _reader("shakemap.stations:read_station_list")),
    gmpes=(
        _reader("openquake.names:find_model"),
        _reader("openquake.gmpe:find_model"),
        _reader("selena.gmpe_codes:find_model"),
    ),
)
