"""Models and terms that no reference table covers, against their equations worked by hand."""

from math import exp, hypot, log, log10, pi, sqrt, tanh

import numpy as np
import pytest

G_CM_S2 = 980.665
LN10 = log(10)
MEDIANS = ["pga_g", "sa03_g", "sa10_g"]


@pytest.fixture
def one(motion):
    return lambda model, **inputs: motion(model, **inputs).iloc[0]


def test_akkar_bommer_2007_on_soft_soil_over_a_reverse_fault(one):
    found = one("akkar_bommer_2007", mag=6, rake=90, rjb=20, vs30=300)
    pga = 1.647 + 0.767 * 6 - 0.074 * 36 + (-3.162 + 0.321 * 6) * log10(hypot(20, 7.682))
    sd03 = -2.616 + 1.156 * 6 - 0.091 * 36 + (-2.468 + 0.225 * 6) * log10(hypot(20, 6.819))
    sd10 = -5.256 + 1.925 * 6 - 0.141 * 36 + (-2.575 + 0.264 * 6) * log10(hypot(20, 4.582))
    assert found["pga_g"] == pytest.approx(10 ** (pga + 0.105 + 0.085) / G_CM_S2)
    assert found["sa03_g"] == pytest.approx(
        10 ** (sd03 + 0.146 + 0.090) * (2 * pi / 0.3) ** 2 / G_CM_S2
    )
    assert found["sa10_g"] == pytest.approx(10 ** (sd10 + 0.398 + 0.087) * (2 * pi) ** 2 / G_CM_S2)
    assert found.filter(like="_phi").tolist() == pytest.approx(
        LN10 * np.array([0.263, 0.295, 0.360])
    )
    assert found.filter(like="_tau").tolist() == pytest.approx(
        LN10 * np.array([0.087, 0.084, 0.120])
    )


def test_akkar_bommer_2007_on_stiff_soil_over_a_normal_fault(one):
    rock = one("akkar_bommer_2007", mag=6, rake=0, rjb=20, vs30=800)
    found = one("akkar_bommer_2007", mag=6, rake=-90, rjb=20, vs30=500)
    terms = np.array([0.020 - 0.045, 0.049 - 0.045, 0.152 + 0.025])
    assert (found[MEDIANS] / rock[MEDIANS]).tolist() == pytest.approx(10**terms)


def test_akkar_bommer_2007_is_near_its_successor_so_displacements_are_in_cm(motion, table):
    successor = table("akkar_bommer_2010")
    ratio = motion("akkar_bommer_2007", successor)[MEDIANS] / successor[MEDIANS]
    assert ratio.median().tolist() == pytest.approx([1, 1, 1], abs=0.05)


def test_sigmas_that_fall_with_magnitude_never_reach_zero(one):
    great = {"mag": 9.5, "rake": 0, "rjb": 20, "vs30": 800}
    assert one("akkar_bommer_2007", **great)["sa10_phi"] == pytest.approx(
        LN10 * (1.38 - 0.17 * 7.6)
    )
    assert one("ambraseys_2005", **great)["sa03_phi"] == pytest.approx(LN10 * (0.89 - 0.095 * 8))


def test_spudich_on_rock(one):
    found = one("spudich_1999", mag=7, rjb=10, vs30=950)
    psv03 = 10 ** (2.263 + 0.334 - 0.070 - 1.020 * log10(hypot(10, 7.72)))
    psv10 = 10 ** (2.276 + 0.450 - 0.014 - 1.083 * log10(hypot(10, 6.01)))
    assert found["pga_g"] == pytest.approx(10 ** (0.299 + 0.229 - 1.052 * log10(hypot(10, 7.27))))
    assert found["sa03_g"] == pytest.approx(psv03 * 2 * pi / 0.3 / G_CM_S2)
    assert found["sa10_g"] == pytest.approx(psv10 * 2 * pi / G_CM_S2)
    sigmas = np.hypot([0.172, 0.220, 0.254], [0.108, 0.073, 0.089])
    assert found.filter(like="_sigma").tolist() == pytest.approx(LN10 * sigmas)


