"""Annual risk as the land grows, and for a whole country, which running this file computes."""

import sys
import time
import warnings

import numpy as np
import pandas as pd
from processes import cost

import lossengine
from lossengine.buildings.libraries.registry import built_in_names

_KM_PER_DEGREE = 111.2


def country(
    side_km: float, geounits: int, spacing_km: float, reach_km: float, sampling: dict
) -> lossengine.Scenario:
    """A square on the equator under one area source of 10 magnitudes, with 20 types everywhere."""
    side = side_km / _KM_PER_DEGREE
    lon, lat = np.random.default_rng(1).uniform(-side / 2, side / 2, (2, geounits))
    ids = np.arange(geounits).astype(str)
    types = [name for name in built_in_names() if name.endswith("-low")][:20]
    area = {
        "name": "land",
        "outline": [[x * side / 2, y * side / 2] for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1))],
        **{"depth_km": 10, "strike": 30, "dip": 60, "rake": 90, "b_value": 1},
        **{"min_magnitude": 5, "max_magnitude": 7, "rate_per_year": side_km**2 / 1e5},
    }
    return lossengine.Scenario(
        geounits=pd.DataFrame({"geounit": ids, "lon": lon, "lat": lat, "vs30": 400.0}),
        exposure=pd.DataFrame(
            {"geounit": np.repeat(ids, 20), "building_type": np.tile(types, geounits), "value": 1e6}
        ),
        source_model={
            **{"areas": area, "magnitude_step": 0.2, "spacing_km": spacing_km},
            "max_distance_km": reach_km,
        },
        gmpe={"model": "boore_2014"},
        sampling=sampling,
        annual={"hazard_levels_g": []},
    )


def measure() -> dict[str, float]:
    """Every rupture is run as the land grows: drawing a fixed number would flatter the ratio."""
    figures = {}
    lossengine.run(country(100, 100, 20, 100, {"fields": 2}))  # loads the kernel
    for side_km in (600, 1200):
        started = time.process_time()
        lossengine.run(country(side_km, side_km**2 // 200, 20, 100, {"fields": 2}))
        figures[f"{side_km}_km_cpu_s"] = time.process_time() - started
    whole = cost([sys.executable, __file__])
    return figures | {
        "fourfold_land": figures["1200_km_cpu_s"] / figures["600_km_cpu_s"],
        **{"country_s": whole.wall_s, "country_cpu_s": whole.cpu_s, "country_gb": whole.peak_gb},
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    # 100,000 geounits and just over a million ruptures, of which 200,000 are drawn by default.
    results = lossengine.run(country(3000, 100_000, 9.47, 50, {"fields": 100}))
    print(results.summary, *results.info["assumptions"], sep="\n")
