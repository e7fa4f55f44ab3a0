"""Exposure in other people's layouts. Expected totals are worked out by hand from the rows."""

import geopandas
import pandas as pd
import pytest
from shapely import box

from lossengine.errors import InputError

FT2 = 0.09290304
PLACE = "lon,lat,building_type"
ESRM20 = (
    "LONGITUDE,LATITUDE,TAXONOMY,BUILDINGS,DWELLINGS,OCCUPANCY,AREA_PER_DWELLING_SQM,"
    "COST_PER_AREA_EUR,TOTAL_REPL_COST_EUR,COST_STRUCTURAL_EUR,COST_NONSTRUCTURAL_EUR,"
    "COST_CONTENTS_EUR,OCCUPANTS_PER_ASSET,OCCUPANTS_PER_ASSET_DAY,OCCUPANTS_PER_ASSET_NIGHT,ID_1\n"
    "20,41,MUR/LWAL+CDN/H:1,10,20,Res,50,100,100000,30000,50000,20000,60,15,58,7\n"
)
ESRM20_SHOPS = ESRM20.replace("DWELLINGS,", "").replace("10,20,Res", "4,Com")
ESRM20_SHOPS = ESRM20_SHOPS.replace("PER_DWELLING", "PER_BUILDING")
GEM = (
    "ID_0,NAME_0,ID_1,NAME_1,SETTLEMENT,OCCUPANCY,TAXONOMY,BUILDINGS,TOTAL_REPL_COST_USD,"
    "COST_STRUCTURAL_USD,COST_NONSTRUCTURAL_USD,COST_CONTENTS_USD,TOTAL_AREA_SQM,"
    "OCCUPANTS_PER_ASSET_NIGHT\nALB,Albania,01,Berat,Urban,Res,CR/LFM+DUL/H:2/RES,3,10,3,5,2,90,8\n"
)
NRML = """<nrml xmlns="http://openquake.org/xmlns/nrml/0.5"><exposureModel id="e">
<conversions>{area}<costTypes>
<costType name="structural" type="{basis}" unit="EUR"/>
<costType name="nonstructural" type="aggregated" unit="EUR"/>
<costType name="contents" type="{basis}" unit="EUR"/>
</costTypes></conversions>{fields}<assets>{assets}</assets></exposureModel></nrml>"""
ASSETS = "id,lon,lat,taxonomy,number,area,structural,nonstructural,contents,night\n"
ASSETS += "a1,20,41,W1-pre,4,100,10,7,2,9\n"


def totals(region):
    others = ["id", "geounit_index", "structural_value", "nonstructural_value"]
    return region.exposure.drop(columns=others, errors="ignore").sum(numeric_only=True).to_dict()


def openquake(study, basis="aggregated", area=("aggregated", "SQM"), assets="a.csv", fields=""):
    area = '<area type="{}" unit="{}"/>'.format(*area) if area else ""
    return study.save("e.xml", NRML.format(basis=basis, area=area, assets=assets, fields=fields))


@pytest.mark.parametrize(
    ("basis", "area", "area_m2", "times"),
    [
        ("aggregated", ("aggregated", "SQM"), 100, 1),
        ("per_asset", ("per_asset", "SQM"), 400, 4),
        ("per_area", ("aggregated", "SQM"), 100, 100),
        ("per_area", ("per_asset", "SQM"), 400, 400),
        ("per_area", ("per_asset", "square feet"), 400 * FT2, 400),
    ],
)
def test_openquake_costs_are_totals_per_building_or_per_area(study, basis, area, area_m2, times):
    study.save("a.csv", ASSETS)
    region = study.load(exposure=openquake(study, basis, area))
    expected = {"area_m2": area_m2, "value": 10 * times + 7, "contents_value": 2 * times}
    assert totals(region) == pytest.approx({"buildings": 4, "occupants_night": 9, **expected})
    assert ("structural_value" in region.exposure) == (basis == "aggregated")
    assert (region.currency, [path.name for path in study.files]) == ("EUR", ["e.xml", "a.csv"])


@pytest.mark.parametrize(("basis", "times"), [("per_asset", 4), ("per_area", 100)])
def test_a_factor_on_value_reaches_every_way_of_giving_it(study, basis, times):
    study.save("a.csv", ASSETS)
    region = study.load(exposure=openquake(study, basis), units={"value": "thousands"})
    assert totals(region)["value"] == pytest.approx(1000 * (10 * times + 7))
    assert totals(region)["contents_value"] == pytest.approx(1000 * 2 * times)


