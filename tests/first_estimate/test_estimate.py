"""`lossengine estimate`: geography, files, and an ordinary scenario underneath."""

import json
import socket

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from mutations import RANDOMS, mutated
from scipy.stats import norm

import lossengine
from lossengine.cli.app import main
from lossengine.first_estimate.countries import countries, growth
from lossengine.first_estimate.event import read_event
from lossengine.first_estimate.population import people_near
from lossengine.first_estimate.rates import fitted, pager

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
    deaths = durres.ranges.iloc[0]
    assert durres.ranges["quantity"].tolist() == ["deaths", "loss"]
    assert deaths["low"] <= deaths["median"] <= deaths["high"]
    assert deaths["median"] == pytest.approx(durres.geounits["deaths_night"].sum())
    assert durres.orders.groupby("quantity")["probability"].sum().tolist() == pytest.approx([1, 1])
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
    assert {"DO", "HT"} <= set(haiti.building_types["building_type"])
    windhoek = lossengine.estimate(magnitude=6, lon=17.08, lat=-22.56, depth_km=10)
    assert windhoek.building_types["building_type"].tolist() == ["NA"]
    assert set(countries().index) <= set(fitted()) & set(pager("economy").index)


def test_depth_weakens_and_magnitude_strengthens():
    shallow, deep, great = (
        lossengine.estimate(**DURRES | changes)
        for changes in ({}, {"depth_km": 600}, {"magnitude": 9.5})
    )
    assert (medians(deep) <= medians(shallow) / 100).all()
    assert (medians(great) > 100 * medians(shallow)).all()
    assert "deep earthquakes" in " ".join(deep.warnings)
    assert "rupture file or ShakeMap" in " ".join(great.warnings)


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


def test_a_shakemap_takes_pagers_rates_as_published(samples, tmp_path):
    command("estimate", samples / "durres-2019/grid.xml", "--format", "csv", "--out", tmp_path)
    towns = lossengine.run(tmp_path).geounits.query("country == 'AL' and mmi > 6")
    rate = norm.cdf(np.log(towns["mmi"] / 16.216302) / 0.217225)
    np.testing.assert_allclose(towns["deaths_night"], towns["population"] * rate, rtol=0.02)
    lost = towns["population"] * 4564 * 14.5911 * norm.cdf(np.log(towns["mmi"] / 9.61399) / 0.1)
    assert towns["loss"].sum() == pytest.approx(lost.sum(), rel=0.05)


def test_a_rupture_file_shakes_along_its_length(samples):
    results = lossengine.estimate(file=samples / "stations/turkiye-2023/rupture.json")
    assert results.branches["gmpe"].tolist() == ["allen_2012"]
    assert np.ptp(results.geounits.query("mmi > 8")["lat"]) > 1.5
