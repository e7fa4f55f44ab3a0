"""The user's tabulated curves: fragility, and vulnerability functions."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray, IntArray
from lossengine.buildings.fragility import OTHER_COMPONENTS, TabulatedFragility
from lossengine.buildings.functions import (
    DISTRIBUTIONS,
    MOST_FUNCTIONS,
    MOST_LOGNORMAL,
    PARTS,
    QUANTITIES,
    Function,
    Functions,
)
from lossengine.buildings.types import BuildingType
from lossengine.errors import InputError, Problem, Problems
from lossengine.hazard import measures
from lossengine.scenario.reading import Reading
from lossengine.tables.files import find_file
from lossengine.tables.table import Table
from lossengine.text import listed

T = TypeVar("T")
_CURVE_COLUMNS = ("building_type", "measure", "level")
_FUNCTION_COLUMNS = (
    *_CURVE_COLUMNS,
    "quantity",
    "mean_ratio",
    "cov",
    "distribution",
    "ratios",
    "chances",
)
_STRUCTURAL = "structural"
_MOST_LEVELS = 1000
# Judged limits of a curve's last level, outside which its unit must be another.
_LAST_LEVEL = {"g": (0.01, 50.0), "cm/s": (3.0, 5000.0), "": (3.0, 13.0), "m": (1e-4, 10.0)}
_USUAL_LAST_G = 20.0
_STEP = 0.05  # a curve that starts above this is said to jump


def _tables(source: object, key: str, columns: tuple[str, ...], reading: Reading) -> list[Table]:
    """The table of each file that a key names. Another program's file is made into one."""
    tables = []
    for each in source if isinstance(source, list | tuple) else [source]:
        frame = _foreign(each, key, reading)
        given, label = (each, key) if frame is None else (frame, str(each))
        tables.append(reading.open(given, label, columns))
    if not tables:
        raise InputError(f"the list of {key} is empty. Name a file.")
    return tables


def _foreign(source: object, key: str, reading: Reading) -> pd.DataFrame | None:
    if not isinstance(source, str | Path):
        return None
    if (read := reading.foreign.curves.get(Path(source).suffix.lower())) is None:
        return None
    reading.files.append(path := find_file(source, reading.folder))
    return read(path, str(source), key, reading.problems)


def states_in_file(source: object, reading: Reading) -> tuple[str, ...] | None:
    """The damage states that another program's file of fragility declares."""
    first = source[0] if isinstance(source, list | tuple) and source else source
    frame = _foreign(first, "fragility", reading)
    return None if frame is None else tuple(frame.columns.drop([*_CURVE_COLUMNS, "component"]))


def read_fragility(
    source: object, states: tuple[str, ...], reading: Reading
) -> dict[str, TabulatedFragility]:
    """Each type's curves. A table has a column for each state: the chance of it or worse."""
    found: dict[str, dict[str, TabulatedFragility]] = {}
    tables = _tables(source, "fragility", (*_CURVE_COLUMNS, *states), reading)
    for table in tables:
        for name, part, curves in _fragility_in(table, states, reading):
            _add(found, name, part, curves, table)
    with reading.apart() as problems:
        for name in (name for name, parts in found.items() if _STRUCTURAL not in parts):
            message = f"'{name}' has no structural curves. Add them."
            problems.add(message, tables[0].label, column="component")
    return {
        name: replace(parts.pop(_STRUCTURAL), components=tuple(sorted(parts.items())))
        for name, parts in found.items()
    }


def _add(found: dict[str, dict[str, T]], name: str, part: str, curve: T, table: Table) -> None:
    """Note a type's curve, under the spelling that its first file has."""
    if name not in found:
        name = next((each for each in found if each.lower() == name.lower()), name)
    if part in found.setdefault(name, {}):
        message = f"an earlier file has the {part} curve of '{name}' too. Keep one."
        raise InputError(Problem(message, table.label))
    found[name][part] = curve


def _fragility_in(
    table: Table, states: tuple[str, ...], reading: Reading
) -> Iterator[tuple[str, str, TabulatedFragility]]:
    with reading.apart() as problems:
        table.check_columns((*_CURVE_COLUMNS, "component", *states), problems)
        chances = {state: table.numbers(state, problems, minimum=0, maximum=1) for state in states}
        component = (
            table.text("component", problems, required=False).str.lower().fillna(_STRUCTURAL)
        )
        known = (_STRUCTURAL, *OTHER_COMPONENTS)
        complaint = f"is not known. Use one of: {', '.join(known)}."
        table.report_cells(~component.isin(known), "component", complaint, problems)
        for name, part, measure, rows, levels in _curves(table, component, chances, problems):
            own = np.column_stack([column[rows] for column in chances.values()])
            _check_cumulative(table, own, rows, states, problems)
            curves = TabulatedFragility(measure, levels, tuple(map(tuple, own.tolist())), states)
            yield name, part, curves


