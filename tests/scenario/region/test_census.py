"""A mapping that matches on the exposure's own columns, and NRML under [vulnerability]."""

import pandas as pd
import pytest

import lossengine

pytestmark = pytest.mark.filterwarnings("ignore::lossengine.InputWarning")
CENSUS = {
    "Υλικό": ["ΠΕΤΡΑ", "Μπετόν", "Μπετόν"],
    "Περίοδος": ["<1945", "1961-1980", "1990"],
    "Όροφοι": ["1", "4-6", "2"],
    "Κτίρια": [10, 20, 30],
}
RULES = {
    "Υλικό": ["πέτρα|τούβλο", "πέτρα|τούβλο", "Μπετόν", "Μπετόν"],
    "Περίοδος": ["", "", "-1984", "1985+"],
    "building_type": ["URML-pre", "URML-low", "C3", "C1"],
    "share": [0.75, 0.25, 1, 1],
    "area_per_building_m2": [80, 80, 500, 200],
    "value_per_m2": [1000, 1000, 1200, 1500],
    "occupants_per_building": [2, 2, 12, 5],
}
HAZARD = {
    "rupture": {"magnitude": 6.5, "lon": 23.7, "lat": 38.1, "depth_km": 10, "strike": 0},
    "gmpe": {"model": "boore_2014"},
}
HAZARD["rupture"] |= {"dip": 90, "rake": 0}


def run(census=CENSUS, rules=RULES):
    region = {
        "exposure": pd.DataFrame(census).assign(lon=23.7, lat=38.0, vs30=450),
        "columns": {"buildings": "Κτίρια", "storeys": "Όροφοι", "year_built": "Περίοδος"},
        "design_years": {"low": 1959, "moderate": 1985},
    }
    keys = {"region": region, "vulnerability": {"mapping": pd.DataFrame(rules)}}
    return lossengine.run(lossengine.Scenario(**keys, **HAZARD))


def test_rules_give_the_results_of_the_table_written_out():
    plain = {
        "building_type": ["URML-pre", "URML-low", "C3M-low", "C1L-moderate"],
        "buildings": [7.5, 2.5, 20, 30],
        "area_m2": [600, 200, 10_000, 6000],
        "value": [6e5, 2e5, 12e6, 9e6],
        "residents": [15, 5, 240, 150],
    }
    region = {"exposure": pd.DataFrame(plain).assign(lon=23.7, lat=38.0, vs30=450)}
    expected = lossengine.run(lossengine.Scenario(region=region, **HAZARD))
    pd.testing.assert_frame_equal(run().tables["summary"], expected.tables["summary"])


@pytest.mark.parametrize(
    ("census", "rules", "message"),
    [
        ({"Περίοδος": ["1", "1981-1990", "1990"]}, {}, "'1981-1990' matches no rule"),
        ({}, {"Περίοδος": ["", "", "-1995", "1985+"]}, "matches the rules in rows"),
        ({"Όροφοι": ["1", "3-5", "2"]}, {}, "anything from C3L-low to C3M-low"),
        ({}, {"share": [0.7, 0.2, 1, 1]}, "add to 0.9"),
        ({"value": [1, 1, 1]}, {}, "value is already given"),
        ({}, {"Χρήση": ["a"] * 4}, "no such column"),
    ],
)
def test_what_is_in_doubt_is_refused(census, rules, message):
    with pytest.raises(lossengine.InputError, match=message):
        run(CENSUS | census, RULES | rules)


def test_nrml_fragility_brings_its_states_and_unknown_material_is_counted(tmp_path):
    (tmp_path / "f.xml").write_text(
        '<nrml><fragilityModel lossCategory="structural"><limitStates>ds1 ds2</limitStates>'
        '<fragilityFunction id="T" format="discrete"><imls imt="PGA">0.001 9</imls>'
        '<poes ls="ds1">0.5 0.5</poes><poes ls="ds2">0.2 0.2</poes>'
        "</fragilityFunction></fragilityModel></nrml>"
    )
    rows = pd.DataFrame({"taxonomy": ["UNK/RES", "CR/H:2"], "buildings": [10, 30]})
    keys = {"region": {"exposure": rows.assign(lon=23.7, lat=38.0, vs30=450)}, **HAZARD}
    mapping = rows[["taxonomy"]].assign(risk_id="T", weight=1)
    own = {"fragility": [tmp_path / "f.xml"], "mapping": mapping}
    summary = lossengine.run(
        lossengine.Scenario(**keys, vulnerability=own, costs={"ratios": [0.1, 1]})
    ).tables["summary"]
    assert summary.set_index("quantity")["mean"]["buildings_ds1"] == pytest.approx(0.3 * 40)
    doubts = lossengine.run(lossengine.Scenario(**keys)).info["warnings"]
    assert any("25.0% of the exposure, by buildings, is of unknown" in each for each in doubts)
