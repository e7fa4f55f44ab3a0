"""Each lifeline's type: as written, or from what is known of a bridge or a pipe."""

import numpy as np
import pandas as pd

from lossengine.arrays import BoolArray
from lossengine.errors import Problems, suggestion
from lossengine.lifelines.bridges import NBI_TYPES, SEISMIC_FROM_IN_CALIFORNIA, matching_rule
from lossengine.scenario.lifelines.parameters import Parameters, systems_by_type
from lossengine.scenario.lifelines.settings import LifelineSettings
from lossengine.tables.cells import squeeze
from lossengine.tables.reader import Table

_BRIDGE, _PIPE = "bridge", "pipe"
_YES = {"1": True, "yes": True, "true": True, "y": True}
_FLAGS = _YES | dict.fromkeys(("0", "no", "false", "n"), False)


def read_flags(table: Table, column: str, problems: Problems) -> BoolArray:
    """A column of yes and no, in which a blank is no."""
    if not table.has(column):
        return np.zeros(len(table), dtype=bool)
    words = table.text(column, problems, required=False).str.lower().str.removesuffix(".0")
    unknown = ~words.isin(_FLAGS) & ~table.missing(column)
    table.report_cells(unknown, column, "is neither yes nor no. Write one.", problems)
    return np.asarray(words.isin(_YES))


def read_types(
    table: Table,
    of_all: str | None,
    rows: pd.DataFrame,
    settings: LifelineSettings,
    parameters: Parameters,
    problems: Problems,
) -> pd.Series:
    """The types under the names of their tables; missing where a fault is recorded."""
    given = [of_all] * len(table) if of_all else table.text("type", problems).fillna("")
    written = pd.Series(given, dtype=object)
    known = {squeeze(name): name for name in (_BRIDGE, _PIPE, *systems_by_type(parameters))}

    def spelt(names: pd.Series) -> pd.Series:
        return names.map({name: known.get(squeeze(name)) for name in names.dropna().unique()})

    types = spelt(written).astype(object)
    if len(own := np.flatnonzero(types == _BRIDGE)):
        bridges = rows.iloc[own].reset_index(drop=True)
        written.iloc[own] = _classes(table.take(own), bridges, settings, parameters, problems)
    if len(own := np.flatnonzero(types == _PIPE)):
        by_material = dict(parameters["pipe_materials"][["material", "type"]].to_numpy())
        written.iloc[own] = _by_material(table.take(own), by_material, True, problems).fillna("")
    types = spelt(written).astype(object)

    def unknown(position: int) -> str:
        name = written.iloc[position]
        fix = suggestion(name, known.values(), "See the manual's list, or add its curves.")
        return f"{name!r} is not a known type of lifeline. {fix}"

    table.report(types.isna() & (written != ""), "type", unknown, problems)
    return types


def _by_material(
    table: Table, choices: dict[str, object], is_required: bool, problems: Problems
) -> pd.Series:
    written = table.text("material", problems, required=is_required)
    spelt = {squeeze(name): choice for name, choice in choices.items()}
    found = written.astype(object).map(lambda name: spelt.get(squeeze(name)), na_action="ignore")
    complaint = f"is not a known material. Use one of: {', '.join(choices)}; or name the type."
    table.report_cells(found.isna() & written.notna(), "material", complaint, problems)
    return found.astype(object)


def _classes(
    table: Table,
    rows: pd.DataFrame,
    settings: LifelineSettings,
    parameters: Parameters,
    problems: Problems,
) -> np.ndarray:
    """Hazus's class, from the NBI's type or the material, the spans and the year."""
    nbi_type = table.numbers("nbi_type", problems, required=False, minimum=0, maximum=999)
    if len(own := np.flatnonzero(np.isnan(nbi_type))):
        described = table.take(own)
        materials = _by_material(described, {name: name for name in NBI_TYPES}, True, problems)
        is_continuous = read_flags(described, "continuous", problems)
        codes = np.array([NBI_TYPES.get(name, (0, 0)) for name in materials])
        nbi_type[own] = np.where(is_continuous, codes[:, 1], codes[:, 0])
    year = table.numbers("year_built", problems, required=False, minimum=100, maximum=2200)
    if (unknown := np.isnan(year)).any():
        problems.warn(
            f"{table.label}: {unknown.sum():,} bridge(s) have no year_built, and are taken to have "
            "no seismic design."
        )
    flags = {name: read_flags(table, name, problems) for name in ("california", "single_column")}
    rules = parameters["bridge_rules"]
    rule = matching_rule(rows.assign(nbi_type=nbi_type, **flags), rules)
    table.report(rule < 0, "type", "no row of bridge_rules fits this bridge. Add one.", problems)
    first_year = np.where(
        flags["california"], SEISMIC_FROM_IN_CALIFORNIA, settings.seismic_from_year
    )
    classes = rules[["conventional", "seismic"]].to_numpy()
    return np.asarray(classes[rule, (year >= first_year).astype(int)])
