"""Fragility, annual rates and required strength from time histories."""

from dataclasses import astuple

import numpy as np
import pandas as pd
import pytest
from accelerograms import SWEEP, peer
from hypothesis import given, settings
from mutations import RANDOMS, mutated
from towns import shaken

from lossengine import InputError, derive
from lossengine.buildings.libraries.registry import built_in_type
from lossengine.derivation.dynamic import analyses, rates
from lossengine.derivation.dynamic.analyses import censored_line
from lossengine.derivation.specification.hazard_curves import read_hazard_curves
from lossengine.scenario.reading import Reading

G = 9.80665
LEVELS_G = np.geomspace(0.01, 10, 7)
HAZARD = pd.DataFrame({"sa10_g": LEVELS_G, "annual_rate": 1e-4 * LEVELS_G**-2})


def elastic(ay_g=1.0):
    """A curve of 1 s at 1 g, whose thresholds all lie below yield."""
    dy_m = G / (2 * np.pi) ** 2
    row = {"building_type": "t", "like": "C1M-low", "shape": "bilinear", "damping_pct": 5}
    row |= {"dy_m": dy_m, "ay_g": ay_g, "du_m": 1.5 * dy_m, "au_g": ay_g}
    shares = {"slight": 0.1, "moderate": 0.2, "extensive": 0.4, "complete": 0.8}
    return pd.DataFrame([row | {f"{state}_sd_m": dy_m * s for state, s in shares.items()}])


def derived(types, out=None, **dynamic):
    entry = {"building_type": "new", "model": "existing", "of": "t", "dynamic": dynamic}
    return derive({"types": types, "type": entry}, out)


def test_a_censored_line_is_recovered():
    random = np.random.default_rng(1)
    x = random.uniform(-2, 2, 20_000)
    y = 0.3 + 1.2 * x + 0.5 * random.standard_normal(len(x))
    assert censored_line(x, np.minimum(y, 0.5), y > 0.5) == pytest.approx((0.3, 1.2, 0.5), abs=0.02)


@pytest.mark.parametrize("keys", [{"analysis": "ida"}, {"analysis": "cloud", "scales": 0.3}])
def test_an_elastic_building_reaches_a_threshold_at_its_spectral_acceleration(keys):
    row = derived(elastic(), **keys, model_beta=0.3).iloc[-1]
    medians_g = row[["slight_sa10_g", "moderate_sa10_g", "extensive_sa10_g", "complete_sa10_g"]]
    np.testing.assert_allclose(medians_g.astype(float), [0.1, 0.2, 0.4, 0.8], rtol=0.01)
    assert row["complete_beta"] == pytest.approx(0.3, rel=0.01)


def test_rates_under_a_power_law_have_cornells_closed_form():
    curve = rates.HazardCurve(LEVELS_G, 1e-4 * LEVELS_G**-2.5)
    found = curve.rate_of_reaching(np.array([0.02, 0.7]), np.array([0.6, 0.4]))
    np.testing.assert_allclose(
        found, 1e-4 * np.array([0.02, 0.7]) ** -2.5 * np.exp([1.125, 0.5]), 1e-4
    )


@pytest.fixture(scope="module")
def with_hazard(tmp_path_factory):
    keys = {"analysis": "ida", "model_beta": 0.3, "hazard": HAZARD}
    out = tmp_path_factory.mktemp("derived") / "types.csv"
    return derived(elastic(), out, **keys, target_rates={"complete": 1e-4}), keys, out


def test_each_states_annual_rate_is_written(with_hazard):
    table, _, out = with_hazard
    expected = 1e-4 * np.array([0.1, 0.2, 0.4, 0.8]) ** -2.0 * np.exp((2 * 0.3) ** 2 / 2)
    np.testing.assert_allclose(table.attrs["rates"]["annual_rate"], expected, rtol=0.01)
    written = pd.read_csv(out.with_name("types-rates.csv"))
    np.testing.assert_allclose(written["annual_rate"], expected, rtol=0.01)
    assert pd.read_csv(out.with_name("types-yfs.csv"))["ay_g"].nunique() == 13


def test_the_required_strength_meets_its_target(with_hazard, monkeypatch):
    table, keys, _ = with_hazard
    required_g = table.attrs["rates"]["required_ay_g"][-1]
    monkeypatch.setattr(rates, "STRENGTH_FACTORS", np.ones(1))
    again = derived(elastic(required_g), **keys)
    assert required_g > 1
    assert again.attrs["rates"]["annual_rate"][-1] == pytest.approx(1e-4, rel=0.05)


