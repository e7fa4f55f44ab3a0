"""Casualties, debris, shelter, time and cost, against hand calculations from the Hazus tables."""

from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
from towns import CHANCES, STATES, means, run, shaken, town

import lossengine
from lossengine.buildings.libraries.registry import built_in_type
from lossengine.bundled import parameter_rows
from lossengine.consequences.rates import LAYOUTS

TONNE = 0.90718474
# Unreinforced masonry that 0.3 g leaves 20 % slight, 30 % moderate, 25 % extensive, 15 % complete.
MASONRY = {"building_type": "masonry", "like": "URML-pre-pga"} | {
    column: value
    for state, reached in zip(STATES[1:], (0.90, 0.70, 0.40, 0.15), strict=True)
    for column, value in (
        (f"{state}_pga_g", 0.3 * np.exp(-0.6 * NormalDist().inv_cdf(reached))),
        (f"{state}_beta", 0.6),
    )
}
POOLS = dict.fromkeys(
    ["nres", "dres", "comw", "indw", "grade", "college", "hotel", "visit", "comm"], 0
)


def masonry(rows=None, geounits=None, own=None, **settings):
    types = {"types": pd.DataFrame([MASONRY | (own or {})])}
    return shaken(
        ["masonry"], {"pga_g": [0.3]}, rows=rows, geounits=geounits, vulnerability=types, **settings
    )


def test_fragility_in_pga_needs_no_capacity_curve():
    damage = masonry().damage
    np.testing.assert_allclose(damage[CHANCES].iloc[0], [0.10, 0.20, 0.30, 0.25, 0.15], atol=1e-5)
    assert damage["mdr"][0] == pytest.approx(0.2 * 0.02 + 0.3 * 0.1 + 0.25 * 0.5 + 0.15, abs=1e-5)
    assert damage[["sd_m", "past_ultimate"]].isna().all(axis=None)


def test_types_with_and_without_curves_mix_freely():
    names, motion = ["C3L-low", "C3L-low-pga"], {"pga_g": 0.3, "sa03_g": 0.7, "sa10_g": 0.4}
    mixed = shaken(names, {name: [g] * 2 for name, g in motion.items()}).damage["mdr"]
    alone = [shaken([n], {name: [g] for name, g in motion.items()}).damage["mdr"][0] for n in names]
    assert mixed.tolist() == alone


def test_hazus_casualties_from_the_population_pools():
    people = POOLS | {"dres": 10_000, "population": 0}
    results = masonry({"occupancy": "RES1"}, people, casualties={"model": "hazus"})
    day = results.casualties.set_index("time").loc["day"]
    indoors = np.array([146.475, 45.9375, 6.0821, 11.9884])
    outdoors = np.array([21.2625, 7.1888, 1.3554, 2.0304])
    np.testing.assert_allclose(
        [day[f"outdoor_severity_{n}"] for n in (1, 2, 3, 4)], outdoors, rtol=1e-3
    )
    np.testing.assert_allclose(
        [day[f"severity_{n}"] for n in (1, 2, 3, 4)], indoors + outdoors, rtol=1e-3
    )
    assert means(results)["deaths_night"] == 0


def test_hazus_casualties_from_occupants_add_those_outdoors():
    results = masonry({"occupancy": "RES1", "occupants_day": 5250}, casualties={"model": "hazus"})
    assert means(results)["deaths_day"] == pytest.approx(11.9884 + 2.0304, rel=1e-3)
    assert "deaths_night" not in means(results)


def test_people_indoors_and_outdoors_do_not_pass_the_population():
    results = masonry({"occupancy": "RES1"}, {"population": 1000}, casualties={"model": "hazus"})
    expected = 900 * 11.9884 / 5250 + 100 * 2.0304 / 2250
    assert means(results)["deaths_day"] == pytest.approx(expected, rel=1e-3)


def test_occupants_that_displace_other_inputs_are_explained():
    results = masonry({"occupants_night": 10}, {"population": 50}, casualties={"indoor_day": 0.5})
    assert any("occupants, not indoor_day" in warning for warning in results.warnings)
    assert any("no occupants_day" in note for note in results.info["assumptions"])


def test_buildings_with_no_area_are_reported():
    settings = town()
    settings["exposure"].loc[:1, "area_m2"] = 0.0
    settings["exposure"].loc[0, ["value", "buildings"]] = 0
    assert any("1 exposure row(s) have buildings" in each for each in run(settings).warnings)


