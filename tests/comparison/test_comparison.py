"""Comparisons of small tables whose differences can be worked out by hand."""

import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from made_up_results import assert_same_table
from matplotlib.figure import Figure

from lossengine.comparison.benefit_cost import annuity_factor
from lossengine.comparison.compare import compare
from lossengine.errors import InputError
from lossengine.results.results import Results

COLUMNS = ["id", "geounit", "building_type", "share", "area_m2", "mdr", "loss", "deaths_night"]
BEFORE = [
    (1, "007", "URM", 1.0, 100, 0.50, 500.0, 4.0),
    (2, "007", "RC", 1.0, 300, 0.10, 300.0, 1.0),
    (3, "<b>", "URM", 1.0, 100, 0.30, 300.0, 2.0),
    (4, "<b>", "Wood", 1.0, 500, 0.02, 100.0, 0.0),
]
AFTER = [
    (1, "007", "URM+", 1.0, 100, 0.20, 200.0, 1.0),
    BEFORE[1],
    (3, "<b>", "URM+", 1.0, 100, 0.10, 100.0, 0.5),
    BEFORE[3],
]


def totals(rows):
    sums = rows[["area_m2", "loss", "deaths_night"]].sum(min_count=1)
    mdr = (rows["mdr"] * rows["area_m2"]).sum(min_count=1) / sums["area_m2"]
    return pd.Series({"mdr": mdr, **sums})


def results(rows, lon=26.0, drop=(), **info):
    damage = pd.DataFrame(rows, columns=COLUMNS)
    geounits, types = (
        damage.groupby(key, sort=False).apply(totals).drop(columns=list(drop)).reset_index()
        for key in ("geounit", "building_type")
    )
    geounits["lon"] = lon + 0.05 * (geounits["geounit"] == "007")
    geounits["lat"] = 44.4
    summary = totals(damage).drop(["area_m2", *drop])
    if info.get("kind") == "annual":
        names = {name: f"annual_{name}" for name in summary.index}
        geounits, types = geounits.rename(columns=names), types.rename(columns=names)
        summary = summary.rename(names)
    tables = {
        "summary": summary.rename_axis("quantity").reset_index(name="mean"),
        "geounits": geounits,
        "building_types": types,
        "damage": damage,
    }
    defaults = {"name": "Town", "kind": "scenario", "currency": "EUR", "mdr_weight": "area_m2"}
    return Results(tables, None, defaults | info)


@pytest.fixture(scope="module")
def retrofit():
    return compare(results(BEFORE), results(AFTER[::-1]))


def test_the_region_avoids_a_minus_b(retrofit):
    summary = retrofit.summary.set_index("quantity")
    assert summary.loc["loss"].tolist() == [1200, 700, 500, pytest.approx(5 / 12), "EUR"]
    assert summary.loc["deaths_night", "avoided"] == 4.5
    assert summary.loc["mdr", "avoided"] == pytest.approx(0.05)
    assert retrofit.warnings == []
    assert retrofit.benefit_cost_ratio is None


def test_geounits_are_matched_by_id_and_not_by_row(retrofit):
    assert retrofit.geounits["geounit"].tolist() == ["007", "<b>"]
    assert retrofit.geounits["loss_avoided"].tolist() == [300, 200]
    assert retrofit.geounits["deaths_night_avoided"].tolist() == [3, 1.5]


def test_a_type_is_compared_with_what_its_buildings_become(retrofit):
    types = retrofit.building_types
    assert types[["building_type", "becomes", "loss_avoided"]].to_numpy().tolist() == [
        ["URM", "URM+", 500],
        ["RC", "RC", 0],
        ["Wood", "Wood", 0],
    ]
    assert types["mdr_avoided"].tolist() == pytest.approx([0.25, 0, 0])


def test_buildings_that_move_into_an_existing_type_pool_the_two():
    after = [(1, "007", "RC", 1.0, 100, 0.10, 100.0, 0.3), *BEFORE[1:]]
    types = compare(results(BEFORE), results(after)).building_types
    assert types["building_type"].tolist() == ["URM + RC", "Wood"]
    assert types["loss_avoided"].tolist() == [400, 0]
    assert types["mdr_a"][0] == pytest.approx(110 / 500)


def test_two_retrofits_stay_apart():
    after = [*AFTER[:3], (4, "<b>", "Wood+", 1.0, 500, 0.01, 50.0, 0.0)]
    types = compare(results(BEFORE), results(after)).building_types.set_index("becomes")
    assert types["loss_avoided"].to_dict() == {"URM+": 500, "RC": 0, "Wood+": 50}


def test_demolished_buildings_are_named_and_warned_of():
    comparison = compare(results(BEFORE), results(BEFORE[:3]))
    wood = comparison.building_types.iloc[-1]
    assert (wood["building_type"], wood["loss_avoided"]) == ("Wood", 100)
    assert pd.isna(wood["becomes"])
    assert pd.isna(wood["mdr_b"])
    assert comparison.warnings == ["Floor area differs by -50.00%: 1,000 m² in A and 500 m² in B."]


