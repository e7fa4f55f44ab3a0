"""Each export, read back by a reader that is not ours, against the tables."""

import json
import sqlite3
import zipfile
from contextlib import closing

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pyogrio
import pytest
import shapely
from defusedxml import ElementTree
from made_up_results import IDS, NAMES, assert_same_table, made_up_results

from lossengine.errors import InputError
from lossengine.exports import xlsx
from lossengine.exports.field_names import field_names
from lossengine.results.results import read_results

KML = "{http://www.opengis.net/kml/2.2}"


@pytest.fixture(scope="module", params=[False, True], ids=["points", "polygons"])
def results(request):
    return made_up_results(request.param)


@pytest.fixture(scope="module")
def folder(results, tmp_path_factory):
    return results.write(tmp_path_factory.mktemp("out"), "gpkg,shp,geojson,kmz,xlsx,parquet")


def without_empty_text(table):
    """dBASE and Excel do not tell empty text from none."""
    return table.replace("", np.nan)


def assert_same_shapes(found, expected, tolerance=0.0):
    assert found.crs == expected.crs
    assert shapely.hausdorff_distance(found.geometry, expected.geometry).max() <= tolerance
    areas = [shapely.area(layer.geometry) for layer in (found, expected)]
    np.testing.assert_allclose(*areas, rtol=1e-6)


def test_parquet_equals_the_tables(results, folder):
    layer = gpd.read_parquet(folder / "geounits.parquet")
    assert_same_table(layer.drop(columns="geometry"), results.tables["geounits"])
    assert_same_shapes(layer, results.geounits)
    assert_same_table(pd.read_parquet(folder / "damage.parquet"), results.damage)


def test_geopackage_equals_the_tables(results, folder):
    layer = gpd.read_file(folder / "results.gpkg", layer="geounits")
    assert_same_table(layer.drop(columns="geometry"), results.tables["geounits"])
    assert_same_shapes(layer, results.geounits)
    assert_same_table(gpd.read_file(folder / "results.gpkg", layer="summary"), results.summary)


def test_geopackage_holds_the_rupture(folder):
    rupture, trace, epicentre = (
        gpd.read_file(folder / "results.gpkg", layer=name).iloc[0]
        for name in ("ruptures", "traces", "epicentres")
    )
    assert (rupture["name"], rupture["magnitude"]) == ("<b>Vrancea</b>", 6.5)
    assert rupture.geometry.bounds == pytest.approx((25.9, 44.41, 26.12, 44.5), abs=1e-5)
    assert shapely.get_coordinates(trace.geometry).tolist() == [[25.9, 44.45], [26.1, 44.5]]
    assert epicentre.geometry == shapely.Point(26.01, 44.455)


@pytest.mark.parametrize("layer", ["geounits", "ruptures", "traces", "epicentres"])
def test_the_query_that_qgis_makes_finds_a_default_style(folder, layer):
    """The query is that of QGIS 3.22, from its log."""
    with closing(sqlite3.connect(folder / "results.gpkg")) as database:
        (is_default,) = database.execute(
            "SELECT useAsDefault FROM layer_styles WHERE f_table_schema='' AND f_table_name=? "
            "AND f_geometry_column='geom' "
            "ORDER BY CASE WHEN useAsDefault THEN 1 ELSE 2 END, update_time DESC LIMIT 1",
            [layer],
        ).fetchone()
    assert is_default


def test_each_qgis_style_draws_every_geounit_once(folder):
    with closing(sqlite3.connect(folder / "results.gpkg")) as database:
        styles = database.execute(
            "SELECT styleName, useAsDefault, styleQML FROM layer_styles "
            "WHERE f_table_name = 'geounits'"
        ).fetchall()
        assert [(name, default) for name, default, _ in styles] == [
            ("Mean damage ratio (%)", 1),
            ("Building loss (EUR)", 0),
            ("Deaths at night", 0),
            ("PGA (g)", 0),
        ]
        for *_, qml in styles:
            drawn = [
                geounit
                for rule in ElementTree.fromstring(qml).iterfind(".//rule[@filter]")
                for (geounit,) in database.execute(
                    f"SELECT geounit FROM geounits WHERE {rule.get('filter')}"
                )
            ]
            assert sorted(drawn) == sorted(IDS)


def test_geojson_equals_the_tables_in_degrees(results, folder):
    path = folder / "geounits.geojson"
    features = json.loads(path.read_bytes(), parse_constant=pytest.fail)["features"]
    table = pd.DataFrame(feature["properties"] for feature in features)
    assert_same_table(table, results.tables["geounits"], rtol=1e-14)
    assert_same_shapes(gpd.read_file(path), results.geounits.to_crs(4326), 1e-9)


