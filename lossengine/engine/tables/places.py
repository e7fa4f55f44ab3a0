"""The tables by geounit, by building type and by exposure row."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray
from lossengine.consequences.quantities import EXPOSED, OUTCOME_UNITS, SIZE, SPREAD, derived
from lossengine.constants import ALL_STATES, SEVERITIES, TIMES
from lossengine.engine.chunks import Plan
from lossengine.engine.shaking import MEAN_COLUMNS, MEDIAN_COLUMNS
from lossengine.engine.statistics import PERCENTILES
from lossengine.engine.tables.branches import level_columns
from lossengine.engine.tables.outcomes import hazard_levels, tree_order
from lossengine.engine.totals import Totals
from lossengine.scenario.buildings.vulnerability import BY_NAME
from lossengine.scenario.reader import Study

_STATES = tuple(f.format(s) for f in ("p_{}", "buildings_{}", "area_{}_m2") for s in ALL_STATES)
# A user's column of such a name would pass for a result, also in a run that gives none of it.
_RESULT = re.compile(
    f"geometry|(annual_)?({'|'.join((*OUTCOME_UNITS, *EXPOSED, *_STATES, *MEAN_COLUMNS))})"
    f"(_({'|'.join(PERCENTILES)}|se))?"
)
_LINE_COLUMNS = (
    "share", "sd_m", *(f"p_{state}" for state in ALL_STATES), "mdr", "loss", "roof_m", "drift",
    "past_ultimate", "unstable",
)  # fmt: skip


def geounit_sums(study: Study, plan: Plan, totals: Totals) -> dict[str, FloatArray]:
    """Every quantity by geounit; what depends on shaking is NaN where there is none."""
    sums = dict(zip(plan.packed.quantities, totals.by_geounit, strict=True))
    uncovered = study.stock.geounit_order[study.stock.covered :]
    for name in sums.keys() - {SIZE, *EXPOSED}:
        sums[name][uncovered] = np.nan
    return derived(sums, is_annual=plan.is_annual)


def geounits(study: Study, totals: Totals, sums: Mapping[str, FloatArray]) -> pd.DataFrame:
    shaking = {name: v for name, v in totals.mean_shaking.items() if not np.isnan(v).all()}
    found = shaking | _reported(study, sums)
    if not study.annual:
        # With a single outcome the engine keeps no spread: every percentile is the mean.
        alone = {f"{q}_{p}": sums[q].copy() for q in SPREAD if q in sums for p in PERCENTILES}
        found |= alone | totals.spread
    given = study.region.geounits
    first = [name for name in ("geounit", "name", "lon", "lat") if name in given]
    columns: dict[str, Any] = {name: given[name] for name in first}
    for name in given.columns.drop(first):
        free = name
        while free in found or _RESULT.fullmatch(free) or (free != name and free in given):
            free = f"input_{free}"
        columns[free] = given[name]
    return pd.DataFrame(columns | found, copy=False)


def building_types(study: Study, plan: Plan, totals: Totals) -> pd.DataFrame:
    """Over the covered geounits, so that the rows add up to the region."""
    sums = totals.by_type / plan.packed.buildings[0].means.scale[:, None]
    found = derived(dict(zip(plan.packed.quantities, sums, strict=True)), plan.is_annual)
    return pd.DataFrame({"building_type": study.stock.types} | _reported(study, found))


def damage(study: Study, totals: Totals, ids: pd.CategoricalDtype) -> pd.DataFrame:
    stock, exposure = study.stock, study.region.exposure
    building = np.empty(len(stock.kind), dtype=np.int32)
    building[totals.place_of_line] = stock.type_of_kind[stock.kind]
    labels = exposure.filter(["id", "geounit_index", "occupancy", "building_type"])
    if stock.row is not None:
        labels = labels.take(np.sort(stock.row_order[stock.row])).reset_index(drop=True)
    blank = pd.Categorical.from_codes(
        np.full(len(building), -1, np.int8), pd.Index([], dtype="str")
    )
    columns = {
        "id": labels["id"],
        "geounit": pd.Categorical.from_codes(labels["geounit_index"], dtype=ids, validate=False),
        "occupancy": labels.get("occupancy", blank),
        "building_type": pd.Categorical.from_codes(building, stock.types, validate=False),
    }
    found = {name: totals.by_line[name] for name in _LINE_COLUMNS if name in totals.by_line}
    columns |= {"share": found.pop("share")} | _named_for(study, found)
    if is_mapped(study):
        columns["class"] = labels["building_type"]
    return pd.DataFrame(columns, copy=False)


def casualties(
    study: Study, sums: Mapping[str, FloatArray], ids: pd.CategoricalDtype
) -> pd.DataFrame | None:
    times = [time for time in TIMES if f"deaths_{time}" in sums]
    if not times:
        return None
    found = {
        name: np.column_stack([sums[f"{name}_{time}"] for time in times]).ravel()
        for name in (f"{where}severity_{n}" for where in ("", "outdoor_") for n in SEVERITIES)
        if f"{name}_{times[0]}" in sums
    }
    geounit, time = np.indices((len(ids.categories), len(times)), dtype=np.int32).reshape(2, -1)
    labels = {
        "geounit": pd.Categorical.from_codes(geounit, dtype=ids),
        "time": pd.Categorical.from_codes(time, times),
    }
    return pd.DataFrame(labels | _named_for(study, found), copy=False)


def ground_motion(
    study: Study, plan: Plan, totals: Totals, ids: pd.CategoricalDtype
) -> pd.DataFrame:
    """Medians, also in a sampled run. A value that the hazard does not give is blank."""
    medians, first = totals.hazard["medians"], tree_order(plan)[:, 0]
    order = np.searchsorted(np.sort(first), first)
    if (np.diff(order) != 1).any():
        for values in medians:
            values[:] = values[order]
    count = len(ids.categories)
    levels = hazard_levels(study, plan, first)
    columns = level_columns({n: (names, np.repeat(i, count)) for n, (names, i) in levels.items()})
    geounit = np.tile(np.arange(count, dtype=np.int32), len(first))
    columns["geounit"] = pd.Categorical.from_codes(geounit, dtype=ids)
    found = dict(zip(MEDIAN_COLUMNS, medians.reshape(len(medians), -1), strict=True))
    return pd.DataFrame(columns | found, copy=False)


def is_mapped(study: Study) -> bool:
    return any(rule != BY_NAME for v in study.vulnerabilities for rule in v.value.rules.values())


def mapping(study: Study) -> pd.DataFrame:
    """The types that stand for each class. The exposure is weighed by value where it has one."""
    exposure = study.region.exposure
    amount = exposure["value" if "value" in exposure else study.stock.inventory.size]
    by_class = amount.groupby(exposure["building_type"], observed=True).sum() / amount.sum()
    rows = [
        (branch.name, name, building, share, branch.value.rules[name], share * by_class[name])
        for branch in study.vulnerabilities
        for name, shares in sorted(branch.value.shares.items())
        for building, share in shares.items()
    ]
    columns = ["vulnerability", "class", "building_type", "share", "rule", "share_of_exposure"]
    return pd.DataFrame(rows, columns=columns)


def _reported(study: Study, sums: Mapping[str, FloatArray]) -> dict[str, FloatArray]:
    results = {name: sums[name] for name in (*_STATES, *OUTCOME_UNITS) if name in sums}
    return {name: sums[name] for name in EXPOSED if name in sums} | _named_for(study, results)


def _named_for(study: Study, results: dict[str, FloatArray]) -> dict[str, FloatArray]:
    """An annual run gives amounts per year and rates, and has no undamaged state."""
    if not study.annual:
        return results
    return {
        re.sub("^annual_p_", "rate_", f"annual_{name}"): values
        for name, values in results.items()
        if "_none" not in name
    }
