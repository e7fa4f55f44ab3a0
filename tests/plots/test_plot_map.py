import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_up_results import made_up_results
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure
from pyproj import Geod

from lossengine.errors import InputError
from lossengine.plots.maps import plot_map
from lossengine.presentation.basemap import LAND, SEA
from lossengine.presentation.map_classes import classify
from lossengine.results.results import Results


@pytest.fixture
def ax():
    return Figure().add_subplot()


def points(lon, lat, ruptures=(), **columns):
    table = pd.DataFrame({"geounit": list("abcdef"[: len(lon)]), "lon": lon, "lat": lat, **columns})
    return Results({"geounits": table}, None, {"currency": "EUR", "ruptures": list(ruptures)})


def legend(ax):
    """The colour of each entry, or None for a line or marker."""
    box = ax.get_legend()
    return {
        text.get_text(): to_hex(handle.get_fc()) if hasattr(handle, "get_fc") else None
        for text, handle in zip(box.get_texts(), box.legend_handles, strict=True)
    }


def colour_at(ax, lon, lat):
    """The colour that a reader sees there."""
    canvas = FigureCanvasAgg(ax.figure)
    canvas.draw()
    x, y = ax.transData.transform((lon, lat))
    return to_hex(np.asarray(canvas.buffer_rgba())[-round(y), round(x)] / 255)


@pytest.mark.parametrize("polygons", [False, True])
def test_each_geounit_has_the_colour_that_the_legend_gives_its_value(ax, polygons):
    assert plot_map(made_up_results(polygons), ax=ax) is ax
    colours = legend(ax)
    assert ax.get_legend().get_title().get_text() == "Mean damage ratio (%)"
    assert colour_at(ax, 26.02, 44.40) == colours["20 to 40"]
    assert colour_at(ax, 26.04, 44.40) == colours["0 to 20"]
    assert colour_at(ax, 26.02, 44.42) == colours["80 to 100"]
    assert colour_at(ax, 26.04, 44.42) == colours["No data"]


def test_a_hole_in_a_polygon_stays_empty(ax):
    plot_map(made_up_results(polygons=True), ax=ax)
    assert colour_at(ax, 26.0, 44.4) == LAND
    assert colour_at(ax, 26.0, 44.3925) == legend(ax)["0 to 20"]


@pytest.mark.parametrize("lat", [0.0, 64.0])
def test_the_scale_bar_is_as_long_as_it_says(ax, lat):
    plot_map(points([10, 11], [lat, lat + 0.2], mdr=[0.1, 0.2]), ax=ax)
    (bar,) = [line for line in ax.lines if line.get_gid() == "scale"]
    middle = np.mean(ax.get_ylim())
    metres = Geod(ellps="WGS84").line_length(bar.get_xdata(), [middle, middle])
    assert metres / 1000 == pytest.approx(float(ax.texts[0].get_text().split()[0]), rel=0.005)


def test_a_distant_epicentre_is_in_the_legend_and_does_not_shrink_the_map(ax):
    rupture = {"name": "far", "lon": 11.0, "lat": 0.0, "magnitude": 7, "depth_km": 10}
    plot_map(points([9.99, 10.01], [0, 0], [rupture], mdr=[0.1, 0.2]), ax=ax)
    assert "Epicentre, 111 km E\nof the map's centre" in legend(ax)
    assert ax.get_xlim()[1] < 10.1


def test_the_date_line_does_not_split_the_map(ax):
    plot_map(points([179.5, -179.5], [-17, -17], mdr=[0.1, 0.2]), ax=ax)
    assert np.ptp(ax.get_xlim()) < 2


def test_an_annual_run_maps_the_annual_column(ax):
    plot_map(points([1, 2], [1, 2], annual_loss=[10.0, 20.0]), "loss", ax)
    assert "EUR per year" in ax.get_legend().get_title().get_text().replace("\n", " ")


def test_dollar_signs_are_not_mathematics(ax):
    plot_map(made_up_results(name=r"$\x$ 5", currency=r"$\y$"), "loss", ax)
    ax.figure.draw_without_rendering()
    assert ax.get_title("left") == r"$\x$ 5"


def test_without_axes_the_map_gets_a_figure():
    ax = plot_map(made_up_results())
    assert ax.figure is plt.gcf()
    plt.close(ax.figure)


@pytest.mark.parametrize(
    ("column", "fix"), [("los", "Did you mean 'loss'"), ("name", "no numbers")]
)
def test_a_column_that_cannot_be_mapped_is_refused(column, fix):
    with pytest.raises(InputError, match=fix):
        plot_map(made_up_results(), column)


@given(
    st.lists(st.just(0.0) | st.floats(1e-30, 1e15) | st.floats(-1e6, -1e-6), min_size=1),
    st.sampled_from(["mdr", "loss", "loss_avoided"]),
)
def test_every_value_falls_between_the_edges_of_its_class(values, column):
    classes = classify(values, column, {})
    assert len(classes.labels) == len(classes.colours) == len(classes.edges) - 1 <= 8
    assert len(set(classes.colours)) == len(classes.colours)
    assert len(set(classes.labels)) == len(classes.labels)
    for value, index in zip(values, classes.index(values), strict=True):
        slack = 1e-11 * abs(value)  # edges are rounded to twelve digits
        assert classes.edges[index] - slack <= value <= classes.edges[index + 1] + slack