def test_shapefile_equals_the_tables_through_its_key(results, folder):
    key = pd.read_csv(folder / "geounits_fields.csv").set_index("field")
    layer = gpd.read_file(folder / "geounits.shp")
    assert {"geounit", "name", "mdr", "loss"} <= set(layer.columns)
    assert key.loc["dead_n_84", "description"] == "Deaths at night, 84th percentile"
    assert key.loc[["mdr", "loss"], "unit"].tolist() == ["ratio", "EUR"]
    table = layer.drop(columns="geometry").rename(columns=key["column"].str.lstrip("'"))
    expected = without_empty_text(results.tables["geounits"]).replace(" =a", "=a")  # blanks pad
    assert_same_table(table, expected, rtol=1e-15, atol=1e-15)
    assert_same_shapes(layer, results.geounits)
    assert (folder / "geounits.cpg").read_text() == "UTF-8"


def test_shapefile_names_are_stable_and_unique():
    own = ["construction_year", "construction_type", "dead_n", "LOSS", "όνομα", "2020"]
    columns = ["deaths_night", "annual_loss", "buildings_complete", "displaced_people", "loss"]
    names = field_names(own + columns)
    assert [names[c] for c in columns] == ["dead_n", "a_loss", "bld_com", "disp_pp", "loss"]
    assert len({name.lower() for name in names.values()}) == len(names)
    assert all(name.isascii() and len(name) <= 10 for name in names.values())
    assert field_names(reversed(own + columns)) == names


RELEASED_NAMES = """
    structural_loss:str_loss nonstructural_drift_loss:ns_d_loss nonstructural_accel_loss:ns_a_loss
    contents_value:cont_val annual_loss_ratio:a_loss_rat deaths_day:deaths_day
    deaths_day_p16:dead_d_16 deaths_transit_p50:dead_t_50 injured_night:inj_n p_extensive:p_ext
    buildings_slight:bld_sli area_moderate_m2:ar_mod debris_brick_wood_t:deb_b_w_t
    debris_concrete_steel_t:deb_c_s_t uninhabitable_dwellings:unin_dw shelter_people:shel_pp
    displaced_households:disp_hh repair_days:repair_d recovery_days:recov_d downtime_days:down_d
    annual_contents_loss:acontloss p_loss_over_1000000:ploss_55c3 construction_year:const_1b67
"""


def test_field_names_that_users_projects_refer_to_never_change():
    released = dict(pair.split(":") for pair in RELEASED_NAMES.split())
    assert field_names(released) == released


def test_shapefile_says_what_it_cannot_hold(tmp_path):
    results = made_up_results()
    results.tables["geounits"].loc[0, "name"] = "α" + "a" + "α" * 200
    with pytest.warns(UserWarning, match="cut to the 254 bytes"):
        results.write(tmp_path, "shp")
    assert gpd.read_file(tmp_path / "geounits.shp")["name"][0] == "αa" + "α" * 125
    results = made_up_results()
    results.tables["geounits"].loc[0, "loss"] = 1e25
    with pytest.raises(InputError, match="loss: a shapefile cannot hold"):
        results.write(tmp_path, "shp")


def test_points_among_polygons_are_all_kept(tmp_path):
    results = made_up_results(polygons=True)
    results._geometry[2] = results._geometry[2].centroid
    results.write(tmp_path, "shp,gpkg,geojson,kmz")
    assert gpd.read_file(tmp_path / "geounits_points.shp")["geounit"].tolist() == [IDS[2]]
    assert gpd.read_file(tmp_path / "geounits.shp")["geounit"].tolist() == IDS[:2] + IDS[3:]
    assert_same_shapes(gpd.read_file(tmp_path / "results.gpkg", layer="geounits"), results.geounits)


def test_an_outline_with_a_stray_line_stays_a_polygon(tmp_path):
    results = made_up_results(polygons=True)
    islands = results._geometry[5]
    results._geometry[5] = shapely.GeometryCollection([islands, islands.boundary])
    results.write(tmp_path, "shp,gpkg,geojson,kmz")
    expected = made_up_results(polygons=True).geounits
    assert_same_shapes(gpd.read_file(tmp_path / "geounits.shp"), expected)
    assert_same_shapes(gpd.read_file(tmp_path / "results.gpkg", layer="geounits"), expected)
    assert pyogrio.list_layers(tmp_path / "results.gpkg")[0, 1] == "MultiPolygon"


