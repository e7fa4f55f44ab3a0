"""Features that are each right must be right together. A new feature is added to `FEATURES`."""

import numpy as np
import pandas as pd
import pytest
from towns import CHANCES, QUAKE, means, run, town

import lossengine
from lossengine.engine.workers import chunks

TYPES = ["C3L-low", "URML-pre"]
FAULT = {"name": "F", "trace": [[22.9, 38.0], [23.2, 38.1]], "dip": 60, "rake": -90}
FAULT |= {
    "recurrence": "characteristic",
    "upper_depth_km": 0,
    "lower_depth_km": 14,
    "magnitude": 6.6,
    "rate_per_year": 0.01,
}


def with_columns(study, table, **columns):
    return study | {table: study[table].assign(**columns)}


def functions(cov=0.0, ratios=(0.0, 0.3, 0.9), types=TYPES):
    rows = [
        (t, level, ratio)
        for t in types
        for level, ratio in zip((0.01, 0.4, 3), ratios, strict=True)
    ]
    table = pd.DataFrame(rows, columns=["building_type", "level", "mean_ratio"])
    return table.assign(quantity="loss", measure="pga_g", cov=cov, distribution="beta")


def with_functions(study):
    renamed = with_columns(
        study, "exposure", building_type="f" + study["exposure"]["building_type"]
    )
    return renamed | {
        "vulnerability": {"functions": functions(0.5, types=[f"f{t}" for t in TYPES])}
    }


def with_minimum_loss(study):
    if "functions" not in study.get("vulnerability", {}):
        return study
    return study | {
        "sampling": study.get("sampling", {"fields": 7}) | {"minimum_loss": {"loss": 4e6}}
    }


def with_costs_per_m2(study):
    costs = {"slight_per_m2": 60, "moderate_per_m2": 300, "extensive_per_m2": 1500}
    table = pd.DataFrame({"building_type": TYPES, **costs, "complete_per_m2": [3000, 2500]})
    return study | {"costs": {"file": table}}


def with_stations(study):
    if study["rupture"] is None:
        return study
    records = pd.DataFrame({"station": ["s", "t"], "lon": [23.06, 23.2], "lat": 38.06, "vs30": 400})
    return study | {"stations": {"file": records.assign(pga_g=[0.5, 0.2])}}


def with_inspections(study):
    if study["rupture"] is None or "vulnerability" in study:
        return study
    rows = pd.DataFrame({"geounit": ["g0", "g2"], "state": ["red", "slight"]})
    keys = {"file": rows, "selection": "damaged-first"}
    return study | {"inspections": keys, "sampling": study.get("sampling", {"fields": 7})}


def with_lifelines(study):
    """A hospital, and a well in its geounit that feeds the town through a main."""
    shapes = [None, "LINESTRING (23.05 38.05, 23.07 38.05, 23.09 38.05)"]
    rows = pd.DataFrame({"type": ["well", "pipe-brittle"], "geometry": shapes, "geounit": "g0"})
    keys = {"files": rows.assign(value=1e6), "networks": "water", "piece_km": 1.2}
    marked = ["hospital", *[None] * (len(study["exposure"]) - 1)]
    return with_columns(study, "exposure", facility=marked, beds=30) | {"lifelines": keys}


def with_sources(study):
    return study | {"rupture": None, "source_model": {"faults": [FAULT]}}


def with_zones(study, measures=("PGA", "PGV", "SA(0.3)", "SA(1.0)")):
    if "stations" in study:  # which record the surface already
        return study
    zones = pd.DataFrame({"ampcode": "z", "level": [0.1, 0.5]})
    for measure in measures:
        zones = zones.assign(**{measure: [2, 1.2], f"sigma_{measure}": 0.3})
    return study | {"soil": {"amplification": zones}}


FEATURES = {
    "sampling": lambda s: s | {"sampling": {"fields": 7, "correlation": "jayaram_baker_2009"}},
    "sources": with_sources,
    "stations": with_stations,
    "amplification": with_zones,
    "models": lambda s: s | {"gmpe": [{"model": "boore_2014"}, {"model": "akkar_2014_rjb"}]},
    "methods": lambda s: s | {"method": [{"model": "madrs"}, {"model": "n2"}]},
    "costs per m2": with_costs_per_m2,
    "functions": with_functions,
    "minimum loss": with_minimum_loss,
    "deductible": lambda s: with_columns(s, "exposure", deductible=s["exposure"]["value"] / 10),
    "inspections": with_inspections,
    "lifelines": with_lifelines,
    "groups": lambda s: s | {"results": {"by": "occupancy"}},
    "itemised": lambda s: s | {"results": s.get("results", {}) | {"itemised": True}},
    "ground failure": lambda s: (
        with_columns(s, "geounits", liquefaction_susceptibility="high") | {"ground_failure": {}}
    ),
}


def drawn(seed):
    """A town with about half of the features, and their names."""
    chosen = [
        name for name in FEATURES if np.random.default_rng([seed, *name.encode()]).random() < 0.5
    ]
    study = town(3, TYPES, gmpe={"model": "boore_2014"})
    for name in chosen:
        study = FEATURES[name](study)
    return study, chosen


def spread_over(study, east):
    """The study with each geounit's people at these distances east of its point, in degrees."""
    places = study["geounits"]
    people = [
        places[["lon", "lat"]].assign(lon=places["lon"] + step, population=9) for step in east
    ]
    return study | {"region": {"spread": pd.concat(people)}}


