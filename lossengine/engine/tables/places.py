"""The tables by geounit, by building type and by exposure row."""

import re
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from lossengine.arrays import BoolArray, FloatArray
from lossengine.consequences.ground_failure import PREFIX
from lossengine.consequences.quantities import (
    EXPOSED,
    OUTCOMES,
    SPREAD,
    count_columns,
    state_columns,
)
from lossengine.constants import DAMAGE_STATES, SEVERITIES, TIMES
from lossengine.engine.ground_failure import where_it_fails
from lossengine.engine.statistics import PERCENTILES
from lossengine.engine.totals import Totals
from lossengine.hazard.ground_failure.ground import COLUMNS
from lossengine.hazard.measures import USUAL_MEASURES, column
from lossengine.scenario.buildings.assets import Assets
from lossengine.scenario.buildings.buildings import Buildings
from lossengine.scenario.buildings.vulnerability import BY_NAME
from lossengine.scenario.hazard.hazard import Hazard
from lossengine.scenario.region.groups import Groups
from lossengine.scenario.region.region import Region
from lossengine.text_dtype import TEXT

_USUAL = (*OUTCOMES, *EXPOSED, *state_columns(DAMAGE_STATES), *map(column, USUAL_MEASURES), "mmi")
# A user's column of such a name would pass for a result, also in a run that gives none of it.
_RESULT = re.compile(f"geometry|(annual_)?({'|'.join(_USUAL)})(_({'|'.join(PERCENTILES)}|se))?")
_WITH_SPREAD = "|".join(SPREAD)
_SPREAD = re.compile(f"({_WITH_SPREAD})_({'|'.join(PERCENTILES)}|se)|p_({_WITH_SPREAD})_over_.*")
_AFTER_STATES = ("mdr", "loss", "roof_m", "drift", "past_ultimate", "unstable")


def place_tables(
    region: Region,
    buildings: Buildings,
    assets: Assets,
    totals: Totals,
    hazard: Hazard,
    itemised: bool,
) -> dict[str, pd.DataFrame]:
    """Building types are summed over the covered geounits, so that they add up to the region."""
    rules = (rule for branch in buildings.vulnerabilities for rule in branch.value.rules.values())
    is_mapped = any(rule != BY_NAME for rule in rules)
    states, is_annual = buildings.states, bool(hazard.annual)
    is_unknown = hazard.failing_ground.is_unknown if hazard.failing_ground else None
    if is_unknown is not None and region.sites:
        is_unknown = np.bincount(region.sites.geounit, is_unknown) > 0
    wanted = ("sd_m", *(f"p_{state}" for state in ("none", *states)), *_AFTER_STATES)
    wanted += (*OUTCOMES, *count_columns(states))
    by_asset = {name: totals.by_asset[name] for name in wanted if name in totals.by_asset}
    return {
        "geounits": geounits(region, totals, states, is_annual, is_unknown),
        "building_types": pd.DataFrame(
            {"building_type": assets.types} | _reported(totals.by_type, states, is_annual)
        ),
        "groups": groups(region.groups, totals.by_group, states, is_annual),
        "damage": damage(
            region,
            assets,
            {"share": totals.by_asset["share"]} | _named(by_asset, is_annual),
            is_mapped,
            itemised,
        ),
        "casualties": casualties(region, totals.by_geounit, is_annual),
        "intensities": intensities(region, totals.shaking.means),
        "mapping": mapping(region, buildings, assets) if is_mapped else pd.DataFrame(),
    }


def geounits(
    region: Region,
    totals: Totals,
    states: tuple[str, ...],
    is_annual: bool,
    is_unknown: BoolArray | None,
) -> pd.DataFrame:
    """`is_unknown` marks the geounits where it is not known whether the ground may fail."""
    means = where_it_fails(totals.shaking.means)
    shaking = {name: v for name, v in means.items() if name in COLUMNS or not np.isnan(v).all()}
    found = shaking | _with_spread(totals.by_geounit | totals.spread, states, is_annual)
    if is_unknown is not None:
        found |= {n: np.where(is_unknown, np.nan, v) for n, v in found.items() if PREFIX in n}
    given = region.geounits
    first = [name for name in ("geounit", "name", "lon", "lat") if name in given]
    columns: dict[str, Any] = {name: given[name] for name in first}
    for name in given.columns.drop(first):
        columns[_free_name(name, found, given)] = given[name]
    return pd.DataFrame(columns | found, copy=False)


def groups(
    own: Groups | None, sums: Mapping[str, FloatArray], states: tuple[str, ...], is_annual: bool
) -> pd.DataFrame:
    if own is None:
        return pd.DataFrame()
    found = _with_spread(sums, states, is_annual)
    labels = own.labels.rename(columns=group_columns(own, found))
    grouping = np.empty(len(labels), dtype=object)
    for names, rows in zip(own.groupings, own.group_of_cell, strict=True):
        grouping[rows] = ", ".join(names)
    return pd.DataFrame({"grouping": pd.array(grouping, dtype=TEXT), **labels, **found})


