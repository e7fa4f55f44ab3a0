"""Ruptures in OpenQuake's NRML: one plane, several planes or a simple fault."""

from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.errors import InputError
from lossengine.hazard.rupture.traces import planes_of_trace
from lossengine.scenario.hazard.rupture_file import (
    RuptureFile,
    checked_strip,
    joined,
    stated_number,
    stated_point,
)
from lossengine.tables.xml import parse_xml

_KINDS = ("singlePlaneRupture", "multiPlanesRupture", "simpleFaultRupture")


def read_rupture_nrml(path: Path, label: str) -> RuptureFile:
    """The one rupture in a file. Strike and dip follow from the corners of a plane."""
    root = parse_xml(path, label)
    found = [element for element in root.iter() if element.tag.endswith("Rupture")]
    if len(found) > 1:
        raise InputError(f"this holds {len(found)} ruptures. Give each a file of its own.")
    if not found or found[0].tag not in _KINDS:
        held = f"a {found[0].tag}" if found else "no rupture"
        raise InputError(f"this holds {held}. Use a {', '.join(_KINDS[:-1])} or {_KINDS[-1]}.")
    rupture = found[0]
    values = {
        key: stated_number(key, rupture.findtext(key))
        for key in ("magnitude", "rake")
        if rupture.find(key) is not None
    }
    if rupture.find("hypocenter") is not None:
        values["lon"], values["lat"], values["depth_km"] = _point(rupture, "hypocenter")
    if rupture.tag == "simpleFaultRupture":
        strips = [_simple_fault(_child(rupture, "simpleFaultGeometry"))]
    else:
        _child(rupture, "planarSurface")
        surfaces = enumerate(rupture.iter("planarSurface"), start=1)
        strips = [_plane(surface, f"plane {number}") for number, surface in surfaces]
    return RuptureFile(joined(strips), values)


def _child(parent: Element, tag: str) -> Element:
    child = parent.find(f".//{tag}")
    if child is None:
        raise InputError(f"<{parent.tag}> has no <{tag}>. Add it.")
    return child


def _point(parent: Element, tag: str) -> list[float]:
    return stated_point(*map(_child(parent, tag).get, ("lon", "lat", "depth")))


def _plane(surface: Element, name: str) -> FloatArray:
    top, bottom = (
        np.array([_point(surface, f"{edge}Left"), _point(surface, f"{edge}Right")])
        for edge in ("top", "bottom")
    )
    return checked_strip(top, bottom, name)


def _simple_fault(geometry: Element) -> FloatArray:
    words = (_child(geometry, "posList").text or "").split()
    if len(words) % 2 or len(words) < 4:
        raise InputError("<posList> needs a longitude and a latitude for two points or more.")
    trace = [stated_point(lon, lat, 0) for lon, lat in zip(words[::2], words[1::2], strict=True)]
    upper, lower = (
        stated_number("depth_km", _child(geometry, f"{side}SeismoDepth").text)
        for side in ("upper", "lower")
    )
    dip = stated_number("dip", _child(geometry, "dip").text)
    return planes_of_trace(np.array(trace)[:, :2], dip, upper, lower)
