"""The plot that goes with a derived table: each type beside what it was made from."""

import textwrap
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from lossengine.buildings.fragility import Fragility
from lossengine.constants import DAMAGE_STATES
from lossengine.derivation.dynamic.plots import draw_analyses, draw_yield_spectra
from lossengine.derivation.specification.entry import Derived
from lossengine.plots import building_types as type_plots
from lossengine.plots.building_types import STATE_MARKERS, axis_title

_STATE_COLOURS = ("#0072b2", "#e69f00", "#d55e00", "#6a1b4d")
_INK, _GREY = "#1a1a1a", "#999999"
_CURVES_SHOWN = 100


def save_derived(types: Sequence[Derived], path: Path) -> None:
    """A row for each type: its capacity curve, then its fragility. Time histories add a row."""
    rows = [2 if derived.findings else 1 for derived in types]
    figure = Figure(figsize=(11, 3.1 * sum(rows)), layout="constrained")
    panels = figure.subfigures(len(types), squeeze=False, hspace=0.0, height_ratios=rows)[:, 0]
    for derived, panel, count in zip(types, panels, rows, strict=True):
        building = derived.building
        title = f"{building.name}: {building.description}"
        title = textwrap.fill(title, 135, max_lines=2, placeholder="…")
        panel.suptitle(title, x=0.01, ha="left", fontsize=10, parse_math=False)
        axes = panel.subplots(count, 2).ravel()
        _capacity(axes[0], derived)
        _fragility(axes[1], derived)
        if findings := derived.findings:
            draw_analyses(axes[2], findings, _STATE_COLOURS)
            if findings.yield_spectra:
                draw_yield_spectra(axes[3], findings, _STATE_COLOURS)
            else:
                axes[3].set_axis_off()
    figure.savefig(path, dpi=110)


def _capacity(ax: Axes, derived: Derived) -> None:
    if derived.population:
        shown = derived.population[:_CURVES_SHOWN]
        lines = [np.column_stack(type_plots.outline(curve)) for curve in shown]
        label = f"{len(shown)} of {len(derived.population):,} buildings"
        ax.add_collection(LineCollection(lines, color=_GREY, lw=0.5, alpha=0.5, label=label))
    if derived.analysis:
        ax.plot(*derived.analysis, color=_GREY, lw=3, label="analysis")
    if derived.original and derived.original.structure:
        type_plots.draw_capacity(ax, derived.original, (), color=_GREY, ls="--", label="before")
    if derived.building.structure:
        type_plots.draw_capacity(ax, derived.building, _STATE_COLOURS, color=_INK, label="type")
    elif derived.central:
        ax.plot(*type_plots.outline(derived.central), color=_INK, label="central building")
    if not ax.has_data():
        ax.set_axis_off()
        return
    type_plots.finish(ax, axis_title("sd"), "Spectral acceleration (g)")
    type_plots.add_legend(ax, ax.get_legend_handles_labels()[0], "lower right")


def _fragility(ax: Axes, derived: Derived) -> None:
    model = derived.building.fragility
    demand = type_plots.demands([derived.building], -1)
    original = derived.original
    old = original.fragility if original and original.fragility.measure == model.measure else None
    handles = []
    for state, (name, colour) in enumerate(zip(DAMAGE_STATES, _STATE_COLOURS, strict=True)):
        ax.plot(demand, model.exceedance(demand)[:, state], color=colour)
        handles.append(Line2D([], [], color=colour, marker=STATE_MARKERS[state], label=name))
        if old:
            ax.plot(demand, old.exceedance(demand)[:, state], color=colour, ls="--", lw=0.8)
        if derived.capacities is not None:
            shares = np.linspace(0.025, 0.975, 20)
            counted = np.quantile(derived.capacities[:, state], shares)
            ax.plot(counted, shares, ".", color=colour, ms=4)
    if old:
        handles.append(Line2D([], [], color=_GREY, ls="--", lw=0.8, label="before"))
    if derived.capacities is not None:
        widened = isinstance(model, Fragility) and model.demand_beta > 0
        label = "share counted" + ", without\nadd_demand_beta" * widened
        label = "share counted,\nwithout added betas" if derived.findings else label
        handles.append(Line2D([], [], color=_GREY, ls="", marker=".", label=label))
    ax.set(xlim=(0, demand[-1]), ylim=(0, 1))
    type_plots.finish(ax, axis_title(model.measure), "Chance of this state or worse")
    type_plots.add_legend(ax, handles, "best")