def test_toro_near_the_source(one):
    found = one("toro_1997", mag=5.5, rjb=5)
    r, r10 = hypot(5, 9.3), hypot(5, 6.8)
    assert found["pga_g"] == pytest.approx(exp(2.20 - 0.405 - 1.27 * log(r) - 0.0021 * r))
    assert found["sa10_g"] == pytest.approx(
        exp(0.09 - 0.71 - 0.05 - 0.90 * log(r10) - 0.0023 * r10)
    )
    assert found["pga_sigma"] == pytest.approx(hypot(0.59, 0.54))


def test_toro_beyond_100_km(one):
    found = one("toro_1997", mag=8, rjb=200)
    r = hypot(200, 6.8)
    ln_sa = 0.09 + 2.84 - 0.80 - 0.90 * log(r) - (0.49 - 0.90) * log(r / 100) - 0.0023 * r
    assert found["sa10_g"] == pytest.approx(exp(ln_sa))
    assert found["sa10_sigma"] == pytest.approx(hypot(0.67, 0.12))


def test_toro_interpolates_its_coefficients_for_three_tenths_of_a_second(one):
    rows = np.array([[1.73, 0.84, 0, 0.98, 0.0042, 7.5], [1.07, 1.05, -0.10, 0.93, 0.0033, 7.1]])
    c1, c2, c3, c4, c6, c7 = rows[0] + log(1.5) / log(2) * (rows[1] - rows[0])
    r = hypot(30, c7)
    expected = exp(c1 + c2 + c3 - c4 * log(r) - c6 * r)
    assert one("toro_1997", mag=7, rjb=30)["sa03_g"] == pytest.approx(expected)


def test_vacareanu_on_class_c_in_the_fore_arc(one):
    found = one("vacareanu_2015", mag=7, hypo_depth=100, rhypo=150, vs30=300, backarc=0)
    ln_cm_s2 = [
        9.6231 + 1.4232 - 0.1555 - 1.1316 * log(150) - 0.0024 * 150 - 0.07 + 0.1589,
        10.7033 + 1.4580 - 0.1187 - 1.2340 * log(150) - 0.0026 * 150 + 0.2659,
        8.9987 + 1.9964 - 0.2658 - 1.1226 * log(150) - 0.0031 * 150 - 0.09 + 0.0739,
    ]
    assert found[MEDIANS].tolist() == pytest.approx(np.exp(ln_cm_s2) / G_CM_S2)
    assert found.filter(like="_sigma").tolist() == [0.698, 0.783, 0.715]
    assert found.filter(like="_tau").tolist() == [0.406, 0.480, 0.400]
    assert found.filter(like="_phi").tolist() == [0.568, 0.619, 0.592]


def test_vacareanu_on_class_b_in_the_back_arc(one):
    found = one("vacareanu_2015", mag=6, hypo_depth=100, rhypo=200, vs30=500, backarc=1)
    ln_cm_s2 = [
        9.6231 - 1.1316 * log(200) - 0.0114 * 200 - 0.07 - 0.0835,
        10.7033 - 1.2340 * log(200) - 0.0106 * 200 - 0.1014,
        8.9987 - 1.1226 * log(200) - 0.0071 * 200 - 0.09 - 0.2992,
    ]
    assert found[MEDIANS].tolist() == pytest.approx(np.exp(ln_cm_s2) / G_CM_S2)


@pytest.mark.parametrize("model", ["vacareanu_2015", "abrahamson_2015_slab"])
def test_sites_along_the_arc_count_as_fore_arc_where_there_is_no_term(motion, model):
    found = motion(model, mag=7, hypo_depth=100, rhypo=200, vs30=400, backarc=[0, 2, 1])["pga_g"]
    assert found[0] == found[1] > found[2]


