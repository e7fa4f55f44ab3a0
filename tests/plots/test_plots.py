import numpy as np
import pytest
from matplotlib.figure import Figure

import lossengine
from lossengine.presentation import regional


@pytest.fixture
def ax():
    return Figure().add_subplot()


def widths(ax):
    return np.array([[bar.get_width() for bar in bars] for bars in ax.containers])


@pytest.mark.parametrize("plot", ["plot_damage", "plot_loss_curve"])
def test_plots_draw_on_the_given_axes_for_every_kind_of_run(plot, any_results, ax):
    assert getattr(lossengine, plot)(any_results, ax=ax) is ax
    assert ax.has_data()


def test_damage_shares_fill_each_bar_and_the_last_is_the_regions(run, ax):
    results = run("branches")
    shares = widths(lossengine.plot_damage(results, ax))
    assert shares.sum(axis=0) == pytest.approx([100] * 3)
    complete = results.geounits["area_complete_m2"].sum() / results.geounits["area_m2"].sum()
    assert shares[-1, -1] == pytest.approx(100 * complete)


def test_types_that_do_not_fit_are_merged_and_nothing_is_lost():
    results = lossengine.run(lossengine.example("bucharest"))
    table, means = (
        regional.damage_by_type(results, 4),
        results.summary.set_index("quantity")["mean"],
    )
    assert table["building_type"].tolist()[3:] == ["28 other types", "All types"]
    assert table["loss"][:4].sum() == pytest.approx(means["loss"])
    assert table["mdr"].iloc[-1] == pytest.approx(means["mdr"])


def test_casualties_add_up_to_the_summary(run, ax):
    people = widths(lossengine.plot_casualties(run("uncovered"), ax))
    means = run("uncovered").summary.set_index("quantity")["mean"]
    assert people[3, 1] == pytest.approx(means["deaths_day"])
    assert people[:3, 0].sum() == pytest.approx(means["injured_night"])


def test_a_choices_bar_is_the_result_of_running_that_choice_alone(run, scenario, ax):
    alone = lossengine.run(scenario("branches").replace(method={"model": "idcm"}))
    lossengine.plot_branches(run("branches"), "mdr", ax)
    assert ax.get_yticklabels()[3].get_text() == "idcm"
    assert widths(ax)[1, 1] == pytest.approx(100 * alone.summary["mean"][0])


def test_the_area_under_the_exceedance_curve_is_the_mean(run, ax):
    mdr, chance = lossengine.plot_loss_curve(run("sampled"), "mdr", ax).lines[0].get_data()
    assert np.trapezoid(chance / 100, mdr / 100) == pytest.approx(run("sampled").summary["mean"][0])


def test_the_annual_curve_is_in_the_unit_of_its_axis(run, ax):
    years, loss = lossengine.plot_loss_curve(run("maps"), ax=ax).lines[0].get_data()
    assert ax.get_ylabel() == "Building loss (million EUR)"
    assert list(years) == [100, 475]
    assert list(1e6 * loss) == pytest.approx(run("maps").loss_curve["loss"].tolist())


def test_hazard_curves_are_labelled_with_their_site(run, ax):
    lossengine.plot_hazard_curves(run("sources"), "01", ax)
    assert ax.lines[0].get_label() == "PGA on rock"
    assert ax.lines[0].get_ydata()[0] == pytest.approx(0.02, rel=0.01)  # every earthquake


@pytest.mark.parametrize(
    ("plot", "arguments", "message"),
    [
        ("plot_casualties", [], "Give the geounits a population"),
        ("plot_branches", [], "one branch"),
        ("plot_loss_curve", ["loss"], "has no 'loss'"),
        ("plot_hazard_curves", ["1"], "source_model"),
    ],
)
def test_what_a_run_lacks_is_explained(plot, arguments, message, run):
    with pytest.raises(lossengine.InputError, match=message):
        getattr(lossengine, plot)(run("bare"), *arguments)
