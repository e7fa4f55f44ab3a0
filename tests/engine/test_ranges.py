"""The `ranges` table, against closed forms."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm
from towns import QUAKE, STATES, means, run, sites, town

import lossengine
from lossengine.bundled import parameter_rows
from lossengine.cli.app import main

Z90 = norm.ppf(0.9)


def ranges(results):
    return results.ranges.set_index("quantity")


def test_one_outcome_with_a_stated_error_is_lognormal():
    weak = town()["rupture"] | {"magnitude": 5.5}  # so that the value is no limit
    results = run(town(3, rupture=weak, ranges={"loss": 0.8, "basis": "From our own surveys."}))
    loss, row = means(results)["loss"], ranges(results).loc["loss"]
    assert row[["low", "median", "high"]].tolist() == pytest.approx(
        loss * np.exp([-0.8 * Z90, 0, 0.8 * Z90]), 1e-3
    )
    assert row["basis"] == "From our own surveys."
    orders = results.orders.query("quantity == 'loss'")
    below = norm.cdf(np.log(orders["below"].fillna(np.inf) / loss) / 0.8)
    np.testing.assert_allclose(orders["probability"].cumsum(), below, atol=0.005)


def test_the_error_adds_to_the_spread_of_the_fields():
    sampled = town(3, sampling={"fields": 2000}, rupture=town()["rupture"] | {"magnitude": 5.8})
    results = run(sampled, ranges={"loss": 0.5})
    noise = np.random.default_rng(0).lognormal(0, 0.5, (200, 2000))
    expected = np.quantile(results.outcomes["loss"].to_numpy() * noise, [0.1, 0.5, 0.9])
    assert ranges(results).loc["loss", ["low", "median", "high"]].tolist() == pytest.approx(
        expected, 0.02
    )


def measured(name, quantity):
    rows = parameter_rows("ranges/hindcasts.csv")
    (row,) = (r for r in rows if (r["name"], r["quantity"]) == (name, quantity))
    return (float(row[key]) for key in ("bias", "bias_se", "sigma"))


def country(**changes):
    """Geounits 10 km apart over 200 km of the open Aegean, which outnumber its islanders."""
    lon, lat = np.meshgrid(np.linspace(24, 26.2, 20), np.linspace(38.2, 40, 20))
    places = sites(400, lon=lon.ravel(), lat=lat.ravel(), population=5000.0)
    stock = places[["geounit"]].assign(building_type="URML-pre", value=1e8, buildings=1000)
    quake = QUAKE | {"lon": 25.1, "lat": 39.1, "magnitude": 6.2}
    return town(geounits=places, exposure=stock, rupture=quake) | changes


@pytest.mark.parametrize("library", ["hazus", "esrm20"])
def test_a_part_of_an_earthquake_is_only_widened(library):
    results = run(town(3, ["MUR/LWAL+CDN/H:2"], vulnerability={"library": library}))
    bias, _, sigma = measured(f"{library}-median", "deaths")
    deaths, row = means(results)["deaths_night"], ranges(results).loc["deaths_night"]
    low = deaths * np.exp(-Z90 * np.hypot(bias, sigma))
    assert row[["expected", "median", "low"]].tolist() == pytest.approx([deaths, deaths, low], 2e-3)
    assert "12 earthquakes" in row["basis"]
    assert "most of the people" in row["basis"]
    assert "all_sector_cost" not in ranges(results).index
    assert ranges(results).loc["loss", "high"] <= results.geounits["value"].sum() * (1 + 1e-9)


def test_a_whole_earthquake_is_shifted_only_by_a_mean_that_stands_out():
    found = run(country())
    rows, loss = ranges(found), means(found)["loss"]
    bias, se, sigma = measured("hazus-median", "loss")
    assert bias > 2 * se
    assert rows.loc["all_sector_cost", "median"] == pytest.approx(loss * np.exp(bias), 1e-3)
    assert rows.loc["all_sector_cost", "expected"] == pytest.approx(loss * np.exp(bias))
    repair = loss * np.exp([0, 0, -Z90 * sigma])
    assert rows.loc["loss", ["expected", "median", "low"]].tolist() == pytest.approx(repair, 2e-3)
    bias, se, _ = measured("hazus-median", "deaths")
    assert bias < 2 * se
    assert rows.loc["deaths_night", "median"] == pytest.approx(means(found)["deaths_night"], 1e-3)


def test_raised_shaking_takes_no_shift_and_says_so():
    rows = ranges(run(country(gmpe={"model": "boore_2014", "epsilon": 2})))
    assert "all_sector_cost" not in rows.index
    assert "moved from the median" in rows.loc["loss", "basis"]


def test_the_places_add_up_to_each_figure():
    results = run(town(4, sampling={"fields": 30}, results={"by": "occupancy"}))
    rows, places = ranges(results), results.geounits
    for name in (
        "heavily_damaged_buildings",
        "deaths_day",
        "injured_day",
        "displaced_people",
        "loss",
    ):
        for table in (places, results.building_types, results.groups):
            assert table[name].sum() == pytest.approx(rows.loc[name, "expected"], 1e-9)
        assert rows.loc[name, "low"] < rows.loc[name, "median"] < rows.loc[name, "high"]
    heavy = places["buildings_extensive"] + places["buildings_complete"]
    np.testing.assert_allclose(places["heavily_damaged_buildings"], heavy, 1e-6)
    for state in STATES:
        total = places[f"buildings_{state}"].sum()
        assert means(results)[f"buildings_{state}"] == pytest.approx(total, 1e-6)


def test_the_name_of_an_error_does_not_change_what_the_loss_means():
    assert run(town(2, ranges={"deaths": "catalogue"})).info["loss_meaning"] == "repair"
    assert run(town(2, loss_meaning="economic")).info["loss_meaning"] == "economic"


def test_a_return_periods_range_spans_the_curves_of_its_branches():
    area = {"name": "A", "outline": [[22.5, 37.5], [23.5, 37.5], [23.5, 38.5]], "depth_km": 10}
    area |= {"min_magnitude": 5, "max_magnitude": 7, "b_value": 1, "rate_per_year": 0.2, "rake": 0}
    study = lossengine.Scenario(**town(3, rupture=None, source_model={"areas": [area]}))
    models = ("boore_2014", "akkar_2014_rjb")
    alone = [lossengine.run(study.replace(gmpe={"model": n})).loss_curve["loss"] for n in models]
    curve = lossengine.run(study.replace(gmpe=[{"model": n} for n in models])).loss_curve
    rare = curve["return_period_years"] >= 100
    np.testing.assert_allclose(curve["loss_low"][rare], np.minimum(*alone)[rare], 0.03)
    np.testing.assert_allclose(curve["loss_high"][rare], np.maximum(*alone)[rare], 0.03)


@pytest.mark.parametrize(("magnitude", "warns"), [(5.0, True), (7.8, False)])
def test_median_shaking_is_said_to_be_low_where_sampling_would_raise_it_by_half(magnitude, warns):
    study = town(60, ["MUR/LWAL+CDN/H:2"], vulnerability={"library": "esrm20"})
    study["rupture"] = QUAKE | {"magnitude": magnitude, "lon": 23.4, "lat": 38.05}
    median, sampled = run(study), means(run(study, sampling={"fields": 4000}))
    said = re.search(r"building loss from [\d,]+ to about ([\d,]+)", " ".join(median.warnings))
    assert (sampled["loss"] > 1.5 * means(median)["loss"]) == bool(said) == warns
    if said:
        assert float(said[1].replace(",", "")) == pytest.approx(sampled["loss"], rel=0.3)


def test_nothing_is_claimed_for_the_users_own_curves_or_costs():
    own = pd.DataFrame({"building_type": ["C3L-low"], "damping_pct": 6})
    results = run(town(3, ["C3L-low"], vulnerability={"types": own}))
    assert results.ranges["basis"].str.startswith("No error has been measured").all()
    assert results.ranges[["low", "high"]].isna().all(axis=None)
    assert results.orders is None
    costed = ranges(run(town(3, costs={"ratios": [0.1, 0.2, 0.5, 1]})))["basis"]
    assert costed["loss"].startswith("No error")
    assert costed["deaths_night"].startswith("Includes")


def test_an_annual_run_has_none():
    assert lossengine.run(lossengine.example("annual-risk")).ranges is None


def test_the_console_and_the_report_lead_with_the_range(tmp_path, capsys):
    with pytest.raises(SystemExit, match=r"^0$"):
        main(
            ["run", str(lossengine.example("abruzzo")), "--out", str(tmp_path), "--format", "html"]
        )
    row = ranges(lossengine.read_results(tmp_path)).loc["deaths_night"]
    span = " to ".join(f"{float(f'{round(row[end]):.2g}'):,.0f}" for end in ("low", "high"))
    text, page = capsys.readouterr().out, (tmp_path / "report.html").read_text(encoding="utf-8")
    assert text.index(span) < text.index("Damage ratio")
    assert span in page
