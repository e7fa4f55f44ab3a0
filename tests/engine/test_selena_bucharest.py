"""Stage by stage against the printed output of SELENA v6.0."""

import numpy as np
import pandas as pd
import pytest
from towns import CHANCES, means

import lossengine
from lossengine.buildings.fragility import state_probabilities
from lossengine.buildings.libraries.registry import built_in_type

PRINTED = list("NSMEC")


@pytest.fixture(scope="module")
def selena(reference):
    return lambda name: pd.read_csv(reference / "bucharest" / f"{name}.csv")


@pytest.fixture(scope="module")
def bucharest():
    return lossengine.run(lossengine.example("bucharest"))


def test_epicentral_and_hypocentral_distances(selena, bucharest):
    ours = bucharest.ground_motion.query("rupture == 'strike-slip'")[["repi_km", "rhypo_km"]]
    np.testing.assert_allclose(
        ours, selena("computeddist_deterministic_1")[["depi", "dhypo"]], atol=1e-4
    )


def test_pga_given_its_joyner_boore_distances(selena):
    rjb = selena("computeddist_deterministic_1")["djb"]
    inputs = pd.DataFrame({"mag": 8.3, "rake": 0, "rjb": rjb, "vs30": 760})
    with pytest.warns(UserWarning, match="Mw 5 to 8"):
        ours = lossengine.predict_ground_motion("boore_atkinson_2008", inputs)["pga_g"]
    np.testing.assert_allclose(ours, selena("gmotionscen_deterministic_1")["pga"], atol=6e-5)


@pytest.mark.parametrize("run", ["deterministic_1", "probabilistic"])
def test_probabilities_given_its_performance_points(selena, run):
    points = selena("implied_sd").query("run == @run").replace({"geounit": {"all": "1"}})
    points = points.astype({"geounit": int}).merge(selena(f"dout_{run}"))
    assert len(points) >= 31
    ours = [
        state_probabilities(built_in_type(name).fragility.exceedance(np.array(sd_m)))
        for name, sd_m in zip(points["hazus_type"], points["sd_m"], strict=True)
    ]
    np.testing.assert_allclose(ours, points[PRINTED], atol=0.003)


def with_printed_probabilities(printed):
    """Bucharest with each row split among five types, each certain to be in one damage state."""
    states = [name.removeprefix("p_") for name in CHANCES]
    certain = [
        {"building_type": state}
        | {f"{s}_pga_g": 0.01 if n < level else 10 for n, s in enumerate(states[1:])}
        | {f"{s}_beta": 0.1 for s in states[1:]}
        for level, state in enumerate(states)
    ]
    folder = lossengine.example("bucharest-probabilistic")
    rows = printed.rename(columns={"type": "building_type"}).merge(
        pd.read_csv(folder / "exposure.csv")
    )
    rows = rows.merge(pd.read_csv(folder / "costs.csv"))
    rows["building_type"] += " in " + rows["geounit"].astype(str)
    mapping = rows.rename(
        columns={"building_type": "class"} | dict(zip(PRINTED, states, strict=True))
    )
    mapping["none"] = 1 - mapping[states[1:]].sum(axis=1)
    mapping = mapping.melt("class", states, "building_type", "share")
    scenario = lossengine.load(folder).replace(
        exposure=rows[["geounit", "building_type", "area_m2"]],
        vulnerability={"types": pd.DataFrame(certain), "mapping": mapping},
        costs={"file": rows.filter(regex="building_type|per_m2")},
    )
    return lossengine.run(scenario)


@pytest.mark.parametrize("run", ["deterministic_1", "probabilistic"])
def test_mdr_given_its_probabilities(selena, run):
    results = with_printed_probabilities(selena(f"dout_{run}"))
    np.testing.assert_allclose(results.geounits["mdr"], selena(f"mdr_{run}")["MDRT"], atol=2e-6)
    regional = selena("mdrtot").set_index("run").at[run, "MDRT"]
    assert means(results)["mdr"] == pytest.approx(regional, abs=2e-6)


def test_losses_given_its_probabilities(selena):
    loss = with_printed_probabilities(selena("dout_probabilistic")).geounits["loss"]
    printed = selena("eclosses_probabilistic")
    np.testing.assert_allclose(loss, printed["printed_eur"], atol=0.005e9)
    labelled = printed["chart_label_million_eur"].dropna()
    np.testing.assert_allclose(loss[labelled.index] / 1e6, labelled, atol=0.02)


def test_regional_mdr_end_to_end(bucharest):
    assert bucharest.branches.set_index("rupture").at["strike-slip", "mdr"] == pytest.approx(
        0.085, abs=0.002
    )
    probabilistic = lossengine.run(lossengine.example("bucharest-probabilistic"))
    assert means(probabilistic)["mdr"] == pytest.approx(0.24, abs=0.005)


def test_the_six_methods_are_branches_that_differ(bucharest):
    branches = lossengine.run(lossengine.example("bucharest-methods")).branches
    assert branches["mdr"].round(4).nunique() == 12
    np.testing.assert_allclose(
        branches.query("method == 'madrs'")["loss"], bucharest.branches["loss"]
    )