def test_a_result_that_one_run_lacks_is_left_out_and_not_taken_as_zero():
    comparison = compare(results(BEFORE), results(AFTER, drop=["loss"]))
    assert comparison.summary["quantity"].tolist() == ["mdr", "deaths_night"]
    assert "only A has them: loss" in comparison.warnings[0]


def test_ratios_with_different_weights_are_left_out():
    comparison = compare(results(BEFORE), results(AFTER, mdr_weight="value"))
    assert "mdr_avoided" not in comparison.geounits
    assert "A weights them by area_m2 and B by value" in comparison.warnings[0]


UNCOVERED = [(*row[:5], np.nan, np.nan, np.nan) for row in AFTER[2:]]


@pytest.mark.parametrize(
    ("rows", "changes", "message"),
    [
        (AFTER, {"currency": "USD"}, "A is in EUR and B in USD"),
        (AFTER, {"kind": "annual"}, "B holds yearly means and A the losses of an earthquake"),
        (AFTER, {"lon": 28.0}, "different places"),
        (AFTER[:2], {}, "Only A has the geounit '<b>'"),
        (AFTER[:2] + UNCOVERED, {}, "Only A has results for the geounit '<b>'"),
    ],
)
def test_runs_whose_difference_means_nothing_are_refused(rows, changes, message):
    with pytest.raises(InputError, match=message):
        compare(results(BEFORE), results(rows, **changes))


def test_different_seeds_are_warned_of():
    a, b = results(BEFORE, kind="sampled", seed=1), results(AFTER, kind="sampled", seed=2)
    assert "sampling noise" in compare(a, b).warnings[0]


@pytest.mark.parametrize(("rate", "years"), [(0.03, 50), (0.07, 1), (0.0, 30), (1e-12, 30)])
def test_the_annuity_factor_is_the_sum_of_the_discounted_years(rate, years):
    expected = sum((1 + rate) ** -year for year in range(1, years + 1))
    assert annuity_factor(rate, years) == pytest.approx(expected, rel=1e-10)


def test_the_benefit_cost_ratio_is_the_present_value_over_the_cost():
    a, b = results(BEFORE, kind="annual"), results(AFTER, kind="annual")
    comparison = compare(a, b, cost=400, discount_rate=0.25, years=2)
    values = comparison.benefit_cost.set_index("quantity")["value"]
    assert values["present_benefit"] == pytest.approx(500 * (0.8 + 0.64))
    assert values["net_present_value"] == pytest.approx(320)
    assert comparison.benefit_cost_ratio == pytest.approx(1.8)
    assert "1.80" in str(comparison)
    assert "The region each year" in str(comparison)


def test_the_loss_of_one_earthquake_gives_no_benefit_cost_ratio():
    with pytest.raises(InputError, match="needs the annual loss"):
        compare(results(BEFORE), results(AFTER), cost=400)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"cost": 0}, "cost: 0 is not a number above zero"),
        ({"cost": np.nan}, "cost: nan"),
        ({"cost": 1, "years": -5}, "years: -5"),
        ({"cost": 1, "discount_rate": 3}, "Write 0.03 for 3 %"),
    ],
)
def test_impossible_terms_are_refused(terms, message):
    with pytest.raises(InputError, match=message):
        compare(results(BEFORE, kind="annual"), results(AFTER, kind="annual"), **terms)


def test_folders_compare_as_their_results_do(retrofit, tmp_path):
    a, b = (
        results(BEFORE).write(tmp_path / "a", "csv"),
        results(AFTER).write(tmp_path / "b", "gpkg"),
    )
    for name, table in compare(a, b).tables.items():
        assert_same_table(table, retrofit.tables[name], rtol=1e-14)
    with pytest.raises(InputError, match="holds other files"):
        retrofit.write(a)


def test_a_comparison_is_written_as_tables_and_maps(retrofit, tmp_path):
    retrofit.write(tmp_path)
    files = json.loads((tmp_path / "comparison.json").read_bytes())["files"]
    assert {"loss_avoided.png", "deaths_night_avoided.png", "building_types.csv"} <= set(files)
    expected = retrofit.tables["geounits"]
    assert_same_table(pd.read_csv(tmp_path / "geounits.csv"), expected, rtol=1e-14)
    layer = gpd.read_file(tmp_path / "comparison.gpkg", layer="geounits")
    assert_same_table(layer.drop(columns="geometry"), expected)


def test_the_map_shows_the_loss_avoided(retrofit):
    ax = retrofit.plot_map(ax=Figure().add_subplot())
    assert ax.get_legend().get_title().get_text() == "Building loss avoided (EUR)"


def test_the_printed_table_and_the_notebook_view_agree_and_keep_text_inert(retrofit):
    lines = [" ".join(line.split()) for line in str(retrofit).splitlines()]
    assert "Building loss (EUR) 1,200 700 500 41.7 %" in lines
    assert "URM to URM+ 500 4" in lines
    page = retrofit._repr_html_()
    assert "<td>41.7 %</td>" in page
    assert "&lt;b&gt;" in page
    assert "<b>" not in page
