"""Which building types of two runs hold the same buildings.

A retrofit usually moves buildings to another type. Taken type by type, the old one would seem to
avoid all its loss and the new one to add some, so such types are compared together.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from lossengine.text_dtype import TEXT

_SAME = 1e-6  # relative; shares may be stored in single precision


def type_groups(
    size_a: pd.Series, size_b: pd.Series, damage: Callable[[], tuple[pd.DataFrame, pd.DataFrame]]
) -> pd.Series:
    """A group number for each type of either run, given each run's amount of building by type.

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
