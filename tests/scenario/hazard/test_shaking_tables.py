"""Shaking by geounit, at stations and on grids. Expected values are hand calculations."""

import geopandas
import numpy as np
import pandas as pd
import pytest

from lossengine.errors import InputError
from lossengine.scenario.hazard.shaking import ShakingSettings, require_measures

KM = 180 / np.pi / 6371  # degrees in a km
THREE = [(20, 40), (20.1, 40), (20.2, 40)]


@pytest.fixture
def from_text(tmp_path, shaking_at):
    def load(text, points=THREE, **keys):
        (tmp_path / "shaking.csv").write_text(text, encoding="utf-8")
        return shaking_at(points, **{"file": "shaking.csv", "site": "rock"} | keys)

    return load


@pytest.fixture
def from_stations(shaking_at):
    """PGA at sites from (east, north, PGA) stations, with places in km from 0, 0."""

    def load(stations, sites, **keys):
        table = pd.DataFrame(np.array(stations) * [KM, KM, 1], columns=["lon", "lat", "pga_g"])
        return shaking_at(np.array(sites) * KM, file=table, site="surface", **keys).motion["pga"]

    return load


def test_rows_are_matched_by_id_and_the_rest_is_blank(from_text, problems):
    shaking = from_text(
        "geounit,pga_g,sa03_g,sa10_g,pga_sigma\n03,0.3,0.6,0.2,0.5\n02,,,,\n1,0.1,0.2,0.1,0.4\n",
        magnitude=7,
        scale=2,
    )
    assert shaking.motion["sa03"] == pytest.approx([np.nan, np.nan, 1.2], nan_ok=True)
    assert shaking.sigma["pga"] == pytest.approx([np.nan, np.nan, 0.5], nan_ok=True)
    assert (shaking.site, shaking.magnitude, shaking.motion.get("mmi")) == ("rock", 7, None)
    assert "name no geounit of the region and were not used: '1'" in problems.warnings[0]


def test_a_table_of_intensity_alone(from_text):
    shaking = from_text("geounit,MMI\n01,7.5\n02,6\n03,5\n", site="surface")
    assert (list(shaking.motion), shaking.motion["mmi"].tolist()) == (["mmi"], [7.5, 6, 5])


@pytest.mark.parametrize(
    ("heading", "cell", "measure"),
    [
        ("PGA (g)", 0.25, "pga"),
        ("pga_pctg", 25, "pga"),
        ("PGA (%g)", 25, "pga"),
        ("PGA [m/s²]", 2.4516625, "pga"),
        ("pga_gal", 245.16625, "pga"),
        ("PSA03 (cm/s2)", 245.16625, "sa03"),
        ("Sa(0.3 s) g", 0.25, "sa03"),
        ("SA(1.0) [%g]", 25, "sa10"),
        ("Sa(1 s) (g)", 0.25, "sa10"),
        ("sa06_g", 0.25, "sa06"),
        ("sa0p15_pctg", 25, "sa0p15"),
        ("Sa(0.15 s) g", 0.25, "sa0p15"),
        ("Sa(1.25) g", 0.25, "sa1p25"),
        ("Sa(.1) g", 0.25, "sa01"),
        ("Sa(3 s) g", 0.25, "sa30"),
        ("Sa(10 s) g", 0.25, "sa100"),
        ("PSA30 (%g)", 25, "sa30"),
        ("pgv_cm_s", 0.25, "pgv"),
        ("PGV (m/s)", 0.0025, "pgv"),
    ],
)
def test_the_heading_gives_the_unit(from_text, heading, cell, measure):
    motion_g = from_text(f"geounit,{heading}\n01,{cell}\n").motion
    assert {name: g[0] for name, g in motion_g.items()} == pytest.approx({measure: 0.25})


