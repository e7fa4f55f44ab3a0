"""From a pushover curve to a capacity spectrum, its idealisation and its thresholds."""

import numpy as np
import pytest

from lossengine.derivation.mechanics.pushover import first_mode
from lossengine.errors import InputError

MASSES_T, MODE = [931.79, 963.95, 987.95, 1027.19], [1, 0.756, 0.512, 0.268]
AREA_TO_PEAK = 0.02 * 0.2 / 2 + 0.02 * 0.24 + 0.06 * 0.29
LISTS = {"roof_m": None, "base_shear_kn": None}


def points(found):
    return np.array([pair.split() for pair in found["points"].split(";")], dtype=float)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("scale", [1, -0.02])
def test_modal_factors_match_the_check_values_in_any_order_and_scale(order, scale):
    mode = first_mode(MASSES_T[::order], [scale * ordinate for ordinate in MODE[::order]])
    assert mode.participation_factor == pytest.approx(1.345, abs=5e-4)
    assert mode.modal_mass_t / sum(MASSES_T) == pytest.approx(0.840, abs=5e-4)


def test_masses_and_mode_stand_for_the_modal_factors(row):
    keys = {"participation_factor": None, "modal_mass_t": None}
    found = row("pushover", masses_t=MASSES_T, mode_shape=MODE, **keys)
    assert found["ay_g"] == pytest.approx(0.3 * 1000 / (0.840 * sum(MASSES_T)), rel=6e-4)
    assert found["du_m"] == pytest.approx(0.1875 / 1.345, rel=4e-4)
    assert "participation factor 1.345" in found["description"]
    assert "modal mass ratio 0.840" in found["description"]


def test_eurocode_8_has_the_peak_strength_and_ends_at_a_fifth_less(row):
    found = row("pushover")
    assert (found["ay_g"], found["au_g"], found["du_m"]) == pytest.approx((0.3, 0.3, 0.15))
    assert found["dy_m"] == pytest.approx(2 * (0.1 - AREA_TO_PEAK / 0.3))
    assert not found["warnings"]


def test_fema_356_keeps_the_area_the_secant_and_the_softening(row):
    corner, peak, end = points(row("pushover", idealisation="fema356"))
    assert corner[1] / corner[0] == pytest.approx(0.2 / 0.02)  # 0.6 of yield is still elastic
    area = corner[0] * corner[1] / 2 + (peak[0] - corner[0]) * (corner[1] + peak[1]) / 2
    assert area == pytest.approx(AREA_TO_PEAK)
    assert [*peak, *end] == pytest.approx([0.1, 0.3, 0.15, 0.24])


def test_without_idealisation_the_points_are_kept(row):
    found = row("pushover", idealisation="none", strength_drop=0.4)
    expected = np.array([(0.02, 0.2), (0.04, 0.28), (0.1, 0.3), (0.2, 0.18)])
    assert points(found) == pytest.approx(expected)


def test_thinning_a_dense_curve_keeps_its_shape(row):
    sd_m = np.linspace(0, 0.2, 2001)
    sa_g = 0.3 * np.tanh(sd_m / 0.03) - 3 * np.maximum(sd_m - 0.1, 0) ** 2
    found = row("pushover", sd_m=list(sd_m), sa_g=list(sa_g), idealisation="none", **LISTS)
    kept = np.vstack([(0, 0), points(found)])
    assert len(kept) < 60
    assert np.interp(sd_m, *kept.T) == pytest.approx(sa_g, abs=0.003)


def test_drift_limits_become_spectral_displacements(row):
    found = row("pushover", height_m=12.5, drift_limits_pct=[0.2, 0.5, 1, 2])
    assert found["sd_m"] == pytest.approx([0.02, 0.05, 0.1, 0.2])
    assert "past the end of the curve, at a drift of 1.5 %" in found["warnings"]


