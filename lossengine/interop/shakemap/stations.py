"""ShakeMap's stationlist.json: GeoJSON points with amplitudes by channel, or a felt intensity."""

import json
import math
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import pandas as pd

from lossengine.errors import InputError, Problem
from lossengine.hazard.measures import unit_factors
from lossengine.scenario.hazard.shaking_headings import read_heading
from lossengine.scenario.region.site_columns import MAX_VS30, MIN_VS30
from lossengine.tables.files import gunzipped
from lossengine.tables.xml import read_limited

_UNITS = {"%g": "pctg", "g": "g", "cm/s": "cm_s", "m/s": "m_s", "cm/s/s": "cm_s2", "m/s/s": "m_s2"}
_VERTICAL = ("Z", "U", "UP", "V")
_Record = tuple[str, float, float, bool]  # measure, value, sigma, whether it is flagged


def read_station_list(path: Path, label: str) -> pd.DataFrame | None:
    """A row for each record; None for a layer of points that is not ShakeMap's."""
    try:
        with gunzipped(path, label) as plain:
            features = json.loads(read_limited(plain, label))["features"]
        if not any({"channels", "intensity"} & each["properties"].keys() for each in features):
            return None
    except InputError:
        raise
    except (ValueError, RecursionError, KeyError, TypeError, AttributeError):
        message = "this is not a complete station list in GeoJSON. Download or copy it again."
        raise InputError(Problem(message, label)) from None
    rows = []
    for number, feature in enumerate(features, start=1):
        name = str(feature.get("id") or f"feature {number}")
        try:
            rows += [(name, *_place(feature), *each) for each in _records(feature["properties"])]
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            message = f"station '{name}' cannot be read ({error}). Correct or delete it."
            raise InputError(Problem(message, label)) from None
    place, record = ["lon", "lat", "is_felt", "vs30"], ["measure", "value", "sigma", "is_flagged"]
    table = pd.DataFrame(rows, columns=["station", *place, *record])
    return table.astype({"is_felt": bool, "is_flagged": bool})


def _place(feature: dict[str, Any]) -> tuple[float, float, bool, float]:
    lon, lat = map(float, feature["geometry"]["coordinates"][:2])
    if not (-180 <= lon <= 360 and -90 <= lat <= 90):
        raise ValueError(f"{lon:g}, {lat:g} is no longitude and latitude")
    vs30 = _number(feature["properties"].get("vs30"))
    is_known = MIN_VS30 <= vs30 <= MAX_VS30
    return lon, lat, _is_felt(feature["properties"]), vs30 if is_known else math.nan


def _is_felt(station: dict[str, Any]) -> bool:
    kind = station.get("station_type") or ("seismic" if station.get("channels") else "macroseismic")
    return kind == "macroseismic"


def _records(station: dict[str, Any]) -> Iterator[_Record]:
    """The geometric mean of the horizontal channels. One flagged channel flags the measure."""
    if _is_felt(station):
        if not math.isnan(mmi := _number(station.get("intensity"))):
            sigma = _number(station.get("intensity_stddev"))
            yield "mmi", mmi, sigma, _is_flag(station.get("intensity_flag"))
        return
    by_measure = defaultdict(list)
    for channel in station.get("channels") or ():
        if not channel["name"].upper().endswith(_VERTICAL):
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
            sigma = _number(each.get("ln_sigma"))
            yield heading.measure, value * factor, sigma, _is_flag(each.get("flag"))


def _number(value: Any) -> float:
    return math.nan if value in (None, "", "null") else float(value)


def _is_flag(flag: Any) -> bool:
    return flag not in (None, "", "0", 0, "null")
