"""A plan, against plain runs of the town before and after."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from towns import run, town

import lossengine
from lossengine.engine.workers import chunks
from lossengine.errors import InputError
from lossengine.planning import tables

pytestmark = pytest.mark.filterwarnings("ignore::lossengine.InputWarning")
FAULT = {"name": "F", "trace": [[22.9, 38.0], [23.2, 38.1]], "dip": 60, "rake": -90}
FAULT |= {"recurrence": "characteristic", "magnitude": 6.6, "rate_per_year": 0.01}
FAULT |= {"upper_depth_km": 0, "lower_depth_km": 14}
ONCE = town(4, ["C3L-low", "URML-pre"])
ANNUAL = ONCE | {"rupture": None, "source_model": {"faults": [FAULT]}}
OPTIONS = pd.DataFrame(
    {
        "building_type": ["URML-pre", "urml*", "C3L-low"],
        "becomes": ["RM1L-low", "C2L-high", "C2L-high"],
        "cost_ratio": [0.1, 0.3, None],
        "cost_per_m2": [None, None, 200],
    }
)


@pytest.fixture(autouse=True)
def few_budgets(monkeypatch):
    monkeypatch.setattr(tables, "_MOST_BUDGETS", 1)


def plan(study=ANNUAL, options=OPTIONS, budget=2e7, **keys):
    return lossengine.plan(lossengine.Scenario(**study), options, budget=budget, **keys)


def one(old, new, **cost):
    return pd.DataFrame({"building_type": [old], "becomes": new, **(cost or {"cost_ratio": 0.1})})


def test_each_figure_is_that_of_two_plain_runs():
    study = ANNUAL | {"results": {"itemised": True}}
    before = run(study).damage
    after = run(study, exposure=study["exposure"].assign(building_type="C2L-high")).damage
    rows = plan(discount_rate=0.07).rows.query("becomes == 'C2L-high'")
    deaths = [f"annual_deaths_{time}" for time in ("night", "day", "transit")]
    lives, loss = (
        (before[deaths] - after[deaths]).mean(axis=1),
        before["annual_loss"] - after["annual_loss"],
    )
    stock = study["exposure"]
    cost = (0.3 * stock["value"]).where(
        stock["building_type"] == "URML-pre", 200 * stock["area_m2"]
    )
    expected = {"cost": cost, "annual_loss_avoided": loss, "annual_deaths_avoided": lives}
    expected |= {"benefit_cost_ratio": 13.8007 * loss / cost, "cost_per_life": cost / (50 * lives)}
    for column, values in expected.items():
        np.testing.assert_allclose(rows[column], values, rtol=1e-4, err_msg=column)


def test_the_tables_add_up_and_more_money_buys_no_less(monkeypatch):
    monkeypatch.setattr(tables, "_MOST_BUDGETS", 4)
    found = plan(goal="deaths")
    rows, totals = found.rows, found.summary.set_index("quantity")["value"]
    at_budget = found.frontier.set_index("budget").loc[2e7]
    for name, of_places in (("cost", "retrofit_cost"), ("annual_deaths_avoided",) * 2):
        total = rows[name] @ rows["chosen"]
        assert [totals[name], at_budget[name], found.geounits[of_places].sum()] == pytest.approx(
            [total] * 3
        )
    assert (found.frontier["cost"] <= found.frontier["budget"] * (1 + 1e-9)).all()
    assert found.frontier["annual_deaths_avoided"].is_monotonic_increasing
    assert (
        totals["annual_deaths_avoided"]
        >= plan().frontier.set_index("budget").loc[2e7, "annual_deaths_avoided"]
    )


@pytest.mark.parametrize("study", [ONCE, ANNUAL])
def test_a_choice_holds_in_the_branches_whose_own_plans_have_it(study):
    costs = {(0.02, 0.1, 0.5, 1.0): 0.6, (0.3, 0.6, 0.9, 1.0): 0.4}
    models = {"boore_2014": 0.7, "akkar_2014_rjb": 0.3}
    tree = {
        "gmpe": [{"model": name, "weight": weight} for name, weight in models.items()],
        "costs": [
            {"name": str(weight), "ratios": list(each), "weight": weight}
            for each, weight in costs.items()
        ],
    }
    expected = sum(
        models[name]
        * costs[each]
        * (
            plan(study | {"gmpe": {"model": name}, "costs": {"ratios": list(each)}}).rows["chosen"]
            > 0
        )
        for name in models
        for each in costs
    )
    assert expected.between(0.1, 0.9).any()
    np.testing.assert_allclose(plan(study | tree).rows["chosen_in_branches"], expected)


def test_one_earthquake_ranks_by_what_is_avoided_and_has_no_ratio():
    rows = plan(ONCE).rows
    assert not {"benefit_cost_ratio", "cost_per_life", "annual_loss_avoided"} & {*rows}
    assert rows.sort_values("rank")["loss_avoided"].is_monotonic_decreasing


def test_row_order_and_chunks_change_nothing(monkeypatch):
    study = ANNUAL | {"exposure": ANNUAL["exposure"].rename_axis("id").reset_index()}
    expected = plan(study).rows.set_index(["id", "becomes"]).sort_index()
    monkeypatch.setattr(chunks, "CHUNK_ASSETS", 1)
    found = plan(study | {"exposure": study["exposure"][::-1]}).rows
    pd.testing.assert_frame_equal(
        found.set_index(["id", "becomes"]).sort_index(), expected, check_exact=True
    )


def test_a_retrofit_of_nothing_keeps_its_class_s_own_costs():
    same = {"building_type": "same", "model": "retrofit", "of": "URML-pre", "strength_factor": 1}
    mapping = pd.DataFrame({"class": ["school"], "building_type": "URML-pre"})
    costs = {
        f"{s}_per_m2": [c]
        for s, c in zip(
            ("slight", "moderate", "extensive", "complete"), (9, 90, 500, 900), strict=True
        )
    }
    study = town(
        2, ["school"], vulnerability={"types": lossengine.derive(same), "mapping": mapping}
    )
    found = plan(
        study | {"costs": {"file": pd.DataFrame({"building_type": "school", **costs})}},
        one("school", "same"),
    )
    assert found.rows[["loss_avoided", "deaths_avoided", "chosen"]].eq(0).all(axis=None)
    np.testing.assert_allclose(found.rows["cost"], 90 * study["exposure"]["area_m2"])
    assert "options, row 2: 'same' avoids nothing in any row. Check the type." in found.warnings


@pytest.mark.parametrize(
    ("options", "doubt"),
    [
        (one("C3L-low", "URML-pre"), "'URML-pre' makes 4 exposure row(s)"),
        (one("C3L-low", "C2L-high-pga"), "modelled by fragility in shaking"),
    ],
)
def test_a_doubtful_option_is_flagged(options, doubt):
    assert doubt in " ".join(plan(ONCE, options).warnings)


@pytest.mark.parametrize(
    ("options", "keys", "reason"),
    [
        (one("C3L-lo", "C2L-high"), {}, "row 2, building_type: .* matches no row .* 'C3L-low'"),
        (one("C3L-low", "C2L-hihg"), {}, "row 2, becomes: .* Did you mean 'C2L-high'"),
        (one("C3L-low", "C2L-high", cost_ratio=None), {}, "row 2: the option has no cost"),
        (one("C3L-low", "C2L-high", cost_ratio=0), {}, "is not above zero"),
        (one("C3L-low", "C2L-high", cost_ratio=25), {}, "is above 3"),
        (pd.concat([OPTIONS] * 2), {}, "this type too"),
        (OPTIONS, {"budget": -1}, "budget: -1 is not an amount"),
        (OPTIONS, {"goal": "death"}, "Did you mean 'deaths'"),
    ],
)
def test_a_faulty_plan_is_refused_with_the_reason(options, keys, reason):
    with pytest.raises(InputError, match=reason):
        plan(ONCE, options, **keys)


def test_no_money_buys_nothing():
    found = plan(ONCE, budget=0)
    assert not found.rows["chosen"].any()
    assert "The budget pays for no option" in found.warnings[0]


def test_it_writes_tables_a_layer_and_a_page_in_which_text_stays_text(tmp_path):
    found = plan(options=OPTIONS.assign(description="<b>Walls</b>"))
    folder = found.write(tmp_path / "plan")
    layer = gpd.read_file(folder / "plan.gpkg", layer="geounits")
    rows = pd.read_csv(folder / "rows.csv")
    assert layer["retrofit_cost"].sum() == pytest.approx(rows["cost"] @ rows["chosen"])
    for page in ((folder / "plan.html").read_text(encoding="utf-8"), found._repr_html_()):
        assert "<b>Walls" not in page
        assert "&lt;b&gt;Walls" in page


def maps(*keys):
    places = ONCE["geounits"][["geounit"]]
    shaking = [
        {"file": places.assign(sa03_g=[0.9, 0.5, 0.3, 0.2] * scale, sa10_g=0.2 * scale), **more}
        for scale, more in zip((np.ones(4), np.full(4, 2.0)), keys, strict=False)
    ]
    return {
        "rupture": None,
        "gmpe": None,
        "shaking": [each | {"site": "surface"} for each in shaking],
    }


MIXED = pd.DataFrame({"class": "URML-pre", "building_type": ["URML-pre", "C2L-high"], "share": 0.5})
OTHER_STUDIES = {
    "maps with return periods": maps({"return_period_years": 100}, {"return_period_years": 475}),
    "Hazus costs": {"costs": {"model": "hazus"}},
    "a mixed class": {"vulnerability": [{"name": "a", "mapping": MIXED}, {"name": "b"}]},
}


@pytest.mark.parametrize("keys", OTHER_STUDIES.values(), ids=OTHER_STUDIES)
def test_other_studies_avoid_what_a_second_run_does(keys):
    study = ONCE | keys
    after = run(study, exposure=study["exposure"].replace("URML-pre", "C2L-high"))
    avoided = run(study).tables["geounits"].filter(regex="^(annual_)?loss$")
    avoided = (avoided - after.tables["geounits"][avoided.columns]).add_suffix("_avoided")
    rows = plan(study, one("URML-pre", "C2L-high")).rows
    np.testing.assert_allclose(rows[avoided.columns], avoided, rtol=1e-4)


def test_a_row_without_shaking_is_blank_and_never_chosen():
    keys = maps({})
    keys["shaking"][0]["file"].loc[0, ["sa03_g", "sa10_g"]] = np.nan
    found = plan(ONCE | keys, one("URML-pre", "C2L-high"), budget=1e12)
    assert list(found.rows["chosen"]) == [0, 1, 1, 1]
    assert np.isnan([found.rows["loss_avoided"][0], found.geounits["retrofit_cost"][0]]).all()
    assert "does not cover 2 exposure row" in " ".join(found.warnings)
