"""The tables of the shaking itself: its medians, and hazard curves."""

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray
from lossengine.engine.motions import Motions
from lossengine.engine.shaking_record import (
    ShakingRecord,
    curve_levels_g,
    curve_site,
    median_columns,
)
from lossengine.engine.tables.branches import level_columns
from lossengine.engine.tables.logic_tree import hazard_levels
from lossengine.scenario.hazard.hazard import Hazard
from lossengine.scenario.region.region import Region


def ground_motion_tables(
    region: Region, hazard: Hazard, motions: Motions, record: ShakingRecord
) -> dict[str, pd.DataFrame]:
    tables = {}
    if "medians" in record.tables:
        tables["ground_motion"] = ground_motion(
            hazard, motions, region.ids, record.tables["medians"]
        )
    if "curves" in record.tables:
        tables["hazard_curves"] = hazard_curves(hazard, region.ids, record.tables["curves"])
    return tables


def ground_motion(
    hazard: Hazard, motions: Motions, ids: pd.CategoricalDtype, medians: FloatArray
) -> pd.DataFrame:
    """Medians, also in a sampled run. A value that the hazard does not give is blank."""
    first = motions.in_tree_order()[:, 0]
    order = np.searchsorted(np.sort(first), first)
    if (np.diff(order) != 1).any():
        for values in medians:
            values[:] = values[order]
    count = len(ids.categories)
    levels = hazard_levels(hazard, motions, first)
    columns = level_columns({n: (names, np.repeat(i, count)) for n, (names, i) in levels.items()})
    geounit = np.tile(np.arange(count, dtype=np.int32), len(first))
    columns["geounit"] = pd.Categorical.from_codes(geounit, dtype=ids)
    found = dict(zip(median_columns(hazard), medians.reshape(len(medians), -1), strict=True))
    return pd.DataFrame(columns | found, copy=False)


def hazard_curves(hazard: Hazard, ids: pd.CategoricalDtype, rates: FloatArray) -> pd.DataFrame:
    """`rates` are (measure, level, geounit)."""
    rates = np.moveaxis(rates, -1, 0)
    geounit, measure, level = np.indices(rates.shape, dtype=np.int32).reshape(3, -1)
    return pd.DataFrame(
        {
            "geounit": pd.Categorical.from_codes(geounit, dtype=ids),
            "measure": pd.Categorical.from_codes(measure, hazard.curve_measures),
            "site": pd.Categorical.from_codes(np.zeros_like(level), [curve_site(hazard)]),
            "level_g": curve_levels_g(hazard)[level],
            "annual_rate": rates.ravel(),
        }
    )
