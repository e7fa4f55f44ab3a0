"""Derived, RISK-UE and macroseismic types in whole runs."""

import math
import shutil

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lossengine
from lossengine.buildings.libraries import riskue
from lossengine.bundled import SCENARIOS
from lossengine.cli import app as cli
from lossengine.response.methods.registry import STATIC_METHODS

STATES = [f"p_{state}" for state in ("none", "slight", "moderate", "extensive", "complete")]
GRID = """<shakemap_grid xmlns="http://earthquake.usgs.gov/eqcenter/shakemap">
<event magnitude="6.5" lon="20.5" lat="40.5" depth="10"/>
<grid_specification lon_min="20" lat_min="40" lon_max="21" lat_max="41" nlon="2" nlat="2"/>
<grid_field index="1" name="LON" units="dd"/><grid_field index="2" name="LAT" units="dd"/>
<grid_field index="3" name="PGA" units="pctg"/><grid_field index="4" name="MMI" units="intensity"/>
<grid_data>
20 41 20 7.5
21 41 40 8.5
20 40 20 7.5
21 40 40 8.5
</grid_data></shakemap_grid>"""


def damage(names, types=None, method="n2", shaking=None, **motion):
    """The damage of one building of each type on rock, by type."""
    site = {"geounit": ["a"], "lon": [20.5], "lat": [40.5], "ec8_class": ["A"]}
    stock = {"geounit": "a", "building_type": list(names), "area_m2": 500, "value": 1e6}
    table = pd.DataFrame({"geounit": ["a"], **motion})
    if "pga_g" in motion:  # for the isolated type: Eurocode 8's 2.5 Tc Td / T² on rock
        table["sa25_g"] = motion["pga_g"] * 2.5 * 0.4 * 2 / 2.5**2
    scenario = lossengine.Scenario(
        geounits=pd.DataFrame(site),
        exposure=pd.DataFrame(stock | {"occupants_night": 10}),
        shaking=shaking or {"file": table, "site": "surface", "magnitude": 6.5},
        spectrum={"model": "ec8-1"},
        method={"model": method},
        vulnerability=None if types is None else {"types": types},
    )
    results = lossengine.run(scenario)
    found = results.damage.astype({"building_type": str}).set_index("building_type")
    return found.join(results.building_types.set_index("building_type")["deaths_night"])


@pytest.fixture(scope="module")
def examples():
    return lossengine.derive(SCENARIOS / "derive-examples.toml")


def test_a_derived_frame_gives_the_check_values(entry):
    found = damage(["new"], lossengine.derive(entry("giovinazzi")), pga_g=0.36).loc["new"]
    assert found["sd_m"] == pytest.approx(0.051138 * 9.80665 / 9.81, rel=1e-3)
    assert list(found[STATES]) == pytest.approx([0.0092, 0.2332, 0.2609, 0.3173, 0.1794], abs=1e-3)


@pytest.mark.parametrize("method", STATIC_METHODS)
def test_every_model_and_risk_ue_curve_runs_with_every_method(examples, method):
    names = [*examples["building_type"], *riskue.names()]
    weak, strong = (damage(names, examples, method, pga_g=pga_g) for pga_g in (0.1, 0.4))
    assert sorted(strong.index) == sorted(names)
    assert strong[STATES].sum(axis=1).to_numpy() == pytest.approx(1, abs=1e-5)
    assert (strong[["loss", "deaths_night"]] > weak[["loss", "deaths_night"]]).all(axis=None)


def test_a_run_follows_each_derived_row(examples):
    """Past Tc, N2 gives the elastic displacement; the row's own cells then give the damage."""
    found = damage(examples["building_type"], examples, pga_g=0.25)
    for name in ("school-4storey", "gravity-frames", "RC1-5storey-class", "soft-storey-frames"):
        row = examples.set_index("building_type").loc[name]
        if pd.isna(row["dy_m"]):
            demand, median = 0.25, row["complete_pga_g"]
        else:
            demand, median = found.loc[name, "sd_m"], row["complete_sd_m"]
        if pd.notna(row["ay_g"]):
            period_s = 2 * math.pi * math.sqrt(row["dy_m"] / row["ay_g"] / 9.80665)
            elastic_m = 0.25 * 9.80665 * 2.5 * 0.4 * period_s / (4 * math.pi**2)
            assert demand == pytest.approx(elastic_m, rel=2e-3)
        expected = stats.lognorm.cdf(demand, row["complete_beta"], scale=median)
        assert found.loc[name, "p_complete"] == pytest.approx(expected, abs=1e-3)


def test_a_fitted_class_has_the_mean_damage_of_its_buildings(entry):
    strains = {"concrete_strain": 0.0075, "steel_strain": 0.0225, "beta": 0.05}
    strengths_g = stats.lognorm.ppf((np.arange(40) + 0.5) / 40, 0.4724) * 0.4 / math.hypot(1, 0.5)
    each = [entry("spbela", building_type=f"b{g}", ay_g=g, **strains) for g in strengths_g]
    fit = {"method": "n2", "spectrum": "ec8-1", "ec8_class": "A"}
    whole = entry("spbela", ay_g={"mean": 0.4, "cov": 0.5}, fit=fit, **strains | {"beta": None})
    types = lossengine.derive([*each, whole])
    found = damage(types["building_type"], types, pga_g=0.45)[STATES]
    assert found.loc["new"].max() < 0.7
    assert list(found.loc["new"]) == pytest.approx(list(found.drop("new").mean()), abs=0.025)


