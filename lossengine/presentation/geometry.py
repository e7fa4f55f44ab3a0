"""Geometry for maps and GIS files: the geounits, the ruptures and the sources."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from lossengine.arrays import FloatArray, IntArray
from lossengine.hazard.fields.station_fit import USED
from lossengine.hazard.rupture.orientations import STRIKES
from lossengine.results.results import WGS84, Results
from lossengine.run_info import RunInfo


def in_degrees(layer: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """The layer in WGS 84 longitude and latitude."""
    return layer if layer.crs.equals(WGS84, ignore_axis_order=True) else layer.to_crs(WGS84)


def without_collections(layer: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """The layer with each geometry collection cut down to its polygons, else lines, else points.

    Mending an outline can leave a stray line beside it. A shapefile cannot hold the two together.
    """
    shapes = layer.geometry.to_numpy(copy=True)
    is_mixed = shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION
    if not is_mixed.any():
        return layer
    joiners = (shapely.multipoints, shapely.multilinestrings, shapely.multipolygons)
    for index in np.flatnonzero(is_mixed):
        parts, dimension = shapely.get_parts(shapes[index]), shapely.get_dimensions(shapes[index])
        while (shapely.get_type_id(parts) > shapely.GeometryType.POLYGON).any():
            parts = shapely.get_parts(parts)
        shapes[index] = joiners[dimension](parts[shapely.get_dimensions(parts) == dimension])
    return layer.set_geometry(shapes, crs=layer.crs)


def dimensions(layer: gpd.GeoDataFrame) -> IntArray:
    """0 for each point, 1 for a line and 2 for a polygon. A missing shape counts as the largest."""
    found = shapely.get_dimensions(layer.geometry.to_numpy())
    return np.where(found < 0, max(found.max(), 0), found)


def earthquake_layers(info: RunInfo) -> dict[str, gpd.GeoDataFrame]:
    """Those of `ruptures`, `traces`, `epicentres`, `faults` and `areas` that the run has.

    A rupture is its planes seen from above. A vertical one has no area, so `traces`, the top
    edges, are a layer too. A rupture of unknown strike has only its epicentre.
    """
    rows: dict[str, list[dict[str, Any]]] = {
        name: [] for name in ("areas", "ruptures", "faults", "traces", "epicentres")
    }
    origins = Counter(map(_origin, info.get("ruptures") or ()))
    for rupture in info.get("ruptures") or ():
        facts = {"name": rupture.get("name")}
        facts |= {key: np.float64(rupture.get(key)) for key in ("magnitude", "depth_km")}
        if rupture.get("lon") is not None:
            epicentre = shapely.Point(rupture["lon"], rupture["lat"])
            rows["epicentres"].append(facts | {"geometry": epicentre})
        planes = rupture.get("planes")
        if planes is not None and len(planes) and origins[_origin(rupture)] < STRIKES:
            corners = np.array(planes, dtype=float)
            corners[..., 0] = _unwrapped(corners[..., 0])
            facts |= {"top_km": corners[..., 2].min(), "bottom_km": corners[..., 2].max()}
            edges = shapely.multilinestrings(shapely.linestrings(corners[:, :2, :2]))
            rows["traces"].append(facts | {"geometry": edges})
            rows["ruptures"].append(facts | {"geometry": _footprint(corners[..., :2])})
    for source in info.get("sources") or ():
        outline = np.array(source["outline"], dtype=float)[:, :2]
        outline[:, 0] = _unwrapped(outline[:, 0])
        is_area = source["kind"] == "area"
        if len(outline) >= (3 if is_area else 2):
            shape = shapely.Polygon(outline) if is_area else shapely.LineString(outline)
            rows["areas" if is_area else "faults"].append(
                {"name": source["name"], "geometry": shape}
            )
    return {name: gpd.GeoDataFrame(found, crs=WGS84) for name, found in rows.items() if found}


def _origin(rupture: Mapping[str, Any]) -> tuple[Any, ...]:
    return tuple(rupture.get(key) for key in ("magnitude", "lon", "lat", "depth_km"))


def _unwrapped(lon: FloatArray) -> FloatArray:
    """Longitudes within 180° of the first, so that a shape does not jump at the date line."""
    return np.asarray(lon - 360.0 * np.round((lon - lon.flat[0]) / 360.0))


def _footprint(corners: FloatArray) -> shapely.MultiPolygon:
    """A valid polygon even for vertical planes, which get a width of about 20 cm."""
    planes = shapely.convex_hull(shapely.multipoints(corners))
    whole = shapely.union_all(shapely.buffer(planes, 1e-6, cap_style="square", join_style="mitre"))
    return shapely.multipolygons(shapely.get_parts(whole))


def station_points(results: Results) -> dict[str, FloatArray]:
    """The lon and lat of the `instruments` and of the `felt` reports that the shaking follows."""
    if (table := results.tables.get("stations")) is None:
        return {}
    used = table[table["status"] == USED].drop_duplicates(["lon", "lat", "kind"])
    kinds = used.groupby(np.where(used["kind"] == "felt", "felt", "instruments"))
    return {kind: rows[["lon", "lat"]].to_numpy(float) for kind, rows in kinds}
