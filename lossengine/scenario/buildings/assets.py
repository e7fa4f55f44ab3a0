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
NEIGHBOURHOOD = 64  # geounits that share their list of nearby ruptures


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
    at_sites: "SiteAssets | None" = None

    @property
    def computed(self) -> "Assets":
        """What the engine computes: these assets, or their shares at the sites."""
        return self.at_sites.assets if self.at_sites else self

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

    def on_assets(self, values: np.ndarray, assets: slice) -> np.ndarray:
        return values[assets] if self.row is None else values[self.row[assets]]

    def total_by_kind(self, values: FloatArray) -> FloatArray:
        """Sums of a column of the rows, over the covered geounits."""
        assets = slice(0, self.first[self.covered])
        totals = np.bincount(self.kind[assets], self.on_assets(values, assets), len(self.kinds))
        return totals.astype(float)


@dataclass(frozen=True, eq=False)
class SiteAssets:
    """The assets of a region that is spread, with a site in the place of each geounit."""

    assets: Assets
    geounit: IntArray  # site
    share: FloatArray  # site: of its geounit
    # For each row of their damage table: its row in the user's, and its share of that.
    table_row: IntArray
    table_share: FloatArray


def arrange(
    region: Region,
    geounit_columns: Mapping[str, FloatArray],
    covered: BoolArray,
    vulnerabilities: Sequence[Vulnerability],
    by_place: bool,
    _: Reading,
) -> Assets:
    """Sort the exposure into assets. A geounit has shaking only if all its sites are `covered`."""
    if (sites := region.sites) is None:
        return _arrange(region, geounit_columns, covered, vulnerabilities, by_place)
    covered = np.bincount(sites.geounit, ~covered) == 0
    columns = {
        name: values[sites.geounit] * (1 if name.endswith(("_share", "_fraction")) else sites.share)
        for name, values in geounit_columns.items()
    }
    whole = _arrange(region, geounit_columns, covered, vulnerabilities)
    parts = _arrange(sites.region, columns, covered[sites.geounit], vulnerabilities, by_place)
    # A row's types come in the same order in both tables.
    row = np.arange(len(sites.row))[parts.exposure_rows]
    first = np.searchsorted(np.arange(len(region.exposure))[whole.exposure_rows], sites.row[row])
    table_row = first + np.arange(len(row)) - np.searchsorted(row, row)
    table_share = sites.share[sites.region.exposure["geounit_index"].to_numpy()[row]]
    return replace(
        whole, at_sites=SiteAssets(parts, sites.geounit, sites.share, table_row, table_share)
    )


def _arrange(
    region: Region,
    geounit_columns: Mapping[str, FloatArray],
    covered: BoolArray,
    vulnerabilities: Sequence[Vulnerability],
    by_place: bool = False,
) -> Assets:
    """`by_place` sorts the geounits into compact runs of `NEIGHBOURHOOD`."""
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
    sort, sorts = _sorts(exposure, vulnerabilities)
    amounts = {name: exposure[name].to_numpy() for name in exposure if name not in LABELS}
    ties = [*(amounts[name] for name in sorted(amounts)), *([labelled.cell] if labelled else [])]
    order = _row_order(geounit.astype(np.int64) * len(sorts) + sort, ties)
    geounit, sort = geounit[order], sort[order]

    occupancies = tuple(sorted({name for _, _, name in sorts}, key=lambda name: name or ""))
    position = {name: index for index, name in enumerate(occupancies)}
    occupancy = np.array([position[name] for _, _, name in sorts], dtype=np.int32)
    inventory = Inventory(
        geounit,
        occupancy[sort],
        occupancies,
        {name: values[order] for name, values in amounts.items()},
        len(geounit_order),
        {name: values[geounit_order] for name, values in geounit_columns.items()},
    )
    kinds = tuple((name, each, use) for types, name, use in sorts for each in types)
    kind, row = _assets(sort, geounit, [types for types, _, _ in sorts])
    bounds = np.arange(len(geounit_order) + 1, dtype=np.int32)
    first = np.searchsorted(geounit if row is None else geounit[row], bounds)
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


def _sorts(
    exposure: pd.DataFrame, vulnerabilities: Sequence[Vulnerability]
) -> tuple[IntArray, list[tuple[tuple[str, ...], str, str | None]]]:
    """Each row's sort, and the sorts in order. A sort is some types, a class and an occupancy."""
    classes = exposure["building_type"].cat
    pair, uses = classes.codes.to_numpy().astype(np.int64), [None]
    if "occupancy" in exposure:
        uses += list(exposure["occupancy"].cat.categories)
        pair = pair * len(uses) + exposure["occupancy"].cat.codes.to_numpy() + 1
    sort, pairs = pd.factorize(pair)
    sorts = []
    for name, use in zip(classes.categories[pairs // len(uses)], pairs % len(uses), strict=True):
        types = {each for branch in vulnerabilities for each in branch.shares[name]}
        sorts.append((tuple(sorted(types)), name, uses[use]))
    order = sorted(range(len(sorts)), key=lambda i: (*sorts[i][:2], sorts[i][2] or ""))
    return inverse(np.array(order))[sort], [sorts[i] for i in order]


def _row_order(key: IntArray, ties: Sequence[np.ndarray]) -> IntArray:
    order = np.argsort(key)
    same = np.diff(key[order]) == 0
    if same.any():
        tied = np.flatnonzero(np.append(same, False) | np.append(False, same))
        rows = np.sort(order[tied])
        order[tied] = rows[np.lexsort([*(values[rows] for values in ties), key[rows]])]
    return order.astype(np.int32)


def _assets(
    sort: IntArray, geounit: IntArray, types: Sequence[tuple[str, ...]]
) -> tuple[IntArray, IntArray | None]:
    """The kind and the row of each asset. Assets of one type adjoin, so it is solved once."""
    counts = np.array([len(names) for names in types])
    if (counts == 1).all():
        return sort, None
    each = counts[sort]
    row = np.repeat(np.arange(len(sort), dtype=np.int32), each)
    first_kind = (np.cumsum(counts) - counts)[sort]
    kind = np.arange(len(row)) + (first_kind - (np.cumsum(each) - each))[row]
    names, type_of_kind = np.unique([n for names in types for n in names], return_inverse=True)
    key = geounit[row].astype(np.int64) * len(names) + type_of_kind[kind]
    order = np.argsort(key, kind="stable")
    return kind[order].astype(np.int32), row[order]
