"""ShakeMap's station lists in GeoJSON and XML: amplitudes by channel, or a felt intensity."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean
from typing import Any
from xml.etree.ElementTree import Element

import pandas as pd

from lossengine.errors import InputError, Problem, Problems
from lossengine.hazard.maps.plausibility import impossible
from lossengine.hazard.measures import unit_factors
from lossengine.scenario.hazard.shaking_headings import read_heading
from lossengine.scenario.hazard.station_table import LARGEST_MMI, LARGEST_SIGMA, is_felt, is_flag
from lossengine.scenario.region.site_columns import MAX_VS30, MIN_VS30
from lossengine.tables import limits
from lossengine.tables.documents import parse_xml, read_json
from lossengine.tables.files import gunzipped
from lossengine.text import listed

_UNITS = {"%g": "pctg", "g": "g", "cm/s": "cm_s", "m/s": "m_s", "cm/s/s": "cm_s2", "m/s/s": "m_s2"}
# A channel's code ends its name, as in 00.HNZ. Some networks name a channel after its place.
_VERTICAL = re.compile(
    r"(?:.*\.|\d\d[-_ ]?|-+)?(?:\w{0,2}[ZUV]|UP|U-?D\d?|DWN|DOWN|VER|VRT|VERT(?:ICAL)?)"
)
_FELT_NETWORKS = ("dyfi", "ciim", "intensity", "mmi")
_OLD_MEASURES = {"acc": "pga", "vel": "pgv"}
_Record = tuple[str, float, float, bool]  # measure, value, sigma, whether it is flagged


def read_station_list(path: Path, label: str, problems: Problems) -> pd.DataFrame | None:
    """A row for each record; None for a layer of points that is not ShakeMap's."""
    document = read_json(path, label)
    try:
        features = document["features"]
        if not any({"channels", "intensity"} & each["properties"].keys() for each in features):
            return None
    except (KeyError, TypeError, AttributeError):
        message = "this is not a complete station list in GeoJSON. Download or copy it again."
        raise InputError(Problem(message, label)) from None
    return _table(features, label, problems)


def read_station_xml(path: Path, label: str, problems: Problems) -> pd.DataFrame:
    """A row for each record of a stationlist.xml, or of the *_dat.xml that ShakeMap takes in."""
    with gunzipped(path, label, limits.MAX_DOCUMENT_BYTES) as plain:
        stations = list(parse_xml(plain, label).iter("station"))
    if not stations:
        raise InputError(Problem("there is no <station>. Name ShakeMap's stationlist.xml.", label))
    return _table(list(map(_as_feature, stations)), label, problems)


def _as_feature(station: Element) -> dict[str, Any]:
    """A <station> as GeoJSON has it. Amplitudes without a unit are in % of g, or in cm/s."""
    channels = []
    for channel in station.iter("comp"):
        named = [(_OLD_MEASURES.get(each.tag, each.tag), each.attrib) for each in channel]
        amplitudes = [
            {"units": "cm/s" if name == "pgv" else "%g", **stated, "name": name}
            for name, stated in named
        ]
        is_vertical = channel.get("orientation", "").upper() == "Z"
        name = "Z" if is_vertical else channel.get("name", "")
        channels.append({"name": name, "amplitudes": amplitudes})
    network, code = station.get("netid", ""), station.get("code", "")
    kind = "macroseismic" if network.lower() in _FELT_NETWORKS or not channels else "seismic"
    return {
        "id": code if "." in code or not network else f"{network}.{code}",
        "geometry": {"coordinates": [station.get("lon"), station.get("lat")]},
        "properties": {**station.attrib, "station_type": kind, "channels": channels},
    }


