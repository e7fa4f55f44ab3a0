"""PGV and the whole spectrum, against hazardlib; see reference/gmpe/README.md."""

from dataclasses import replace
from math import exp, hypot, log, pi, tanh

import numpy as np
import pandas as pd
import pytest
from hazard_files import motion_models
from numpy.testing import assert_allclose

from lossengine.errors import InputError
from lossengine.hazard import gmpe
from lossengine.hazard.gmpe.coefficients import coefficient_table
from lossengine.hazard.gmpe.models import abrahamson_2014
from lossengine.hazard.gmpe.plausibility import TRIAL, implausible, trial_inputs
from lossengine.hazard.measures import period_s, spectral
from lossengine.predict import predict_ground_motion

PARTS = ["median", "sigma", "tau", "phi"]
# hazardlib lacks the first four. The others share their coefficients with a model that it has.
NOT_IN_HAZARDLIB = {
    *("akkar_bommer_2007", "campbell_1997", "spudich_1999", "vacareanu_2015"),
    *("ambraseys_1996", "climent_1994", "sabetta_pugliese_1996", "toro_1997"),
}
IN_JOB_MODELS = (
    "abrahamson_2014_",
    "boore_2020",
    "bradley",
    "eshm20",
    "parker",
    "pezeshk",
    "skarl",
)
DEPARTURES = {
    *(name for name in motion_models() if name.startswith(IN_JOB_MODELS)),  # tested from that table
    "atkinson_boore_2006_modified_2011",
    *("abrahamson_2014", "abrahamson_silva_2008", "ambraseys_2005"),
    *("atkinson_boore_2003_interface", "boore_atkinson_2008", "sabetta_pugliese_1996_mps04"),
}


@pytest.fixture
def expected(table):
    """A model's rows of periods.csv, each with its inputs."""
    return lambda name: (
        table("periods")
        .query("model == @name")
        .join(table(name).filter(regex="^(?!pga|sa\\d)"), on="row")
    )


def assert_agree(name, rows, rtol=1e-4):
    assert rows["measure"].nunique() >= 3
    model = gmpe.get_model(name)
    for measure, part in rows.groupby("measure"):
        inputs = {key: part[key].to_numpy(float) for key in model.inputs if key in part}
        found = gmpe.predict(model, inputs, [measure])
        for key, values in zip(PARTS, (np.exp(found.ln_median), *found[1:]), strict=True):
            if part[key].notna().all():
                assert_allclose(values[0], part[key], rtol, err_msg=f"{measure} {key}")


@pytest.mark.parametrize("name", sorted(set(motion_models()) - NOT_IN_HAZARDLIB - DEPARTURES))
def test_model_matches_hazardlib(expected, name):
    # hazardlib writes the caps of 1.5 g and 3 g as logarithms with three decimals.
    assert_agree(name, expected(name), rtol=5e-4 if name == "toro_1997_nshmp2008" else 1e-4)


def test_ask14_matches_hazardlib_once_rounded_as_there(expected, monkeypatch):
    own = coefficient_table("abrahamson_2014")
    columns = own.columns | {"b": own.columns["b"].round(2), "a6": own.columns["a6"].round(3)}
    rounded = replace(own, columns=columns)
    monkeypatch.setattr(abrahamson_2014, "coefficients", lambda _, measures: rounded.at(measures))
    assert_agree("abrahamson_2014", expected("abrahamson_2014"))


def test_as08_matches_hazardlib_up_to_the_period_of_constant_displacement(expected):
    rows = expected("abrahamson_silva_2008")
    periods_s = rows["measure"].map(period_s).fillna(0)
    assert_agree("abrahamson_silva_2008", rows[periods_s <= 10 ** (-1.25 + 0.3 * rows["mag"])])


