"""Map classes: round breaks and colours that colour-blind readers can tell apart."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from lossengine.arrays import FloatArray, IntArray
from lossengine.errors import InputError
from lossengine.presentation.quantities import Quantity, describe_in, rounded
from lossengine.run_info import RunInfo

NO_DATA_COLOUR = "#bdbdbd"
NO_DATA_LABEL = "No data"
# ColorBrewer schemes (Cynthia Brewer, Apache 2.0), each ordered by lightness.
_DAMAGE = ("#ffffb2", "#fed976", "#feb24c", "#fd8d3c", "#fc4e2a", "#e31a1c", "#b10026")  # YlOrRd
_PEOPLE = ("#feebe2", "#fcc5c0", "#fa9fb5", "#f768a1", "#dd3497", "#ae017e", "#7a0177")  # RdPu
_SHAKING = ("#ffffcc", "#c7e9b4", "#7fcdbb", "#41b6c4", "#1d91c0", "#225ea8", "#0c2c84")  # YlGnBu
_BETTER = ("#eff3ff", "#c6dbef", "#9ecae1", "#6baed6", "#4292c6", "#2171b5", "#084594")  # Blues
_WORSE = ("#fdae6b", "#f16913", "#a63603")  # from Oranges
_UNCHANGED = "#ffffff"
_MOST_CLASSES = 7
# The words and colours of USGS ShakeMap's legend, from intensity I up.
INTENSITIES = {
    "I Not felt": "#ffffff",
    "II Weak": "#bfccff",
    "III Weak": "#a0e6ff",
    "IV Light": "#80ffff",
    "V Moderate": "#7aff93",
    "VI Strong": "#ffff00",
    "VII Very strong": "#ffc800",
    "VIII Severe": "#ff9100",
    "IX Violent": "#ff0000",
    "X+ Extreme": "#c80000",
}


@dataclass(frozen=True)
class Classes:
    """Class i holds stored values from `edges[i]` up to, but not including, `edges[i + 1]`.

    The last class includes its upper edge. With no data at all there are no classes.
    """

    edges: tuple[float, ...]
    colours: tuple[str, ...]
    labels: tuple[str, ...]
    title: str

    def index(self, values: ArrayLike) -> IntArray:
        """The class of each value, or -1 where it is missing."""
        numbers = np.asarray(values, dtype=float)
        found = np.searchsorted(self.edges[1:-1], numbers, side="right")
        return np.where(np.isfinite(numbers), found, -1)

    def colour(self, values: ArrayLike) -> list[str]:
        """The colour of each value, grey where it is missing."""
        return list(np.array([*self.colours, NO_DATA_COLOUR])[self.index(values)].tolist())


def classify(values: ArrayLike, column: str, info: RunInfo) -> Classes:
    """At most seven classes for the `values` of `column` in the run that `info` describes.

    Steps are even, unless most values would then share the first class, as losses and deaths
    often do; they then grow as 1, 2, 5, 10. Intensity has ShakeMap's classes.
    """
    quantity = describe_in(info, column)
    shown = np.asarray(values, dtype=float) * quantity.scale
    shown = shown[np.isfinite(shown)]
    if not shown.size:
        return Classes((), (), (), quantity.title)
    if column.endswith("_avoided"):
        return _changes(shown, quantity)
    if column == "mmi":
        return _intensities(shown, quantity)
    edges = _edges(shown, _MOST_CLASSES)
    scheme = _scheme(column, quantity)
    colours = pick_colours(scheme, len(edges) - 1) if shown.any() else scheme[:1]
    return Classes(_stored(edges, quantity), colours, _labels(edges), quantity.title)


def with_breaks(breaks: Sequence[float], values: FloatArray, column: str, info: RunInfo) -> Classes:
    """Classes between a user's `breaks`. An end class that `values` pass is labelled as open."""
    if not (2 < len(breaks) <= _MOST_CLASSES + 1 and np.all(np.diff(breaks) > 0)):
        raise InputError(f"Give 3 to {_MOST_CLASSES + 1} breaks, each above the one before.")
    quantity = describe_in(info, column)
    edges = [float(f"{edge * quantity.scale:.12g}") for edge in breaks]
    labels = list(_labels(edges))
    if (values < breaks[0]).any():
        labels[0] = f"Under {_edge_text(edges[1])}"
    if (values > breaks[-1]).any():
        labels[-1] = f"{_edge_text(edges[-2])} or more"
    colours = pick_colours(_scheme(column, quantity), len(labels))
    return Classes(tuple(breaks), colours, tuple(labels), quantity.title)


