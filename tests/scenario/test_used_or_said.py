"""What the user gave is used once and as it was meant, or the run says that it was not."""

import json
import shutil
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from scipy.io import netcdf_file
from towns import sites, town

import lossengine
from lossengine import InputError, Scenario

pytestmark = pytest.mark.filterwarnings("ignore::lossengine.InputWarning")
JOBS = Path(__file__).parents[1] / "interop/openquake/jobs"
ROW = {"geounit": "g0", "building_type": "T"}
AREA = {"name": "A", "depth_km": 10, "min_magnitude": 5, "max_magnitude": 5.2, "b_value": 1}
AREA |= {"outline": [[23, 38], [23.1, 38], [23.1, 38.1]], "rate_per_year": 0.1}


def flat(**ratios):
    """Functions that give the same ratio in any shaking."""
    rows = [("T", q, "pga_g", level, r) for q, r in ratios.items() for level in (0.001, 5)]
    columns = ["building_type", "quantity", "measure", "level", "mean_ratio"]
    return {"functions": pd.DataFrame(rows, columns=columns)}


def one_place(rows, vulnerability=None, **keys):
    exposure = pd.DataFrame([ROW | row for row in rows])
    return Scenario(
        **town(1, exposure=exposure, vulnerability=vulnerability or flat(loss=0.5), **keys)
    )


def means(scenario):
    return lossengine.run(scenario).summary.set_index("quantity")["mean"]


def said(scenario):
    return " ".join(scenario.warnings)


GEM = {"COST_STRUCTURAL_USD": 6e6, "COST_NONSTRUCTURAL_USD": 4e6}
NAMED = {"structural_value": "COST_STRUCTURAL_USD", "nonstructural_value": "COST_NONSTRUCTURAL_USD"}


@pytest.mark.parametrize(
    ("row", "columns"),
    [
        (GEM, {}),
        (GEM, NAMED),
        (GEM, {"value": list(GEM)}),
        ({"structural_value": 6e6, "nonstructural_value": 4e6, "buildings": 100}, {}),
    ],
)
def test_the_parts_of_the_value_give_their_losses_and_the_whole(row, columns):
    functions = flat(structural_loss=0.1, nonstructural_loss=0.5)
    found = means(one_place([row], functions, region={"columns": columns}))
    expected = {"structural_loss": 6e5, "nonstructural_loss": 2e6, "loss": 2.6e6}
    assert found[list(expected)].to_dict() == pytest.approx(expected)


def test_a_blank_limit_is_no_limit():
    scenario = one_place([{"value": 1e6, "deductible": 1000, "limit": n} for n in (None, 5000)])
    assert means(scenario)["insured_loss"] == pytest.approx(499_000 + 5000)


@pytest.mark.parametrize(
    ("row", "keys", "words"),
    [
        ({"deductible": 0.02}, {}, "1 row(s) with 1,000,000 of value, such as row 2, have a deduc"),
        ({"limit": 80}, {}, "have a limit of 100 or less"),
        ({"limit": 0}, {}, "a limit of 0, so they are paid nothing"),
        ({"value": 5e10, "buildings": 100}, {}, "500,000,000 value per building"),
        ({"value": 5e10, "buildings": 100}, {"currency": "EUR"}, "500,000,000 value per building"),
        ({"occupants_avg": 80}, {}, "column 'occupants_avg' is not used"),
        ({}, {"region": {"units": {"area": "ft2"}}}, "has no area_m2, so its unit"),
        ({}, {"sampling": {"vs30_clustering": True}}, "vs30_clustering has no effect"),
        ({}, {"rupture": town()["rupture"] | {"depth_km": 0.029}}, "only 29 m deep"),
    ],
)
def test_a_slip_is_doubted(row, keys, words):
    assert words in said(one_place([{"value": 1e6} | row], **keys))


def test_sound_amounts_are_not_doubted():
    row = {"value": 5e10, "buildings": 100, "deductible": 500, "limit": 1e9}
    assert not [w for w in one_place([row], currency="IDR").warnings if "curves of T" not in w]


def sources(*areas, **keys):
    return Scenario(**town(1, rupture=None, source_model={"areas": list(areas), **keys}))