@pytest.mark.parametrize(("td_s", "beyond_s"), [(2.0, [3, 4.5, 10]), (5.0, [6, 10])])
def test_as08_holds_the_displacement_on_rock_constant_beyond_that_period(td_s, beyond_s):
    model, periods_s = gmpe.get_model("abrahamson_silva_2008"), np.array([td_s, *beyond_s])
    rock = {"mag": np.array((np.log10(td_s) + 1.25) / 0.3 + 1e-9), "vs30": np.array(1100.0)}
    found = gmpe.predict(model, trial_inputs(model.inputs) | rock, [*map(spectral, periods_s)])
    displacement = np.exp(found.ln_median) * periods_s**2
    assert_allclose(displacement[1:], displacement[0], rtol=1e-6)


def test_ambraseys_2005_matches_hazardlib_for_dip_slip(expected):
    rows = expected("ambraseys_2005")
    assert_agree("ambraseys_2005", rows[np.abs(np.sin(np.radians(rows["rake"]))) > 0.5])


def test_atkinson_boore_interface_matches_where_hazardlib_applies_the_erratum(expected):
    rows = expected("atkinson_boore_2003_interface").query("measure not in ('sa0p125', 'sa06')")
    assert_agree("atkinson_boore_2003_interface", rows)


def test_boore_atkinson_matches_where_hazardlib_has_no_further_soil_rows(expected):
    rows = expected("boore_atkinson_2008")
    between = rows["measure"].isin(["sa0p125", "sa06"])
    assert_agree("boore_atkinson_2008", rows[~between | (rows["vs30"] == 760)])


def test_sabetta_pugliese_gives_pgv_in_cm_s_where_hazardlib_divides_it_by_g(expected):
    rows = expected("sabetta_pugliese_1996_mps04")
    rows.loc[rows["measure"] == "pgv", "median"] *= 980.665
    assert_agree("sabetta_pugliese_1996_mps04", rows)


def test_spudich_on_soil_has_the_spectrum_of_its_revision(expected):
    soil = expected("pankow_pechmann_2004").query("vs30 < 910 and measure != 'pgv'")
    assert_agree("spudich_1999", soil.assign(sigma=np.nan))


def test_campbell_1997_by_hand():
    site = {"mag": 7, "rake": 90, "rrup": 10, "vs30": 800}
    found = predict_ground_motion("campbell_1997", site, ["pga", "pgv", "sa20"]).iloc[0]
    near = 1.89 * log(10 + 0.361 * exp(0.576 * 7)) - 1.44 * log(10 + 0.0203 * exp(0.958 * 7))
    pgv = 0.26 + 0.29 * 7 + near + (0.0001 - 0.000565 * 7) * 10 - 0.12 - 0.15 + 0.75 * tanh(0.51)
    sa20 = -3.28 + 2.23 * tanh(0.66 * 2.3) + 0.003 * 10 - 0.18 + 0.83 * tanh(0.62)
    assert found["pgv_cm_s"] == pytest.approx(found["pga_g"] * exp(pgv))
    assert found["sa20_g"] == pytest.approx(found["pga_g"] * exp(sa20))
    assert found["pgv_sigma"] == pytest.approx(hypot(0.39, 0.06))


def test_akkar_bommer_2007_and_vacareanu_by_hand():
    site = {"mag": 7, "rake": 0, "rjb": 20, "vs30": 800, "rhypo": 150, "hypo_depth": 100}
    log_sd = -6.724 + 2.205 * 7 - 0.143 * 49 + (-1.857 + 0.146 * 7) * np.log10(hypot(20, 5.189))
    found = predict_ground_motion("akkar_bommer_2007", site, "sa15")["sa15_g"][0]
    assert found == pytest.approx(10**log_sd * (2 * pi / 1.5) ** 2 / 980.665)
    ln_sa = 8.6445 + 1.7672 - 0.1925 - 0.8938 * log(150) - 0.0045 * 150 - 0.04 - 0.1038
    found = predict_ground_motion("vacareanu_2015", site, "sa06")["sa06_g"][0]
    assert found == pytest.approx(exp(ln_sa) / 980.665)


