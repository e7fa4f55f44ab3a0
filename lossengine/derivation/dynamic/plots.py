"""The panels of a type that came from time histories."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from lossengine.derivation.dynamic.analyses import Cloud, Incremental
from lossengine.derivation.dynamic.findings import Findings
from lossengine.plots.building_types import STATE_MARKERS, add_legend, axis_title, finish

_INK, _GREY = "#1a1a1a", "#999999"
_MOST_POINTS, _MOST_CURVES = 1000, 60
_PEAK = "Peak displacement (m)"


def draw_analyses(ax: Axes, findings: Findings, colours: tuple[str, ...]) -> None:
    """The cloud or the curves, with a mark where each damage state has its median."""
    found, thresholds_m = findings.analysis, findings.central.thresholds_m
    if isinstance(found, Cloud):
        _cloud(ax, found, thresholds_m)
    else:
        _curves(ax, found)
    marks = zip(thresholds_m, found.fragility.medians, STATE_MARKERS, colours, strict=False)
    for sd_m, median_g, marker, colour in marks:
        ax.plot(sd_m, median_g, marker=marker, color=colour, mec="white", ms=7.5, zorder=4)
    finish(ax, _PEAK, axis_title(found.fragility.measure))
    if isinstance(found, Cloud):
        _logarithmic(ax, "x", "y")
    add_legend(ax, ax.get_legend_handles_labels()[0], "upper left")


def _cloud(ax: Axes, cloud: Cloud, thresholds_m: tuple[float, ...]) -> None:
    shown = np.arange(len(cloud.peak_m)) % (len(cloud.peak_m) // _MOST_POINTS + 1) == 0
    for label, marker, rows in (("stands", ".", 0), ("collapses", "4", 1)):
        chosen = shown & (cloud.has_collapsed == rows)
        if chosen.any():
            points = cloud.peak_m[chosen], cloud.intensity_g[chosen]
            ax.plot(*points, marker, color=_GREY, ms=4, label=label)
    line = np.polyfit(np.log(thresholds_m), np.log(cloud.fragility.medians), 1)
    ends_m = np.array([cloud.peak_m.min(), cloud.peak_m.max()])
    ax.plot(ends_m, np.exp(np.polyval(line, np.log(ends_m))), color=_INK, label="regression")


def _curves(ax: Axes, found: Incremental) -> None:
    """Draw the incremental curves. Past collapse, displacement grows without more shaking."""
    sd_m = np.concatenate([[0], found.levels_m, [1.15 * found.levels_m[-1]]])
    curves_g = np.pad(np.pad(found.curves_g, ((0, 0), (0, 1)), "edge"), ((0, 0), (1, 0)))
    ax.plot(sd_m, curves_g[:: len(curves_g) // _MOST_CURVES + 1].T, color=_GREY, lw=0.4, alpha=0.5)
    fractiles_g = np.percentile(curves_g, (84, 50, 16), axis=0)
    for label, style, curve_g in zip(
        ("84", "50", "16"), ("--", "-", ":"), fractiles_g, strict=True
    ):
        ax.plot(sd_m, curve_g, color=_INK, ls=style, label=f"{label} %")
    ax.set(xlim=(0, sd_m[-1]), ylim=(0, 1.3 * fractiles_g.max()))


def draw_yield_spectra(ax: Axes, findings: Findings, colours: tuple[str, ...]) -> None:
    """A line for every second strength, and a mark for each target."""
    spectra = findings.yield_spectra
    assert spectra is not None
    rows = range(0, len(spectra.ay_g), 2)
    for row, colour in zip(
        rows, colormaps["viridis"](np.linspace(0, 0.85, len(rows))), strict=True
    ):
        width = 2.2 if row == len(spectra.ay_g) // 2 else 0.9
        label = f"{spectra.ay_g[row]:.2g} g"
        ax.plot(spectra.ductility, spectra.rates[row], color=colour, lw=width, label=label)
    for state, rate in findings.targets.items():
        ductility = findings.central.thresholds_m[state] / findings.central.structure.capacity.dy_m
        ax.plot(
            ductility, rate, marker=STATE_MARKERS[state], color=colours[state], mec="white", ms=8
        )
    finish(ax, "Ductility", "Annual rate of exceedance")
    _logarithmic(ax, "y")
    ax.set_ylim(bottom=max(ax.get_ylim()[0], min([1e-7, *findings.targets.values()]) / 2))
    title = {"title": "Yield strength", "title_fontsize": 8.5}
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), fontsize=8.5, frameon=False, **title)


def _logarithmic(ax: Axes, *names: str) -> None:
    for name in names:
        ax.set(**{f"{name}scale": "log"})
        ax.autoscale(axis="x" if name == "x" else "y")
        axis = ax.xaxis if name == "x" else ax.yaxis
        axis.set_major_locator(LogLocator(numticks=6))
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axis.set_minor_formatter(NullFormatter())
