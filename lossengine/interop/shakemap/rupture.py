"""ShakeMap's rupture.json: GeoJSON whose rings outline the segments of a rupture in depth."""

from pathlib import Path
from typing import Any

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.errors import InputError
from lossengine.scenario.hazard.rupture_file import (
    RuptureFile,
    checked_strip,
    joined,
    stated_number,
    stated_point,
)
from lossengine.tables.documents import read_json

_METADATA = {"magnitude": "mag", "lon": "lon", "lat": "lat", "depth_km": "depth", "rake": "rake"}
_RAKE_OF_MECHANISM = {"SS": 0.0, "RS": 90.0, "NM": -90.0}


def read_rupture_json(path: Path, label: str) -> RuptureFile | None:
    """The rupture in a file; None if the file holds lines, which are fault traces."""
    document = read_json(path, label)
    try:
        geometries = [f.get("geometry", f) for f in document.get("features", [document])]
        if any("LineString" in geometry["type"] for geometry in geometries):
            return None
        return _rupture(document.get("metadata", {}), geometries)
    except (AttributeError, KeyError, TypeError):
        raise InputError(
            "this is neither a ShakeMap rupture.json nor a fault trace. It needs GeoJSON features "
            "with polygons of longitude, latitude and depth, or with lines."
        ) from None


def _rupture(metadata: dict[str, Any], geometries: list[dict[str, Any]]) -> RuptureFile:
    values = {
        key: stated_number(key, metadata[name])
        for key, name in _METADATA.items()
        if metadata.get(name) not in (None, "")
    }
    # Where it has no rake, ShakeMap writes 0, or 45 as its default for the mechanism ALL.
    mechanism = str(metadata.get("mech")).strip().upper()
    if not values.get("rake") or (values["rake"], mechanism) == (45, "ALL"):
        values.pop("rake", None)
        if mechanism in _RAKE_OF_MECHANISM:
            values["rake"] = _RAKE_OF_MECHANISM[mechanism]
    rings = []
    for geometry in geometries:
        if geometry["type"] != "Point":
            coordinates = geometry["coordinates"]
            polygons = {"Polygon": [coordinates], "MultiPolygon": coordinates}[geometry["type"]]
            rings += [ring for polygon in polygons for ring in polygon]  # segments, not holes
    strips = [_strip(ring, f"segment {number}") for number, ring in enumerate(rings, start=1)]
    return RuptureFile(joined(strips) if strips else None, values)


def _strip(ring: list[list[Any]], name: str) -> FloatArray:
    """A ring runs along the top edge, and back along the bottom edge with as many points."""
    if any(len(point) != 3 for point in ring):
        raise InputError(f"{name} needs a longitude, a latitude and a depth in km at every point.")
    points = np.array([stated_point(*point) for point in ring])
    if len(points) > 1 and np.allclose(points[0], points[-1], rtol=0, atol=1e-7):
        points = points[:-1]
    half, odd = divmod(len(points), 2)
    if half < 2 or odd:
        raise InputError(
            f"{name} has {len(points)} corners. List its top edge, then its bottom edge backwards, "
            "with the same number of points on each."
        )
    for first in range(len(points)):  # a GIS may start a ring at any of its corners
        turned = np.roll(points, -first, axis=0)
        if turned[:half, 2].max() < turned[half:, 2].min():
            points = turned
            break
    return checked_strip(points[:half], points[half:][::-1], name)
