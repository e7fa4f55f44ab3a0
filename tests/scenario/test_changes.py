"""`update` gives what a fresh reading gives, and `write` saves what gives the same results."""

import re
import shutil
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pytest

import lossengine
from lossengine import InputError, Scenario
from lossengine.scenario import reading
from lossengine.scenario.changes import updated
from lossengine.scenario.region import exposure

pytestmark = pytest.mark.filterwarnings("ignore::lossengine.InputWarning")
STUDY = Path(__file__).parent / "study"
QUAKE = {"magnitude": 6, "lon": 23.6, "lat": 38.1, "depth_km": 9, "strike": 115, "dip": 55}
TOWN = pd.DataFrame(
    {"geounit": ["007", "b"], "lon": [23.7, 23.71], "lat": [38.0, 38.01], "vs30": [400, 250]}
)
STOCK = pd.DataFrame(
    {"geounit": ["007", "b"], "building_type": ["C3L-low", "own"], "value": [1e6 / 3, 2e6]}
)
MAPPING = pd.DataFrame({"class": ["own"], "building_type": ["W1-high"]})


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(STUDY, tmp_path / "study")


def town(**keys):
    usual = {
        "geounits": TOWN,
        "exposure": STOCK,
        "rupture": QUAKE | {"rake": -80},
        "gmpe": {"model": "boore_2014"},
        "vulnerability": {"mapping": MAPPING},
    }
    return Scenario(**usual | keys)


def assert_same_results(one, other):
    expected, found = lossengine.run(one), lossengine.run(other)
    assert list(found.tables) == list(expected.tables)
    for name, table in expected.tables.items():
        pd.testing.assert_frame_equal(found.tables[name], table, check_exact=True)


@pytest.fixture(scope="module")
def loaded():
    return lossengine.load(STUDY)


def noted(scenario):
    provenance = scenario._parts.provenance
    names = ("name", "currency", "settings", "files", "warnings", "assumptions")
    return [getattr(provenance, name) for name in names], scenario.totals


@pytest.mark.parametrize(
    "change",
    [
        {"name": "Other", "currency": "JPY"},
        {"rupture": {"magnitude": 6.3}},
        {"rupture": {"magnitude": 63}},
        {"gmpe": [{"model": "akkar_2014_rjb"}]},
        {"region": {"units": {"value": "millions"}}},
        {"region": {"exposure": "nowhere.csv"}, "rupture": {"dip": 0}},
        {"soil": None},
        {"spectrum": [{"model": "ibc-2006"}]},
        {"method": [{"model": "n2"}]},
        {"vulnerability": {"mapping": None}},
        {"costs": [{"ratios": [0.1, 0.2, 0.5, 1]}]},
        {"rates": None, "casualties": None},
        {"sampling": {"fields": 3}},
        {"ground_failure": {"model": "hazus"}},
        {"results": {"by": ["occupancy"], "itemised": True}},
        {"ranges": {"loss": 0.5}},
        {"shaking": {"file": "shaking.csv", "magnitude": 6}},
    ],
    ids=lambda change: "+".join(change),
)
def test_an_update_gives_what_a_fresh_reading_gives(loaded, change):
    sections = dict.fromkeys(loaded.settings) | updated(loaded.settings, change)
    try:
        expected = loaded.replace(**sections)
    except InputError as error:
        with pytest.raises(InputError, match=f"^{re.escape(str(error))}$"):
            loaded.update(**change)
    else:
        found = loaded.update(**change)
        assert noted(found) == noted(expected)
        if change.keys() & {"rupture", "costs", "sampling", "ground_failure", "shaking"}:
            assert_same_results(expected, found)


def test_a_new_magnitude_keeps_the_other_keys_and_the_first_scenario():
    first = town()
    larger = first.update(rupture={"magnitude": 6.3})
    assert larger.settings["rupture"] == QUAKE | {"magnitude": 6.3, "rake": -80}
    assert first.settings["rupture"]["magnitude"] == 6
    assert_same_results(larger, town(rupture=QUAKE | {"magnitude": 6.3, "rake": -80}))


