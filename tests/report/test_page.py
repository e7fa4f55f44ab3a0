"""What the report and the notebook views say, read without a browser."""

import html
import re
from html.parser import HTMLParser

import pandas as pd
import pytest

import lossengine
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


def test_every_kind_of_run_gives_a_page_without_blanks(any_results, page):
    report = page(any_results)
    text = words(report)
    assert "Damage by building type" in text
    assert not re.search(
        r"\b(nan|inf|NaN)\b", text + " ".join(re.findall('(?:points|style)="[^"]*', report))
    )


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


def test_the_headline_is_rounded_and_has_units_and_ranges(run, page):
    summary = pd.DataFrame(
        [
            ("mdr", 0.08516, 0.01, 0.0612, 0.08, 0.10449),
            ("loss", 1.23456e9, 1e8, 8.761e8, 1.2e9, 1.5e9),
            ("deaths_night", 12.6, 5, 0.2, 10, 1234.0),
        ],
        columns=["quantity", "mean", "std", "p16", "p50", "p84"],
    )
    text = words(page(with_tables(run("branches"), summary=summary)), "headline")
    assert "Building loss 1.23 billion EUR 876 million to 1.50 billion" in text
    assert "Mean damage ratio 8.52 % 6.12 to 10.4 %" in text
    assert "Deaths at night 13 <1 to 1,230" in text


def test_what_was_not_estimated_is_not_shown_as_zero(run, page):
    text = words(page(run("bare")))
    assert "Building loss Not estimated needs values or costs" in text
    assert "Deaths Not estimated" in text
    assert "Casualties by time of day" not in text


def test_uncovered_geounits_are_warned_of_and_not_ranked(run, page):
    report = page(run("uncovered"))
    assert "3 of 4 geounits covered" in words(report)
    assert "does not cover 1 geounit" in words(report, "headline")
    assert "Θεσσαλονίκη" not in words(report, "geounits")


def test_every_warning_is_on_the_page(run, page):
    results = with_tables(run("branches"))
    results.info["warnings"] = [f"Doubt {number}." for number in range(5)]
    assert all(warning in words(page(results), "notes") for warning in results.warnings)


def test_geounits_are_ranked_by_loss(run, page):
    table = run("branches").tables["geounits"].assign(loss=[2e6, 1e6, 3e6, 0])
    text = words(page(with_tables(run("branches"), geounits=table)), "geounits")
    ranked = re.findall(r"id (\d\d) (\S+)", text)
    assert ranked == [("03", "3.00"), ("01", "2.00"), ("02", "1.00"), ("04", "0")]


def test_each_choice_shows_the_mean_of_its_branches(run, page):
    branches = run("branches").branches.assign(loss=[100.0, 200, 300, 500])
    text = words(page(with_tables(run("branches"), branches=branches)), "spread")
    assert "boore_2014 140 70.0" in text  # 0.6 x 100 + 0.4 x 200
    assert "idcm 290 40.0" in text  # 0.7 x 200 + 0.3 x 500


def test_an_annual_run_tells_yearly_means_from_single_earthquakes(run, page):
    curve = pd.DataFrame({"return_period_years": [100.0, 1000], "loss": [1e6, 4e6]})
    report = page(with_tables(run("sources"), loss_curve=curve))
    assert "EUR per year" in words(report, "headline")
    assert "per year" not in words(report, "periods")
    assert "100 1.00 million 1,000 4.00 million" in words(report, "periods")
    assert 'points="0,75 100,0"' in report
    assert "Chance within a year" in words(report, "spread")
    assert "Hazard at the worst-hit geounit, Θεσσαλονίκη" in words(report, "sources")


def test_a_geounit_without_a_name_is_placed_by_its_town(run, page):
    table = run("branches").tables["geounits"].drop(columns="name")
    table = table.assign(lon=[13.4, -30, -30, -30], lat=[42.351, 0, 1, 2])
    text = words(page(with_tables(run("branches"), geounits=table)), "geounits")
    assert "01 near L'Aquila" in text
    assert text.count("near") == 1


def test_the_range_comes_before_the_means(run, page):
    text = words(page(run("branches")), "headline")
    assert text.index("10 to 90 % range") < text.index("The means as computed")
