"""Lifelines as users have them: GIS layers, the bridge inventory, OpenStreetMap and rasters."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from towns import run, town

import lossengine

NBI = """STATE_CODE_001,STRUCTURE_NUMBER_008,RECORD_TYPE_005A,FEATURES_DESC_006A,\
FACILITY_CARRIED_007,LAT_016,LONG_017,YEAR_BUILT_027,DEGREES_SKEW_034,STRUCTURE_KIND_043A,\
STRUCTURE_TYPE_043B,MAIN_UNIT_SPANS_045,MAX_SPAN_LEN_MT_048,STRUCTURE_LEN_MT_049,DECK_WIDTH_MT_052
42,   007,1,'CREEK, EAST','MAIN ST',38033000,023030000,1980,99,5,02,3,20.5,60,10
06,   007,1,'I 5','ELM ST',38030000,023033600,1980,0,5,02,3,20.5,60,0
06,   007,2,'ELM ST','I 5',38030000,023033600,1980,0,5,02,3,20.5,60,0
42,   008,1,'RUN','LOST RD',00000000,000000000,1950,0,1,01,1,8,8,5
"""
OSM = """<osm version="0.6">
<node id="1" lat="38.05" lon="23.05"/><node id="2" lat="38.05" lon="23.051"/>
<node id="3" lat="38.051" lon="23.051"><tag k="power" v="substation"/>
<tag k="voltage" v="20000;220000"/></node>
<way id="7"><nd ref="1"/><nd ref="2"/><tag k="highway" v="primary"/><tag k="bridge" v="yes"/></way>
<way id="8"><nd ref="2"/><nd ref="3"/><tag k="highway" v="residential"/></way>
<way id="9"><nd ref="1"/><nd ref="3"/><tag k="highway" v="footway"/><tag k="bridge" v="yes"/></way>
</osm>"""


def lifelines(*files, study=None, **keys):
    return run(study or town(1), lifelines={"files": list(files)} | keys)


def test_bridges_are_classed_by_material_spans_and_year():
    rows = [  # and the class in Hazus's table
        ("concrete", "no", 3, 1970, 60, "no", "HWB5"),
        ("concrete", "no", 3, 1970, 60, "yes", "HWB6"),
        ("concrete", "no", 3, 1980, 60, "yes", "HWB7"),
        ("concrete", "yes", 3, 1989, 60, "no", "HWB10"),
        ("Steel", "no", 2, 1960, 15, "no", "HWB24"),
        ("steel", "yes", 4, 1990, 90, "no", "HWB16"),
        ("prestressed concrete", "yes", 4, None, 90, "no", "HWB22"),
        ("steel", "no", 1, 2000, 30, "no", "HWB4"),
        ("timber", "no", 2, 1930, 30, "no", "HWB28"),
    ]
    names = ["material", "continuous", "spans", "year_built", "length_m", "california", "expected"]
    table = pd.DataFrame(rows, columns=names).assign(type="bridge", geounit="g0")
    assert lifelines(table).lifelines["type"].tolist() == table["expected"].tolist()


def test_the_national_bridge_inventory_is_read_as_downloaded(tmp_path):
    (tmp_path / "nbi.txt").write_text(NBI)
    study = town(1)
    study["geounits"]["lon"], study["rupture"] = -23.05, study["rupture"] | {"lon": -23}
    results = lifelines(tmp_path / "nbi.txt", study=study, bridge_value_per_m2=1000)
    table = results.lifelines
    assert table["id"].tolist() == ["42-007", "06-007"]
    assert table["type"].tolist() == ["HWB17", "HWB19"]  # California's design changed in 1975
    assert table["name"][0] == "MAIN ST over CREEK, EAST"
    np.testing.assert_allclose(table[["lon", "lat"]], [[-23.05, 38.058333], [-23.06, 38.05]])
    np.testing.assert_allclose(table["value"], [600_000, np.nan])
    assert any("no valid coordinates and are left out: 42-008" in w for w in results.warnings)


def test_an_openstreetmap_extract_takes_the_stated_defaults(tmp_path):
    (tmp_path / "town.osm").write_text(OSM)
    results = lifelines(tmp_path / "town.osm")
    types = results.lifelines.set_index("id")["type"].to_dict()
    assert types == {
        "node/3": "substation-medium-unanchored",
        "way/7": "HWB5",
        "way/8": "road-urban",
    }
    assert any("model-labelled defaults" in each for each in results.warnings)


def test_a_projected_layer_with_its_own_headings(tmp_path):
    line = shapely.LineString([(680_000, 4_213_000), (680_600, 4_213_800)])
    layer = gpd.GeoDataFrame({"NR": ["007"], "MAT": "Cast Iron"}, geometry=[line], crs=32634)
    layer.to_file(tmp_path / "mains.gpkg")
    entry = {
        "file": tmp_path / "mains.gpkg",
        "type": "pipe",
        "columns": {"id": "NR", "material": "MAT"},
    }
    (pipe,) = lifelines(entry).lifelines.itertuples()
    assert (pipe.id, pipe.type) == ("007", "pipe-brittle")
    assert pipe.length_km == pytest.approx(1, rel=0.003)


def test_a_lifeline_stands_on_its_own_ground_or_on_that_of_the_nearest_geounit():
    study = town(2)
    study["geounits"]["vs30"] = [200.0, 800.0]
    rows = pd.DataFrame({"type": "HWB5", "lon": 23.069, "lat": 38.05, "vs30": [None, 800, 200]})
    bare, firm, soft = lifelines(rows, study=study).lifelines["p_none"]
    assert bare == firm > soft


def write_raster(folder, name, cells):
    grid = "NROWS 2\nNCOLS 2\nULXMAP 23.0\nULYMAP 38.1\nXDIM 0.1\nYDIM 0.1\nNODATA 999.0"
    (folder / f"{name}.hdr").write_text(f"BYTEORDER LSBFIRST\n{grid}")
    np.array(cells, "<f4").tofile(folder / f"{name}.flt")


def test_shakemap_rasters_hold_logarithms_from_the_north_west_corner(tmp_path):
    for name in ("pga", "psa0p3", "psa1p0"):
        write_raster(tmp_path, f"{name}_mean", np.log([[0.15, 0.2], [0.3, 0.4]]))
    wells = pd.DataFrame({"type": "well", "lon": [23.0, 25.0], "lat": 38.1})
    study = town(
        1, rupture=None, gmpe=None, shaking={"file": tmp_path / "pga_mean.flt", "magnitude": 6}
    )
    results = lifelines(wells, study=study)
    assert results.geounits["sa10_g"][0] == pytest.approx(0.2625, abs=0.02)
    np.testing.assert_allclose(results.lifelines["p_none"], [0.5, np.nan], atol=1e-5)
    assert any("does not cover 1 lifeline(s)" in each for each in results.warnings)

    write_raster(tmp_path, "pga_mean", [[15, 20], [30, 40]])
    with pytest.raises(lossengine.InputError, match="hold natural logarithms"):
        lifelines(wells, study=study)


LINE = "LINESTRING (23.05 38.05, 23.06 38.05)"


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"type": "pipe-britle"}, "row 2, type: 'pipe-britle' is not a known type.*'pipe-brittle'"),
        ({"geometry": "LINESTRING (23 38, 23 38)"}, "row 2, geometry: the line has no length"),
        ({"geometry": None, "geounit": "g0"}, "length_km: a road or a pipe needs a length"),
        ({"length_km": 876}, "length_km: the line is 0.876 km long. Check the length's unit"),
        ({"diameter_mm": 12}, "diameter_mm: '12' is below 15. Check the value and its unit"),
        ({"type": "pipe", "material": "clay"}, "material: 'clay' is not a known material"),
        ({"type": "bridge"}, "material: this column is missing"),
        ({"type": "HWB5", "skew_deg": 90}, "skew_deg: '90' is 90 or more"),
        ({"type": "well", "geometry": None}, "row 2: the lifeline has no place"),
        ({"type": "well", "geometry": None, "geounit": "g9"}, "geounit: 'g9'"),
        ({"geometry": "LINESTRING (38.05 23.05, 38.05 23.06)"}, "look swapped"),
    ],
)
def test_a_fault_is_named_with_its_place_and_its_fix(row, message):
    with pytest.raises(lossengine.InputError, match=message):
        lifelines(pd.DataFrame([{"id": "p", "type": "pipe-brittle", "geometry": LINE} | row]))


def test_an_id_may_not_come_again_in_another_file():
    well = pd.DataFrame([{"id": "w", "type": "well", "geounit": "g0"}])
    with pytest.raises(lossengine.InputError, match=r"files\[2\], row 2, id: 'w' is the id of an"):
        lifelines(well, well)


def test_pipes_need_a_model_that_gives_pgv():
    pipe = pd.DataFrame([{"type": "pipe-brittle", "geometry": LINE}])
    with pytest.raises(lossengine.InputError, match="pipe-brittle need PGV"):
        lifelines(pipe, study=town(1, gmpe={"model": "ambraseys_1996"}))


def test_a_median_in_inches_is_refused():
    curve = {"type": "r", "system": "roads", "measure": "pgd_m", "state": "slight", "beta": 0.7}
    with pytest.raises(lossengine.InputError, match="median: '12' is too large for the unit"):
        lifelines(tables={"fragility": pd.DataFrame([curve | {"median": 12}])})
