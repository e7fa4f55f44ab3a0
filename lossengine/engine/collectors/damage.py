"""The damage of each exposure row and type, and the types that stand for each class."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray, IntArray
from lossengine.buildings.fragility import state_probabilities
from lossengine.consequences.quantities import OUTCOMES, count_columns, is_mean
from lossengine.engine.collectors.collector import Collector, ResultColumns
from lossengine.engine.kernel import layout
from lossengine.engine.labels import free_name
from lossengine.engine.model.loss_model import BranchModel
from lossengine.engine.model.terms import ROW_MDR
from lossengine.engine.workers.chunks import Needs, Plan
from lossengine.engine.workers.work import ChunkWork
from lossengine.scenario.buildings.vulnerability import BY_NAME
from lossengine.scenario.hazard.horizons import Columns
from lossengine.scenario.reader import Parts
from lossengine.text import listed
from lossengine.text_dtype import TEXT

_PAST_TABLE = "past_table"  # the weight of the shaking that passes a tabulated curve's last level
_AFTER_STATES = ("mdr", "loss", "roof_m", "drift", "past_ultimate", "unstable")
# A longer table keeps seven digits, which is all that the kernel's tables hold, and so takes half
# the memory and writing time. Money keeps every digit, to add up to the total.
_LONG_TABLE = 100_000


class AssetDamage(Collector):
    """The `damage` table, in the order of the user's exposure, and `mapping`."""

    lists_uncovered = True

    @classmethod
    def needs(cls, parts: Parts) -> Needs:
        consequences = parts.consequences
        kept = [n for n in consequences.outcomes if n == "loss" or consequences.itemised]
        return Needs(by_asset=(ROW_MDR, *(name for name in kept if not is_mean(name))))

    def __init__(self, parts: Parts, plan: Plan) -> None:
        super().__init__(parts, plan)
        self._columns: Columns = {}

    @staticmethod
    def finish(sums: None, work: ChunkWork) -> Columns:
        """An asset's state is its mean over the branches that use its type, by their shares."""
        model, horizon = work.model, work.plan.hazard.horizon
        shares = [each.share[work.chunk.kind] * each.weight for each in model.branches]
        share, columns = np.sum(shares, axis=0), Columns()
        if not work.chunk.is_covered:
            return {"share": np.minimum(share, 1.0)}
        for branch, rows, means, own in zip(
            model.branches, work.rows, work.means, shares, strict=True
        ):
            state = _damage_state(branch, model.states, rows.type, means)
            state |= horizon.of_one_earthquake(_response(branch, rows.type, means))
            for name, values in state.items():
                if len(shares) > 1:
                    values = np.where(own > 0, values * own / share, 0.0)
                columns[name] = columns[name] + values if name in columns else values
        kept = dict(work.sums.by_asset)
        mdr = kept.pop(ROW_MDR) / np.where(
            share > 0, share, np.nan
        )  # a lone branch may lack a type
        mdr = mdr if "mdr" in model.quantities else mdr * np.nan
        return columns | {"share": np.minimum(share, 1.0), "mdr": mdr} | kept

    def merge(self, geounits: slice, sums: Columns) -> None:
        assets, count = self.parts.assets, len(self.parts.assets.kind)
        own = slice(assets.first[geounits.start], assets.first[geounits.stop])
        rows = assets.table_row[own].astype(np.intp)  # or each column would convert them again
        for name, values in sums.items():
            if name not in self._columns:
                is_short = count > _LONG_TABLE and not name.endswith(("loss", "share"))
                self._columns[name] = np.full(count, np.nan, np.float32 if is_short else float)
            self._columns[name][rows] = values

    def tables(self, earlier: ResultColumns) -> ResultColumns:
        region, hazard, buildings, assets, consequences, *_ = self.parts
        rules = (rule for each in buildings.vulnerabilities for rule in each.value.rules.values())
        is_mapped = any(rule != BY_NAME for rule in rules)
        wanted = ("share", "sd_m", *(f"p_{state}" for state in ("none", *buildings.states)))
        wanted += (*_AFTER_STATES, *OUTCOMES, *count_columns(buildings.states))
        found = {name: self._columns[name] for name in wanted if name in self._columns}
        columns = _labels(self.parts) | hazard.horizon.named(found)
        if is_mapped:
            columns["class"] = region.exposure["building_type"].array[assets.exposure_rows]
        for name, cells in region.kept.items():
            columns[free_name(name, columns, region.kept)] = cells[assets.exposure_rows]
        for name in assets.inventory.columns if consequences.itemised else ():
            columns[name] = region.exposure[name].to_numpy()[assets.exposure_rows] * found["share"]
        return {"damage": columns, "mapping": _mapping(self.parts) if is_mapped else {}}

    def warnings(self) -> Iterator[str]:
        """A curve that ends below 1 may go on rising, so its last value may be too low."""
        if _PAST_TABLE not in self._columns:
            return
        assets = self.parts.assets
        is_past = self._columns[_PAST_TABLE][assets.table_row] > 0
        if len(types := np.unique(assets.type_of_kind[assets.kind[is_past]])):
            yield (
                "Shaking passes the last level of the tabulated curves of "
                f"{listed(assets.types[index] for index in types)}, and the last value is held "
                f"there. This touches {is_past.sum():,} row(s). Add stronger levels."
            )


