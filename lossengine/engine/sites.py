"""Gathers the results at the sites of a spread region into its geounits."""

from dataclasses import replace

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.consequences.quantities import OUTCOMES, is_mean
from lossengine.engine.totals import Totals
from lossengine.scenario.buildings.assets import SiteAssets


def gather(totals: Totals, sites: SiteAssets) -> Totals:
    """Amounts add up. A geounit has the same mix at all its sites, so ratios go by their shares."""
    starts = np.flatnonzero(np.diff(sites.geounit, prepend=-1))

    def by_geounit(values: FloatArray, is_ratio: bool = True) -> FloatArray:
        return np.add.reduceat(values * sites.share if is_ratio else values, starts, axis=-1)

    by_asset = {
        name: np.bincount(
            sites.table_row, values if _is_amount(name) else values * sites.table_share
        ).astype(float)
        for name, values in totals.by_asset.items()
    }
    own = {name: values[-len(starts) :] for name, values in totals.by_group.items()}
    shaking = totals.shaking
    return replace(
        totals,
        by_asset=by_asset | {"share": by_asset["share"].round(12)},
        by_geounit={name: by_geounit(v, _is_ratio(name)) for name, v in totals.by_geounit.items()},
        spread={name: values for name, values in own.items() if name not in totals.by_geounit},
        by_group={name: values[: -len(starts)] for name, values in totals.by_group.items()},
        shaking=replace(
            shaking,
            means={name: by_geounit(values) for name, values in shaking.means.items()},
            tables={name: by_geounit(values) for name, values in shaking.tables.items()},
        ),
    )


def _is_amount(name: str) -> bool:
    return "buildings_" in name or (name in OUTCOMES and not _is_ratio(name))


def _is_ratio(name: str) -> bool:
    has_no_unit = name in OUTCOMES and OUTCOMES[name].unit == "ratio"
    return has_no_unit or is_mean(name) or name == "share_with_states"
