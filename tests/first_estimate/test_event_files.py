"""What an agency's file says of the magnitude, the depth and the time, and what is doubted."""

import json
from datetime import UTC, datetime

import pytest

import lossengine
from lossengine.cli.app import main
from lossengine.first_estimate.event import read_event

ORIGIN = """<origin><longitude><value>19.53</value></longitude><latitude><value>41.51</value>
</latitude><depth><value>{}</value></depth></origin>"""
SIZE = '<magnitude publicID="{0}"><mag><value>{1}</value></mag><type>{0}</type></magnitude>'
MB, MW = SIZE.format("mb", 5.1), SIZE.format("Mww", 6.4)
PLACE = 'lat="41.4" lon="19.5" depth="20" mag="6.4"'


@pytest.fixture
def read(tmp_path):
    def from_text(text, **given):
        path = tmp_path / ("event.xml" if text.startswith("<") else "event.json")
        path.write_text(text)
        return read_event(path, **given)

    return from_text


def quakeml(magnitudes, depth=22000):
    return f"<quakeml><event>{magnitudes}{ORIGIN.format(depth)}</event></quakeml>"


def geojson(**properties):
    return json.dumps({"properties": properties, "geometry": {"coordinates": [19.53, 41.51, 22]}})


@pytest.mark.parametrize("preferred", ["", "<preferredMagnitudeID>mb</preferredMagnitudeID>"])
def test_the_moment_magnitude_is_taken(read, preferred):
    event = read(quakeml(preferred + MB + MW))
    assert (event.magnitude, event.doubts) == (6.4, ())


@pytest.mark.parametrize(
    "text", [quakeml(MB), geojson(mag=5.1, magType="mb"), geojson(mag=5.1, magtype="mb")]
)
def test_another_magnitude_is_doubted_unless_one_is_given(read, text):
    assert "5.1, is mb and not the moment magnitude" in read(text).doubts[0]
    assert read(text, magnitude=6.4).doubts == ()


def test_a_doubt_is_among_the_warnings_of_the_results(tmp_path):
    (tmp_path / "event.json").write_text(geojson(mag=5.1, magType="ML"))
    with pytest.warns(lossengine.InputWarning):
        assert "is ML and not" in " ".join(
            lossengine.estimate(file=tmp_path / "event.json").warnings
        )


@pytest.mark.parametrize(
    ("stated", "depth_km", "doubt"),
    [(29, 29, "in km"), (500, 0.5, "in metres"), (-8000, 0, "above sea level"), (29000, 29, "")],
)
def test_a_depth_in_quakeml_may_be_in_km(read, stated, depth_km, doubt):
    event = read(quakeml(MW, stated))
    assert event.depth_km == depth_km
    assert [doubt in each for each in event.doubts] == [True] * bool(doubt)


@pytest.mark.parametrize(
    "text",
    [
        f'<earthquake id="a" {PLACE} time="2020-01-01T03:00:00Z"/>',
        "<!DOCTYPE earthquake [<!ELEMENT earthquake EMPTY>]>"
        f'<earthquake {PLACE} year="2020" month="1" day="1" hour="3" minute="0" timezone="GMT"/>',
    ],
)
def test_shakemaps_event_is_read(read, text):
    expected = read_event(magnitude=6.4, lon=19.5, lat=41.4, depth_km=20, time="2020-01-01T03:00")
    assert read(text) == expected


def test_a_rupture_has_its_own_time(read):
    ring = [[-8.24, 31.06, 12], [-8.5, 30.99, 12], [-8.53, 31.07, 32], [-8.27, 31.14, 32]]
    stated = {"time": "2023-09-08T22:11:00Z", "lat": 31.06, "lon": -8.38, "depth": 19, "mag": 6.8}
    features = [{"properties": {}, "geometry": {"type": "Polygon", "coordinates": [ring]}}]
    event = read(json.dumps({"metadata": stated, "features": features}))
    assert event.time == datetime(2023, 9, 8, 22, 11, tzinfo=UTC)


def test_an_edited_estimate_is_kept_also_after_it_was_run(tmp_path, capsys):
    def command(*words, status=0):
        with pytest.raises(SystemExit, match=f"^{status}$"):
            main([*map(str, words), "--format", "csv", "--out", str(tmp_path)])

    estimate = ["estimate", "--magnitude", 5, "--lon", 19.5, "--lat", 41.5, "--depth-km", 20]
    command(*estimate)
    with (tmp_path / "scenario.toml").open("a") as file:
        file.write("# mine\n")
    command("run", tmp_path)
    command(*estimate, status=2)
    assert "has been edited" in capsys.readouterr().err
    assert (tmp_path / "scenario.toml").read_text().endswith("# mine\n")