def test_a_curve_that_never_fails_is_flagged_unless_its_end_is_stated(row):
    keys = {"roof_m": [0, 0.025, 0.5], "base_shear_kn": [0, 2000, 2000]}
    assert "last point is taken as ultimate" in row("pushover", **keys)["warnings"]
    found = row("pushover", ultimate_roof_m=0.125, **keys)
    assert found["du_m"] == pytest.approx(0.1)
    assert not found["warnings"]


@pytest.mark.parametrize(("sway_m", "way", "sign"), [(0, -1, -1), (0, 1, -1), (0.003, 1, 1)])
def test_direction_and_gravity_sway_change_nothing(row, entry, sway_m, way, sign):
    usual = entry("pushover")
    roof_m = [sway_m + way * d for d in usual["roof_m"]]
    found = row("pushover", roof_m=roof_m, base_shear_kn=[sign * v for v in usual["base_shear_kn"]])
    assert found["sd_m"] == pytest.approx(row("pushover")["sd_m"])
    assert found["ay_g"] == pytest.approx(0.3)


def test_a_sudden_drop_to_nothing_ends_the_curve_there(row):
    keys = {"sd_m": [0, 0.02, 0.1, 0.1, 0.2], "sa_g": [0, 0.3, 0.3, 0, 0]}
    found = row("pushover", **keys, **LISTS)
    assert (found["dy_m"], found["du_m"]) == pytest.approx((0.02, 0.1), rel=2e-4)


def test_unloading_at_the_end_is_left_out(row):
    keys = {"sd_m": [0, 0.02, 0.05, 0.1, 0.08], "sa_g": [0, 0.3, 0.3, 0.3, 0]}
    found = row("pushover", **keys, **LISTS)
    assert found["du_m"] == pytest.approx(0.1)
    assert "turns back at point 5" in found["warnings"]


def test_a_stated_period_that_the_curve_contradicts_is_flagged(row):
    assert not row("pushover", period_s=0.65)["warnings"]  # the initial slope gives 0.634 s
    assert "initial slope gives 0.634 s" in row("pushover", period_s=1.3)["warnings"]


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"height_m": 12, "drift_limits_pct": [0.2, 1, 0.5, 2]}, "out of order"),
        ({"drift_limits_pct": [0.2, 0.5, 1, 2]}, "need height_m"),
        ({"height_m": 12, "drift_limits_pct": [0.002, 0.005, 0.01, 0.02]}, "drift_limits_pct"),
        ({"modal_mass_t": 1e6}, "fits no building. Check the units"),
        ({"roof_m": [0, 25, 50, 125, 250]}, "fits no building. Check the units"),
        ({"modal_mass_t": None}, "need the first mode"),
        ({"roof_m": [0, 0.05, 0.025, 0.125, 0.25]}, "goes back at point 3"),
        ({"roof_m": [0, 0.025]}, "2 displacements and 5 strengths"),
        ({"roof_m": [0, 0.01, 0.02], "base_shear_kn": [0, 900, 1800]}, "past yield"),
        ({"base_shear_kn": [0] * 5}, "two points that carry load"),
        ({"roof_m": [0] * 5}, "must increase"),
        ({"ultimate_roof_m": 0.3}, "ends before ultimate_roof_m"),
        ({"ultimate_roof_m": 0.06}, "too low for the Giovinazzi rule"),
        ({"masses_t": MASSES_T, "mode_shape": MODE}, "Keep one"),
    ],
)
def test_a_faulty_pushover_is_refused_with_the_reason(row, changes, reason):
    with pytest.raises(InputError, match=reason):
        row("pushover", **changes)


@pytest.mark.parametrize(
    ("shape", "reason"), [([1, 0.3, -0.6, -0.5], "first mode"), ([1, 0.5], "4 masses and 2")]
)
def test_a_wrong_mode_is_refused(shape, reason):
    with pytest.raises(InputError, match=reason):
        first_mode(MASSES_T, shape)
