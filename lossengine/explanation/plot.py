"""The two panels of an explanation."""

from collections.abc import Iterator, Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from lossengine.demand.spectra import Demand, displacement_m
from lossengine.explanation.points import Point
from lossengine.plots.building_types import axis_title, demands, finish, outline
from lossengine.presentation.quantities import rounded
from lossengine.presentation.regional import LINE_COLOURS, state_colours

_MARKERS = ("o", "s", "^", "D", "v", "P", "X")
_FAINT = "#b8bec6"
_MOST_SPECTRA = 40
_PERIODS_S = np.geomspace(0.005, 30, 1200)


def draw_adrs(ax: Axes, main: Sequence[Point], points: Sequence[Point]) -> None:
    structure, spectrum = main[0].building.structure, main[0].spectrum
    assert structure is not None
    assert spectrum is not None
    capacity = structure.capacity
    others = [point for point in points if not point.is_main and point.spectrum]
    spectra = list({id(p.spectrum): p.spectrum for p in others if p.spectrum}.values())
    for each in spectra[:: len(spectra) // _MOST_SPECTRA + 1]:
        _draw_spectrum(ax, each, color=_FAINT, lw=0.7)
    _draw_spectrum(ax, spectrum, color="#566170", lw=1.6, ls="--", label="Demand, 5 % damping")
    widest_m = 2 * max(capacity.dy_m, *(point.demand for point in (*main, *others)))
    sd_m, sa_g = outline(capacity)
    ax.plot(sd_m, sa_g, color="black", lw=2, label="Capacity")
    if widest_m > capacity.du_m:
        ax.plot([capacity.du_m, widest_m], [capacity.au_g] * 2, "k:", label="Past ultimate")
    if others:
        places = [point.demand for point in others], [point.sa_g for point in others]
        ax.plot(*places, "|", color="#7b8491", ms=11, label="Other branches")
    for point, style in _styled(main):
        label = f"{point.method}: {rounded(point.demand)} m{'' if point.weight else ' (not used)'}"
        ax.plot(point.demand, point.sa_g, label=label, **style)
        if point.weight and point.demand > 0:
            _draw_construction(ax, point, style["color"])
    highest_g = max(
        float(capacity.acceleration_g(np.linspace(0, widest_m)).max()), float(spectrum.plateau_g)
    )
    ax.set(xlim=(0, widest_m), ylim=(0, 1.25 * highest_g))
    ax.set_title("Demand, capacity and performance points", loc="left", fontsize=10)
    finish(ax, axis_title("sd"), "Spectral acceleration (g)")
    _legend(ax)


def draw_fragility(ax: Axes, main: Sequence[Point]) -> None:
    building = main[0].building
    fragility, span = building.fragility, demands([building], 1)
    reached = [point.demand for point in main]
    demand = np.linspace(min(span[0], *reached), max(span[-1], 1.15 * max(reached)), 400)
    colours = state_colours(fragility.states)
    for state, chances in zip(fragility.states, fragility.exceedance(demand).T, strict=True):
        ax.plot(demand, 100 * chances, color=colours[state], lw=2, label=state.capitalize())
    for point, style in _styled(main):
        ax.axvline(point.demand, color=style["color"], lw=1.2 if point.weight else 0.6)
        chances = fragility.exceedance(np.array(point.demand))
        if point.weight:
            ax.plot([point.demand] * len(chances), 100 * chances, **style)
    ax.set(xlim=(demand[0], demand[-1]), ylim=(0, 100))
    ax.set_title("Fragility", loc="left", fontsize=10)
    finish(ax, axis_title(fragility.measure), "Chance of this state or worse (%)")
    _legend(ax)


def draw_functions(ax: Axes, point: Point) -> None:
    """The vulnerability functions that share the measure of the first one."""
    building, measure = point.building, point.building.fragility.measure
    own = [each for each in building.functions.values() if each.measure == measure]
    for function, colour in zip(own, LINE_COLOURS, strict=False):
        label = function.quantity.replace("_", " ").capitalize()
        ax.plot(
            function.levels, 100 * np.array(function.mean_ratios), color=colour, lw=2, label=label
        )
        ax.plot(point.demand, 100 * function.ratio(np.array(point.demand)), "o", color=colour)
    ax.axvline(point.demand, color=_FAINT, lw=1.2)
    ax.set_title("Vulnerability functions", loc="left", fontsize=10)
    finish(ax, axis_title(measure), "Mean ratio (%)")
    _legend(ax)


def _draw_spectrum(ax: Axes, spectrum: Demand, **style: Any) -> None:
    sa_g = spectrum.acceleration_g(_PERIODS_S)
    ax.plot(displacement_m(sa_g, _PERIODS_S), sa_g, **style)


def _draw_construction(ax: Axes, point: Point, colour: str) -> None:
    """How the method gets from the demand to its point."""
    spectrum, linear = point.spectrum, point.oscillator
    assert spectrum is not None
    assert linear is not None
    style: dict[str, Any] = {"color": colour, "lw": 1.1, "gid": point.method}
    periods_s = linear.period_s if linear.inelastic_ratio else _PERIODS_S
    sa_g = np.minimum(
        spectrum.short_period_g(periods_s) / linear.short_reduction,
        spectrum.long_period_g(periods_s) / linear.long_reduction,
    )
    sd_m = displacement_m(sa_g, periods_s)
    if linear.inelastic_ratio:
        corners = [0, sd_m.item(), point.demand], [0, sa_g.item(), point.sa_g]
        ax.plot(*corners, ls="-.", label="via the elastic demand", **style)
    else:
        # FEMA 440's factor M, which is 1 where the effective period is the secant one.
        factor = displacement_m(np.array(point.sa_g), linear.period_s) / point.demand
        ax.plot(sd_m, factor * sa_g, label="its reduced demand", **style)


def _styled(main: Sequence[Point]) -> Iterator[tuple[Point, dict[str, Any]]]:
    """The markers of the points: filled for the scenario's methods, and hollow for the others."""
    for point, colour, marker in zip(main, cycle(LINE_COLOURS), cycle(_MARKERS)):
        style = {"color": colour, "marker": marker, "ls": "", "ms": 8, "mew": 1.4}
        yield point, style | ({"zorder": 4} if point.weight else {"mfc": "none", "zorder": 3})


def _legend(ax: Axes) -> None:
    legend = ax.legend(
        loc="upper left", bbox_to_anchor=(0, -0.13), ncols=2, fontsize=8.5, frameon=False
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
