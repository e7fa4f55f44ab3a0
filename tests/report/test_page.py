"""What the report and the notebook views say, read without a browser."""

import html
import io
import re
from base64 import b64decode
from html.parser import HTMLParser

import pandas as pd
import pytest

import lossengine
from lossengine.buildings.libraries.registry import built_in_names
from lossengine.cli import console
from lossengine.presentation.type_names import plain_name
from lossengine.report import write_report
from lossengine.results.results import Results


@pytest.fixture
def page(tmp_path):
    def write(results):
        write_report(results, tmp_path / "page.html")
        return (tmp_path / "page.html").read_text(encoding="utf-8")

    return write


def words(page, section=None):
    if section:
        page = re.search(f'<section id="{section}".*?</section>', page, re.DOTALL)[0]
    page = re.sub(r"<(script|style)>.*?</\1>", "", page, flags=re.DOTALL)
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).split())


def tags(page):
    found, parser = [], HTMLParser()
    parser.handle_starttag = lambda tag, _: found.append(tag)
    parser.feed(page)
    return found


def with_tables(results, **tables):
    return Results(results.tables | tables, None, results.info)


def test_every_kind_of_run_gives_four_sentences_no_blanks_and_no_early_jargon(any_results, page):
    report = page(any_results)
    text = words(report)
    assert "Damage states by building type" in text
    assert not re.search(
        r"\b(nan|inf|NaN)\b", text + " ".join(re.findall('(?:points|style)="[^"]*', report))
    )
    plain = words(report.partition('<div id="technical">')[0])
    assert not re.search(r"geounit|branch|Sa\(|PGA|boore|Hazus|madrs|\[\w+\]", plain, re.IGNORECASE)
    opening = re.search('<p class="opening">(.*?)</p>', report, re.DOTALL)[1]
    assert len(re.findall(r"\.(?: |$)", words(opening))) == 4


def test_stored_results_give_the_same_page(any_results, page, tmp_path):
    stored = lossengine.read_results(any_results.write(tmp_path / "out", ["csv"]))
    assert page(stored) == page(any_results)


def test_users_text_stays_text(any_results, page, markup):
    report = page(any_results)
    assert tags(report).count("script") == 1
    assert "img" not in tags(report)
    for view in (any_results._repr_html_(), any_results.scenario._repr_html_()):
        assert not {"script", "img"} & set(tags(view))
        assert markup in words(view)


def with_ranges(results, *rows, **tables):
    columns = ["quantity", "expected", "low", "high", "basis"]
    return with_tables(results, ranges=pd.DataFrame(rows, columns=columns), **tables)


def downloads(page):
    """Each table's CSV file."""
    files = re.findall(r'download="([^"]*)" href="data:text/csv;base64,([^"]*)"', page)
    return {name: pd.read_csv(io.BytesIO(b64decode(data)), dtype=str) for name, data in files}


def test_console_notebook_and_page_give_each_quantity_one_figure_and_one_range(run, page, capsys):
    results = with_ranges(
        run("branches"),
        ("deaths_night", 12.6, 0.2, 1234.0, "Measured."),
        ("deaths_day", 777.0, 555.0, 999.0, "Measured."),
        ("loss", 1.23456e9, 8.761e8, 1.5e9, "Unmeasured."),
        orders=pd.DataFrame(
            {"quantity": ["deaths_night"], "at_least": 0, "below": 1, "probability": 1}
        ),
    )
    for text in (words(page(results), "headline"), words(results._repr_html_())):
        assert "Deaths 13 Range 0 to 1,200 " in text
        assert "Repair cost 1.2 billion EUR Range 880 million to 1.5 billion, or wider" in text
        assert "about 8 in 10 that it brings 0 to 1,200 deaths" in text
        assert "780" not in text
    console.show_results(results)
    assert re.search(r"^Deaths +13 +0 to 1,200$", capsys.readouterr().out, re.MULTILINE)
    assert "Deaths: 13 (10 to 90 %: 0 to 1,200)" in repr(results)


def test_a_figure_above_its_range_is_explained(run, page):
    results = with_ranges(run("branches"), ("deaths_night", 50.0, 0.0, 20.0, ""))
    assert "above its range, because rare and far worse" in words(page(results), "headline")


@pytest.mark.parametrize(
    ("time", "deaths", "said"), [("day", 20, "by day"), ("any", 30, "at an unknown time")]
)
def test_the_whole_page_is_for_one_time_of_day(time, deaths, said, run, page):
    by_time = {"deaths_night": 10.0, "deaths_day": 20.0, "deaths_transit": 60.0}
    names = ("geounits", "building_types")
    results = with_tables(
        run("branches"), **{n: run("branches").tables[n].assign(**by_time) for n in names}
    )
    results.info["time"] = time
    report = page(results)
    assert said in words(report, "headline")
    assert f"Θεσσαλονίκη {deaths} " in words(report, "geounits")
    assert downloads(report)["kind-of-building.csv"]["Deaths"].tolist() == [str(deaths)] * 2


def test_the_types_add_up_to_the_answer_and_are_named_in_plain_words(run, page, markup):
    results = run("branches")
    table = downloads(page(results))["kind-of-building.csv"]
    assert "Heavily damaged buildings Not estimated" in words(page(results), "headline")
    means = results.summary.set_index("quantity")["mean"]
    assert table["Deaths"].astype(float).sum() == pytest.approx(means["deaths_night"])
    assert table["Repair cost (EUR)"].astype(float).sum() == pytest.approx(means["loss"])
    plain = "Concrete frame, 4-7 storeys, basic earthquake design"
    assert set(table["Kind of building"]) == {markup, plain}
    assert "like: unreinforced masonry, 1-2 storeys" in words(page(results), "types")