def group_columns(own: Groups, results: Collection[str]) -> dict[str, str]:
    """The name that each grouping column has beside the results."""
    return {name: _free_name(name, {"grouping", *results}, own.labels) for name in own.labels}


def _free_name(name: str, results: Collection[str], given: Collection[str]) -> str:
    free = name
    while free in results or _RESULT.fullmatch(free) or (free != name and free in given):
        free = f"input_{free}"
    return free


def damage(
    region: Region, assets: Assets, found: Mapping[str, FloatArray], is_mapped: bool, itemised: bool
) -> pd.DataFrame:
    building = np.empty(len(assets.kind), dtype=np.int32)
    building[assets.table_row] = assets.type_of_kind[assets.kind]
    labels = region.exposure.filter(["id", "geounit_index", "occupancy", "building_type"])
    if assets.row is not None:
        labels = labels.take(assets.exposure_rows).reset_index(drop=True)
    blank = pd.Categorical.from_codes(np.full(len(building), -1, np.int8), pd.Index([], dtype=TEXT))
    columns = {
        "id": labels["id"],
        "geounit": pd.Categorical.from_codes(
            labels["geounit_index"], dtype=region.ids, validate=False
        ),
        "occupancy": labels.get("occupancy", blank),
        "building_type": pd.Categorical.from_codes(building, assets.types, validate=False),
    }
    columns |= found
    if is_mapped:
        columns["class"] = labels["building_type"]
    for name, cells in region.kept.items():
        columns[_free_name(name, columns, region.kept)] = cells[assets.exposure_rows]
    for name in assets.inventory.columns if itemised else ():
        columns[name] = region.exposure[name].to_numpy()[assets.exposure_rows] * found["share"]
    return pd.DataFrame(columns, copy=False)


def casualties(region: Region, sums: Mapping[str, FloatArray], is_annual: bool) -> pd.DataFrame:
    times = [time for time in TIMES if f"deaths_{time}" in sums]
    if not times:
        return pd.DataFrame()
    found = {
        name: np.column_stack([sums[f"{name}_{time}"] for time in times]).ravel()
        for name in (f"{where}severity_{n}" for where in ("", "outdoor_") for n in SEVERITIES)
        if f"{name}_{times[0]}" in sums
    }
    geounit, time = np.indices((len(region.geounits), len(times)), dtype=np.int32).reshape(2, -1)
    labels = {
        "geounit": pd.Categorical.from_codes(geounit, dtype=region.ids),
        "time": pd.Categorical.from_codes(time, times),
    }
    return pd.DataFrame(labels | _named(found, is_annual), copy=False)


def intensities(region: Region, shaking: Mapping[str, FloatArray]) -> pd.DataFrame:
    """The population at each whole intensity from V up, by each geounit's mean intensity."""
    if "population" not in region.geounits or np.isnan(shaking.get("mmi", np.nan)).all():
        return pd.DataFrame()
    level, levels = np.floor(shaking["mmi"] + 0.5).clip(max=10), np.arange(5, 11)
    people = [region.geounits["population"][level == each].sum() for each in levels]
    return pd.DataFrame({"intensity": levels, "people": np.array(people, dtype=float)})


def mapping(region: Region, buildings: Buildings, assets: Assets) -> pd.DataFrame:
    """The types that stand for each class. The exposure is weighed by value where it has one."""
    exposure = region.exposure
    amount = exposure["value" if "value" in exposure else assets.inventory.size]
    by_class = amount.groupby(exposure["building_type"], observed=True).sum() / amount.sum()
    rows = [
        (branch.name, name, building, share, branch.value.rules[name], share * by_class[name])
        for branch in buildings.vulnerabilities
        for name, shares in sorted(branch.value.shares.items())
        for building, share in shares.items()
    ]
    columns = ["vulnerability", "class", "building_type", "share", "rule", "share_of_exposure"]
    return pd.DataFrame(rows, columns=columns)


def _with_spread(
    sums: Mapping[str, FloatArray], states: tuple[str, ...], is_annual: bool
) -> dict[str, FloatArray]:
    found = _reported(sums, states, is_annual)
    if not is_annual:
        # With a single outcome the engine keeps no spread: every percentile is the mean.
        found |= {f"{q}_{p}": sums[q].copy() for q in SPREAD if q in sums for p in PERCENTILES}
        found |= {name: values for name, values in sums.items() if _SPREAD.fullmatch(name)}
    return found


def _reported(
    sums: Mapping[str, FloatArray], states: tuple[str, ...], is_annual: bool
) -> dict[str, FloatArray]:
    results = {
        name: sums[name]
        for name in (*state_columns(states), *count_columns(states), *OUTCOMES)
        if name in sums
    }
    return {name: sums[name] for name in (*EXPOSED, "share_with_states") if name in sums} | _named(
        results, is_annual
    )


def _named(results: dict[str, FloatArray], is_annual: bool) -> dict[str, FloatArray]:
    """An annual run gives amounts per year and rates, and has no undamaged state."""
    if not is_annual:
        return results
    return {
        re.sub("^annual_p_", "rate_", f"annual_{name}"): values
        for name, values in results.items()
        if name not in state_columns(())
    }
