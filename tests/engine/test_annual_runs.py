"""Annual results against direct integration over magnitude, position and shaking."""

import by_hand
import numpy as np
import pandas as pd
import pytest
from by_hand import BETA, KM, SAMPLED_BETA, SIGMA, Model, gmpe, loss, median_g, summary, town
from scipy import integrate, optimize, stats

import lossengine

RATE, EAST_KM = 0.05, 12
# A vertical fault of 100 km along the prime meridian; the town faces its middle.
SHAPE = {"trace": [[0, -50 * KM], [0, 50 * KM]], "dip": 90, "rake": 0, "lower_depth_km": 15}
LAW = {"min_magnitude": 5, "max_magnitude": 7, "b_value": 1, "rate_per_year": RATE}
FAULT = {"name": "fault", "spacing_km": 3, **SHAPE, **LAW}
SAMPLING = {"fields": 250, "truncation": by_hand.UNTRUNCATED}


def integral(function, low=5, high=7):
    """The annual sum of a function of the median PGA, by the midpoint rule."""
    magnitude = low + (np.arange(200)[:, None] + 0.5) / 200 * (high - low)
    density = np.log(10) * 10 ** (5 - magnitude) / (1 - 10.0**-2)
    length_km = 10 ** (-2.57 + 0.62 * magnitude)  # Wells & Coppersmith, strike-slip
    middle_km = (np.arange(200) + 0.5) / 200 * (100 - length_km) / 2
    rjb = np.hypot(EAST_KM, np.maximum(middle_km - length_km / 2, 0))
    return RATE * (high - low) * np.mean(density * function(median_g(magnitude, rjb)))


def rate_above(level_g):
    return integral(lambda median: stats.norm.sf(np.log(level_g / median) / SIGMA))


def whole_fault(name, magnitude, rate, **keys):
    """A source with one rupture: it is too short for its magnitude, so all of it breaks."""
    shape = SHAPE | {"trace": [[0, -10 * KM], [0, 10 * KM]], "lower_depth_km": 8}
    law = {"recurrence": "characteristic", "magnitude": magnitude, "rate_per_year": rate}
    return {"name": name, **shape, **law, **keys}


@pytest.fixture(scope="module")
def sampled():
    sampling = SAMPLING | {"thresholds": {"loss": [3e5]}}
    sources = {"faults": FAULT | {"spacing_km": 5}}
    return lossengine.run(town([EAST_KM], source_model=sources, gmpe=gmpe(), sampling=sampling))


def test_median_annual_loss_and_damage_rates_match_direct_integration():
    results = lossengine.run(town([EAST_KM], source_model={"faults": FAULT}, gmpe=gmpe()))
    expected = integral(lambda median: loss(median, BETA))
    assert summary(results, "annual_loss")["mean"] == pytest.approx(expected, rel=0.005)
    complete = integral(lambda median: by_hand.exceedance(median, BETA)[..., 3])
    assert results.tables["geounits"].rate_complete[0] == pytest.approx(complete, rel=0.005)
    assert any("too low" in warning for warning in results.warnings)


def test_sampled_annual_loss_matches_direct_integration(sampled):
    found = summary(sampled, "annual_loss")
    expected = integral(lambda median: loss(median, SAMPLED_BETA, SIGMA))
    assert found["mean"] == pytest.approx(expected, abs=4 * found.se)
    assert found.se < 0.015 * expected


def test_the_hazard_curve_matches_direct_integration(sampled):
    curves = sampled.hazard_curves
    assert set(curves.site) == {"surface"}
    for measure, ratio in (("pga", 1), ("sa03", 2), ("sa10", 1)):
        curve = curves[curves.measure == measure]
        expected = [rate_above(level_g / ratio) for level_g in curve.level_g]
        assert curve.annual_rate.to_numpy() == pytest.approx(expected, rel=0.01)


def test_the_loss_curve_of_one_geounit_is_the_loss_at_its_hazard_curve(sampled):
    curve = sampled.loss_curve.set_index("return_period_years").loss
    assert curve.is_monotonic_increasing
    assert curve[10] == 0  # earthquakes come only every 20 years
    for years in (50, 100, 475, 2475):
        level_g = optimize.brentq(lambda g, n=years: loss(g, SAMPLED_BETA) - curve[n], 1e-3, 5)
        assert 1 / rate_above(level_g) == pytest.approx(years, rel=0.1)


def test_a_threshold_is_passed_with_the_poisson_chance_of_its_rate(sampled):
    level_g = optimize.brentq(lambda g: loss(g, SAMPLED_BETA) - 3e5, 1e-3, 5)
    (row,) = sampled.exceedance.itertuples()
    assert row.probability == pytest.approx(1 - np.exp(-rate_above(level_g)), abs=4 * row.se)
    assert row.se < 0.04 * row.probability


