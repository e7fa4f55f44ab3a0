"""Ruptures in OpenQuake's NRML: one plane, several planes, or a simple or a complex fault."""

from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.errors import InputError
from lossengine.hazard.rupture.planes import matched_edges, planes_of_grid
from lossengine.hazard.rupture.traces import planes_of_trace
from lossengine.interop.openquake.nrml import child
from lossengine.scenario.hazard.rupture_file import (
    MAX_PLANES,
    RuptureFile,
    checked_strip,
    joined,
    stated_number,
    stated_point,
)
from lossengine.tables.documents import parse_xml

_KINDS = ("singlePlaneRupture", "multiPlanesRupture", "simpleFaultRupture", "complexFaultRupture")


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
    if rupture.find("hypocenter") is not None or rupture.tag == "complexFaultRupture":
        values["lon"], values["lat"], values["depth_km"] = _point(rupture, "hypocenter")
    return RuptureFile(planes_in(rupture), values)


def planes_in(parent: Element) -> FloatArray:
    """The planes of the simple, complex or planar surfaces that an element holds."""
    if parent.tag == "simpleFaultRupture" or parent.find("simpleFaultGeometry") is not None:
        return joined([planes_of_trace(*simple_fault(child(parent, "simpleFaultGeometry")))])
    if parent.tag == "complexFaultRupture" or parent.find("complexFaultGeometry") is not None:
        child(parent, "complexFaultGeometry")
        return joined([complex_fault(each) for each in parent.iter("complexFaultGeometry")])
    child(parent, "planarSurface")
    surfaces = enumerate(parent.iter("planarSurface"), start=1)
    return joined([_plane(surface, f"plane {number}") for number, surface in surfaces])


def _point(parent: Element, tag: str) -> list[float]:
    return stated_point(*map(child(parent, tag).get, ("lon", "lat", "depth")))


def _plane(surface: Element, name: str) -> FloatArray:
    top, bottom = (
        np.array([_point(surface, f"{edge}Left"), _point(surface, f"{edge}Right")])
        for edge in ("top", "bottom")
    )
    return checked_strip(top, bottom, name)


def simple_fault(geometry: Element) -> tuple[FloatArray, float, float, float]:
    """A simple fault's trace, dip, and upper and lower depth."""
    words = (child(geometry, "posList").text or "").split()
    if len(words) % 2 or len(words) < 4:
        raise InputError("<posList> needs a longitude and a latitude for two points or more.")
    trace = [stated_point(lon, lat, 0) for lon, lat in zip(words[::2], words[1::2], strict=True)]
    upper, lower = (
        stated_number("depth_km", child(geometry, f"{side}SeismoDepth").text)
        for side in ("upper", "lower")
    )
    dip = stated_number("dip", child(geometry, "dip").text)
    return np.array(trace)[:, :2], dip, upper, lower


def complex_fault(geometry: Element) -> FloatArray:
    """The planes through a top edge, any intermediate edges and a bottom edge."""
    middle = geometry.findall("intermediateEdge")
    lines = [child(geometry, "faultTopEdge"), *middle, child(geometry, "faultBottomEdge")]
    grid = matched_edges([_edge(line) for line in lines], MAX_PLANES // (len(lines) - 1))
    outline = checked_strip(grid[0], grid[-1], "the complex fault")
    is_turned = (outline[0, 0] != grid[0, 0]).any()
    return planes_of_grid(grid[:, ::-1] if is_turned else grid)


def _edge(line: Element) -> FloatArray:
    words = (child(line, "posList").text or "").split()
    if len(words) % 3 or len(words) < 6:
        raise InputError(
            f"<{line.tag}> needs a longitude, a latitude and a depth for two points or more."
        )
    points = np.array([stated_point(*words[at : at + 3]) for at in range(0, len(words), 3)])
    if not np.ptp(points[:, :2], axis=0).any():
        raise InputError(f"<{line.tag}> has no length. Give it two different points.")
    return points
