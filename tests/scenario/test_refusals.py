"""A scenario that cannot give a sound number is refused while it is read, before any computing."""

import pandas as pd
import pytest
from towns import QUAKE, STATES, town

import lossengine

TOWN = town()
PGA_ONLY = {"file": TOWN["geounits"][["geounit"]].assign(pga_g=0.2), "site": "rock"}
MAP = {"rupture": None, "gmpe": None, "shaking": PGA_ONLY}
BARE = {
    "building_type": "own",
    "dy_m": 0.01,
    "ay_g": 0.2,
    "du_m": 0.1,
    "au_g": 0.3,
    "damping_pct": 5,
}
BARE |= {f"{state}_sd_m": 0.01 * 2**n for n, state in enumerate(STATES[1:])}
BARE |= {f"{state}_beta": 0.7 for state in STATES[1:]}


def own(**cells):
    exposure = TOWN["exposure"].assign(building_type="own")
    return {"exposure": exposure, "vulnerability": {"types": pd.DataFrame([BARE | cells])}}


def mapping(*shares):
    rows = {"class": "C3L-low", "building_type": ["C1L-low", "C2L-low"], "share": shares}
    return {"vulnerability": {"mapping": pd.DataFrame(rows)}}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"exposure": TOWN["exposure"].assign(occupancy="RES9"), "costs": {"model": "hazus"}},
            "'RES9' has no Hazus costs",
        ),
        (
            {
                "exposure": TOWN["exposure"].assign(occupancy="barn"),
                "casualties": {"model": "hazus"},
            },
            "occupancy 'barn'",
        ),
        (
            {"exposure": TOWN["exposure"].drop(columns="occupancy"), "costs": {"model": "hazus"}},
            "need an occupancy",
        ),
        (own() | {"method": {"model": "csm"}}, "csm needs kappa_short.*own"),
        (own() | {"costs": {"model": "hazus"}}, "non-structural fragility, which own lack"),
        (own() | {"casualties": {"model": "basic"}}, "own lack indoor casualty rates"),
        (own(moderate_sd_m=0.005), "moderate_sd_m.*Thresholds must rise"),
        (own(dy_m=0.9, du_m=4.0), "centimetres"),
        (own(like="C3L-lo"), "Did you mean 'C3L-low'"),
        (own(damping_pct=0.05), "damping_pct"),
        (MAP, "sa03"),
        (
            MAP | {"spectrum": {"model": "ec8-1"}, "method": {"model": "csm", "duration": None}},
            "csm takes the duration",
        ),
        ({"geounits": TOWN["geounits"].drop(columns="vs30")}, "the ground is not described"),
        ({"shaking": PGA_ONLY}, "rupture and shaking"),
        ({"rupture": None}, "there is no earthquake"),
        ({"gmpe": None}, "needs a ground-motion model"),
        ({"spectrum": {"model": "EC8"}}, "Use one of: ibc-2006, ec8-1, ec8-2"),
        ({"geounits": TOWN["geounits"].rename(columns={"geounit": "code"})}, "geounit_columns = "),
        ({"geounits": TOWN["geounits"].rename(columns={"lon": "X", "lat": "Y"})}, "{ lon = "),
        ({"method": {"model": "madras"}}, "Did you mean 'madrs'"),
        ({"method": {"model": "n2", "behaviour": "A"}}, 'an option of model = "atc40"'),
        ({"method": [{"model": "n2"}, {"model": "n2"}]}, "two branches are called 'n2'"),
        ({"rupture": [QUAKE | {"weight": 1}, QUAKE]}, "this one has none"),
        ({"methods": {}}, "Did you mean 'method'"),
        ({"costs": {"ratios": [0.5, 0.1, 0.6, 1]}}, "four ratios that rise"),
        ({"format": 2}, "Upgrade lossengine"),
        ({"soil": {"file": pd.DataFrame({"geounit": ["g0"], "vs30": 300})}}, "List every geounit"),
        (mapping(0.5, 0.4), "add to 0.9"),
        (
            MAP
            | {"spectrum": {"model": "ec8-1"}, "exposure": TOWN["exposure"][:4]}
            | {"shaking": PGA_ONLY | {"file": PGA_ONLY["file"][1:]}},
            "covers no geounit that has buildings",
        ),
    ],
)
def test_refused_by_name(changes, message):
    with pytest.raises(lossengine.InputError, match=message):
        lossengine.Scenario(**TOWN | changes)


def test_a_type_without_rates_runs_and_says_what_is_left_out():
    results = lossengine.run(lossengine.Scenario(**TOWN | own()))
    assert "deaths_night" not in results.geounits
    assert any("no casualties" in warning and "own" in warning for warning in results.warnings)


@pytest.mark.parametrize(
    ("key", "columns"),
    [("mapping", ["class", "building_type"]), ("types", ["building_type", "like"])],
)
def test_a_misspelt_row_does_not_leave_the_built_in_type_unseen(key, columns):
    def warnings(name):
        table = pd.DataFrame([(name, "RM1L-moderate")], columns=columns)
        scenario = lossengine.Scenario(**TOWN, vulnerability={key: table})
        return " ".join(lossengine.run(scenario).warnings)

    assert "URML_pre match nothing" in warnings("URML_pre")
    assert "match nothing" not in warnings("urml-pre")


def test_replace_leaves_the_first_scenario_and_the_users_tables_alone():
    exposure = TOWN["exposure"].copy()
    scenario = lossengine.Scenario(**TOWN | {"exposure": exposure})
    before = lossengine.run(scenario).summary
    doubled = lossengine.run(
        scenario.replace(exposure=exposure.assign(value=2 * exposure["value"]))
    )
    assert doubled.summary["mean"][1] == pytest.approx(2 * before["mean"][1])
    pd.testing.assert_frame_equal(exposure, TOWN["exposure"])
    exposure.loc[:, "value"] = 1.0
    pd.testing.assert_frame_equal(lossengine.run(scenario).summary, before)
    pd.testing.assert_frame_equal(lossengine.run(scenario.replace(name="other")).summary, before)