def test_every_table_adds_up_to_the_annual_loss_and_deaths():
    results = lossengine.run(lossengine.example("annual-risk"))
    for name in ("annual_loss", "annual_deaths_night"):
        total = summary(results, name)["mean"]
        for table in ("geounits", "building_types", "contributions"):
            assert results.tables[table][name].sum() == pytest.approx(total, rel=1e-5)
        assert results.branches[name] @ results.branches.weight == pytest.approx(total)
    assert results.damage.annual_loss.sum() == pytest.approx(results.geounits.annual_loss.sum())
    assert results.contributions.share.sum() == pytest.approx(1)
    assert not results.warnings


def test_the_area_under_the_loss_curve_is_the_annual_loss():
    annual = {"return_periods_years": np.logspace(1, 7, 900).tolist()}
    models = [gmpe(weight=0.3), gmpe(Model("strong", 1.5), weight=0.7)]
    sections = {"gmpe": models, "sampling": {"fields": 10}, "annual": annual}
    results = lossengine.run(town([5, 12, 30], source_model={"faults": FAULT}, **sections))
    curve = results.loss_curve
    area = -integrate.trapezoid(curve.loss, 1 / curve.return_period_years)
    assert area == pytest.approx(summary(results, "annual_loss")["mean"], rel=0.005)


def test_each_magnitude_contributes_its_own_integral():
    sources = {"faults": FAULT | {"spacing_km": 2}}
    table = lossengine.run(town([EAST_KM], source_model=sources, gmpe=gmpe())).contributions
    bins = [(magnitude - 0.05, magnitude + 0.05) for magnitude in table.magnitude]
    assert len(bins) == 20
    expected = np.array([integral(lambda g: loss(g, BETA), *each) for each in bins])
    assert table.annual_loss.to_numpy() == pytest.approx(expected, rel=0.01)
    assert table.share.to_numpy() == pytest.approx(expected / expected.sum(), rel=0.01)
    rates = [integral(np.ones_like, *each) for each in bins]
    assert table.annual_rate.to_numpy() == pytest.approx(rates)


def test_an_area_matches_direct_integration():
    """A rupture of magnitude 5 that runs north is a line of 3.39 km."""
    square = (30 * KM * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])).tolist()
    area = {"name": "area", "outline": square, "depth_km": 10, "strike": 0, "rake": 0}
    area |= {"recurrence": "characteristic", "magnitude": 5, "rate_per_year": RATE}
    results = lossengine.run(town([0], source_model={"areas": area, "spacing_km": 2}, gmpe=gmpe()))
    east, north = np.meshgrid(*[np.arange(0.05, 30, 0.1)] * 2)
    rjb = np.hypot(east, np.maximum(north - 10 ** (-2.57 + 0.62 * 5) / 2, 0))
    expected = RATE * loss(median_g(5, rjb), BETA).mean()
    assert summary(results, "annual_loss")["mean"] == pytest.approx(expected, rel=0.005)


def test_rates_add_within_a_set_and_each_setting_has_its_own_models():
    crust, slab = whole_fault("a", 6.5, 0.01, setting="crust"), whole_fault("b", 7, 0.002)
    sets = [
        {"name": "both", "weight": 0.25, "faults": [crust, slab | {"setting": "Deep Slab"}]},
        {"name": "one", "weight": 0.75, "faults": crust | {"rate_per_year": 0.03}},
    ]
    factors = {"c1": 1.0, "c2": 1.5, "s1": 0.3, "s2": 0.6}
    models = [
        gmpe(Model(name, factors[name]), setting=setting, weight=weight)
        for name, setting, weight in [
            ("c1", "crust", 0.4),
            ("s1", "deep_slab", 0.9),
            ("c2", "crust", 0.6),
            ("s2", "deep_slab", 0.1),
        ]
    ]
    results = lossengine.run(town([EAST_KM], source_model=sets, gmpe=models))

    def check(function, total):
        of = {
            n: function(f * median_g(6.5 if "c" in n else 7, EAST_KM)) for n, f in factors.items()
        }
        crust_part = (0.25 * 0.01 + 0.75 * 0.03) * (0.4 * of["c1"] + 0.6 * of["c2"])
        slab_part = 0.25 * 0.002 * (0.9 * of["s1"] + 0.1 * of["s2"])
        assert total == pytest.approx(crust_part + slab_part, rel=1e-3)
        return of

    losses = check(lambda g: loss(g, BETA), summary(results, "annual_loss")["mean"])
    curve = results.hazard_curves.query("measure == 'pga' and level_g == 0.3")
    check(lambda g: stats.truncnorm(-3, 3).sf(np.log(0.3 / g) / SIGMA), curve.annual_rate.item())
    assert len(results.branches) == 8
    for branch in results.branches.itertuples():
        crust_rate, slab_rate = {"both": (0.01, 0.002), "one": (0.03, 0)}[branch.source_model]
        expected = (
            crust_rate * losses[branch.gmpe_crust] + slab_rate * losses[branch.gmpe_deep_slab]
        )
        assert branch.annual_loss == pytest.approx(expected, rel=1e-3)
    rates = results.contributions.set_index(["source_model", "source"]).annual_rate.to_dict()
    expected = {("both", "a"): 0.0025, ("both", "b"): 0.0005, ("one", "a"): 0.0225}
    assert rates == pytest.approx(expected)


