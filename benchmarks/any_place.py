"""A first estimate in a crowded country, and a country's provinces spread over its towns."""

import sys
import tempfile
from pathlib import Path

import pandas as pd
from processes import cost, median, run_cost
from workloads import Workload, write_scenario

from lossengine import Scenario
from lossengine.buildings.libraries import esrm20
from lossengine.scenario.region.towns import towns_between

CROWDED = {"india": (77.2, 28.6), "italy": (11.3, 44.5)}  # most people, and most towns


def provinces() -> dict[str, object]:
    """81 provinces of Türkiye with 160 types each, as many assets as ESRM20's exposure gives."""
    cities = towns_between(35, 43).query("country == 'TR'").nlargest(400, "population")
    cities = cities.groupby([cities["lon"] // 1, cities["lat"] // 1]).head(1).head(81)
    geounits = cities.rename(columns={"id": "geounit"})[["geounit", "lon", "lat"]]
    types = pd.DataFrame({"building_type": list(esrm20.classes())[::3][:160]})
    exposure = geounits[["geounit"]].merge(types, how="cross")
    exposure = exposure.assign(value=1e8, contents_value=2e7, buildings=1e3, occupants_night=6e3)
    return {
        "region": {"geounits": geounits, "exposure": exposure, "spread": "towns", "vs30": 450},
        "rupture": {
            "magnitude": 7.5,
            "lon": 29.9,
            "lat": 40.7,
            "depth_km": 15,
            "strike": 90,
            "dip": 90,
            "rake": 180,
        },
        "gmpe": {"model": "kotha_2020_eshm20", "site": "surface"},
        "vulnerability": {"library": "esrm20"},
        "sampling": {"fields": 200, "correlation": "jayaram_baker_2009"},
    }


def measure() -> dict[str, float]:
    figures = {}
    with tempfile.TemporaryDirectory() as scratch:
        small = write_scenario(Workload(6, 32), Path(scratch, "small"))
        for name, (lon, lat) in CROWDED.items():
            command = [
                sys.executable,
                "-m",
                "lossengine",
                "estimate",
                "--magnitude",
                7,
                "--lon",
                lon,
                "--lat",
                lat,
            ]
            command += ["--depth-km", 10, "--format", "csv", "--out", Path(scratch, name)]
            theirs, ours = zip(*((run_cost(small), cost(command)) for _ in range(5)), strict=True)
            figures[f"estimate_{name}_to_small"] = median(ours).wall_s / median(theirs).wall_s
            figures[f"estimate_{name}_gb"] = median(ours).peak_gb
        Scenario(**provinces()).write(Path(scratch, "spread"))
        figures["spread_s"], figures["spread_gb"], *_ = run_cost(Path(scratch, "spread"))
    return figures
