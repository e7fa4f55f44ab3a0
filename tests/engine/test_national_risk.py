"""Ruptures that reach only so far, drawn ruptures, and the curves of an annual run."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lossengine
from lossengine.engine.curves import loss_curves
from lossengine.hazard import sphere
from lossengine.hazard.spatial_index import Clusters

AREA = {
    "name": "zone",
    "outline": [[20, 40], [23, 40], [23, 42], [20, 42]],
    **{"depth_km": 10, "strike": 30, "dip": 60, "rake": 90},
    **{"min_magnitude": 5, "max_magnitude": 7, "b_value": 1, "rate_per_year": 0.5},
}
FAULT = {
    "name": "fault",
    "trace": [[20.5, 40.5], [21.5, 41]],
    **{"dip": 50, "rake": -90, "lower_depth_km": 15},
    **{"min_magnitude": 5.5, "max_magnitude": 7, "b_value": 1, "rate_per_year": 0.05},
}


def study(side=12, sampling=None, annual=None, **source_model):
    lon, lat = np.meshgrid(np.linspace(20, 23, side), np.linspace(40, 42, side))
    ids = [f"g{number}" for number in range(side * side)]
    half = np.where(lon.ravel() < 21.5, "west", "east")
    geounits = pd.DataFrame({"geounit": ids, "lon": lon.ravel(), "lat": lat.ravel(), "half": half})
    return lossengine.Scenario(
        geounits=geounits.assign(vs30=500),
        exposure=pd.DataFrame({"geounit": ids, "building_type": "URML-pre-pga", "value": 1e6}),
        source_model={"areas": AREA, "faults": FAULT, "spacing_km": 40, "magnitude_step": 0.5}
        | source_model,
        gmpe=[
            {"model": "boore_atkinson_2008", "weight": 0.6},
            {"model": "akkar_bommer_2010", "weight": 0.4},
        ],
        sampling=sampling,
        annual=annual or {"hazard_levels_g": []},
        results={"by": ["half"]},
    )


def annual_loss(results):
    return results.summary.set_index("quantity").loc["annual_loss"]


def test_the_index_misses_no_point_that_reaches_a_place():
    rng = np.random.default_rng(1)
    points = sphere.to_vector(rng.uniform(175, 185, 5000), rng.uniform(-5, 5, 5000))
    places, reach_km = sphere.to_vector([179.9, -179.8], [0, 0.1]), rng.uniform(10, 150, 5000)
    away_km = sphere.arc_km(points[:, :, None], places[:, None]).min(axis=1)
    found = Clusters.of(points, 64, reach_km).reaching(places)
    assert set(np.flatnonzero(away_km <= reach_km)) <= set(found)
    assert len(found) < 2 * (away_km <= reach_km).sum()


def test_a_limit_that_cuts_nothing_changes_nothing():
    whole, near = (lossengine.run(study(**keys)) for keys in ({}, {"max_distance_km": 2000}))
    for name in ("summary", "geounits", "groups", "loss_curve", "event_losses", "group_curves"):
        pd.testing.assert_frame_equal(near.tables[name], whole.tables[name], rtol=1e-6)


def test_a_rupture_harms_only_the_geounits_within_its_reach():
    """The same earthquake as a scenario, which has no index, gives the expected values."""
    quake = {"magnitude": 6.5, "recurrence": "characteristic", "rate_per_year": 0.01}
    spot = {"name": "spot", "outline": [[21, 41], [21.001, 41], [21, 41.001]], **quake}
    plane = {"depth_km": 10, "strike": 30, "dip": 60, "rake": 90}
    scenario = study(areas=spot | plane, faults=[], max_distance_km=60)
    once = lossengine.run(
        scenario.replace(
            rupture={"magnitude": 6.5, "lon": 21.00033, "lat": 41.00033, **plane}, annual=None
        )
    )
    is_near = once.ground_motion["rrup_km"].to_numpy()[:144] <= 60
    assert 10 < is_near.sum() < 60
    expected = 0.01 * once.geounits["loss"].to_numpy() * is_near
    found = lossengine.run(scenario).geounits["annual_loss"].to_numpy()
    assert found == pytest.approx(expected, rel=1e-3, abs=0)


def test_nearby_drawn_ruptures_give_the_same_bits_on_any_number_of_threads():
    scenario, done = study(sampling={"events": 3000, "fields": 10}, max_distance_km=70), []
    one, three = (lossengine.run(scenario, workers=n, progress=done.append) for n in (1, 3))
    for name, table in one.tables.items():
        pd.testing.assert_frame_equal(three.tables[name], table, check_exact=True)
    assert done[:3] == pytest.approx([1 / 3, 2 / 3, 1])


def test_drawn_ruptures_are_unbiased_and_their_error_is_honest():
    every = lossengine.run(study(4, {"fields": 200}, max_distance_km=150))
    runs = [
        lossengine.run(study(4, {"events": 2000, "fields": 20, "seed": seed}, max_distance_km=150))
        for seed in range(12)
    ]
    means, errors = np.array([annual_loss(each)[["mean", "se"]] for each in runs], float).T
    allowed = 3 * np.hypot(annual_loss(every)["se"], means.std() / np.sqrt(len(runs)))
    assert means.mean() == pytest.approx(annual_loss(every)["mean"], abs=allowed)
    assert 0.5 < means.std(ddof=1) / errors.mean() < 1.7  # chi-squared, 11 degrees of freedom
    curves = pd.concat(each.loss_curve.set_index("return_period_years").loc[[100]] for each in runs)
    for name in ("loss", "loss_year_total"):
        assert 0.5 < curves[name].std() / curves[f"{name}_se"].mean() < 1.7


def test_millions_of_ruptures_are_drawn_from_and_keep_their_rate():
    keys = {"sampling": {"events": 20_000, "fields": 10}, "spacing_km": 1, "magnitude_step": 0.1}
    results = lossengine.run(study(3, **keys))
    note = next(each for each in results.info["assumptions"] if "are drawn" in each)
    assert int(note.split("from the ")[1].split()[0].replace(",", "")) > 1_000_000
    assert results.contributions["annual_rate"].sum() == pytest.approx(0.55, rel=0.03)


def test_events_and_groups_add_up_to_the_region():
    results = lossengine.run(study(4, {"fields": 20}))
    events, curves = results.event_losses, results.group_curves
    total = (events["annual_rate"] * events["loss"]).sum()
    assert total == pytest.approx(annual_loss(results)["mean"])
    assert set(events["source"]) == {"zone", "fault"}
    by_half = curves.pivot(index="return_period_years", columns="half", values="loss")
    assert (by_half.max(axis=1).to_numpy() <= results.loss_curve["loss"].to_numpy()).all()
    assert (curves["loss_year_total"] >= curves["loss"]).all()


def test_a_year_of_equal_losses_follows_the_poisson_distribution():
    years = np.array([0.2, 2, 10, 100, 10_000])
    found = loss_curves(np.array([7.0]), np.array([3.0]), np.zeros(1, int), 1, years)
    assert found[""].tolist() == [0, 7, 7, 7, 7]
    assert found["_year_total"] == pytest.approx(
        7 * stats.poisson.ppf(np.exp(-1 / years), 3), rel=0.01
    )


def test_a_year_s_total_matches_simulated_years():
    rng = np.random.default_rng(2)
    losses, years = rng.lognormal(0, 2.5, 2000), np.array([2, 10, 100])
    year = np.repeat(np.arange(400_000), rng.poisson(2, 400_000))
    simulated = np.bincount(year, rng.choice(losses, len(year)), 400_000)
    found = loss_curves(losses, np.full(2000, 1e-3), np.zeros(2000, int), 1, years)
    # Chances are compared, because a quantile can fall in the gap between two large losses.
    passed, chance = (
        (simulated[:, None] > found["_year_total"]).mean(axis=0),
        1 - np.exp(-1 / years),
    )
    assert (abs(passed - chance) < 3 * np.sqrt(chance / 400_000)).all()
