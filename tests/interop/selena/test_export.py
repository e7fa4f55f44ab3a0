"""SELENA's files from ordinary scenarios."""

import numpy as np
import pandas as pd
import pytest

import lossengine
from lossengine import InputError
from lossengine.cli.app import main


@pytest.fixture
def export(tmp_path):
    def write(scenario):
        results = lossengine.run(scenario)
        folder = results.write(tmp_path / "out", ["selena"]) / "selena"
        return results, lambda name: np.loadtxt(folder / f"{name}.txt", comments="%", ndmin=2)

    return write


def names(tmp_path):
    return {path.stem for path in (tmp_path / "out" / "selena").iterdir()}


def test_each_file_holds_its_branch_and_the_summaries_their_mean_and_deviation(twin, export):
    soft = pd.DataFrame({"geounit": ["10", "20", "30"], "vs30": 170})
    mapping = pd.DataFrame({"class": "BRICK", "building_type": ["URML-pre", "RC"], "share": 0.5})
    results, read = export(
        twin(
            rupture=lambda r: [r | {"weight": 0.9}, r | {"weight": 0.1, "magnitude": 7.4}],
            soil=[{"weight": 0.7}, {"weight": 0.3, "file": soft}],
            method=[{"model": "madrs", "weight": 0.6}, {"model": "n2", "weight": 0.4}],
            vulnerability=lambda v: [v | {"weight": 0.8}, v | {"weight": 0.2, "mapping": mapping}],
            costs=lambda c: [
                c | {"weight": 0.5},
                {"weight": 0.5, "name": "dear", "file": c["file"].assign(complete=5000)},
            ],
        )
    )
    branches = results.branches
    np.testing.assert_allclose(read("ltreewgth")[:, 0], branches["weight"], atol=1e-12)
    for row in branches.itertuples():
        assert read(f"eclosses{row.branch}")[:, 1].sum() == pytest.approx(row.loss, rel=1e-6)
        assert read(f"mdrtot{row.branch}")[0, 1] == pytest.approx(row.mdr, abs=1e-6)
        hurt = row.deaths_night + row.injured_night
        assert read(f"totalinjur{row.branch}")[:, 1].sum() == pytest.approx(hurt, abs=0.15)
        deaths = read(f"hlbyinjur{row.branch}")[:, 8].sum()
        assert deaths == pytest.approx(row.deaths_day, abs=0.015)
    np.testing.assert_allclose(read("lossmedian")[:, 1], results.tables["geounits"]["loss"], 1e-6)

    areas = np.array([read(f"sqmctdout{n}")[:, 4:-1] for n in branches["branch"]])
    absent, areas = (areas == -1).all(axis=0), areas.clip(min=0)
    mean = np.average(areas, axis=0, weights=branches["weight"])
    sigma = np.sqrt(np.average((areas - mean) ** 2, axis=0, weights=branches["weight"]))
    assert (mean - sigma < -1).any()
    for name, values in [
        ("medianct", mean),
        ("16prctilect", mean - sigma),
        ("84prctilect", mean + sigma),
    ]:
        expected = np.where(absent, -1, values.clip(min=0))
        np.testing.assert_allclose(read(name)[:, 4:-1], expected, rtol=0, atol=0.51)


def test_buildings_are_counted_where_the_exposure_has_them(twin, export, tmp_path):
    results, read = export(twin(exposure=lambda rows: rows.assign(buildings=[90, 10, 150, 8, 40])))
    complete = results.damage["p_complete"].to_numpy()
    np.testing.assert_allclose(
        read("nobctdout1")[:, 8], complete[[0, 2, 4]] * [90, 150, 40], atol=0.006
    )
    np.testing.assert_allclose(read("medianct")[:, 4:-1], read("nobctdout1")[:, 4:-1], atol=0.51)
    assert "hold numbers of buildings" in (tmp_path / "out/selena/README.txt").read_text()


