"""100,000 geounits updated from 50,000 inspected buildings, beside the plain sampled run."""

import sys
import warnings

import numpy as np
import pandas as pd
from processes import cost

import lossengine

GEOUNITS, INSPECTED = 100_000, 50_000
TYPES = ["URML-pre", "URMM-pre", "C3L-low", "C1M-moderate", "W1-moderate"]
QUAKE = {"magnitude": 6.8, "lon": 23.5, "lat": 38.5, "depth_km": 10}


def study() -> lossengine.Scenario:
    """A square of 90 by 110 km under 200 correlated fields."""
    lon, lat = np.random.default_rng(0).random((2, GEOUNITS))
    names = np.arange(GEOUNITS).astype(str)
    geounits = pd.DataFrame({"geounit": names, "lon": 23 + lon, "lat": 38 + lat, "vs30": 400})
    rows = pd.MultiIndex.from_product([names, TYPES], names=["geounit", "building_type"])
    return lossengine.Scenario(
        geounits=geounits,
        exposure=rows.to_frame(index=False).assign(buildings=10, value=2e6, occupants_night=40),
        rupture=QUAKE | {"strike": 60, "dip": 50, "rake": 90},
        gmpe={"model": "boore_2014"},
        sampling={"fields": 200, "correlation": "jayaram_baker_2009"},
    )


def inspected() -> pd.DataFrame:
    """Buildings at random, whose grade rises towards the epicentre."""
    random = np.random.default_rng(1)
    lon, lat = np.random.default_rng(0).random((2, GEOUNITS))
    place = random.integers(GEOUNITS, size=INSPECTED)
    grade = random.binomial(5, 0.6 * np.exp(-4 * np.hypot(lon - 0.5, lat - 0.5))[place])
    columns = {"geounit": place.astype(str), "building_type": random.choice(TYPES, INSPECTED)}
    return pd.DataFrame(columns | {"state": np.char.add("d", grade.astype(str))})


def measure() -> dict[str, float]:
    run, update = (cost([sys.executable, __file__, each]) for each in ("run", "update"))
    figures = {"run_cpu_s": run.cpu_s, "update_cpu_s": update.cpu_s, "update_gb": update.peak_gb}
    return figures | {"update_over_run": update.cpu_s / run.cpu_s}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    inspections = {"file": inspected()} if sys.argv[1] == "update" else None
    results = lossengine.run(study().replace(inspections=inspections))
    if inspections and results.inspections is None:
        sys.exit("The update did not converge.")
