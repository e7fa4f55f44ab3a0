"""Assets: the exposure, split by building type and sorted for computing.

That order depends on ids, names and amounts alone, never on the order of the user's rows, so every
sum is formed in the same way and gives the same bits.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from lossengine.arrays import BoolArray, FloatArray, IntArray
from lossengine.consequences.terms import Inventory
from lossengine.errors import InputError, Problem
from lossengine.hazard.spatial_index import spatial_order
from lossengine.hazard.sphere import to_vector
from lossengine.scenario.buildings.vulnerability import Vulnerability
from lossengine.scenario.reading import Reading
from lossengine.scenario.region.groups import Groups
from lossengine.scenario.region.region import LABELS, Region
from lossengine.scenario.schema import FILE

PEOPLE_COLUMNS = ("population", "households")
NEIGHBOURHOOD = 64  # sites that share their list of nearby ruptures


@dataclass(frozen=True, eq=False)
class Assets:
    """Each exposure row becomes one *asset* for every type that its class maps to in any branch.

    Geounits go by id or by place, the first `covered` being those with shaking. `geounit_order` and
    `row_order` give the user's position of each geounit and each row of `inventory`.
    """

    inventory: Inventory
    geounit_order: IntArray
    covered: int
    row_order: IntArray
    kinds: tuple[tuple[str, str, str | None], ...]  # class, type and occupancy
    kind: IntArray  # asset
    row: IntArray | None  # asset; None where each row is one asset
    first: IntArray  # geounit, and one more: its first asset
    groups: Groups | None  # with the cell of each row of `inventory`
    site_order: IntArray  # the position among the region's places of each geounit's sites in turn
    first_site: IntArray  # geounit, and one more: where its sites start in that order
    site_share: FloatArray  # in that order: each site's share of its geounit

    @cached_property
    def types(self) -> list[str]:
        return sorted({name for _, name, _ in self.kinds})

    @cached_property
    def type_of_kind(self) -> IntArray:
        index = {name: position for position, name in enumerate(self.types)}
        return np.array([index[name] for _, name, _ in self.kinds], dtype=np.int32)

    @cached_property
    def totals(self) -> dict[str, float]:
        """How many geounits and exposure rows there are, and the sum of each amount."""
        inventory = self.inventory
        people = {n: v for n, v in inventory.geounit_columns.items() if n in PEOPLE_COLUMNS}
        sums = {name: float(v.sum()) for name, v in {**inventory.columns, **people}.items()}
        sums = {name: total for name, total in sums.items() if total < np.inf}  # as no limit is
        return {"geounits": inventory.geounit_count, "rows": len(inventory.geounit), **sums}

    @cached_property
    def table_row(self) -> IntArray:
        """Each asset's row in the damage table, which keeps the order of the user's exposure."""
        if self.row is None:
            return self.row_order
        return inverse(np.argsort(self.row_order[self.row], kind="stable"))

    @property
    def exposure_rows(self) -> IntArray | slice:
        """The exposure row of each row of the damage table."""
        return slice(None) if self.row is None else np.sort(self.row_order[self.row])

    def main_site(self, geounit: int) -> int:
        """Where a geounit's shaking is computed; if it is spread, at the site that holds most."""
        own = slice(*self.first_site[geounit : geounit + 2])
        return int(self.site_order[own][self.site_share[own].argmax()])

    def on_assets(self, values: np.ndarray, assets: slice) -> np.ndarray:
        return values[assets] if self.row is None else values[self.row[assets]]

    def total_by_kind(self, values: FloatArray) -> FloatArray:
        """Sums of a column of the rows, over the covered geounits."""
        assets = slice(0, self.first[self.covered])
        totals = np.bincount(self.kind[assets], self.on_assets(values, assets), len(self.kinds))
        return totals.astype(float)


