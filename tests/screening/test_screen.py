"""The Greek and Japanese indices."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from towns import run, town

import lossengine
from lossengine.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::lossengine.InputWarning")
MEMBERS = pd.read_csv(Path(__file__).parents[1] / "reference/screening_members.csv", comment="#")
WORKED = pd.DataFrame({"id": ["frame", "walls"], "mass_t": [226.41, 236.85], "height_m": 7.04})
WORKED = WORKED.assign(sa_g=0.6, pga_g=0.24, shape_factor=0.8, age_factor=0.8)
PUBLISHED = {
    "v_req_kn": [1332.67, 1394.12],
    "greek_v_r0_x_kn": [655.69, 647.89],
    "greek_v_r0_y_kn": [655.59, 467.78],
    "greek_lambda_x": [2.03, 2.30],
    "greek_lambda_y": [2.03, 2.74],
    "japanese_v_r_x_kn": [785.10, 495.36],
    "japanese_v_r_y_kn": [778.77, 363.41],
    "japanese_lambda_x": [1.70, 2.81],
    "japanese_lambda_y": [1.71, 3.84],
}


def school(**columns):
    """It weighs 1,000 kN, and its columns carry 500 kN each way."""
    cells = {"id": ["g0"], "mass_t": 1000 / 9.80665, "period_s": 0.3, "sa_g": 0.6}
    cells |= {"columns_x_kn": 500, "columns_y_kn": 500} | columns
    return pd.DataFrame({name: value for name, value in cells.items() if value is not None})


def screened(table, **keys):
    return lossengine.screen(table, **keys).iloc[0]


def test_the_two_worked_buildings():
    found = lossengine.screen(WORKED, MEMBERS).set_index("id").loc[["frame", "walls"]]
    for column, published in PUBLISHED.items():
        np.testing.assert_allclose(found[column], published, rtol=0.002, err_msg=column)
    assert list(found["rank"]) == [2, 1]
    walls = found.loc["walls"]
    assert (walls["greek_direction"], walls["japanese_direction"]) == ("y", "y")
    assert walls["greek_pga_g"] == pytest.approx(0.24 / 2.74, rel=0.002)
    assert walls["brittle_share"] == pytest.approx((75.7 + 102.1 + 84.4) / 633.3, rel=1e-3)


@pytest.mark.parametrize(
    ("walls", "short", "resistance_kn"),
    [(0, 0, 400), (200, 0, 530), (0, 100, 440), (200, 100, 480)],
)
def test_ready_sums_take_the_factors_of_the_kinds_present(walls, short, resistance_kn):
    found = screened(school(walls_x_kn=walls, short_columns_x_kn=short))
    assert found["greek_v_r0_x_kn"] == pytest.approx(resistance_kn)
    assert np.isnan(found["japanese_lambda"])


def test_q_and_beta_enter_the_greek_index_alone():
    sums = {"e1_x_kn": 300, "e2_x_kn": 400, "e1_y_kn": 0, "e2_y_kn": 900}
    table = lossengine.screen(school(q=1.5, beta=0.8, **sums))
    assert table.loc[0, "greek_lambda"] == pytest.approx(600 / 1.5 / (0.8 * 400))
    assert table.loc[0, "japanese_lambda"] == pytest.approx(600 / 500)
    assert table.attrs["warnings"] == []
    assert "soft storey" in lossengine.screen(school(**sums)).attrs["warnings"][0]


def test_a_code_spectrum_takes_each_rows_ground():
    spectrum = {"spectrum": "ec8-1", "pga_g": 0.24, "ec8_class": "A"}
    found = screened(school(sa_g=None, ec8_class="b"), spectrum=spectrum)
    assert found["sa_g"] == pytest.approx(2.5 * 1.2 * 0.24)
    assert found["greek_pga_g"] == pytest.approx(0.4 / 3)


def test_one_earthquake_gives_its_median_shaking():
    study = town(2, ["C3L-low-pga"])
    found = screened(school(sa_g=None, geounit="g1"), study=lossengine.Scenario(**study))
    assert found["sa_g"] == pytest.approx(run(study).geounits["sa03_g"][1], rel=1e-5)


def test_a_source_model_gives_the_return_period_at_which_lambda_is_one():
    fault = {"name": "F", "trace": [[22.9, 38.0], [23.2, 38.1]], "dip": 60, "rake": -90}
    fault |= {"recurrence": "characteristic", "magnitude": 6.6, "rate_per_year": 0.01}
    fault |= {"upper_depth_km": 0, "lower_depth_km": 14}
    keys = town(2, rupture=None, source_model={"faults": [fault]})
    keys["gmpe"]["site"] = "surface"
    study, table = lossengine.Scenario(**keys), school(sa_g=None)
    found = screened(table, study=study)
    curve = lossengine.run(study).hazard_curves.query("geounit == 'g0' and measure == 'sa03'")
    assert set(curve["site"]) == {"surface"}
    ln_rate = np.interp(
        np.log(found["sa_g"]), *np.log(curve[["level_g", "annual_rate"]] + 1e-99).T.values
    )
    assert np.exp(-ln_rate) == pytest.approx(475)
    again = screened(table, study=study, return_period_years=found["greek_return_period_years"])
    assert again["greek_lambda"] == pytest.approx(1, rel=0.03)


def test_a_screened_strength_becomes_a_type(tmp_path):
    lossengine.screen(school(like="riskue-RC1-L-low", walls_x_kn=900), out=tmp_path / "out")
    (row,) = pd.read_csv(tmp_path / "out/types.csv").to_dict("records")
    assert (row["building_type"], row["au_g"]) == ("g0", pytest.approx(0.4))
    assert (
        run(town(1, ["g0"], vulnerability={"types": tmp_path / "out/types.csv"})).damage["loss"][0]
        > 0
    )


@pytest.mark.parametrize(
    ("table", "members", "reason"),
    [
        (school(sa_g=None), None, "row 2, sa_g: there is no demand"),
        (school(period_s=None), None, "give the height"),
        (school(walls_x_kn=np.nan), None, "Write 0 if there is no such member"),
        (school(columns_y_kn=0), None, "nothing carries shear along y"),
        (school(mass_t=1e5), None, "Give the mass in t"),
        (school(like="C1L-lo"), None, "row 2, like: .*Did you mean 'C1L-low'"),
        (WORKED, MEMBERS.replace("frame", "fram"), "Did you mean 'frame'"),
        (WORKED, MEMBERS.replace("K2", "K1"), "has a row for this direction"),
        (WORKED.assign(columns_x_kn=5), MEMBERS, "both members and ready sums"),
    ],
)
def test_a_faulty_survey_is_refused_with_the_reason(table, members, reason):
    with pytest.raises(InputError, match=reason):
        lossengine.screen(table, members)