def intensity_label(intensity: float) -> str:
    """The class of an intensity, which is rounded to the nearest whole one.

    >>> intensity_label(7.5)
    'VIII Severe'
    """
    return list(INTENSITIES)[_whole(intensity) - 1]


def _whole(intensity: float) -> int:
    return int(np.clip(np.floor(intensity + 0.5), 1, len(INTENSITIES)))


def _intensities(values: FloatArray, quantity: Quantity) -> Classes:
    least, most = _whole(values.min()), _whole(values.max())
    labels, colours = zip(*list(INTENSITIES.items())[least - 1 : most], strict=True)
    return Classes(
        tuple(np.arange(least - 0.5, most + 1).tolist()), colours, labels, quantity.title
    )


def _changes(shown: FloatArray, quantity: Quantity) -> Classes:
    """Blue for gains and orange for losses, with a class of its own for no change."""
    gains, losses = shown[shown > 0], -shown[shown < 0]
    above = [0.0, *_edges(gains, 4 if losses.size else 6)[1:]] if gains.size else [0.0]
    below = [0.0, *_edges(losses, len(_WORSE))[1:]] if losses.size else [0.0]
    below = [-edge + 0.0 for edge in reversed(below)]
    edges = list(_stored(below, quantity))
    colours, labels = pick_colours(_WORSE, len(below) - 1)[::-1], _labels(below)
    if (shown == 0).any():
        edges.append(float(np.finfo(float).tiny))
        colours, labels = (*colours, _UNCHANGED), (*labels, "No change")
    return Classes(
        (*edges, *_stored(above[1:], quantity)),
        colours + pick_colours(_BETTER[1:], len(above) - 1),
        labels + _labels(above),
        quantity.title,
    )


def _edges(values: FloatArray, most: int) -> list[float]:
    low, high = float(values.min()), float(values.max())
    if high - low <= 1e-6 * abs(high) or high - low < 1e-100:
        return [low, high]
    decade = 10.0 ** np.floor(np.log10((high - low) / most))
    step = next(
        decade * factor
        for factor in (1, 2, 2.5, 5, 10, 20)
        if np.ceil(high / (decade * factor)) - np.floor(low / (decade * factor)) <= most
    )
    even = np.arange(np.floor(low / step), np.ceil(high / step) + 1) * step
    positive = values[values > 0]
    if low < 0 or np.mean(positive < even[1]) <= 0.6 or high < 20 * np.median(positive) / 3:
        return [float(f"{edge:.12g}") + 0.0 for edge in even]
    floor = max(float(np.quantile(positive, 0.25)), high * 1e-6)
    powers = range(int(np.floor(np.log10(floor))), int(np.ceil(np.log10(high))) + 1)
    for factors in ((1, 2, 5), (1, 3), (1,)):
        ladder = [float(f"{factor}e{power}") for power in powers for factor in factors]
        inner = [edge for edge in ladder if floor < edge < high]
        if len(inner) < most:
            break
    return [0.0, *inner[-(most - 1) :], next(edge for edge in ladder if edge >= high)]


def _stored(edges: list[float], quantity: Quantity) -> tuple[float, ...]:
    return tuple(float(f"{edge / quantity.scale:.15g}") for edge in edges)


def _labels(edges: list[float]) -> tuple[str, ...]:
    if len(edges) == 2 and np.isclose(edges[0], edges[1], rtol=2e-6, atol=1e-100):
        return (rounded(edges[1]),)
    words = [_edge_text(edge) for edge in edges]
    return tuple(f"{low} to {high}" for low, high in pairwise(words))


def _edge_text(edge: float) -> str:
    """A round edge with all its digits, and any other with three."""
    digits = len(f"{abs(edge):.11e}".split("e")[0].replace(".", "").rstrip("0"))
    return rounded(edge, max(digits, 1) if digits <= 8 else 3)


def _scheme(column: str, quantity: Quantity) -> tuple[str, ...]:
    if quantity.kind == "shaking" or column.endswith("_g") or column == "vs30":
        return _SHAKING
    people = ("deaths", "injured", "severity", "displaced", "shelter", "population")
    return _PEOPLE if any(word in column for word in people) else _DAMAGE


def pick_colours(scheme: tuple[str, ...], count: int) -> tuple[str, ...]:
    """`count` colours at even steps along a scheme."""
    if count == 1:
        return (scheme[len(scheme) // 2],)
    return tuple(scheme[round(i)] for i in np.linspace(0, len(scheme) - 1, count))
