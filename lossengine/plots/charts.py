"""Charts of a run's results. Each draws on `ax`, or on a new figure, and returns the axes."""

import textwrap
from collections.abc import Mapping, Sequence
from itertools import cycle, product

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import StrMethodFormatter

from lossengine.errors import InputError, suggestion
from lossengine.presentation import regional
from lossengine.presentation.quantities import describe
from lossengine.presentation.type_names import plain_name
from lossengine.results.results import Results

_MOST_TYPES = 24
_INCHES_A_BAR = 0.3


def plot_damage(results: Results, ax: Axes | None = None) -> Axes:
    """The share of each building type in each damage state, the type that loses most on top.

    If no type has damage states, the bars are the mean damage ratios, or else the main result.
    """
    table, states = regional.damage_by_type(results, _MOST_TYPES), regional.state_columns(results)
    plain = table["building_type"].map(plain_name)
    table["building_type"] = plain.mask(
        plain.duplicated(keep=False), table["building_type"] + ": " + plain
    )
    ax = _axes(ax, len(table))
    if not states:
        column = regional.type_quantities(results)[0]
        shown = regional.for_axis(regional.quantity(results, column), table[column].max())
        ax.barh(table.index, shown.scale * table[column], color=regional.LINE_COLOURS[0])
        _name_bars(ax, table["building_type"])
        return _finish(ax, shown.title)
    notes = table["share_with_states"].map(regional.states_note)
    names = table["building_type"].mask(notes != "", table["building_type"] + ", " + notes)
    _stack(ax, names, {style: 100 * table[column] for column, style in states.items()})
    for row in table.index[~(table["share_with_states"] > 0)]:
        ax.text(0, row, f" {regional.NO_STATES}", va="center", color="#566170", style="italic")
    unit = "% per year" if regional.is_annual(results) else "%"
    size = regional.WEIGHTED_BY[results.info["mdr_weight"]]
    return _finish(ax, f"Share of the {size} ({unit})")


def plot_casualties(results: Results, ax: Axes | None = None) -> Axes:
    """The region's casualties at each time of day, by severity."""
    _require(results, "casualties", "Give the geounits a population, or the exposure occupants.")
    table = regional.casualties_by_time(results)
    ax = _axes(ax, len(table))
    parts = {
        (describe(f"severity_{n}").label, regional.SEVERITY_COLOURS[n]): table[n] for n in table
    }
    _stack(ax, table.index.map(regional.TIME_LABELS), parts)
    return _finish(ax, "People per year" if regional.is_annual(results) else "People")


def plot_branches(results: Results, quantity: str | None = None, ax: Axes | None = None) -> Axes:
    """The mean of `quantity` (by default loss, else MDR) if each choice were certain."""
    column = _column(results, quantity, results.tables["summary"]["quantity"].tolist())
    if not (levels := regional.branch_means(results, column)):
        raise InputError("This run has one branch. List several, as with [[method]], to compare.")
    ax = _axes(ax, sum(map(len, levels.values())))
    choices = pd.concat(levels)
    shown = regional.for_axis(regional.quantity(results, column), choices["mean"].max())
    for level, colour in zip(levels, regional.LINE_COLOURS * len(levels), strict=False):
        rows = np.flatnonzero(choices.index.get_level_values(0) == level)
        widths = levels[level]["mean"] * shown.scale
        ax.barh(rows, widths, color=colour, label=regional.level_label(level))
    mean = results.tables["summary"].set_index("quantity").at[column, "mean"]
    ax.axvline(mean * shown.scale, color="black", lw=1, ls="--", label="Weighted mean")
    _name_bars(ax, choices.index.get_level_values(1))
    return _finish(ax, shown.title)


