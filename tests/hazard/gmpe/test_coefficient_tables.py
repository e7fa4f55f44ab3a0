"""Users' coefficient tables. Published models typed in must give their reference tables."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from lossengine.errors import InputError

MOTION = ["pga_g", "sa03_g", "sa10_g", "pga_sigma", "sa03_sigma", "sa10_sigma"]
SITE = {"mag": 6.5, "rake": 0, "rjb": 20, "vs30": 800}

AMBRASEYS = """\
period_s,constant,mag,log_r,h_km,site_1,site_2,sigma
PGA,-1.48,0.266,-0.922,3.5,0.117,0.124,0.25
0.3,-1.55,0.338,-0.933,4.2,0.133,0.148,0.30
1.0,-3.17,0.508,-0.885,4.3,0.128,0.219,0.32
"""
KEYS = {"distance": "rjb", "log": "log10", "units": "g", "site_limits_vs30": [750, 360]}


@pytest.fixture
def model(tmp_path):
    def write(text=AMBRASEYS, keys=KEYS, **changes):
        (tmp_path / "own.csv").write_text(text)
        return {"file": tmp_path / "own.csv"} | keys | changes

    return write


def test_site_classes(motion, table, model):
    rows = table("ambraseys_1996")
    assert_allclose(motion(model(), rows)[MOTION], rows[MOTION], rtol=1e-4)


def test_rows_in_any_order_with_decimal_commas(motion, table, model):
    header, *lines = AMBRASEYS.replace(",", ";").replace(".", ",").splitlines()
    rows = table("ambraseys_1996")
    found = motion(model("\n".join([header, *reversed(lines)])), rows)
    assert_allclose(found[MOTION], rows[MOTION], rtol=1e-4)


def test_a_column_of_remarks_is_passed_over(motion, table, model):
    text = AMBRASEYS.replace("\n", ",table 1\n").replace("sigma,table 1", "sigma,Remarks")
    rows = table("ambraseys_1996")
    assert_allclose(motion(model(text), rows)[MOTION], rows[MOTION], rtol=1e-4)


def test_mechanisms_and_two_sigmas_from_a_dataframe(motion, table):
    names = "period_s constant mag mag2 log_r mag_log_r h_km site_2 site_1 normal reverse phi tau"
    akkar_bommer = [
        [0, 1.43525, 0.74866, -0.0652, -2.7295, 0.25139, 7.74959, 0.0832, 0.00766, -0.05823,
         0.07087, 0.2611, 0.1056],
        [0.3, -0.84006, 1.37439, -0.10349, -2.19123, 0.18139, 6.54299, 0.12847, 0.0434, -0.05554,
         0.09221, 0.2902, 0.0976],
        [1, -6.17066, 2.58558, -0.17938, -1.80717, 0.13599, 4.97596, 0.36619, 0.19519, -0.02269,
         0.02121, 0.2895, 0.1483],
    ]  # fmt: skip
    own = KEYS | {"file": pd.DataFrame(akkar_bommer, columns=names.split()), "units": "cm/s2"}
    rows = table("akkar_bommer_2010")
    pd.testing.assert_frame_equal(motion(own, rows)[rows.columns], rows, rtol=1e-4)


def test_pseudo_velocities_and_an_interpolated_period(motion, table, model):
    climent = """\
