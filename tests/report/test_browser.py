"""The report in headless Chromium."""

import re
import shutil

import numpy as np
import pandas as pd
import pytest
import shapely

import lossengine
from lossengine.report import map_shapes, write_report
from lossengine.results.results import Results

CHROMIUM = shutil.which("chromium")
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed"),
]
# The middle of each of the village's squares, as shares of the map's width and height.
SQUARES = [(0.42, 0.7), (0.58, 0.7), (0.42, 0.3), (0.58, 0.3)]
COLOUR = """([x, y]) => {
  const canvas = document.getElementById("canvas");
  const copy = new OffscreenCanvas(1, 1).getContext("2d");
  copy.drawImage(canvas, -Math.round(x * canvas.width), -Math.round(y * canvas.height));
  return `rgb(${copy.getImageData(0, 0, 1, 1).data.slice(0, 3).join(", ")})`;
}"""


@pytest.fixture(scope="module")
def browser():
    with pytest.importorskip("playwright.sync_api").sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def show(browser, tmp_path):
    """Opens a report, and afterwards fails on any console message, error or request."""
    page, path, trouble = browser.new_page(has_touch=True), tmp_path / "report.html", []
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", trouble.append)
    page.on("request", lambda sent: sent.url == path.as_uri() or trouble.append(sent.url))

    def load(results, width=1280):
        page.set_viewport_size({"width": width, "height": 720})
        write_report(results, path)
        page.goto(path.as_uri())
        page.wait_for_selector("#waiting", state="detached")
        return page

    yield load
    page.close()
    assert trouble == []


def hover(page, x, y):
    box = page.locator("#canvas").bounding_box()
    page.hover("#canvas", position={"x": x * box["width"], "y": y * box["height"]})
    return " ".join(page.inner_text("#tip").split()) if page.is_visible("#tip") else None


def legend(page):
    entry = "items => items.map(item => [item.innerText, item.firstChild.style.background])"
    return dict(page.eval_on_selector_all("#legend li", entry))


def with_geounits(results, geometry=None, **columns):
    tables = results.tables | {"geounits": results.tables["geounits"].assign(**columns)}
    return Results(
        tables, results.geounits.geometry if geometry is None else geometry, results.info
    )


def test_every_layer_of_every_kind_of_run_draws_and_fits_a_phone(any_results, show):
    page = show(any_results)
    titles = """() => [...document.querySelectorAll(".layers button")].map(button =>
        (button.click(), document.getElementById("legend-title").textContent))"""
    assert (
        len(set(page.evaluate(titles)))
        == page.locator(".layers button").count()
        > (1 if "mdr" in " ".join(any_results.summary["quantity"]) else 0)
    )
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_the_map_switches_and_its_colours_follow_the_legend(run, show):
    page = show(with_geounits(run("branches"), mdr=[0.01, 0.25, 0.65, np.nan], loss=[65, 5, 25, 0]))
    for button, title, classes in (
        ("Damage ratio", "Damage ratio (%)", ["0 to 10", "20 to 30", "60 to 70", "No data"]),
        ("Repair cost", "Repair cost (EUR)", ["60 to 70", "0 to 10", "20 to 30", "0 to 10"]),
    ):
        page.get_by_role("button", name=button).click()
        assert page.inner_text("#legend-title") == title
        drawn = [page.evaluate(COLOUR, [x, y + 0.05]) for x, y in SQUARES]
        assert drawn == [legend(page)[label] for label in classes]


@pytest.mark.parametrize("kind", ["branches", "antimeridian"])
def test_hovering_shows_the_geounit_under_the_pointer(kind, run, show, markup):
    page = show(with_geounits(run(kind), mdr=[0.1249, 0.1251, 0.5, np.nan]))
    names = ["Θεσσαλονίκη", markup, "Piața Unirii", "Empty field"]
    for place, name, ratio in zip(SQUARES, names, ["12 %", "13 %", "50 %", "n/a"], strict=True):
        tip = hover(page, *place)
        assert tip.startswith(name)
        assert f"Damage ratio {ratio}" in tip
    assert hover(page, 0.05, 0.5) is None
    assert page.evaluate("window.hit") is None


def test_zooming_and_going_home(run, show):
    page = show(run("branches"))
    page.get_by_label("Zoom in").click()
    assert "Θεσσαλονίκη" in hover(page, 0.1, 0.7)
    page.get_by_label("Show the whole region").click()
    assert hover(page, 0.1, 0.7) is None


def test_the_scale_bar_is_true(run, show):
    page = show(run("branches"))
    box = page.locator("#canvas").bounding_box()
    village_share = (box["height"] - 40) / box["width"]  # less the margins
    assert village_share * width_km(page) == pytest.approx(0.04 * 111.2, rel=0.01)


def test_thinned_outlines_keep_their_holes_and_places(run, show, monkeypatch):
    monkeypatch.setattr(map_shapes, "MOST_VERTICES", 200)
    squares = run("branches").geounits.geometry
    rings = squares.difference(squares.centroid.buffer(400, 200))
    results = with_geounits(run("branches"), rings)
    assert shapely.get_num_coordinates(rings).sum() > 3000
    assert len(map_shapes.map_shapes(results)[1]["vertex_x"]) <= 200
    page = show(results)
    assert hover(page, 0.385, 0.735) is None
    assert "Θεσσαλονίκη" in hover(page, 0.47, 0.55)


