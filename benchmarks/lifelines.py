"""600,000 bridges beside as many exposure rows, and a large network beside the small workload."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w
from processes import run_cost
from workloads import SIDE_KM, VS30, Workload, position, settings, write_scenario

BRIDGES, NODES_ACROSS = 600_000, 101  # a square grid of that many has 20,200 links


def write(folder: Path, workload: Workload, keys: dict, **tables: pd.DataFrame) -> Path:
    write_scenario(workload, folder)
    (folder / "scenario.toml").write_text(tomli_w.dumps(settings(workload) | keys))
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    return folder


def bridges_and_rows(folder: Path) -> tuple[Path, Path]:
    """Each bridge, and each exposure row, has a place of its own."""
    random, workload = np.random.default_rng(1), Workload(6, 1, fields=100)
    lon, lat = position(*SIDE_KM * (random.random((2, BRIDGES)) - 0.5))
    rows = pd.DataFrame({"id": range(BRIDGES), "lon": lon, "lat": lat, "vs30": VS30, "value": 1e6})
    kind, spans = random.integers(1, 29, BRIDGES).astype(str), random.integers(1, 9, BRIDGES)
    bridges = rows.assign(type=np.char.add("HWB", kind), spans=spans, skew_deg=5 * spans)
    buildings = rows.assign(building_type=random.choice(["C1L-low", "W1-low", "S1M-low"], BRIDGES))
    return (
        write(folder / "bridges", workload, {"lifelines": {"files": ["b.csv"]}}, b=bridges),
        write(folder / "rows", workload, {"region": {"exposure": "b.csv"}}, b=buildings),
    )


def network(folder: Path) -> Path:
    """Mains 200 m long, with four wells, under correlated fields. They serve 400 geounits."""
    north, east = 0.2 * (np.indices((NODES_ACROSS,) * 2) - NODES_ACROSS // 2)
    corner = np.char.add(*(np.char.add(each.astype(str), " ") for each in position(east, north)))
    pairs = [(corner[1:], corner[:-1]), (corner[:, 1:], corner[:, :-1])]
    lines = [
        f"LINESTRING ({a}, {b})"
        for one, other in pairs
        for a, b in zip(one.flat, other.flat, strict=True)
    ]
    pipes = pd.DataFrame({"id": range(len(lines)), "type": "pipe-brittle", "geometry": lines})
    lon, lat = position(east[2::5, 2::5].ravel(), north[2::5, 2::5].ravel())
    places = pd.DataFrame({"geounit": range(len(lon)), "lon": lon, "lat": lat, "vs30": VS30})
    wells = places.iloc[50::100, 1:3].assign(id=list("abcd"), type="well")
    return write(
        folder / "network",
        Workload(6, 1, fields=1000, is_correlated=True),
        {"lifelines": {"files": ["pipes.csv", "wells.csv"], "networks": ["water"]}},
        geounits=places.assign(population=1000),
        exposure=places[["geounit"]].assign(building_type="W1-low", value=1e6),
        pipes=pipes,
        wells=wells,
    )


def measure() -> dict[str, float]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        small = write_scenario(Workload(6, 32), folder / "small")
        run_cost(small)  # compiles the kernel
        quick, joined = run_cost(small), run_cost(network(folder))
        bridges, rows = map(run_cost, bridges_and_rows(folder))
    return {
        "bridges_cpu_s": bridges.cpu_s,
        "bridges_over_rows": bridges.cpu_s / rows.cpu_s,
        "bridges_gb": bridges.peak_gb,
        "network_cpu_s": joined.cpu_s,
        "network_over_small": joined.cpu_s / quick.cpu_s,
        "network_gb": joined.peak_gb,
    }
