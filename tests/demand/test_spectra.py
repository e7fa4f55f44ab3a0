"""Site amplification and code spectra, against the codes' tables."""

import pytest
from towns import run, shaken, sites, town


def ground_motion(code, vs30, site="rock", **motion):
    motion = {name: [value] for name, value in motion.items()}
    results = shaken(["W1-low"], motion, site=site, vs30=vs30, spectrum={"model": code})
    return results.ground_motion.iloc[0]


@pytest.mark.parametrize(
    ("code", "vs30", "soil_factor", "tc_s"),
    [
        ("ec8-1", 801, 1.0, 0.4),
        ("ec8-1", 800, 1.2, 0.5),
        ("ec8-1", 360, 1.15, 0.6),
        ("ec8-1", 180, 1.15, 0.6),
        ("ec8-1", 179, 1.35, 0.8),
        ("ec8-2", 500, 1.35, 0.25),
        ("ec8-2", 150, 1.8, 0.3),
        ("is1893", 900, 1.0, 0.4),
        ("is1893", 500, 1.0, 1.36 / 2.5),
        ("is1893", 200, 1.0, 1.67 / 2.5),
    ],
)
def test_spectra_anchored_at_pga(code, vs30, soil_factor, tc_s):
    row = ground_motion(code, vs30, pga_g=0.2)
    assert row["pga_g"] == pytest.approx(0.2 * soil_factor)
    assert row["plateau_g"] == pytest.approx(0.5 * soil_factor)
    assert row["tc_s"] == pytest.approx(tc_s)


def test_ibc_interpolates_the_nehrp_factors():
    # Class D: Fa is 1.4 at 0.5 g and 1.2 at 0.75 g; Fv is 2.0 at 0.2 g and 1.8 at 0.3 g.
    row = ground_motion("ibc-2006", 250, sa03_g=0.625, sa10_g=0.25)
    assert row["plateau_g"] == pytest.approx(0.625 * 1.3)
    assert row["tc_s"] == pytest.approx(0.25 * 1.9 / (0.625 * 1.3))


def test_surface_motion_is_not_amplified_but_the_class_sets_the_corner():
    row = ground_motion("ec8-1", 150, "surface", pga_g=0.2)
    assert (row["plateau_g"], row["tc_s"]) == pytest.approx((0.5, 0.8))


def test_a_class_passes_to_another_code_through_vs30():
    def plateau(**ground):
        geounits = sites(5).drop(columns="vs30").assign(**ground)
        return run(town(), geounits=geounits).ground_motion["plateau_g"].tolist()

    assert plateau(ec8_class="C") == plateau(nehrp_class="D") != plateau(nehrp_class="C")
