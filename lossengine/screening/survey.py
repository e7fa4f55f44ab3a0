"""The tables of a survey: its buildings, and their members or the ready sums of those."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from lossengine.arrays import BoolArray, FloatArray
from lossengine.demand.sites import CLASS_VS30
from lossengine.errors import Problems, suggestion
from lossengine.scenario.region.geounits import warn_if_misspelt
from lossengine.screening import indices
from lossengine.tables.reader import Table, open_table
from lossengine.text import listed

DIRECTIONS = ("x", "y")
SITE_COLUMNS = ("pga_g", "sa03_g", "sa10_g", "vs30", *CLASS_VS30)
_KIND_SUMS, _GROUP_SUMS = ("columns", "walls", "short_columns"), ("e1", "e2", "e3")
_BUILDING_COLUMNS = (
    *("id", "name", "geounit", "like", "building_type", "mass_t", "height_m", "period_s", "sa_g"),
    *("q", "beta", "beta_x", "beta_y", "shape_factor", "age_factor", *SITE_COLUMNS),
    *(f"{name}_{axis}_kn" for name in (*_KIND_SUMS, *_GROUP_SUMS) for axis in DIRECTIONS),
)
_MEMBER_COLUMNS = ("building", "member", "direction", "kind", "v_shear_kn", "v_flexure_kn")
_MEMBER_COLUMNS_OPTIONAL = ("my_knm", "ls_m", "m")


@dataclass(frozen=True, eq=False)
class Survey:
    """Arrays are by building, then x and y, then kind or group of members."""

    table: Table
    ids: pd.Series
    mass_t: FloatArray
    period_s: FloatArray
    q: FloatArray
    beta: FloatArray
    shape_factor: FloatArray
    age_factor: FloatArray
    by_kind_kn: FloatArray
    by_group_kn: FloatArray  # NaN where a ductility is not known
    brittle_kn: FloatArray


def read_survey(buildings: object, members: object, problems: Problems) -> Survey:
    """Read both tables. Raises InputError with every fault."""
    table = _open(buildings, "buildings", _BUILDING_COLUMNS, {"id": "building"}, problems)
    ids = table.text("id", problems)
    table.report_cells(
        ids.duplicated() & ids.notna(), "id", "has a row already. Keep one.", problems
    )
    if not len(table):
        problems.add("there is no building. Add a row for each.", table.label)
    mass_t = table.numbers("mass_t", problems, minimum=5, maximum=2e5)
    period_s, beta = _period_s(table, problems), _beta(table, ids, problems)
    q = np.nan_to_num(table.numbers("q", problems, required=False, minimum=1, maximum=6), nan=1.0)
    shape, age = (
        np.nan_to_num(
            table.numbers(name, problems, required=False, minimum=0.2, maximum=1.2), nan=1
        )
        for name in ("shape_factor", "age_factor")
    )
    by_kind, by_group = (_sums(table, names, problems) for names in (_KIND_SUMS, _GROUP_SUMS))
    problems.raise_if_any()

    brittle = by_group[..., 0] / indices.BRITTLE_M
    if members is not None:
        listed_kind, listed_group, listed_brittle = _member_sums(members, ids, problems)
        has_members = listed_kind.any(axis=(1, 2))
        has_sums = ~np.isnan([by_kind, by_group]).all(axis=(0, 2, 3))
        message = "the building has both members and ready sums. Keep one of the two."
        table.report(has_members & has_sums, None, message, problems)
        by_kind[has_members], by_group[has_members] = (
            listed_kind[has_members],
            listed_group[has_members],
        )
        brittle[has_members] = listed_brittle[has_members]
    for axis, strength_kn in zip(DIRECTIONS, by_kind.sum(axis=-1).T, strict=True):
        message = (
            f"nothing carries shear along {axis}. Give its members, or the sum columns_{axis}_kn."
        )
        table.report(~(strength_kn > 0), None, message, problems)
    problems.raise_if_any()
    by_group[~(by_group.sum(axis=-1) > 0).all(axis=1)] = np.nan
    if (lacking := np.isnan(by_group).any(axis=(1, 2))).any():
        problems.warn(
            f"There is no Japanese index for {listed(ids[lacking])}. It needs m for every ductile "
            "member, or the sums e1, e2 and e3."
        )
    return Survey(table, ids, mass_t, period_s, q, beta, shape, age, by_kind, by_group, brittle)


def _open(
    source: object, label: str, known: tuple[str, ...], aliases: dict[str, str], problems: Problems
) -> Table:
    """Other columns may stay, so that one table serves as the exposure too."""
    table = open_table(source, Path(), label, known)
    table = table.renamed({k: v for k, v in aliases.items() if table.has(v) and not table.has(k)})
    absent = tuple(name for name in known if not table.has(name))
    for column in (name for name in table.columns if name not in known):
        warn_if_misspelt(table, column, absent, problems)
    return table


def is_blank(table: Table, column: str) -> BoolArray:
    return table.missing(column) if table.has(column) else np.ones(len(table), dtype=bool)


def _period_s(table: Table, problems: Problems) -> FloatArray:
    given_s = table.numbers("period_s", problems, required=False, minimum=0.02, maximum=6)
    height_m = table.numbers("height_m", problems, required=False, minimum=2, maximum=200)
    neither = is_blank(table, "period_s") & is_blank(table, "height_m")
    table.report(neither, "height_m", "give the height, or period_s.", problems)
    return np.where(np.isnan(given_s), indices.period_s(height_m), given_s)


def _beta(table: Table, ids: pd.Series, problems: Problems) -> FloatArray:
    both, *own = (
        table.numbers(name, problems, required=False, minimum=0.2, maximum=1)
        for name in ("beta", "beta_x", "beta_y")
    )
    beta = np.where(np.isnan(own), both, own).T
    if (lacking := np.isnan(beta).any(axis=1)).any():
        problems.warn(
            f"β is not given for {listed(ids[lacking])}, and is taken as 1. Only β can catch a "
            "soft storey, so such a building may be much worse than its rank. Add a column beta."
        )
    return np.nan_to_num(beta, nan=1.0)


def _sums(table: Table, names: tuple[str, ...], problems: Problems) -> FloatArray:
    """A kind without columns has no members. A building with no sum at all has NaN."""
    columns = [f"{name}_{axis}_kn" for axis in DIRECTIONS for name in names]
    has_sums = ~np.all([is_blank(table, column) for column in columns], axis=0)
    values = np.zeros((len(columns), len(table)))
    for row, column in zip(values, columns, strict=True):
        if table.has(column):
            row[:] = table.numbers(column, problems, required=False, minimum=0, maximum=1e6)
            message = "the value is missing. Write 0 if there is no such member."
            table.report(has_sums & table.missing(column), column, message, problems)
    return np.where(has_sums, values, np.nan).T.reshape(len(table), 2, len(names))


def _member_sums(
    source: object, ids: pd.Series, problems: Problems
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Σ V by kind, Σ m V by group, and Σ V of the brittle members."""
    known = (*_MEMBER_COLUMNS, *_MEMBER_COLUMNS_OPTIONAL)
    table = _open(source, "members", known, {"building": "id"}, problems)
    building, axis, kind = (
        _positions(table, column, choices, problems)
        for column, choices in (
            ("building", ids),
            ("direction", DIRECTIONS),
            ("kind", indices.KINDS),
        )
    )
    names = table.text("member", problems, required=False)
    twice = pd.DataFrame({"b": building, "a": axis, "m": names}).duplicated() & names.notna()
    if table.has("member"):
        table.report_cells(
            twice, "member", "has a row for this direction already. Keep one.", problems
        )
    shear_kn = table.numbers("v_shear_kn", problems, positive=True, maximum=1e5)
    flexure_kn, moment_knm, span_m, ductility = (
        table.numbers(name, problems, required=False, positive=True, maximum=most)
        for name, most in (("v_flexure_kn", 1e5), ("my_knm", 1e6), ("ls_m", 100), ("m", 15))
    )
    flexure_kn = np.where(np.isnan(flexure_kn), moment_knm / span_m, flexure_kn)
    neither = is_blank(table, "v_flexure_kn") & (
        is_blank(table, "my_knm") | is_blank(table, "ls_m")
    )
    table.report(neither, "v_flexure_kn", "give this, or my_knm and ls_m.", problems)
    problems.raise_if_any()

    strength_kn, is_brittle = np.minimum(shear_kn, flexure_kn), shear_kn < flexure_kn
    ductility = np.where(is_brittle, indices.BRITTLE_M, ductility)
    by_kind, by_group = np.zeros((2, len(ids), 2, 3))
    brittle = np.zeros((len(ids), 2))
    np.add.at(by_kind, (building, axis, kind), strength_kn)
    group = indices.japanese_group(is_brittle, ductility)
    np.add.at(by_group, (building, axis, group), ductility * strength_kn)
    np.add.at(brittle, (building, axis), strength_kn * is_brittle)
    return by_kind, by_group, brittle


def _positions(
    table: Table, column: str, choices: "pd.Series | tuple[str, ...]", problems: Problems
) -> np.ndarray:
    """Where each cell stands among the choices. A word may be in any case, and an id may not."""
    text = table.text(column, problems)
    words = (
        text
        if isinstance(choices, pd.Series)
        else text.str.lower().str.replace(r"[_-]", " ", regex=True)
    )
    found = pd.Index(choices).get_indexer(pd.Index(words))
    unknown = (found < 0) & text.notna().to_numpy()
    table.report(
        unknown,
        column,
        lambda i: f"'{text[i]}' is not known. {suggestion(text[i], choices)}",
        problems,
    )
    return found