def test_bucharest_prints_with_its_map_and_without_controls(show):
    page = show(lossengine.run(lossengine.example("bucharest")))
    page.emulate_media(media="print")
    assert page.is_visible("#canvas")
    assert page.is_visible("#inset")
    assert not page.is_visible("#map .layers")
    assert 2 <= len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= 8


def test_the_map_names_the_city(show):
    page = show(lossengine.run(lossengine.example("bucharest")))
    spy = """() => {
      const texts = [];
      document.getElementById("canvas").getContext("2d").fillText = (text) => texts.push(text);
      document.querySelector(".layers button").click();
      return texts;
    }"""
    assert {"Bucharest", "Sector 1"} <= set(page.evaluate(spy))


def places(page):
    return page.locator("#geounits td button").all_inner_texts()


def tab_to(page, selector):
    for _ in range(40):
        page.keyboard.press("Tab")
        if page.evaluate("selector => document.activeElement.matches(selector)", selector):
            return
    pytest.fail(f"the keyboard does not reach {selector}")


def width_km(page):
    """How many km the map is wide, by its scale bar."""
    spy = """() => {
      const canvas = document.getElementById("canvas"), pen = canvas.getContext("2d"), seen = {};
      pen.fillRect = (x, y, width) => (seen.share = width / canvas.clientWidth);
      pen.fillText = (text) => (seen.label = text);
      document.querySelector(".layers button").click();
      return seen;
    }"""
    bar = page.evaluate(spy)
    number, unit = bar["label"].split()
    return float(number) / (1000 if unit == "m" else 1) / bar["share"]


@pytest.mark.parametrize("width", [1200, 360])
def test_a_reader_finds_ranks_and_downloads_places_by_keyboard_alone(width, run, show):
    names = ["Kahramanmaraş", "=1+1", "Piața Unirii", "Iğdır"]
    deaths, loss = [30, 1234.5678, 20, np.nan], [1e6, 2e6, 3e9, np.nan]
    results = with_geounits(run("branches"), name=names, deaths_night=deaths, loss=loss)
    page = show(results, width)
    assert places(page) == ["=1+1", "Kahramanmaraş", "Piața Unirii", "Iğdır"]

    tab_to(page, "#search")
    page.keyboard.type("igdir")
    assert places(page) == ["Iğdır"]
    page.keyboard.press("Control+A")
    page.keyboard.press("Backspace")
    tab_to(page, "#rank")
    page.keyboard.type("Repair")
    assert places(page)[:2] == ["Piața Unirii", "=1+1"]
    assert page.get_by_role("cell", name="3.0 billion").is_visible()

    tab_to(page, "#geounits td button")
    page.keyboard.press("Enter")
    assert page.inner_text("#tip").split()[:4] == ["Piața", "Unirii", "Deaths", "20"]
    for part in ("#canvas", "#tip"):
        box = page.locator(part).bounding_box()
        assert 0 <= box["y"] < box["y"] + box["height"] <= page.viewport_size["height"]
    page.keyboard.press("Escape")
    assert page.evaluate("document.activeElement.textContent") == "Piața Unirii"

    files = []
    for link in ("#all-places", "#types .download"):
        tab_to(page, link)
        with page.expect_download() as download:
            page.keyboard.press("Enter")
        files.append(pd.read_csv(download.value.path(), dtype={"Id": str}))
    assert files[0]["Name"].tolist() == ["Piața Unirii", "'=1+1", "Kahramanmaraş", "Iğdır"]
    np.testing.assert_allclose(files[0]["Deaths"], [20, 1234.57, 30, np.nan])
    assert files[1]["Deaths"].sum() == pytest.approx(results.building_types["deaths_night"].sum())


def test_pinching_and_keys_zoom(run, show):
    page = show(run("branches"), 360)
    page.locator("#canvas").scroll_into_view_if_needed()
    box, before_km = page.locator("#canvas").bounding_box(), width_km(page)
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    touch = page.context.new_cdp_session(page)
    for kind, gap in (("touchStart", 20), *(("touchMove", gap) for gap in (40, 60, 80))):
        fingers = [{"x": x + side * gap, "y": y + side * gap} for side in (-1, 1)]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    assert width_km(page) == pytest.approx(before_km / 4, rel=0.02)
    page.press("#canvas", "-")
    assert width_km(page) == pytest.approx(before_km / 2, rel=0.02)


def test_the_map_has_a_coast_and_a_town_does_not_hide_its_dot(run, show):
    """Thessaloniki lies in the middle, with its gulf to the south-west."""
    lon, lat = 22.935 + np.array([0, -0.5, 0.5, 0.4]), 40.641 + np.array([0, 0.5, -0.5, 0.5])
    table = run("branches").tables["geounits"].assign(lon=lon, lat=lat, mdr=[0.65, 0, 0, 0])
    info = run("branches").info | {"ruptures": []}
    page = show(Results(run("branches").tables | {"geounits": table}, None, info))
    page.get_by_role("button", name="Damage ratio").click()
    assert page.evaluate(COLOUR, [0.5, 0.5]) == legend(page)["60 to 70"]
    assert page.evaluate(COLOUR, [0.45, 0.85]) == "rgb(220, 235, 245)"
    assert page.evaluate(COLOUR, [0.5, 0.15]) == "rgb(247, 247, 245)"