def read_functions(source: object, reading: Reading) -> dict[str, BuildingType]:
    """The types that files of vulnerability functions define."""
    found: dict[str, dict[str, Function]] = {}
    for table in _tables(source, "functions", _FUNCTION_COLUMNS, reading):
        for name, function in _functions_in(table, reading):
            _add(found, name, function.quantity, function, table)
    with reading.apart() as problems:
        for name, functions in found.items():
            if len(functions) > MOST_FUNCTIONS:
                message = (
                    f"'{name}' has over {MOST_FUNCTIONS} functions. Share them between two runs."
                )
                problems.add(message, table.label, column="quantity")
            if {"loss"} < functions.keys() & {"loss", *PARTS}:
                message = (
                    f"'{name}' has a function of loss and of its parts. Keep one or the other."
                )
                problems.add(message, table.label, column="quantity")
    return {
        name: BuildingType(name, Functions(tuple(own[q] for q in QUANTITIES if q in own)))
        for name, own in found.items()
    }


def _functions_in(table: Table, reading: Reading) -> Iterator[tuple[str, Function]]:
    with reading.apart() as problems:
        table.check_columns(_FUNCTION_COLUMNS, problems)
        quantity = table.text("quantity", problems).str.lower()
        unknown = ~quantity.isin(QUANTITIES) & quantity.notna()
        table.report_cells(
            unknown, "quantity", f"is not known. Use one of: {', '.join(QUANTITIES)}.", problems
        )
        is_open = table.text("distribution", problems, required=False).str.lower() == "lognormal"
        ratios = table.numbers(
            "mean_ratio", problems, minimum=0, maximum=MOST_LOGNORMAL if is_open.any() else 1
        )
        complaint = "is above 1. Check the value and its unit."
        table.report_cells((ratios > 1) & ~is_open, "mean_ratio", complaint, problems)
        covs = table.numbers("cov", problems, required=False, minimum=0, maximum=100)
        curves = _curves(table, quantity, {"mean_ratio": ratios}, problems)
        for name, own, measure, rows, levels in curves:
            blank = np.isnan(covs[rows])
            message = "other rows of this function have a cov. Fill it in, or clear them all."
            table.report(_at(table, rows[blank & ~blank.all()]), "cov", message, problems)
            cov = None if blank.any() else tuple(covs[rows].tolist())
            function = Function(own, measure, levels, tuple(ratios[rows].tolist()), cov)
            yield name, _with_distribution(function, table, rows, problems)


def _with_distribution(
    function: Function, table: Table, rows: IntArray, problems: Problems
) -> Function:
    """Add a function's distribution. A tabulated one lists `ratios` and `chances` in cells."""

    def cells(column: str) -> list[str]:
        return [table.cell(column, row).strip() if table.has(column) else "" for row in rows]

    def refuse(column: str, message: str) -> Function:
        problems.add(message, table.label, table.row(rows[0]), column)
        return function

    names = {
        name.lower() or ("tabulated" if any(cells("ratios")) else "beta")
        for name in cells("distribution")
    }
    if len(names) > 1 or not names <= set(DISTRIBUTIONS):
        return refuse(
            "distribution", f"give every row of a function one of {listed(DISTRIBUTIONS)}."
        )
    if names != {"tabulated"}:
        return replace(function, distribution=names.pop())
    try:
        ratios, chances = (
            np.array([cell.replace(",", ".").split() for cell in cells(name)], dtype=float)
            for name in ("ratios", "chances")
        )
    except ValueError:
        ratios = chances = np.zeros(0)
    is_sound = ratios.size and ratios.shape == chances.shape and (ratios == ratios[0]).all()
    if not is_sound or not (0 <= ratios.min() <= ratios.max() <= 1 and chances.min() >= 0):
        message = (
            "give every row the same ratios from 0 to 1, as in 0 0.1 1, and a chance for each."
        )
        return refuse("ratios", message)
    if (abs(chances.sum(axis=1) - 1) > 0.01).any():
        return refuse(
            "chances", "the chances of a row of this function do not add to 1. Mend them."
        )
    chances /= chances.sum(axis=1, keepdims=True)
    means = (ratios * chances).sum(axis=1)
    if not np.allclose(means, function.mean_ratios, rtol=0.02, atol=1e-4):
        return refuse(
            "mean_ratio", "this function's means are not those of its chances. Mend them."
        )
    return replace(
        function,
        mean_ratios=tuple(means.tolist()),
        distribution="tabulated",
        ratios=tuple(ratios[0].tolist()),
        chances=tuple(map(tuple, chances.tolist())),
    )


