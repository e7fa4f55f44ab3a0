"""The tables under data/lifelines, with the user's rows laid over them."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray
from lossengine.bundled import parameter_rows
from lossengine.constants import DAMAGE_STATES
from lossengine.errors import InputError, Problems, suggestion
from lossengine.hazard.measures import from_column
from lossengine.lifelines.bridges import CONDITIONS
from lossengine.lifelines.damage import PGD, Types
from lossengine.scenario.reading import Reading
from lossengine.scenario.schema import FILE
from lossengine.tables.reader import Table

PIPES = "pipes"  # the system of every type that has repair rates
Parameters = Mapping[str, pd.DataFrame]

_ABOVE_ZERO: dict[str, Any] = {"positive": True}
_FRACTION: dict[str, Any] = {"minimum": 0, "maximum": 1}
_OPTIONAL: dict[str, Any] = {"required": False, "minimum": 0}
_CHOICES = {"state": DAMAGE_STATES, "condition": CONDITIONS}
_MAY_BE_BLANK = ("condition", "and_tag")
_MOST_MEDIAN = {"g": 10.0, "m": 5.0}  # more is taken for another unit


class Layout(NamedTuple):
    """The user's rows replace all that share their first key; without keys, the whole table."""

    keys: tuple[str, ...]
    texts: tuple[str, ...]
    numbers: Mapping[str, Mapping[str, Any]]


LAYOUTS = {
    "fragility": Layout(
        ("type", "measure", "state"), ("system",), {"median": _ABOVE_ZERO, "beta": _ABOVE_ZERO}
    ),
    "bridges": Layout(("type",), (), dict.fromkeys(("k3d_a", "k3d_b", "i_shape"), _FRACTION)),
    "bridge_rules": Layout(
        (),
        ("condition", "conventional", "seismic"),
        dict.fromkeys(("california", "nbi_from", "nbi_to"), _OPTIONAL),
    ),
    "damage_ratios": Layout(("system",), (), dict.fromkeys(DAMAGE_STATES, _FRACTION)),
    "restoration": Layout(
        ("system", "state"), (), {"mean_days": {"minimum": 0}, "sd_days": _ABOVE_ZERO}
    ),
    "pipes": Layout(
        ("type", "measure"),
        (),
        {"coefficient": _ABOVE_ZERO, "exponent": _ABOVE_ZERO, "break_share": _FRACTION},
    ),
    "pipe_materials": Layout(("material",), ("type",), {}),
    "pipe_crews": Layout(
        (),
        (),
        {"diameter_from_mm": {"minimum": 0}}
        | dict.fromkeys(("breaks_per_worker_day", "leaks_per_worker_day"), _ABOVE_ZERO),
    ),
    "osm": Layout((), ("tag", "and_tag", "type"), {"size_from": {"minimum": 0}}),
}


def read_parameters(sources: Mapping[str, object], reading: Reading) -> Parameters:
    """Every table. `doubt` says where a built-in row is recalled or weakly sourced."""
    tables = {name: _built_in(name) for name in LAYOUTS}
    for name, source in sources.items():
        with reading.problems.collect(FILE, column=f"lifelines.tables.{name}"):
            if name not in LAYOUTS:
                raise InputError(f"unknown key. {suggestion(name, LAYOUTS)}")
            keys, texts, numbers = layout = LAYOUTS[name]
            table = reading.open(source, f"lifelines.tables.{name}", (*keys, *texts, *numbers))
            with reading.apart() as problems:
                own = _rows(table, layout, problems)
            if keys:
                kept = ~tables[name][keys[0]].str.lower().isin(own[keys[0]].str.lower())
                own = pd.concat([tables[name][kept], own], ignore_index=True)
            tables[name] = own
    return tables


def _built_in(name: str) -> pd.DataFrame:
    rows = pd.DataFrame(parameter_rows(f"lifelines/{name}.csv"), dtype=object)
    numbers = {n: [float(cell or "nan") for cell in rows[n]] for n in LAYOUTS[name].numbers}
    return rows.assign(**numbers)