def _table(features: list[Any], label: str, problems: Problems) -> pd.DataFrame:
    rows, unused = [], []
    for number, feature in enumerate(features, start=1):
        name = str((isinstance(feature, dict) and feature.get("id")) or f"feature {number}")
        try:
            own = [(name, *_place(feature), *each) for each in _records(feature["properties"])]
        except (ValueError, KeyError, TypeError, AttributeError, OverflowError) as error:
            message = f"station '{name}' cannot be read: {_fault(error)}. Correct or delete it."
            raise InputError(Problem(message, label)) from None
        rows += own
        unused += [] if own else [name]
    if unused:
        problems.warn(
            f"{label}: {len(unused):,} of {len(features):,} stations have no horizontal record "
            f"and no intensity, and are not used: {listed(unused)}."
        )
    place, record = ["lon", "lat", "is_felt", "vs30"], ["measure", "value", "sigma", "is_flagged"]
    table = pd.DataFrame(rows, columns=["station", *place, *record])
    return table.astype({"is_felt": bool, "is_flagged": bool})


def _fault(error: Exception) -> str:
    if isinstance(error, KeyError):
        return f"its {error} is missing"
    is_explained = isinstance(error, ValueError)
    return str(error) if is_explained else "one of its values is null or of the wrong kind"


def _place(feature: dict[str, Any]) -> tuple[float, float, bool, float]:
    lon, lat = map(_number, feature["geometry"]["coordinates"][:2])
    if not (-180 <= lon <= 360 and -90 <= lat <= 90):
        raise ValueError(f"{lon:g}, {lat:g} is no longitude and latitude")
    vs30 = _number(feature["properties"].get("vs30"))
    is_known = MIN_VS30 <= vs30 <= MAX_VS30
    return lon, lat, _is_felt(feature["properties"]), vs30 if is_known else math.nan


def _is_felt(station: dict[str, Any]) -> bool:
    kind = station.get("station_type") or ("seismic" if station.get("channels") else "macroseismic")
    if (found := is_felt(kind)) is None:
        raise ValueError(f"its station_type, {kind!r}, is neither seismic nor macroseismic")
    return found


def _records(station: dict[str, Any]) -> Iterator[_Record]:
    """A station's records, as geometric means of horizontal channels, flagged if one is."""
    if _is_felt(station):
        if not math.isnan(mmi := _at_most(station, "intensity", LARGEST_MMI)):
            sigma = _at_most(station, "intensity_stddev", LARGEST_SIGMA)
            yield "mmi", mmi, sigma, is_flag(station.get("intensity_flag"))
        return
    by_measure = defaultdict(list)
    for channel in station.get("channels") or ():
        if not _VERTICAL.fullmatch(channel["name"].strip().upper()):
            for measure, *record in _amplitudes(channel):
                by_measure[measure].append(record)
    for measure, records in by_measure.items():
        values, sigmas, flags = zip(*records, strict=True)
        yield measure, geometric_mean(values), max(sigmas), any(flags)


def _amplitudes(channel: dict[str, Any]) -> Iterator[_Record]:
    for each in channel["amplitudes"]:
        heading, value = read_heading(each["name"]), _number(each.get("value"))
        if heading is None or heading.measure == "mmi" or math.isnan(value):
            continue
        stated = str(each.get("units")).lower().replace(" ", "")
        if stated.startswith("ln("):
            stated, value = stated[3:-1], math.exp(min(value, 50))
        factor = unit_factors(heading.measure).get(_UNITS.get(stated, ""))
        if factor is None:
            raise ValueError(f"the unit of {each['name']}, '{stated}', is not known")
        if value > 0:
            sigma = _at_most(each, "ln_sigma", LARGEST_SIGMA)
            is_bad = is_flag(each.get("flag"))
            if value * factor > impossible(heading.measure) and not is_bad:
                raise ValueError(f"{each['name']} is more than any earthquake has given")
            yield heading.measure, value * factor, sigma, is_bad


def _number(value: Any) -> float:
    try:
        return math.nan if value in (None, "", "null") else float(value)
    except ValueError:
        raise ValueError(f"{value!r} is not a number") from None


def _at_most(values: dict[str, Any], key: str, largest: float) -> float:
    if (number := _number(values.get(key))) < 0 or number > largest:
        raise ValueError(f"its {key}, {number:g}, is not from 0 to {largest:g}")
    return number