@pytest.mark.parametrize("column", ["loss", "deaths_night", "pga_g", "loss_avoided"])
def test_colours_darken_with_the_value_so_that_no_reader_needs_their_hue(column):
    colours = classify(np.linspace(1, 69, 50), column, {}).colours
    luma = [np.dot(to_rgb(colour), [0.299, 0.587, 0.114]) for colour in colours]
    assert len(luma) >= 4
    assert (np.diff(luma) < 0).all()


def test_gains_losses_and_no_change_are_told_apart():
    values = [-5.0, -1e-9, 0.0, 1e-9, 80.0]
    classes = classify(values, "loss_avoided", {})
    red_minus_blue = [np.dot(to_rgb(colour), [1, 0, -1]) for colour in classes.colour(values)]
    assert np.sign(red_minus_blue).tolist() == [1, 1, 0, -1, -1]


def test_one_large_loss_does_not_put_the_rest_in_one_class():
    values = [*np.geomspace(1e3, 1e6, 40), 1e9]
    assert len(set(classify(values, "loss", {}).index(values[:-1]))) >= 3


@pytest.mark.parametrize(
    ("lon", "lat", "town"),
    [([12.0, 14.5], [41.5, 43.0], "Rome"), ([-179.0, 174.0], [-39.0, -35.0], "Auckland")],
)
def test_the_largest_town_is_named_and_its_source_credited(ax, lon, lat, town):
    plot_map(points(lon, lat, mdr=[0.1, 0.2]), ax=ax)
    texts = [text.get_text() for text in ax.texts]
    assert town in texts
    assert any("Natural Earth" in text and "GeoNames, CC BY 4.0" in text for text in texts)


@pytest.mark.parametrize(
    ("lon", "lat", "land", "sea"),
    [
        ([12.0, 16.0], [41.0, 44.0], (13.0, 42.8), (15.2, 42.7)),  # Umbria and the Adriatic
        ([177.0, -178.0], [-19.0, -16.0], (177.9, -17.75), (180.8, -18.6)),  # Fiji
    ],
)
def test_land_and_sea_are_where_they_are(ax, lon, lat, land, sea):
    plot_map(points(lon, lat, mdr=[0.1, 0.2]), ax=ax)
    assert [colour_at(ax, *land), colour_at(ax, *sea)] == [LAND, SEA]


def test_a_town_does_not_hide_its_own_dot(ax):
    plot_map(points([12.511, 14.268, 11.0], [41.892, 40.852, 44], mdr=[0.65, 0.3, 0]), ax=ax)
    assert "Rome" in [text.get_text() for text in ax.texts]
    assert colour_at(ax, 12.511, 41.892) == legend(ax)["60 to 70"]


def test_intensity_has_the_classes_and_colours_of_shakemap():
    classes = classify([5.49, 5.5, 8.6, 11.0], "mmi", {})
    labels = [classes.labels[index] for index in classes.index([5.49, 5.5, 8.6, 11.0])]
    assert labels == ["V Moderate", "VI Strong", "IX Violent", "X+ Extreme"]
    assert classes.colour([6, 9]) == ["#ffff00", "#ff0000"]


def test_stations_are_drawn(ax):
    results = points([10, 11], [45, 46], mdr=[0.1, 0.2])
    columns = {"lon": [10.2, 10.4], "lat": 45.5, "kind": "instrument"}
    results.tables["stations"] = pd.DataFrame(columns | {"status": ["used", "flagged"]})
    (line,) = [each for each in plot_map(results, ax=ax).lines if "station" in each.get_label()]
    assert line.get_xydata().tolist() == [[10.2, 45.5]]


def test_subplots_share_a_scale_and_keep_clear_of_each_other():
    runs = [points([10, 11], [45, 46], mdr=mdr) for mdr in ([0.01, 0.15], [0.15, 0.65])]
    first, second = Figure(figsize=(11, 4)).subplots(1, 2)
    for results, ax in zip(runs, (first, second), strict=True):
        plot_map(results, ax=ax, scale=runs)
    assert legend(first) == legend(second)
    assert colour_at(first, 11, 46) == colour_at(second, 10, 45) == legend(first)["10 to 20"]
    assert first.get_legend().get_window_extent().x1 < second.get_tightbbox().x0


@pytest.mark.parametrize(
    ("scale", "labels"),
    [([0, 0.1, 0.25], ["10 or more", "0 to 10"]), ((0, 1), ["80 to 100", "60 to 80"])],
)
def test_a_scale_may_be_breaks_or_a_range(ax, scale, labels):
    plot_map(points([10, 11], [45, 46], mdr=[0.05, 0.3]), ax=ax, scale=scale)
    assert list(legend(ax))[:2] == labels


@pytest.mark.parametrize("scale", [[0.1], [0, 0.2, 0.1], "high"])
def test_a_scale_that_means_nothing_is_refused(ax, scale):
    with pytest.raises(InputError, match="breaks"):
        plot_map(points([10, 11], [45, 46], mdr=[0.05, 0.3]), ax=ax, scale=scale)