@pytest.mark.parametrize(
    ("area", "keys", "words"),
    [
        ({"rate_per_year": 475}, {}, "write rate_per_year = 0.00211"),
        ({"outline": [[30, 38], [30.1, 38], [30, 38.1]]}, {"max_distance_km": 100}, "1 of the 2"),
        ({"outline": [[38, 23], [38.1, 23], [38, 23.1]]}, {}, "swapped, B would be near"),
        ({}, {"min_magnitude": {"slap": 6}}, "No source has the setting 'slap'"),
    ],
)
def test_a_slip_in_a_source_is_doubted(area, keys, words):
    assert words in said(sources(AREA, AREA | {"name": "B"} | area, **keys))
    assert words not in said(sources(AREA))


@pytest.mark.parametrize("again", ["sources.xml", "copy.xml", None])
def test_a_source_does_not_count_twice(tmp_path, again):
    text = (JOBS / "sources.xml").read_text()
    (tmp_path / "copy.xml").write_text(text)
    if again is None:
        area = text[text.index("<areaSource") : text.index("</areaSource>")] + "</areaSource>"
        text = text.replace(area, area * 2)
    (tmp_path / "sources.xml").write_text(text)
    model = {"file": ["sources.xml", *filter(None, [again])]}
    with pytest.raises(InputError, match=r"would count twice|an earlier source has this id"):
        Scenario(folder=tmp_path, **town(1, rupture=None, source_model=model))


def test_both_spellings_of_a_tectonic_region_are_named(tmp_path):
    tree = shutil.copytree(JOBS, tmp_path / "job") / "gmpe_tree.xml"
    tree.write_text(tree.read_text().replace("Active Shallow Crust", "Shallow Default"))
    with pytest.raises(InputError, match=r"'Active Shallow Crust', but .* 'Shallow Default'"):
        lossengine.load(tree.with_name("event_based_risk.ini"))


def over_raster(folder, cells):
    shape = {"width": cells.shape[1], "height": len(cells), "count": 1, "dtype": "float32"}
    at = rasterio.Affine(0.01, 0, 23, 0, -0.01, 38.1)
    with rasterio.open(folder / "people.tif", "w", crs=4326, transform=at, **shape) as file:
        file.write(cells, 1)
    outline = geopandas.GeoDataFrame(
        {"geounit": ["g0"], "vs30": 400}, geometry=[shapely.box(23, 38, 23.1, 38.1)], crs=4326
    )
    return one_place([{"value": 1e6}], geounits=outline, region={"spread": folder / "people.tif"})


def test_a_raster_that_covers_part_of_a_geounit_says_so(tmp_path):
    assert "covers only 20% of the geounit 'g0'" in said(over_raster(tmp_path, np.ones((10, 2))))
    assert "covers only" not in said(over_raster(tmp_path, np.ones((10, 10))))


@pytest.mark.parametrize("fill", [3.4e38, np.inf, 65535, 9999])
def test_a_fill_value_is_no_population(tmp_path, fill):
    cells = np.full((10, 10), 10.0)
    cells[3, 3] = fill
    with pytest.raises(InputError, match="no number of people"):
        over_raster(tmp_path, cells)


def test_a_gmt_grid_needs_no_coordinate_system(tmp_path):
    with netcdf_file(tmp_path / "vs30.grd", "w") as file:
        for name, values in {"x": [22.95, 23.05, 23.15], "y": [38.05, 38.15, 38.25]}.items():
            file.createDimension(name, 3)
            file.createVariable(name, "d", (name,))[:] = values
        file.createVariable("z", "f", ("y", "x"))[:] = np.arange(300, 390, 10).reshape(3, 3)
    keys = {"geounits": sites(1).drop(columns="vs30"), "region": {"vs30": tmp_path / "vs30.grd"}}
    assert lossengine.run(one_place([{"value": 1e6}], **keys)).geounits["vs30"].tolist() == [310]


