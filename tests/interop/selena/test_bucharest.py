"""The example folder against its scenario, and its exported files against SELENA's own."""

import numpy as np
import pandas as pd
import pytest

import lossengine
from lossengine.cli.app import main

EXAMPLE = lossengine.example("bucharest-selena")


def command(*arguments):
    with pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    assert stop.value.code == 0


@pytest.fixture(scope="module")
def printed(reference):
    return lambda name: pd.read_csv(reference / "bucharest" / f"{name}.csv")


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    out = tmp_path_factory.mktemp("bucharest") / "results"
    command("run", EXAMPLE, "--out", out, "--format", "selena")

    def read(name):
        path = out / "selena" / f"{name}.txt"
        header = path.read_text().partition("\n")[0]
        assert header.startswith("%")
        return pd.DataFrame(np.loadtxt(path, comments="%", ndmin=2), columns=header[1:].split())

    return read


def test_the_folder_its_conversion_and_the_scenario_agree(tmp_path):
    command("convert", EXAMPLE, tmp_path / "converted")
    folder, converted, scenario = (
        lossengine.run(path)
        for path in (EXAMPLE, tmp_path / "converted", lossengine.example("bucharest"))
    )
    for name in ("summary", "geounits", "damage", "casualties"):
        pd.testing.assert_frame_equal(folder.tables[name], converted.tables[name])
    assert list(folder.summary["quantity"]) == list(scenario.summary["quantity"])
    # The folder has each ellipse as 60 points.
    np.testing.assert_allclose(folder.summary["mean"], scenario.summary["mean"], rtol=1e-3)
    np.testing.assert_allclose(folder.damage["sd_m"], scenario.damage["sd_m"], rtol=5e-3)
    assert not [warning for warning in folder.warnings if "ignored" in warning]


def test_damage_files_have_selenas_columns_and_marks_of_absence(exported, printed):
    theirs = printed("sqmctdout_probabilistic")
    types, absent = theirs["type"].unique(), (theirs["N"] == -1).to_numpy()
    header = [
        "GEOUNIT",
        "Lat",
        "Lon",
        "Soil",
        *(f"{t}-{s}" for t in types for s in "NSMEC"),
        "Numb",
    ]
    area = printed("builtarea").iloc[:, 1:].to_numpy().ravel()
    for name in ("dout1", "sqmctdout2", "medianct", "16prctilect", "84prctilect"):
        table = exported(name)
        assert list(table.columns) == header
        np.testing.assert_allclose(table.iloc[:, :4], printed("geounits").iloc[:, :4])
        cells = table.iloc[:, 4:-1].to_numpy().reshape(-1, 5)
        assert (cells[absent] == (0 if name == "dout1" else -1)).all()
        assert (cells[~absent] >= 0).all()
        if "prctile" not in name:
            whole = 1 if name == "dout1" else area[~absent]
            slack = 3e-4 if name == "dout1" else 2.5  # five rounded cells
            np.testing.assert_allclose(cells[~absent].sum(axis=1), whole, rtol=0, atol=slack)


@pytest.mark.parametrize("branch", [1, 2])
def test_mdr_files_have_selenas_layout_and_are_near_its_values(exported, printed, branch):
    ours, theirs = exported(f"mdr{branch}"), printed(f"mdr_deterministic_{branch}")
    assert list(ours.columns[1:]) == list(theirs.columns[1:])
    assert ((ours == -1).to_numpy() == (theirs == -1).to_numpy()).all()
    total, their_total = exported(f"mdrtot{branch}").iloc[0], printed("mdrtot").iloc[branch - 1]
    assert (total["GEOUNIT"], total["M1B-LL"]) == (1, -1)
    area = printed("builtarea").iloc[:, 1:].sum(axis=1)
    assert total["MDRT"] == pytest.approx(np.average(ours["MDRT"], weights=area), abs=1e-6)
    assert 1 / 1.5 < total["MDRT"] / their_total["MDRT"] < 1.5


def test_the_rupture_has_selenas_size_and_order_of_corners(exported, printed):
    ours, theirs = exported("computeddist1"), printed("computeddist_deterministic_1")
    assert list(ours.columns[2:]) == list(theirs.columns[3:])
    for column in ("depi", "dhypo", "azimuth", "Ztor", "Rw"):
        np.testing.assert_allclose(ours[column], theirs[column], atol=2e-4)
    assert (ours["djb"] <= ours["depi"]).all()
    corners, theirs = exported("ruptureplane1"), printed("ruptureplane_deterministic_1")
    np.testing.assert_allclose(corners["Depth"], theirs["depth_km"], atol=1e-4)
    np.testing.assert_allclose(corners["Latitude"], theirs["lat"], atol=0.02)
    # SELENA leaves cos(latitude) out of the longitudes.
    stretched = 25.581 + (theirs["lon"] - 25.581) / np.cos(np.radians(44.819))
    np.testing.assert_allclose(corners["Longitud"], stretched, atol=0.05)


def test_losses_follow_from_the_damaged_area(exported, printed):
    area = exported("sqmctdout1").iloc[:, 4:-1].to_numpy().reshape(6, 32, 5).clip(min=0)
    costs = printed("repair_cost_inferred").iloc[:, 1:].fillna(0).to_numpy()
    losses = exported("eclosses1")
    assert list(losses.columns) == ["GEOUNIT", "EUROS"]
    np.testing.assert_allclose(losses["EUROS"], (area[:, :, 1:] * costs).sum(axis=(1, 2)), 1e-6)
    times = ["INJUR_2:00", "INJUR_10:00", "INJUR_17:00"]
    assert list(exported("totalinjur1").columns) == ["GEOUNIT", *times]


def test_the_probabilistic_analysis_gives_selenas_ground_motion(tmp_path, printed):
    folder = tmp_path / "study"
    command("new", "bucharest-selena", folder)
    (folder / "shakefiles.txt").write_text("1 shakecenter.txt 2")
    rows = printed("shakecenter_probabilistic").to_csv(sep=" ", index=False)
    (folder / "shakecenter.txt").write_text(f"%{rows}")
    command("run", folder, "--mode", "p", "--format", "selena")
    ours = np.loadtxt(folder / "results" / "selena" / "gmotionscen1.txt", comments="%")
    theirs = printed("gmotionscen_probabilistic").replace(1.1, 1.15)  # printed with one decimal
    np.testing.assert_allclose(ours[:, 3:], theirs.iloc[:, 3:], atol=1.01e-4)
    np.testing.assert_allclose(ours[:, :3], theirs.iloc[:, :3], atol=5e-4)
    scenario = lossengine.run(lossengine.example("bucharest-probabilistic"))
    found = lossengine.read_results(folder / "results")
    np.testing.assert_allclose(found.summary["mean"], scenario.summary["mean"], rtol=1e-3)
