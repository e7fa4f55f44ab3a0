"""One M7 reverse rupture under an 80 km square of geounits, each of which holds every type."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w

from lossengine.buildings.libraries import hazus

CENTRE = (15.0, 41.0)
SIDE_KM, KM_PER_DEGREE = 80.0, 111.19493
LENGTH_KM, WIDTH_KM, DIP, TOP_KM = 42.0, 18.0, 60.0, 2.0
VS30 = 400


@dataclass(frozen=True)
class Workload:
    geounits: int
    types: int
    fields: int = 0  # none: the median
    is_correlated: bool = False
    branches: int = 1


def position(east_km: float, north_km: float) -> tuple[float, float]:
    lon = CENTRE[0] + east_km / KM_PER_DEGREE / math.cos(math.radians(CENTRE[1]))
    return np.round(lon, 5), np.round(CENTRE[1] + north_km / KM_PER_DEGREE, 5)


def on_fault(north_km: float, down_dip_km: float) -> dict[str, float]:
    lon, lat = position(down_dip_km * math.cos(math.radians(DIP)), north_km)
    depth = TOP_KM + down_dip_km * math.sin(math.radians(DIP))
    return {"lon": float(lon), "lat": float(lat), "depth": depth}


def type_names(count: int) -> list[str]:
    return [name for name in hazus.names() if name.endswith("-low")][:count]


def tables(workload: Workload) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The geounits and the exposure."""
    side = math.ceil(math.sqrt(workload.geounits))
    north, east = SIDE_KM * (
        (np.array(np.divmod(range(workload.geounits), side)) + 0.5) / side - 0.5
    )
    lon, lat = position(east, north)
    ids = "g" + pd.Series(range(workload.geounits)).astype("str")
    geounits = pd.DataFrame({"geounit": ids, "lon": lon, "lat": lat, "vs30": VS30})
    geounit, kind = np.indices((workload.geounits, workload.types)).reshape(2, -1)
    buildings = np.random.default_rng(1).integers(1, 51, len(kind))
    exposure = {
        "id": "a" + pd.Series(range(len(kind))).astype("str"),
        "geounit": pd.Categorical.from_codes(geounit, ids),
        "building_type": pd.Categorical.from_codes(kind, type_names(workload.types)),
        "buildings": buildings,
        "value": 200_000 * buildings,
    }
    return geounits, pd.DataFrame(exposure)


def settings(workload: Workload) -> dict[str, object]:
    centre = on_fault(0, WIDTH_KM / 2)
    rupture = {
        "magnitude": 7.0,
        "lon": centre["lon"],
        "lat": centre["lat"],
        "depth_km": centre["depth"],
    }
    rupture |= {"strike": 0, "dip": DIP, "rake": 90, "length_km": LENGTH_KM, "width_km": WIDTH_KM}
    epsilons = np.linspace(-1, 1, workload.branches) if workload.branches > 1 else [0]
    model = {"model": "boore_atkinson_2008", "site": "surface", "weight": 1 / workload.branches}
    keys = {
        "region": {"geounits": "geounits.csv", "exposure": "exposure.csv"},
        "rupture": rupture,
        "gmpe": [model | {"name": f"{e:.3f}", "epsilon": float(e)} for e in epsilons],
    }
    if workload.fields:
        correlation = "jayaram_baker_2009" if workload.is_correlated else "none"
        keys["sampling"] = {"fields": workload.fields, "correlation": correlation}
    return keys


def write_scenario(workload: Workload, folder: Path) -> Path:
    folder.mkdir(parents=True)
    for name, table in zip(("geounits", "exposure"), tables(workload), strict=True):
        table.to_csv(folder / f"{name}.csv", index=False)
    (folder / "scenario.toml").write_text(tomli_w.dumps(settings(workload)))
    return folder
