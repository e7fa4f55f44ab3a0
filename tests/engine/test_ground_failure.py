"""Ground failure, against OpenQuake's `sep` package and Hazus's rules written out."""

from math import log
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest

import lossengine

STATES = ["slight", "moderate", "extensive", "complete"]


def study(ground, exposure=None, pga_g=0.4, magnitude=7.0, **sections):
    geounits = pd.DataFrame(ground).rename_axis("geounit").reset_index()
    motion = {"pga_g": pga_g, "sa03_g": 2 * pga_g, "sa10_g": pga_g, "pgv_cm_s": 35.0}
    stock = {"building_type": "W1-high", "value": 1e6, "area_m2": 1e3, "occupants_night": 100.0}
    table = geounits[["geounit"]].assign(**motion)
    base = {
        "geounits": geounits.assign(lon=10.0, lat=45 + geounits.index / 100).assign(
            vs30=ground.get("vs30", 250)
        ),
        "exposure": geounits[["geounit"]].assign(**stock | (exposure or {})),
        "shaking": {"file": table, "site": "surface", "magnitude": magnitude},
        "ground_failure": {"model": "hazus"},
    }
    return lossengine.Scenario(**base | sections)


def exceeds(metres, median_inches, beta):
    return NormalDist().cdf(log(metres / 0.0254 / median_inches) / beta)


def test_hazus_liquefaction_agrees_with_openquake(reference):
    expected = pd.read_csv(reference / "liquefaction_hazus.csv", comment="#", keep_default_na=False)
    for magnitude, rows in expected.groupby("magnitude"):
        ground = rows[["liquefaction_susceptibility", "groundwater_m"]].reset_index(drop=True)
        found = lossengine.run(
            study(dict(ground), None, rows["pga_g"].to_numpy(), magnitude)
        ).geounits
        np.testing.assert_allclose(found["liquefaction_probability"], rows["chance"], rtol=1e-5)
        for name in ("lateral_spread_m", "settlement_m"):
            np.testing.assert_allclose(found[name], rows[name] * (rows["chance"] > 0), rtol=1e-5)


def test_zhu_agrees_with_openquake(reference):
    expected = pd.read_csv(reference / "liquefaction_zhu.csv", comment="#")
    ground = dict(expected.drop(columns=["chance", "extent"]))
    found = lossengine.run(study(ground, ground_failure={"model": "zhu_2017"})).geounits
    np.testing.assert_allclose(found["liquefaction_probability"], expected["chance"], rtol=1e-5)
    liquefies = expected["chance"] > 0
    np.testing.assert_allclose(found["liquefied_share"], expected["extent"] * liquefies, rtol=1e-5)
    assert found["ground_failure_loss"][expected["chance"].idxmax()] > 0


def test_a_landslide_needs_its_critical_acceleration():
    found = lossengine.run(study({"landslide_susceptibility": ["VII", "2", "none"]})).geounits
    assert found["landslide_probability"].tolist() == [0.15, 0, 0]
    cycles = 0.3419 * 7**3 - 5.5214 * 7**2 + 33.6154 * 7 - 70.7692
    assert found["landslide_m"][0] == pytest.approx(
        (1.59 + 2.55) / 2 * 0.4 * cycles / 100, rel=0.01
    )


@pytest.mark.parametrize("costs", [None, {"model": "hazus"}])
def test_damage_combines_with_that_of_shaking_by_foundation(costs):
    ground = {"liquefaction_susceptibility": ["Very high"] * 2, "landslide_susceptibility": "X"}
    scenario = study(ground, {"foundation": ["Shallow", "deep"], "occupancy": "RES1"}, costs=costs)
    both, shaken = lossengine.run(scenario), lossengine.run(scenario.replace(ground_failure=None))
    curves = (((60, 1.256), (10, 1.256)), ((184, 1.659), (486, 2.362)))
    for row, (across, down) in zip(both.geounits.itertuples(), curves, strict=True):
        worse = max(exceeds(row.lateral_spread_m, *across), exceeds(row.settlement_m, *down))
        slid = row.landslide_probability * exceeds(row.landslide_m, *across)
        failed = (1 - (1 - row.liquefaction_probability * worse) * (1 - slid)) * np.array(
            [1, 1, 1, 0.2]
        )
        before, after = (
            each.damage.loc[row.Index, [f"p_{s}" for s in STATES[::-1]]]
            .to_numpy(float)
            .cumsum()[::-1]
            for each in (shaken, both)
        )
        np.testing.assert_allclose(after, before + failed - before * failed, rtol=1e-5)
    for name in ("loss", "mdr", "deaths_night"):
        added = both.geounits[name] - shaken.geounits[name]
        np.testing.assert_allclose(both.geounits[f"ground_failure_{name}"], added, rtol=1e-4)
    assert (both.geounits["debris_t"] > shaken.geounits["debris_t"]).all()


def test_rows_of_one_type_keep_their_own_foundations_and_are_insured():
    rows = pd.DataFrame({"geounit": 0, "foundation": ["deep", None, "shallow"], "value": 1e6})
    rows = rows.assign(building_type="W1-high", deductible=0.0)
    scenario = study({"liquefaction_susceptibility": ["high"]}).replace(exposure=rows)
    found = lossengine.run(scenario).damage
    assert found["loss"][0] < found["loss"][1] == found["loss"][2]
    np.testing.assert_allclose(found["insured_loss"], found["loss"], rtol=1e-5)


def test_a_blank_susceptibility_is_unknown_and_none_is_none():
    results = lossengine.run(study({"liquefaction_susceptibility": ["high", None, "None"]}))
    found = results.geounits[["liquefaction_probability", "settlement_m", "ground_failure_loss"]]
    assert (found.iloc[0] > 0).all()
    assert found.iloc[1].isna().all()
    assert (found.iloc[2] == 0).all()
    assert any("blank at 1 geounit" in each for each in results.warnings)


def test_a_year_of_sampled_earthquakes_gains_what_each_adds():
    fault = {
        "name": "f",
        "trace": [[9.9, 45.0], [10.2, 45.1]],
        "dip": 60,
        "rake": 90,
        "lower_depth_km": 15,
    }
    fault |= {"min_magnitude": 6, "max_magnitude": 7, "b_value": 1, "rate_per_year": 0.01}
    scenario = study({"liquefaction_susceptibility": ["high", "low"]}).replace(
        source_model={"faults": [fault]}, gmpe={"model": "boore_2014"}, sampling={"fields": 5}
    )
    both, shaken = (
        lossengine.run(s).geounits for s in (scenario, scenario.replace(ground_failure=None))
    )
    added = both["annual_loss"] - shaken["annual_loss"]
    assert (added > 0).all()
    np.testing.assert_allclose(both["annual_ground_failure_loss"], added, rtol=1e-3)


@pytest.mark.parametrize(
    ("ground", "keys", "message"),
    [
        ({"liquefaction_susceptibility": ["3"]}, {}, "row 2, liquefaction_susceptibility: '3'"),
        ({"name": ["a"]}, {}, "the ground is not described"),
        ({"groundwater_m": [2]}, {"ground_failure": {"model": "zhu_2017"}}, "precipitation_mm"),
        ({"landslide_susceptibility": ["V"]}, {"magnitude": None}, "depends on the magnitude"),
        ({"landslide_susceptibility": ["V"]}, {"exposure": {"foundation": "raft"}}, "'raft'"),
    ],
)
def test_faults_are_named(ground, keys, message):
    with pytest.raises(lossengine.InputError, match=message):
        study(ground, **keys)