@pytest.mark.parametrize("declared", ["SQM", "units"])
def test_another_unit_of_area_leaves_openquake_values_as_they_are(study, declared):
    study.save("a.csv", ASSETS)
    exposure = openquake(study, "per_area", ("aggregated", declared))
    read = totals(study.load(exposure=exposure, units={"area_m2": "ft2"}))
    assert (read["area_m2"], read["value"]) == pytest.approx((100 * FT2, 10 * 100 + 7))


def test_an_area_given_in_two_ways_is_counted_once(study):
    header, row = ASSETS.replace(",area,", ",TOTAL_AREA_SQM,").splitlines()
    study.save("a.csv", f"{header},AREA_PER_BUILDING_SQM\n{row},25\n")
    assert totals(study.load(exposure=openquake(study, area=None)))["area_m2"] == 100


def test_openquake_files_may_be_several_and_rename_their_fields(study):
    for name in "a", "b":
        study.save(f"{name}.csv", ASSETS.replace("number", "BLDGS").replace("a1", name))
    fields = '<exposureFields><field oq="number" input="BLDGS"/></exposureFields>'
    region = study.load(exposure=openquake(study, "per_asset", assets="a.csv b.csv", fields=fields))
    assert totals(region)["value"] == 2 * 47
    assert region.place(1) == ("b.csv", 2)


def test_openquake_assets_inside_the_xml(study):
    asset = """<asset id="a1" number="4" area="100" taxonomy="W1-pre"><location lon="20" lat="41"/>
    <costs><cost type="structural" value="10"/><cost type="nonstructural" value="7"/>
    <cost type="contents" value="2"/></costs>
    <occupancies><occupancy period="night" occupants="9"/></occupancies></asset>"""
    region = study.load(exposure=openquake(study, "per_asset", assets=asset))
    expected = {"buildings": 4, "area_m2": 100, "value": 47, "contents_value": 8}
    assert totals(region) == {**expected, "occupants_night": 9}


def test_an_openquake_csv_without_its_xml_says_what_was_assumed(study):
    assert "area_m2" not in totals(study.load(exposure=ASSETS))
    assert "taken as row totals" in study.warnings
    assert "no known unit" in study.warnings


def test_a_declared_cost_must_have_its_column(study):
    study.save("a.csv", ASSETS.replace("nonstructural", "other"))
    with pytest.raises(InputError, match=r"a\.csv, nonstructural: this column is missing"):
        study.load(exposure=openquake(study))


def test_esrm20_value_leaves_out_contents_and_files_add_up(study):
    files = [study.save("res.csv", ESRM20), study.save("com.csv", ESRM20_SHOPS)]
    region = study.load(exposure=files)
    assert totals(region) == {
        **{"buildings": 14, "dwellings": 20, "area_m2": 20 * 50 + 4 * 50, "value": 160_000},
        **{"contents_value": 40_000, "occupants_night": 116, "occupants_day": 30},
        "residents": 2 * 60,
    }
    assert (len(region.geounits), region.currency) == (1, "EUR")


def test_gem_tables_join_their_provinces(study):
    geounits = "geounit,lon,lat\n01,20,41\n"
    region = study.load(geounits=geounits, exposure=GEM, columns={"geounit": "ID_1"})
    expected = {"buildings": 3, "area_m2": 90, "value": 8, "contents_value": 2}
    assert (totals(region), region.currency) == ({**expected, "occupants_night": 8}, "USD")


def test_files_in_two_currencies_need_a_factor(study):
    euros, dollars = study.save("a.csv", ESRM20), study.save("b.csv", ESRM20.replace("EUR", "USD"))
    with pytest.raises(InputError, match=r"a\.csv is in EUR and b\.csv is in USD"):
        study.load(exposure=[euros, dollars])
    region = study.load(exposure=[euros, {"file": dollars, "units": {"value": 0.5}}])
    assert (totals(region)["value"], totals(region)["contents_value"]) == (120_000, 30_000)


def test_a_total_that_one_file_lacks_is_not_passed_off_as_the_whole(study):
    first = study.save("a.csv", f"{PLACE},area_m2,value\n20,41,W1-pre,5,100\n")
    second = study.save("b.csv", f"{PLACE},area_m2\n20,41,W1-pre,7\n")
    assert totals(study.load(exposure=[first, second])) == {"area_m2": 12}
    assert "value is not used, because it is missing from b.csv" in study.warnings
    with pytest.raises(InputError, match="listed twice"):
        study.load(exposure=[first, "./A.csv"])


