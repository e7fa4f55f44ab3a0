"""Real runs of every kind through the exports, the map and the comparison."""

import re
import subprocess
import sys

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pytest
from made_up_results import IDS, assert_same_table
from matplotlib.figure import Figure

import lossengine
from lossengine.exports.field_names import field_names
from lossengine.presentation.quantities import is_result

KINDS = ["scenario", "sampled", "uncovered", "sources", "maps"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("formats", ["csv", "parquet"])
def test_results_read_back_bit_for_bit(runs, kind, formats, tmp_path):
    results = runs[kind]
    found = lossengine.read_results(results.write(tmp_path, formats))
    assert list(found.tables) == list(results.tables)
    for name, table in results.tables.items():
        pd.testing.assert_frame_equal(found.tables[name], table, check_exact=True)
    assert found.geounits.geom_equals_exact(results.geounits, 0).all()
    assert found.info == results.info


@pytest.mark.parametrize("kind", ["sampled", "uncovered", "sources"])
def test_every_export_equals_the_tables(runs, kind, tmp_path):
    results = runs[kind]
    results.write(tmp_path, "gpkg,shp,geojson,kmz,xlsx")
    expected = results.tables["geounits"]
    key = pd.read_csv(tmp_path / "geounits_fields.csv").set_index("field")["column"]
    layers = [
        gpd.read_file(tmp_path / "results.gpkg", layer="geounits"),
        gpd.read_file(tmp_path / "geounits.shp").rename(columns=key),
        gpd.read_file(tmp_path / "geounits.geojson"),
    ]
    for layer in layers:
        assert_same_table(layer[expected.columns], expected, rtol=1e-14, atol=1e-15)
    earth = gpd.read_file(tmp_path / "results.kmz", layer=0)
    as_gdal_names_them = expected.drop(columns="name").rename(columns=lambda c: c.replace(".", "_"))
    assert_same_table(earth[as_gdal_names_them.columns], as_gdal_names_them)
    book = openpyxl.load_workbook(tmp_path / "results.xlsx")
    for name, table in results.tables.items():
        header, *rows = book[name].values
        assert_same_table(pd.DataFrame(rows, columns=header), table, rtol=1e-15)


def test_every_result_has_a_label_and_a_field_name_of_its_own(runs):
    for results in runs.values():
        columns = [
            c
            for c in results.tables["geounits"]
            if not re.search("^(geounit|name|input_loss)$|susceptibility", c)
        ]
        assert [name for name in columns if not is_result(name)] == []
        assert field_names(columns) == {name: field_names([name])[name] for name in columns}


@pytest.mark.parametrize("kind", KINDS)
def test_a_users_column_never_passes_for_a_result(runs, kind):
    assert (runs[kind].geounits["input_loss"] == 7).all()


@pytest.mark.parametrize(
    ("kind", "entries"),
    [
        ("scenario", {"Top of the rupture", "Rupture, from above"}),
        ("uncovered", {"No data"}),
        ("sources", {"Fault", "Source area"}),
    ],
)
def test_the_map_shows_what_caused_the_damage(runs, kind, entries):
    ax = lossengine.plot_map(runs[kind], ax=Figure().add_subplot())
    assert entries <= {text.get_text() for text in ax.get_legend().get_texts()}


@pytest.mark.parametrize("kind", KINDS)
def test_what_a_retrofit_avoids_adds_up_by_geounit_and_by_type(scenarios, runs, kind):
    mapping = {"class": "old", "building_type": ["RM1L-high", "C3L-low"], "share": [0.6, 0.4]}
    after = lossengine.run(
        scenarios[kind].replace(vulnerability={"mapping": pd.DataFrame(mapping)})
    )
    comparison = lossengine.compare(runs[kind], after)
    types = comparison.building_types.set_index("building_type")
    assert types["becomes"].to_dict() == {
        "URML-pre": "RM1L-high",
        "C3L-low": "C3L-low",
        "C1M-low": "C1M-low",
    }
    start = "annual_" if kind in ("sources", "maps") else ""
    for name in (f"{start}{name}" for name in ("loss", "deaths_night", "displaced_people")):
        a, b = (run.summary.set_index("quantity").loc[name, "mean"] for run in (runs[kind], after))
        assert a > b
        assert comparison.geounits[f"{name}_avoided"].sum() == pytest.approx(a - b)
        assert types.loc["URML-pre", f"{name}_avoided"] == pytest.approx(a - b)
        assert (types.drop("URML-pre")[f"{name}_avoided"] == 0).all()
    if kind == "uncovered":
        assert np.isnan(comparison.geounits["loss_avoided"].iloc[-1])
        (warning,) = comparison.warnings
        assert IDS[-1] in warning
    else:
        assert comparison.warnings == []


def test_another_earthquake_is_not_taken_for_a_retrofit(town, runs):
    other = lossengine.run(town.replace(gmpe={"model": "boore_2014", "epsilon": -1}))
    assert "The hazard differs" in lossengine.compare(runs["scenario"], other).warnings[0]


def test_a_csv_run_loads_no_gis_or_plotting_library(tmp_path):
    script = (
        "import sys, lossengine;"
        "lossengine.run(lossengine.example('bucharest')).write(sys.argv[1], 'csv');"
        "print(*{'geopandas', 'matplotlib', 'shapely', 'openpyxl', 'pyproj'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", script, tmp_path], capture_output=True, check=True)
    assert done.stdout.strip() == b""
