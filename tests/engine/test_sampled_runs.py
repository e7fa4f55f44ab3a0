"""Sampled scenarios against closed forms and quadrature. Means may be four standard errors off."""

import by_hand
import numpy as np
import pandas as pd
import pytest
from by_hand import BETA, PHI, SAMPLED_BETA, SIGMA, TAU, Model, gmpe, loss, summary, town
from numpy.polynomial.hermite_e import hermegauss
from scipy import stats

import lossengine

# A vertical fault along the prime meridian, so that Rjb is the distance east.
QUAKE = {"magnitude": 6.5, "lon": 0, "lat": 0, "depth_km": 8, "strike": 0, "dip": 90, "rake": 0}
FIELDS = 40_000


def sample(east_km, building_type="C3L-low-pga", model=None, **keys):
    sampling = {"fields": FIELDS, "truncation": by_hand.UNTRUNCATED} | keys
    scenario = town(east_km, building_type, rupture=QUAKE, gmpe=gmpe(model), sampling=sampling)
    return lossengine.run(scenario)


def median_g(east_km):
    return by_hand.median_g(6.5, np.asarray(east_km))


def correlated_nodes(correlation, count=40):
    """Gauss-Hermite nodes of two standard normal variables, and their weights."""
    nodes, weights = hermegauss(count)
    first, other = (axis.ravel() for axis in np.meshgrid(nodes, nodes))
    second = correlation * first + np.sqrt(1 - correlation**2) * other
    return first, second, np.outer(weights, weights).ravel() / (2 * np.pi)


@pytest.mark.parametrize(("remove", "beta"), [(True, SAMPLED_BETA), (False, BETA)])
def test_mean_loss_has_its_closed_form_with_and_without_demand_variability(remove, beta):
    results = sample([10, 40], remove_demand_variability=remove)
    table, expected = results.tables["geounits"], loss(median_g([10, 40]), beta, SIGMA)
    assert (abs(table.loss - expected) < 4 * table.loss_se).all()
    assert (table.loss_se < 0.015 * expected).all()
    region = summary(results, "loss")
    assert region["mean"] == pytest.approx(expected.sum(), abs=4 * region.se)
    assert any("variability of demand" in note for note in results.info["assumptions"]) == remove


def test_a_users_own_betas_are_kept_unless_they_declare_their_demand_part():
    types = pd.DataFrame({"building_type": ["own", "declared"], "demand_beta": [None, 0.3]})
    for state, median in zip(
        ("slight", "moderate", "extensive", "complete"), by_hand.MEDIANS_G, strict=True
    ):
        types[f"{state}_pga_g"], types[f"{state}_beta"] = median, 0.8
    sections = {"rupture": QUAKE, "gmpe": gmpe(), "vulnerability": {"types": types}}
    sampling = {"fields": FIELDS, "truncation": by_hand.UNTRUNCATED}
    scenario = town([60, 60], ["own", "declared"], sampling=sampling, **sections)
    table = lossengine.run(scenario).tables["geounits"]
    expected = [loss(median_g(60), beta, SIGMA) for beta in (0.8, np.sqrt(0.8**2 - 0.3**2))]
    assert (abs(table.loss - expected) < 4 * table.loss_se).all()


def test_mean_loss_of_a_capacity_curve_agrees_with_quadrature_over_both_periods():
    """Each node of the quadrature is a geounit of a run that samples nothing."""
    short, long, weight = correlated_nodes(0.5735, 15)  # Baker & Jayaram, 0.3 s with 1.0 s
    motion = {"sa03_g": 2 * np.exp(SIGMA * short), "sa10_g": np.exp(SIGMA * long)}
    nodes = (median_g(15) * pd.DataFrame(motion)).clip(upper=10)  # weights there are below 1e-9
    nodes["geounit"] = nodes.index.astype(str)
    shaking = {"file": nodes, "site": "surface", "magnitude": 6.5}
    at_nodes = lossengine.run(town(np.zeros(len(nodes)), "C3M-low", shaking=shaking))
    results = sample([15], "C3M-low", fields=60_000, remove_demand_variability=False)
    for name in ("loss", "deaths_night"):
        found = summary(results, name)
        expected = at_nodes.tables["geounits"][name] @ weight
        assert found["mean"] == pytest.approx(expected, abs=4 * found.se)
        assert found.se < 0.01 * expected