def test_hazard_curves_are_on_rock_unless_every_model_gives_the_surface():
    class Soft(Model):
        def predict(self, mag, rjb, vs30):
            return super().predict(mag + np.log(760 / vs30), rjb, vs30)

    models = [gmpe(Soft("surface"), weight=0.5), gmpe(Soft("rock"), site="rock", weight=0.5)]
    sections = {"gmpe": models, "annual": {"hazard_levels_g": [median_g(6.5, EAST_KM)]}}
    scenario = town([EAST_KM], source_model={"faults": whole_fault("a", 6.5, 0.01)}, **sections)
    curve = lossengine.run(scenario).hazard_curves.iloc[0]
    assert (curve.site, curve.annual_rate) == ("rock", pytest.approx(0.005, rel=1e-3))
    assert lossengine.run(scenario.replace(annual={"hazard_levels_g": []})).hazard_curves is None


def test_a_setting_without_a_model_is_refused():
    faults = [whole_fault("a", 6.5, 0.01, setting="crust"), whole_fault("b", 7, 1, setting="slab")]
    with pytest.raises(lossengine.InputError, match='has setting = "slab"'):
        town([5], source_model={"faults": faults}, gmpe=gmpe(setting="crust"))


def maps(levels_g):
    """One map of geounit 0 for each return period."""
    return [
        {
            "name": f"{years:g} years",
            "file": pd.DataFrame({"geounit": ["0"], "pga_g": [level_g]}),
            "site": "surface",
            "return_period_years": years,
        }
        for years, level_g in levels_g.items()
    ]


def test_maps_with_return_periods_give_the_area_under_their_losses():
    levels_g = {2475: 0.5, 100: 0.1, 475: 0.25}
    results = lossengine.run(town([0, 5], shaking=maps(levels_g)))
    years, losses = [100, 475, 2475], loss([0.1, 0.25, 0.5], BETA)
    assert results.loss_curve.return_period_years.tolist() == years
    assert results.loss_curve.loss.to_numpy() == pytest.approx(losses, rel=1e-3)
    rate = np.linspace(1e-9, 1 / 100, 200_001)
    expected = integrate.trapezoid(np.interp(-np.log(rate), np.log(years), losses), rate)
    assert summary(results, "annual_loss")["mean"] == pytest.approx(expected, rel=1e-3)
    by_geounit = results.tables["geounits"].annual_loss.to_numpy()
    assert by_geounit == pytest.approx([expected, np.nan], rel=1e-3, nan_ok=True)


def test_many_maps_approach_the_annual_loss_of_their_source():
    levels_g = {1 / rate_above(level_g): level_g for level_g in np.geomspace(0.02, 2, 25)}
    found = summary(lossengine.run(town([0], shaking=maps(levels_g))), "annual_loss")["mean"]
    assert found == pytest.approx(integral(lambda g: loss(g, BETA, SIGMA)), rel=0.02)


def test_maps_in_the_wrong_order_of_strength_are_pointed_out():
    warnings = town([0], shaking=maps({475: 0.5, 2475: 0.25})).warnings
    assert any("'2475 years' is weaker than '475 years'" in warning for warning in warnings)
    assert not any("weaker" in each for each in town([0], shaking=maps({9: 0.2, 5: 0.1})).warnings)


def test_one_map_with_a_return_period_is_a_scenario_and_says_so():
    results = lossengine.run(town([0], shaking=maps({475: 0.25})))
    assert summary(results, "loss")["mean"] == pytest.approx(loss(0.25, BETA), rel=1e-3)
    assert any("For an annual loss" in warning for warning in results.warnings)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"return_period_years": 475}, "different, positive return periods"),
        ({"return_period_years": None}, "this one has none"),
        ({"weight": 0.5}, "Remove their weights"),
    ],
)
def test_maps_that_describe_no_hazard_curve_are_refused(change, message):
    first, second = maps({475: 0.25, 2475: 0.5})
    with pytest.raises(lossengine.InputError, match=message):
        town([0], shaking=[first, second | change])