def test_damaged_buildings_lead_and_the_places_and_types_add_up_to_them(page):
    results = lossengine.run(lossengine.example("abruzzo"))
    heavy = results.geounits[["buildings_extensive", "buildings_complete"]].to_numpy().sum()
    report, figure = page(results), f"{float(f'{heavy:.2g}'):,.0f}"
    assert f"Plan for about {figure} heavily damaged buildings," in words(report, "headline")
    assert f"All 6 places {figure} " in words(report, "geounits")
    by_type = downloads(report)["kind-of-building.csv"]["Heavily damaged buildings"]
    assert by_type.astype(float).sum() == pytest.approx(heavy)


def test_every_built_in_type_has_plain_words():
    assert not [name for name in built_in_names() if re.search(r"_|-[a-z]+-|\(", plain_name(name))]


def test_every_table_has_a_file_of_plain_numbers(run, page):
    report = page(run("five"))
    assert report.count('class="download"') == report.count("<table")
    for name, table in downloads(report).items():
        cells = " ".join(table.iloc[:, 1:].fillna("").to_numpy().ravel())
        assert not re.search(r"\d million|\d,\d{3}|<1|n/a", cells), name


def test_a_downloaded_name_is_no_formula(run, page):
    table = run("branches").building_types.assign(building_type=["=1+1", "-2"])
    files = downloads(page(with_tables(run("branches"), building_types=table)))
    assert set(files["kind-of-building.csv"]["Kind of building"]) == {"'=1+1", "-2"}


def test_an_estimate_names_its_depth_and_its_countries(page):
    report = page(lossengine.estimate(magnitude=6.5, lon=36.6, lat=36.6, depth_km=12))
    assert "12 km deep" in words(report, "headline")
    assert {"Turkey", "Syria"} <= set(downloads(report)["country.csv"]["Country"])


def test_a_single_building_keeps_its_name(page):
    rows = {"id": ["S1", "S2"], "name": ["First school", None], "lon": [23.7, 23.8], "lat": 38.1}
    results = lossengine.run(
        lossengine.Scenario(
            exposure=pd.DataFrame(rows).assign(vs30=450, building_type="C3L-low", value=2e6),
            rupture={
                "magnitude": 6.5,
                "lon": 23.7,
                "lat": 38.25,
                "depth_km": 10,
                "strike": 90,
                "dip": 50,
                "rake": -90,
            },
            gmpe={"model": "akkar_2014_rjb"},
        )
    )
    assert results.geounits["name"].fillna("").tolist() == ["First school", ""]
    assert "First school" in words(page(results), "geounits")


def test_what_was_not_estimated_is_not_shown_as_zero(run, page):
    text = words(page(run("bare")))
    assert "Repair cost Not estimated needs values or costs" in text
    assert "Deaths Not estimated" in text
    assert "Care needed" not in text


def test_uncovered_geounits_are_warned_of_and_not_ranked(run, page):
    report = page(run("uncovered"))
    assert "Not counted are 1 of the 4 places" in words(report, "headline")
    assert "technical warning" in words(report, "headline")
    assert "does not cover 1 geounit" in words(report, "notes")
    assert "Θεσσαλονίκη" not in words(report, "geounits")


def test_every_warning_is_on_the_page(run, page):
    results = with_tables(run("branches"))
    results.info["warnings"] = [f"Doubt {number}." for number in range(5)]
    assert all(warning in words(page(results), "notes") for warning in results.warnings)


def test_places_are_ranked_by_deaths(run, page):
    table = (
        run("branches").tables["geounits"].assign(deaths_night=[20, 10, 30, 0], name=list("abcd"))
    )
    text = words(page(with_tables(run("branches"), geounits=table)), "geounits")
    assert re.findall(r" ([a-d]) (\d+)", text) == [
        ("c", "30"),
        ("a", "20"),
        ("b", "10"),
        ("d", "0"),
    ]


def test_each_choice_shows_the_mean_of_its_branches(run, page):
    branches = run("branches").branches.assign(loss=[100.0, 200, 300, 500])
    text = words(page(with_tables(run("branches"), branches=branches)), "spread")
    assert "boore_2014 140 70.0" in text  # 0.6 x 100 + 0.4 x 200
    assert "idcm 290 40.0" in text  # 0.7 x 200 + 0.3 x 500


def test_an_annual_run_tells_yearly_means_from_single_earthquakes(run, page):
    curve = pd.DataFrame({"return_period_years": [100.0, 1000], "loss": [1e6, 4e6]})
    curve = curve.assign(loss_low=[5e5, 2e6], loss_high=[2e6, 4e6])
    report = page(with_tables(run("sources"), loss_curve=curve))
    assert re.search("Average annual loss .* EUR per year", words(report, "headline"))
    assert "per year" not in words(report, "periods")
    assert "100 1.0 million 500,000 to 2.0 million 1,000 4.0 million" in words(report, "periods")
    assert 'points="0,75 100,0"' in report
    assert "Chance within a year" in words(report, "spread")
    assert "Hazard at the worst-hit geounit, Θεσσαλονίκη" in words(report, "sources")


def test_a_geounit_without_a_name_is_placed_by_its_town(run, page):
    table = run("branches").tables["geounits"].drop(columns="name")
    table = table.assign(lon=[13.4, -30, -30, -30], lat=[42.351, 0, 1, 2])
    text = words(page(with_tables(run("branches"), geounits=table)), "geounits")
    assert "01 near L'Aquila" in text
    assert text.count("near") == 1
    table["geounit"] = ["13.4 42.351", "b", "c", "d"]
    assert "Near L'Aquila" in words(page(with_tables(run("branches"), geounits=table)), "geounits")
