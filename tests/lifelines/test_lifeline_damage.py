"""Hazus's curves for lifelines, through whole runs. The check values were worked out apart."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm
from towns import CHANCES, QUAKE, means, run, shaken, town

from lossengine.engine.workers import chunks

EAST_KM = 1 / (111.19493 * np.cos(np.radians(38.05)))  # degrees


def under(rows, pga_g=0.3, sa03_g=0.7, sa10_g=0.3, pgv_cm_s=50.0, keys=None, **settings):
    """Lifelines in one geounit, whose shaking is given."""
    motion = {"pga_g": [pga_g], "sa03_g": [sa03_g], "sa10_g": [sa10_g], "pgv_cm_s": [pgv_cm_s]}
    files = [pd.DataFrame(rows).assign(geounit="g0")]
    return shaken(["W1-low"], motion, lifelines={"files": files} | (keys or {}), **settings)


def exceedance(results, row=0):
    return results.lifelines[CHANCES].iloc[row].to_numpy()[::-1].cumsum()[-2::-1]


def working(results, system):
    return results.recovery.set_index(["system", "day"])["working"][system]


def test_a_skewed_bridge_of_three_spans():
    bridge = {"id": "b", "type": "HWB17", "spans": 3, "skew_deg": 32, "value": 1e6}
    results = under([bridge], pga_g=0.9, sa03_g=2.1, sa10_g=0.43)
    np.testing.assert_allclose(exceedance(results), [0.817, 0.612, 0.446, 0.192], atol=5e-4)
    assert results.lifelines["loss"][0] == pytest.approx(211_000, abs=500)
    assert means(results)["lifeline_loss"] == pytest.approx(211_000, abs=500)
    assert means(results)["loss"] <= 1  # the one building is worth 1


def test_the_shape_of_the_spectrum_lowers_the_slight_median_of_a_single_span():
    results = under([{"id": "b", "type": "HWB3", "spans": 1}], 0.9, sa03_g=2.0, sa10_g=0.4)
    medians = np.array([0.8 * 0.5, 1.0, 1.2, 1.7])
    np.testing.assert_allclose(exceedance(results), norm.cdf(np.log(0.4 / medians) / 0.6), 1e-5)


def test_a_long_bridge_never_collapses_for_less_than_its_extensive_damage_costs():
    bridge = {"id": "b", "type": "HWB5", "spans": 40, "value": 1.0}
    assert under([bridge], 2, 4, 4).lifelines["loss"][0] == pytest.approx(0.25, abs=1e-3)


def test_an_anchored_substation():
    results = under([{"id": "s", "type": "substation-medium-anchored", "value": 1000}])
    np.testing.assert_allclose(exceedance(results), [0.876, 0.642, 0.350, 0.017], atol=5e-4)
    assert results.lifelines["loss"][0] == pytest.approx(244, abs=0.5)
    assert working(results, "substations")[3] == pytest.approx(0.547, abs=5e-4)


def test_a_brittle_pipe_and_a_ductile_one():
    pipes = {"id": ["a", "b"], "type": ["pipe-brittle", "pipe"], "material": [None, "PVC"]}
    keys = {"leak_cost": 1000, "break_cost": 5000}
    table = under(pipes | {"length_km": 2}, keys=keys).lifelines
    np.testing.assert_allclose(table["repairs"], [2 * 0.665, 0.6 * 0.665], rtol=1e-3)
    np.testing.assert_allclose(table["breaks"], 0.2 * table["repairs"], rtol=1e-6)
    np.testing.assert_allclose(table["loss"], 1800 * table["repairs"], rtol=1e-6)


def test_pipes_return_as_fast_as_the_crews_work():
    pipe = [{"id": "a", "type": "pipe-brittle", "length_km": 100, "diameter_mm": 200}]
    days = 66.48 * (0.8 / 1.0 + 0.2 / 0.5) / 8  # for two crews of four: just under 10
    served = working(under(pipe, keys={"crews": 2}), "pipes")
    left = 0.2 * 0.6648 * (1 - 7 / days)
    assert served[7] == pytest.approx(norm.sf(np.log(left / 0.1) / 0.85), abs=1e-3)
    assert served[14] == 1
    assert working(under(pipe, keys={"crews": 1}), "pipes")[14] < 1


def test_liquefaction_breaks_pipes_and_roads_on_the_share_that_liquefies():
    rows = {"id": ["p", "r"], "type": ["pipe-brittle", "road-urban"], "length_km": 1}
    ground = {"geounits": {"liquefaction_susceptibility": "very_high"}, "ground_failure": {}}
    results = under(rows, **ground)
    place = results.geounits.iloc[0]
    share, inches = (
        place["liquefied_share"],
        place[["lateral_spread_m", "settlement_m"]].max() / 0.0254,
    )
    assert results.lifelines["repairs"][0] == pytest.approx(0.6648 + share * inches**0.56, 1e-3)
    expected = share * norm.cdf(np.log(inches / np.array([6, 12, 24, 24])) / 0.7)
    np.testing.assert_allclose(exceedance(results, 1), expected, rtol=1e-4)


def test_what_cannot_be_assessed_is_blank_and_not_zero():
    rows = {"id": ["r", "w", "t"], "type": ["road-major", "well", "well"], "length_km": 1}
    results = under(rows | {"value": [5, 5, None]})
    assert results.lifelines["loss"].isna().tolist() == [True, False, True]
    assert np.isnan(results.lifelines["p_none"][0])
    assert any("need [ground_failure]" in warning for warning in results.warnings)
    assert any("leaves out 1 lifeline(s) that have no value" in w for w in results.warnings)
    assert "lifeline_loss" not in means(under(rows))


def test_a_line_shakes_piece_by_piece_and_is_reported_whole():
    drawn = f"LINESTRING (23.05 38.05, {23.05 + 4 * EAST_KM} 38.05)"
    line = {"id": "p", "type": "pipe-brittle", "geometry": drawn}
    points = pd.DataFrame({"lon": 23.05 + (np.arange(4) + 0.5) * EAST_KM, "lat": 38.05})
    points = points.assign(id=list("abcd"), type="pipe-brittle", length_km=1)
    keys = {"files": [pd.DataFrame([line]), points], "piece_km": 1.001}
    table = run(town(1), lifelines=keys, rupture=QUAKE | {"lon": 22.7}).lifelines
    assert table["length_km"][0] == pytest.approx(4, abs=1e-3)
    assert table["repairs"][0] == pytest.approx(table["repairs"][1:].sum(), rel=1e-3)
    assert table["repairs"][1:].nunique() == 4


@pytest.mark.parametrize("placed", [{"geounit": "g0"}, {"lon": 23.05, "lat": 38.05}])
def test_a_lifeline_has_the_very_fields_of_the_buildings_beside_it(placed):
    """A building with a well's curves and ratios must lose as much in every field."""
    level = np.geomspace(1e-3, 9, 400)[:, None]
    reached = norm.cdf(np.log(level / [0.15, 0.36, 0.72, 1.5]) / [0.75, 0.65, 0.65, 0.8])
    ratio = np.minimum.accumulate(reached, axis=1) @ np.diff([0, 0.05, 0.38, 0.8, 1])
    function = {"building_type": "f", "quantity": "loss", "measure": "pga_g", "level": level[:, 0]}
    study = town(
        1, ["f"], vulnerability={"functions": pd.DataFrame(function | {"mean_ratio": ratio})}
    )
    well = {"id": "w", "type": "well", "value": study["exposure"]["value"][0]} | placed
    sampling = {"fields": 50, "correlation": "jayaram_baker_2009"}
    outcomes = run(study, sampling=sampling, lifelines={"files": pd.DataFrame([well])}).outcomes
    np.testing.assert_allclose(outcomes["lifeline_loss"], outcomes["loss"], rtol=3e-3)