def test_a_risk_ue_type_gives_its_hand_calculated_damage():
    # Dy 4.27 cm at 0.170 g and 7 % damping; the demand stays elastic, on the velocity branch.
    found = damage(["riskue-RC1-M-low"], pga_g=0.15).iloc[0]
    period_s = 2 * math.pi * math.sqrt(0.0427 / 0.170 / 9.80665)
    sd_m = math.sqrt(10 / 12) * 0.15 * 9.80665 * period_s / (4 * math.pi**2)
    assert found["sd_m"] == pytest.approx(sd_m, rel=1e-3)
    assert found["p_none"] == pytest.approx(stats.lognorm.sf(sd_m, 0.31476, 0, 0.02989), abs=1e-3)


@pytest.mark.parametrize("source", ["table", "shakemap"])
def test_intensity_gives_the_macroseismic_check_values(source, tmp_path):
    (tmp_path / "grid.xml").write_text(GRID)
    shaking = {"file": tmp_path / "grid.xml"} if source == "shakemap" else None
    own = {"building_type": ["own"], "like": "ems-A", "vulnerability_index": 0.873}
    types = pd.DataFrame(own | {"distribution": "binomial"})
    found = damage(["ems-B", "own"], types, shaking=shaking, mmi=8)
    expected = [[0.0552, 0.2699, 0.3596, 0.2381, 0.0772], [0.0136, 0.0925, 0.2521, 0.3437, 0.2982]]
    assert found.loc[["ems-B", "own"], STATES].to_numpy() == pytest.approx(
        np.array(expected), abs=1e-3
    )
    assert (found["deaths_night"] > 0).all()


def test_a_real_shakemap_s_intensity_gives_damage(samples):
    grid = samples / "shakemap" / "lomaprieta_grid.xml"
    nodes = np.loadtxt(grid.read_text().split("<grid_data>")[1].split("<")[0].splitlines())
    lon, lat, mmi = nodes[nodes[:, 4].argsort()[[len(nodes) // 2, -100, -1]]][:, [0, 1, 4]].T
    names = ["a", "b", "c"]
    scenario = lossengine.Scenario(
        geounits=pd.DataFrame({"geounit": names, "lon": lon, "lat": lat, "vs30": 400}),
        exposure=pd.DataFrame({"geounit": names, "building_type": "ems-B", "value": 1e6}),
        shaking={"file": grid},
    )
    grade = 2.5 * (1 + np.tanh((mmi + 6.25 * 0.74 - 13.1) / 2.3))
    r = 8 * (0.007 * grade**3 - 0.0525 * grade**2 + 0.2875 * grade)
    found = lossengine.run(scenario).geounits["p_none"].to_numpy()
    assert found == pytest.approx(stats.beta.cdf(1 / 6, r, 8 - r), abs=1e-3)


@pytest.mark.parametrize("method", STATIC_METHODS)
def test_each_kind_of_retrofit_lowers_the_loss(entry, method):
    changes = {"strength_factor": 1.5, "stiffness_factor": 2, "ductility_factor": 2}
    types = lossengine.derive(
        [
            entry("retrofit", building_type=key, **{"strength_factor": None, key: value})
            for key, value in (changes | {"damping_pct": 20}).items()
        ]
    )
    loss = damage(["C3M-low", *types["building_type"]], types, method, pga_g=0.35)["loss"]
    if method == "atc40":  # it caps the reduction for damping, and this building is at the cap
        assert loss.pop("damping_pct") == pytest.approx(loss["C3M-low"])
    assert (loss.drop("C3M-low") < loss["C3M-low"]).all()


def test_a_retrofit_from_the_command_line_changes_only_its_type(tmp_path, capsys):
    folder = shutil.copytree(lossengine.example("bucharest"), tmp_path / "city")
    (folder / "spec.toml").write_text(
        'types = "types.csv"\n[[type]]\nbuilding_type = "M1C-HP"\nmodel = "retrofit"\n'
        'of = "M1C-HP"\nstrength_factor = 1.5\n'
    )
    with pytest.raises(SystemExit) as done:
        cli.main(["derive", str(folder / "spec.toml"), "--out", str(folder / "after.csv")])
    assert not done.value.code
    assert "after.png" in capsys.readouterr().out.replace("\n", "")
    city = lossengine.load(folder)
    before, after = (
        lossengine.run(scenario).building_types.set_index("building_type")[["loss", "deaths_night"]]
        for scenario in (city, city.replace(vulnerability={"types": "after.csv"}))
    )
    assert (after.loc["M1C-HP"] < before.loc["M1C-HP"]).all()
    pd.testing.assert_frame_equal(after.drop("M1C-HP"), before.drop("M1C-HP"), rtol=1e-6)
