"""Lifelines in the report, in GIS files and in stored results."""

import re
import zipfile

import geopandas as gpd
import pandas as pd
import pytest
from towns import run, town

import lossengine

FORMATS = "csv,gpkg,html,shp,geojson,kmz"
FAULT = {"name": "F", "trace": [[22.9, 38.0], [23.2, 38.1]], "dip": 60, "rake": -90}
FAULT |= {"recurrence": "characteristic", "lower_depth_km": 14, "magnitude": 6.6}


@pytest.fixture(scope="module")
def study():
    line = "LINESTRING (23.05 38.05, 23.07 38.05)"
    rows = {"id": ["007", "m", "w"], "name": ["<script>B", None, "Well"], "value": 1e6}
    rows |= {
        "type": ["HWB5", "pipe-brittle", "well"],
        "geometry": [line, line, "POINT (23.05 38.05)"],
    }
    settings = town(2, lifelines={"files": pd.DataFrame(rows), "networks": ["roads", "water"]})
    marked = {"facility": "hospital", "name": "St Luke's", "beds": 50}
    return settings | {
        "exposure": [settings["exposure"], settings["exposure"][:1].assign(**marked)]
    }


def test_every_format_holds_them_and_the_results_read_back(study, tmp_path):
    results = run(study)
    folder, table = results.write(tmp_path, FORMATS), results.lifelines.set_index("id")
    for name in ("lifelines", "facilities", "recovery", "cut_off", "systems", "beds"):
        stored = lossengine.read_results(folder).tables[name]
        pd.testing.assert_frame_equal(stored, results.tables[name])
    for suffix in ("shp", "geojson"):
        points = gpd.read_file(folder / f"lifeline_points.{suffix}").set_index("id")
        assert points["loss"]["007"] == pytest.approx(table["loss"]["007"])
    (main,) = gpd.read_file(folder / "results.gpkg", layer="lifeline_lines").itertuples()
    assert main.geometry.bounds == (23.05, 38.05, 23.07, 38.05)
    assert main.p_harmed == table["p_closed"]["m"]
    assert gpd.read_file(folder / "results.gpkg", layer="facilities")["name"][0] == "St Luke's"
    assert b"St Luke" in zipfile.ZipFile(folder / "results.kmz").read("doc.kml")

    page = (folder / "report.html").read_text(encoding="utf-8")
    assert {"facilities", "lifelines", "networks", "recovery"} <= {*re.findall('id="(.*?)"', page)}
    assert re.search("are American.*80 bridges.*where 7 were reported", page)
    assert "&lt;script&gt;B" in page
    assert "<script>B" not in page


def test_an_annual_report_has_the_annual_loss_and_no_recovery(study, tmp_path):
    sources = {"faults": [FAULT | {"rate_per_year": 0.01}]}
    results = run(study, rupture=None, source_model=sources)
    page = (results.write(tmp_path, FORMATS) / "report.html").read_text(encoding="utf-8")
    assert "Annual lifeline loss" in page
    assert 'id="recovery"' not in page


def test_a_saved_scenario_gives_the_same_lifelines(study, tmp_path):
    lossengine.Scenario(**study).write(tmp_path / "copy")
    pd.testing.assert_frame_equal(lossengine.run(tmp_path / "copy").lifelines, run(study).lifelines)