period_s,constant,mag,log_r,r,site_1,sigma
0,-1.687,0.553,-0.537,-0.00302,0.327,0.75
0.2,-4.876,0.642,-0.642,-0.00156,0.470,0.82
0.5,-5.862,0.917,-0.726,-0.00107,0.566,0.82
1,-6.744,1.081,-0.756,-0.00077,0.588,0.82
"""
    keys = {"distance": "rhypo", "log": "ln", "units": "m/s2", "spectral_units": "m/s"}
    rows = table("climent_1994").query("rhypo > 6.1")
    found = motion(model(climent, keys, site_limits_vs30=[760]), rows)
    assert_allclose(found[MOTION], rows[MOTION], rtol=1e-4)
    assert "interpolated between 0.2 s and 0.5 s" in found.attrs["assumptions"][0]


def test_hinge_saturation_depth_vs30_and_displacements(motion, model):
    header = "period_s,constant,mag,mag2,mag_above,log_r,near_km,near_mag,depth,log_vs30,sigma\n"
    text = header + "".join(f"{t},1,0.9,-0.1,0.4,-1.2,0.5,0.4,0.01,-0.5,0.6\n" for t in (0, 0.3, 1))
    keys = {"distance": "rrup", "log": "ln", "units": "g", "spectral_units": "cm"}
    own = model(text, keys, reference_magnitude=6, reference_vs30=800)
    found = motion(own, mag=[5, 7], rrup=20, hypo_depth=10, vs30=200)
    r = 20 + 0.5 * np.exp([2.0, 2.8])
    y = np.exp(1 + np.array([-0.9 - 0.1, 0.4]) + 0.1) * r**-1.2 * 2
    assert_allclose(found["pga_g"], y)
    assert_allclose(found["sa10_g"], y * (2 * np.pi) ** 2 / 980.665)


def test_a_wrong_unit_draws_a_warning(motion, model):
    assert motion(model(), SITE).attrs["warnings"] == []
    assert "Check log, units" in motion(model(units="cm/s2"), SITE).attrs["warnings"][0]


def test_declared_ranges_are_checked(motion, model):
    own = model(name="mine", magnitude_scale="Ms", magnitude_range=[4, 6])
    assert motion(own, SITE).attrs["warnings"] == [
        "mine is used beyond its valid range: 1 of 1 predictions lie outside Ms 4 to 6."
    ]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.338", "", "own.csv, row 3, mag: the value is missing"),
        ("h_km", "h_kn", "h_kn: unknown column. Did you mean 'h_km'"),
        ("4.2", "-4.2", "row 3, h_km: '-4.2' is negative"),
        ("0.32", "32", "row 4, sigma: '32' is above 2"),
        ("1.0,", "0.3,", "row 4, period_s: '0.3' stands in two rows"),
        ("1.0,", "0.9,", r"not give Sa\(1.0 s\): it has PGA, Sa 0.3 and 0.9 s"),
        ("0.3,", "0.1,", r"does not give Sa\(0.3 s\)"),
        ("PGA,", "0.05,", "does not give PGA"),
        ("PGA,", "PGD,", "row 2, period_s: 'PGD' is not a number"),
        ("PGA,", "PGV,", "the row for PGV needs pgv_units"),
        ("sigma", "tau", "phi: this column is missing"),
        ("site_2", "log_vs30", "needs reference_vs30"),
        ("site_2", "mag_above", "needs reference_magnitude"),
        ("site_2", "near_mag", "scales near_km, which is missing"),
    ],
)
def test_a_faulty_table_is_refused(motion, model, old, new, message):
    with pytest.raises(InputError, match=message):
        motion(model(AMBRASEYS.replace(old, new)), SITE)


def test_sigmas_that_disagree_are_refused(motion, model):
    text = AMBRASEYS.replace("\n", ",0.1,0.1\n").replace("sigma,0.1,0.1", "sigma,tau,phi")
    with pytest.raises(InputError, match=r"row 2, sigma: '0.25' is not √"):
        motion(model(text), SITE)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"log": None}, "needs the key log"),
        ({"units": None}, "needs the key units"),
        ({"units": "gal"}, "units"),
        ({"distanse": "rjb"}, "Did you mean 'distance'"),
        ({"site_limits_vs30": [750]}, "one limit per column"),
        ({"site_limits_vs30": [360, 750]}, "from stiff to soft"),
        ({"magnitude_range": [7, 5]}, "lowest, highest"),
    ],
)
def test_faulty_keys_are_refused(motion, model, changes, message):
    with pytest.raises(InputError, match=message):
        motion(model(**changes), SITE)
