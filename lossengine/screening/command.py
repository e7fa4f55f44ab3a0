"""`screen`: the order in which surveyed buildings should get a full assessment."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lossengine.api import Scenario, load
from lossengine.arrays import FloatArray
from lossengine.constants import GRAVITY_M_S2
from lossengine.derivation.specification.entry import Context
from lossengine.derivation.specification.retrofit import Screened
from lossengine.derivation.specification.rows import type_rows
from lossengine.errors import InputError, Problem, Problems, issue_warnings
from lossengine.results.folder import write_folder
from lossengine.screening import indices
from lossengine.screening.demand import RETURN_PERIODS_YEARS, Shaking, as_given, from_study
from lossengine.screening.survey import DIRECTIONS, Survey, read_survey
from lossengine.settings import validate
from lossengine.tables.writing.csv_files import write_csv
from lossengine.version import __version__

MEANING = "λ ranks buildings for a full assessment, the largest first. It does not predict damage."
_DESIGN_YEARS = 475.0
_PLAUSIBLE_G = (0.01, 3.0)  # of the strength over the weight


def screen(
    buildings: pd.DataFrame | str | Path,
    members: pd.DataFrame | str | Path | None = None,
    *,
    spectrum: str | Mapping[str, Any] | None = None,
    study: Scenario | str | Path | None = None,
    return_period_years: float | None = None,
    out: str | Path | None = None,
) -> pd.DataFrame:
    """Rank concrete buildings by the Greek index, with the Japanese one beside it.

    λ is demand over capacity. It ranks, and does not predict damage. The demand is a row's `sa_g`,
    or a code's `spectrum` (its name, or the keys of a `design`), or the shaking of a `study`: for
    a source model, that of `return_period_years`, 475 by default. The table's `attrs` hold the
    `warnings`, and the columns of the `types` of the rows that say what they are `like`. `out` is
    a folder to write both to. Bad input raises InputError.

    >>> school = {"id": ["a"], "mass_t": 226.41, "height_m": 7.04, "sa_g": 0.6, "beta": 1,
    ...           "columns_x_kn": 820, "columns_y_kn": 820, "e2_x_kn": 1230, "e2_y_kn": 1230}
    >>> float(screen(pd.DataFrame(school)).loc[0, "greek_lambda"].round(2))
    2.03
    """
    problems = Problems()
    survey = read_survey(buildings, members, problems)
    keys = {"spectrum": spectrum} if isinstance(spectrum, str) else spectrum
    table = _indices(survey, _shaking(survey, keys, study, return_period_years, problems), problems)
    types = _types(survey, table["strength_g"].to_numpy(), problems)
    problems.raise_if_any()
    table = table.sort_values("rank", kind="stable", ignore_index=True)

    def write(folder: Path) -> dict[str, Any]:
        write_csv(table, folder / "screening.csv")
        if len(types):
            write_csv(types, folder / "types.csv")
        return {"version": __version__, "meaning": MEANING, "warnings": problems.warnings}

    if out is not None:
        write_folder(Path(out).expanduser(), "screening.json", write)
    table.attrs = {
        "meaning": MEANING,
        "warnings": problems.warnings,
        "types": types.to_dict("list"),
    }
    issue_warnings(problems.warnings)
    return table


def _shaking(
    survey: Survey,
    spectrum: Mapping[str, Any] | None,
    study: Scenario | str | Path | None,
    years: float | None,
    problems: Problems,
) -> Shaking:
    if years is not None and not 1 <= years <= 1e5:
        message = f"{years!r} is not from 1 to 100,000. Give it in years."
        raise InputError(Problem(message, column="return period"))
    if study is None:
        shaking = as_given(survey, spectrum, problems)
    elif spectrum is None:
        study = study if isinstance(study, Scenario) else load(study)
        shaking = from_study(survey, study, years or _DESIGN_YEARS, problems)
    else:
        raise InputError("A spectrum and a study both give the demand. Keep one of them.")
    if years is not None and shaking.hazard_g is None:
        raise InputError("A return period needs a study with a [source_model]. Leave it out.")
    return shaking


def _indices(survey: Survey, shaking: Shaking, problems: Problems) -> pd.DataFrame:
    weight_kn = survey.mass_t * GRAVITY_M_S2
    elastic_kn = np.column_stack([weight_kn * shaking.sa_g] * 2)
    greek_kn = indices.greek_resistance_kn(survey.by_kind_kn)
    japanese_kn = indices.japanese_resistance_kn(
        survey.by_group_kn, survey.shape_factor, survey.age_factor
    )
    greek = indices.greek_index(elastic_kn / survey.q[:, None], survey.beta * greek_kn)
    strength_g = greek_kn.min(axis=1) / weight_kn
    message = "the strength is not 1 to 300 % of the weight. Give the mass in t and forces in kN."
    is_off = (strength_g < _PLAUSIBLE_G[0]) | (strength_g > _PLAUSIBLE_G[1])
    survey.table.report(is_off, "mass_t", message, problems)
    problems.raise_if_any()

    brittle = survey.brittle_kn / survey.by_kind_kn.sum(axis=-1)
    columns: dict[str, Any] = {"id": survey.ids}
    if survey.table.has("name"):
        columns["name"] = survey.table.text("name", problems, required=False)
    columns |= {
        "rank": _rank(greek.max(axis=1)),
        **_method("greek", greek, shaking),
        **_method("japanese", elastic_kn / japanese_kn, shaking),
        "japanese_rank": _rank((elastic_kn / japanese_kn).max(axis=1)),
        "brittle_share": brittle[np.arange(len(brittle)), greek.argmax(axis=1)],
        "strength_g": strength_g,
        "period_s": survey.period_s,
        "sa_g": shaking.sa_g,
        "pga_g": shaking.pga_g,
        "v_req_kn": elastic_kn[:, 0] / survey.q,
    }
    for name, values in (("greek_v_r0", greek_kn), ("japanese_v_r", japanese_kn)):
        columns |= {f"{name}_{axis}_kn": values[:, i] for i, axis in enumerate(DIRECTIONS)}
    return pd.DataFrame(columns)


def _rank(index: FloatArray) -> pd.Series:
    return pd.Series(index).rank(ascending=False, method="min").astype("Int64")


def _method(name: str, by_direction: FloatArray, shaking: Shaking) -> dict[str, Any]:
    """λ and what follows from it. It is proportional to the shaking."""
    index = by_direction.max(axis=1)
    columns = {
        "lambda": index,
        "direction": pd.Series(np.take(DIRECTIONS, by_direction.argmax(axis=1))).where(index > 0),
        **{f"lambda_{axis}": by_direction[:, i] for i, axis in enumerate(DIRECTIONS)},
        "pga_g": shaking.pga_g / index,
    }
    if shaking.hazard_g is not None:
        columns["return_period_years"] = list(map(_years, shaking.sa_g / index, shaking.hazard_g))
    return {f"{name}_{key}": values for key, values in columns.items()}


def _years(sa_g: float, hazard_g: FloatArray) -> float:
    """The return period of a spectral acceleration; NaN beyond the hazard curve."""
    known = hazard_g > 0
    ln_g, ln_years = np.log(hazard_g[known]), np.log(RETURN_PERIODS_YEARS[known])
    return float(np.exp(np.interp(np.log(sa_g), ln_g, ln_years, np.nan, np.nan)))


def _types(survey: Survey, strength_g: FloatArray, problems: Problems) -> pd.DataFrame:
    """A type for each building that says what it is like, named by `building_type` or by its id."""
    table, context, found = survey.table, Context(Path()), []
    likes = table.text("like", problems, required=False).dropna()
    names = table.text("building_type", problems, required=False).fillna(survey.ids)
    twice = names[likes.index].str.lower().duplicated().reindex(names.index, fill_value=False)
    table.report(
        twice, "building_type", "another building has this name. Give each its own.", problems
    )
    for row, like in likes.items():
        keys = {"building_type": names[row], "like": like, "strength_g": strength_g[row]}
        with problems.collect(table.label, table.row(row), "like"):
            derived = validate(Screened, keys | {"model": "screened"}, "").derive(context)
            found.append((derived.building, derived.like))
    return type_rows(found)
