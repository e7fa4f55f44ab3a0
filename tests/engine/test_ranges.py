"""The `ranges` table, against closed forms."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm
from towns import means, run, town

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


@pytest.mark.parametrize("library", ["hazus", "esrm20"])
def test_a_library_takes_the_error_that_its_hindcasts_gave(library):
    results = run(town(3, ["MUR/LWAL+CDN/H:2"], vulnerability={"library": library}))
    rows = parameter_rows("ranges/hindcasts.csv")
    (row,) = (r for r in rows if (r["name"], r["quantity"]) == (f"{library}-median", "deaths"))
    high = (means(results)["deaths_night"] + 0.5) * np.exp(
        float(row["bias"]) + Z90 * float(row["sigma"])
    )
    assert ranges(results).loc["deaths_night", "high"] == pytest.approx(high - 0.5, rel=2e-3)
    assert "12 earthquakes" in ranges(results).loc["deaths_night", "basis"]
    assert ranges(results).loc["loss", "high"] <= results.geounits["value"].sum() * (1 + 1e-9)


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
    assert text.index(f"Deaths at night: {span}") < text.index("Mean damage ratio")
    assert page.index(span) < page.index("Mean damage ratio")
