"""Lifelines and facilities as layers, with the chance by which every map colours them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from lossengine.presentation import answer
from lossengine.presentation.map_classes import Classes
from lossengine.presentation.quantities import describe_in
from lossengine.results.results import WGS84, Results

HARM = "p_harmed"
_EDGES = (0.0, 0.05, 0.2, 0.5, 1.0)
_COLOURS = ("#92c5de", "#4393c3", "#2166ac", "#000000")  # blues, to stand out from the places
_LABELS = ("Under 5 %", "5 to 20 %", "20 to 50 %", "50 % or more")


def system_label(system: str) -> str:
    return system.replace("_", " ").capitalize()


def harm(table: pd.DataFrame) -> pd.Series:
    """The chance of extensive or complete damage or, of a pipe, of a break.

    In an annual run it is the chance within a year. A pipe's is that of its mean number of breaks.
    """
    if "p_green" in table:
        return 1 - table["p_green"]
    heavy = table.filter(["p_extensive", "p_complete"]).sum(axis=1, min_count=1)
    rates = table.filter(regex="^(rate_extensive|rate_complete|(annual_)?breaks)$")
    by_rate = -np.expm1(-rates.sum(axis=1, min_count=1).astype(float))
    return table.get("p_closed", heavy).where(heavy.isna(), heavy).fillna(by_rate).astype(float)


def harm_classes(results: Results) -> Classes:
    title = "Chance of heavy damage, or of a break"
    if results.info.get("kind") != "annual":
        return Classes(_EDGES, _COLOURS, _LABELS, title)
    labels = ("Under 1 in 2,500", "1 in 2,500 to 500", "1 in 500 to 100", "1 in 100 or more")
    return Classes((0.0, 1 / 2500, 1 / 500, 1 / 100, 1.0), _COLOURS, labels, f"{title}, in a year")


def lifeline_layers(results: Results) -> dict[str, gpd.GeoDataFrame]:
    """Those of `lifeline_lines`, `lifeline_points` and `facilities` that the run has, in WGS 84.

    A bridge is a point, as its line would be too short to see.
    """
    found: dict[str, tuple[pd.DataFrame, Any]] = {}
    if (table := results.tables.get("lifelines")) is not None:
        is_line = table.filter(["line"]).notna().any(axis=1) & (table["system"] != "bridges")
        if is_line.any():
            lines = table["line"][is_line].to_numpy(object)
            found["lifeline_lines"] = table[is_line], shapely.from_wkt(lines)
        found["lifeline_points"] = table[~is_line], None
    if (table := results.tables.get("facilities")) is not None:
        found["facilities"] = table, None
    return {
        name: gpd.GeoDataFrame(
            rows.drop(columns="line", errors="ignore").assign(**{HARM: harm(rows)}),
            geometry=shapely.points(rows[["lon", "lat"]]) if shapes is None else shapes,
            crs=WGS84,
        )
        for name, (rows, shapes) in found.items()
        if len(rows)
    }


def main_figures(results: Results) -> Iterator[tuple[str, str]]:
    """A label and a figure for the loss, the beds and each network, where the run has them."""
    means = results.tables["summary"].set_index("quantity")["mean"]
    for name in means.index.intersection(["lifeline_loss", "annual_lifeline_loss"]):
        shown = replace(describe_in(results.info, name), digits=2)
        yield f"{shown.label}, apart from the buildings", shown.text(means[name])
    if (beds := results.tables.get("beds")) is not None:
        own = beds[beds["time"] == answer.time_of(results)]
        chance = (own if len(own) else beds)["p_short"].mean()
        yield "Chance that hospital beds run short", f"{answer.percent(chance)} %"
    if (cut_off := results.tables.get("cut_off")) is not None:
        for row in cut_off[cut_off["day"] == 0].dropna().itertuples():
            yield f"People cut off ({row.network})", answer.PEOPLE.number(row.people)
