"""The coasts, borders and towns of a Matplotlib map."""

from itertools import product
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patheffects import withStroke

from lossengine.arrays import FloatArray
from lossengine.presentation import basemap

_MOST_TOWNS, _SQUARE_POINTS_A_TOWN = 12, 9_000
_LETTER_PT, _LINE_PT, _DOT_PT, _FOOT_PT = 4.2, 8.0, 2.5, 22.0
_REACHES_PT = (6, 14, 24, 36, 52, 72)
_DIRECTIONS = [(1, 0), (-1, 0), (0, 1), (0, -1), (0.7, 0.7), (-0.7, 0.7), (0.7, -0.7), (-0.7, -0.7)]


def draw_land(ax: Axes, bounds: basemap.Bounds) -> None:
    """Land and sea below the results. Coasts and borders lie above polygons and below dots."""
    west, south, east, north = bounds
    margin = max(east - west, north - south)
    wide = (west - margin, south - margin, east + margin, north + margin)
    outlines = [
        shapely.get_coordinates(part.exterior)
        for _, part in basemap.countries_in(wide, margin / 2000)
    ]
    ax.set_facecolor(basemap.SEA if outlines else basemap.LAND)
    fill = PolyCollection(outlines, fc=basemap.LAND, ec="none", zorder=0.5)
    lines = PolyCollection(outlines, fc="none", ec=basemap.COAST, lw=0.6, zorder=1.5, gid="coasts")
    for each in (fill, lines):
        ax.add_collection(each, autolim=False)
    style: dict[str, Any] = {"ha": "right", "va": "bottom", "size": 5, "color": "#566170"}
    ax.text(0.99, 0.005, basemap.CREDIT.replace(". ", "\n"), transform=ax.transAxes, **style)


def name_towns(
    ax: Axes, width_pt: float, dots: FloatArray, dot_pt: float, stars: Any, colour: str
) -> None:
    """Name the largest towns in view, each where it covers no other name and none of the `dots`.

    A name that stands off its town has a line to it. The town's mark lies below the dots.
    No line crosses one of the `stars`, which it would seem to name.
    """
    (west, east), (south, north) = ax.get_xlim(), ax.get_ylim()
    middle, per_degree = (
        (west + east) / 2,
        width_pt / (east - west) * np.array([1, ax.get_aspect()]),
    )
    towns = basemap.main_towns(middle, (south + north) / 2, max(east - west, north - south))
    places = np.column_stack([middle + (towns["lon"] - middle + 180) % 360 - 180, towns["lat"]])
    size = (east - west, north - south) * per_degree
    centres = (dots - (west, south)) * per_degree
    dots_tree = shapely.STRtree(shapely.box(*(centres - dot_pt).T, *(centres + dot_pt).T))
    names: list[shapely.Polygon] = []
    epicentres = shapely.points((shapely.get_coordinates(stars) - (west, south)) * per_degree)
    frame = shapely.box(0, _FOOT_PT, *size)
    style: dict[str, Any] = {"color": colour, "size": 7, "ha": "center", "va": "center"}
    style["path_effects"] = [withStroke(linewidth=1.5, foreground="#ffffffdd")]
    for name, place in zip(towns["name"], places, strict=True):
        at, half = (
            (place - (west, south)) * per_degree,
            np.array([_LETTER_PT * len(name), _LINE_PT]) / 2,
        )
        if not frame.contains(shapely.Point(at)):
            continue
        for reach, direction in product(_REACHES_PT, _DIRECTIONS):
            offset = np.multiply(direction, reach) + np.sign(direction) * half
            box = shapely.box(*(at + offset - half), *(at + offset + half))
            is_free = not shapely.intersects(box, names).any() and not len(dots_tree.query(box))
            leader = shapely.linestrings([at, at + offset])
            is_free &= reach == _REACHES_PT[0] or not shapely.dwithin(leader, epicentres, 7).any()
            if is_free and frame.contains(box):
                names.append(box)
                ax.plot(*place, "o", ms=_DOT_PT, mfc="none", mec=colour, mew=0.6, zorder=1.7)
                line = (
                    {"arrowstyle": "-", "lw": 0.4, "shrinkA": 0} if reach > _REACHES_PT[0] else None
                )
                ax.annotate(
                    name,
                    tuple(place),
                    tuple(offset),
                    textcoords="offset points",
                    arrowprops=line,
                    zorder=2.5,
                    **style,
                )
                break
        if len(names) >= min(_MOST_TOWNS, size.prod() / _SQUARE_POINTS_A_TOWN):
            return
