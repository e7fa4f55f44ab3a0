"""Warns of geounits so large that one point cannot stand for them."""

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray
from lossengine.constants import EARTH_RADIUS_KM
from lossengine.errors import Problems
from lossengine.hazard.sphere import to_vector
from lossengine.scenario.region.amounts import EXTENTS
from lossengine.scenario.region.region import Region

_LARGE_KM, _MOST_CHECKED = 25.0, 2000
# A geounit that holds this much is a district or more, and no single site.
_DISTRICT = {"buildings": 2000, "area_m2": 5e5, "occupants_night": 1e4, "value": 5e8}


def warn_if_coarse(region: Region, problems: Problems) -> None:
    """A geounit's width comes from its outline, or else from the distance to its neighbour."""
    count, exposure = len(region.geounits), region.exposure
    is_district = any(
        exposure[n].sum() > least * count for n, least in _DISTRICT.items() if n in exposure
    )
    if count > _MOST_CHECKED or not (is_district or region.geometry is not None):
        return
    points = to_vector(region.geounits["lon"], region.geounits["lat"]).T * EARTH_RADIUS_KM
    across_km = np.zeros(count)
    if is_district and count > 1:
        squared = (points**2).sum(axis=1)
        apart = squared[:, None] + squared - 2 * points @ points.T
        across_km = np.sqrt(np.partition(apart, 1)[:, 1].clip(min=0))
    if region.geometry is not None and (has := ~region.geometry.isna().to_numpy()).any():
        area_m2 = region.geometry.to_crs("+proj=cea").area.to_numpy()
        across_km = np.where(has & (area_m2 > 0), np.sqrt(area_m2) / 1000, across_km)
    size = amount_held(exposure, count)
    if (share := size[across_km > _LARGE_KM].sum() / size.sum()) > 0.5:
        problems.warn(
            f"{share:.0%} of the exposure is in geounits over {_LARGE_KM:g} km across, and one "
            "point cannot stand for the shaking in each. Use smaller geounits, or add "
            'spread = "towns" under [region].'
        )


def amount_held(exposure: pd.DataFrame, count: int) -> FloatArray:
    """What each geounit holds: its value, or else its area or buildings."""
    amount = next(name for name in ("value", *EXTENTS) if name in exposure)
    return np.bincount(exposure["geounit_index"], exposure[amount], count).astype(float)
