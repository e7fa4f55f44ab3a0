"""Vulnerability functions, alone and beside types with damage states."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad
from scipy.stats import truncnorm
from towns import CHANCES, means, run, shaken, town

import lossengine

COLUMNS = ["building_type", "quantity", "measure", "level", "mean_ratio"]
FUNCTIONS = pd.DataFrame(
    [
        ("f", "loss", "sa06_g", 0.1, 0.01),
        ("f", "loss", "sa06_g", 0.5, 0.41),
        ("f", "loss", "sa06_g", 1.5, 1.0),
        ("f", "contents_loss", "sa06_g", 0.3, 0.04),
        ("f", "contents_loss", "sa06_g", 2.0, 0.55),
        ("f", "deaths", "pga_g", 0.0, 0.0),
        ("f", "deaths", "pga_g", 2.0, 0.02),
    ],
    columns=COLUMNS,
)
OWN = {"vulnerability": {"functions": FUNCTIONS}}
ROWS = {"value": 100.0, "contents_value": 50.0, "occupants_night": 1000.0, "buildings": 8}
SHAKING = {"pga_g": [0.2] * 2, "sa03_g": [0.5] * 2, "sa06_g": [0.3] * 2, "sa10_g": [0.2] * 2}


def test_each_function_reads_its_own_measure():
    motion = {"sa06_g": [0.09, 0.1, 0.3, 0.5, 1.0], "pga_g": [0.05, 0.1, 0.2, 0.3, 0.5]}
    results = shaken(["f"] * 5, motion, rows=ROWS, **OWN)
    places = results.geounits
    assert places["loss"].tolist() == pytest.approx([0, 1, 21, 41, 70.5])
    assert places["contents_loss"].tolist() == pytest.approx([0, 0, 2, 5, 12.5])
    assert places["deaths_night"].tolist() == pytest.approx([0.5, 1, 2, 3, 5], 1e-5)  # float32
    assert means(results)[["mdr", "deaths_night"]].tolist() == pytest.approx([0.267, 11.5])
    assert not places.filter(regex="^p_|injured|_complete").size
    assert results.info["damage_states"] == []


def test_beside_other_types_damage_is_blank_and_never_zero():
    mixed = shaken(["f", "C3L-low"], SHAKING, rows=ROWS, **OWN)
    alone = shaken(["C3L-low"] * 2, SHAKING, rows=ROWS)
    for table in (mixed.damage, mixed.geounits):
        assert table[CHANCES].iloc[0].isna().all()
        assert table[CHANCES].iloc[1].tolist() == pytest.approx(
            alone.damage[CHANCES].iloc[1].tolist()
        )
    assert np.isnan(mixed.geounits["buildings_complete"][0])
    assert mixed.geounits["share_with_states"].tolist() == [0, 1]
    half = means(alone) / 2
    assert means(mixed)["loss"] == pytest.approx(21 + half["loss"])
    assert means(mixed)["deaths_night"] == pytest.approx(2 + half["deaths_night"])
    assert "injured_night" not in mixed.geounits
    assert "injured_night" in " ".join(mixed.warnings)


def test_a_geounit_of_both_kinds_gives_the_chances_of_those_with_states():
    settings = town(2, ["f", "URML-pre"], **OWN)
    results, exposure = run(settings), settings["exposure"]
    own = results.damage["building_type"] == "URML-pre"
    np.testing.assert_allclose(results.geounits[CHANCES], results.damage[CHANCES][own], rtol=1e-6)
    area = exposure.groupby("geounit")["area_m2"].sum().to_numpy()
    np.testing.assert_allclose(
        results.geounits["share_with_states"], exposure["area_m2"][own] / area
    )


def test_functions_and_fragility_can_be_branches():
    as_function = FUNCTIONS.assign(building_type="C3L-low")
    branches = [{"weight": 0.25, "functions": as_function}, {"weight": 0.75, "name": "hazus"}]
    both = shaken(["C3L-low"] * 2, SHAKING, rows=ROWS, vulnerability=branches)
    hazus = means(shaken(["C3L-low"] * 2, SHAKING, rows=ROWS))["loss"]
    assert both.branches["loss"].tolist() == pytest.approx([42, hazus])
    assert both.geounits["loss"].sum() == pytest.approx(0.25 * 42 + 0.75 * hazus)


def test_deaths_alone_run_and_are_written(tmp_path):
    own = {"functions": FUNCTIONS.query("quantity == 'deaths'")}
    results = shaken(["f"] * 2, SHAKING, rows=ROWS, vulnerability=own)
    assert means(results).to_dict() == pytest.approx({"deaths_night": 4})
    assert results.damage["mdr"].isna().all()
    results.write(tmp_path / "out", "csv,gpkg,html,kmz,xlsx,shp")
    assert lossengine.read_results(tmp_path / "out").casualties[
        "severity_4"
    ].sum() == pytest.approx(4)


IN_MMI = pd.DataFrame([("f", "loss", "mmi", 0, 0), ("f", "loss", "mmi", 10, 1)], columns=COLUMNS)


def test_intensity_comes_from_pgv_where_a_model_has_none():
    in_pgv = pd.DataFrame([("v", "loss", "pgv_cm_s", x, 0) for x in (0, 500)], columns=COLUMNS)
    places = run(
        town(3, ["f", "v"], vulnerability={"functions": pd.concat([IN_MMI, in_pgv])})
    ).geounits
    assert (places["pgv_cm_s"] > 3.4).all()
    np.testing.assert_allclose(places["mmi"], 2.89 + 3.16 * np.log10(places["pgv_cm_s"]))


def test_a_sampled_function_gives_the_integral_over_the_shaking():
    sampling = {"fields": 20_000, "seed": 3}
    motion = {"sa06_g": [0.4], "sa06_sigma": [0.6]}
    own = {"functions": FUNCTIONS.query("quantity == 'loss'")}
    summary = shaken(["f"], motion, vulnerability=own, sampling=sampling).summary.iloc[0]

    def weighted(z):
        ratio = np.interp(0.4 * np.exp(0.6 * z), [0.1, 0.5, 1.5], [0.01, 0.41, 1], left=0)
        return ratio * truncnorm.pdf(z, -3, 3)

    assert summary["mean"] == pytest.approx(
        quad(weighted, -3, 3, limit=200)[0], abs=3 * summary["se"]
    )


def test_a_maps_intensity_is_sampled_in_its_own_units():
    motion, sampling = {"mmi": [6.0], "mmi_sigma": [0.8]}, {"fields": 20_000}
    results = shaken(["f"], motion, vulnerability={"functions": IN_MMI}, sampling=sampling)
    mdr = results.summary.iloc[0]
    assert [mdr["mean"], mdr["std"]] == pytest.approx([0.6, 0.08 * truncnorm.std(-3, 3)], rel=0.02)


def test_explain_shows_each_ratio():
    scenario = shaken(["f"] * 2, SHAKING, rows=ROWS, **OWN).scenario
    explained = lossengine.explain(scenario, "g0", "f")
    ratios = explained.points[["loss_ratio", "contents_loss_ratio", "deaths_ratio"]]
    assert ratios.iloc[0].tolist() == pytest.approx([0.21, 0.04, 0.002])
    assert explained.plot()[1].get_xlabel() == "Sa(0.6 s) (g)"
    assert "Loss (%)" in str(explained)


def changed(row, **cells):
    table = FUNCTIONS.assign(cov=np.nan).astype(object)
    table.loc[row, list(cells)] = list(cells.values())
    return table


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (changed(1, mean_ratio=41), "row 3, mean_ratio: '41' is above 1"),
        (changed(1, mean_ratio=None), "row 3, mean_ratio: the value is missing"),
        (changed(1, level=0.1), "row 3, level: '0.1' is in this curve already"),
        (changed(2, level=150), "row 4, level.*Give the levels in g"),
        (changed(1, measure="SA(0.6)"), "row 3, measure.*like pga_g, sa06_g"),
        (changed(1, measure="pga_g"), "row 3, measure.*one measure"),
        (changed(1, quantity="damage"), "row 3, quantity.*loss, contents_loss, deaths"),
        (changed(1, cov=0.3), "row 2, cov: other rows"),
        (FUNCTIONS[:-1], "row 7, level: this curve of '.+' has 1 level"),
        (FUNCTIONS.drop(columns="quantity"), "quantity: this column is missing"),
    ],
)
def test_refusals(table, words):
    with pytest.raises(lossengine.InputError, match=words):
        shaken(["f"] * 2, SHAKING, vulnerability={"functions": table})
