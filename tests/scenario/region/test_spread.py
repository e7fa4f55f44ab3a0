"""`[region] spread` and maps of Vs30. A spread geounit must equal its sites run as geounits."""

import geopandas
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from hypothesis import given, settings
from mutations import RANDOMS, mutated
from towns import QUAKE, means, run

import lossengine

PEOPLE = pd.DataFrame(
    {"lon": [23.05, 23.35, 23.55, 23.95, 25.0], "lat": 38.15, "population": [300, 100, 50, 50, 999]}
)
SHARES, OWNERS = [0.75, 0.25, 0.5, 0.5], ["a", "a", "b", "b"]
EXPOSURE = pd.DataFrame(
    {
        "geounit": ["b", "a", "a"],
        "building_type": ["CR/LFINF+CDL/HBET:3-5", "URML-pre", "CR/LFINF+CDL/HBET:3-5"],
        "value": [4e6, 1e6, 2e6],
        "buildings": [7, 11, 13],
        "owner": ["x", "x", "y"],
    }
)
HAZARD = {
    "rupture": QUAKE,
    "gmpe": [{"model": "boore_2014", "weight": 0.5}, {"model": "akkar_2014_rjb", "weight": 0.5}],
}


def outlined(**columns):
    boxes = [shapely.box(23, 38, 23.5, 38.3), shapely.box(23.5, 38, 24, 38.3)]
    table = {"geounit": ["a", "b"], "population": [900, 400]} | columns
    return geopandas.GeoDataFrame(table, geometry=boxes, crs=4326)


def spread(source=PEOPLE, geounits=None, vs30=400, **keys):
    region = {"spread": source, "vs30": vs30}
    return run(
        HAZARD | keys,
        geounits=outlined() if geounits is None else geounits,
        exposure=EXPOSURE,
        region=region,
    )


def raster(path, cells, crs=4326, origin=(23, 38.3), step=0.1, nodata=-1):
    shape = {"height": len(cells), "width": len(cells[0]), "count": 1, "dtype": "float32"}
    transform = rasterio.Affine(step, 0, origin[0], 0, -step, origin[1])
    with rasterio.open(path, "w", crs=crs, transform=transform, nodata=nodata, **shape) as file:
        file.write(np.array(cells, "float32"), 1)
    return path


@pytest.fixture(scope="module")
def by_hand():
    sites = PEOPLE[:4].assign(geounit=list("1234"), unit=OWNERS, share=SHARES, vs30=400)
    sites["population"] = np.array([900, 900, 400, 400]) * SHARES
    rows = EXPOSURE.rename(columns={"geounit": "unit"}).merge(sites[["geounit", "unit", "share"]])
    rows[["value", "buildings"]] = rows[["value", "buildings"]].mul(rows.pop("share"), axis=0)
    return run(
        HAZARD,
        geounits=sites.drop(columns="share"),
        exposure=rows,
        results={"by": ["unit", "owner"]},
    )


def test_a_spread_geounit_equals_its_sites_run_as_geounits(by_hand):
    found = spread(results={"by": ["owner"]})
    # Damage has single precision, so the branches are compared, and not their small deviation.
    pd.testing.assert_frame_equal(found.branches, by_hand.branches, rtol=1e-6)
    summaries = (each.summary.drop(columns="std") for each in (found, by_hand))
    pd.testing.assert_frame_equal(*summaries, rtol=1e-6)
    names = ["value", "mdr", "loss", "loss_p84", "mdr_p16", "p_complete", "deaths_night"]
    np.testing.assert_allclose(found.geounits[names], by_hand.groups[names][:2], rtol=1e-6)
    np.testing.assert_allclose(found.groups[names], by_hand.groups[names][2:], rtol=1e-6)
    assert found.geounits["geounit"].tolist() == ["a", "b"]
    assert found.geounits["pga_g"][0] == pytest.approx(by_hand.geounits["pga_g"][:2] @ SHARES[:2])


def test_totals_are_kept_and_the_damage_table_has_the_users_rows():
    found = spread()
    assert found.geounits["buildings"].tolist() == pytest.approx([24, 7], rel=1e-14)
    assert found.scenario.totals["value"] == 7e6
    damage = found.damage
    assert damage["id"].tolist() == [1, 1, 2, 3, 3]
    assert damage["share"].tolist() == pytest.approx([1 / 3, 2 / 3, 1, 1 / 3, 2 / 3])
    value = EXPOSURE["value"].to_numpy()[damage["id"] - 1]
    np.testing.assert_allclose(damage["loss"], value * damage["share"] * damage["mdr"], rtol=1e-6)
    assert damage["loss"].sum() == pytest.approx(means(found)["loss"], rel=1e-6)


def test_a_population_raster_spreads_as_its_cells_would(tmp_path, by_hand):
    cells = np.zeros((3, 10))
    cells[1, [0, 3, 5, 9]], cells[0, 0] = [300, 100, 50, 50], -1
    found = spread(raster(tmp_path / "people.tif", cells))
    assert means(found)["loss"] == pytest.approx(means(by_hand)["loss"], rel=1e-6)