def _curves(
    table: Table, quantity: pd.Series, values: Mapping[str, FloatArray], problems: Problems
) -> Iterator[tuple[str, str, str, IntArray, tuple[float, ...]]]:
    """Each curve's type, quantity or component and measure, with its rising rows and levels."""
    names = table.text("building_type", problems)
    measure = _measures(table, (quantity == _STRUCTURAL).to_numpy(), problems)
    level = table.numbers("level", problems, minimum=0)
    problems.raise_if_any()
    keys = pd.DataFrame({"type": names.str.lower(), "quantity": quantity})
    spelling = names.groupby(keys["type"]).first()
    jumps, falls = [], []
    for (key, own), rows in keys.groupby(["type", "quantity"], sort=False).indices.items():
        name, first = spelling[key], measure[rows[0]]
        complaint = (
            f"differs from the measure in row {table.row(rows[0])}. Give a curve one measure."
        )
        table.report_cells(_at(table, rows[measure[rows] != first]), "measure", complaint, problems)
        rows = rows[np.argsort(level[rows], kind="stable")]
        _check_levels(table, rows, level[rows], first, problems)
        curve = np.column_stack([column[rows] for column in values.values()])
        jumps += [name] * bool(level[rows[0]] > 0 and curve[0].max() > _STEP)
        falls += [name] * bool((np.diff(curve, axis=0) < -1e-3).any())
        yield name, own, first, rows, tuple(level[rows].tolist())
    if jumps:
        problems.warn(
            f"{table.label}: the curves of {listed(jumps)} start above {_STEP:g}, and weaker "
            "shaking than their first level does no harm. Add a lower level."
        )
    if falls:
        problems.warn(
            f"{table.label}: the curves of {listed(falls)} fall as shaking grows. Check them."
        )


def _measures(table: Table, allows_sd: np.ndarray, problems: Problems) -> np.ndarray:
    text = table.text("measure", problems).str.lower()
    known = {name: measures.from_column(name) for name in text.dropna().unique()}
    measure = text.map(known).astype(object).mask(allows_sd & (text == "sd_m"), "sd")
    examples = "pga_g, sa06_g, sa0p15_g, pgv_cm_s" + (
        ", mmi or sd_m" if allows_sd.any() else " or mmi"
    )
    complaint = f"is not a measure with its unit. Write it like {examples}."
    table.report_cells(measure.isna() & text.notna(), "measure", complaint, problems)
    return measure.to_numpy()


def _check_levels(
    table: Table, rows: IntArray, levels: FloatArray, measure: str, problems: Problems
) -> None:
    if not 2 <= len(rows) <= _MOST_LEVELS:
        message = (
            f"this curve of {table.cell('building_type', rows[0])!r} has {len(rows):,} level(s). "
            f"Check the name, or give it 2 to {_MOST_LEVELS:,}."
        )
        problems.add(message, table.label, table.row(rows[0]), "level")
    complaint = "is in this curve already. Keep one row for each level."
    table.report_cells(_at(table, rows[1:][np.diff(levels) == 0]), "level", complaint, problems)
    unit = "m" if measure == "sd" else measures.unit(measure)
    least, most = _LAST_LEVEL[unit]
    if not least <= levels[-1] <= most:
        complaint = (
            f"cannot be a curve's last level. Give the levels in {unit or 'intensity units'}."
        )
        table.report_cells(_at(table, rows[-1:]), "level", complaint, problems)
    elif unit == "g" and levels[-1] > _USUAL_LAST_G:
        problems.warn(
            f"{table.label}: levels pass {_USUAL_LAST_G:g} g. Check that they are not in m/s²."
        )


def _check_cumulative(
    table: Table, chances: FloatArray, rows: IntArray, states: tuple[str, ...], problems: Problems
) -> None:
    """Refuse chances of being in each state, which would pass for curves that cross."""
    for state, rises in zip(states[1:], np.diff(chances).T > _STEP, strict=True):
        complaint = (
            "is well above the chance of the milder state. Give the chance of each state or worse."
        )
        table.report_cells(_at(table, rows[rises]), state, complaint, problems)


def _at(table: Table, rows: IntArray) -> np.ndarray:
    mask = np.zeros(len(table), dtype=bool)
    mask[rows] = True
    return mask
