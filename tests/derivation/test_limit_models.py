"""DBELA and SP-BELA for one building, against separately calculated check values."""

import numpy as np
import pytest

from lossengine.buildings.capacity import bilinear
from lossengine.buildings.types import Structure
from lossengine.derivation.fit import substitute_structure
from lossengine.derivation.mechanics import dbela, masonry, spbela
from lossengine.errors import InputError

G = 9.80665
WEAK_COLUMNS = {"beam_span_m": 3.5, "beam_depth_m": 0.6, "column_depth_m": 0.3}
STRAINS = {"concrete_strain": 0.0075, "steel_strain": 0.0225}
WALLS = {
    "ay_g": None,
    "wall_area_m2": 10,
    "cross_wall_area_m2": 14,
    "shear_strength_kpa": 45,
    "floor_weight_kn": 1000,
}


@pytest.mark.parametrize(
    ("frame", "mechanism", "limits_m", "periods_s", "etas", "ay"),
    [
        ({}, "beam", [0.07680, 0.12902, 0.17894], [1.5554, 1.8317], [0.7978, 0.7328], 2.1055),
        (
            WEAK_COLUMNS,
            "column",
            [0.06914, 0.07349, 0.09174],
            [1.2371, 1.3822],
            [0.9645, 0.8672],
            1.8956,
        ),
    ],
)
def test_dbela_matches_the_check_values(row, frame, mechanism, limits_m, periods_s, etas, ay):
    found = row("dbela", **frame)
    assert f"{mechanism}-sway" in found["description"]
    assert found["sd_m"][1:] == pytest.approx(limits_m, abs=5e-6)
    assert found["ay_g"] * G == pytest.approx(ay, abs=5e-5)
    curve = bilinear(found["dy_m"], found["ay_g"], found["du_m"], found["au_g"])
    secant_s, eta = substitute_structure(Structure(curve, 5), np.array(found["sd_m"][1:]), "calvi")
    assert secant_s == pytest.approx([1.2, *periods_s], abs=5e-5)
    assert eta == pytest.approx([1, *etas], abs=5e-5)


def test_priestley_s_damping_at_a_ductility_of_four():
    structure = Structure(bilinear(0.01, 0.2, 0.05, 0.2), 5)
    _, eta = substitute_structure(structure, np.array([0.04]), "priestley")
    assert eta == pytest.approx([(10 / (10 + 13.4884)) ** 0.5], abs=1e-5)


def test_infill_shortens_the_limits_and_the_period(row):
    found = row("dbela", infilled=True)
    elastic_m = 0.52 * 0.0768
    expected = [elastic_m, elastic_m + 0.46 * 0.052224, elastic_m + 0.28 * 0.102144]
    assert found["sd_m"][1:] == pytest.approx(expected)
    assert "period 0.72 s" in found["description"]


@pytest.mark.parametrize(("infilled", "mechanism"), [(False, "beam-sway"), (True, "column-sway")])
def test_infill_decides_the_mechanism_between_ratios_of_1_and_1_5(infilled, mechanism):
    assert dbela.Frame(4, 3, 5, 0.6, 0.3, 0.002, infilled).mechanism == mechanism


@pytest.mark.parametrize(("storeys", "ratio"), [(2, 0.64), (4, 0.64), (12, 0.54), (30, 0.44)])
def test_the_effective_height_falls_with_the_storeys(storeys, ratio):
    assert dbela.beam_sway_height_ratio(storeys) == pytest.approx(ratio)


def test_spbela_rotations_match_the_check_values():
    column = spbela.ConcreteColumn(0.3, 1.5, 0.016, 400, 25, 0.002)
    assert column.yield_rotation == pytest.approx(0.011197, abs=5e-7)
    assert column.hinge_length_m == pytest.approx(0.5082)
    assert column.ultimate_rotation(0.03, 1.5) == pytest.approx(0.031591, abs=5e-7)


@pytest.mark.parametrize(
    ("mechanism", "limits_m"),
    [
        ("column-sway", [0.085995, 0.123483, 0.147176]),
        ("beam-sway", [0.085995, 0.181963, 0.242618]),
    ],
)
def test_spbela_displacements_match_the_check_values(row, mechanism, limits_m):
    found = row("spbela", mechanism=mechanism, **STRAINS)
    assert found["sd_m"][1:] == pytest.approx(limits_m, abs=5e-7)


def test_spbela_strength_is_that_of_the_weakest_storey(row):
    # The storeys carry 1, 0.9, 0.7 and 0.4 of the base shear; the third gives way at 700 kN.
    keys = {"ay_g": None, "storey_shears_kn": [800, 700, 490, 400], "floor_weight_kn": 1000}
    assert row("spbela", **keys)["ay_g"] == pytest.approx(700 / 4000)


def test_a_shear_failure_leaves_no_plastic_branch(row):
    found = row("spbela", shear_failure_g=0.1, **STRAINS)
    assert found["ay_g"] == 0.1
    assert found["sd_m"][1:] == pytest.approx([0.085995 / 2] * 3, abs=5e-7)
    assert row("spbela", shear_failure_g=0.3)["ay_g"] == 0.2


def test_masonry_displacements_match_the_check_values(row):
    found = row("spbela-masonry")
    assert found["sd_m"][1:] == pytest.approx([0.008167, 0.013950, 0.021386], abs=5e-7)
    assert "out of their plane" in found["warnings"]


def test_masonry_strength_matches_the_check_values(row):
    multipliers = masonry.storey_multipliers([1000] * 3, 10, 14, 45)
    assert multipliers == pytest.approx([0.2533, 0.2691, 0.3815], abs=5e-5)
    found = row("spbela-masonry", correction_factor=2, **WALLS)
    assert found["ay_g"] == pytest.approx(0.2533 / 2, abs=2.5e-5)


@pytest.mark.parametrize("storeys", [2, 3, 4, 5, 6])
def test_k1_is_the_effective_height_of_a_straight_mode(storeys):
    floors = np.arange(1, storeys + 1) / storeys
    ratio = (storeys / 3 + 0.3 * (floors**2).sum()) / (storeys / 2 + 0.3 * floors.sum())
    assert masonry.K1[storeys] == pytest.approx(ratio, abs=5e-4)


@pytest.mark.parametrize(
    ("model", "changes", "reason"),
    [
        ("dbela", {"storeys": 12, **WEAK_COLUMNS}, "limit states are out of order"),
        ("dbela", {"beam_depth_m": 50}, "beam_depth_m: 50 is outside 0.1 to 3"),
        ("dbela", {"ay_g": 0.2, "period_s": 1}, "Keep one"),
        ("spbela", {"ay_g": None}, "one of these keys is required"),
        ("spbela", {"concrete_strain": 0.002, "steel_strain": 0.004}, "out of order"),
        ("spbela-masonry", {"k2": None}, "k2 is required for 3 storeys"),
        ("spbela-masonry", WALLS, "also needs correction_factor"),
        ("spbela-masonry", {"collapse_drift_pct": 0.3}, "out of order"),
    ],
)
def test_a_faulty_building_is_refused_with_the_reason(row, model, changes, reason):
    with pytest.raises(InputError, match=reason):
        row(model, **changes)
