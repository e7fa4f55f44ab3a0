"""100,000 geounits and 100 correlated fields, with and without 500 stations."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from processes import median, run_cost
from workloads import SIDE_KM, VS30, Workload, position, write_scenario

WORKLOAD, STATIONS = Workload(100_000, 10, fields=100, is_correlated=True), 500


def measure() -> dict[str, float]:
    generator = np.random.default_rng(1)
    lon, lat = position(*generator.uniform(-SIDE_KM / 2, SIDE_KM / 2, (2, STATIONS)))
    pga_g = generator.lognormal(np.log(0.2), 0.4, STATIONS)
    records = {"pga_g": pga_g, "sa03_g": 2 * pga_g, "sa10_g": pga_g}
    with tempfile.TemporaryDirectory() as scratch:
        plain, held = (write_scenario(WORKLOAD, Path(scratch, name)) for name in ("plain", "held"))
        stations = pd.DataFrame({"lon": lon, "lat": lat, "vs30": VS30} | records)
        stations.to_csv(held / "stations.csv", index=False)
        with (held / "scenario.toml").open("a") as settings:
            settings.write('\n[stations]\nfile = "stations.csv"\n')
        before, after = zip(*((run_cost(plain), run_cost(held)) for _ in range(3)), strict=True)
    return {
        "conditioned_to_plain": median(after).wall_s / median(before).wall_s,
        "conditioned_gb": median(after).peak_gb,
    }
