"""The names of the main towns on a Matplotlib map."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from lossengine.presentation.geometry import main_towns

_MOST_TOWNS = 12
# The room that a name takes, as shares of the map's width and height.
_LETTER, _LINE, _MARGIN = 0.018, 0.05, 0.09


def name_towns(ax: Axes, colour: str) -> None:
    """Mark the largest towns in view whose names have room, and credit their source."""
    (west, east), (south, north) = ax.get_xlim(), ax.get_ylim()
    middle = (west + east) / 2
    towns = main_towns(middle, (south + north) / 2, max(east - west, north - south))
    lon = middle + (towns["lon"] - middle + 180) % 360 - 180
    across, up = (lon - west) / (east - west), (towns["lat"] - south) / (north - south)
    halo = [withStroke(linewidth=2, foreground="white")]
    style: dict[str, Any] = {"color": colour, "path_effects": halo, "zorder": 5}
    taken: list[tuple[float, float, float]] = []
    for name, x, y, *place in zip(towns["name"], across, up, lon, towns["lat"], strict=True):
        end = x + _LETTER * (len(name) + 2)
        is_inside = x > 0 and end < 1 and _MARGIN < y < 1 - _LINE / 2
        is_free = not any(abs(y - at) < _LINE and x < b and a < end for a, b, at in taken)
        if is_inside and is_free and len(taken) < _MOST_TOWNS:
            taken.append((x, end, y))
            ax.plot(*place, "s", ms=2.5, **style)
            ax.annotate(
                name, tuple(place), (4, 0), textcoords="offset points", va="center", size=7, **style
            )
    if taken:
        credit = "Towns: GeoNames, CC BY 4.0"
        ax.text(0.99, 0.01, credit, transform=ax.transAxes, ha="right", va="bottom", size=5.5)