def test_basic_casualties_follow_the_time_of_day():
    per_person = 11.9884 / 5250
    found = means(masonry(geounits={"population": 1000}, casualties={"indoor_day": 0.5}))
    for time, indoors in (("night", 980), ("day", 500), ("transit", 360)):
        assert found[f"deaths_{time}"] == pytest.approx(indoors * per_person, rel=1e-3)
    assert found["injured_day"] == pytest.approx(
        500 * (146.475 + 45.9375 + 6.0821) / 5250, rel=1e-3
    )


def test_a_types_own_collapse_rate_replaces_the_built_in_one():
    found = means(masonry({"occupants_night": 1000}, own={"collapse_pct": 100}))
    assert found["deaths_night"] == pytest.approx(
        10 * (0.3 * 0.001 + 0.25 * 0.002 + 0.15 * 10), rel=1e-3
    )


def test_debris_in_tonnes():
    found = means(masonry({"area_m2": 100_000 * 0.3048**2}))
    assert found["debris_brick_wood_t"] == pytest.approx((1303.75 + 317.625) * TONNE, rel=1e-3)
    assert found["debris_concrete_steel_t"] == pytest.approx((895.85 + 101.0) * TONNE, rel=1e-3)
    assert found["debris_t"] == pytest.approx(2618.225 * TONNE, rel=1e-3)


def test_displacement_and_shelter():
    classes = [
        (row["category"], row["class"]) for row in parameter_rows("hazus/shelter_factors.csv")
    ]
    shares = {
        f"{c}_{name}": 20 * (c == "income") for c, name in classes if c in ("income", "ethnicity")
    }
    shares |= {"ethnicity_white": 60, "ethnicity_black": 20, "ethnicity_hispanic": 20}
    place = pd.DataFrame(
        [{"geounit": "a", "lon": 0, "lat": 0, "population": 2375, "households": 950} | shares]
    )
    homes = {"geounit": "a", "building_type": "masonry", "value": 1, "occupancy": ["RES1", "RES3A"]}
    results = run(
        {"geounits": place, "exposure": pd.DataFrame(homes | {"dwellings": [600, 400]})},
        shaking={"file": pd.DataFrame({"geounit": ["a"], "pga_g": 0.3}), "site": "surface"},
        vulnerability={"types": pd.DataFrame([MASONRY])},
    )
    expected = {
        "uninhabitable_dwellings": 240,
        "displaced_households": 228,
        "displaced_people": 570,
        "shelter_people": 191.21,
    }
    assert means(results)[list(expected)].to_dict() == pytest.approx(expected, rel=1e-3)


def test_repair_and_recovery_time():
    found = means(masonry({"occupancy": "RES3A"}))
    assert (found["repair_days"], found["recovery_days"]) == pytest.approx((76, 302), rel=1e-3)


def test_own_ratios_and_a_cost_table_by_occupancy():
    ratios = {"ratios": [0.05, 0.2, 0.6, 0.9]}
    assert means(masonry({"value": 1e6}, costs=ratios))["loss"] == pytest.approx(355_000, rel=1e-4)
    costs = pd.DataFrame(
        [("masonry", None, 1, 2, 3, 4), ("masonry", "school", 10, 100, 400, 1000)],
        columns=["building_type", "occupancy", *(f"{state}_per_m2" for state in STATES[1:])],
    )
    found = means(masonry({"area_m2": 100, "occupancy": "school"}, costs={"file": costs}))
    assert (found["loss"], found["mdr"]) == pytest.approx((28_200, 0.282), rel=1e-4)
    misspelt = masonry({"area_m2": 100, "occupancy": "schol"}, costs={"file": costs})
    assert any("school match no exposure row" in warning for warning in misspelt.warnings)


@pytest.mark.parametrize(("row", "is_borrowed"), [("masonry", False), ("URML-pre-pga", True)])
def test_borrowed_costs_are_declared(row, is_borrowed):
    costs = {"building_type": [row]} | {f"{state}_per_m2": [1000] for state in STATES[1:]}
    results = masonry({"area_m2": 100}, costs={"file": pd.DataFrame(costs)})
    assert means(results)["loss"] == pytest.approx(0.9 * 100 * 1000, rel=1e-4)
    assert any("based on: masonry" in each for each in results.info["assumptions"]) == is_borrowed


@pytest.mark.parametrize("magnitude", [5.5, 8.0])
def test_hazus_components_add_up_and_stay_within_the_value(magnitude):
    settings = town(costs={"model": "hazus"})
    table = run(
        settings,
        rupture=settings["rupture"] | {"magnitude": magnitude},
        gmpe=settings["gmpe"] | {"epsilon": 3},
    ).tables["geounits"]
    parts = table[["structural_loss", "nonstructural_drift_loss", "nonstructural_accel_loss"]]
    assert (parts > 0).all(axis=None)
    np.testing.assert_allclose(parts.sum(axis=1), table["loss"], rtol=1e-12)
    assert (table["loss"] < table["value"]).all()
    assert (table["contents_loss"] < table["contents_value"]).all()


