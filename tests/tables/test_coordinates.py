"""Coordinates with minutes, seconds and hemispheres."""

import pytest
from towns import QUAKE, run, town

from lossengine.degrees import read_degrees
from lossengine.errors import InputError

WEST = [
    *("20°03'36\"W", "20° 03′ 36″ w", "20º3'36''W", "20 03 36 W", "W20 03 36", "W 20° 3.6'"),
    *("-20°03'36\"", "−20:03:36", "20-03-36W", "20d03m36sW", "-20d 3m 36s", "20.03.36 W"),
    *("0200336W", "W0200336", "02003.6W", "20W03'36\"", "20,06 W", "20.06° West", "-20.06 W"),
    "20 deg 3 min 36 sec west",
]


@pytest.mark.parametrize("text", WEST)
def test_every_way_of_typing_a_longitude(text):
    assert read_degrees(text, "lon") == pytest.approx(-20.06, abs=1e-9)


@pytest.mark.parametrize("text", ["0 30 00 S", "-0°30'", "0d30m00sS", "0°30'00\"s", "0d 30m S"])
def test_half_a_degree_south(text):
    assert read_degrees(text, "lat") == -0.5


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("20 03 N", "other axis"),
        ("20°61'E", "below 60"),
        ("20.5°30'E", "below 60"),
        ("-20 03 E", "disagree"),
        ("20 03 O", "not a coordinate"),
        ("400 03 E", "is above 360"),
    ],
)
def test_a_doubtful_coordinate_is_refused(study, cell, message):
    with pytest.raises(InputError, match=f"row 2, lon: .*{message}"):
        study.load(exposure=f"lon,lat,building_type,value\n{cell},40,W1-pre,1\n")


def test_a_table_may_mix_them_with_numbers(study):
    rows = ['"20°03\'00""E","40°00\'00""N"', "20 12 00 E,40°06'00\"N", "20.3,40.2"]
    text = "Longitude,Latitude,building_type,value\n" + "".join(f"{r},W1-pre,1\n" for r in rows)
    places = study.load(exposure=text).geounits[["lon", "lat"]].to_numpy().tolist()
    assert places == [[20.05, 40], [20.2, 40.1], [20.3, 40.2]]


def test_an_epicentre_may_be_typed_likewise():
    typed = run(town(), rupture=QUAKE | {"lon": "23°00'E", "lat": "38 N"})
    assert typed.summary.equals(run(town()).summary)
