"""Other damage scales, vulnerability functions, other measures and groups, in made-up tables."""

import html
import re
import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
from made_up_results import assert_same_table
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from openpyxl import load_workbook

import lossengine
from lossengine.cli import console
from lossengine.exports.field_names import field_names
from lossengine.presentation import regional
from lossengine.presentation.quantities import describe, is_result, map_columns
from lossengine.report import write_report
from lossengine.results.results import Results
from lossengine.text_dtype import TEXT

STATES = ("d1", "very_heavy")
NAN = np.nan


@pytest.fixture
def changed(run):
    """The village's results, with other tables and other keys of run.json."""

    def change(info, **tables):
        base = run("branches")
        return Results(base.tables | tables, None, base.info | info)

    return change


@pytest.fixture
def mixed(changed):
    """Two types with two states, and one with a vulnerability function."""
    types = {
        "building_type": ["brick", "frame", "timber"],
        "area_m2": [100.0, 300, 600],
        "loss": [30.0, 20, 10],
        "mdr": [0.3, 0.1, 0.05],
        "p_none": [0.2, 0.6, NAN],
        "p_d1": [0.4, 0.4, NAN],
        "p_very_heavy": [0.4, 0, NAN],
        "share_with_states": [1.0, 1, 0],
    }
    results = changed({"damage_states": list(STATES)}, building_types=pd.DataFrame(types))
    results.tables["geounits"] = results.tables["geounits"].assign(share_with_states=0.4)
    return results


@pytest.fixture
def grouped(changed, markup):
    def with_losses(*losses):
        groups = {
            "grouping": ["district"] * 2 + ["district, owner"] * 2,
            "district": ["007", markup, "007", "=1+1"],
            "owner": pd.array([None, None, "(blank)", "NA"], TEXT),
            "loss": losses,
            "loss_p16": 0.5 * np.array(losses),
            "loss_p84": 2 * np.array(losses),
            "deaths_night": np.array(losses) / 1e5,
        }
        others = ("mdr", "injured_night", "displaced_people")
        table = pd.DataFrame(groups | dict.fromkeys(others, 0.1))
        return changed({"groups": [["district"], ["district", "owner"]]}, groups=table)

    return with_losses


def section(results, anchor, folder):
    write_report(results, folder / "page.html")
    page = (folder / "page.html").read_text(encoding="utf-8")
    part = re.search(f'<section id="{anchor}".*?</section>', page, re.DOTALL)[0]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", part)).split())


@pytest.mark.parametrize("count", range(2, 9))
def test_each_state_is_darker_than_the_one_before(count):
    colours = list(regional.state_colours([f"d{n}" for n in range(count)]).values())
    lightness = np.array([to_rgb(colour) for colour in colours[1:]]) @ [0.299, 0.587, 0.114]
    assert len(set(colours)) == count + 1
    assert (np.diff(lightness) < -0.05).all()


@pytest.mark.parametrize(
    ("column", "title"),
    [
        ("p_d1", "Probability of D1 damage (%)"),
        ("annual_buildings_very_heavy", "Annual buildings with very heavy damage (per year)"),
        ("sa06_g", "Sa(0.6 s) (g)"),
        ("sa0p15_rock_g", "Sa(0.15 s) on rock (g)"),
        ("pgv_cm_s", "PGV (cm/s)"),
    ],
)
def test_any_state_and_measure_has_a_label(column, title):
    assert describe(column, None, STATES).title == title


def test_a_state_of_another_scale_is_a_users_column():
    assert not is_result("buildings_slight", STATES)


def test_shapefile_names_follow_the_scale():
    columns = ["buildings_d1", "buildings_very_heavy", "area_very_heavy_m2", "share_with_states"]
    assert list(field_names(columns, STATES).values()) == [
        "bld_d1",
        "bld_v_hvy",
        "ar_v_hvy",
        "share_st",
    ]


def test_every_measure_gets_a_map_in_order_of_period():
    columns = ["pgv_cm_s", "sa30_g", "plateau_g", "sa0p15_g", "mdr"]
    assert map_columns(columns) == ["mdr", "sa0p15_g", "sa30_g", "pgv_cm_s"]