def test_strength_lost_past_the_peak_does_not_undo_damage_to_contents():
    curve = {"shape": "bilinear", "dy_m": 0.01, "ay_g": 0.4, "du_m": 0.04, "au_g": 0.05}
    fragility = {"accel_complete_sa_g": 0.4} | {f"accel_{s}_sa_g": 0.01 for s in STATES[1:4]}
    fragility |= {"complete_sd_m": 10, "complete_beta": 0.1}
    types = pd.DataFrame([{"building_type": "t", "like": "URML-pre"} | curve | fragility])
    results = shaken(
        ["t"],
        {"sa03_g": [2.0], "sa10_g": [1.0]},
        rows={"occupancy": "RES1", "contents_value": 1.0},
        costs={"model": "hazus"},
        vulnerability={"types": types},
    )
    # The peak is the median of complete damage; Hazus loses 25 % at extensive, 50 % at complete.
    assert means(results)["contents_loss"] == pytest.approx((0.25 + 0.5) / 2, rel=1e-4)


def test_own_occupancies_that_hold_no_homes_are_named():
    settings = town()
    settings["exposure"]["occupancy"] = ["Industry", "flat", "COM1", "flat"] * 5
    notes = run(settings).info["assumptions"]
    assert any(note.endswith("to hold no homes: Industry.") for note in notes)


def test_all_33_occupancies_have_costs_and_times():
    names = [row["occupancy"] for row in parameter_rows("hazus/occupancies.csv")]
    motion = {"sa03_g": [0.8] * len(names), "sa10_g": [0.5] * len(names)}
    table = shaken(
        ["C2L-low"] * 33, motion, rows={"occupancy": names}, costs={"model": "hazus"}
    ).geounits
    assert (table[["loss", "repair_days", "recovery_days"]] > 0).all(axis=None)


def test_what_the_inputs_cannot_give_is_absent_and_explained():
    settings = town()
    results = run(
        settings,
        geounits=settings["geounits"].drop(columns="population"),
        exposure=settings["exposure"].drop(columns="value"),
    )
    for table in results.tables.values():
        assert not table.filter(regex="loss|deaths").columns.tolist()
    assert results.casualties is None
    assert any("no loss" in warning and "value" in warning for warning in results.warnings)
    assert any("no casualties" in warning for warning in results.warnings)


def test_what_only_some_cost_branches_give_is_left_out_and_explained():
    results = run(town(costs=[{"model": "hazus"}, {"model": "ratios"}]))
    assert not results.geounits.filter(regex="_loss|contents").columns.tolist()
    for words in ("not split into parts", "no contents loss"):
        assert any(words in note for note in results.info["assumptions"])


@pytest.fixture(scope="module")
def planners():
    """A town with the inputs of every Hazus consequence."""
    settings = town(costs={"model": "hazus"}, casualties={"model": "hazus"})
    classes = {
        f"{r['category']}_{r['class']}": 10 for r in parameter_rows("hazus/shelter_factors.csv")
    }
    settings["geounits"] = settings["geounits"].assign(**dict.fromkeys(POOLS, 300), **classes)
    return lossengine.Scenario(**settings)


@pytest.mark.parametrize("name", [name for name in LAYOUTS if name != "impacts"])
def test_every_built_in_rate_table_can_be_replaced(planners, name):
    table = pd.DataFrame(parameter_rows(f"hazus/{name}.csv"))
    before = means(lossengine.run(planners))
    pd.testing.assert_series_equal(
        means(lossengine.run(planners.replace(rates={name: table}))), before
    )
    for column in set(LAYOUTS[name].values) - {"occupancy_group", "category_weight"}:
        table[column] = table[column].astype(float) / 2
    after = means(lossengine.run(planners.replace(rates={name: table})))
    assert (after < before).any()
    assert after.between(before / 4.001, before).all()


