"""The report in headless Chromium."""

import re
import shutil

import numpy as np
import pytest
import shapely

import lossengine
from lossengine.report import map_shapes, write_report
from lossengine.results.results import Results

CHROMIUM = shutil.which("chromium")
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")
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
    page, path, trouble = browser.new_page(), tmp_path / "report.html", []
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", trouble.append)
    page.on("request", lambda sent: sent.url == path.as_uri() or trouble.append(sent.url))

    def load(results):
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
        ("Damage ratio", "Mean damage ratio (%)", ["0 to 10", "20 to 30", "60 to 70", "No data"]),
        ("Loss", "Building loss (EUR)", ["60 to 70", "0 to 10", "20 to 30", "0 to 10"]),
    ):
        page.get_by_role("button", name=button).click()
        assert page.inner_text("#legend-title") == title
        drawn = [page.evaluate(COLOUR, [x, y + 0.05]) for x, y in SQUARES]
        assert drawn == [legend(page)[label] for label in classes]


@pytest.mark.parametrize("kind", ["branches", "antimeridian"])
def test_hovering_shows_the_geounit_under_the_pointer(kind, run, show, markup):
    ends = {"mdr_p16": 0.1, "mdr_p84": 0.2}
    page = show(with_geounits(run(kind), mdr=[0.12345, 0.12356, 0.5, np.nan], **ends))
    tips = [hover(page, *place) for place in SQUARES]
    assert tips[0].startswith(
        "Θεσσαλονίκη id 01 Mean damage ratio 12.3 % 16th to 84th percentile 10.0 to 20.0"
    )
    assert tips[1].startswith(f"{markup} id 02 Mean damage ratio 12.4 %")
    assert tips[2].startswith("Piața Unirii id 03 Mean damage ratio 50.0 %")
    assert tips[3].startswith("Empty field id 04 Mean damage ratio n/a Building loss")
    assert hover(page, 0.05, 0.5) is None
    assert page.evaluate("window.hit") is None


def test_zooming_and_going_home(run, show):
    page = show(run("branches"))
    page.get_by_label("Zoom in").click()
    assert "id 01" in hover(page, 0.1, 0.7)
    page.get_by_label("Show the whole region").click()
    assert hover(page, 0.1, 0.7) is None


def test_the_scale_bar_is_true(run, show):
    page = show(run("branches"))
    spy = """() => {
      const pen = document.getElementById("canvas").getContext("2d"), seen = {};
      pen.fillRect = (x, y, width) => (seen.pixels = width);
      pen.fillText = (text) => (seen.label = text);
      document.querySelector(".layers button").click();
      return seen;
    }"""
    bar = page.evaluate(spy)
    village_pixels = page.locator("#canvas").bounding_box()["height"] - 40  # less the margins
    assert bar["label"] == "1 km"
    assert village_pixels / bar["pixels"] == pytest.approx(0.04 * 111.2, rel=0.01)


def test_thinned_outlines_keep_their_holes_and_places(run, show, monkeypatch):
    monkeypatch.setattr(map_shapes, "MOST_VERTICES", 200)
    squares = run("branches").geounits.geometry
    rings = squares.difference(squares.centroid.buffer(400, 200))
    results = with_geounits(run("branches"), rings)
    assert shapely.get_num_coordinates(rings).sum() > 3000
    assert len(map_shapes.map_shapes(results)[1]["vertex_x"]) <= 200
    page = show(results)
    assert hover(page, 0.385, 0.735) is None
    assert "id 01" in hover(page, 0.47, 0.55)


def test_bucharest_prints_with_its_map_and_without_controls(show):
    page = show(lossengine.run(lossengine.example("bucharest")))
    page.emulate_media(media="print")
    assert page.is_visible("#canvas")
    assert page.is_visible("#inset")
    assert not page.is_visible(".layers")
    assert 2 <= len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= 5


def test_the_map_names_the_city(show):
    page = show(lossengine.run(lossengine.example("bucharest")))
    spy = """() => {
      const texts = [];
      document.getElementById("canvas").getContext("2d").fillText = (text) => texts.push(text);
      document.querySelector(".layers button").click();
      return texts;
    }"""
    assert {"Bucharest", "Sector 1"} <= set(page.evaluate(spy))