def _damage_state(
    branch: BranchModel, states: tuple[str, ...], building: IntArray, means: FloatArray
) -> Columns:
    """Each asset's chance of each state, and of shaking that passes its tabulated curves."""
    columns, damage = {}, branch.tables[0].damage
    if states:
        chances = state_probabilities(means[:, layout.FIRST_EXCEEDANCE :][:, : len(states)])
        if not branch.has_states.all():
            chances[~branch.has_states[building]] = np.nan
        columns = {f"p_{s}": chance for s, chance in zip(("none", *states), chances.T, strict=True)}
    if len(damage.levels):
        has_curve = damage.shaking_row[building, 0] == layout.PERFORMANCE_POINT
        columns[_PAST_TABLE] = np.where(has_curve, 0.0, means[:, layout.PAST_ULTIMATE])
    return columns


def _response(branch: BranchModel, building: IntArray, means: FloatArray) -> Columns:
    """Each asset's mean performance point; blank if its type has no capacity curve."""
    has_curve = branch.tables[0].damage.shaking_row[:, 0] == layout.PERFORMANCE_POINT
    known = np.where(has_curve, 1.0, np.nan)[building]
    sd_m = means[:, layout.DISPLACEMENT] * known
    roof_m = sd_m * branch.roof_factor[building]
    return {
        "sd_m": sd_m,
        "roof_m": roof_m,
        "drift": roof_m / branch.height_m[building],
        "past_ultimate": means[:, layout.PAST_ULTIMATE] * known,
        "unstable": means[:, layout.UNSTABLE] * known,
    }


def _labels(parts: Parts) -> dict[str, Any]:
    region, assets = parts.region, parts.assets
    building = np.empty(len(assets.kind), dtype=np.int32)
    building[assets.table_row] = assets.type_of_kind[assets.kind]
    labels = region.exposure.filter(["id", "geounit_index", "occupancy"])
    if assets.row is not None:
        labels = labels.take(assets.exposure_rows).reset_index(drop=True)
    blank = pd.Categorical.from_codes(np.full(len(building), -1, np.int8), pd.Index([], dtype=TEXT))
    geounit = pd.Categorical.from_codes(labels["geounit_index"], dtype=region.ids, validate=False)
    return {
        "id": labels["id"],
        "geounit": geounit,
        "occupancy": labels.get("occupancy", blank),
        "building_type": pd.Categorical.from_codes(building, assets.types, validate=False),
    }


def _mapping(parts: Parts) -> pd.DataFrame:
    """The types that stand for each class. The exposure is weighed by value where it has one."""
    exposure = parts.region.exposure
    amount = exposure["value" if "value" in exposure else parts.assets.inventory.size]
    by_class = amount.groupby(exposure["building_type"], observed=True).sum() / amount.sum()
    rows = [
        (branch.name, name, building, share, branch.value.rules[name], share * by_class[name])
        for branch in parts.buildings.vulnerabilities
        for name, shares in sorted(branch.value.shares.items())
        for building, share in shares.items()
    ]
    columns = ["vulnerability", "class", "building_type", "share", "rule", "share_of_exposure"]
    return pd.DataFrame(rows, columns=columns)
