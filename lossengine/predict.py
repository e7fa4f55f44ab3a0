"""A ground-motion model on its own: a table of inputs in, medians and sigmas out."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray
from lossengine.errors import InputError, Problem, Problems, issue_warnings
from lossengine.hazard import gmpe
from lossengine.hazard.gmpe.base import DISTANCE_INPUTS, INPUTS, SITE_COLUMNS, output_columns
from lossengine.hazard.measures import USUAL_MEASURES, column, from_column
from lossengine.interop.registry import READERS
from lossengine.scenario.hazard.gmpe_table import TABLE_COLUMNS, model_from_table
from lossengine.settings import signed_rake
from lossengine.tables.reader import Table, open_table

_LIMITS: dict[str, dict[str, Any]] = {
    **{name: {"minimum": 0, "maximum": 20_000} for name in DISTANCE_INPUTS},
    "rx": {"minimum": -20_000, "maximum": 20_000},
    "mag": {"positive": True, "maximum": 10},
    "rake": {"minimum": -180, "maximum": 360},
    "dip": {"positive": True, "maximum": 90},
    "ztor": {"minimum": 0, "maximum": 800},
    "width": {"minimum": 0, "maximum": 500},
    "hypo_depth": {"minimum": 0, "maximum": 800},
    "vs30": {"minimum": 50, "maximum": 4000},
    "vs30measured": {"minimum": 0, "maximum": 1},
    "z1pt0": {"minimum": 0, "maximum": 10_000},
    "z2pt5": {"minimum": 0, "maximum": 20},
    "backarc": {"minimum": 0, "maximum": 2},
    "region": {"minimum": 0},
    "f0": {"positive": True, "maximum": 100},
    "slope": {"minimum": 0, "maximum": 10},
    "geology": {"minimum": 0},
    "xvf": {},
}


def predict_ground_motion(
    model: object,
    table: pd.DataFrame | Mapping[str, Any] | str | Path,
    measures: Iterable[str] | str | None = None,
) -> pd.DataFrame:
    """The rows of `table` with the model's medians (g) and ln-sigmas beside them.

    `model` is whatever [gmpe] takes as `model`, or a dict with the keys of a [gmpe] that has a
    `file`. `table` is a DataFrame, a dict of columns or a file, with a column for each input
    that `lossengine list gmpes` names. `mag` is in the model's own scale and is not converted.

    `measures` names the medians, such as `["pgv_cm_s", "sa06_g", "sa0p15_g"]`, with or without
    the unit; by default they are `pga_g`, `sa03_g` and `sa10_g`. Each comes with `_sigma` in place
    of its unit and, where the model has them, `_tau` and `_phi`. They replace any columns of those
    names. Rows outside the model's range raise one warning. `attrs` holds "warnings" and
    "assumptions".

    >>> site = {"mag": 7.0, "rake": 0, "rjb": [10, 50], "vs30": 760}
    >>> predict_ground_motion("boore_2014", site)["pga_g"].round(3).tolist()
    [0.244, 0.066]
    """
    problems = Problems()
    if isinstance(model, Mapping):
        chosen = _from_file(model, problems)
    else:
        chosen = gmpe.get_model(model, READERS.gmpes)
    wanted = USUAL_MEASURES if measures is None else _named_measures(measures)
    frame = _as_frame(table) if isinstance(table, Mapping) else table
    opened = _open(frame)
    inputs = _read_inputs(chosen, _with_synonyms(opened), problems)
    problems.raise_if_any()

    outputs = _columns(gmpe.predict(chosen, inputs, wanted), wanted)
    if isinstance(frame, pd.DataFrame):
        # A row with nothing in it is not read, and gets blanks.
        added = pd.DataFrame(outputs, index=pd.Index(opened.rows) - 2, copy=False)
        added = added.reindex(range(len(frame))).set_axis(frame.index)
    else:
        frame = pd.DataFrame({c: _passed_on(opened, c) for c in opened.columns})
        added = pd.DataFrame(outputs, copy=False)
    replaced = [name for measure in wanted for name in output_columns(measure)]
    result = frame.drop(columns=replaced, errors="ignore").assign(**added)

    if beyond := gmpe.range_warning(chosen, gmpe.count_outside(chosen, inputs), len(opened)):
        problems.warn(beyond)
    given = [name for name, values in inputs.items() if not np.isnan(values).any()]
    assumptions = gmpe.assumptions(chosen, given, from_rupture=False)
    result.attrs = {"warnings": problems.warnings, "assumptions": assumptions}
    issue_warnings(problems.warnings)
    return result


def _named_measures(names: Iterable[str] | str) -> tuple[str, ...]:
    """The measures that a user names as `sa06` or `sa06_g`, each once."""
    fix = "Use names such as pga_g, pgv_cm_s, sa06_g for 0.6 s and sa0p15_g for 0.15 s."
    measures = []
    for name in map(str, [names] if isinstance(names, str) else names):
        if not (measure := from_column(name.lower()) or from_column(column(name.lower()))):
            raise InputError(f"'{name}' is not a measure. {fix}")
        measures.append(measure)
    if not measures:
        raise InputError(f"measures is empty. {fix}")
    return tuple(dict.fromkeys(measures))


def _from_file(keys: Mapping[str, Any], problems: Problems) -> gmpe.GroundMotionModel:
    declarations = dict(keys)
    table = open_table(declarations.pop("file", None), Path(), "the model's file", TABLE_COLUMNS)
    return model_from_table(table, problems, **declarations)


def _as_frame(columns: Mapping[str, Any]) -> pd.DataFrame:
    single = all(np.ndim(values) == 0 for values in columns.values())
    try:
        return pd.DataFrame(dict(columns), index=[0] if single else None)
    except ValueError:
        raise InputError(
            "the columns of the table differ in length. Give each one value, or one per row."
        ) from None


def _open(source: pd.DataFrame | str | Path) -> Table:
    if isinstance(source, pd.DataFrame):
        flags = dict.fromkeys(source.select_dtypes(["bool", "boolean"]).columns, float)
        source = source.astype(flags) if flags else source
    return open_table(source, Path(), "table", (*INPUTS, *SITE_COLUMNS.values()))


def _with_synonyms(table: Table) -> Table:
    """The table, with the geounits' names for site inputs (`z1pt0_m`, …) as the models' names."""
    synonyms = {name: other for name, other in SITE_COLUMNS.items() if table.has(other)}
    for name, other in synonyms.items():
        if table.has(name) and name != "region":  # beside eshm20_region, that names a place
            raise InputError(Problem(f"there are both {name} and {other}. Keep one.", table.label))
    return table.renamed(synonyms)


def _read_inputs(
    model: gmpe.GroundMotionModel, table: Table, problems: Problems
) -> dict[str, FloatArray]:
    inputs = {}
    for name in model.inputs:
        required = name != "rake" and name not in model.defaults
        inputs[name] = values = table.numbers(name, problems, required=required, **_LIMITS[name])
        if name in model.codes:
            unknown = ~np.isin(values, model.codes[name]) & ~np.isnan(values)
            complaint = f"has no term in this model. Use one of {list(model.codes[name])}."
            table.report_cells(unknown, name, complaint, problems)
    if "rake" in inputs:
        inputs["rake"] = signed_rake(inputs["rake"])
    if "rake" in inputs and not model.unspecified_mechanism and np.isnan(inputs["rake"]).any():
        problems.warn(f"{model.name}: rows without a rake are taken as strike-slip.")
    return inputs


def _passed_on(table: Table, column: str) -> FloatArray | pd.Series:
    """A file's column: numbers if it is an input of any model, else text, so ids stay whole."""
    faults = Problems()
    name = next((name for name, other in SITE_COLUMNS.items() if other == column), column)
    if name in INPUTS:
        numbers = table.numbers(
            column, faults, required=False, maximum=_LIMITS[name].get("maximum")
        )
        if not faults.errors:
            return numbers
    return table.text(column, faults, required=False)


def _columns(prediction: gmpe.Prediction, measures: Sequence[str]) -> dict[str, FloatArray]:
    columns = {}
    for row, measure in enumerate(measures):
        for name, values in zip(output_columns(measure), prediction, strict=True):
            if values is not None:
                is_logarithm = values is prediction.ln_median and measure != "mmi"
                columns[name] = np.exp(values[row]) if is_logarithm else np.array(values[row])
    return columns
