"""Charts of lines or dots, laid out in percent of their frame so that they fit any page width."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.presentation.quantities import Quantity
from lossengine.presentation.regional import LINE_COLOURS, for_axis

_MOST_TICKS = 6
_DASHES = ("", "7 4", "2 4")


@dataclass(frozen=True)
class Axis:
    """`ticks` are in the title's unit, which is `scale` times the stored one."""

    title: str
    ticks: Sequence[float]
    scale: float = 1.0
    is_log: bool = False

    def percent(self, stored: FloatArray) -> FloatArray:
        values, ends = stored * self.scale, np.array([self.ticks[0], self.ticks[-1]])
        if self.is_log:
            values, ends = np.log(values), np.log(ends)
        return 100 * (values - ends[0]) / (ends[1] - ends[0])

    @property
    def marks(self) -> list[tuple[float, str]]:
        places = self.percent(np.array(self.ticks) / self.scale).round(2)
        labels = (f"{tick:,.8f}".rstrip("0").rstrip(".") for tick in self.ticks)
        return list(zip(places.tolist(), labels, strict=True))


@dataclass(frozen=True)
class Line:
    label: str
    colour: str
    dashes: str
    points: str


@dataclass(frozen=True)
class Chart:
    title: str
    x: Axis
    y: Axis
    lines: Sequence[Line]
    has_dots: bool = False  # the lines' points stand alone, round the diagonal


def linear_axis(quantity: Quantity, greatest: float) -> Axis:
    quantity = for_axis(quantity, greatest)
    top = max(greatest * quantity.scale, 1e-6) * (1 - 1e-9)
    decade = 10.0 ** math.floor(math.log10(top / (_MOST_TICKS - 1)))
    step = next(decade * f for f in (1, 2, 5, 10) if top / (decade * f) <= _MOST_TICKS - 1)
    return Axis(
        quantity.title, [step * i for i in range(math.ceil(top / step) + 1)], quantity.scale
    )


def log_axis(title: str, least: float, greatest: float) -> Axis:
    low = math.floor(math.log10(least))
    high = max(math.ceil(math.log10(greatest)), low + 1)
    return Axis(title, [10.0**power for power in range(low, high + 1)], is_log=True)


def line_chart(
    title: str, x: Axis, y: Axis, curves: Mapping[str, tuple[FloatArray, FloatArray]]
) -> Chart:
    lines = []
    styles = zip(cycle(LINE_COLOURS), cycle(_DASHES))
    for (label, (along, up)), (colour, dashes) in zip(curves.items(), styles, strict=False):
        # A tenth of a percent is about a pixel, and bounds the points of a million outcomes.
        points = np.column_stack([x.percent(along), 100 - y.percent(up)]).round(1)
        points = points[np.append(True, np.diff(points, axis=0).any(axis=1))]
        text = " ".join(f"{a:g},{b:g}" for a, b in points)
        lines.append(Line(label, colour, dashes, text))
    return Chart(title, x, y, lines)


def dot_chart(title: str, x: Axis, y: Axis, dots: Mapping[str, FloatArray]) -> Chart:
    """Each of `dots` holds a row of x and a row of y."""
    lines = line_chart(title, x, y, {label: (xy[0], xy[1]) for label, xy in dots.items()}).lines
    return Chart(title, x, y, lines, has_dots=True)
