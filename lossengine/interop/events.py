"""An earthquake's place, size and time, from the GeoJSON or QuakeML that USGS and EMSC publish."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from lossengine.errors import InputError, Problem, placed
from lossengine.tables.documents import parse_xml, read_json
from lossengine.tables.files import read_bytes

_SECONDS_TO_2100 = 4_102_444_800


def read_origin(path: Path) -> dict[str, Any] | None:
    """`magnitude`, `lon`, `lat`, `depth_km` and `time`, where stated; None for any other file."""
    try:
        with placed(path.name):
            start = read_bytes(path, path.name, 4000).replace(b"\0", b"")  # it may be UTF-16
            if b"quakeml" in start.lower():
                return _from_quakeml(parse_xml(path))
            is_json = path.suffix.lower() in (".json", ".geojson")
            return _from_geojson(read_json(path, path.name)) if is_json else None
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, OSError) as error:
        message = f"the event cannot be read ({str(error)[:80]}). Download the file again."
        raise InputError(Problem(message, path.name)) from None


def _one(events: list[Any]) -> Any:
    if len(events) != 1:
        raise InputError(f"the file holds {len(events):,} earthquakes. Download that of one.")
    return events[0]


def _from_geojson(document: Any) -> dict[str, Any] | None:
    features = document.get("features", [document])
    if features and not any("mag" in (each.get("properties") or {}) for each in features):
        return None
    feature = _one(features)
    stated, (lon, lat, *depth) = feature["properties"], feature["geometry"]["coordinates"]
    return {
        "magnitude": stated["mag"],
        "lon": lon,
        "lat": lat,
        # EMSC states the depth, and gives the third coordinate as a height.
        "depth_km": stated.get("depth", depth[0] if depth else None),
        "time": _time(stated),
    }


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


def _from_quakeml(root: Element) -> dict[str, Any]:
    event = _one(list(root.iter("event")))

    def preferred(tag: str) -> Element:
        wanted, found = event.findtext(f"preferred{tag.title()}ID", "").strip(), event.findall(tag)
        if not found:
            raise InputError(f"the event has no {tag}. Download the whole event.")
        named = (each for each in found if each.get("publicID", "").strip() == wanted)
        if (chosen := next(named, None)) is None and wanted and len(found) > 1:
            raise InputError(f"the preferred {tag} is not in the file. Download the whole event.")
        return found[0] if chosen is None else chosen

    def number(element: Element, tag: str) -> float | None:
        return float(text) if (text := element.findtext(f"{tag}/value")) else None

    origin = preferred("origin")
    depth_m = number(origin, "depth")
    return {
        "magnitude": number(preferred("magnitude"), "mag"),
        "lon": number(origin, "longitude"),
        "lat": number(origin, "latitude"),
        "depth_km": None if depth_m is None else depth_m / 1000,
        "time": origin.findtext("time/value"),
    }