def arrange(
    region: Region,
    geounit_columns: Mapping[str, FloatArray],
    covered: BoolArray,
    vulnerabilities: Sequence[Vulnerability],
    by_place: bool,
    _: Reading,
) -> Assets:
    """Sort the exposure into assets. A geounit has shaking only if all its sites are `covered`.

    `by_place` sorts the geounits into compact runs of `NEIGHBOURHOOD`.
    """
    count = len(region.geounits)
    of_site = region.sites.geounit if region.sites else np.arange(count)
    covered = np.bincount(of_site, ~covered) == 0
    if not covered.any():
        message = "no geounit is covered by every map. Run the maps one at a time."
        raise InputError(Problem(message, FILE, column="shaking"))
    exposure, labelled = region.exposure, region.groups
    by_id = region.geounits["geounit"].argsort(kind="stable").to_numpy()
    if by_place:
        places = to_vector(region.geounits["lon"].to_numpy(), region.geounits["lat"].to_numpy())
        by_id = by_id[spatial_order(places[:, by_id], NEIGHBOURHOOD)]
    geounit_order = by_id[np.argsort(~covered[by_id], kind="stable")]
    geounit = inverse(geounit_order)[exposure["geounit_index"].to_numpy()]
    category, categories = _categories(exposure, vulnerabilities)
    amounts = {name: exposure[name].to_numpy() for name in exposure if name not in LABELS}
    ties = [*(amounts[name] for name in sorted(amounts)), *([labelled.cell] if labelled else [])]
    order = _row_order(geounit.astype(np.int64) * len(categories) + category, ties)
    geounit, category = geounit[order], category[order]

    occupancies = tuple(sorted({name for _, _, name in categories}, key=lambda name: name or ""))
    position = {name: index for index, name in enumerate(occupancies)}
    occupancy = np.array([position[name] for _, _, name in categories], dtype=np.int32)
    inventory = Inventory(
        geounit,
        occupancy[category],
        occupancies,
        {name: values[order] for name, values in amounts.items()},
        count,
        {name: values[geounit_order] for name, values in geounit_columns.items()},
    )
    kinds = tuple((name, each, use) for types, name, use in categories for each in types)
    kind, row = _assets(category, geounit, [types for types, _, _ in categories])
    bounds = np.arange(count + 1, dtype=np.int32)
    first = np.searchsorted(geounit if row is None else geounit[row], bounds)
    site_order = np.argsort(inverse(geounit_order)[of_site], kind="stable")
    assets = Assets(
        inventory,
        geounit_order,
        int(covered.sum()),
        order,
        kinds,
        kind,
        row,
        first,
        labelled and replace(labelled, cell=labelled.cell[order]),
        site_order,
        np.append(0, np.bincount(of_site)[geounit_order].cumsum()),
        region.sites.share[site_order] if region.sites else np.ones(count),
    )
    if not assets.total_by_kind(inventory.columns[inventory.size]).any():
        message = "the shaking covers no geounit that has buildings. Give a map that reaches them."
        raise InputError(Problem(message, FILE, column="shaking"))
    return assets


def inverse(order: IntArray) -> IntArray:
    """Where each original position stands in `order`."""
    positions = np.empty(len(order), dtype=np.int32)
    positions[order] = np.arange(len(order), dtype=np.int32)
    return positions


def _categories(
    exposure: pd.DataFrame, vulnerabilities: Sequence[Vulnerability]
) -> tuple[IntArray, list[tuple[tuple[str, ...], str, str | None]]]:
    """Each row's category, and those in order. A category is types, a class and an occupancy."""
    classes = exposure["building_type"].cat
    pair, uses = classes.codes.to_numpy().astype(np.int64), [None]
    if "occupancy" in exposure:
        uses += list(exposure["occupancy"].cat.categories)
        pair = pair * len(uses) + exposure["occupancy"].cat.codes.to_numpy() + 1
    category, pairs = pd.factorize(pair)
    categories = []
    for name, use in zip(classes.categories[pairs // len(uses)], pairs % len(uses), strict=True):
        types = {each for branch in vulnerabilities for each in branch.shares[name]}
        categories.append((tuple(sorted(types)), name, uses[use]))
    order = sorted(
        range(len(categories)), key=lambda i: (*categories[i][:2], categories[i][2] or "")
    )
    return inverse(np.array(order))[category], [categories[i] for i in order]


def _row_order(key: IntArray, ties: Sequence[np.ndarray]) -> IntArray:
    order = np.argsort(key)
    same = np.diff(key[order]) == 0
    if same.any():
        tied = np.flatnonzero(np.append(same, False) | np.append(False, same))
        rows = np.sort(order[tied])
        order[tied] = rows[np.lexsort([*(values[rows] for values in ties), key[rows]])]
    return order.astype(np.int32)


def _assets(
    category: IntArray, geounit: IntArray, types: Sequence[tuple[str, ...]]
) -> tuple[IntArray, IntArray | None]:
    """The kind and the row of each asset. Assets of one type adjoin, so it is solved once."""
    counts = np.array([len(names) for names in types])
    if (counts == 1).all():
        return category, None
    each = counts[category]
    row = np.repeat(np.arange(len(category), dtype=np.int32), each)
    first_kind = (np.cumsum(counts) - counts)[category]
    kind = np.arange(len(row)) + (first_kind - (np.cumsum(each) - each))[row]
    names, type_of_kind = np.unique([n for names in types for n in names], return_inverse=True)
    key = geounit[row].astype(np.int64) * len(names) + type_of_kind[kind]
    order = np.argsort(key, kind="stable")
    return kind[order].astype(np.int32), row[order]