@pytest.mark.parametrize(
    ("name", "page"), [("Κάτω Λιμάνι", "cp1253"), ("Łódź", "cp1250"), ("Κάτω", "utf-8")]
)
def test_a_shapefile_without_a_code_page_keeps_its_names(tmp_path, name, page):
    layer = geopandas.GeoDataFrame(sites(1, name=name), geometry=[shapely.Point(23, 38)])
    layer.set_crs(4326).to_file(tmp_path / "town.shp", encoding=page.upper())
    (tmp_path / "town.cpg").unlink()
    scenario = one_place([{"value": 1e6}], geounits=tmp_path / "town.shp")
    assert lossengine.run(scenario).geounits["name"].tolist() == [name]
    assert (f"was read as {page}" in said(scenario)) == (page != "utf-8")


def station_list(*channels):
    stated = [
        {"name": name, "amplitudes": [{"name": "pga", "value": pga, "units": "%g"}]}
        for name, pga in channels
    ]
    point = {"coordinates": [23.05, 38.05]}
    return {"id": channels[0][0], "geometry": point, "properties": {"channels": stated}}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("s.json", json.dumps({"features": [station_list(("Town hall, BAKU", 60), ("UD", 5))]})),
        ("s.json", json.dumps({"features": [station_list(("--.HNE", 60), ("00.HNZ", 5))]})),
        (
            "s.xml",
            "<!DOCTYPE stationlist [<!ELEMENT stationlist (station+)>]><stationlist>"
            '<station code="A" netid="X" lat="38.05" lon="23.05"><comp name="HNE"><acc value="40"/>'
            '</comp><comp name="HNN"><pga value="90" flag="0"/></comp>'
            '<comp name="HNZ"><pga value="5"/></comp></station></stationlist>',
        ),
        ("s.csv", "lon,lat,owner,pga_g,owner\n23.05,38.05,a,0.6,b\n"),
    ],
)
def test_the_shaking_at_a_station_is_its_horizontal_record(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    scenario = one_place([{"value": 1e6}], stations={"file": tmp_path / name})
    assert lossengine.run(scenario).geounits["pga_g"].item() == pytest.approx(0.6, rel=1e-3)


def test_a_station_without_a_horizontal_record_is_named(tmp_path):
    features = [station_list(("HNE", 60)), station_list(("HNZ", 5))]
    (tmp_path / "s.json").write_text(json.dumps({"features": features}))
    scenario = one_place([{"value": 1e6}], stations={"file": tmp_path / "s.json"})
    assert "1 of 2 stations have no horizontal record" in said(scenario)


def test_two_columns_of_one_measure_are_refused(tmp_path):
    (tmp_path / "s.csv").write_text("lon,lat,pga_g,pga_g\n23.05,38.05,0.6,0.1\n")
    with pytest.raises(InputError, match="two columns have this name"):
        one_place([{"value": 1e6}], stations={"file": tmp_path / "s.csv"})


def test_an_edited_result_is_kept_beside_the_new_one(tmp_path):
    results = lossengine.run(one_place([{"value": 1e6}]))
    results.write(tmp_path, "csv")
    for number in (1, 2):
        (tmp_path / "summary.csv").write_text(f"mine {number}")
        with pytest.warns(lossengine.InputWarning, match=f"kept as summary.old-{number}.csv"):
            results.write(tmp_path, "csv")
    kept = {path.name: path.read_text() for path in tmp_path.glob("*.old-*")}
    assert kept == {"summary.old-1.csv": "mine 1", "summary.old-2.csv": "mine 2"}


def test_a_shapefile_past_its_limits_is_refused(tmp_path, monkeypatch):
    wide = sites(1, **{f"own{number}": 1.0 for number in range(250)})
    with pytest.raises(InputError, match="holds 255 fields"):
        lossengine.run(one_place([{"value": 1e6}], geounits=wide)).write(tmp_path / "a", "shp")
    monkeypatch.setattr("lossengine.exports.shapefile._MOST_BYTES", 100)
    with pytest.raises(InputError, match="holds 2 GB"):
        lossengine.run(one_place([{"value": 1e6}])).write(tmp_path / "a", "shp")
    assert not (tmp_path / "a").exists()


def test_wide_digits_are_digits():
    assert one_place([{"value": "１２０００．５"}, {"value": "1000"}]).totals["value"] == 13000.5