@pytest.mark.parametrize(
    ("section", "usual", "option"),
    [
        ("method", {}, {"hysteresis": "bilinear"}),
        ("method", {}, {"hysteresis": "stiffness-degrading"}),
        ("method", {}, {"hysteresis": "strength-degrading"}),
        ("method", {"model": "atc40"}, {"behaviour": "A"}),
        ("method", {"model": "atc40"}, {"behaviour": "C"}),
        ("method", {"model": "csm"}, {"duration": "long"}),
        ("method", {"model": "csm"}, {"duration": "short"}),
        ("method", {"model": "dcm"}, {"performance_level": "life-safety"}),
        ("gmpe", {"model": "boore_atkinson_2008"}, {"site": "surface"}),
        ("gmpe", {"model": "boore_atkinson_2008"}, {"epsilon": 1}),
        ("casualties", {"model": "hazus"}, {"car_share": 0.1}),
        ("casualties", {}, {"model": "hazus"}),
        ("casualties", {}, {"indoor_night": 0.5}),
        ("casualties", {}, {"indoor_transit": 0.5}),
        ("shelter", {}, {"fraction": 0.9}),
        ("costs", {}, {"model": "hazus"}),
    ],
)
def test_every_option_changes_a_result(planners, section, usual, option):
    before, after = (
        means(lossengine.run(planners.replace(**{section: keys})))
        for keys in (usual, usual | option)
    )
    assert (after / before - 1).abs().max() > 1e-3


def test_a_wrecked_building_loses_its_value_and_a_collapsed_one_its_contents():
    rows = {"occupancy": "RES1", "value": 1e6, "contents_value": 5e5}
    motion = {"pga_g": [2], "sa03_g": [5], "sa10_g": [3]}
    found = shaken(["URML-pre"], motion, rows=rows, costs={"model": "hazus"}).geounits.iloc[0]
    wrecked = found["p_complete"]
    assert 0.9 < wrecked < found["loss_ratio"] < 1
    # Half the contents of a wreck are saved, but for the 15 % of URML that collapse.
    least = wrecked * (0.85 * 0.5 + 0.15)
    assert least < found["contents_loss"] / 5e5 < least + (1 - wrecked) * 0.25


def test_hazus_costs_keep_the_bare_formulas_while_the_structure_stands():
    # An elastic C2L-high at 0.1 g / B(7 %), against Hazus's acceleration medians and betas.
    rows = {"occupancy": "RES1", "contents_value": 1.0}
    motion = {"sa03_g": [0.3], "sa10_g": [0.18]}
    found = means(shaken(["C2L-high"], motion, rows=rows, costs={"model": "hazus"}))
    curves = built_in_type("C2L-high").accel_fragility
    z = np.log(0.3 * (5.6 - np.log(7)) / 4 / np.array(curves.medians)) / curves.betas
    reached = [NormalDist().cdf(each) for each in z]
    assert found["contents_loss"] == pytest.approx(
        reached @ np.diff([0, 0.01, 0.05, 0.25, 0.5]), 1e-3
    )


COSTS_PER_M2 = pd.DataFrame(
    [("masonry", 10, 100, 400, 1000)], columns=["building_type", *STATES[1:]]
)


@pytest.mark.parametrize(
    ("costs", "ratios"),
    [
        ({}, [0.01, 0.05, 0.25, 0.85 * 0.5 + 0.15]),
        ({"file": COSTS_PER_M2}, [0.005, 0.05, 0.2, 0.85 * 0.5 + 0.15]),
        ({"contents_ratios": [0, 0.1, 0.3, 0.8]}, [0, 0.1, 0.3, 0.8]),
        ({"file": COSTS_PER_M2, "contents_ratios": [0, 0, 0, 1]}, [0, 0, 0, 1]),
    ],
)
def test_every_cost_model_gives_a_contents_loss(costs, ratios):
    results = masonry({"area_m2": 1, "contents_value": 1000}, costs=costs)
    expected = 1000 * np.dot([0.2, 0.3, 0.25, 0.15], ratios)
    assert means(results)["contents_loss"] == pytest.approx(expected, rel=1e-4)
    is_stated = any("Contents lose half" in note for note in results.info["assumptions"])
    assert is_stated != ("contents_ratios" in costs)


def test_on_another_scale_the_worst_state_loses_all_contents():
    row = {"building_type": "t", "bad_pga_g": 0.001, "gone_pga_g": 0.3}
    own = {"states": ["bad", "gone"], "types": pd.DataFrame([row]).assign(bad_beta=1, gone_beta=1)}
    keys = {"rows": {"contents_value": 1}, "vulnerability": own}
    found = shaken(["t"], {"pga_g": [0.3]}, costs={"ratios": [0.4, 0.9]}, **keys)
    assert means(found)["contents_loss"] == pytest.approx(0.5 * 0.2 + 0.5, rel=1e-4)
    with pytest.raises(lossengine.InputError, match="give 2 contents_ratios"):
        shaken(["t"], {"pga_g": [0.3]}, costs={"ratios": [0, 1], "contents_ratios": [1]}, **keys)
