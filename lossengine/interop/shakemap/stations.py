"""ShakeMap's stationlist.json: GeoJSON points with amplitudes by channel, or a felt intensity."""

import math
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import pandas as pd

from lossengine.errors import InputError, Problem
from lossengine.hazard.maps.plausibility import impossible
from lossengine.hazard.measures import unit_factors
from lossengine.scenario.hazard.shaking_headings import read_heading
from lossengine.scenario.hazard.station_table import LARGEST_MMI, LARGEST_SIGMA, is_felt, is_flag
from lossengine.scenario.region.site_columns import MAX_VS30, MIN_VS30
from lossengine.tables.documents import read_json

_UNITS = {"%g": "pctg", "g": "g", "cm/s": "cm_s", "m/s": "m_s", "cm/s/s": "cm_s2", "m/s/s": "m_s2"}
_VERTICAL = ("Z", "U", "UP", "V")
_Record = tuple[str, float, float, bool]  # measure, value, sigma, whether it is flagged


def read_station_list(path: Path, label: str) -> pd.DataFrame | None:
    """A row for each record; None for a layer of points that is not ShakeMap's."""
    document = read_json(path, label)
    try:
        features = document["features"]
        if not any({"channels", "intensity"} & each["properties"].keys() for each in features):
            return None
    except (KeyError, TypeError, AttributeError):
        message = "this is not a complete station list in GeoJSON. Download or copy it again."
        raise InputError(Problem(message, label)) from None
    rows = []
    for number, feature in enumerate(features, start=1):
        name = str((isinstance(feature, dict) and feature.get("id")) or f"feature {number}")
        try:
            rows += [(name, *_place(feature), *each) for each in _records(feature["properties"])]
        except (ValueError, KeyError, TypeError, AttributeError, OverflowError) as error:
            message = f"station '{name}' cannot be read: {_fault(error)}. Correct or delete it."
            raise InputError(Problem(message, label)) from None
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
        if not channel["name"].strip().upper().endswith(_VERTICAL):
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
