"""`lossengine estimate`: geography, files, and an ordinary scenario underneath."""

import json
import socket

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mutations import RANDOMS, mutated
from scipy.stats import norm

import lossengine
from lossengine.cli.app import main
from lossengine.first_estimate.countries import countries, growth
from lossengine.first_estimate.event import read_event
from lossengine.first_estimate.population import people_near
from lossengine.first_estimate.rates import classes, pager
from lossengine.hazard import gmpe
from lossengine.hazard.tectonics import setting_at, slab_top
from lossengine.scenario.region.towns import towns_between

DURRES = {"magnitude": 6.4, "lon": 19.53, "lat": 41.51, "depth_km": 22}
FLAGS = [
    word for key, value in DURRES.items() for word in (f"--{key.replace('_', '-')}", str(value))
]
TIME = "2019-11-26T02:54:12Z"


def command(*words, status=0):
    with pytest.raises(SystemExit, match=f"^{status}$"):
        main(list(map(str, words)))


def medians(results):
    return results.ranges.set_index("quantity")["median"]


@pytest.fixture(scope="module")
def durres():
    return lossengine.estimate(**DURRES, time=TIME)


def test_the_tables_agree_with_each_other(durres):
    rows, towns = durres.ranges.set_index("quantity"), durres.geounits
    assert rows.index.tolist() == ["deaths", "loss", "all_sector_cost", "injured"]
    for name, column in {
        "deaths": "deaths_night",
        "injured": "injured_night",
        "loss": "loss",
    }.items():
        total = towns[column].sum()
        assert rows.loc[name, ["expected", "median"]].tolist() == pytest.approx([total] * 2, 1e-3)
    deaths, orders = rows.loc["deaths"], durres.orders.query("quantity == 'deaths'")
    sigma = np.log(deaths["high"] / deaths["median"]) / norm.ppf(0.9)
    below = norm.cdf(np.log((orders["below"].fillna(np.inf) - 0.5) / deaths["median"]) / sigma)
    np.testing.assert_allclose(orders["probability"].cumsum(), below, atol=0.005)
    assert durres.damage["geounit"].is_unique
    exposure = durres.scenario.settings["region"]["exposure"]
    assert exposure["occupants_day"].tolist() == towns["population"].tolist()
    assert {"Durrës", "Tirana"} <= set(durres.geounits.nlargest(5, "loss")["name"])
    strong = durres.geounits.query("6.5 <= mmi < 7.5")["population"].sum()
    assert durres.intensities.set_index("intensity")["people"][7] == strong


