"""The scatter of a row's loss, its insurance, and fields that are given."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lossengine

FIELDS = 20_000
CURVE = {"building_type": "t", "quantity": "loss", "measure": "pga_g", "level": [0.1, 0.5]}


def run(function, rows=1, exposure=None, pga_g=0.3, vulnerability=None, **sections):
    """Rows worth 1,000 each, under the same shaking in every field."""
    stock = {"geounit": ["a"] * rows, "building_type": "t", "value": 1000.0} | (exposure or {})
    shaking = pd.DataFrame({"geounit": ["a"], "pga_g": pga_g, "pga_sigma": 0.0})
    scenario = lossengine.Scenario(
        geounits=pd.DataFrame({"geounit": ["a"], "lon": 20.0, "lat": 40.0, "vs30": 500}),
        exposure=pd.DataFrame(stock),
        vulnerability=vulnerability or {"functions": pd.DataFrame(CURVE | function)},
        **{"shaking": {"file": shaking, "site": "surface"}, "sampling": {"fields": FIELDS}}
        | sections,
    )
    return lossengine.run(scenario)


def mean(results, quantity):
    return results.summary.set_index("quantity").loc[quantity, "mean"]


@pytest.mark.parametrize(
    ("distribution", "law"),
    [
        ("beta", stats.beta(3, 12)),  # a mean of 0.2 and a cov of 0.5
        ("lognormal", stats.lognorm(np.sqrt(np.log(1.25)), scale=0.2 / np.sqrt(1.25))),
    ],
)
def test_a_row_s_loss_follows_its_distribution(distribution, law):
    results = run({"mean_ratio": [0.1, 0.3], "cov": [0.7, 0.3], "distribution": distribution})
    losses = results.outcomes["loss"]
    assert stats.kstest(losses / 1000, law.cdf).pvalue > 0.001
    assert results.damage["loss"].sum() == pytest.approx(losses.mean())


def test_a_beta_with_a_large_cov_keeps_its_mean():
    losses = run({"mean_ratio": 0.02, "cov": 4}).outcomes["loss"]
    assert losses.mean() == pytest.approx(20, abs=3 * 80 / np.sqrt(FIELDS))
    assert losses.std() == pytest.approx(80, rel=0.06)


def test_tabulated_chances_are_interpolated():
    table = {"mean_ratio": [0.1, 0.7], "ratios": "0 0.5 1", "chances": ["0.8 0.2 0", "0 0.6 0.4"]}
    shares = run(table).outcomes["loss"].round().value_counts(normalize=True)
    assert shares[[0, 500, 1000]].tolist() == pytest.approx([0.4, 0.4, 0.2], abs=0.012)


@pytest.mark.parametrize("distribution", ["beta", "lognormal"])
@pytest.mark.parametrize(
    ("scatter", "std"), [("independent", 300), ("correlated", 900), ("none", 0)]
)
def test_correlation_sets_the_spread_of_nine_rows(distribution, scatter, std):
    function = {"mean_ratio": 0.2, "cov": 0.5, "distribution": distribution}
    results = run(function, 9, sampling={"fields": FIELDS, "loss_scatter": scatter})
    assert results.outcomes["loss"].std() == pytest.approx(std, rel=0.04, abs=1e-6)


def test_insurance_pays_the_drawn_loss_above_the_deductible_up_to_the_limit():
    results = run({"mean_ratio": 0.2, "cov": 0.5}, exposure={"deductible": 150, "limit": 100})
    expected = (results.outcomes["loss"] - 150).clip(0, 100)
    assert results.outcomes["insured_loss"].to_numpy() == pytest.approx(expected, abs=1e-3)
    assert results.damage["insured_loss"].sum() == pytest.approx(expected.mean(), rel=1e-5)


def test_a_type_with_states_is_paid_state_by_state():
    chances = {"slight": 0.8, "moderate": 0.5, "extensive": 0.2, "complete": 0.1}
    curves = pd.DataFrame(CURVE | chances).drop(columns="quantity")
    terms = {"deductible": [50, 0], "limit": [600, 0]}
    results = run({}, 2, terms, vulnerability={"fragility": curves}, sampling=None)
    # The states cost 20, 100, 500 and 1,000, and so pay 0, 50, 450 and 600.
    assert mean(results, "insured_loss") == pytest.approx(0.3 * 50 + 0.1 * 450 + 0.1 * 600)


def test_structural_and_nonstructural_loss_add_up():
    parts = [
        pd.DataFrame(CURVE | {"quantity": f"{name}_loss", "mean_ratio": ratio})
        for name, ratio in (("structural", 0.1), ("nonstructural", 0.5))
    ]
    values = {"structural_value": 400, "nonstructural_value": 600}
    results = run({}, 1, values, vulnerability={"functions": pd.concat(parts)}, sampling=None)
    assert mean(results, "loss") == pytest.approx(40 + 300)
    assert results.damage["mdr"].tolist() == pytest.approx([0.34])


def test_given_events_give_a_hand_calculated_annual_loss(tmp_path):
    events = pd.DataFrame({"geounit": "a", "event": ["x", "y"], "pga_g": [0.3, 0.5]})
    shaking = {"file": events, "site": "surface", "events": 3, "years": 100}
    annual = {"return_periods_years": [10, 50, 100]}
    results = run({"mean_ratio": [0, 0.4]}, shaking=shaking, sampling=None, annual=annual)
    assert mean(results, "annual_loss") == pytest.approx((200 + 400) / 100)
    assert results.loss_curve["loss"].tolist() == pytest.approx([0, 200, 400])
    assert results.event_losses["event"].tolist() == ["x", "y"]
    assert (results.write(tmp_path / "out") / "report.html").exists()


def test_a_table_of_events_must_say_how_many_it_stands_for():
    events = pd.DataFrame({"geounit": "a", "event": [1, 2], "pga_g": [0.3, 0.5]})
    with pytest.raises(lossengine.InputError, match="Say how many"):
        run({"mean_ratio": 0.1}, shaking={"file": events, "site": "surface"}, sampling=None)