def test_a_geounit_off_the_map_is_not_known_rather_than_undamaged(twin, export, tmp_path):
    table = pd.DataFrame({"geounit": ["10", "20"], "pga_g": 0.3})
    results, read = export(
        twin(rupture=None, gmpe=None, shaking={"file": table, "site": "surface"})
    )
    for name, column in [
        ("dout1", 4),
        ("medianct", 4),
        ("mdr1", 1),
        ("eclosses1", 1),
        ("totalinjur1", 1),
    ]:
        assert list(np.isnan(read(name)[:, column])) == [False, False, True]
    assert read("mdrtot1")[0, 1] == pytest.approx(results.branches["mdr"][0], abs=1e-6)
    assert np.isnan(read("gmotionscen1")[0, 5:11]).all()
    assert read("gmotionscen1")[0, 11] == 0.3
    assert not names(tmp_path) & {"ruptureplane1", "computeddist1"}


def test_names_that_selena_could_not_hold_are_numbered_and_explained(export, tmp_path):
    town = pd.DataFrame({"geounit": ["Old Town", "=1"], "lon": 23.7, "lat": 38.0, "vs30": 400})
    stock = pd.DataFrame({"geounit": "=1", "building_type": ["C3L-low"], "value": 1e6})
    table = pd.DataFrame({"geounit": town["geounit"], "pga_g": 0.2, "sa03_g": 0.25, "sa10_g": 0.1})
    shaking = {"file": table, "site": "rock"}
    _, read = export(lossengine.Scenario(geounits=town, exposure=stock, shaking=shaking))
    assert read("mdr1")[0].tolist() == [1, -1, -1]
    # NEHRP class C has Fa = 1.2 and Fv = 1.7 at this level.
    np.testing.assert_allclose(
        read("gmotionscen1")[1, [0, 3, 9, 10, 12, 13]], [2, 3, 1.2, 1.7, 0.3, 0.17]
    )
    assert "1\tOld_Town\n2\t_1" in (tmp_path / "out/selena/README.txt").read_text()
    assert not names(tmp_path) & {"sqmctdout1", "medianct", "totalinjur1"}


def test_the_azimuth_and_the_hanging_wall_follow_the_strike(twin, export):
    places = {"lon": [23.0, 23.5, 22.5], "lat": [39.0, 38.0, 38.0]}
    quake = {
        "magnitude": 6,
        "lon": 23,
        "lat": 38,
        "depth_km": 9,
        "strike": 0,
        "dip": 80,
        "rake": 90,
    }
    _, read = export(twin(geounits=lambda table: table.assign(**places), rupture=quake))
    np.testing.assert_allclose(read("computeddist1")[:, 6], [0, np.pi / 2, -np.pi / 2], atol=0.01)
    assert read("computeddist1")[1:, 7].tolist() == [1, 0]


def test_each_setting_keeps_its_own_model_and_fields_are_averaged(twin, export):
    results, read = export(
        twin(
            rupture=lambda r: [r | {"weight": 0.5, "setting": s} for s in "ab"],
            gmpe=lambda g: [g | {"setting": "a"}, g | {"setting": "b", "epsilon": 1}],
            sampling={"fields": 8},
        )
    )
    losses = [read(f"eclosses{n}")[:, 1].sum() for n in (1, 2)]
    np.testing.assert_allclose(losses, results.branches["loss"], rtol=1e-6)


def test_stored_results_are_refused_and_nothing_is_written(twin, tmp_path):
    stored = lossengine.read_results(lossengine.run(twin()).write(tmp_path / "a", ["csv"]))
    with pytest.raises(InputError, match="Run the scenario again"):
        stored.write(tmp_path / "b", ["selena"])
    assert not (tmp_path / "b").exists()


def test_an_annual_study_is_refused_before_it_is_computed(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(lossengine, "run", None)
    folder = lossengine.example("annual-risk")
    with pytest.raises(SystemExit) as stop:
        main(["run", str(folder), "--out", str(tmp_path / "out"), "--format", "selena"])
    assert stop.value.code == 2
    assert "not annual losses" in capsys.readouterr().err