def test_the_command_leaves_a_scenario_that_gives_the_same(durres, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(socket, "socket", None)
    command("estimate", *FLAGS, "--time", TIME, "--out", tmp_path)
    printed = capsys.readouterr()
    assert all(
        word in printed.out for word in ("Deaths:", "Economic loss:", "Chance", "VII", "Durrës")
    )
    assert "Tsunami, landslides" in printed.err
    assert (tmp_path / "report.html").exists()
    for results in (lossengine.read_results(tmp_path), lossengine.run(tmp_path)):
        pd.testing.assert_frame_equal(results.ranges, durres.ranges, rtol=1e-6)


def test_an_estimate_replaces_an_earlier_one_but_never_an_edited_scenario(tmp_path, capsys):
    again = ["estimate", *FLAGS, "--format", "csv", "--out", tmp_path]
    command(*again)
    command(*again, "--magnitude", 6.6)
    edited = (tmp_path / "towns.csv").read_text(encoding="utf-8").replace("Tirana", "Tiranë")
    (tmp_path / "towns.csv").write_text(edited, encoding="utf-8")
    command(*again, status=2)
    assert "has been edited" in capsys.readouterr().err
    assert (tmp_path / "towns.csv").read_text(encoding="utf-8") == edited


@pytest.mark.parametrize(("lon", "lat"), [(-30, 10), (0, -90), (0, 90), (-123.4, -48.9)])
def test_in_the_open_ocean_and_at_the_poles_nobody_is_exposed(lon, lat):
    results = lossengine.estimate(magnitude=7, lon=lon, lat=lat, depth_km=10)
    assert (results.ranges[["median", "low", "high"]] == 0).all(axis=None)
    assert results.warnings[0].startswith("Nobody is exposed")


def test_the_date_line_divides_nothing():
    east, west = (
        lossengine.estimate(magnitude=7.8, lon=x, lat=-17, depth_km=10) for x in (180, -180)
    )
    pd.testing.assert_frame_equal(east.ranges, west.ranges)
    assert east.geounits["lon"].min() < 0 < east.geounits["lon"].max()


def test_each_side_of_a_border_has_its_own_rates_and_namibia_is_no_blank():
    haiti = lossengine.estimate(magnitude=7, lon=-71.8, lat=18.6, depth_km=10)
    by_country = haiti.damage.groupby(haiti.geounits["country"])["building_type"].first()
    assert by_country["HT"] > by_country["DO"]  # a later letter is deadlier
    windhoek = lossengine.estimate(magnitude=6, lon=17.08, lat=-22.56, depth_km=10)
    assert set(windhoek.geounits["country"]) == {"NA"}
    assert set(countries().index) <= set(classes().dropna().index) & set(pager("economy").index)
    assert classes()["name"].str.fullmatch(r"class-[A-Z]\d+").all()


def test_a_deep_or_a_great_earthquake_says_what_is_doubtful():
    deep, great = (
        lossengine.estimate(**DURRES | changes)
        for changes in ({"depth_km": 600}, {"magnitude": 7.6})
    )
    assert (medians(deep) == 0).all()
    assert "inside a slab" in " ".join(deep.warnings)
    assert "rupture file or ShakeMap" in " ".join(great.warnings)


def figures(**origin):
    return lossengine.estimate(**origin).ranges[["expected", "low", "high"]].to_numpy()


@pytest.mark.slow
@settings(max_examples=8)
@given(
    st.randoms(use_true_random=False), st.floats(4.5, 7.2), st.floats(0.05, 0.8), st.floats(0, 40)
)
def test_figures_never_fall_with_magnitude_nor_rise_with_crustal_depth(random, size, more, depth):
    towns = towns_between(south := random.uniform(-40, 55), south + 1)
    town = towns.iloc[random.randrange(len(towns))]
    origin = {"lon": town["lon"], "lat": town["lat"], "magnitude": size, "depth_km": depth}
    found = figures(**origin)
    assert (figures(**origin | {"magnitude": size + more}) >= found * (1 - 1e-6)).all()
    deeper = origin | {"depth_km": depth + 20 * more}
    if setting_at(town["lon"], town["lat"], deeper["depth_km"]) in ("crustal", "stable"):
        assert (figures(**deeper) <= found * (1 + 1e-6)).all()


def test_the_intensity_is_allens_but_never_falls_as_the_magnitude_grows():
    inputs = {"mag": np.linspace(4, 9.5, 56)[:, None], "rrup": np.array([[0.0, 5, 30, 200]])}
    ours, allen = (
        gmpe.predict(gmpe.get_model(name), inputs, ["mmi"]).ln_median[0]
        for name in ("world_mmi_crustal", "allen_2012")
    )
    np.testing.assert_allclose(ours[:28], allen[:28])
    assert np.diff(allen, axis=0).min() < -1e-3 < -1e-12 < np.diff(ours, axis=0).min()


@pytest.mark.parametrize(
    ("hypocentre", "setting"),
    [
        ((13.38, 42.34, 9), "crustal"),  # L'Aquila 2009
        ((-89.6, 36.6, 10), "stable"),  # New Madrid
        ((-72.9, -36.12, 23), "interface"),  # Maule 2010
        ((-122.73, 47.15, 52), "slab"),  # Nisqually 2001
        ((26.76, 45.77, 94), "slab"),  # Vrancea 1977
    ],
)
def test_well_known_earthquakes_have_their_setting(hypocentre, setting):
    assert setting_at(*hypocentre) == setting


def test_an_interface_rupture_lies_on_its_slab():
    assert slab_top(142.4, 38.3, 30)[:3] == (31.7, 13.5, 191)  # Slab2's own values
    results = lossengine.estimate(magnitude=8, lon=142.4, lat=38.3, depth_km=24)
    (rupture,) = results.info["ruptures"]
    corners = np.reshape(rupture["planes"], (-1, 3))
    for lon, lat, depth_km in corners:
        assert depth_km == pytest.approx(slab_top(lon, lat, depth_km).depth_km, abs=8)
    assert results.branches["gmpe"].tolist() == ["world_mmi_interface"]


def test_past_years_have_their_own_population():
    # The UN counts 44 million people in Türkiye in 1980, and 82 million in 2018 (recalled).
    assert growth(1980)["TR"] == pytest.approx(44 / 82, rel=0.05)
    assert growth(2018)["TR"] == 1


def test_a_countrys_people_are_all_placed_and_thin_coverage_is_said():
    nepal = people_near(84, 28.3, 600, 2018).query("country == 'NP'")
    assert nepal["population"].sum() == pytest.approx(28_087_871, rel=1e-3)
    results = lossengine.estimate(magnitude=6, lon=85.3, lat=27.7, depth_km=10)
    assert "only 21% of the people of Nepal" in " ".join(results.warnings)


def test_the_hour_is_local_and_a_date_alone_has_none():
    assert read_event(**DURRES, time="2019-11-26T03:54+01:00").solar_hour == pytest.approx(4.2)
    assert read_event(**DURRES, time="2019-11-26").solar_hour is None


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"magnitude": 64}, "magnitude: 64 is not allowed"),
        ({"lat": 119}, "lat: 119 is not allowed"),
        ({"lon": np.nan}, "lon: nan"),
        ({"depth_km": 22_000}, "depth_km: 22000"),
        ({"depth_km": None}, "depth_km: this key is required"),
        ({"time": "26/11/2019"}, "is not a time"),
        ({"time": "1755-11-01"}, "population of 1755"),
    ],
)
def test_an_impossible_earthquake_is_refused(changes, words):
    with pytest.raises(lossengine.InputError, match=words):
        lossengine.estimate(**DURRES | changes)