def test_a_heading_marked_as_a_comment_is_not_in_per_cent(from_text):
    assert from_text("%pga_g,geounit\n0.25,01\n").motion["pga"][0] == 0.25


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("geounit,pga_g\n01,0.2\n02,25", {}, "row 3, pga_g: '25' is over 5 g.*pga_pctg"),
        ("geounit,pga_g\n01,-999", {}, "row 2, pga_g: '-999' is negative"),
        ("geounit,PGA\n01,0.2", {}, "PGA: this column does not state its unit"),
        ("geounit,pga_g,pga_pctg\n01,0.2,20", {}, "the same measure"),
        ("geounit,pgd_cm\n01,20", {}, "holds no shaking"),
        ("geounit,sa015_g\n01,0.2", {}, "holds no shaking"),
        ("geounit,pgv\n01,20", {}, "does not state its unit.*pgv_cm_s, pgv_m_s"),
        ("geounit,pgv_m_s\n01,20", {}, "row 2, pgv_m_s: '20' is over 1000 cm/s"),
        ("geounit,pgv_cm_s,sa06_g\n01,20,", {}, "row 2, sa06_g: the value is missing"),
        ("geounit,pga_g,sa10_g\n01,0.2,", {}, "row 2, sa10_g: the value is missing"),
        ("geounit,pga_g\n01,0.2\n01,0.3", {}, "row 3, geounit: '01' has a row already"),
        ("geounit,pga_g\n1,0.2", {}, "no geounit is covered.*'1'.*'01'"),
        ("geounit,pga_g\n01,\n09,0.2", {}, "no geounit is covered"),
        ("geounit,mmi\n01,13", {}, "above 12"),
        ("geounit,pga_pctg,mmi\n01,0.3,8", {}, "in g or %g"),
        ("geounit,pga_g\n01,0.2", {"site": None}, 'add site = "rock"'),
        ("geounit,pga_g\n01,0.2", {"interpolation": "nearest"}, "not interpolated"),
        ("geounit,pga_g\n01,0.2", {"uncertainty": "u.xml"}, "belongs to a ShakeMap"),
        ("station,pga_g\nA,0.2", {}, "the rows have no place"),
        ("lon,lat,pga_g\n40,20,0.2", {}, "no geounit is covered.*swapped"),
        ("lon,lat,pga_g\n20,40,0.2\n20,40,0.3", {}, "row 3: an earlier row has the same lon"),
        ("lon,lat,pga_g\n20,40,0.2", {"interpolation": "bilinear"}, "evenly spaced grid"),
    ],
)
def test_bad_tables_are_refused(from_text, text, keys, message):
    with pytest.raises(InputError, match=f"shaking.csv.*{message}"):
        from_text(text, **keys)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("geounit,pga_g\n01,3.2", "very rare"),
        ("geounit,pga_pctg\n01,0.32", "too little to do damage"),
        ("geounit,pga_g,sa03_pctg\n01,0.3,0.6", "0.02 times the highest pga"),
        ("geounit,pga_g\n01,0.3\n02,0", "is 0 in 1 row(s), first in row 3"),
        ("geounit,pga_g,sa015_g\n01,0.3,0.2", "'sa015_g' was not read"),
        ("geounit,pga_g,pgv_cm_s\n01,0.3,0.3", "pgv is 1 times the highest pga"),
        ("geounit,pgv_cm_s\n01,0.3", "too little to do damage"),
        ("geounit,sa30_g\n01,2", "very rare"),
        ("geounit,mmi\n01,7", "mmi is taken as given"),
    ],
)
def test_likely_slips_are_pointed_out(from_text, problems, text, message):
    from_text(text)
    assert message in "".join(problems.warnings)


def test_any_measure_has_a_sigma_and_is_scaled(from_text):
    text = "geounit,sa06_g,sa06_sigma,pgv_cm_s,pgv_sigma\n01,0.3,0.7,20,0.6"
    shaking = from_text(text, scale=1.5)
    assert {m: v[0] for m, v in shaking.motion.items()} == pytest.approx({"sa06": 0.45, "pgv": 30})
    assert {m: v[0] for m, v in shaking.sigma.items()} == {"sa06": 0.7, "pgv": 0.6}
    assert from_text("geounit,mmi,mmi_sigma\n01,7,0.8").sigma["mmi"][0] == 0.8


@pytest.mark.parametrize(
    ("heading", "cells", "message"),
    [
        ("sa06_g", ["0.3", "", ""], "row 3, sa06_g: the value is missing"),
        ("sa06_g", ["0.3", "0.3", "0.3"], "row 4, sa06_g: this row's other shaking is blank"),
        ("sa06_g", ["0.3", "-999", ""], "row 3, sa06_g: '-999' is negative"),
        ("sa06_g", ["0.3", "strong", ""], "row 3, sa06_g: 'strong'"),
        ("sa06_g", ["30", "40", ""], "row 2, sa06_g: '30' is over 12 g"),
        ("PSA06", ["30", "40", ""], "PSA06: this column does not state its unit"),
    ],
)
def test_a_faulty_further_measure_stops_only_a_run_that_needs_it(
    from_text, heading, cells, message
):
    shaking = from_text("geounit,pga_g,{}\n01,0.2,{}\n02,0.3,{}\n03,,{}".format(heading, *cells))
    assert list(shaking.motion) == ["pga"]
    assert shaking.motion["pga"] == pytest.approx([0.2, 0.3, np.nan], nan_ok=True)
    assert shaking.listed_measures == ("pga", "sa06")
    settings = ShakingSettings(file="shaking.csv")
    require_measures(settings, shaking, ["pga"])
    with pytest.raises(InputError, match=message):
        require_measures(settings, shaking, ["sa06"])