@pytest.mark.parametrize(
    ("keys", "model", "correlation"),
    [
        ({}, Model(), TAU**2 / SIGMA**2),
        ({}, Model(is_split=False), 0.25),
        (
            {"correlation": "jayaram_baker_2009"},
            Model(),
            (TAU**2 + PHI**2 * np.exp(-3 * 2 / 8.5)) / SIGMA**2,
        ),
        (
            {"correlation": "jayaram_baker_2009", "vs30_clustering": True},
            Model(),
            (TAU**2 + PHI**2 * np.exp(-3 * 2 / 40.7)) / SIGMA**2,
        ),
    ],
)
def test_the_spread_of_the_regions_loss_follows_the_correlation(keys, model, correlation):
    first, second, weight = correlated_nodes(correlation)
    total = sum(
        loss(median_g(km) * np.exp(SIGMA * epsilon), SAMPLED_BETA)
        for km, epsilon in ((10, first), (12, second))
    )
    results = sample([10, 12], model=model, **keys)
    expected = np.sqrt(weight @ (total - weight @ total) ** 2)
    assert summary(results, "loss")["std"] == pytest.approx(expected, rel=0.012)
    notes = " ".join(results.info["assumptions"])
    assert ("25% of its variance" in notes) != model.is_split


def test_percentiles_and_thresholds_are_those_of_the_shaking():
    """Loss rises with PGA, so each of its quantiles is the loss at that quantile of PGA."""
    threshold = round(float(loss(median_g(10) * np.exp(SIGMA), SAMPLED_BETA)))
    results = sample([10], thresholds={"loss": [threshold, 2e6]})
    place, region = results.tables["geounits"].iloc[0], summary(results, "loss")
    for name, level in (("p16", 0.16), ("p50", 0.5), ("p84", 0.84)):
        reach = 4 * np.sqrt(level * (1 - level) / FIELDS)
        epsilon = stats.norm.ppf([level - reach, level + reach])
        low, high = loss(median_g(10) * np.exp(SIGMA * epsilon), SAMPLED_BETA)
        assert low < region[name] < high
        assert place[f"loss_{name}"] == pytest.approx(region[name])
    chance = stats.norm.sf(1)
    error = np.sqrt(chance * (1 - chance) / FIELDS)
    passed, impossible = results.exceedance.itertuples()
    assert passed.probability == pytest.approx(chance, abs=4 * error)
    assert passed.se == pytest.approx(error, rel=0.03)
    assert place[f"p_loss_over_{threshold}"] == pytest.approx(passed.probability)
    assert impossible.probability == 0


def test_truncation_bounds_both_residuals():
    outcomes = sample([10], truncation=1, fields=5000).outcomes
    low, high = loss(median_g(10) * np.exp([-TAU - PHI, TAU + PHI]), SAMPLED_BETA)
    assert low < outcomes.loss.min() < 1.3 * low
    assert 0.95 * high < outcomes.loss.max() < high


def test_the_standard_error_is_the_scatter_between_seeds():
    """The two models share their residuals, so their outcomes must not count as independent."""
    models = [gmpe(weight=0.3), gmpe(Model("strong", 1.2), weight=0.7)]
    scenario = town([10, 12, 20], rupture=QUAKE, gmpe=models)
    runs = [lossengine.run(scenario.replace(sampling={"seed": seed})) for seed in range(30)]
    found = pd.DataFrame([summary(results, "loss") for results in runs])
    low, high = np.sqrt(stats.chi2(29).ppf([0.005, 0.995]) / 29)
    assert low < found["mean"].std() / found.se.mean() < high
    outcomes = runs[0].outcomes
    by_field = (outcomes.loss * outcomes.weight * 100).groupby(outcomes.field).sum()
    assert found.se.iloc[0] == pytest.approx(by_field.std() / 10)


def test_one_field_has_no_standard_error():
    results = sample([10], fields=1)
    assert np.isnan(summary(results, "loss").se)
    assert results.tables["geounits"].loss_se.isna().all()


def test_more_fields_extend_a_sample_and_the_medians_are_still_reported():
    few, many = (sample([10, 12], fields=n, correlation="jayaram_baker_2009") for n in (30, 1500))
    assert few.outcomes.loss.to_numpy() == pytest.approx(many.outcomes.loss[:30], rel=1e-6)
    assert many.ground_motion.pga_g.to_numpy() == pytest.approx(median_g([10, 12]), rel=1e-4)


def test_soil_amplifies_the_sampled_rock_motion():
    sampling = {"fields": FIELDS, "truncation": by_hand.UNTRUNCATED}
    sections = {"gmpe": gmpe(site="rock"), "spectrum": {"model": "ec8-1"}, "sampling": sampling}
    found = summary(lossengine.run(town([20], rupture=QUAKE, **sections)), "loss")
    expected = loss(1.15 * median_g(20), SAMPLED_BETA, SIGMA)  # Eurocode 8, ground type C
    assert found["mean"] == pytest.approx(expected, abs=4 * found.se)