def _rows(table: Table, layout: Layout, problems: Problems) -> pd.DataFrame:
    table.check_columns((*layout.keys, *layout.texts, *layout.numbers, "doubt"), problems)
    rows = pd.DataFrame(index=range(len(table))).assign(doubt="")
    for name in (*layout.keys, *layout.texts):
        text = table.text(name, problems, required=name not in _MAY_BE_BLANK)
        if name in (*_CHOICES, "measure", "system"):
            text = text.str.lower()
        if name in _CHOICES:
            complaint = f"is not known. Use one of: {', '.join(_CHOICES[name])}."
            table.report_cells(~text.isin(_CHOICES[name]) & text.notna(), name, complaint, problems)
        rows[name] = text.fillna("").astype(object)
    for name, limits in layout.numbers.items():
        rows[name] = table.numbers(name, problems, **limits)
    if layout.keys and not problems.errors:
        repeated = rows[list(layout.keys)].map(str.lower).duplicated()
        table.report(repeated, layout.keys[0], "an earlier row gives this. Keep one.", problems)
        if "measure" in rows:
            _check_curves(table, rows, problems)
        elif "state" in rows:
            lacking = rows.groupby("system")["state"].transform("size") < len(DAMAGE_STATES)
            table.report_cells(lacking, "system", "needs a row for each state. Add them.", problems)
    return rows


def _check_curves(table: Table, rows: pd.DataFrame, problems: Problems) -> None:
    measure, of_type = rows["measure"], rows["type"].str.lower()
    unknown = [name != PGD and from_column(name) in (None, "mmi") for name in measure]
    complaint = f"is not a measure with its unit. Write pga_g, sa10_g, pgv_cm_s or {PGD}."
    table.report_cells(np.array(unknown), "measure", complaint, problems)
    several = measure.mask(measure == PGD).groupby(of_type).transform("nunique") > 1
    table.report_cells(several, "type", "has several measures of shaking. Keep one.", problems)
    if "median" in rows:
        several = rows["system"].groupby(of_type).transform("nunique") > 1
        table.report_cells(several, "type", "is in several systems. Keep one.", problems)
        complaint = "is for types with repair rates. Use the table pipes, or another system."
        table.report_cells(rows["system"] == PIPES, "system", complaint, problems)
        most = measure.str.rpartition("_")[2].map(_MOST_MEDIAN).astype(float)
        complaint = "is too large for the unit of its measure. Convert it."
        table.report_cells(rows["median"] > most, "median", complaint, problems)


def systems_by_type(parameters: Parameters) -> dict[str, str]:
    curves = parameters["fragility"]
    of_curves = dict(zip(curves["type"], curves["system"], strict=True))
    return of_curves | dict.fromkeys(parameters["pipes"]["type"], PIPES)


def type_tables(names: Sequence[str], parameters: Parameters) -> Types:
    """The curves and rates of some types."""
    index, measure = {name: n for n, name in enumerate(names)}, dict.fromkeys(names)
    median = np.full((len(names), 2, len(DAMAGE_STATES)), np.inf)
    beta, rates = np.ones_like(median), np.zeros((3, len(names), 2))
    curves, pipes = (
        parameters[n][parameters[n]["type"].isin(names)] for n in ("fragility", "pipes")
    )
    curves = curves.assign(state=curves["state"].map(DAMAGE_STATES.index))
    # The worst state goes first, and stands for each lesser one that has no curve of its own.
    for row in curves.sort_values("state", ascending=False).itertuples():
        reached = index[row.type], int(row.measure == PGD), slice(row.state + 1)
        median[reached], beta[reached] = row.median, row.beta
    for row in pipes.itertuples():
        own = row.coefficient, row.exponent, row.break_share
        rates[:, index[row.type], int(row.measure == PGD)] = own
    for rows in (curves, pipes):
        measure |= dict(rows.loc[rows["measure"] != PGD, ["type", "measure"]].to_numpy())
    has_shape = by_type(parameters["bridges"], names)["i_shape"].to_numpy() > 0
    return Types(tuple(names), tuple(measure.values()), median, beta, has_shape, *rates)


def by_type(table: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """The row of each type, whatever its case; NaN where it has none."""
    return table.set_index(table["type"].str.lower()).reindex([name.lower() for name in names])


def restoration_days(parameters: Parameters, system: str) -> FloatArray | None:
    """The mean and the standard deviation of each state's days out of service, if known."""
    rows = parameters["restoration"]
    own = rows[rows["system"] == system].set_index("state")
    if own.empty:
        return None
    return np.asarray(own.loc[list(DAMAGE_STATES), ["mean_days", "sd_days"]], dtype=float).T
