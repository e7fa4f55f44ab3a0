"""The table of geounits, and how exposure rows find theirs."""

import geopandas
import pandas as pd
import pytest
from shapely import Point, Polygon, box

from lossengine.errors import InputError

GEOUNITS = "geounit,lon,lat,vs30\n007,26.1,44.4,300\nNA,26.2,44.5,450\nc,26.15,44.45,800\n"
EXPOSURE = "geounit,building_type,area_m2\nNA,C1L-low,10\n007,W1-pre,20\nC,W1-pre,5\n"
BUILDINGS = "id,lon,lat,building_type,value\n"


def squares(crs=4326):
    shapes = [box(27, 44, 28, 45), box(26, 44, 27, 45)]
    layer = geopandas.GeoDataFrame({"geounit": ["east", "west"]}, geometry=shapes, crs=4326)
    return layer.assign(vs30=300).to_crs(crs)


def geounit_of_rows(region):
    return region.geounits["geounit"].take(region.exposure["geounit_index"]).tolist()


def test_ids_stay_text_and_rows_find_them(study):
    region = study.load(geounits=GEOUNITS, exposure=EXPOSURE)
    assert geounit_of_rows(region) == ["NA", "007", "c"]
    assert region.exposure["id"].tolist() == [1, 2, 3]
    assert region.place(2) == ("exposure.csv", 4)
    assert study.warnings == ""


def test_other_columns_pass_through_as_numbers_or_text(study):
    geounits = "Code,Longitude,Latitude,ec8_class,income,zip,ward\na,26,44,b,12.5,1234,01\n"
    exposure = "geounit,building_type,value\na,W1-pre,1\n"
    region = study.load(geounits=geounits, exposure=exposure, geounit_columns={"geounit": "Code"})
    assert region.geounits.iloc[0].to_dict() == {
        **{"geounit": "a", "lon": 26, "lat": 44, "ec8_class": "B"},
        **{"income": 12.5, "zip": "1234", "ward": "01"},
    }


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("007,", "7,", "exposure.csv, row 3, geounit: '007' .*Did you mean '7'.*leading zeros"),
        ("NA,", "007,", "row 3, geounit: '007' is already in row 2"),
        ("NA,", "Total,", "row 3, geounit: this is a totals row"),
        ("26.2,44.5", "44.5,26.2", "row 3, lon: .*look swapped"),
        ("26.2,44.5", "0,0", "row 3, lon: 0, 0 lies in the Atlantic"),
        ("44.5", "94.5", "row 3, lat: '94.5' is above 90"),
        ("450", "0.45", "row 3, vs30: .*not km/s"),
        ("450", "", "row 3, vs30: the ground is not described"),
        (",lon,", ",east,", "lon: this column is missing"),
    ],
)
def test_slips_in_geounits_are_caught(study, old, new, message):
    with pytest.raises(InputError, match=message):
        study.load(geounits=GEOUNITS.replace(old, new), exposure=EXPOSURE)


@pytest.mark.parametrize(
    ("place", "message"), [("37.9,-122.3", "look swapped"), ("500000,4900000", "not degrees")]
)
def test_impossible_coordinates_get_one_explanation(study, place, message):
    with pytest.raises(InputError, match=message) as caught:
        study.load(exposure=f"{BUILDINGS}a,{place},W1-pre,1\nb,{place},W1-pre,1\n")
    assert len(caught.value.problems) == 1


def test_projected_coordinates(study):
    exposure = "x,y,building_type,value\n500000,0,W1-pre,1\n"  # UTM 35 is centred on 27° E
    region = study.load(exposure=exposure, columns={"lon": "x", "lat": "y"}, crs="EPSG:32635")
    assert region.geounits.loc[0, ["lon", "lat"]].tolist() == pytest.approx([27, 0], abs=1e-9)


def test_a_default_vs30_fills_gaps_and_says_so(study):
    region = study.load(geounits=GEOUNITS.replace("450", ""), exposure=EXPOSURE, vs30=360)
    assert region.geounits["vs30"].tolist() == [300, 360, 800]
    assert "1 row(s) have no Vs30" in study.warnings


def test_site_values_for_ground_motion_models(study):
    geounits = "geounit,lon,lat,backarc,z1pt0,f0\nNA,26,44,2.0,-999,1.5\n007,26,44,yes,40,\n"
    geounits += "c,26,44,0,,3\n"
    read = study.load(geounits=geounits, exposure=EXPOSURE).geounits
    assert read["backarc"].tolist() == [2, 1, 0]
    assert read["z1pt0_m"].isna().tolist() == [True, False, True]
    with pytest.raises(InputError, match=r"(?s)row 2, f0: '0' is zero.*row 2, backarc: '3.0'"):
        study.load(geounits=geounits.replace("2.0,-999,1.5", "3.0,1,0"), exposure=EXPOSURE)


def test_ground_given_in_the_exposure_is_not_ignored_in_silence(study):
    study.load(geounits=GEOUNITS, exposure="geounit,building_type,value,ec8_class\nc,W1-pre,1,D\n")
    assert "exposure.csv: ec8_class is not used. It belongs in geounits.csv" in study.warnings


def test_a_misspelt_optional_column_is_pointed_out(study):
    study.load(geounits=GEOUNITS.replace("vs30", "populaton"), exposure=EXPOSURE)
    assert "'populaton' is not used. Did you mean 'population'?" in study.warnings


