"""Stations, ground and curves give the same results however they were saved, or are refused."""

import json
import shutil
import tempfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mutations import edit

import lossengine
from lossengine.scenario.buildings.curve_tables import read_functions
from lossengine.scenario.reading import Reading

STUDY = Path(__file__).parent / "after"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(STUDY, tmp_path / "study")


@pytest.fixture(scope="module")
def clean():
    return {name: lossengine.run(STUDY / name).summary for name in ("scenario.toml", "listed.toml")}


def edited(folder, name, old, new, encoding="utf-8"):
    """Returns the scenario that reads the file."""
    edit(folder / name, old, new, count=-1, encoding=encoding)
    return folder / ("listed.toml" if name.endswith(".json") else "scenario.toml")


@pytest.mark.parametrize(
    ("name", "old", "new", "encoding"),
    [
        ("geounits.csv", "landslide_susceptibility", "Landslide susceptibility", "utf-8"),
        ("geounits.csv", "groundwater_m", "Groundwater (m)", "cp1252"),
        ("stations.csv", "vs30", "Vs30 (m/s)", "utf-16"),
        ("stations.csv", "felt", "Felt report", "utf-8"),
        ("stations.csv", ",0\n", ",n/a\n", "utf-8"),
        ("vs30.csv", "lon,lat,vs30", "Longitude,Latitude,Vs30 (m/s)", "utf-8"),
        ("stationlist.json", '"macroseismic"', '"Macroseismic "', "utf-16"),
        ("stationlist.json", '"KOR1"', '"Kórinthos"', "cp1252"),
        ("stationlist.json", '"flag": "0"', '"flag": 0.0', "utf-8-sig"),
    ],
)
def test_another_spelling_gives_the_same_results(folder, clean, name, old, new, encoding):
    scenario = edited(folder, name, old, new, encoding)
    pd.testing.assert_frame_equal(lossengine.run(scenario).summary, clean[scenario.name])


@pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized/laundered")
def test_a_shapefile_keeps_the_ground_under_its_short_names(folder, clean):
    table = pd.read_csv(folder / "geounits.csv", dtype={"geounit": str})
    points = gpd.points_from_xy(table["lon"], table["lat"], crs=4326)
    gpd.GeoDataFrame(table, geometry=points).to_file(folder / "geounits.shp")
    scenario = edited(folder, "scenario.toml", "geounits.csv", "geounits.shp")
    pd.testing.assert_frame_equal(lossengine.run(scenario).summary, clean["scenario.toml"])


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("stations.csv", "felt", "macrosismic", "stations.csv, row 4, station_type"),
        ("geounits.csv", "deep", "piles", "geounits.csv, row 3, foundation"),
        ("stationlist.json", '"macroseismic"', '"macro"', "'DYFI.1'.*station_type"),
        ("stationlist.json", '"intensity": 7.5', '"intensity": 75', "'DYFI.1'.*intensity, 75"),
        ("stationlist.json", '"ln_sigma": 0', '"ln_sigma": -1', "'KOR1'.*ln_sigma"),
        ("stationlist.json", '"name": "HNE", ', "", "'KOR1'.*its 'name' is missing"),
        ("stationlist.json", '"HNE"', "null", "'KOR1'.*one of its values is null"),
        ("stationlist.json", "22.925", '"n/a"', "'KOR1'.*'n/a' is not a number"),
        ("stationlist.json", '"%g"', '"g"', "'KOR1'.*more than any earthquake"),
        ("stationlist.json", "\n]}", ",\n]}", "stationlist.json: .*line 4"),
    ],
)
def test_a_slip_is_refused_where_it_stands(folder, name, old, new, message):
    with pytest.raises(lossengine.InputError, match=message):
        lossengine.load(edited(folder, name, old, new))


@pytest.mark.parametrize(
    ("name", "right", "wrong"),
    [
        ("geounits.csv", "landslide_susceptibility", "landslide_suceptibility"),
        ("stations.csv", "station_type", "staton_type"),
    ],
)
def test_a_misspelt_optional_column_is_pointed_out(folder, name, right, wrong):
    warnings = "\n".join(lossengine.load(edited(folder, name, right, wrong)).warnings)
    assert f"column '{wrong}' is not used. Did you mean '{right}'?" in warnings


@settings(max_examples=5)
@given(percent_g=st.lists(st.floats(5, 60), min_size=2, max_size=2))
def test_a_station_list_keeps_its_records(percent_g):
    document = json.loads((STUDY / "stationlist.json").read_text("utf-8"))
    channels = document["features"][0]["properties"]["channels"]
    for channel, value in zip(channels, percent_g, strict=True):
        channel["amplitudes"][0]["value"] = value
    with tempfile.TemporaryDirectory() as scratch:
        folder = shutil.copytree(STUDY, Path(scratch) / "study")
        (folder / "stationlist.json").write_text(json.dumps(document))
        stations = lossengine.run(folder / "listed.toml").stations
    (found,) = stations.query("station == 'KOR1' and measure == 'pga'")["observed"]
    assert found == pytest.approx(np.sqrt(np.prod(percent_g)) / 100, rel=1e-6)


@settings(max_examples=25)
@given(
    points=st.dictionaries(st.floats(0.02, 10), st.floats(0, 1), min_size=2, max_size=8),
    marks=st.sampled_from([(",", "."), (";", ","), ("\t", "."), (";", ".")]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_a_table_of_functions_keeps_its_numbers(points, marks, encoding):
    table = pd.DataFrame(points.items(), columns=["level", "mean_ratio"])
    table = table.assign(building_type="Cărămidă", quantity="loss", measure="pga_g")
    with tempfile.TemporaryDirectory() as scratch:
        options = {"sep": marks[0], "decimal": marks[1], "encoding": encoding}
        table.to_csv(Path(scratch, "f.csv"), index=False, float_format="%.17e", **options)
        (function,) = read_functions("f.csv", Reading(Path(scratch)))[
            "Cărămidă"
        ].fragility.functions
    assert dict(zip(function.levels, function.mean_ratios, strict=True)) == points
