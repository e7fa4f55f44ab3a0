"""The finite rupture that stands for an earthquake of which only the hypocentre is known."""

import math

import numpy as np

from lossengine.hazard.rupture.orientations import orientations
from lossengine.hazard.rupture.ruptures import Ruptures, planar_ruptures
from lossengine.hazard.tectonics import INTERFACE, setting_at, slab_top

_TRENCH_KM, _LEAST_DIP, _LONGEST_KM = 5.0, 5.0, 2000.0


def rupture_keys(magnitude: float, lon: float, lat: float, depth_km: float) -> dict[str, float]:
    """The keys of [rupture]. On an interface it lies on the slab, and elsewhere it has any strike.

    It is then vertical, because a dipping plane moves sideways as it gets deeper, and so could
    bring a deeper earthquake nearer to a city.
    """
    keys = {"magnitude": magnitude, "lon": lon, "lat": lat, "depth_km": depth_km, "dip": 90.0}
    top = slab_top(lon, lat, depth_km)
    if top is None or setting_at(lon, lat, depth_km) != INTERFACE:
        return keys
    dip, depth_km = max(top.dip, _LEAST_DIP), max(top.depth_km, _TRENCH_KM)
    widest_km = (top.locked_km - _TRENCH_KM) / math.sin(math.radians(dip))
    return keys | {
        "depth_km": depth_km,
        "strike": top.strike,
        "dip": dip,
        "rake": 90.0,
        # Strasser et al. (2010), Table 2, from public transcriptions
        "length_km": min(10 ** (0.585 * magnitude - 2.477), _LONGEST_KM),
        "width_km": min(10 ** (0.351 * magnitude - 0.882), widest_km),
        "upper_depth_km": _TRENCH_KM,
        "lower_depth_km": top.locked_km,
    }


def ruptures_of(keys: dict[str, float]) -> Ruptures:
    """The equally likely ruptures that a scenario makes of those keys."""
    strikes = np.array(orientations(keys.get("strike"), keys["dip"], math.nan))[:, 0]
    return planar_ruptures(**{"rake": math.nan} | keys | {"strike": strikes})
