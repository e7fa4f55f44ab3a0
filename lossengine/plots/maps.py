"""A Matplotlib map of one column of the geounits, with the earthquake, towns and a scale."""

import math
import re
import textwrap
from collections.abc import Mapping
from os import PathLike
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.path import Path
from matplotlib.ticker import FuncFormatter, MaxNLocator
from pyproj import Geod

from lossengine.arrays import FloatArray
from lossengine.constants import EARTH_RADIUS_KM
from lossengine.errors import InputError, suggestion
from lossengine.plots.towns import name_towns
from lossengine.presentation.geometry import (
    dimensions,
    earthquake_layers,
    in_degrees,
    without_collections,
)
from lossengine.presentation.map_classes import NO_DATA_COLOUR, NO_DATA_LABEL, Classes, classify
from lossengine.results.results import Results

_KM_PER_DEGREE = math.radians(EARTH_RADIUS_KM)
_FIGURE: dict[str, Any] = {"figsize": (8.5, 5.5), "layout": "compressed"}
_INK = "#1a1a1a"
_EDGE = "#666666"
_LINES: dict[str, tuple[str, dict[str, Any]]] = {
    "areas": ("Source area", {"linewidth": 0.9, "linestyle": ":"}),
    "ruptures": ("Rupture, from above", {"linewidth": 0.9, "linestyle": "--"}),
    "faults": ("Fault", {"linewidth": 2.0}),
    "traces": ("Top of the rupture", {"linewidth": 2.0}),
}
_STAR: dict[str, Any] = {"marker": "*", "ms": 15, "mfc": "white", "mec": _INK, "linestyle": ""}
_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
_Bounds = tuple[float, float, float, float]  # west, south, east, north


def plot_map(results: Results, column: str = "mdr", ax: Axes | None = None) -> Axes:
    """Map a numeric column of `results.geounits` on `ax`, or on a new figure.

    In an annual run, `mdr` and `loss` stand for `annual_mdr` and `annual_loss`. Geounits without
    a value are grey. An earthquake too far away to draw gets its distance in the legend.
    """
    geounits, info = results.geounits, results.info
    column = _numeric_column(geounits, column)
    if ax is None:
        import matplotlib.pyplot as plt

        _, ax = plt.subplots(**_FIGURE)
    layer = in_degrees(without_collections(geounits[[column, "geometry"]]))
    first_lon = shapely.get_coordinates(layer.geometry.dropna().head(100).to_numpy())[0, 0]
    shapes = _near(layer, first_lon)
    earthquakes = {k: _near(v, first_lon) for k, v in earthquake_layers(info).items()}
    bounds = _extent(shapes, earthquakes)

    values = layer[column].to_numpy(dtype=float, na_value=np.nan)
    classes = classify(values, column, info)
    order = np.argsort(np.nan_to_num(np.abs(values), nan=-1.0), kind="stable")  # worst on top
    colours = np.array(classes.colour(values))
    _draw_geounits(ax, shapes[order], colours[order], dimensions(layer)[order])
    handles = class_handles(classes, bool(np.isnan(values).any()))
    add_legend(ax, handles + _draw_earthquakes(ax, earthquakes, bounds), classes.title)
    _frame(ax, bounds)
    _scale_bar(ax, bounds)
    name_towns(ax, _INK)
    title = textwrap.shorten(str(info.get("name") or ""), 70, placeholder="…")
    ax.set_title(title, loc="left", fontsize=11, parse_math=False)
    return ax


def save_map(results: Results, column: str, path: PathLike[str]) -> None:
    """Draw a map into a file, with no window and no change to pyplot's figures."""
    figure = Figure(**_FIGURE)
    plot_map(results, column, figure.add_subplot())
    figure.savefig(path, dpi=150, bbox_inches="tight")


def class_handles(classes: Classes, has_missing: bool) -> list[Artist]:
    """Legend entries, highest class first."""
    entries = list(zip(classes.colours, classes.labels, strict=True))[::-1]
    entries += [(NO_DATA_COLOUR, NO_DATA_LABEL)] if has_missing else []
    return [Patch(fc=colour, ec=_EDGE, lw=0.5, label=label) for colour, label in entries]


def add_legend(ax: Axes, handles: list[Artist], title: str) -> None:
    unbroken = re.sub(r"\([^()]*\)$", lambda unit: unit[0].replace(" ", "\xa0"), title)
    legend = ax.legend(
        handles=handles,
        title=textwrap.fill(unbroken, 28).replace("\xa0", " "),
        title_fontproperties={"weight": "bold", "size": 9},
        fontsize=9,
        alignment="left",
        loc="upper left",
        bbox_to_anchor=(1.02, 1.0),
        borderaxespad=0,
        frameon=False,
    )
    legend.get_title().set_parse_math(False)


def _numeric_column(geounits: gpd.GeoDataFrame, column: str) -> str:
    numeric = list(geounits.select_dtypes(["number", "bool"]).columns)
    for name in (column, f"annual_{column}"):
        if name in numeric:
            return name
    raise InputError(f"The geounits have no numbers in '{column}'. {suggestion(column, numeric)}")


def _near(layer: gpd.GeoDataFrame, lon: float) -> Any:
    """The layer's shapes within 180° of `lon`, so that the date line does not split the map."""

    def shift(points: FloatArray) -> FloatArray:
        return np.asarray(points - np.round((points[:, :1] - lon) / 360.0) * [360.0, 0.0])

    return shapely.transform(layer.geometry.to_numpy(), shift)


