"""The cost of ground motion, of reading a ShakeMap and of sampling correlated fields.

Run `python benchmarks/hazard.py`, on Linux or macOS. It takes a few minutes.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

import lossengine
from lossengine.buildings.libraries import hazus
from lossengine.errors import Problems
from lossengine.hazard.gmpe import get_model, predict
from lossengine.hazard.rupture.distances import distances
from lossengine.hazard.rupture.ruptures import planar_ruptures
from lossengine.interop.shakemap.grid import read_shakemap

GEOUNITS = 1_000_000
NLON, NLAT = 1000, 500
FIELDS = ("LON", "LAT", "MMI", "PGA", "PGV", "PSA03", "PSA10", "PSA30", "SVEL")
TARGETS = {
    "ground_motion_to_csv": 1,
    "shakemap_to_csv": 1,
    "sampled_peak_gb": 3,
    "sampled_tenfold_geounits": 12,
    "sampled_tenfold_fields": 12,
}


def seconds(work: Callable[[], object]) -> float:
    """Processor time of the faster of two runs, which other programs disturb least."""
    times = []
    for _ in range(2):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def csv_seconds(rows: int, folder: Path) -> float:
    table = pd.DataFrame(np.random.default_rng(0).random((rows, 5)))
    return seconds(lambda: table.to_csv(folder / "baseline.csv", index=False))


def ground_motion_seconds() -> float:
    """All six distances to a dipping rupture, and an NGA-West2 model with a hanging-wall term."""
    rng = np.random.default_rng(1)
    lon, lat, vs30 = rng.uniform([19, 39, 200], [22, 42, 900], (GEOUNITS, 3)).T.copy()
    ruptures = planar_ruptures(7, 20.5, 40.5, 10, strike=30, dip=45, rake=90)
    model = get_model("abrahamson_2014")
    source = {name: getattr(ruptures, name) for name in ("rake", "dip", "ztor", "width")}
    source |= {"mag": ruptures.magnitude, "hypo_depth": ruptures.depth_km}
    return seconds(
        lambda: predict(model, distances(ruptures, lon, lat) | source | {"vs30": vs30[:, None]})
    )


def shakemap_seconds(folder: Path) -> float:
    """Reading and checking a grid with the nine fields of ShakeMap 4."""
    lon, lat = np.meshgrid(18 + np.arange(NLON) / 120, 44 - np.arange(NLAT) / 120)
    values = np.random.default_rng(2).uniform(1, 9, (lon.size, len(FIELDS) - 2))
    path = folder / "grid.xml"
    with path.open("w") as file:
        file.write(f'<shakemap_grid><grid_specification nlon="{NLON}" nlat="{NLAT}"/>\n')
        for index, name in enumerate(FIELDS, start=1):
            file.write(f'<grid_field index="{index}" name="{name}" units=""/>\n')
        file.write("<grid_data>\n")
        np.savetxt(file, np.column_stack([lon.ravel(), lat.ravel(), values]), fmt="%.4f")
        file.write("</grid_data></shakemap_grid>")
    return seconds(lambda: read_shakemap(path, path.name, Problems()))


def sampled_scenario(count: int, fields: int) -> lossengine.Scenario:
    """Geounits that each hold the 36 pre-code Hazus types, under correlated fields."""
    lon, lat, vs30 = np.random.default_rng(3).uniform([19, 39, 200], [22, 42, 900], (count, 3)).T
    ids, types = np.arange(count).astype(str), [n for n in hazus.names() if n.endswith("-pre")]
    geounit, building = np.indices((count, len(types))).reshape(2, -1)
    exposure = {
        "geounit": pd.Categorical.from_codes(geounit, ids),
        "building_type": pd.Categorical.from_codes(building, types),
    }
    place = {"lon": 20.5, "lat": 40.5, "depth_km": 10}
    return lossengine.Scenario(
        geounits=pd.DataFrame({"geounit": ids, "lon": lon, "lat": lat, "vs30": vs30}),
        exposure=pd.DataFrame(exposure).assign(area_m2=1e3, value=1e6, occupants_night=30.0),
        rupture={"magnitude": 7, **place, "strike": 30, "dip": 45, "rake": 90},
        gmpe={"model": "boore_atkinson_2008"},
        sampling={"fields": fields, "correlation": "jayaram_baker_2009"},
    )


def sampled_costs() -> dict[str, float]:
    """Peak memory of the process, inputs included, and how the time of a run grows."""

    def run_seconds(count: int, fields: int) -> float:
        scenario = sampled_scenario(count, fields)
        return seconds(lambda: lossengine.run(scenario, workers=2))

    base, country = run_seconds(10_000, 100), run_seconds(100_000, 100)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return {
        "sampled_peak_gb": peak * (1 if sys.platform == "darwin" else 1024) / 1e9,
        "sampled_tenfold_geounits": country / base,
        "sampled_tenfold_fields": run_seconds(10_000, 1000) / base,
    }


def measure() -> dict[str, float]:
    """The figures named in TARGETS. The first two are times over that of writing a CSV."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        sampled = fresh.submit(sampled_costs).result()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        return {
            "ground_motion_to_csv": ground_motion_seconds() / csv_seconds(GEOUNITS, folder),
            "shakemap_to_csv": shakemap_seconds(folder) / csv_seconds(NLON * NLAT, folder),
        } | sampled


def main() -> None:
    for name, figure in measure().items():
        print(f"{name}: {figure:.2f} (target: at most {TARGETS[name]})")


if __name__ == "__main__":
    main()
