"""Whole runs from other people's unedited files."""

import shutil

import pandas as pd
import pytest

import lossengine
from lossengine.bundled import SCENARIOS


@pytest.fixture(scope="module")
def durres(samples, tmp_path_factory):
    folder = shutil.copytree(SCENARIOS / "durres-2019", tmp_path_factory.mktemp("real") / "durres")
    return shutil.copytree(samples / "durres-2019", folder, dirs_exist_ok=True)


def albania(folder):
    return pd.concat(map(pd.read_csv, folder.glob("Exposure_*.csv")), ignore_index=True)


def test_berkeley_runs_under_the_loma_prieta_shakemap(samples):
    path, grid = (
        samples / "exposure/BerkeleyBuildings.csv",
        samples / "shakemap/lomaprieta_grid.xml",
    )
    region = {"exposure": path, "units": {"area_m2": "ft2"}, "ubc_zone": 4}
    results = lossengine.run(lossengine.Scenario(region=region, shaking={"file": grid}))
    buildings, damage = pd.read_csv(path), results.damage
    assert damage["id"].tolist() == buildings["id"].astype(str).tolist()
    assert damage["loss"].to_numpy() == pytest.approx(
        damage["mdr"] * buildings.ReplacementCost, rel=1e-5
    )
    assert results.geounits["value"].sum() == pytest.approx(buildings.ReplacementCost.sum())

    lines = grid.read_text().split("<grid_data>")[1].split("</grid_data>")[0].strip().splitlines()
    nodes = pd.DataFrame([line.split()[:3] for line in lines], columns=["lon", "lat", "pga"])
    near = nodes.astype(float).query("-122.33 < lon < -122.22 and 37.83 < lat < 37.92")
    assert results.geounits["pga_g"].between(near.pga.min() / 100, near.pga.max() / 100).all()
    assert 0 < damage["loss"].sum() < 0.05 * buildings.ReplacementCost.sum()  # damage was light


def test_the_durres_scenarios_read_the_totals_of_the_files(durres):
    sums = albania(durres).sum(numeric_only=True)
    expected = {
        "buildings": sums.BUILDINGS,
        "value": sums.TOTAL_REPL_COST_EUR - sums.COST_CONTENTS_EUR,
        "contents_value": sums.COST_CONTENTS_EUR,
        "occupants_night": sums.OCCUPANTS_PER_ASSET_NIGHT,
    }
    for folder in durres, durres / "from-rupture":
        totals = lossengine.load(folder).totals
        assert {name: totals[name] for name in expected} == pytest.approx(expected)


def test_buildings_outside_the_durres_grid_are_reported_and_not_counted_as_unharmed(durres):
    rows, results = albania(durres), lossengine.run(durres)
    inside = rows.LONGITUDE.between(18.2166, 20.7166) & rows.LATITUDE.between(40.537666, 42.204334)
    blank = results.geounits["loss"].isna()
    assert results.geounits["buildings"][blank].sum() == pytest.approx(
        rows.BUILDINGS[~inside].sum()
    )
    assert "does not cover" in "\n".join(results.info["warnings"])


def test_the_durres_rupture_run_lists_its_mapping_and_calls_it_a_judgement(durres):
    rows, results = albania(durres), lossengine.run(durres / "from-rupture")
    value = rows.COST_STRUCTURAL_EUR + rows.COST_NONSTRUCTURAL_EUR
    shares = results.mapping.groupby("class")["share_of_exposure"].sum()
    assert dict(shares) == pytest.approx(dict(value.groupby(rows.TAXONOMY).sum() / value.sum()))
    assert "model-labelled judgement" in "\n".join(results.info["warnings"])


@pytest.mark.parametrize(
    ("folder", "released"),
    [(".", [0.01393306, 236408544, 65.45725]), ("from-rupture", [0.01326572, 286205265, 69.44653])],
)
def test_durres_gives_the_results_of_release_1_0(durres, folder, released):
    means = lossengine.run(durres / folder).summary.set_index("quantity")["mean"]
    assert means[["mdr", "loss", "deaths_night"]].tolist() == pytest.approx(released, rel=1e-5)