def test_kmz_equals_the_tables(results, folder):
    with zipfile.ZipFile(folder / "results.kmz") as archive:
        root = ElementTree.fromstring(archive.read("doc.kml"))
        assert {link.text for link in root.iter(f"{KML}href")} <= set(archive.namelist())
    rows = [
        {field.get("name"): field.findtext(f"{KML}value") for field in data}
        for data in root.iter(f"{KML}ExtendedData")
    ]
    assert_same_table(pd.DataFrame(rows), results.tables["geounits"])
    layer = pyogrio.read_dataframe(folder / "results.kmz", layer=0)
    assert_same_shapes(layer, results.geounits.to_crs(4326), 1e-9)


def test_kmz_is_coloured_by_damage_and_its_text_is_inert(folder):
    with zipfile.ZipFile(folder / "results.kmz") as archive:
        root = ElementTree.fromstring(archive.read("doc.kml"))
    colour = {
        f"#{style.get('id')}": style.findtext(f"{KML}PolyStyle/{KML}color")[2:]
        for style in root.iter(f"{KML}Style")
    }
    marks = list(root.iter(f"{KML}Placemark"))
    blue_green_red = [colour[mark.findtext(f"{KML}styleUrl")] for mark in marks]
    assert [blue_green_red[i] for i in (0, 4, 5)] == ["b2ffff", "2600b1", "bdbdbd"]
    assert [mark.findtext(f"{KML}name") for mark in marks[:2]] == NAMES[:2]
    assert not any("<" in name.text for name in root.iter(f"{KML}name"))
    balloons = "".join(balloon.text for balloon in root.iter(f"{KML}description"))
    assert "&lt;script&gt;" in balloons
    assert "<script" not in balloons
    assert "<b>" not in balloons


def sheet_table(sheet):
    header, *rows = sheet.values
    return pd.DataFrame(rows, columns=header, dtype=object)


def test_xlsx_equals_the_tables_and_holds_no_formula(results, folder):
    book = openpyxl.load_workbook(folder / "results.xlsx")
    for name, table in results.tables.items():
        assert_same_table(sheet_table(book[name]), without_empty_text(table), rtol=1e-15)
    assert not {cell.data_type for sheet in book for row in sheet for cell in row} & {"f", "e"}
    assert ("Warning", results.warnings[0]) in book["about"].values
    assert ("mdr", "Mean damage ratio", "ratio") in book["columns"].values


def test_a_table_too_long_for_a_sheet_continues_on_the_next(tmp_path, monkeypatch):
    monkeypatch.setattr(xlsx, "ROWS_PER_SHEET", 7)
    results = made_up_results()
    book = openpyxl.load_workbook(results.write(tmp_path, "xlsx") / "results.xlsx")
    parts = [sheet_table(book[name]) for name in ("damage", "damage (2)")]
    assert_same_table(pd.concat(parts), results.damage, rtol=1e-15)


def test_control_characters_break_no_file(tmp_path):
    results = made_up_results()
    results.tables["geounits"].loc[0, "name"] = "a\x0bb"
    results.write(tmp_path, "xlsx,kmz")
    sheet = openpyxl.load_workbook(tmp_path / "results.xlsx")["geounits"]
    assert openpyxl.utils.escape.unescape(sheet["B2"].value) == "a\x0bb"
    with zipfile.ZipFile(tmp_path / "results.kmz") as archive:
        root = ElementTree.fromstring(archive.read("doc.kml"))
    assert root.findtext(f".//{KML}Placemark/{KML}name") == "a\ufffdb"


def test_a_column_added_to_the_geounits_reaches_the_gis_files(tmp_path):
    results = made_up_results(polygons=True)
    results.geounits["rank"] = [1.0, 2, 3, 4, 5, 6]
    results.geounits["loss"] = -1.0  # an edited result is not written
    results.geounits.sort_values("rank", ascending=False, inplace=True)
    results.write(tmp_path, "gpkg,shp,geojson,parquet,kmz")
    layers = [gpd.read_file(tmp_path / f"geounits.{kind}") for kind in ("shp", "geojson")]
    layers += [gpd.read_file(tmp_path / "results.gpkg", layer="geounits")]
    for layer in (*layers, gpd.read_parquet(tmp_path / "geounits.parquet")):
        assert layer["rank"].tolist() == [1, 2, 3, 4, 5, 6]
        assert layer["loss"].min() == 0
    assert b'name="rank"' in zipfile.ZipFile(tmp_path / "results.kmz").read("doc.kml")
    assert "rank" not in read_results(tmp_path).geounits


def test_an_added_column_that_a_gis_would_confuse_with_a_result_is_refused(tmp_path):
    results = made_up_results()
    results.geounits["Loss"] = 1.0
    with pytest.raises(InputError, match="more than its case"):
        results.write(tmp_path / "out", "gpkg")
