"""The tables of a comparison: each quantity in A, in B, and avoided, which is A minus B."""

from collections.abc import Callable, Sequence
from itertools import chain

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from lossengine.comparison.comparable import Side
from lossengine.consequences.quantities import is_mean
from lossengine.presentation.quantities import describe
from lossengine.text_dtype import TEXT

_ROUNDING = 1e-9  # relative; sums taken in another order must not colour a map
_SAME = 1e-6  # relative; shares may be stored in single precision


def regional(a: Side, b: Side, quantities: Sequence[str], currency: str) -> pd.DataFrame:
    before, after = (run.summary.loc[quantities, "mean"] for run in (a, b))
    avoided = _avoided(before, after)
    columns = {"a": before, "b": after, "avoided": avoided}
    columns["avoided_share"] = avoided / before.where(before != 0)
    units = [describe(name, currency).stored_unit or None for name in quantities]
    return pd.DataFrame(columns).assign(unit=pd.array(units, TEXT)).reset_index()


def by_geounit(a: Side, b: Side, quantities: Sequence[str]) -> pd.DataFrame:
    """The differences by geounit, in the order of A so that A's geometry fits."""
    changes = _side_by_side(a.geounits, b.geounits.loc[a.geounits.index], quantities)
    return pd.concat([a.geounits.filter(["name", "lon", "lat"]), changes], axis=1).reset_index()


def by_type(a: Side, b: Side, quantities: Sequence[str]) -> pd.DataFrame:
    """A row for each type of A, or group of them, and what its buildings are in B."""
    tables = [run.tables["building_types"].astype({"building_type": TEXT}) for run in (a, b)]
    tables = [table.set_index("building_type") for table in tables]
    amounts = [c for c in ("area_m2", "buildings", "value") if all(c in t for t in tables)]
    sizes = [t[amounts[0]] if amounts else pd.Series(1.0, t.index) for t in tables]
    groups = _type_groups(sizes[0], sizes[1], lambda: (a.damage(), b.damage()))
    before, after = (
        _pooled(table, groups, quantities, run.info.get("mdr_weight"))
        for table, run in zip(tables, (a, b), strict=True)
    )
    names = pd.DataFrame({"building_type": before["types"], "becomes": after["types"]}, dtype=TEXT)
    return names.join(_side_by_side(before, after, quantities)).reset_index(drop=True)


def by_group(a: Side, b: Side, quantities: Sequence[str]) -> pd.DataFrame:
    """The groups of the groupings that both runs have. One that a run lacks is blank there."""
    shared = [columns for columns in a.info["groups"] if columns in b.info["groups"]]
    keys = list(dict.fromkeys(["grouping", *chain(*shared)]))
    first, second = (run.tables["groups"].astype(dict.fromkeys(keys, TEXT)) for run in (a, b))
    first = first[first["grouping"].isin(second["grouping"])]
    second = second[second["grouping"].isin(first["grouping"])]
    groups = pd.concat([first[keys], second[keys]]).drop_duplicates(ignore_index=True)
    before, after = (groups.merge(table, on=keys, how="left") for table in (first, second))
    return groups.join(_side_by_side(before, after, quantities))


def by_return_period(a: Side, b: Side) -> pd.DataFrame:
    """The loss curves at the return periods that both runs have."""
    before, after = (run.tables["loss_curve"].set_index("return_period_years") for run in (a, b))
    before, after = before.align(after, join="inner")
    curves = [name for name in before.columns if not name.endswith(("_se", "_low", "_high"))]
    return _side_by_side(before, after, curves).reset_index()


def _pooled(
    table: pd.DataFrame, groups: pd.Series, quantities: Sequence[str], mdr_weight: str | None
) -> pd.DataFrame:
    """One row for each group of types. An empty group has sums of zero, and no means."""
    group, order = groups[table.index], groups.unique()
    pooled = {"types": table.index.to_series().groupby(group).agg(" + ".join)}
    for name in table.columns.intersection(quantities):
        base = name.removeprefix("annual_")
        if base == "loss_ratio" or is_mean(base):
            by = "value" if base == "loss_ratio" else mdr_weight
            weight = table[by].where(table[name].notna())
            weighted = (table[name] * weight).groupby(group).sum(min_count=1)
            pooled[name] = weighted / weight.groupby(group).sum()
        else:
            pooled[name] = (
                table[name].groupby(group).sum(min_count=1).reindex(order, fill_value=0.0)
            )
    return pd.DataFrame(pooled).reindex(order)


def _side_by_side(a: pd.DataFrame, b: pd.DataFrame, quantities: Sequence[str]) -> pd.DataFrame:
    columns = {}
    for name in quantities:
        if name in a and name in b:
            columns[f"{name}_a"], columns[f"{name}_b"] = a[name], b[name]
            columns[f"{name}_avoided"] = _avoided(a[name], b[name])
    return pd.DataFrame(columns, a.index)


def _avoided(a: pd.Series, b: pd.Series) -> pd.Series:
    return (a - b).mask(np.isclose(a, b, rtol=_ROUNDING, atol=0), 0.0)


def _type_groups(
    size_a: pd.Series, size_b: pd.Series, damage: Callable[[], tuple[pd.DataFrame, pd.DataFrame]]
) -> pd.Series:
    """A group number for each type of either run, given each run's amount of building by type.

    A retrofit usually moves buildings to another type. Taken type by type, the old one would seem
    to avoid all its loss and the new one to add some, so such types are compared together.
    `damage` gives the two damage tables, which are long and read only if some amount changed.
    """
    names = size_a.index.union(size_b.index, sort=False)
    size = pd.DataFrame({"a": size_a, "b": size_b}).reindex(names).fillna(0.0)
    changed = names[~np.isclose(size["a"], size["b"], rtol=_SAME, atol=0)]
    if changed.empty:
        return pd.Series(np.arange(len(names)), names)
    moves = _moves(*damage(), changed)
    ends = [names.get_indexer(moves[side]) for side in moves.columns]
    links = coo_array((np.ones(len(moves)), ends), shape=(len(names), len(names)))
    groups = pd.Series(connected_components(links, directed=False)[1], names)
    # Rows that were split or reordered cannot be followed. If the region's amount is the same,
    # whatever is still out of balance has moved among those groups.
    if np.isclose(size["a"].sum(), size["b"].sum(), rtol=_SAME, atol=0):
        sums = size.groupby(groups).transform("sum")
        groups[~np.isclose(sums["a"], sums["b"], rtol=_SAME, atol=0)] = -1
    return groups


def _moves(damage_a: pd.DataFrame, damage_b: pd.DataFrame, changed: pd.Index) -> pd.DataFrame:
    """The pairs of types of which one lost, and the other gained, a share of one exposure row."""
    keys = ["id", "geounit", "building_type"]
    shares = [
        rows[keys].astype(TEXT).assign(share=sign * rows["share"])
        for damage, sign in ((damage_a, -1), (damage_b, 1))
        for rows in [damage[damage["building_type"].isin(changed)]]
    ]
    gain = pd.concat(shares).groupby(keys, as_index=False, sort=False)["share"].sum()
    pairs = gain[gain["share"] < -_SAME].merge(gain[gain["share"] > _SAME], on=keys[:2])
    return pairs[["building_type_x", "building_type_y"]].drop_duplicates()