@pytest.mark.parametrize("name", motion_models())
def test_a_measure_is_the_same_alone_and_among_others(name):
    model = gmpe.get_model(name)
    inputs = trial_inputs(model.inputs) | {"vs30": np.array([200.0, 900.0])}
    measures = [m for m in ("sa20", "pgv", "sa0p15", "pga", "sa06") if model.gives(m)]
    together = gmpe.predict(model, inputs, measures)
    for row, measure in enumerate(measures):
        alone = gmpe.predict(model, inputs, [measure])
        assert_allclose(alone.ln_median[0], together.ln_median[row], rtol=1e-12)
        assert_allclose(alone.sigma[0], together.sigma[row], rtol=1e-12)


@pytest.mark.parametrize("name", motion_models())
def test_every_model_has_a_plausible_spectrum_without_gaps(name):
    model = gmpe.get_model(name)
    assert all(model.gives(spectral(t)) for t in np.geomspace(*model.period_range_s, 200))
    assert implausible(model) is None


@pytest.mark.parametrize(
    ("measure", "message"),
    [
        ("sa25_g", r"ambraseys_1996 does not give Sa\(2.5 s\): it has PGA, Sa 0.1 to 2 s"),
        ("sa0p05", r"does not give Sa\(0.05 s\)"),
        ("pgv", "does not give PGV"),
        ("sa015_g", "'sa015_g' is not a measure"),
        ([], "measures is empty"),
    ],
)
def test_a_measure_outside_the_table_is_refused_by_name(measure, message):
    with pytest.raises(InputError, match=message):
        predict_ground_motion("ambraseys_1996", TRIAL, measure)


def test_selenas_shifted_codes_move_every_measure():
    median, above = (predict_ground_motion(code, TRIAL, ["pgv", "sa06"]) for code in (96, 97))
    assert_allclose(above["pgv_cm_s"], median["pgv_cm_s"] * np.exp(median["pgv_sigma"]))
    assert_allclose(above["sa06_g"], median["sa06_g"] * np.exp(median["sa06_sigma"]))


def test_a_users_table_gives_pgv_mmi_and_periods_between_close_rows():
    rows = [["PGV", -2, 0.3], ["MMI", 4, 0.7], [0.5, -2, 0.2], [2, -3, 0.4], [1, -2.4, 0.3]]
    own = pd.DataFrame(rows, columns=["period_s", "constant", "sigma"]).assign(mag=0.5, log_r=-1)
    keys = {"file": own.astype(str), "distance": "rjb", "log": "log10", "units": "g"}
    site = {"mag": 6, "rjb": 100}
    wanted = ["mmi", "pgv_cm_s", "sa0p7071"]
    found = predict_ground_motion(keys | {"pgv_units": "m/s"}, site, wanted).iloc[0]
    assert found[["mmi", "mmi_sigma"]].tolist() == pytest.approx([5, 0.7])
    assert found[["pgv_cm_s", "pgv_sigma"]].tolist() == pytest.approx([10, 0.3 * log(10)])
    assert found["sa0p7071_g"] == pytest.approx(10**-1.2, rel=1e-4)


def test_a_function_gives_what_it_returns_and_is_not_interpolated_across_a_wide_gap():
    def own(mag):
        medians = {"mmi": mag - 1, "sa01_g": 0.4, "sa05_g": 0.2, "sa10_g": 0.05}
        return medians | {f"{key.removesuffix('_g')}_sigma": 0.6 for key in medians}

    found = predict_ground_motion(own, {"mag": 7}, ["sa0p7071", "mmi"]).iloc[0]
    assert found[["sa0p7071_g", "mmi", "mmi_sigma"]].tolist() == pytest.approx([0.1, 6, 0.6], 1e-4)
    assert gmpe.get_model(own).period_range_s == (0.1, 1.0)
    with pytest.raises(InputError, match=r"Sa\(0.3 s\): it has MMI, Sa 0.1 and 0.5 to 1 s"):
        predict_ground_motion(own, {"mag": 7}, "sa03")


def test_modified_atkinson_boore_matches_hazardlib_where_the_soil_is_linear(expected):
    name = "atkinson_boore_2006_modified_2011"
    assert_agree(name, expected(name).query("vs30 >= 760"))
