"""Capacity and fragility curves of several building types, side by side."""

import textwrap
import warnings
from collections.abc import Iterable, Iterator, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from lossengine.arrays import FloatArray
from lossengine.buildings.capacity import Capacity
from lossengine.buildings.fragility import Fragility, TabulatedFragility
from lossengine.buildings.libraries.registry import built_in_name, built_in_names, built_in_type
from lossengine.buildings.types import BuildingType
from lossengine.errors import InputError, suggestion
from lossengine.hazard import measures as intensity
from lossengine.presentation.quantities import state_label
from lossengine.presentation.regional import LINE_COLOURS
from lossengine.scenario.buildings.type_table import TYPE_COLUMNS, read_types, scale_of
from lossengine.scenario.reading import Reading

Source: TypeAlias = str | PathLike[str] | pd.DataFrame
STATE_MARKERS = ("o", "s", "^", "X", "D", "v", "P", "*")
_DASHES = ("-", "--", ":", "-.")


def plot_types(*types: Source | Iterable[Source]) -> Figure:
    """Plot capacity curves, and the fragility of each damage state, on a new figure.

    Each argument is a built-in type's name, a type table (a file or a DataFrame), or a list of
    those, as in ``plot_types(derive("spec.toml"), "C1M-moderate", "riskue-RC1-M-low")``.
    """
    import matplotlib.pyplot as plt

    buildings = list(_buildings(types))
    most = len(LINE_COLOURS) * len(_DASHES)
    if not 0 < len(buildings) <= most:
        raise InputError(f"a plot holds 1 to {most} types, not {len(buildings)}. Choose which.")
    states = buildings[0].fragility.states
    if any(building.fragility.states != states for building in buildings):
        raise InputError("these types have different damage states. Plot each scale on its own.")
    styles: list[dict[str, Any]] = [
        {"color": LINE_COLOURS[i % len(LINE_COLOURS)], "linestyle": _DASHES[i // len(LINE_COLOURS)]}
        for i in range(len(buildings))
    ]
    measures = list(dict.fromkeys(building.fragility.measure for building in buildings))
    heights = [3.6] * ("sd" in measures) + [2.3] * len(measures)
    height = max(sum(heights), 0.22 * len(buildings) + 1.2)
    figure = plt.figure(figsize=(11, height), layout="constrained")
    grid = figure.add_gridspec(len(heights), len(states), height_ratios=heights)
    handles = [
        Line2D(
            [], [], label=textwrap.fill(building.name, 36, max_lines=2, placeholder="…"), **style
        )
        for building, style in zip(buildings, styles, strict=True)
    ]
    if "sd" in measures:
        ax = figure.add_subplot(grid[0, :])
        for building, style in zip(buildings, styles, strict=True):
            draw_capacity(ax, building, [style["color"]] * len(states), **style)
        finish(ax, axis_title("sd"), "Spectral acceleration (g)")
        handles += [
            Line2D(
                [],
                [],
                color="#666666",
                ls="",
                marker=marker,
                label=f"{state_label(state)} (median)",
            )
            for state, marker in zip(states, STATE_MARKERS, strict=False)
        ]
    for row, measure in enumerate(measures, start=len(heights) - len(measures)):
        alike = [i for i, building in enumerate(buildings) if building.fragility.measure == measure]
        for column, state in enumerate(states):
            ax = figure.add_subplot(grid[row, column])
            demand = demands([buildings[i] for i in alike], column)
            for i in alike:
                ax.plot(demand, buildings[i].fragility.exceedance(demand)[:, column], **styles[i])
            ax.set(xlim=(demand[0], demand[-1]), ylim=(0, 1))
            ax.set_title(state_label(state), fontsize=10)
            finish(ax, axis_title(measure), "" if column else "Chance of this state or worse")
    add_legend(figure, handles, "outside right upper")
    return figure


def draw_capacity(ax: Axes, building: BuildingType, marks: Sequence[str], **style: Any) -> None:
    """The curve, with a mark of each colour in `marks` at the median of a damage state."""
    if not (building.structure and isinstance(building.fragility, Fragility)):
        return
    curve, medians = building.structure.capacity, np.array(building.fragility.medians)
    ax.plot(*outline(curve), **style)
    if marks and medians[-1] > curve.du_m:
        ax.plot([curve.du_m, medians[-1]], [curve.au_g] * 2, color=style["color"], lw=0.6)
    points = zip(medians, curve.acceleration_g(medians), STATE_MARKERS, marks, strict=False)
    for sd_m, sa_g, marker, colour in points:
        ax.plot(sd_m, sa_g, marker=marker, color=colour, mec="white", mew=0.6, ms=7.5, zorder=4)


def outline(curve: Capacity) -> tuple[FloatArray, FloatArray]:
    sd_m = np.union1d([0.0, *curve.sd_m], np.linspace(curve.dy_m, curve.du_m, 60))
    return sd_m, curve.acceleration_g(sd_m)


def demands(buildings: Sequence[BuildingType], state: int) -> FloatArray:
    """The range of a measure over which these types' chances of a state rise."""
    models = [b.fragility for b in buildings if isinstance(b.fragility, Fragility)]
    ends = [f.levels[-1] for b in buildings for f in b.functions.values()]
    ends += [
        b.fragility.levels[-1] for b in buildings if isinstance(b.fragility, TabulatedFragility)
    ]
    if ends:
        return np.linspace(0, max(ends), 400)
    if not models:
        return np.linspace(4, 12, 200)
    return np.linspace(0, max(m.medians[state] * np.exp(1.3 * m.betas[state]) for m in models), 400)


def axis_title(measure: str) -> str:
    named = {"sd": "Spectral displacement (m)", "mmi": "Intensity (EMS-98)"}
    return named.get(measure) or f"{intensity.title(measure)} ({intensity.unit(measure)})"


def finish(ax: Axes, x_title: str, y_title: str) -> None:
    ax.set_xlim(left=max(ax.get_xlim()[0], 0))
    ax.set_ylim(bottom=0)
    ax.set_xlabel(x_title, fontsize=9)
    ax.set_ylabel(y_title, fontsize=9)
    ax.tick_params(labelsize=8)
    ax.locator_params(nbins=5)
    ax.grid(color="#e6e6e6")
    ax.spines[["top", "right"]].set_visible(False)


def add_legend(holder: Any, handles: Sequence[Artist], place: str) -> None:
    legend = holder.legend(handles=handles, loc=place, fontsize=8.5, frameon=False)
    for text in legend.get_texts():
        text.set_parse_math(False)


def _buildings(sources: Iterable[Any]) -> Iterator[BuildingType]:
    for source in sources:
        if isinstance(source, str) and (name := built_in_name(source.strip())):
            yield built_in_type(name)
        elif isinstance(source, str) and not _names_a_file(source):
            fix = suggestion(source, built_in_names(), "See `lossengine list types`.")
            raise InputError(f"{source!r} is neither a built-in type nor a file. {fix}")
        elif isinstance(source, str | PathLike | pd.DataFrame):
            yield from _table(source)
        elif isinstance(source, Iterable):
            yield from _buildings(source)
        else:
            raise InputError(f"{source!r} is not a type. Give a name, a file or a DataFrame.")


def _names_a_file(text: str) -> bool:
    return Path(text.partition("#")[0]).suffix[1:].isalpha()


def _table(source: Source) -> list[BuildingType]:
    """The types of a type table. A file's `curve` column names files beside it."""
    path = None if isinstance(source, pd.DataFrame) else Path(source).expanduser()
    reading = Reading(path.parent if path else Path())
    table = reading.open(path.name if path else source, "types", TYPE_COLUMNS)
    types = read_types(table, reading, scale_of(table))
    reading.problems.raise_if_any()
    for message in reading.problems.warnings:
        warnings.warn(message, stacklevel=4)
    return [building for building in types.values() if building]
