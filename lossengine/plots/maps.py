"""A Matplotlib map of one column of the geounits, with the earthquake, coasts and a scale."""

import math
import re
import textwrap
from collections.abc import Mapping, Sequence
from contextlib import suppress
from numbers import Real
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
from lossengine.plots.basemap import draw_land, name_towns
from lossengine.presentation.basemap import Bounds
from lossengine.presentation.geometry import (
    dimensions,
    earthquake_layers,
    in_degrees,
    station_points,
    without_collections,
)
from lossengine.presentation.map_classes import (
    NO_DATA_COLOUR,
    NO_DATA_LABEL,
    Classes,
    classify,
    with_breaks,
)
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
_HOLLOW: dict[str, Any] = {"mfc": "none", "mec": _INK, "linestyle": ""}
# Label, marker, size and z-order. Felt reports crowd in the towns, so they go under the dots.
_STATIONS = {"instruments": ("Recording station", "^", 5, 4), "felt": ("Felt report", "D", 3, 1.9)}
_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
_MANY = 3_000  # geounits, from which they are a texture and no longer single shapes
_LEGEND_PT, _MARGINS_PT = 125, 50


def plot_map(
    results: Results,
    column: str = "mdr",
    ax: Axes | None = None,
    *,
    scale: Sequence[Results] | Sequence[float] | None = None,
    legend: bool = True,
) -> Axes:
    """Map a numeric column of `results.geounits` on `ax`, or on a new figure.

    Maps that are given the same `scale` have the same colours. It is a list of all the results
    that will be shown, or the least and the greatest value, or the breaks between the classes.
    In subplots, one map may carry the `legend` for all. A figure that has no layout engine gets
    one, which makes room for legends.

    In an annual run, `mdr` and `loss` stand for `annual_mdr` and `annual_loss`. Geounits without
    a value are grey. An earthquake too far away to draw gets its distance in the legend.
    """
    geounits, info = results.geounits, results.info
    column = _numeric_column(geounits, column)
    layer = in_degrees(without_collections(geounits[[column, "geometry"]]))
    values = layer[column].to_numpy(dtype=float, na_value=np.nan)
    classes = _classes(values, column, results, scale)
    first_lon = shapely.get_coordinates(layer.geometry.dropna().head(100).to_numpy())[0, 0]
    shapes = _near(layer.geometry.to_numpy(), first_lon)
    earthquakes = {
        name: _near(found.geometry.to_numpy(), first_lon)
        for name, found in earthquake_layers(info).items()
    }
    bounds = _extent(shapes, earthquakes)

    ax = _laid_out(ax)
    _frame(ax, bounds)
    width_pt = _width_pt(ax, legend)
    _scale_bar(ax, bounds)
    draw_land(ax, bounds)
    order = np.argsort(np.nan_to_num(np.abs(values), nan=-1.0), kind="stable")  # worst on top
    colours, is_polygon = np.array(classes.colour(values))[order], dimensions(layer)[order] == 2
    _draw_polygons(ax, shapes[order][is_polygon], colours[is_polygon])
    dots, dot_pt = _draw_dots(ax, shapes[order][~is_polygon], colours[~is_polygon], width_pt)
    handles = class_handles(classes, bool(np.isnan(values).any()))
    handles += _draw_earthquakes(ax, earthquakes, bounds) + _draw_stations(ax, results, first_lon)
    if legend:
        add_legend(ax, handles, classes.title)
    stars = earthquakes.get("epicentres", [])
    name_towns(ax, width_pt, dots if len(dots) <= _MANY else dots[:0], dot_pt, stars, _INK)
    letters = max(int((width_pt + _LEGEND_PT * legend) / 6), 12)
    title = textwrap.fill(str(info.get("name") or ""), letters, max_lines=2, placeholder="…")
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


def _classes(values: FloatArray, column: str, results: Results, scale: Any) -> Classes:
    """The classes of the values, or those that every map with this `scale` gets."""
    if scale is None:
        return classify(values, column, results.info)
    scale = [scale] if isinstance(scale, Results) else list(scale)
    if scale and all(hasattr(each, "geounits") for each in scale):
        layers = [each.geounits for each in scale]
        columns = [each[_numeric_column(each, column)] for each in layers]
        scale = np.concatenate([each.to_numpy(float, na_value=np.nan) for each in columns])
    elif len(scale) < 2 or not all(isinstance(each, Real) for each in scale):
        raise InputError(
            "scale is a list of results, the two ends of a range, or a list of breaks."
        )
    elif len(scale) > 2:
        return with_breaks(scale, values, column, results.info)
    else:
        scale = np.linspace(scale[0], scale[1])
    classes = classify(scale, column, results.info)
    is_passed = ((values < classes.edges[0]) | (values > classes.edges[-1])).any()
    if is_passed and (column == "mmi" or column.endswith("_avoided") or len(classes.edges) < 3):
        raise InputError(f"The values of '{column}' pass the ends of the scale. Widen it.")
    return with_breaks(classes.edges, values, column, results.info) if is_passed else classes