@pytest.mark.parametrize("crs", [4326, 32635])
def test_points_are_joined_to_polygons_in_any_crs(study, crs):
    squares(crs).to_file(study.folder / "zones.gpkg")
    exposure = f"{BUILDINGS}a,26.2,44.5,W1-pre,1\nb,27.9,44.1,W1-pre,2\nc,26.9,44.9,W1-pre,4\n"
    region = study.load(geounits="zones.gpkg", exposure=exposure)
    assert geounit_of_rows(region) == ["west", "east", "west"]
    assert region.geounits["lon"].tolist() == pytest.approx([27.5, 26.5], abs=0.01)
    assert region.geometry.crs.to_epsg() == crs


def test_a_point_on_a_shared_edge_counts_once_in_any_order(study):
    exposure = f"{BUILDINGS}a,27,44.5,W1-pre,1\n"
    for layer in squares(), squares().iloc[::-1]:
        assert geounit_of_rows(study.load(geounits=layer, exposure=exposure)) == ["east"]


def test_a_point_outside_is_refused_unless_near_enough(study):
    exposure = f"{BUILDINGS}a,26.5,45.01,W1-pre,1\n"  # 0.01° of latitude is 1.112 km
    with pytest.raises(InputError, match=r"row 2, lon: .*nearest is 1\.112 km away"):
        study.load(geounits=squares(), exposure=exposure, nearest_km=1)
    region = study.load(geounits=squares(), exposure=exposure, nearest_km=2)
    assert geounit_of_rows(region) == ["west"]
    assert "given to the nearest" in study.warnings


def test_a_geounit_stands_inside_its_own_shape(study):
    horseshoe = Polygon([(0, 0), (3, 0), (3, 3), (2, 3), (2, 1), (1, 1), (1, 3), (0, 3)])
    layer = geopandas.GeoDataFrame({"geounit": ["u"]}, geometry=[horseshoe], crs=4326)
    region = study.load(geounits=layer, exposure="geounit,building_type,value\nu,W1-pre,1\n")
    assert horseshoe.contains(Point(*region.geounits.loc[0, ["lon", "lat"]]))


def test_boundaries_are_matched_by_id_not_by_order(study):
    squares().rename(columns={"geounit": "zone"}).to_file(study.folder / "zones.geojson")
    keys = {"boundaries": "zones.geojson", "boundary_column": "zone"}
    exposure = "geounit,building_type,value\nwest,W1-pre,1\n"
    region = study.load(geounits="geounit,vs30\nwest,300\neast,400\n", exposure=exposure, **keys)
    assert region.geounits["lon"].tolist() == [26.5, 27.5]
    with pytest.raises(InputError, match="row 3, geounit: 'north' has no readable shape"):
        study.load(geounits="geounit,vs30\nwest,300\nnorth,400\n", exposure=exposure, **keys)


@pytest.mark.parametrize(
    ("shape", "message"),
    [("", "the shape is missing"), ('"POLYGON ((26 44, 27 inf, 27 45, 26 44))"', "not a number")],
)
def test_buildings_never_go_to_the_neighbour_of_a_damaged_shape(study, shape, message):
    east = '"POLYGON ((27 44, 28 44, 28 45, 27 45, 27 44))"'
    geounits = f"geounit,lon,lat,wkt\neast,27.5,44.5,{east}\nwest,26.5,44.5,{shape}\n"
    with pytest.raises(InputError, match=f"row 3, wkt: .*{message}"):
        study.load(geounits=geounits, exposure=f"{BUILDINGS}a,26.99,44.5,W1-pre,1\n", nearest_km=5)


def test_rows_become_geounits_one_for_each_place(study):
    apart = f"{BUILDINGS}a,26,44,W1-pre,1\nb,26.1,44,W1-pre,2\n"
    assert geounit_of_rows(study.load(exposure=apart)) == ["a", "b"]
    region = study.load(exposure=apart + "c,26,44,C1L-low,3\n", vs30=400)
    assert geounit_of_rows(region) == ["26.0 44.0", "26.1 44.0", "26.0 44.0"]
    assert region.geounits["vs30"].tolist() == [400, 400]


def test_ground_from_one_file_serves_the_same_places_in_another_and_no_others(study):
    homes = study.save("homes.csv", "lon,lat,building_type,value,ec8_class\n26,44,W1-pre,1,D\n")
    files = [study.save("shops.csv", f"{BUILDINGS}a,26,44,W1-pre,1\n"), homes]
    assert study.load(exposure=files).geounits["ec8_class"].tolist() == ["D"]
    study.save("shops.csv", f"{BUILDINGS}a,26.1,44,W1-pre,1\n")
    with pytest.raises(InputError, match=r"shops\.csv, ec8_class: another exposure file gives"):
        study.load(exposure=files)


def test_shapes_in_a_plain_dataframe_keep_their_crs(study):
    exposure = f"{BUILDINGS}a,26.2,44.5,W1-pre,1\n"
    region = study.load(geounits=pd.DataFrame(squares(32635)), exposure=exposure)
    assert geounit_of_rows(region) == ["west"]


def test_named_geounits_stand_at_the_mean_of_their_rows_across_the_date_line(study):
    rows = {"geounit": "a", "lon": [179.9, -179.7], "lat": [-16, -17], "vs30": 300}
    exposure = pd.DataFrame(rows).assign(building_type="W1-pre", value=1)
    region = study.load(exposure=exposure)
    assert region.geounits[["lon", "lat"]].to_numpy().ravel() == pytest.approx([-179.9, -16.5])
    with pytest.raises(InputError, match="row 3, vs30: the value differs"):
        study.load(exposure=exposure.assign(vs30=[300, 400]))