def test_columns_and_units_are_mapped(study):
    region = study.load(
        exposure="E,N,Kind,Floor,Frame,Finish\n20,41,W1-pre,1000,2,3\n",
        columns={"lon": "E", "lat": "N", "building_type": "kind", "area_m2": "Floor"}
        | {"value": ["Frame", "Finish"]},
        units={"area_m2": "ft2", "value": "millions"},
    )
    assert totals(region) == pytest.approx({"area_m2": 1000 * FT2, "value": 5e6})


def test_a_unit_cost_beside_square_feet_must_state_its_own_unit(study):
    exposure = f"{PLACE},area_sqft,value_per_m2\n20,41,W1-pre,1000,200\n"
    with pytest.raises(InputError, match="could be per either unit"):
        study.load(exposure=exposure)
    for unit, value in ("ft2", 200_000), ("m2", 200_000 * FT2):
        region = study.load(exposure=exposure, units={"value_per_m2": unit})
        assert totals(region)["value"] == pytest.approx(value)


WIDE = "geounit,lon,lat,population,C1L-low,W1-pre,Total\na,20,41,50,1,0,1\nb,21,41,70,2,4,6\n"


def test_a_wide_table_gives_a_row_for_each_cell(study):
    region = study.load(exposure=WIDE, wide="buildings")
    rows = region.exposure[["geounit_index", "building_type", "buildings"]].to_numpy().tolist()
    assert rows == [[0, "C1L-low", 1], [1, "C1L-low", 2], [1, "W1-pre", 4]]
    assert region.geounits["population"].tolist() == [50, 70]
    assert region.place(2) == ("exposure.csv", 3)


SHARES = "geounit,lon,lat,buildings,value_per_building,C1L-low,W1-pre\na,20,41,200,3,{},{}\n"


@pytest.mark.parametrize("cells", [(0.25, 0.75), (25, 75), ("25%", "75%")])
def test_a_wide_table_of_shares_splits_every_total(study, cells):
    exposure = study.load(exposure=SHARES.format(*cells), wide="share").exposure
    assert exposure[["buildings", "value"]].to_numpy().tolist() == [[50, 150], [150, 450]]


def test_the_cells_of_a_wide_table_must_add_up(study):
    with pytest.raises(InputError, match=r"row 2: the shares add to 0\.9\."):
        study.load(exposure=SHARES.format(0.2, 0.7), wide="share")
    with pytest.raises(InputError, match=r'row 2, buildings: the types add to 1, .*wide = "share"'):
        study.load(exposure=SHARES.format(0.25, 0.75), wide="buildings")
    study.load(exposure=WIDE + "c,21,42,1,1,1,2\nAll,21,41,121,4,5,9\n", wide="buildings")
    assert "row 5 equals the sum of the rows above" in study.warnings


def test_doubtful_amounts_are_pointed_out(study):
    study.load(exposure=f"{PLACE},buildings,area_m2,Value (million)\n20,41,W1-pre,100,120,3\n")
    assert "the mean building has 1.2 m² of floor" in study.warnings
    assert "'Value (million)' is not used. Did you mean 'value'?" in study.warnings


def test_a_blank_in_a_wide_table_is_zero_only_on_request(study):
    blank = WIDE.replace(",0,", ",,")
    with pytest.raises(InputError, match="row 2, W1-pre: the cell is blank"):
        study.load(exposure=blank, wide="value")
    assert totals(study.load(exposure=blank, wide="value", blank_is_zero=True)) == {"value": 7}


def test_footprints_give_floor_area_and_keep_their_shapes(study):
    shapes = [box(500_000, 4.9e6, 500_010, 4.9e6 + 20), box(500_100, 4.9e6, 500_110, 4.9e6 + 10)]
    rows = {"building_type": "C1-low", "storeys": [2, 5]}
    layer = geopandas.GeoDataFrame(rows, geometry=shapes, crs=32635)
    region = study.load(exposure=layer, single_buildings=True)
    on_the_ground = [area / 0.9996**2 for area in (400, 500)]  # UTM's scale at its meridian
    assert region.exposure["area_m2"].tolist() == pytest.approx(on_the_ground, rel=1e-5)
    assert region.exposure["building_type"].tolist() == ["C1L-low", "C1M-low"]
    assert (totals(region)["buildings"], list(region.geometry)) == (2, shapes)


