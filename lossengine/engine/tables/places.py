"""The tables by geounit, by building type and by exposure row."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray
from lossengine.consequences.quantities import EXPOSED, OUTCOMES, SPREAD
from lossengine.constants import ALL_STATES, SEVERITIES, TIMES
from lossengine.engine.shaking import MEAN_COLUMNS
from lossengine.engine.statistics import PERCENTILES
from lossengine.engine.totals import Totals
from lossengine.scenario.buildings.assets import Assets
from lossengine.scenario.buildings.buildings import Buildings
from lossengine.scenario.buildings.vulnerability import BY_NAME
from lossengine.scenario.region.region import Region

_STATES = tuple(f.format(s) for f in ("p_{}", "buildings_{}", "area_{}_m2") for s in ALL_STATES)
# A user's column of such a name would pass for a result, also in a run that gives none of it.
_RESULT = re.compile(
    f"geometry|(annual_)?({'|'.join((*OUTCOMES, *EXPOSED, *_STATES, *MEAN_COLUMNS))})"
    f"(_({'|'.join(PERCENTILES)}|se))?"
)
_ASSET_COLUMNS = (
    "sd_m", *(f"p_{state}" for state in ALL_STATES), "mdr", "loss", "roof_m", "drift",
    "past_ultimate", "unstable",
)  # fmt: skip


def place_tables(
    region: Region, buildings: Buildings, assets: Assets, totals: Totals, is_annual: bool
) -> dict[str, pd.DataFrame]:
    """Building types are summed over the covered geounits, so that they add up to the region."""
    rules = (rule for branch in buildings.vulnerabilities for rule in branch.value.rules.values())
    is_mapped = any(rule != BY_NAME for rule in rules)
    by_asset = {name: totals.by_asset[name] for name in _ASSET_COLUMNS if name in totals.by_asset}
    return {
        "geounits": geounits(region, totals, is_annual),
        "building_types": pd.DataFrame(
            {"building_type": assets.types} | _reported(totals.by_type, is_annual)
        ),
        "damage": damage(
            region,
            assets,
            {"share": totals.by_asset["share"]} | _named(by_asset, is_annual),
            is_mapped,
        ),
        "casualties": casualties(region, totals.by_geounit, is_annual),
        "mapping": mapping(region, buildings, assets) if is_mapped else pd.DataFrame(),
    }


def geounits(region: Region, totals: Totals, is_annual: bool) -> pd.DataFrame:
    sums = totals.by_geounit
    shaking = {name: v for name, v in totals.shaking.means.items() if not np.isnan(v).all()}
    found = shaking | _reported(sums, is_annual)
    if not is_annual:
        # With a single outcome the engine keeps no spread: every percentile is the mean.
        alone = {f"{q}_{p}": sums[q].copy() for q in SPREAD if q in sums for p in PERCENTILES}
        found |= alone | totals.spread
    given = region.geounits
    first = [name for name in ("geounit", "name", "lon", "lat") if name in given]
    columns: dict[str, Any] = {name: given[name] for name in first}
    for name in given.columns.drop(first):
        free = name
        while free in found or _RESULT.fullmatch(free) or (free != name and free in given):
            free = f"input_{free}"
        columns[free] = given[name]
    return pd.DataFrame(columns | found, copy=False)


def damage(
    region: Region, assets: Assets, found: Mapping[str, FloatArray], is_mapped: bool
) -> pd.DataFrame:
    building = np.empty(len(assets.kind), dtype=np.int32)
    building[assets.table_row] = assets.type_of_kind[assets.kind]
    labels = region.exposure.filter(["id", "geounit_index", "occupancy", "building_type"])
    if assets.row is not None:
        labels = labels.take(assets.exposure_rows).reset_index(drop=True)
    blank = pd.Categorical.from_codes(
        np.full(len(building), -1, np.int8), pd.Index([], dtype="str")
    )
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


def _reported(sums: Mapping[str, FloatArray], is_annual: bool) -> dict[str, FloatArray]:
    results = {name: sums[name] for name in (*_STATES, *OUTCOMES) if name in sums}
    return {name: sums[name] for name in EXPOSED if name in sums} | _named(results, is_annual)


def _named(results: dict[str, FloatArray], is_annual: bool) -> dict[str, FloatArray]:
    """An annual run gives amounts per year and rates, and has no undamaged state."""
    if not is_annual:
        return results
    return {
        re.sub("^annual_p_", "rate_", f"annual_{name}"): values
        for name, values in results.items()
        if "_none" not in name
    }
