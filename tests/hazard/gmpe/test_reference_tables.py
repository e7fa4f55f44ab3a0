"""Every model against another program's results; see reference/gmpe/README.md."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from hazard_files import motion_models
from numpy.testing import assert_allclose

from lossengine.hazard.gmpe import get_model
from lossengine.hazard.gmpe.base import NO_REFERENCE_TABLE
from lossengine.hazard.gmpe.coefficients import coefficients

WITHOUT_TABLE = {"akkar_bommer_2007", "spudich_1999", "toro_1997", "vacareanu_2015"}
DEPARTURES = {
    *(f"abrahamson_2014{region}" for region in ("", "_china", "_japan", "_taiwan")),
    "ambraseys_2005",
    "atkinson_boore_2003_interface",
    "atkinson_boore_2006_modified_2011",
}
MEDIANS = ["pga_g", "sa03_g", "sa10_g"]


def assert_agree(motion, model, expected, rtol=1e-4):
    columns = [column for column in expected if column.startswith(("pg", "sa"))]
    assert len(expected) > 20
    result = motion(model, expected.drop(columns=columns))
    assert_allclose(result[columns], expected[columns], rtol=rtol)


@pytest.mark.parametrize("name", sorted(set(motion_models()) - WITHOUT_TABLE - DEPARTURES))
def test_model_matches_its_table(motion, table, name):
    # hazardlib writes the caps of 1.5 g and 3 g as logarithms with three decimals.
    assert_agree(motion, name, table(name), rtol=5e-4 if name == "toro_1997_nshmp2008" else 1e-4)


@pytest.mark.parametrize("name", motion_models())
def test_a_model_has_a_table_or_says_that_it_has_none(reference, name):
    has_table = (reference / "gmpe" / f"{name}.csv").exists()
    assert has_table == (name not in WITHOUT_TABLE)
    assert has_table == (NO_REFERENCE_TABLE not in get_model(name).caveats)


def test_ask14_matches_pygmm_which_does_not_round_its_coefficients(motion, table):
    assert_agree(motion, "abrahamson_2014", table("abrahamson_2014_pygmm"))


def test_ask14_matches_hazardlib_where_the_rounded_coefficient_plays_no_part(motion, table):
    expected = table("abrahamson_2014").filter(regex="^(?!sa03)")
    assert_agree(motion, "abrahamson_2014", expected, rtol=1e-3)


@pytest.mark.parametrize("region", ["", "_china", "_japan", "_taiwan"])
def test_ask14_matches_hazardlib_once_rounded_as_there(motion, table, monkeypatch, region):
    c = coefficients("abrahamson_2014", ("pga", "sa03", "sa10"))
    monkeypatch.setattr(c, "b", c.b.round(2))
    monkeypatch.setattr(c, "a6", c.a6.round(3))
    assert_agree(motion, f"abrahamson_2014{region}", table(f"abrahamson_2014{region}"))


def test_ambraseys_2005_gives_strike_slip_no_term_for_odd_faulting(motion, table):
    expected = table("ambraseys_2005")
    strike_slip = np.abs(np.sin(np.radians(expected["rake"]))) < 0.5
    odd_term = np.array([-0.044, 0.012, -0.101])  # a10, which hazardlib adds
    expected.loc[strike_slip, MEDIANS] /= 10**odd_term
    assert_agree(motion, "ambraseys_2005", expected)


def test_atkinson_boore_interface_matches_its_table_but_for_the_erratum(motion, table):
    expected = table("atkinson_boore_2003_interface").drop(columns="sa03_g")
    assert_agree(motion, "atkinson_boore_2003_interface", expected)


def test_atkinson_boore_interface_lies_between_the_corrected_periods(motion, table):
    rows = table("atkinson_boore_2003_interface_erratum")
    share = np.log(0.3 / 0.2) / np.log(0.4 / 0.2)
    expected = rows["sa02_g"] ** (1 - share) * rows["sa04_g"] ** share
    assert_allclose(motion("atkinson_boore_2003_interface", rows)["sa03_g"], expected, rtol=1e-4)


def test_spudich_on_soil_has_the_medians_of_its_revision(motion, table):
    soil = table("pankow_pechmann_2004").query("vs30 < 910")
    assert_agree(motion, "spudich_1999", soil[["mag", "rjb", "vs30", *MEDIANS]])


def test_modified_atkinson_boore_matches_its_table_but_for_sa_on_nonlinear_soil(motion, table):
    name = "atkinson_boore_2006_modified_2011"
    assert_agree(motion, name, table(name).query("vs30 >= 760"))
    assert_agree(motion, name, table(name).filter(regex="^(?!sa)"))


def test_a_branch_of_eshm20_matches_its_table(motion, table):
    model = get_model("kotha_2020_eshm20_slope_geology")
    equation = partial(model.equation, sigma_mu_epsilon=-1.35563, c3_epsilon=1.732051)
    assert_agree(motion, replace(model, equation=equation), table("kotha_2020_eshm20_branch"))