def test_a_repeated_station_may_differ_in_a_measure_that_is_not_needed(from_text):
    shaking = from_text("lon,lat,pga_g,pgv_cm_s\n20,40,0.2,20\n20,40,0.2,21")
    assert shaking.motion["pga"][0] == pytest.approx(0.2)
    with pytest.raises(InputError, match="row 3: an earlier row has the same lon"):
        require_measures(ShakingSettings(file="shaking.csv"), shaking, ["pgv"])


def test_a_faulty_further_sigma_stops_only_a_sampled_run_that_needs_it(from_text):
    shaking = from_text("geounit,mmi,mmi_sigma,pgv_cm_s,pgv_sigma\n01,7,-1,20,9")
    settings = ShakingSettings(file="shaking.csv")
    require_measures(settings, shaking, ["pgv"])
    require_measures(settings, shaking, ["mmi"], sampled=True)
    with pytest.raises(InputError, match="row 2, pgv_sigma: '9' is above 3"):
        require_measures(settings, shaking, ["pgv"], sampled=True)


def test_stations_are_weighted_by_distance_within_reach(from_stations):
    pga = from_stations([(0, 0, 0.1), (6, 0, 0.4)], [(0, 0), (3, 0), (2, 0), (15.9, 0), (16.1, 0)])
    near, far = (1 / 2 - 1 / 10) ** 2, (1 / 4 - 1 / 10) ** 2
    between = (0.1 * near + 0.4 * far) / (near + far)
    assert pga == pytest.approx([0.1, 0.25, between, 0.4, np.nan], nan_ok=True)


def test_nearest_station_and_a_wider_reach(from_stations):
    stations, sites = [(0, 0, 0.1), (6, 0, 0.4)], [(2.9, 0), (30, 0), (37, 0)]
    pga = from_stations(stations, sites, interpolation="nearest", max_distance_km=30)
    assert pga == pytest.approx([0.1, 0.4, np.nan], nan_ok=True)


def test_selena_averages_within_five_km_or_the_nearest_five(from_stations):
    stations = [(east, 0, 0.1 * (i + 1)) for i, east in enumerate([0, 1, 2, 3, 4, 4.5, 12, 30])]
    pga = from_stations(stations, [(0, 0), (13, 0)], interpolation="selena")
    assert pga == pytest.approx([0.35, 0.5])  # the first six; the third to the seventh


def test_station_order_and_repeats_change_nothing_and_values_stay_in_range(from_stations):
    rng = np.random.default_rng(1)
    stations = rng.uniform([-9, -9, 0.1], [9, 9, 0.5], (40, 3))
    sites = rng.uniform(-9, 9, (99, 2))
    pga = from_stations(stations, sites)
    assert np.array_equal(from_stations([*stations[::-1], stations[0]], sites), pga)
    assert 0.1 < pga.min() < pga.max() < 0.5


def test_stations_across_the_antimeridian(from_text):
    shaking = from_text("lon,lat,pga_g\n179.98,-17,0.1\n-179.98,-17,0.3", [(180, -17)])
    assert shaking.motion["pga"] == pytest.approx([0.2])


def test_a_blank_station_is_left_out(from_text):
    shaking = from_text("longitude,latitude,pga_g\n20,40,\n20.05,40,0.3", [(20, 40)])
    assert shaking.motion["pga"] == pytest.approx([0.3])


def test_a_grid_in_any_order_is_bilinear_and_has_edges_and_holes(from_stations):
    nodes = [(x, y, 0.1 + x / 500 + y / 1000) for x in (0, 50, 100) for y in (0, 50, 100)]
    nodes = np.random.default_rng(2).permutation(nodes[:-1])
    pga = from_stations(nodes, [(20, 30), (101, 0), (90, 90)])
    assert pga == pytest.approx([0.17, np.nan, np.nan], nan_ok=True, rel=1e-5)


def test_a_grid_round_the_world_closes(from_text):
    rows = [
        f"{lon},{lat},{0.3 if lon == 0 else 0.1}" for lon in range(0, 360, 10) for lat in (0, 9)
    ]
    shaking = from_text("\n".join(["lon,lat,pga_g", *rows]), [(-5, 5), (5, 5), (180, 5)])
    assert shaking.motion["pga"] == pytest.approx([0.2, 0.2, 0.1])


def test_a_projected_layer_of_stations_but_not_of_polygons(shaking_at, tmp_path):
    points = geopandas.points_from_xy([20, 20.2], [40, 40], crs=4326)
    layer = geopandas.GeoDataFrame({"pga_g": [0.1, 0.3]}, geometry=points).to_crs(32634)
    layer.to_file(tmp_path / "stations.gpkg")
    shaking = shaking_at(THREE, file="stations.gpkg", site="surface")
    assert shaking.motion["pga"] == pytest.approx([0.1, 0.2, 0.3])
    with pytest.raises(InputError, match="not a point"):
        shaking_at(THREE, file=layer.set_geometry(layer.buffer(100)), site="surface")