def _extent(shapes: Any, earthquakes: Mapping[str, Any]) -> _Bounds:
    """The geounits, and the nearest part of an earthquake if that leaves them large enough."""
    region = shapely.envelope(shapely.multipoints(shapely.total_bounds(shapes).reshape(2, 2)))
    west, south, east, north = region.bounds
    squeeze = max(math.cos(math.radians((south + north) / 2)), 0.01)
    size = max((east - west) * squeeze, north - south, 0.01)
    links = [shapely.shortest_line(region, found) for found in earthquakes.values()]
    nearby = [link for group in links for link in group if link.length < 0.6 * size]
    west, south, east, north = shapely.total_bounds([region, *nearby])
    half_width = 0.5 * max(east - west, 0.6 * size / squeeze) + 0.08 * size / squeeze
    half_height = 0.5 * max(north - south, 0.6 * size) + 0.08 * size
    lon, lat = (west + east) / 2, (south + north) / 2
    return lon - half_width, lat - 1.12 * half_height, lon + half_width, lat + half_height


def _draw_geounits(ax: Axes, shapes: Any, colours: Any, dimension: Any) -> None:
    many = len(shapes) > 3_000
    style: dict[str, Any] = {"linewidths": 0 if many else 0.3, "rasterized": many}
    parts, owner = shapely.get_parts(shapely.orient_polygons(shapes), return_index=True)
    is_polygon = (shapely.get_type_id(parts) == 3) & ~shapely.is_empty(parts)
    if is_polygon.any():
        fills = colours[owner[is_polygon]]
        paths = _paths(parts[is_polygon])
        ax.add_collection(
            PathCollection(
                paths, facecolors=fills, edgecolors=_EDGE, antialiaseds=not many, **style
            )
        )
    points, owner = shapely.get_coordinates(
        shapely.centroid(shapes[dimension < 2]), return_index=True
    )
    if len(points):
        size = min(140.0, max(1.0, 45_000 / len(points)))
        fills = colours[dimension < 2][owner]
        ax.scatter(points[:, 0], points[:, 1], s=size, c=fills, edgecolors=_EDGE, **style)


def _paths(polygons: Any) -> list[Path]:
    """One path per polygon, holes included."""
    _, points, (rings, starts) = shapely.to_ragged_array(polygons, include_z=False)
    codes = np.full(len(points), Path.LINETO)
    codes[rings[:-1]] = Path.MOVETO
    codes[rings[1:] - 1] = Path.CLOSEPOLY
    cuts = rings[starts[1:-1]]
    return list(map(Path, np.split(points, cuts), np.split(codes, cuts)))


def _draw_earthquakes(ax: Axes, earthquakes: Mapping[str, Any], bounds: _Bounds) -> list[Artist]:
    view = shapely.box(*bounds)
    handles: list[Artist] = []
    for name, (label, style) in _LINES.items():
        if name not in earthquakes or not shapely.intersects(earthquakes[name], view).any():
            continue
        shapes = earthquakes[name]
        if name == "ruptures" and shapely.is_empty(shapely.buffer(shapes, -1e-3)).all():
            continue  # vertical: the top edge is all there is to see
        edges = shapely.boundary(shapes) if name in ("areas", "ruptures") else shapes
        lines = [shapely.get_coordinates(line) for line in shapely.get_parts(edges)]
        ax.add_collection(LineCollection(lines, color=_INK, zorder=3, **style))
        handles.append(Line2D([], [], color=_INK, label=label, **style))
    if "epicentres" in earthquakes:
        epicentres = earthquakes["epicentres"]
        label = "Epicentre"
        if not shapely.intersects(epicentres, view).any():
            nearest = min(epicentres, key=view.distance)
            azimuth, _, metres = Geod(ellps="WGS84").inv(
                *view.centroid.coords[0], *nearest.coords[0]
            )
            direction = _COMPASS[round(azimuth / 45) % 8]
            label += f", {metres / 1000:,.0f} km {direction}\nof the map's centre"
        handles += ax.plot(*shapely.get_coordinates(epicentres).T, label=label, zorder=4, **_STAR)
    return handles


def _frame(ax: Axes, bounds: _Bounds) -> None:
    west, south, east, north = bounds
    ax.set(xlim=(west, east), ylim=(south, north), facecolor="#f7f7f5")
    ax.set_aspect(1 / max(math.cos(math.radians((south + north) / 2)), 0.01))
    for axis, signs in ((ax.xaxis, "EW"), (ax.yaxis, "NS")):
        axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(FuncFormatter(lambda at, _, signs=signs: _degrees(at, signs)))
    ax.tick_params(labelsize=8, colors=_EDGE)
    for spine in ax.spines.values():
        spine.set_color("#bbbbbb")


def _degrees(value: float, signs: str) -> str:
    value = round(value - 360 * round(value / 360), 6)
    return f"{abs(value):g}°{signs[int(value < 0)]}"


def _scale_bar(ax: Axes, bounds: _Bounds) -> None:
    """A bar of a round length, true at the map's middle latitude."""
    west, south, east, north = bounds
    km_per_degree = _KM_PER_DEGREE * math.cos(math.radians((south + north) / 2))
    most_km = 0.3 * (east - west) * km_per_degree
    decade = 10.0 ** math.floor(math.log10(most_km))
    km = next(decade * factor for factor in (5, 2, 1) if decade * factor <= most_km)
    start, lat = west + 0.04 * (east - west), south + 0.04 * (north - south)
    end = start + km / km_per_degree
    ax.plot([start, end], [lat, lat], color=_INK, lw=2.5, solid_capstyle="butt", gid="scale")
    ax.annotate(
        f"{km:,g} km", (end, lat), (4, 0), textcoords="offset points", va="center", fontsize=8
    )
