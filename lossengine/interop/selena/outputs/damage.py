"""The files of one branch's damage, losses and casualties."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray
from lossengine.constants import ALL_STATES, SEVERITIES, TIMES
from lossengine.interop.selena.outputs.places import geounit_ids, row_numbers, site_columns
from lossengine.interop.selena.outputs.sheets import ABSENT, Sheet
from lossengine.scenario.reader import Parts

COUNT_FILES = {"area_m2": "sqmctdout", "buildings": "nobctdout"}
_HOURS = dict(zip(TIMES, ("2:00", "10:00", "17:00"), strict=True))


def type_order(parts: Parts) -> list[str]:
    """The types of a type table in its order, used or not, then the others by name."""
    defined = (name for branch in parts.buildings.vulnerabilities for name in branch.value.defined)
    return list(dict.fromkeys((*defined, *parts.assets.types)))


def damage_sheets(
    branch: Parts, types: list[str], tables: Mapping[str, pd.DataFrame]
) -> dict[str, Sheet]:
    damage, size = tables["damage"], branch.assets.inventory.size
    before = site_columns(branch, "GEOUNIT", "Lat", "Lon", "Soil")
    names = [f"{name}-{letter}" for name in types for letter in "NSMEC"]
    states = [f"p_{state}" for state in ALL_STATES]

    def by_state(values: FloatArray, decimals: int) -> Sheet:
        flat = values.reshape(len(values), -1)
        return Sheet(before, names, flat, decimals, {"Numb": row_numbers(branch)})

    total, sums = _sums(branch, types, damage, size, [*states, "mdr"])
    means = sums / np.where(total > 0, total, 1.0)
    sheets = {"dout": by_state(means[:, :, :-1], 4)}
    for amount, file in COUNT_FILES.items():
        if amount in branch.region.exposure:
            stock, counts = _sums(branch, types, damage, amount, states)
            sheets[file] = by_state(np.where(stock > 0, counts, ABSENT), 2)

    ids, covered = {"GEOUNIT": geounit_ids(branch)}, ~np.isnan(sums[:, :, -1]).any(axis=1)
    weighted, total = sums[:, :, -1], total[:, :, 0]
    sheets["mdr"] = Sheet(ids, ["MDRT", *types], _ratios(weighted, total), 6)
    region = (values[covered].sum(axis=0, keepdims=True) for values in (weighted, total))
    sheets["mdrtot"] = Sheet({"GEOUNIT": ["1"]}, ["MDRT", *types], _ratios(*region), 6)
    if "loss" in branch.consequences.quantities:
        currency = (
            "EUROS"
            if (branch.provenance.currency or "EUR").upper() == "EUR"
            else str(branch.provenance.currency)
        )
        sheets["eclosses"] = Sheet(ids, [currency], tables["geounits"][["loss"]].to_numpy(float), 2)
    if "casualties" in tables:
        hurt = _casualties(tables["casualties"], len(total))
        sheets["totalinjur"] = Sheet(
            ids, [f"INJUR_{h}" for h in _HOURS.values()], hurt.sum(axis=2), 1
        )
        severities = [f"SEV{n}_{hour}" for hour in _HOURS.values() for n in SEVERITIES]
        sheets["hlbyinjur"] = Sheet(ids, severities, hurt.reshape(len(hurt), -1), 2)
    return sheets


def _sums(
    branch: Parts, types: list[str], damage: pd.DataFrame, amount: str, columns: list[str]
) -> tuple[FloatArray, FloatArray]:
    """An amount, and its products with columns of the damage table, by geounit and type."""
    rows, exposure = branch.assets.exposure_rows, branch.region.exposure
    weight = exposure[amount].to_numpy()[rows] * damage["share"].to_numpy(float)
    building = damage["building_type"].cat.set_categories(types).cat.codes.to_numpy()
    cell = exposure["geounit_index"].to_numpy(np.int64)[rows] * len(types) + building
    shape, held = (len(branch.region.geounits), len(types)), weight > 0
    sums = [
        np.bincount(cell[held], (weight * values)[held], shape[0] * shape[1]).reshape(shape)
        for values in (1.0, *(damage[name].to_numpy(float) for name in columns))
    ]
    return sums[0][:, :, None].astype(float), np.stack(sums[1:], axis=2)


def _ratios(weighted: FloatArray, total: FloatArray) -> FloatArray:
    """The mean over all types, then that of each."""
    weighted, total = (np.column_stack([v.sum(axis=1), v]) for v in (weighted, total))
    return np.divide(weighted, total, out=np.full(total.shape, ABSENT), where=total > 0)


def _casualties(table: pd.DataFrame, geounits: int) -> FloatArray:
    """By geounit, time and severity; NaN at a time for which the exposure has no people."""
    hurt = np.full((geounits, len(TIMES), len(SEVERITIES)), np.nan)
    time = table["time"].cat.set_categories(TIMES).cat.codes
    hurt[table["geounit"].cat.codes, time] = table.reindex(
        columns=[f"severity_{n}" for n in SEVERITIES]
    )
    return hurt