def plot_loss_curve(results: Results, quantity: str | None = None, ax: Axes | None = None) -> Axes:
    """`quantity` (by default loss, else MDR) against return period in an annual run.

    A band shows its range. For one earthquake, the curve is the weight of the branches and
    fields that give more.
    """
    if (table := results.tables.get("loss_curve")) is not None:
        column = _column(results, quantity, table.columns[1:].tolist())
        shown = regional.for_axis(regional.quantity(results, column), table[column].max())
        ax = _axes(ax)
        ax.semilogx(table["return_period_years"], table[column] * shown.scale, marker=".")
        if f"{column}_low" in table:
            ends = (table[f"{column}_{end}"] * shown.scale for end in ("low", "high"))
            colour = ax.lines[-1].get_color()
            ax.fill_between(table["return_period_years"], *ends, color=colour, alpha=0.2, lw=0)
        titles = describe("return_period_years").title, shown.title
    else:
        column = _column(results, quantity, results.tables["summary"]["quantity"].tolist())
        values, above = regional.exceedance_steps(results, column)
        shown = regional.for_axis(regional.quantity(results, column), values[-1])
        ax = _axes(ax)
        ax.plot(values * shown.scale, 100 * above)
        ax.set_xlim(left=0, auto=True)
        titles = shown.title, regional.exceedance_axis(results).title
    ax.set_ylim(bottom=0, auto=True)
    return _finish(ax, *titles)


def plot_hazard_curves(results: Results, geounit: str, ax: Axes | None = None) -> Axes:
    """How often each level of shaking is exceeded at one geounit, in a run with sources."""
    _require(results, "hazard_curves", "They need a [source_model].")
    ids = results.tables["geounits"]["geounit"].tolist()
    if str(geounit) not in ids:
        raise InputError(f"'{geounit}' is not a geounit. {suggestion(str(geounit), ids)}")
    ax = _axes(ax)
    curves = regional.hazard_curves(results, str(geounit))
    styles = product(("-", "--", ":", "-."), regional.LINE_COLOURS)
    for (label, curve), (dashes, colour) in zip(curves.items(), cycle(styles)):
        ax.loglog(curve["level_g"], curve["annual_rate"], color=colour, ls=dashes, label=label)
    if curves:
        ax.legend(frameon=False)
    return _finish(ax, "Shaking (g)", "Times exceeded per year")


def _require(results: Results, table: str, fix: str) -> None:
    if table not in results.tables:
        raise InputError(f"This run has no {table.replace('_', ' ')}. {fix}")


def _column(results: Results, quantity: str | None, columns: Sequence[str]) -> str:
    plain = (quantity or regional.main_quantity(results)).removeprefix("annual_")
    for name in (plain, f"annual_{plain}"):
        if name in columns:
            return name
    raise InputError(f"This run has no '{quantity}' to plot. {suggestion(plain, columns)}")


def _axes(ax: Axes | None, bars: int = 10) -> Axes:
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    height = min(1.3 + _INCHES_A_BAR * bars, 20)
    return plt.subplots(figsize=(7.5, height), layout="constrained")[1]


def _stack(ax: Axes, names: pd.Series, parts: Mapping[tuple[str, str], pd.Series]) -> None:
    """Stacked bars. `parts` holds the widths by label and colour."""
    left = np.zeros(len(names))
    for (label, colour), widths in parts.items():
        ax.barh(np.arange(len(names)), widths, left=left, color=colour, label=label)
        left = left + widths.to_numpy()
    _name_bars(ax, names)


def _name_bars(ax: Axes, names: pd.Series) -> None:
    labels = [textwrap.fill(name, 44, max_lines=2, placeholder="…") for name in names]
    ax.set_yticks(range(len(names)), labels, parse_math=False, size=8.5, linespacing=1)
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def _finish(ax: Axes, x_title: str, y_title: str = "") -> Axes:
    ax.set_xlabel(x_title, parse_math=False)
    ax.set_ylabel(y_title, parse_math=False)
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    ax.grid(axis="both" if y_title else "x", color="#e6e6e6")
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    return ax