def losses(table, name="loss"):
    return table[name if name in table else f"annual_{name}"]


@pytest.mark.parametrize("seed", range(24))
def test_any_features_together(seed, monkeypatch):
    study, chosen = drawn(seed)
    results = run(study)
    regional = means(results)

    for name in ("loss", *["insured_loss"] * ("deductible" in chosen)):
        parts = [results.geounits, results.building_types, results.damage, results.groups]
        for table in (each for each in parts if each is not None):
            assert losses(table, name).sum() == pytest.approx(losses(regional, name), rel=1e-6)
    if "sources" not in chosen:
        assert results.geounits["loss"].between(0, results.geounits["value"]).all()

    if "lifelines" in chosen:
        total = losses(regional, "lifeline_loss")
        assert losses(results.lifelines).sum() == pytest.approx(total, rel=1e-5)
    if "lifelines" in chosen and not {"sources", "functions"} & {*chosen}:
        red = results.damage["p_complete"][0]
        assert results.facilities["p_red"][0] == pytest.approx(red, rel=1e-4)
        assert results.geounits["p_cut_off_water"].is_monotonic_increasing

    covered = run(with_columns(study, "exposure", deductible=0.0)).damage
    np.testing.assert_allclose(losses(covered, "insured_loss"), losses(covered), rtol=1e-5)

    at_one_point = run(spread_over(study, [0.0]))
    pd.testing.assert_frame_equal(at_one_point.summary, results.summary, rtol=1e-4)

    if not {"sampling", "sources", "functions", "inspections"} & {*chosen}:
        points = lossengine.explain(results.scenario, "g1", "URML-pre").points
        (row,) = results.damage.query("geounit == 'g1' and building_type == 'URML-pre'")[
            CHANCES
        ].values
        np.testing.assert_allclose(points["weight"] @ points[CHANCES], row, atol=1e-3)

    for limit in ("CHUNK_ASSETS", "CHUNK_DAMAGE"):
        monkeypatch.setattr(chunks, limit, {"CHUNK_ASSETS": 1, "CHUNK_DAMAGE": 70_000}[limit])
    again = run(study)
    for name in ("damage", *["return_periods"] * ("sources" in chosen)):
        pd.testing.assert_frame_equal(again.tables[name], results.tables[name], check_exact=True)


@pytest.mark.parametrize("seed", range(0, 24, 7))
def test_a_plan_avoids_what_a_second_run_does_with_any_features(seed):
    study, chosen = drawn(seed)
    study.pop("inspections", None)  # a plan is for an earthquake that is yet to come
    old, new = ("f" * ("functions" in chosen) + name for name in TYPES[::-1])
    if "functions" in chosen:  # a plan takes their means, and draws no scatter
        table = pd.concat([functions(types=[old]), functions(0, (0, 0.1, 0.5), [new])])
        study["vulnerability"] = {"functions": table}
    options = pd.DataFrame({"building_type": [old], "becomes": new, "cost_ratio": 0.2})
    rows = lossengine.plan(lossengine.Scenario(**study), options, budget=1e7).rows
    before = run(study).damage
    after = run(with_columns(study, "exposure", building_type=new)).damage
    avoided = (losses(before) - losses(after))[before["building_type"] == old]
    np.testing.assert_allclose(losses(rows, "loss_avoided"), avoided, rtol=1e-4)


def test_every_feature_is_drawn_with_every_other():
    draws = [drawn(seed)[1] for seed in range(24)]
    pairs = {(one, other) for chosen in draws for one in chosen for other in chosen}
    assert len(pairs) == len(FEATURES) ** 2


def test_pipes_need_an_amplification_function_of_their_own_measure():
    study = with_lifelines(town(3, TYPES, gmpe={"model": "boore_2014"}))
    with pytest.raises(lossengine.InputError, match="no amplification function of PGV"):
        run(with_zones(study, ("PGA", "SA(0.3)", "SA(1.0)")))


def one_row(ratio, cov, **columns):
    study = town(1, ["f"], vulnerability={"functions": functions(cov, [ratio] * 3, ["f"])})
    return with_columns(study, "exposure", value=1e6, **columns) | {"rupture": QUAKE}


def wide(study):
    """Its geounit as an outline that holds five villages."""
    outline = "POLYGON ((23 38, 23.5 38, 23.5 38.1, 23 38.1, 23 38))"
    return spread_over(with_columns(study, "geounits", geometry=outline), np.arange(5) / 20)


def test_a_minimum_loss_meets_the_row_and_not_its_share_at_each_site():
    study = wide(one_row(0.04, 0)) | {"sampling": {"minimum_loss": {"loss": 20_000}}}
    assert means(run(study))["loss"] == pytest.approx(40_000)


def test_a_deductible_meets_the_row_and_not_its_share_at_each_site():
    study = one_row(0.2, 0.8, deductible=3e5) | {"sampling": {"fields": 500}}
    whole, shared = run(study).outcomes, run(wide(study)).outcomes
    np.testing.assert_allclose(shared["loss"], whole["loss"], rtol=1e-5)
    np.testing.assert_allclose(shared["insured_loss"], (shared["loss"] - 3e5).clip(0), atol=0.1)
