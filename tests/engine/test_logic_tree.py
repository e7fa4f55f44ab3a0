"""A tree of every level, against runs of its branches one at a time."""

import numpy as np
import pandas as pd
import pytest
from towns import CHANCES, QUAKE, means, run, town

from lossengine.engine.shaking import motions

STOCK = town(3, ("frames", "URML-pre"))
SOFT = STOCK["geounits"][["geounit"]].assign(vs30=170)


def mapped(**shares):
    types = [name.replace("_", "-") for name in shares]
    return pd.DataFrame({"class": "frames", "building_type": types, "share": shares.values()})


LEVELS = {
    "rupture": {"large": (0.3, QUAKE), "small": (0.7, QUAKE | {"magnitude": 5.4})},
    "gmpe": {
        "ba": (0.6, {"model": "boore_atkinson_2008"}),
        "bssa": (0.4, {"model": "boore_2014", "site": "surface"}),
    },
    "soil": {"own": (0.8, {}), "soft": (0.2, {"file": SOFT})},
    "spectrum": {"ibc": (0.5, {}), "ec8": (0.5, {"model": "ec8-1"})},
    "method": {"idcm": (0.9, {"model": "idcm"}), "csm": (0.1, {"model": "csm"})},
    "vulnerability": {
        "old": (0.25, {"mapping": mapped(C1M_pre=0.6, C3L_low_pga=0.4)}),
        "new": (0.75, {"mapping": mapped(C1M_pre=0.1, C1M_high=0.9)}),
    },
    "costs": {"ratios": (0.35, {}), "hazus": (0.65, {"model": "hazus"})},
}
QUANTITIES = ["mdr", "loss", "deaths_night", "debris_t", "displaced_people", "repair_days"]


def tree(**only):
    return STOCK | {
        level: branches[only[level]][1]
        if level in only
        else [keys | {"name": name, "weight": weight} for name, (weight, keys) in branches.items()]
        for level, branches in LEVELS.items()
    }


@pytest.fixture(scope="module")
def whole():
    return run(tree())


@pytest.fixture(scope="module")
def singly(whole):
    return [run(tree(**row)) for row in whole.branches[list(LEVELS)].to_dict("records")]


def mid_weight(values, weights, level):
    values, weights = np.array(sorted(zip(values, weights, strict=True))).T
    return np.interp(level, np.cumsum(weights) - weights / 2, values)


def test_each_branch_has_the_product_of_weights_and_the_results_of_its_own_run(whole, singly):
    assert len(whole.branches.drop_duplicates(list(LEVELS))) == 128
    for (_, branch), alone in zip(whole.branches.iterrows(), singly, strict=True):
        assert branch["weight"] == pytest.approx(np.prod([LEVELS[n][branch[n]][0] for n in LEVELS]))
        assert branch[QUANTITIES].tolist() == pytest.approx(
            means(alone)[QUANTITIES].tolist(), rel=1e-6
        )


def test_geounits_have_the_mean_and_percentiles_of_the_branches(whole, singly):
    weights, table = whole.branches["weight"], whole.tables["geounits"]
    for name in (*QUANTITIES, "pga_g", "p_complete"):
        values = np.array([alone.tables["geounits"][name] for alone in singly])
        np.testing.assert_allclose(table[name], weights @ values, rtol=1e-6)
        for level in (16, 50, 84) if name in ("mdr", "loss") else ():
            expected = [mid_weight(each, weights, level / 100) for each in values.T]
            np.testing.assert_allclose(table[f"{name}_p{level}"], expected, rtol=1e-6)


def test_regional_percentiles_come_from_regional_totals(whole):
    loss, weights = whole.branches["loss"], whole.branches["weight"]
    row = whole.summary.set_index("quantity").loc["loss"]
    for level in (16, 50, 84):
        assert row[f"p{level}"] == pytest.approx(mid_weight(loss, weights, level / 100))
    assert row["std"] == pytest.approx(np.sqrt(np.cov(loss, aweights=weights, ddof=0)))


def test_a_mapped_row_is_the_mean_of_the_branches_that_use_its_type(whole, singly):
    rows = pd.concat(
        a.damage.assign(weight=w) for a, w in zip(singly, whole.branches["weight"], strict=True)
    )
    for row in whole.damage.itertuples():
        same = rows[(rows["id"] == row.id) & (rows["building_type"] == row.building_type)]
        share = same["weight"] * same["share"]
        assert (row.share, row.loss) == pytest.approx(
            (share.sum(), same["weight"] @ same["loss"]), rel=1e-6
        )
        for name in ("mdr", "sd_m", *CHANCES):
            expected = np.average(same[name], weights=share)
            assert getattr(row, name) == pytest.approx(expected, rel=1e-5, nan_ok=True)


def test_ground_motion_rows_belong_to_their_branches(whole, singly):
    levels = ["rupture", "gmpe", "soil", "spectrum"]
    assert len(whole.ground_motion) == 16 * 3
    for (_, branch), alone in zip(whole.branches.iterrows(), singly, strict=True):
        rows = whole.ground_motion[
            (whole.ground_motion[levels].astype(str) == branch[levels]).all(axis=1)
        ]
        np.testing.assert_allclose(
            rows.select_dtypes("number"), alone.ground_motion.select_dtypes("number")
        )


def test_drivers_are_the_variance_of_each_levels_means(whole):
    branches, shares = (
        whole.branches,
        whole.drivers.query("quantity == 'loss'").set_index("level")["share"],
    )
    weights, deviation = branches["weight"], branches["loss"] - means(whole)["loss"]
    for level in LEVELS:
        share = weights.groupby(branches[level]).sum()
        effect = (weights * deviation).groupby(branches[level]).sum() / share
        assert shares[level] == pytest.approx(share @ effect**2 / (weights @ deviation**2))
    assert shares.sum() == pytest.approx(1)
    assert (
        whole.drivers.query("quantity == 'deaths_night' and level == 'costs'")["share"].item()
        < 1e-20
    )


def test_motions_split_across_batches_give_the_same_results(whole, monkeypatch):
    monkeypatch.setattr(motions, "BATCH", 3)
    for name, table in run(tree()).tables.items():
        pd.testing.assert_frame_equal(table, whole.tables[name], rtol=1e-6)


def test_the_median_of_two_equal_branches_is_their_mean():
    results = run(town(method=[{"model": "madrs", "weight": 0.5}, {"model": "n2", "weight": 0.5}]))
    row = results.summary.set_index("quantity").loc["loss"]
    low, high = sorted(results.branches["loss"])
    assert [row["p16"], row["p50"], row["p84"]] == pytest.approx([low, (low + high) / 2, high])
