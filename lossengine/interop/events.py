"""An earthquake's place, size and time, from the files that USGS, EMSC and ShakeMap publish."""

import re
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from lossengine.errors import InputError, Problem, placed
from lossengine.tables.documents import parse_xml, read_json
from lossengine.tables.files import read_bytes

_SECONDS_TO_2100 = 4_102_444_800
# No agency resolves a finer depth than the first, and no earthquake is deeper than the second.
_FINEST_DEPTH_M, _DEEPEST_KM = 100, 700


class StatedOrigin(NamedTuple):
    """What a file states of `magnitude`, `lon`, `lat`, `depth_km` and `time`, and doubts by key."""

    values: dict[str, Any]
    doubts: dict[str, str]


def read_origin(path: Path) -> StatedOrigin:
    """What an event's file states. A rupture's gives only its time, and any other file nothing."""
    try:
        with placed(path.name):
            start = read_bytes(path, path.name, 4000).replace(b"\0", b"").lower()  # may be UTF-16
            if b"quakeml" in start:
                return _from_quakeml(parse_xml(path))
            if re.search(rb"<earthquake\s|<!element earthquake", start):
                return _from_shakemap_event(_one(list(parse_xml(path).iter("earthquake"))))
            is_json = path.suffix.lower() in (".json", ".geojson")
            return _from_geojson(read_json(path, path.name)) if is_json else StatedOrigin({}, {})
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, OSError) as error:
        message = f"the event cannot be read ({str(error)[:80]}). Download the file again."
        raise InputError(Problem(message, path.name)) from None


def shakemap_time(stated: str) -> str | None:
    """A time as ShakeMap writes it, in ISO form. In a zone that is only named, it is the date.

    >>> shakemap_time("1989-10-18T00:04:15GMT"), shakemap_time("1989-10-17T17:04:15PDT")
    ('1989-10-18T00:04:15', '1989-10-17')
    """
    time = r"([T ][\d:.]+(?:[-+]\d\d:?\d\d)?) ?(?:Z|UTC|GMT)?$"
    found = re.match(rf"(\d{{4}}-\d\d-\d\d)(?:{time})?", stated.strip())
    return found[1] + (found[2] or "") if found else None


def _one(events: list[Any]) -> Any:
    if len(events) != 1:
        raise InputError(f"the file holds {len(events):,} earthquakes. Download that of one.")
    return events[0]


def _is_moment(scale: object) -> bool:
    """Whether a magnitude's type is one of Mw, Mww, Mwc and the like."""
    return str(scale).strip().lower().startswith("mw")


def _magnitude_doubt(magnitude: object, scale: object) -> dict[str, str]:
    if _is_moment(scale) or str(scale or "").strip().lower() in ("", "m"):
        return {}
    return {
        "magnitude": f"The file's magnitude, {magnitude}, is {str(scale).strip()[:20]} and not the "
        "moment magnitude that the models take. For a large earthquake Mw is often higher, and the "
        "losses much higher. Estimate again with Mw as the magnitude."
    }


def _from_geojson(document: Any) -> StatedOrigin:
    features = document.get("features", [document])
    if features and not any("mag" in (each.get("properties") or {}) for each in features):
        time = (document.get("metadata") or {}).get("time")
        return StatedOrigin({"time": shakemap_time(str(time))}, {})
    feature = _one(features)
    stated, (lon, lat, *depth) = feature["properties"], feature["geometry"]["coordinates"]
    values = {
        "magnitude": stated["mag"],
        "lon": lon,
        "lat": lat,
        # EMSC states the depth, and gives the third coordinate as a height.
        "depth_km": stated.get("depth", depth[0] if depth else None),
        "time": _time(stated),
    }
    scale = stated.get("magType") or stated.get("magtype")
    return StatedOrigin(values, _magnitude_doubt(stated["mag"], scale))


def _from_shakemap_event(event: Element) -> StatedOrigin:
    """The origin in ShakeMap's event.xml. Version 3.5 gives each part of the time on its own."""
    names = {"magnitude": "mag", "lon": "lon", "lat": "lat", "depth_km": "depth"}
    time = event.get("time", "")
    if "year" in event.attrib:
        parts = (event.get(name, "?") for name in ("year", "month", "day", "hour", "minute"))
        time = "{}-{:0>2}-{:0>2}T{:0>2}:{:0>2}".format(*parts) + event.get("timezone", "")
    values = {key: event.get(name) for key, name in names.items()}
    return StatedOrigin(values | {"time": shakemap_time(time)}, {})


def _time(stated: dict[str, Any]) -> Any:
    """The origin time. USGS counts milliseconds from 1970, so what may be seconds is refused."""
    if not isinstance(time := stated.get("time"), int | float):
        return time
    if max(abs(time), abs(stated.get("updated") or 0)) < _SECONDS_TO_2100:
        raise InputError(
            f"the time {time} could count seconds or milliseconds. Write it like "
            '"2019-11-26T02:54Z".'
        )
    return datetime.fromtimestamp(time / 1000, UTC)


def _from_quakeml(root: Element) -> StatedOrigin:
    """The preferred origin, with the preferred magnitude unless only another one is Mw."""
    event = _one(list(root.iter("event")))
    origins, magnitudes = _preferred_first(event, "origin"), _preferred_first(event, "magnitude")
    size = next((each for each in magnitudes if _is_moment(each.findtext("type"))), magnitudes[0])
    if magnitudes[0].find("type") is None and event.find("preferredMagnitudeID") is not None:
        size = magnitudes[0]
    magnitude, origin = _number(size, "mag"), origins[0]
    doubts = _magnitude_doubt(magnitude, size.findtext("type"))
    if len(origins) > 1 and event.find("preferredOriginID") is None:
        doubts["lon"] = f"The file prefers none of its {len(origins)} origins. The first is used."
    depth = _number(origin, "depth")
    is_in_km = depth is not None and 0 < depth < _FINEST_DEPTH_M
    if depth is not None and 0 < depth <= _DEEPEST_KM:
        doubts["depth_km"] = (
            f"The file's depth of {depth:g} is taken to be in {'km' if is_in_km else 'metres'}. "
            "QuakeML asks for metres, but some agencies write km. If it is wrong, give the depth."
        )
    values = {
        "magnitude": magnitude,
        "lon": _number(origin, "longitude"),
        "lat": _number(origin, "latitude"),
        "depth_km": depth if depth is None or is_in_km else depth / 1000,
        "time": origin.findtext("time/value"),
    }
    return StatedOrigin(values, doubts)


def _preferred_first(event: Element, tag: str) -> list[Element]:
    wanted, found = event.findtext(f"preferred{tag.title()}ID", "").strip(), event.findall(tag)
    if not found:
        raise InputError(f"the event has no {tag}. Download the whole event.")
    named = [each for each in found if wanted and each.get("publicID", "").strip() == wanted]
    if wanted and not named and len(found) > 1:
        raise InputError(f"the preferred {tag} is not in the file. Download the whole event.")
    return named + [each for each in found if each not in named]


def _number(element: Element, tag: str) -> float | None:
    return float(text) if (text := element.findtext(f"{tag}/value")) else None
