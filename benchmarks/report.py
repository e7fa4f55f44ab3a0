"""The report's size and speed with 100,000 geounits, as points and as detailed polygons.

Run `python benchmarks/report.py`. The size must stay under 15 MB. Times are ratios: writing
against the GeoPackage of the same results, and opening against the same page with 1,000 geounits.
The browser's figures need Chromium and are left out without it.
"""

import shutil
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import lossengine
from lossengine.exports.geopackage import write_geopackage
from lossengine.report import write_report

GEOUNITS, FEW_GEOUNITS, VERTICES = 100_000, 1_000, 60
# Each resolves once the browser has put its work on the screen.
_PAINTED = "new Promise(done => requestAnimationFrame(() => setTimeout(done)))"
_SWITCH = f"document.querySelector('.layers button[value=loss]').click(), {_PAINTED}"


def region(count: int, has_polygons: bool) -> lossengine.Results:
    """Ragged outlines and random names and values, which compress worse than real ones."""
    rng = np.random.default_rng(0)
    side = int(np.ceil(np.sqrt(count)))
    middles = np.column_stack(np.divmod(np.arange(count), side)) + rng.uniform(
        -0.1, 0.1, (count, 2)
    )
    shapes = shapely.points([20, 39] + 3 * middles / side)
    if has_polygons:
        angle = np.linspace(0, 2 * np.pi, VERTICES, endpoint=False)
        reach = rng.uniform(0.3, 0.55, (count, VERTICES, 1))
        rings = middles[:, None] + reach * np.column_stack([np.cos(angle), np.sin(angle)])
        shapes = shapely.polygons([20, 39] + 3 * rings / side)
    ids = [f"{number:06}" for number in range(count)]
    columns = {
        "geounit": ids,
        "name": [rng.bytes(10).hex() for _ in ids],
        "vs30": rng.uniform(200, 900, count),
        "population": rng.integers(10, 5000, count),
    }
    stock = {"geounit": ids, "building_type": "C3L-low", "value": rng.lognormal(17, 1, count)}
    quake = {"magnitude": 7.2, "lon": 21.5, "lat": 40.5, "depth_km": 10, "strike": 30, "dip": 45}
    scenario = lossengine.Scenario(
        geounits=gpd.GeoDataFrame(columns, geometry=shapes, crs=4326),
        exposure=pd.DataFrame(stock),
        rupture=quake | {"rake": 90},
        gmpe=[{"model": name, "weight": 0.5} for name in ("boore_2014", "akkar_2014_rjb")],
    )
    return lossengine.run(scenario)


def seconds(work: Callable[[], object], clock: Callable[[], float] = time.process_time) -> float:
    start = clock()
    work()
    return clock() - start


def in_browser(chromium: str, path: Path) -> dict[str, float]:
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=chromium).new_page()

        def load() -> None:
            page.goto(path.as_uri())
            page.wait_for_selector("#waiting", state="detached", timeout=120_000)
            page.evaluate(_PAINTED)

        switch = partial(page.evaluate, _SWITCH)
        return {"open": seconds(load, time.monotonic), "switch": seconds(switch, time.monotonic)}


def measure() -> dict[str, float]:
    figures, chromium = {}, shutil.which("chromium")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for kind in ("points", "polygons"):
            large, small = folder / f"{kind}.html", folder / "small.html"
            write_report(region(FEW_GEOUNITS, kind == "polygons"), small)
            results = region(GEOUNITS, kind == "polygons")
            writing_s = seconds(partial(write_report, results, large))
            baseline_s = seconds(partial(write_geopackage, results, folder / f"{kind}.gpkg"))
            figures[f"{kind}: size (MB)"] = large.stat().st_size / 1e6
            figures[f"{kind}: writing / GeoPackage"] = writing_s / baseline_s
            if chromium:
                few = in_browser(chromium, small)
                for step, taken_s in in_browser(chromium, large).items():
                    figures[f"{kind}: {step} (s)"] = taken_s
                    figures[f"{kind}: {step} / 1,000 geounits"] = taken_s / few[step]
    return figures


if __name__ == "__main__":
    for label, figure in measure().items():
        print(f"{label:42} {figure:7.2f}")