def test_the_regions_states_cover_only_the_buildings_that_have_states(mixed):
    total = regional.damage_by_type(mixed, 16).iloc[-1]
    assert list(total[["p_none", "p_d1", "p_very_heavy"]]) == pytest.approx([0.5, 0.4, 0.1])
    assert total["mdr"] == pytest.approx(0.09)  # (30 + 30 + 30) / 1000
    assert total["share_with_states"] == pytest.approx(0.4)


def test_a_type_without_states_is_named_so_and_gets_no_bar(mixed, tmp_path):
    text = section(mixed, "states", tmp_path)
    assert "None D1 Very heavy" in text
    assert "timber no damage states 600" in text
    assert "All types 40.0 % has states" in text
    ax = lossengine.plot_damage(mixed, Figure().add_subplot())
    assert [(t.get_text().strip(), t.get_position()[1]) for t in ax.texts] == [
        ("no damage states", 2)
    ]


def test_a_severity_that_some_geounits_lack_is_not_summed(changed):
    table = pd.DataFrame(
        {
            "geounit": ["01", "02", "03"],
            "time": "night",
            "severity_1": [5, NAN, NAN],
            "severity_4": [1, 2, NAN],  # the third is not covered
        }
    )
    sums = regional.casualties_by_time(changed({}, casualties=table))
    assert sums.to_dict() == {4: {"night": 3}}


def test_groups_are_ranked_with_their_ranges(grouped, markup, tmp_path, capsys):
    results = grouped(1e6, 3e6, 2e6, 2e6)
    text = section(results, "groups", tmp_path)
    assert text.index(f"{markup} 30 <1 <1 3.0 million") < text.index("007 10 <1 <1 1.0 million")
    assert f"{markup} 3.00 million 1.50 million 6.00 million" in section(
        results, "totals", tmp_path
    )
    assert "By district and owner" in text
    assert "007 (blank) 20 " in text
    console.show_results(results)
    assert re.search(r"=1\+1, NA +20 +2.0 million", capsys.readouterr().out)


def test_a_long_grouping_is_cut_and_says_so(grouped, changed, tmp_path):
    table = grouped(1, 2, 3, 4).groups.iloc[[0] * 30].assign(deaths_night=np.arange(30.0))
    table["district"] = [f"ward{n}" for n in range(30)]
    text = section(changed({"groups": [["district"]]}, groups=table), "groups", tmp_path)
    assert "the 20 worst hit of 30" in text
    assert re.findall(r"ward(\d+)", text) == [str(n) for n in range(29, 9, -1)]


@pytest.mark.parametrize("stored_as", ["csv", "parquet", "kmz"])
def test_groups_are_stored(grouped, stored_as, tmp_path):
    results = grouped(1.0, 2, 3, 4)
    stored = lossengine.read_results(results.write(tmp_path, stored_as))
    assert_same_table(stored.groups, results.groups)


def test_groups_reach_the_geopackage_and_the_workbook_as_text(grouped, markup, tmp_path):
    grouped(1.0, 2, 3, 4).write(tmp_path, "gpkg,xlsx")
    expected = ["007", markup, "007", "=1+1"]
    with closing(sqlite3.connect(tmp_path / "results.gpkg")) as database:
        assert [row[0] for row in database.execute('select district from "groups"')] == expected
    cells = load_workbook(tmp_path / "results.xlsx")["groups"]["B"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(text, "s") for text in expected]


def test_groups_are_compared_by_name(grouped):
    before, after = grouped(10.0, 20, 30, 40), grouped(1.0, 2, 3, 4)
    after.tables["groups"] = after.groups.iloc[[1, 0, 2]]
    avoided = lossengine.compare(before, after).groups["loss_avoided"]
    np.testing.assert_array_equal(avoided, [9, 18, 27, NAN])


def test_runs_on_different_scales_are_compared_without_their_states(run, changed):
    other = changed({"damage_states": ["slight", "heavy"]})
    comparison = lossengine.compare(run("branches"), other)
    assert "The damage scales differ" in " ".join(comparison.warnings)
    assert not [name for table in comparison.tables.values() for name in table if "slight" in name]