def _laid_out(ax: Axes | None) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        return plt.subplots(**_FIGURE)[1]
    figure = ax.figure.figure
    if isinstance(figure, Figure) and figure.get_layout_engine() is None and len(figure.axes) > 1:
        with suppress(RuntimeError):  # a colour bar that was laid out by hand forbids it
            figure.set_layout_engine("constrained")
    return ax


def _width_pt(ax: Axes, has_legend: bool) -> float:
    """About how wide the map will be, once the figure is laid out."""
    cell = ax.get_position(original=True).transformed(ax.figure.transSubfigure)
    width_pt, height_pt = np.array(cell.size) * 72 / ax.figure.dpi * 1.15 - _MARGINS_PT
    shape = np.ptp(ax.get_xlim()) / np.ptp(ax.get_ylim()) / float(ax.get_aspect())
    return float(max(min(width_pt - _LEGEND_PT * has_legend, height_pt * shape), 60))


def _near(shapes: Any, lon: float) -> Any:
    """The shapes within 180° of `lon`, so that the date line does not split the map."""

    def shift(points: FloatArray) -> FloatArray:
        return np.asarray(points - np.round((points[:, :1] - lon) / 360.0) * [360.0, 0.0])

    return shapely.transform(shapes, shift)


def _extent(shapes: Any, earthquakes: Mapping[str, Any]) -> Bounds:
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


def _style(count: int) -> dict[str, Any]:
    return {
        "linewidths": 0 if count > _MANY else 0.15 if count > 300 else 0.3,
        "rasterized": count > _MANY,
        "ec": _EDGE,
    }


def _draw_polygons(ax: Axes, shapes: Any, colours: Any) -> None:
    parts, owner = shapely.get_parts(shapely.orient_polygons(shapes), return_index=True)
    if (is_drawn := (shapely.get_type_id(parts) == 3) & ~shapely.is_empty(parts)).any():
        style = _style(len(shapes)) | {"antialiaseds": len(shapes) <= _MANY}
        fills = colours[owner[is_drawn]]
        ax.add_collection(PathCollection(_paths(parts[is_drawn]), facecolors=fills, **style))


def _draw_dots(ax: Axes, shapes: Any, colours: Any, width_pt: float) -> tuple[FloatArray, float]:
    """Draw points, and lines as points. Returns where they are, and their radius in points."""
    dots, owner = shapely.get_coordinates(shapely.centroid(shapes), return_index=True)
    area = float(
        np.clip(width_pt**2 / 4 / max(len(dots), 1), 1.0 if len(dots) > _MANY else 9.0, 140.0)
    )
    if len(dots):
        ax.scatter(dots[:, 0], dots[:, 1], s=area, c=colours[owner], zorder=2, **_style(len(dots)))
    return dots, math.sqrt(area) / 2


def _draw_stations(ax: Axes, results: Results, lon: float) -> list[Artist]:
    handles: list[Artist] = []
    for kind, points in station_points(results).items():
        label, marker, size, level = _STATIONS[kind]
        places = shapely.get_coordinates(_near(shapely.points(points), lon)).T
        handles += ax.plot(
            *places, label=label, marker=marker, ms=size, mew=0.7, zorder=level, **_HOLLOW
        )
    return handles


def _paths(polygons: Any) -> list[Path]:
    """One path per polygon, holes included."""
    _, points, (rings, starts) = shapely.to_ragged_array(polygons, include_z=False)
    codes = np.full(len(points), Path.LINETO)
    codes[rings[:-1]] = Path.MOVETO
    codes[rings[1:] - 1] = Path.CLOSEPOLY
    cuts = rings[starts[1:-1]]
    return list(map(Path, np.split(points, cuts), np.split(codes, cuts)))


def _draw_earthquakes(ax: Axes, earthquakes: Mapping[str, Any], bounds: Bounds) -> list[Artist]:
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
        handles += ax.plot(
            *shapely.get_coordinates(epicentres).T,
            label=label,
            marker="*",
            ms=15,
            zorder=4,
            **_HOLLOW,
        )
    return handles


def _frame(ax: Axes, bounds: Bounds) -> None:
    west, south, east, north = bounds
    ax.set(xlim=(west, east), ylim=(south, north))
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


def _scale_bar(ax: Axes, bounds: Bounds) -> None:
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
