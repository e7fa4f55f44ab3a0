"""The map's geometry, as whole numbers on a grid running east and north of the region's middle."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import shapely

from lossengine.arrays import FloatArray, IntArray
from lossengine.constants import EARTH_RADIUS_KM
from lossengine.presentation import basemap
from lossengine.presentation.geometry import (
    earthquake_layers,
    in_degrees,
    station_points,
    without_collections,
)
from lossengine.presentation.lifelines import HARM, harm_classes, lifeline_layers
from lossengine.presentation.map_classes import NO_DATA_COLOUR, NO_DATA_LABEL
from lossengine.results.results import Results

# With the values and names of 100,000 geounits, this many keep the page under 15 MB.
MOST_VERTICES = 1_500_000
_FEWEST_STEPS, _MOST_STEPS = 2**14, 2**24  # of the grid, across the region
_STEPS_IN_A_POLYGON = 128  # across a small one
_SMALLEST_REGION_DEG, _AROUND_ONE_PLACE_DEG = 0.01, 0.5
_SAMPLE, _MOST_LIFELINES = 2000, 20_000
_LEAST_SURROUNDINGS_DEG, _LAND_STEP_DEG = 7.0, 0.001


def map_shapes(results: Results) -> tuple[dict[str, Any], dict[str, IntArray]]:
    """A description of the grid with the earthquakes on it, and the geounits' coordinates.

    Coordinates are differences from the one before. A geounit without rings is a point.
    """
    layer = in_degrees(without_collections(results.geounits[["geometry"]]))
    places = results.tables["geounits"][["lon", "lat"]].to_numpy(float)
    lon = math.degrees(np.angle(np.exp(1j * np.radians(places[:, 0])).sum()))
    lat = (places[:, 1].min() + places[:, 1].max()) / 2
    squeeze = max(math.cos(math.radians(lat)), 0.01)

    def project(points: FloatArray) -> FloatArray:
        east = (points[:, 0] - lon + 180) % 360 - 180  # the date line must not split the region
        return np.column_stack([east * squeeze, points[:, 1] - lat])

    shapes = layer.geometry.to_numpy()
    owners = np.flatnonzero((shapely.get_dimensions(shapes) == 2) & ~shapely.is_empty(shapes))
    polygons, places = shapely.transform(shapes[owners], project), project(places)
    boxes = shapely.bounds(polygons)
    corners = np.vstack([places, boxes.reshape(-1, 2)])
    extent = max(np.ptp(corners, axis=0).max(), _SMALLEST_REGION_DEG)
    sizes = (boxes[:, 2:] - boxes[:, :2]).max(axis=1)
    fine = np.quantile(sizes, 0.1) / _STEPS_IN_A_POLYGON if len(owners) else extent / len(places)
    step = float(np.clip(fine, extent / _MOST_STEPS, extent / _FEWEST_STEPS))

    parts, part_owner = shapely.get_parts(_thinned(polygons, sizes, step), return_index=True)
    rings, ring_part = shapely.get_rings(parts, return_index=True)
    arrays = {
        "rings": np.bincount(owners[part_owner[ring_part]], minlength=len(places)),
        "ring_sizes": shapely.get_num_coordinates(rings),
    }
    for name, points in (("place", places), ("vertex", shapely.get_coordinates(rings))):
        steps = np.diff(np.rint(points / step).astype(np.int64), axis=0, prepend=0)
        arrays |= {f"{name}_x": steps[:, 0], f"{name}_y": steps[:, 1]}
    earthquakes = {
        name: [np.rint(project(line) / step).tolist() for line in _lines(found.geometry.to_numpy())]
        for name, found in earthquake_layers(results.info).items()
    }
    grid = {"lat": lat, "step_deg": step, "step_km": step * math.radians(EARTH_RADIUS_KM)}
    grid["spacing"] = _spacing(np.delete(places, owners, axis=0)) / step
    named = basemap.main_towns(
        lon, lat, float(extent) if len(places) > 1 else _AROUND_ONE_PLACE_DEG
    )
    spots = np.rint(project(named[["lon", "lat"]].to_numpy()) / step).tolist()
    towns = [[name, *spot] for name, spot in zip(named["name"], spots, strict=True)]
    stations = {
        kind: [[spot] for spot in np.rint(project(points) / step).tolist()]
        for kind, points in station_points(results).items()
    }
    header = {"grid": grid, "earthquakes": earthquakes, "stations": stations, "towns": towns}
    header["lifelines"] = _lifelines(results, lambda points: np.rint(project(points) / step))
    land, land_arrays = _land(lon, lat, squeeze, float(extent), step)
    return header | {"land": land}, arrays | land_arrays


def _lifelines(results: Results, on_grid: Callable[[FloatArray], FloatArray]) -> Any:
    """The lines and points of each layer by class, the worst last; None if there are none."""
    if not (layers := lifeline_layers(results)):
        return None
    classes, drawn = harm_classes(results), []
    for name, layer in layers.items():
        worst = layer.sort_values(HARM, ascending=False, kind="stable").head(_MOST_LIFELINES)
        shapes = shapely.transform(worst.geometry.to_numpy(), on_grid)
        for index, own in worst.assign(at=range(len(worst))).groupby(classes.index(worst[HARM])):
            lines = _lines(shapely.simplify(shapes[own["at"]], 1.0))
            drawn.append((int(index) + 1, name, [line.astype(int).tolist() for line in lines]))
    is_cut = any(len(layer) > _MOST_LIFELINES for layer in layers.values())
    return {
        "title": classes.title + f" (the worst {_MOST_LIFELINES:,} of each kind)" * is_cut,
        "colours": [NO_DATA_COLOUR, *classes.colours],
        "labels": [NO_DATA_LABEL, *classes.labels],
        "drawn": sorted(drawn, key=lambda each: (each[1] != "lifeline_lines", each[0])),
    }


def _land(
    lon: float, lat: float, squeeze: float, extent: float, step: float
) -> tuple[dict[str, Any], dict[str, IntArray]]:
    """The coasts and borders around the region. They have a coarser grid, `scale` steps wide."""
    reach = min(max(1.5 * extent, _LEAST_SURROUNDINGS_DEG), 180.0)
    across = min(reach / squeeze, 180.0)
    bounds = (lon - across, lat - reach, lon + across, lat + reach)
    pieces = basemap.countries_in(bounds, max(extent / 2000, _LAND_STEP_DEG))
    rings = [part.exterior for _, part in pieces]
    corners = (shapely.get_coordinates(rings) - (lon, lat)) * (squeeze, 1) / _LAND_STEP_DEG
    steps = np.diff(np.rint(corners).astype(np.int64), axis=0, prepend=0)
    sizes = np.array([len(ring.coords) for ring in rings], dtype=np.int64)
    names = {}
    core = shapely.box(lon - across / 2, lat - reach / 2, lon + across / 2, lat + reach / 2)
    for name, part in sorted(pieces, key=lambda piece: -piece[1].area):
        if name not in names and (seen := part.intersection(core)).area > core.area / 50:
            middle = shapely.get_coordinates(shapely.maximum_inscribed_circle(seen, reach / 50))[0]
            names[name] = np.rint((middle - (lon, lat)) * (squeeze, 1) / step).tolist()
    land = {"scale": _LAND_STEP_DEG / step, "reach": reach / step, "countries": names}
    land["colours"] = {"land": basemap.LAND, "sea": basemap.SEA, "coast": basemap.COAST}
    return land, {"land_sizes": sizes, "land_x": steps[:, 0], "land_y": steps[:, 1]}


def _spacing(points: FloatArray) -> float:
    """The usual distance to the nearest other point, which sizes the dots; 0 if there is none."""
    dots = shapely.points(np.unique(points, axis=0))
    sample = dots[:: len(dots) // _SAMPLE + 1]
    _, gaps = shapely.STRtree(dots).query_nearest(sample, exclusive=True, return_distance=True)
    return float(np.median(gaps)) if len(gaps) else 0.0


def _thinned(polygons: Any, sizes: FloatArray, step: float) -> Any:
    """The outlines, simplified in proportion to their size until they fit the page."""
    if shapely.get_num_coordinates(polygons).sum() <= MOST_VERTICES:
        return polygons
    every = len(polygons) // _SAMPLE + 1  # a sample finds the tolerance at little cost
    for share in np.geomspace(1 / 1024, 1 / 4, 17):
        tolerance = np.maximum(sizes * share, step)
        kept = shapely.get_num_coordinates(_simplified(polygons[::every], tolerance[::every]))
        if kept.sum() * every <= MOST_VERTICES:
            break
    return _simplified(polygons, tolerance)


def _simplified(polygons: Any, tolerance: FloatArray) -> Any:
    simpler = shapely.simplify(polygons, tolerance, preserve_topology=False)
    vanished = shapely.is_empty(simpler)
    simpler[vanished] = shapely.oriented_envelope(polygons[vanished])
    return simpler


def _lines(shapes: Any) -> list[FloatArray]:
    parts = shapely.get_parts(shapes)
    outlines = np.where(shapely.get_dimensions(parts) == 2, shapely.get_exterior_ring(parts), parts)
    return [shapely.get_coordinates(line) for line in outlines]
