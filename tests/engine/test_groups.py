"""`[results] by`: each group must be what a run of its rows alone gives."""

import numpy as np
import pandas as pd
import pytest
from towns import means, run, shaken, town

import lossengine
from lossengine.engine.workers import chunks

BY = {"results": {"by": ["district", ["district", "Owner"], "occupancy"]}}
TREE = {
    "gmpe": [{"model": "boore_2014", "weight": 0.7}, {"model": "akkar_2014_rjb", "weight": 0.3}],
    "method": [{"model": "madrs", "weight": 0.4}, {"model": "idcm", "weight": 0.6}],
    "costs": [{"weight": 0.5, "name": "usual"}, {"weight": 0.5, "model": "hazus"}],
    "sampling": {"fields": 30, "thresholds": {"loss": [2e7]}},
}


@pytest.fixture(scope="module")
def settings():
    keys = town(9, **TREE)
    keys["geounits"]["district"] = ["007", "10", "9"] * 3
    keys["exposure"]["owner"] = np.resize(["city", "=private", None], 36)
    keys["exposure"]["occupants_night"] = 50.0
    return keys


@pytest.fixture(scope="module")
def results(settings):
    return run(settings | BY)


def test_every_grouping_adds_up_to_the_region(results):
    sums = results.groups.groupby("grouping")[["loss", "deaths_night", "buildings"]].sum()
    assert sorted(sums.index) == ["district", "district, Owner", "occupancy"]
    np.testing.assert_allclose(sums, [results.geounits[sums.columns].sum()] * 3, rtol=1e-9)


def test_labels_stay_as_written_and_blank_cells_are_a_group(results):
    pairs = results.groups.query("grouping == 'district, Owner'")
    assert pairs["district"].unique().tolist() == ["007", "9", "10"]
    assert pairs["Owner"].unique().tolist() == ["=private", "city", "(blank)"]
    assert pairs["occupancy"].isna().all()


def test_percentiles_are_those_of_the_groups_own_total(settings, results):
    exposure = settings["exposure"].merge(settings["geounits"][["geounit", "district"]])
    others = (exposure["district"] != "9") | (exposure["owner"] != "city")
    exposure.loc[others, ["area_m2", "buildings", "value", "occupants_night"]] = 0
    alone = run(settings, exposure=exposure)
    group = results.groups.query("district == '9' and Owner == 'city'").iloc[0]
    summary = alone.summary.set_index("quantity")
    for name in ("mdr", "loss", "deaths_night"):
        found = group[[name, *(f"{name}_{each}" for each in ("p16", "p50", "p84", "se"))]]
        expected = summary.loc[name, ["mean", "p16", "p50", "p84", "se"]]
        assert found.tolist() == pytest.approx(expected.tolist(), rel=1e-6)
    assert group["p_loss_over_20000000"] == pytest.approx(alone.exceedance["probability"][0])


def test_row_order_and_chunks_change_no_bit(settings, results, monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_ASSETS", 5)
    shuffled = {
        name: settings[name].sample(frac=1, random_state=2) for name in ("geounits", "exposure")
    }
    pd.testing.assert_frame_equal(
        run(settings | BY | shuffled).groups, results.groups, check_exact=True
    )


def test_groups_change_no_other_result(settings, results):
    pd.testing.assert_frame_equal(run(settings).summary, results.summary)


def test_a_group_outside_the_map_is_blank():
    motion = {"sa03_g": [0.5, np.nan], "sa10_g": [0.2, np.nan]}
    found = shaken(["W1-low"] * 2, motion, results={"by": "geounit"})
    assert found.groups["loss"][0] == pytest.approx(means(found)["loss"])
    assert found.groups[["loss", "loss_p84", "p_none"]].iloc[1].isna().all()


def test_annual_runs_have_groups_and_they_are_stored(tmp_path):
    scenario = lossengine.load(lossengine.example("annual-risk"))
    found = lossengine.run(scenario.replace(results={"by": ["building_type"]}))
    assert found.groups["annual_loss"].sum() == pytest.approx(means(found)["annual_loss"])
    stored = lossengine.read_results(found.write(tmp_path / "out"))
    pd.testing.assert_frame_equal(stored.groups, found.groups)


def test_a_wide_table_keeps_its_grouping_column(settings):
    wide = pd.DataFrame(
        {"geounit": ["g0", "g1"], "ward": ["a", "b"], "W1-low": [5, 7], "C1L-low": 1}
    )
    region = {"wide": "buildings"}
    found = run(
        settings, exposure=wide, region=region, costs=None, sampling=None, results={"by": ["ward"]}
    )
    assert found.groups["buildings"].tolist() == pytest.approx([6, 8])


def test_an_unknown_column_is_refused_with_a_suggestion(settings):
    with pytest.raises(
        lossengine.InputError, match=r"results\.by.*'distrct'.*Did you mean 'district'"
    ):
        run(settings, results={"by": ["distrct"]})
