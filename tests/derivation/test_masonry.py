"""Giovinazzi's masonry, and walls that fall out of their plane, against hand calculations."""

import numpy as np
import pytest

from lossengine.derivation.mechanics.masonry import out_of_plane_pga_g
from lossengine.errors import InputError

G = 9.80665
IN_PGA = {"measure": "pga", "spectrum": "ec8-1", "ec8_class": "B"}


@pytest.mark.parametrize("mechanism", ["uniform", "soft-storey"])
def test_giovinazzis_masonry_takes_the_stress_in_the_walls(row, mechanism):
    # w = 22.39 kPa on 7 % of the plan is 320 kPa, so tau = 128 kPa; kappa = 0.860, Gamma = 9/7.
    found = row("giovinazzi-masonry", mechanism=mechanism)
    dy_m = 0.466 * G * (0.25 / (2 * np.pi)) ** 2
    du_m = 0.006 * 9 * 7 / 9 if mechanism == "uniform" else 0.006 * 3 + dy_m * (1 - 3 / 7)
    assert [found["ay_g"], found["dy_m"], found["du_m"]] == pytest.approx([0.466, dy_m, du_m], 1e-3)
    assert "as equilibrium requires" in found["warnings"]


def test_its_inputs_may_vary_and_it_must_yield_before_it_fails(row):
    varied = {"shear_strength_kpa": {"mean": 60, "cov": 0.3}, "population": {"size": 60}}
    found = row("giovinazzi-masonry", **varied, beta=0.5)
    assert found["ay_g"] == pytest.approx(0.466, rel=0.04)
    with pytest.raises(InputError, match="before it yields"):
        row("giovinazzi-masonry", period_s=1.0)


@pytest.mark.parametrize(("building_s", "factor"), [(0.5, None), (0.05, 1.0)])
def test_the_shaking_that_topples_a_wall(building_s, factor):
    toppling_m = 0.3 * 1.375 / 1.5
    wall_s = np.pi * np.sqrt(0.28 * toppling_m * 3 / (G * 0.72 * 1.5 * 0.3))
    factor = factor or 6 / (1 + (1 - wall_s / building_s) ** 2) - 0.5
    expected_g = 0.9 * toppling_m * (2 * np.pi / wall_s) ** 2 / G / factor
    assert out_of_plane_pga_g(0.3, 3, 0.5, True, 0.9, building_s) == pytest.approx(expected_g)


def test_a_thin_wall_ends_the_damage_states_early_and_a_thick_one_changes_nothing(row):
    keys = {"ay_g": None, "period_s": 0.5, "collapse_drift_pct": 2, "fit": IN_PGA, "beta": 0.5}
    in_plane, thin, thick = (
        row("spbela-masonry", **keys, wall_thickness_m=each) for each in (None, 0.12, 2)
    )
    limit_g = out_of_plane_pga_g(0.12, 3, 0.5, True, 0.9, 0.5)
    assert limit_g < in_plane["pga_g"][-1]
    assert thin["pga_g"] == pytest.approx(np.minimum(in_plane["pga_g"], limit_g))
    assert thick["pga_g"] == pytest.approx(in_plane["pga_g"])
    assert "experimental" in thin["warnings"]
    assert "experimental" in thin["description"]


def test_one_building_keeps_its_curve_with_earlier_thresholds(row):
    keys = {"ay_g": None, "period_s": 0.5, "collapse_drift_pct": 2}
    in_plane, thin = (row("spbela-masonry", **keys, wall_thickness_m=t) for t in (None, 0.12))
    assert thin["sd_m"][0] == pytest.approx(in_plane["sd_m"][0], rel=1e-3)
    # The secant oscillator at the last threshold, on the 1/T branch of Eurocode 8's ground B.
    ductility = thin["sd_m"][-1] / thin["dy_m"]
    eta = np.sqrt(10 / (10 + 25 * (1 - ductility**-0.5)))
    pga_g = thin["ay_g"] / (eta * 2.5 * 0.5 / (0.5 * ductility**0.5))
    assert pga_g == pytest.approx(out_of_plane_pga_g(0.12, 3, 0.5, True, 0.9, 0.5), rel=1e-3)
    assert thin["beta"] == in_plane["beta"]