def test_a_runs_hazard_curves_are_read(with_hazard, monkeypatch):
    monkeypatch.setattr(rates, "STRENGTH_FACTORS", np.ones(1))
    table, keys, _ = with_hazard
    long = HAZARD.rename(columns={"sa10_g": "level_g"}).assign(measure="sa10", geounit="07")
    both = pd.concat([long, long.assign(geounit="7", annual_rate=long["annual_rate"] / 2)])
    found = derived(elastic(), **keys | {"hazard": both}, geounit="07")
    assert found.attrs["rates"]["annual_rate"] == table.attrs["rates"]["annual_rate"]
    with pytest.raises(InputError, match="2 geounits"):
        derived(elastic(), **keys | {"hazard": both})
    with pytest.raises(InputError, match=r"row 3: .*rate rises"):
        derived(elastic(), **keys | {"hazard": HAZARD.assign(annual_rate=LEVELS_G)})


@pytest.mark.parametrize("analysis", ["cloud", "ida"])
def test_a_population_adds_its_scatter_to_that_of_the_records(row, analysis, monkeypatch):
    monkeypatch.setattr(analyses, "_MOST_PAIRS", 300)
    keys = {"dynamic": {"analysis": analysis, "measure": "sa03"}}
    spread = {"sd_cov": 0.3, "sa_cov": 0.3, "sd_correlation": 1, "sa_correlation": 1}
    scatter = {"dispersion": spread | {"sd_sa_correlation": 1}, "population": {"size": 30}}
    one, many = row("existing", **keys), row("existing", **keys, **scatter)
    assert many["moderate_sa03_g"] == pytest.approx(one["moderate_sa03_g"], rel=0.2)
    assert many["moderate_beta"] == pytest.approx(np.hypot(one["moderate_beta"], 0.29), abs=0.08)


def test_a_cloud_is_plotted_and_its_type_runs(entry, tmp_path):
    types = derive(
        entry("pushover", dynamic={"analysis": "cloud", "measure": "pga"}), tmp_path / "t.csv"
    )
    motion = {"pga_g": types["complete_pga_g"]}
    damage = shaken(["new"], motion, vulnerability={"types": types}).damage
    assert damage["p_complete"][0] == pytest.approx(0.5, rel=1e-3)


def test_too_few_records_are_refused(entry, tmp_path):
    (tmp_path / "r.AT2").write_text(peer(SWEEP.acceleration_g))
    with pytest.raises(InputError, match="a cloud needs 5 records"):
        derive(entry("existing", dynamic={"analysis": "cloud", "records": tmp_path}))
    with pytest.raises(InputError, match="Add model_beta"):
        derive(entry("existing", dynamic={"analysis": "ida", "records": tmp_path}))


@pytest.mark.slow
def test_esrm20s_records_give_its_fragility(samples, tmp_path):
    series = pd.read_parquet(samples / "dynamics/accelerations.parquet").groupby("record")
    steps_s = pd.read_csv(samples / "dynamics/records.csv")["dt_s"]
    for number, rows in series:
        values = np.pad(rows["acceleration_g"], (0, 200))
        lines = (f"{n * steps_s[number]:.3f},{value:.6g}" for n, value in enumerate(values))
        (tmp_path / f"{number}.csv").write_text("t,a_g\n" + "\n".join(lines))
    published = built_in_type("MUR-STRUB_LWAL-DNO_H2").fragility
    keys = {"analysis": "cloud", "records": tmp_path, "measure": published.measure}
    entry = {"building_type": "t", "model": "existing", "of": "MUR-STRUB_LWAL-DNO_H2-capacity"}
    medians_g = derive(entry | {"dynamic": keys}).filter(regex="_g$").iloc[0]
    np.testing.assert_allclose(medians_g, published.medians, rtol=0.1)


@settings(max_examples=30)
@given(random=RANDOMS)
def test_a_mutated_hazard_curve_falls_or_is_refused(tmp_path_factory, random):
    folder = tmp_path_factory.mktemp("hazard")
    HAZARD.to_csv(folder / "hazard.csv", index=False)
    with mutated(folder, "hazard.csv", random) as copy:
        for levels_g, rates_per_year in map(
            astuple, read_hazard_curves("hazard.csv", None, Reading(copy)).values()
        ):
            assert (np.diff(levels_g) > 0).all()
            assert (np.diff(rates_per_year) < 0).all()