def test_residents_become_the_population_of_their_geounit(study):
    exposure = f"{PLACE},value,population\n20,41,W1-pre,1,3\n20,41,W1-low,1,4\n"
    assert "population" not in study.load(exposure=exposure).geounits
    assert 'columns = { residents = "population" }' in study.warnings
    region = study.load(exposure=exposure, columns={"residents": "population"})
    assert region.geounits["population"].tolist() == [7]


def test_an_unlabelled_totals_row_and_repeated_ids_are_pointed_out(study):
    rows = "".join(f"x,20,41,W1-pre,{value}\n" for value in (1, 2, 4, 7))
    study.load(exposure=f"id,{PLACE},value\n{rows}")
    assert "row 5 equals the sum of the rows above" in study.warnings
    assert "3 exposure row(s) repeat an earlier id" in study.warnings


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"exposure": WIDE}, 'building_type: this column is missing.*wide = "area_m2"'),
        ({"exposure": f"{PLACE}\n20,41,W1-pre\n"}, "no area_m2, buildings or value"),
        ({"exposure": f"{PLACE},value\n20,41,W1-pre,-1\n"}, "row 2, value: '-1' is negative"),
        ({"exposure": f"{PLACE},value\n20,41,W1-pre,0\n"}, "every row is zero"),
        ({"exposure": f"{PLACE},value\n20,41,Total,3\n20,41,W1-pre,3\n"}, "row 2, .*totals row"),
        ({"exposure": "building_type,value\nW1-pre,1\n"}, "no lon and lat"),
        ({"exposure": ESRM20, "columns": {"value": "COST"}}, "no column 'COST' for value"),
        ({"exposure": ESRM20, "columns": {"aera_m2": "x"}}, "Did you mean 'area_m2'"),
        ({"exposure": ESRM20, "units": {"area_m2": "acres"}}, "not a unit of area_m2"),
        ({"exposure": f"geounit,{PLACE},value\n6.001E+10,20,41,W1-pre,1\n"}, "has rounded"),
        ({"exposure": []}, "the list is empty"),
    ],
)
def test_faults_in_exposure(study, keys, message):
    with pytest.raises(InputError, match=message):
        study.load(**keys)


def test_the_british_columbia_sample_has_the_totals_of_its_file(study, samples):
    folder = samples / "exposure" / "bc_hazus"
    sums = pd.read_csv(folder / "BC_Exposure.csv").sum(numeric_only=True)
    region = study.load(exposure=str(folder / "BC_Exposure.xml"))
    expected = {f"occupants_{time}": sums[time] for time in ("night", "day", "transit")}
    expected |= {"buildings": sums["number"], "contents_value": sums["contents"]}
    assert totals(region) == pytest.approx(
        {**expected, "value": sums.structural + sums.nonstructural}
    )
    assert (region.currency, region.exposure["occupancy"][2]) == ("CAD", "COM1")


def test_the_berkeley_sample_has_the_totals_of_its_file(study, samples):
    path = samples / "exposure" / "BerkeleyBuildings.csv"
    sums = pd.read_csv(path).sum(numeric_only=True)
    region = study.load(exposure=str(path), units={"area_m2": "ft2"}, ubc_zone=4)
    expected = {"buildings": 2708, "area_m2": sums.PlanArea * FT2, "value": sums.ReplacementCost}
    assert totals(region) == pytest.approx(expected, rel=1e-12)
    assert region.exposure["building_type"][0] == "W1-moderate"  # built in 1911
    assert set(region.geometry.geom_type) == {"Polygon"}


@pytest.mark.parametrize(
    ("name", "value"), [("", 17), ("structural", 37), ("value-structural", 37)]
)
def test_the_xml_says_which_of_two_cost_columns_counts(study, name, value):
    header, row = ASSETS.splitlines()
    study.save("a.csv", f"{header},COST_STRUCTURAL_USD\n{row},30\n")
    fields = f'<exposureFields><field oq="{name}" input="COST_STRUCTURAL_USD"/></exposureFields>'
    region = study.load(exposure=openquake(study, fields=fields if name else ""))
    assert (totals(region)["value"], region.currency) == (value, "EUR")
    with pytest.raises(InputError, match="both hold the structural cost"):
        study.load(exposure="a.csv")
    assert totals(study.load(exposure="a.csv", columns={"value": "structural"}))["value"] == 10