@pytest.mark.parametrize(
    ("vs30", "site", "basement"),
    [(400, 0, tanh(0.62 * 5)), (800, 0.5, tanh(0.62 * 1)), (2000, 1, 0)],
)
def test_campbell_1997_spectral_shape(one, vs30, site, basement):
    found = one("campbell_1997", mag=7, rake=0, rrup=20, vs30=vs30)
    ln_03 = 0.77 + (0.0035 - 0.00072 * 7) * 20 - 0.40 * site
    ln_10 = -1.79 + 1.59 * tanh(0.66 * 2.3) + (0.0085 - 0.007) * 20 - 0.38 * site + 0.57 * basement
    assert found["sa03_g"] / found["pga_g"] == pytest.approx(exp(ln_03))
    assert found["sa10_g"] / found["pga_g"] == pytest.approx(exp(ln_10))
    assert found["sa10_sigma"] == pytest.approx(hypot(found["pga_sigma"], 0.27))


@pytest.mark.parametrize("model", ["campbell_1997", "campbell_bozorgnia_2003"])
@pytest.mark.parametrize(
    ("dip", "rx", "rrup", "seismogenic"),
    [
        (90, 4, 4, 5),  # the fault's point at 3 km depth is 4 km away and 3 km down
        (45, -1, 1, 5),  # that point lies 3 km beyond the trace
        (45, 10, sqrt(50), sqrt(50)),  # the nearest point is 5 km deep already
    ],
)
def test_campbell_models_ignore_the_top_3_km_of_a_rupture(one, model, dip, rx, rrup, seismogenic):
    site = {"mag": 7, "rake": 0, "dip": dip, "rjb": 6, "rx": rx, "vs30": 400}
    buried = one(model, **site, ztor=3, rrup=seismogenic)
    assert one(model, **site, ztor=0, rrup=rrup)["pga_g"] == pytest.approx(buried["pga_g"])


def test_abrahamson_silva_1997_keeps_its_hanging_wall_term_to_the_hanging_wall(motion):
    sides = {"rx": [10, -10, 10], "ry0": [0, 0, 5]}
    pga = motion("abrahamson_silva_1997", mag=7, rake=90, dip=45, rrup=10, vs30=760, **sides)
    assert (pga["pga_g"][0] / pga["pga_g"]).tolist() == pytest.approx([1, exp(0.37), exp(0.37)])


def test_abrahamson_silva_1997_halves_the_reverse_term_for_oblique_slip(motion):
    pga = motion("abrahamson_silva_1997", mag=7, rake=[0, 45, 90], rrup=50, vs30=760)["pga_g"]
    assert np.log(pga / pga[0]).tolist() == pytest.approx([0, 0.13, 0.26])


def test_boore_atkinson_has_a_term_for_an_unknown_mechanism(motion):
    found = motion("boore_atkinson_2008", mag=7, rake=[0, None], rjb=20, vs30=760)
    assert found["pga_g"][1] / found["pga_g"][0] == pytest.approx(exp(-0.53804 + 0.50350))
    assert found["sa10_sigma"].tolist() == [0.647, 0.654]


def test_boore_2014_basin_term_acts_on_long_periods_and_is_capped(motion):
    mean_m = exp(-7.15 / 4 * log((400**4 + 570.94**4) / (1360**4 + 570.94**4)))
    depths = [None, mean_m + 200, mean_m + 2000]
    found = motion("boore_2014", mag=7, rake=0, rjb=20, vs30=400, z1pt0=depths)
    assert np.log(found["sa10_g"] / found["sa10_g"][0]).tolist() == pytest.approx(
        [0, 0.07339, 0.20789]
    )
    assert found["sa03_g"].nunique() == 1


def test_manea_gives_ground_below_180_m_s_the_term_of_its_softest_class(motion):
    found = motion("manea_2021", mag=7, hypo_depth=100, rhypo=150, vs30=[150, 250, 500])["sa10_g"]
    assert np.log(found / found[1]).tolist() == pytest.approx([0, 0, 0.302624 - 0.186378])
