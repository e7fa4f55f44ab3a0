"""Completing a Hazus system such as `C1` to a type such as `C1M-moderate`, row by row."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray, IntArray
from lossengine.buildings.libraries import hazus_names
from lossengine.buildings.libraries.hazus_names import LEVELS
from lossengine.buildings.libraries.registry import built_in_name
from lossengine.errors import Problems, suggestion
from lossengine.scenario.region.settings import ExposureOptions
from lossengine.tables.reader import Table
from lossengine.text_dtype import TEXT

MAX_STOREYS = 200
_NO_LEVEL = (
    "has no design level. Write it in full (as in 'C1M-low'), or add a design_level column, or "
    "set design_level under [region], or give year_built with ubc_zone or design_years."
)
_NO_HIGHER_LEVEL = (
    "Hazus has no higher design level for unreinforced masonry or for frames infilled with it."
)
_NO_STOREYS = "has no height class. Give the number in a storeys column, or add L, M or H."


def complete_types(
    table: Table,
    classes: pd.Categorical,
    options: ExposureOptions,
    known_classes: Collection[str],
    problems: Problems,
) -> pd.Categorical:
    """Classes under their proper names. The user's own always win; unknown ones are left."""
    own = {name.lower(): name for name in known_classes} | {name: name for name in known_classes}
    written = list(classes.categories)
    names = [own.get(name) or own.get(name.lower()) or built_in_name(name) for name in written]
    parts = [
        None if name else hazus_names.split_name(text)
        for name, text in zip(names, written, strict=True)
    ]
    for name in filter(None, names):
        if name not in known_classes and hazus_names.is_substitute(name):
            problems.warn(f"{table.label}: {name} has the low-code values. {_NO_HIGHER_LEVEL}")
    labels = [name or text for name, text in zip(names, written, strict=True)]
    if not any(parts):
        return relabel(classes.codes, labels)
    codes = classes.codes.astype(np.int32)
    rows = np.flatnonzero(np.array([*map(bool, parts), False])[codes])
    partial = table.take(rows) if len(rows) < len(table) else table
    found, new = _complete(
        partial, codes[rows], [p or ("", None) for p in parts], options, problems
    )
    codes[rows] = np.where(found < 0, -1, found + len(labels))
    return relabel(codes, labels + new).remove_unused_categories()


def relabel(codes: IntArray, labels: list[str | None] | list[str]) -> pd.Categorical:
    """A categorical from codes into labels that may repeat or be missing."""
    merged, names = pd.factorize(pd.Series(labels, dtype=TEXT))
    lookup = np.append(merged, -1).astype(np.min_scalar_type(-len(names) - 1))
    return pd.Categorical.from_codes(lookup[codes], names, validate=False)


def read_storeys(table: Table, problems: Problems, required: bool = False) -> FloatArray:
    return table.numbers("storeys", problems, required=required, positive=True, maximum=MAX_STOREYS)


def _complete(
    table: Table,
    codes: IntArray,
    parts: list[tuple[str, str | None]],
    options: ExposureOptions,
    problems: Problems,
) -> tuple[IntArray, list[str]]:
    """For each row a position in a list of full names, or -1."""
    stems = [stem for stem, _ in parts]
    level = np.array([LEVELS.index(level) if level else -1 for _, level in parts])[codes]
    light_wood = np.array([stem == "W1" for stem in stems])[codes]
    if (level < 0).any():
        level = np.where(level < 0, design_levels(table, light_wood, options, problems), level)
    banded = np.array([hazus_names.needs_storeys(stem) for stem in stems])[codes]
    storeys = np.ones(len(table))
    if banded.any():
        storeys[banded] = np.ceil(read_storeys(table.take(np.flatnonzero(banded)), problems))
    table.report_cells(level < 0, "building_type", _NO_LEVEL, problems)
    table.report_cells(np.isnan(storeys), "building_type", _NO_STOREYS, problems)
    usable = (level >= 0) & ~np.isnan(storeys)
    shape = (len(stems), MAX_STOREYS + 1, len(LEVELS))
    keys = np.ravel_multi_index((codes[usable], storeys[usable].astype(int), level[usable]), shape)
    found = np.full(len(table), -1)
    found[usable], distinct = pd.factorize(keys)
    names, lowered = [], set()
    for code, count, position in zip(*np.unravel_index(distinct, shape), strict=True):
        names.append(hazus_names.type_name(stems[code], int(count), LEVELS[position]))
        if not names[-1].endswith(f"-{LEVELS[position]}"):
            lowered.add(names[-1])
    if lowered:
        listing = ", ".join(sorted(lowered))
        problems.warn(f"{table.label}: some rows were lowered to {listing}. {_NO_HIGHER_LEVEL}")
    return found, names


def design_levels(
    table: Table, light_wood: IntArray, options: ExposureOptions, problems: Problems
) -> IntArray:
    """A row's own design level, else that of its year, else the region's."""
    stated = table.categories("design_level", problems, required=False)
    meant = [hazus_names.design_level(text) for text in stated.categories]
    positions = np.array([*(LEVELS.index(name) if name else -2 for name in meant), -1])
    level: IntArray = positions[stated.codes]
    table.report(
        level == -2,
        "design_level",
        lambda i: f"'{stated[i]}' is not a design level. {suggestion(stated[i], LEVELS)}",
        problems,
    )
    level[level == -2] = 0
    if (level < 0).any() and (options.design_years or options.ubc_zone):
        undated = np.flatnonzero(level < 0)
        level[undated] = _by_year(table.take(undated), light_wood[undated], options, problems)
    if options.design_level and (level < 0).any():
        problems.warn(
            f"{table.label}: {(level < 0).sum():,} row(s) take the design level "
            f"'{options.design_level}', for want of their own. [region] design_level sets it."
        )
        level[level < 0] = LEVELS.index(options.design_level)
    return level


def _by_year(
    table: Table, light_wood: IntArray, options: ExposureOptions, problems: Problems
) -> IntArray:
    year = table.numbers("year_built", problems, required=not options.design_level, maximum=2200)
    complaint = "is not a year. Write four digits, or leave the cell blank and set design_level."
    table.report_cells(year < 100, "year_built", complaint, problems)
    if options.design_years:
        history = [(float(first), level) for level, first in options.design_years.items()]
        return hazus_names.level_by_year(year, history)
    problems.warn(
        f"{table.label}: design levels follow from year_built by Hazus's advice for UBC zone "
        f"{options.ubc_zone}, which reflects the building codes of the United States."
    )
    wood, other = (
        hazus_names.level_by_year(year, hazus_names.zone_years(str(options.ubc_zone), is_wood))
        for is_wood in (True, False)
    )
    return np.where(light_wood, wood, other)
