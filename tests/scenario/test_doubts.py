"""Input that is possible but probably wrong runs, and is pointed out."""

import warnings

import numpy as np
import pandas as pd
import pytest
from towns import QUAKE, means, run, shaken, town

import lossengine
from lossengine.cli.app import main
from lossengine.scenario.region.locations import find_strays

HAZARD = {"rupture": QUAKE | {"lon": 20.1, "lat": 40.1}, "gmpe": {"model": "boore_2014"}}
STRAYS = pd.DataFrame(
    {"lon": [20.05, 20.1, 20.15, 20.12, -20.2], "lat": [40, 40.05, 40.02, 4.01, 40.1]}
).assign(vs30=400, building_type="URML-pre", value=[1e6, 1e6, 1e6, 2e6, 2e6])


def doubts(**settings):
    return "\n".join(lossengine.Scenario(**settings).warnings)


def test_stray_rows_are_named_with_their_value():
    text = doubts(exposure=STRAYS, **HAZARD)
    assert "hold 57.1% of the value" in text
    assert "row 5 (4,005 km away, 2,000,000 of value)" in text
    assert "row 6 (3," in text


def test_stray_geounits_are_named_with_the_value_in_them():
    places = STRAYS[["lon", "lat", "vs30"]].assign(geounit=list("abcde"))
    stock = STRAYS[["building_type", "value"]].assign(geounit=list("abcdd"))
    text = doubts(geounits=places, exposure=stock, **HAZARD)
    assert "geounits, row 5 (4,005 km away, 4,000,000 of value)" in text


def test_a_country_of_towns_has_no_strays_but_a_lost_digit():
    random = np.random.default_rng(1)
    lon, lat = random.uniform(26, 45, 5000), random.uniform(36, 42, 5000)
    assert not len(find_strays(lon, lat)[0])
    assert not len(find_strays((lon + 325) % 360 - 180, lat)[0])  # across the date line
    lat[7], lon[9] = 3.9, -30
    assert find_strays(lon, lat)[0].tolist() == [7, 9]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ({"like": "C3M-low", "ay_g": 0.81, "au_g": 1.84, "dy_m": 0.0066}, "times the strength"),
        ({"like": "C3M-low", "dy_m": 0.26, "du_m": 1.95}, "times the ultimate displacement"),
        ({"like": "W1-high", "ay_g": 3.1, "au_g": 4, "du_m": 0.1}, "hardly any building"),
        ({"like": "C3M-low", "dy_m": 0.0008, "ay_g": 0.2, "au_g": 0.3}, "very short for a height"),
        (
            {"like": "C3L-low-pga", "slight_pga_g": 1.2, "moderate_pga_g": 1.7}
            | {"extensive_pga_g": 2.6, "complete_pga_g": 4.4},
            "10 times the first damage threshold in PGA",
        ),
    ],
)
def test_a_type_in_a_wrong_unit(row, words):
    types = pd.DataFrame([{"building_type": "t"} | row])
    assert words in doubts(**town(types=["t"], vulnerability={"types": types}))


@pytest.mark.parametrize(
    ("column", "factor", "words"),
    [
        ("value", 1e-3, "value per"),
        ("value", 1e3, "value per"),
        ("area_m2", 1e3, "area_m2 per building"),
        ("occupants_night", 1e3, "occupants_night per building"),
        ("occupants_night", 1e-3, "occupants_night per building"),
        ("value", [1, 1, 1e4, *[1] * 17], "exposure, row 4 has"),
    ],
)
def test_amounts_in_a_wrong_unit(column, factor, words):
    settings = town(currency="EUR")
    settings["exposure"]["occupants_night"] = settings["exposure"]["buildings"] * 5.0
    assert "Check its unit" not in doubts(**settings)
    settings["exposure"][column] *= factor
    assert words in doubts(**settings)


def test_one_file_under_two_names_or_in_two_branches(tmp_path):
    settings = town(folder=tmp_path)
    for name in ("homes.csv", "homes.csv.gz"):
        settings["exposure"].to_csv(tmp_path / name)
    assert "both are counted" in doubts(**settings | {"exposure": ["homes.csv", "homes.csv.gz"]})
    settings["geounits"][["geounit", "vs30"]].to_csv(tmp_path / "soil.csv", index=False)
    soils = [{"name": name, "file": "soil.csv", "weight": 0.5} for name in "ab"]
    assert "'a' and 'b' both read soil.csv" in doubts(**settings, soil=soils)


@pytest.mark.parametrize("name", ["bucharest", "demo-city", "annual-risk"])
def test_the_examples_raise_none_of_these(name):
    text = " ".join(lossengine.load(lossengine.example(name)).warnings)
    assert not any(words in text for words in ("far from", "Check its unit", "Check that its"))


def test_a_script_sees_each_warning_of_a_run():
    with pytest.warns(lossengine.InputWarning, match="hypo_depth 0 to 40 km") as raised:
        results = lossengine.run(lossengine.Scenario(**town(rupture=QUAKE | {"depth_km": 150})))
    assert [str(each.message) for each in raised] == results.warnings
    assert raised[0].filename == __file__


def test_the_command_line_prints_each_once(tmp_path, capsys):
    arguments = ["run", str(lossengine.example("bucharest")), "--out", str(tmp_path / "out")]
    with warnings.catch_warnings(record=True, action="always") as raised, pytest.raises(SystemExit):
        main([*arguments, "--format", "csv"])
    assert not [each for each in raised if each.category is lossengine.InputWarning]
    assert capsys.readouterr().err.count("beyond its valid range") == 1


def test_the_larger_component_is_stated_and_can_be_converted():
    model = {"model": "ambraseys_2005", "site": "surface"}
    larger, mean = (run(town(), gmpe=model | {"to_geometric_mean": is_on}) for is_on in (0, 1))
    columns = ["sa03_g", "sa10_g"]
    ratios = larger.ground_motion[columns] / mean.ground_motion[columns]
    np.testing.assert_allclose(ratios, [[1.1414, 1.2]] * 5, rtol=1e-4)
    assert any("is: larger (ambraseys_2005)" in note for note in larger.info["assumptions"])
    assert any("converted from the larger" in note for note in mean.info["assumptions"])
    assert "mix horizontal components" in doubts(**town(gmpe=[model, {"model": "boore_2014"}]))


def test_a_table_is_converted_only_if_its_component_is_stated():
    scenario = shaken(["C3L-low-pga"], {"pga_g": [0.3]}).scenario
    table = pd.DataFrame({"geounit": ["g0"], "pga_g": [0.33]})
    keys = {"file": table, "site": "surface", "to_geometric_mean": True}
    found = lossengine.run(scenario.replace(shaking=keys | {"component": "larger"}))
    assert means(found)["loss"] == pytest.approx(means(lossengine.run(scenario))["loss"])
    with pytest.raises(lossengine.InputError, match="State it in"):
        scenario.replace(shaking=keys)
