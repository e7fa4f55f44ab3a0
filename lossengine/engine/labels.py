"""The user's own columns in the result tables, under names that cannot pass for results."""

import re
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from lossengine.consequences.quantities import EXPOSED, OUTCOMES, state_columns
from lossengine.constants import DAMAGE_STATES
from lossengine.engine.statistics import PERCENTILES
from lossengine.hazard.measures import USUAL_MEASURES, column
from lossengine.scenario.region.groups import Groups
from lossengine.scenario.region.region import Region
from lossengine.text_dtype import TEXT

_USUAL = (*OUTCOMES, *EXPOSED, *state_columns(DAMAGE_STATES), *map(column, USUAL_MEASURES), "mmi")
# A user's column of such a name would pass for a result, also in a run that gives none of it.
_RESULT = re.compile(f"geometry|(annual_)?({'|'.join(_USUAL)})(_({'|'.join(PERCENTILES)}|se))?")
_FIRST: tuple[str, ...] = (
    "summary",
    "branches",
    "drivers",
    "ranges",
    "orders",
    "loss_curve",
    "outcomes",
    "exceedance",
)
_FIRST += ("event_losses", "contributions", "geounits", "building_types", "groups", "damage")


def labelled_tables(region: Region, found: dict[str, dict[str, Any]]) -> dict[str, pd.DataFrame]:
    """The tables that have rows, the region's first. Places start with the user's columns."""
    found["geounits"] = _geounit_labels(region.geounits, found["geounits"]) | found["geounits"]
    if region.groups:
        found["groups"] = dict(group_labels(region.groups, found["groups"])) | found["groups"]
    tables = {
        name: pd.DataFrame(found.get(name), copy=False) for name in dict.fromkeys((*_FIRST, *found))
    }
    return {name: table for name, table in tables.items() if len(table)}


def _geounit_labels(given: pd.DataFrame, results: Collection[str]) -> dict[str, Any]:
    first = [name for name in ("geounit", "name", "lon", "lat") if name in given]
    others = {free_name(name, results, given): given[name] for name in given.columns.drop(first)}
    return {name: given[name] for name in first} | others


def group_labels(groups: Groups, results: Collection[str]) -> pd.DataFrame:
    """The grouping that each group belongs to, and its labels."""
    names = {name: free_name(name, {"grouping", *results}, groups.labels) for name in groups.labels}
    grouping = np.empty(len(groups.labels), dtype=object)
    for columns, rows in zip(groups.groupings, groups.group_of_cell, strict=True):
        grouping[rows] = ", ".join(columns)
    labels = groups.labels.rename(columns=names)
    return pd.DataFrame({"grouping": pd.array(grouping, dtype=TEXT), **labels})


def free_name(name: str, results: Collection[str], given: Collection[str]) -> str:
    """The name of a user's column, with `input_` before it where a result has that name."""
    free = name
    while free in results or _RESULT.fullmatch(free) or (free != name and free in given):
        free = f"input_{free}"
    return free