def test_the_annual_loss_is_the_rate_times_the_loss_of_the_one_earthquake():
    wells = pd.DataFrame({"id": ["w"], "type": "well", "lon": 23.051, "lat": 38.05, "value": 1e6})
    events = pd.DataFrame(
        {"event": ["1", "2"], "geounit": "g0", "pga_g": 0.36, "sa03_g": 1, "sa10_g": 0.3}
    )
    shaking = {"file": events, "site": "surface", "events": 2, "magnitude": 7}
    study = town(1, rupture=None, gmpe=None, lifelines={"files": wells})
    one, yearly = run(study, shaking=shaking), run(study, shaking=shaking | {"years": 100})
    assert means(yearly)["annual_lifeline_loss"] == pytest.approx(means(one)["lifeline_loss"] / 50)
    assert yearly.lifelines["rate_complete"][0] == pytest.approx(
        norm.cdf(np.log(0.24) / 0.8) / 50, 1e-5
    )
    assert yearly.recovery is None


def test_the_users_tables_replace_the_built_in_rows():
    curve = {"type": "well", "system": "wells", "measure": "sa10_g", "state": "extensive"}
    ratios = {"system": "wells", "slight": 0, "moderate": 0, "extensive": 0.5, "complete": 1}
    tables = {"fragility": [curve | {"median": 0.3, "beta": 0.4}], "damage_ratios": [ratios]}
    keys = {"tables": {name: pd.DataFrame(rows) for name, rows in tables.items()}}
    results = under([{"id": "w", "type": "well", "value": 8}], keys=keys)
    np.testing.assert_allclose(exceedance(results), [0.5, 0.5, 0.5, 0], atol=1e-6)
    assert results.lifelines["loss"][0] == pytest.approx(2)


def test_order_and_chunks_change_nothing(monkeypatch):
    random = np.random.default_rng(0)
    lon, lat = 23.05 + random.random((2, 60)) / 20, 38.05 + random.random((2, 60)) / 20
    lines = [f"LINESTRING ({a} {c}, {b} {d})" for a, b, c, d in zip(*lon, *lat, strict=True)]
    types = random.choice(["HWB3", "pipe-ductile", "tunnel-bored"], 60)
    rows = pd.DataFrame({"id": range(60), "type": types, "geometry": lines, "value": 1e6})
    study = town(sampling={"fields": 20})
    first = run(study, lifelines={"files": rows})
    monkeypatch.setattr(chunks, "CHUNK_MOTIONS", 1)
    second = run(study, lifelines={"files": rows[::-1]})
    turned = second.lifelines[::-1].reset_index(drop=True)
    pd.testing.assert_frame_equal(turned, first.lifelines, check_exact=True)
    for name in ("summary", "systems", "recovery"):
        pd.testing.assert_frame_equal(second.tables[name], first.tables[name], check_exact=True)
