"""A job's consequence models, from CSV or NRML, as costs, casualty rates and impacts."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lossengine.constants import DAMAGE_STATES, SEVERITIES
from lossengine.errors import InputError, Problem
from lossengine.interop.openquake.job import keys
from lossengine.interop.openquake.job.curves import state_name
from lossengine.interop.openquake.job.ini import Job
from lossengine.interop.openquake.nrml import child, number
from lossengine.tables.documents import parse_xml
from lossengine.text import listed

_KEYS = ("consequence_file", "structural_consequence_file")


def read_consequences(job: Job, states: list[str], types: set[str]) -> dict[str, pd.DataFrame]:
    """For each of our quantities, the ratio of each type (the index) in each state."""
    tables = [
        (_from_nrml if path.suffix.lower() == ".xml" else _from_csv)(path, job, states)
        for key in _KEYS
        for path in (_files(job, key) if key in job else ())
    ]
    found = {}
    for name, rows in pd.concat(tables).groupby("consequence") if tables else ():
        key, rows = next(filter(job.__contains__, _KEYS)), rows[rows.index.isin(types)]
        if lacking := sorted(types - set(rows.index)):
            raise job.fault(key, f"there are no {name} for {listed(lacking)}. Add a row for each.")
        if rows.index.has_duplicates:
            raise job.fault(key, f"{rows.index[rows.index.duplicated()][0]} has {name} twice.")
        found[keys.CONSEQUENCES[str(name)]] = rows[states].rename(columns=state_name)
    if "injured" in found and "deaths" not in found:
        raise job.fault(_KEYS[0], "injured is supported only beside fatalities. Add them.")
    return found


def as_sections(ratios: dict[str, pd.DataFrame]) -> dict[str, Any]:
    """[costs], [rates], and the `types` of [vulnerability]."""
    sections: dict[str, Any] = {"costs": {"model": "none"}}
    if "loss" in ratios:
        sections["costs"] = {"file": ratios["loss"].add_suffix("_ratio").reset_index()}
    if "deaths" in ratios:
        sections["types"] = _casualty_rates(ratios["deaths"], ratios.get("injured"))
    impacts = [
        rows.add_suffix("_ratio").assign(quantity=name).reset_index()
        for name, rows in ratios.items()
        if name not in ("loss", "deaths", "injured")
    ]
    return sections | ({"rates": {"impacts": pd.concat(impacts)}} if impacts else {})


def _casualty_rates(deaths: pd.DataFrame, injured: pd.DataFrame | None) -> pd.DataFrame:
    """The type table's casualty columns. OpenQuake's injured count as the lightest severity."""
    by_severity = {4: deaths}
    if injured is not None:
        by_severity = dict(zip(SEVERITIES, (injured, 0 * deaths, 0 * deaths, deaths), strict=True))
    columns: dict[str, Any] = {}
    for severity, rows in by_severity.items():
        if tuple(rows) == DAMAGE_STATES:  # whose complete damage is split into two
            rows, columns["collapse_pct"] = rows.assign(collapse=rows["complete"]), 0.0
        columns |= {f"indoor_{state}_{severity}_pct": 100 * rows[state] for state in rows}
    return pd.DataFrame(columns).reset_index()


def _files(job: Job, key: str) -> list[Path]:
    if not job.text(key).startswith("{"):
        return job.files(key)
    given = job.literal(key, dict)
    if list(given) != ["taxonomy"]:
        raise job.fault(
            key,
            f"consequences by {listed(map(str, given))} are not supported. Give them by taxonomy.",
        )
    names = given["taxonomy"]
    return job.files(key, [str(each) for each in (names if isinstance(names, list) else [names])])


def _from_csv(path: Path, job: Job, states: list[str]) -> pd.DataFrame:
    columns = ("risk_id", "taxonomy", "consequence", "peril", "loss_type", *states)
    table = job.reading.open(path, path.name, columns)
    with job.reading.apart() as problems:
        names = table.text("risk_id" if table.has("risk_id") else "taxonomy", problems)
        kind = table.text("consequence", problems)
        complaint = f"is not supported. Use one of: {', '.join(keys.CONSEQUENCES)}."
        is_unknown = ~kind.isin(keys.CONSEQUENCES) & kind.notna()
        table.report_cells(is_unknown, "consequence", complaint, problems)
        for column, only in (("peril", "groundshaking"), ("loss_type", "structural")):
            if table.has(column):
                is_other = table.text(column, problems).str.lower() != only
                table.report_cells(is_other, column, f"is not supported: only {only} is.", problems)
        ratios = {state: table.numbers(state.lower(), problems, minimum=0) for state in states}
        is_large = np.any([each > 1 for each in ratios.values()], axis=0)
        message = "a consequence ratio above 1 is not supported. Give shares of the asset's amount."
        table.report(is_large, "consequence", message, problems)
    return pd.DataFrame({"building_type": names, "consequence": kind, **ratios}).set_index(
        "building_type"
    )


def _from_nrml(path: Path, job: Job, states: list[str]) -> pd.DataFrame:
    rows = []
    with job.reading.apart() as problems, problems.collect(path.name):
        model = child(parse_xml(path), "consequenceModel")
        if (category := model.get("lossCategory", "structural")) != "structural":
            raise InputError(
                Problem(f"lossCategory {category} is not supported: only structural is.")
            )
        for function in model.iter("consequenceFunction"):
            params = {each.get("ls"): each for each in function.iter("params")}
            if list(params) != states:
                raise InputError(f"'{function.get('id')}' lacks the states {' '.join(states)}.")
            if any(number(each, "stddev", 0.0) for each in params.values()):
                problems.warn(f"{path.name}: each consequence has its mean; stddev is not sampled.")
            ratios = {state: number(params[state], "mean") for state in states}
            rows.append({"building_type": function.get("id"), "consequence": "losses", **ratios})
    return pd.DataFrame(rows, columns=["building_type", "consequence", *states]).set_index(
        "building_type"
    )
