import math

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import lossengine
from lossengine.cli.app import main

CHANCES = [f"p_{state}" for state in ("none", "slight", "moderate", "extensive", "complete")]


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def one_building(building_type, shaking, vs30=400, **sections):
    return lossengine.Scenario(
        geounits=pd.DataFrame({"geounit": ["a/b"], "lon": 0, "lat": 0, "vs30": vs30}),
        exposure=pd.DataFrame({"geounit": ["a/b"], "building_type": building_type, "value": 1}),
        shaking=shaking | {"file": pd.DataFrame([{"geounit": "a/b"} | shaking["file"]])},
        **sections,
    )


def assert_agrees(scenario, damage):
    """The tolerances are those of the look-up tables that a run uses."""
    for _, row in damage.iterrows():
        points = lossengine.explain(scenario, row["geounit"], row["building_type"]).points
        assert points["weight"].sum() == pytest.approx(1)
        assert points["weight"] @ points["sd_m"] == pytest.approx(row["sd_m"], rel=1e-3)
        chances = points["weight"] @ points[CHANCES]
        assert chances.tolist() == pytest.approx(row[CHANCES].tolist(), abs=1e-3)


@pytest.mark.parametrize("kind", ["branches", "uncovered", "unshaken"])
def test_the_mean_point_is_that_of_the_damage_table(kind, scenario, run):
    assert_agrees(scenario(kind), run(kind).damage.dropna(subset="sd_m"))


def test_the_demo_city_branches_at_every_level_and_is_explained():
    results = lossengine.run(lossengine.example("demo-city"))
    assert "synthetic" in results.info["name"]
    assert [len(level) for level in results.info["levels"].values()] == [2] * 7
    assert_agrees(results.scenario, results.damage.iloc[[0, -1]])


def test_a_type_that_differs_between_branches_is_weighted_by_its_shares():
    def branch(like, share):
        types = pd.DataFrame({"building_type": ["mine"], "like": like})
        rows = {"class": "old", "building_type": ["mine", "W1-low"], "share": [share, 1 - share]}
        return {"name": like, "weight": 0.5, "types": types, "mapping": pd.DataFrame(rows)}

    shaking = {"file": {"sa03_g": 0.8, "sa10_g": 0.4}, "site": "surface"}
    scenario = one_building(
        "old", shaking, vulnerability=[branch("C1L-low", 0.2), branch("S1H-pre", 0.6)]
    )
    assert_agrees(scenario, lossengine.run(scenario).damage)
    with pytest.raises(lossengine.InputError, match="Choose one of: W1-low, mine"):
        lossengine.explain(scenario, "a/b", "old")


def test_each_methods_point_matches_a_separate_calculation(reference):
    for row in pd.read_csv(reference / "performance_points.csv").iloc[::40].itertuples():
        motion = {"pga_g": row.pga_g, "sa03_g": row.sa03_g, "sa10_g": row.sa10_g}
        shaking = {"file": motion, "site": row.site, "magnitude": row.magnitude}
        scenario = one_building(
            row.building_type, shaking, row.vs30, spectrum={"model": row.spectrum}
        )
        points = lossengine.explain(scenario, "a/b", row.building_type).points.set_index("method")
        assert points["weight"].to_dict() == dict.fromkeys(points.index, 0) | {"madrs": 1}
        for method in ("madrs", "idcm", "n2", "csm"):
            assert points.at[method, "sd_m"] == pytest.approx(
                getattr(row, f"{method}_sd_m"), rel=2e-3
            )


def test_the_reduced_demand_crosses_the_capacity_at_the_point(scenario):
    _, axes = plt.subplots(1, 2)
    explanation = lossengine.explain(scenario("branches"), "01", "c1m-low")
    assert explanation.plot(axes) is axes
    point = explanation.points.iloc[0]
    lines = {line.get_label(): line.get_data() for line in axes[0].lines}
    for label in ("its reduced demand", "Capacity"):
        assert np.interp(point["sd_m"], *lines[label]) == pytest.approx(point["sa_g"], rel=5e-3)


def test_a_type_without_a_capacity_curve_is_explained_by_its_fragility(tmp_path):
    medians = {"slight": 0.1, "moderate": 0.2, "extensive": 0.4, "complete": 0.8}
    columns = {f"{s}_pga_g": m for s, m in medians.items()} | {f"{s}_beta": 0.5 for s in medians}
    types = pd.DataFrame([{"building_type": "$\\x$"} | columns])
    shaking = {"file": {"pga_g": 0.2}, "site": "surface"}
    scenario = one_building("$\\x$", shaking, vulnerability={"types": types})
    explanation = lossengine.explain(scenario, "a/b", "$\\x$")
    below = 0.5 * math.erfc(math.log(2) / 0.5 / math.sqrt(2))
    found = explanation.points.loc[0, ["pga_g", "p_none", "p_slight"]]
    assert found.tolist() == pytest.approx([0.2, below, 0.5 - below])
    assert "PGA (g)" in str(explanation)
    assert explanation.save(tmp_path / "new" / "figure.SVG").read_text("utf-8").count("<svg") == 1


@pytest.mark.parametrize(
    ("kind", "note"),
    [("sampled", "median shaking"), ("sources", "shakes the geounit hardest"), ("maps", "rates")],
)
def test_runs_whose_damage_table_differs_say_so(kind, note, scenario):
    assert note in str(lossengine.explain(scenario(kind), "01", "C1M-low"))


def test_the_default_file_has_a_safe_name_in_the_current_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scenario = one_building("W1-low", {"file": {"sa03_g": 0, "sa10_g": 0}, "site": "surface"})
    assert str(lossengine.explain(scenario, "a/b", "W1-low").save()) == "explain-a_b-W1-low.png"
    assert [path.read_bytes()[1:4] for path in tmp_path.iterdir()] == [b"PNG"]


def test_the_notebook_view_keeps_names_as_text(scenario, markup):
    view = lossengine.explain(scenario("branches"), "02", markup)._repr_html_()
    assert view.count("<img") == 1
    assert "<script" not in view


@pytest.mark.parametrize(
    ("geounit", "building_type", "message"),
    [
        ("2", "C1M-low", "'2' is not the id of a geounit. Did you mean '02'"),
        ("01", "C1M-low", "does not cover geounit '01'"),
        ("02", "C1M-lo", "Did you mean 'C1M-low'"),
    ],
)
def test_a_wrong_choice_is_told_how_to_mend(geounit, building_type, message, scenario):
    with pytest.raises(lossengine.InputError, match=message):
        lossengine.explain(scenario("uncovered"), geounit, building_type)


@pytest.mark.parametrize(("name", "status"), [("figure.pdf", 0), ("exposure.csv", 2)])
def test_the_command_writes_only_figures(name, status, tmp_path, capsys):
    choice = ["--geounit", "1", "--type", "M1C-HP", "--out", str(tmp_path / name)]
    with pytest.raises(SystemExit) as stopped:
        main(["explain", str(lossengine.example("bucharest")), *choice])
    assert stopped.value.code == status
    assert (tmp_path / name).exists() == (status == 0)
    assert "M1C-HP in geounit 1 (Sector 1)" in capsys.readouterr().out