def test_without_outlines_people_go_to_the_nearest_geounit_within_reach(by_hand):
    points = pd.DataFrame(outlined().drop(columns="geometry")).assign(lon=[23.2, 23.7], lat=38.15)
    assert means(spread(geounits=points))["loss"] == pytest.approx(means(by_hand)["loss"], rel=1e-6)


def test_towns_draw_a_province_towards_its_city_and_not_over_the_border():
    # Both points lie in the hills; Tirana and Durrës are at 19.82 and 19.45 E.
    units = pd.DataFrame({"geounit": ["a", "b"], "lon": [20.2, 20.1], "lat": [41.4, 40.2]})
    found = spread(
        "towns", units.assign(population=1000), rupture=QUAKE | {"lon": 19.8, "lat": 41.3}
    )
    sites = found.scenario._parts.region.sites
    places = sites.places.assign(share=sites.share).query("geounit == 'a'")
    assert places.loc[places["share"].idxmax(), ["lon", "lat"]].tolist() == pytest.approx(
        [19.82, 41.33], abs=0.05
    )
    assert places["lon"].max() < 21.06  # Albania's eastern end
    assert "GeoNames" in " ".join(found.info["assumptions"])
    assert "most populous site" in str(lossengine.explain(found.scenario, "a", "URML-pre"))


def test_a_geounit_with_nobody_in_it_stays_and_is_named():
    assert "such as 'b', hold no population" in " ".join(spread(PEOPLE[:2]).warnings)
    with pytest.raises(lossengine.InputError, match=r"region\.spread: nobody lives"):
        spread(PEOPLE[4:])


def test_large_geounits_are_warned_of_until_they_are_spread():
    assert "one point cannot stand" in " ".join(spread(None).warnings)
    assert "one point cannot stand" not in " ".join(spread().warnings)


VS30 = np.tile(np.arange(200, 700, 50), (3, 1))


def test_vs30_comes_from_the_cell_under_each_geounit_or_site(tmp_path):
    file = raster(tmp_path / "vs30.tif", VS30)
    assert spread(None, vs30=file).geounits["vs30"].tolist() == [300, 550]
    assert spread(vs30=file).geounits["vs30"].tolist() == pytest.approx([237.5, 550])
    own = outlined(vs30=[np.nan, 800])
    assert spread(None, own, vs30=file).geounits["vs30"].tolist() == [300, 800]


def test_a_projected_raster_is_read_in_its_own_system(tmp_path):
    # In UTM zone 34, the geounits lie about 697 and 741 km east.
    file = raster(tmp_path / "utm.tif", [[250, 600]], 32634, (670e3, 4250e3), 50e3)
    assert spread(None, vs30=file).geounits["vs30"].tolist() == [250, 600]


def test_no_data_is_an_error_or_takes_the_stated_fallback(tmp_path):
    file = raster(tmp_path / "vs30.tif", np.where(VS30 == 550, -1, VS30))
    with pytest.raises(lossengine.InputError, match=r"no Vs30 at 1 place.* b\. .*vs30_fallback"):
        spread(None, vs30=file)
    region = {"vs30": file, "vs30_fallback": 333}
    found = run(HAZARD, geounits=outlined(), exposure=EXPOSURE, region=region)
    assert found.geounits["vs30"].tolist() == [300, 333]
    assert "They take 333 m/s" in " ".join(found.warnings)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"cells": VS30 / 1000}, "no ground has"),
        ({"cells": VS30, "crs": None}, "no coordinate system"),
    ],
)
def test_a_doubtful_raster_is_refused(tmp_path, keys, words):
    with pytest.raises(lossengine.InputError, match=words):
        spread(None, vs30=raster(tmp_path / "vs30.tif", **keys))


def test_a_file_that_is_no_raster_is_refused(tmp_path):
    (tmp_path / "vs30.tif").write_text("<VRTDataset/>")
    with pytest.raises(lossengine.InputError, match="cannot be read"):
        spread(None, vs30=tmp_path / "vs30.tif")


def test_a_site_table_gives_its_nearest_point_within_the_distance():
    sites = pd.DataFrame(
        {"lon": [23.26, 23.2, 23.85], "lat": 38.15, "vs30": [210, 900, 480], "z1pt0": 30}
    )
    with pytest.raises(lossengine.InputError, match=r"within 5 km.*no Vs30 at 1 place"):
        spread(None, vs30=sites)
    found = run(
        HAZARD,
        geounits=outlined(),
        exposure=EXPOSURE,
        region={"vs30": sites, "vs30_distance_km": 10},
    )
    assert found.geounits[["vs30", "z1pt0_m"]].to_numpy().tolist() == [[210, 30], [480, 30]]


@pytest.mark.parametrize("key", ["source", "vs30"])
@settings(max_examples=8)
@given(random=RANDOMS)
def test_a_mutated_raster_gives_a_result_or_an_input_error(tmp_path_factory, key, random):
    folder = tmp_path_factory.mktemp("raster")
    raster(folder / "map.tif", np.full((3, 10), 400))
    with mutated(folder, "map.tif", random) as copy:
        assert 0 <= means(spread(**{key: copy / "map.tif"}))["mdr"] <= 1