@pytest.mark.parametrize("make", [town, lambda: town(sampling={"fields": 2})])
def test_a_new_earthquake_reads_no_table_again(make, monkeypatch):
    first = make()
    monkeypatch.setattr(reading, "open_table", None)
    monkeypatch.setattr(exposure, "open_table", None)
    parts = first.update(rupture={"magnitude": 6.3}).update(rupture={"depth_km": 5})._parts
    assert parts.assets is first._parts.assets
    assert parts.consequences is first._parts.consequences


def test_an_update_sees_a_file_that_was_edited(tmp_path):
    STOCK.to_csv(tmp_path / "stock.csv", index=False)
    first = town(folder=tmp_path, exposure="stock.csv")
    STOCK.assign(value=5e6).to_csv(tmp_path / "stock.csv", index=False)
    assert first.update(rupture={"magnitude": 6.3}).totals["value"] == 1e7
    with pytest.raises(InputError, match=r"stock\.csv: this file has changed"):
        first.write(tmp_path / "saved")


def test_a_key_changes_in_every_branch_unless_they_differ_in_it():
    tree = town(rupture=[QUAKE | {"rake": rake, "name": str(rake)} for rake in (0, 90)])
    branches = tree.update(rupture={"depth_km": 5}).settings["rupture"]
    assert [(each["rake"], each["depth_km"]) for each in branches] == [(0, 5), (90, 5)]
    with pytest.raises(InputError, match=r"rupture\.rake: the branches differ"):
        tree.update(rupture={"rake": 45})


def test_editing_the_settings_does_not_reach_the_scenario():
    first = town()
    first.settings["rupture"]["magnitude"] = 9
    assert first.update().settings["rupture"]["magnitude"] == 6


@pytest.mark.parametrize("file", ["scenario.toml", "mapped.toml"])
def test_a_written_study_stands_alone(folder, tmp_path, file):
    study = lossengine.load(folder / file).update(name="Saved")
    study.write(tmp_path / "saved")
    shutil.rmtree(folder)
    assert_same_results(lossengine.load(STUDY / file), tmp_path / "saved")


@pytest.mark.parametrize("has_shapes", [False, True])
def test_dataframes_are_written_as_files(tmp_path, has_shapes):
    places = TOWN.set_index("geounit")
    if has_shapes:
        points = geopandas.points_from_xy(places.pop("lon"), places.pop("lat"))
        places = geopandas.GeoDataFrame(places, geometry=points, crs=4326)
    branches = [{"mapping": MAPPING}, {"mapping": MAPPING.assign(building_type="URML-pre")}]
    first = town(geounits=places, vulnerability=branches).update(rupture={"dip": np.int64(50)})
    first.write(tmp_path)
    assert_same_results(first, tmp_path)


def test_files_from_other_folders_are_copied_with_their_companions(tmp_path):
    for name in ("gis", "study"):
        (tmp_path / name).mkdir()
    points = geopandas.points_from_xy(TOWN["lon"], TOWN["lat"], crs=4326)
    geopandas.GeoDataFrame(TOWN, geometry=points).to_file(tmp_path / "gis/town.shp")
    STOCK.to_excel(tmp_path / "stock.xlsx", sheet_name="rows", index=False)
    keys = {"geounits": tmp_path / "gis/town.shp", "exposure": "../stock.xlsx#rows"}
    town(folder=tmp_path / "study", **keys).write(tmp_path / "saved")
    shutil.rmtree(tmp_path / "gis")
    (tmp_path / "stock.xlsx").unlink()
    assert lossengine.load(tmp_path / "saved").totals == pytest.approx(town().totals)


def test_only_files_that_are_as_written_are_replaced(tmp_path):
    town().write(tmp_path)
    town(exposure=STOCK.assign(value=5e6)).write(tmp_path)
    assert lossengine.load(tmp_path).totals["value"] == 1e7
    with (tmp_path / "scenario.toml").open("a") as file:
        file.write("# mine\n")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(InputError, match=r"scenario\.toml: this file is yours"):
        town().write(tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_study_is_not_written_over_itself(folder):
    with pytest.raises(InputError, match="would be lost"):
        lossengine.load(folder).update(name="Other").write(folder)