def feature(coordinates, **properties):
    geometry = {"type": "Point", "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": {"mag": 6.4} | properties}


USGS = feature([19.53, 41.51, 22], time=1574736852000)
QUAKEML = f"""<q:quakeml xmlns="http://quakeml.org/xmlns/bed/1.2" xmlns:q="http://quakeml.org/xmlns/quakeml/1.2">
<eventParameters><event><preferredMagnitudeID>b</preferredMagnitudeID>
<magnitude publicID="a"><mag><value>5.9</value></mag></magnitude>
<magnitude publicID="b"><mag><value>6.4</value></mag></magnitude>
<origin><time><value>{TIME}</value></time><longitude><value>19.53</value></longitude>
<latitude><value>41.51</value></latitude><depth><value>22000</value></depth></origin>
</event></eventParameters></q:quakeml>"""


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("usgs.geojson", json.dumps(USGS)),
        (
            "emsc.json",
            json.dumps({"features": [feature([19.53, 41.51, -22], time=TIME, depth=22)]}),
        ),
        ("event.xml", QUAKEML),
    ],
)
class TestAnAgencysFile:
    @pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
    def test_it_gives_the_event(self, name, text, encoding, tmp_path):
        (tmp_path / name).write_text(text, encoding)
        assert read_event(tmp_path / name) == read_event(**DURRES, time=TIME)

    @settings(max_examples=25)
    @given(random=RANDOMS)
    def test_mutated_it_gives_an_event_or_an_input_error(
        self, name, text, tmp_path_factory, random
    ):
        folder = tmp_path_factory.mktemp("event")
        (folder / name).write_text(text)
        with mutated(folder, name, random) as copy:
            event = read_event(copy / name)
            assert 0 < event.magnitude <= 10
            assert abs(event.lat) <= 90


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (json.dumps({"features": [USGS] * 2}), "holds 2 earthquakes"),
        ("{", "cannot be read"),
        (json.dumps(feature([1, 2, 3], time=1574736852)), "seconds or milliseconds"),
        (QUAKEML.replace('publicID="b"', 'publicID="c"'), "preferred magnitude is not in"),
        (json.dumps(feature([1, 2, 3], mag=None)), "magnitude: this key is required"),
    ],
)
def test_a_faulty_event_file_is_refused(text, words, tmp_path):
    (tmp_path / "event.json").write_text(text)
    with pytest.raises(lossengine.InputError, match=rf"event\.json.*{words}"):
        lossengine.estimate(file=tmp_path / "event.json")


def test_a_shakemap_takes_pagers_rates_of_loss_as_published(samples, tmp_path):
    command("estimate", samples / "durres-2019/grid.xml", "--format", "csv", "--out", tmp_path)
    towns = lossengine.run(tmp_path).geounits.query("country == 'AL' and mmi > 6")
    lost = towns["population"] * 4564 * 14.5911 * norm.cdf(np.log(towns["mmi"] / 9.61399) / 0.1)
    assert towns["loss"].sum() == pytest.approx(lost.sum(), rel=0.05)


def test_a_rupture_file_shakes_along_its_length(samples):
    results = lossengine.estimate(file=samples / "stations/turkiye-2023/rupture.json")
    assert results.branches["gmpe"].tolist() == ["world_mmi_crustal"]
    assert np.ptp(results.geounits.query("mmi > 7.8")["lat"]) > 1.5
