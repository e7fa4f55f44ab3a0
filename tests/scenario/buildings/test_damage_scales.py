"""The user's own damage states and tabulated fragility, against hand calculations."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm
from towns import means, run, shaken, town

import lossengine

GRADES = ["d1", "d2", "d3", "d4", "d5"]
MEDIANS, BETAS = [0.1, 0.2, 0.35, 0.5, 0.8], [0.6, 0.6, 0.55, 0.55, 0.5]
RATIOS, DEATHS_PCT = [0.02, 0.1, 0.35, 0.75, 1.0], [0, 0, 0.01, 0.5, 10]
FIVE = {"vulnerability": {"states": GRADES}, "costs": {"ratios": RATIOS}}


def types(states=GRADES, column="sa06_g", medians=MEDIANS, betas=BETAS, **more):
    row = {"building_type": "own"} | more
    for state, median, beta in zip(states, medians, betas, strict=True):
        row |= {f"{state}_{column}": median, f"{state}_beta": beta}
    return pd.DataFrame([row])


def five(table=None, **keys):
    own = {"states": GRADES, "types": types() if table is None else table}
    return FIVE | {"vulnerability": own} | keys


def by_hand(level, medians=MEDIANS, betas=BETAS):
    return -np.diff(norm.cdf(np.log(level / np.array(medians)) / betas), prepend=1, append=0)


def test_five_states_in_sa06_agree_with_a_hand_calculation():
    rates = {
        f"indoor_{s}_{n}_pct": d
        for s, d in zip(GRADES, DEATHS_PCT, strict=True)
        for n in (1, 2, 3, 4)
    }
    rows = {"value": 1e6, "buildings": 40, "occupants_night": 200}
    results = shaken(["own"], {"sa06_g": [0.4]}, rows=rows, **five(types(**rates)))
    chances, columns = by_hand(0.4), [f"p_{state}" for state in ("none", *GRADES)]
    assert results.damage[columns].iloc[0].tolist() == pytest.approx(chances, abs=2e-5)
    place = results.geounits.iloc[0]
    assert place["buildings_d5"] == pytest.approx(40 * chances[5], rel=2e-4)
    assert place["sa06_g"] == 0.4
    for found in (place, means(results)):
        assert found["loss"] == pytest.approx(1e6 * chances[1:] @ RATIOS, rel=1e-4)
        assert found["deaths_night"] == pytest.approx(2 * chances[1:] @ DEATHS_PCT, rel=2e-4)
    assert results.info["damage_states"] == GRADES
    assert "p_slight" not in results.geounits


@pytest.mark.parametrize("count", [2, 3, 4, 6, 8])
def test_any_number_of_states_with_costs_per_m2(count):
    states, medians = [f"s{n}" for n in range(count)], np.geomspace(5, 80, count)
    per_m2 = np.linspace(100, 900, count)
    costs = pd.DataFrame([{"building_type": "own"} | dict(zip(states, per_m2, strict=True))])
    own = {"states": states, "types": types(states, "pgv_cm_s", medians, [0.5] * count)}
    results = shaken(
        ["own"], {"pgv_cm_s": [30]}, rows={"area_m2": 10}, vulnerability=own, costs={"file": costs}
    )
    assert means(results)["loss"] == pytest.approx(
        10 * by_hand(30, medians, 0.5)[1:] @ per_m2, 1e-4
    )


def test_a_model_gives_the_measure_that_the_types_use():
    settings = town(3, ["own"], gmpe={"model": "boore_2014", "site": "surface"}) | five()
    results = run(settings)
    sites = results.ground_motion.assign(
        mag=6.8, rake=90, rjb=lambda t: t["rjb_km"], vs30=settings["geounits"]["vs30"]
    )
    expected = lossengine.predict_ground_motion(
        "boore_2014", sites[["mag", "rake", "rjb", "vs30"]], measures=["sa06"]
    )["sa06_g"]
    assert results.geounits["sa06_g"].tolist() == pytest.approx(expected.tolist())
    assert results.damage["p_d3"].tolist() == pytest.approx(
        [by_hand(x)[3] for x in expected], abs=2e-5
    )


def test_curves_that_cross_give_no_negative_chance():
    crossing = five(types(betas=[0.2, 1.2, 0.2, 1.5, 0.3]))
    damage = shaken(["own"] * 40, {"sa06_g": np.geomspace(0.005, 4, 40)}, **crossing).damage
    chances = damage.filter(regex="^p_")
    assert (chances >= 0).all(axis=None)
    assert chances.sum(axis=1).tolist() == pytest.approx([1] * 40)


TABULATED = pd.DataFrame(
    {
        "building_type": "own",
        "measure": "mmi",
        "level": [6, 8, 10],
        "light": [0.02, 0.6, 1.0],
        "ruined": [0.0, 0.1, 0.5],
    }
)


def tabulated(table=TABULATED):
    own = {"states": ["light", "ruined"], "fragility": table}
    return {"vulnerability": own, "costs": {"ratios": [0.2, 1]}}


def test_tabulated_fragility_is_straight_between_levels_and_exact_on_them():
    results = shaken(["own"] * 5, {"mmi": [5.9, 6, 7, 8, 11]}, **tabulated())
    assert results.damage["p_light"].tolist() == pytest.approx([0, 0.02, 0.26, 0.5, 0.5], abs=1e-6)
    assert results.damage["p_ruined"].tolist() == pytest.approx([0, 0, 0.05, 0.1, 0.5], abs=1e-6)
    assert "last level of the tabulated curves of own" in " ".join(results.warnings)


def test_tabulated_fragility_in_displacement_takes_the_curve_from_the_type_table():
    table = TABULATED.assign(measure="sd_m", level=[0, 0.02, 0.2], light=[0, 0.6, 1])
    settings = tabulated(table)
    settings["vulnerability"]["types"] = pd.DataFrame({"building_type": ["own"], "like": "C1L-low"})
    damage = shaken(["own"], {"sa03_g": [0.8], "sa10_g": [0.4]}, **settings).damage.iloc[0]
    assert 0.02 < damage["sd_m"] < 0.2
    assert damage["p_ruined"] == pytest.approx(0.1 + 0.4 * (damage["sd_m"] - 0.02) / 0.18, rel=1e-4)


def test_a_vulnerability_index_gives_all_five_grades():
    table = pd.DataFrame(
        [{"building_type": "own", "vulnerability_index": 0.8, "distribution": "binomial"}]
    )
    share = 0.5 * (1 + np.tanh((9 + 6.25 * 0.8 - 13.1) / 2.3))
    damage = shaken(["own"], {"mmi": [9]}, **five(table)).damage
    assert damage["p_d5"][0] == pytest.approx(share**5, rel=2e-3)


def test_rates_for_other_consequences_follow_the_scale():
    weights = pd.DataFrame({"dwelling": ["single_family", "multi_family"]})
    weights[[f"{state}_fraction" for state in GRADES]] = [0, 0, 0.5, 1, 1]
    settings = five(rates={"shelter_displacement_weights": weights})
    found = means(shaken(["own"], {"sa06_g": [0.4]}, rows={"dwellings": 10}, **settings))
    assert found["uninhabitable_dwellings"] == pytest.approx(by_hand(0.4)[3:] @ [5, 10, 10], 1e-4)


def test_hazus_rates_are_not_lent_to_another_scale():
    rows = {"occupants_night": 100, "area_m2": 1e3}
    results = shaken(["own"], {"sa06_g": [0.4]}, rows=rows, **five(types(like="C1L-low")))
    assert not results.geounits.filter(regex="deaths|debris|displaced").size
    assert "indoor_d5_4_pct" in " ".join(results.warnings)


@pytest.mark.parametrize(
    ("used", "changes", "words"),
    [
        (["own", "W1-low"], {}, "different damage scales.*W1-low with slight"),
        (["own"], {"costs": None}, "costs: give 5 ratios"),
        (["own"], {"costs": {"ratios": [0.1, 0.2, 0.5, 1]}}, "give 5 ratios"),
        (["own"], {"costs": {"model": "hazus"}}, "Hazus's four damage states"),
        (["own"], {"vulnerability": {"types": types()}}, r'states = \["d1", "d2"'),
        (["own"], {"vulnerability": {"states": ["d1"]}}, "2 to 8 different states"),
        (["own"], {"vulnerability": {"states": ["none", "d1"]}}, "always there"),
        (["own"], five(types(medians=[0.1, 0.3, 0.2, 0.5, 1])), "row 2, d3_sa06_g: the d3 thr"),
        (["own"], five(types(column="sa20_g")), r"need Sa\(2.0 s\)"),
        (["own"], tabulated(TABULATED.assign(light=[0.02, 0.5, 0.2])), "row 4, ruined.*or worse"),
        (["own"], tabulated(TABULATED.drop(columns="ruined")), "ruined: this column is missing"),
    ],
)
def test_refusals(used, changes, words):
    motion = {name: [0.4] * len(used) for name in ("sa03_g", "sa06_g", "sa10_g")}
    with pytest.raises(lossengine.InputError, match=words):
        shaken(used, motion, **five() | changes)


def test_a_period_outside_the_models_table_is_refused_by_name():
    settings = town(2, ["own"], gmpe={"model": "ambraseys_1996"}) | five(types(column="sa30_g"))
    with pytest.raises(lossengine.InputError, match=r"ambraseys_1996 does not give Sa\(3.0 s\)"):
        run(settings)


def test_explain_and_plot_types_follow_the_scale():
    results = shaken(["own"], {"sa06_g": [0.4]}, **five())
    explained = lossengine.explain(results.scenario, "g0", "own")
    assert explained.points["p_d4"][0] == pytest.approx(by_hand(0.4)[4])
    assert "D5" in str(explained)
    assert len(explained.plot()[1].get_legend().get_texts()) == 5
    assert [ax.get_title() for ax in lossengine.plot_types(types()).axes] == list(
        map(str.upper, GRADES)
    )
