"""The RISK-UE curves and the macroseismic method."""

import numpy as np
import pytest
from scipy import stats

from lossengine.buildings.fragility import state_probabilities
from lossengine.buildings.libraries import macroseismic, riskue
from lossengine.buildings.libraries.macroseismic import Macroseismic
from lossengine.buildings.libraries.registry import built_in_name, built_in_type
from lossengine.errors import InputError

# Intensity, index, mean grade and grades 0 to 5, from a separate calculation of the formulas.
GRADES = [
    (8, 0.74, 1.9909, "binomial", [0.0789, 0.2612, 0.3456, 0.2287, 0.0756, 0.0100]),
    (8, 0.74, 1.9909, "beta", [0.0552, 0.2699, 0.3596, 0.2381, 0.0726, 0.0046]),
    (8, 0.873, 2.8842, "binomial", [0.0136, 0.0925, 0.2521, 0.3437, 0.2343, 0.0639]),
    (8, 0.873, 2.8842, "beta", [0.0066, 0.0895, 0.2630, 0.3585, 0.2401, 0.0423]),
    (9, 0.442, 1.1906, "binomial", [0.2567, 0.4012, 0.2508, 0.0784, 0.0122, 0.0008]),
    (9, 0.442, 1.1906, "beta", [0.2564, 0.4112, 0.2427, 0.0783, 0.0111, 0.0003]),
]


@pytest.mark.parametrize(("intensity", "index", "mean", "distribution", "grades"), GRADES)
def test_damage_grades_match_the_check_values(intensity, index, mean, distribution, grades):
    model = Macroseismic(index, distribution)
    assert model.mean_grade(intensity) == pytest.approx(mean, abs=5e-5)
    assert state_probabilities(model.grade_exceedance(intensity)) == pytest.approx(grades, abs=5e-5)
    states = state_probabilities(model.exceedance(intensity))
    assert states == pytest.approx([*grades[:4], sum(grades[4:])], abs=1e-4)


def test_binomial_grades_match_scipy():
    model = Macroseismic(0.6, "binomial")
    expected = stats.binom.sf(np.arange(5), 5, model.mean_grade(7.3) / 5)
    assert model.grade_exceedance(7.3) == pytest.approx(expected)


@pytest.mark.parametrize("distribution", ["beta", "binomial"])
@pytest.mark.parametrize("index", [-0.5, 0.1, 0.873, 1.5])
def test_exceedance_is_finite_and_ordered_at_any_intensity(index, distribution):
    chances = Macroseismic(index, distribution).exceedance(np.geomspace(1e-7, 3000, 4000))
    assert ((chances >= 0) & (chances <= 1)).all()
    assert (np.diff(chances, axis=1) <= 0).all()
    assert (np.diff(chances, axis=0) >= -1e-12).all()
    assert chances[-1] == pytest.approx(1)


def test_an_index_out_of_a_hundred_is_refused():
    with pytest.raises(InputError, match="off the scale"):
        Macroseismic(45)


@pytest.mark.parametrize(
    ("name", "index"),
    [
        ("ems-M1.1", 0.873),
        ("ems-M3.4-L", 0.616 - 0.02),
        ("ems-RC1-H-low", 0.442 + 0.16 + 0.08),
        ("ems-RC3.2-H-moderate", 0.522 + 0.06),
        ("ems-D", 0.42),
    ],
)
def test_built_in_indices_add_their_modifiers(name, index):
    assert built_in_type(name).fragility.index == pytest.approx(index)


@pytest.mark.parametrize("name", ["ems-M2", "ems-M1.3", "ems-RC2", "ems-W", "ems-RC1-M-high"])
def test_unconfirmed_indices_are_not_built_in(name):
    assert built_in_name(name) is None


def test_the_21_curves_have_their_tabulated_periods():
    masonry = [0.30, 0.41, 0.68, 0.20, 0.32, 0.44, 0.27, 0.45, 0.61]
    concrete = [0.41, 0.76, 1.46, 0.70, 1.01, 1.37, 0.11, 0.21, 0.44, 0.60, 0.62, 0.60]
    periods = [built_in_type(name).structure.capacity.period_s for name in riskue.names()]
    assert periods == pytest.approx(masonry + concrete, abs=0.006)


def test_a_curve_has_the_risk_ue_thresholds_and_its_lender_s_damping():
    building = built_in_type("riskue-RC1-M-low")  # Dy 4.27 cm, Du 10.77 cm, ln ductility 0.92515
    assert building.fragility.medians == pytest.approx([0.02989, 0.0427, 0.05895, 0.1077])
    assert building.fragility.betas == pytest.approx([0.31476, 0.36653, 0.47006, 0.61257], abs=1e-5)
    assert building.fragility.demand_beta == 0
    assert building.structure.damping_pct == built_in_type("C1M-low").structure.damping_pct
    assert building.rates_from == ("C1M",)


def test_every_european_type_borrows_rates_from_a_hazus_system():
    for name in riskue.names() + macroseismic.names():
        (system,) = built_in_type(name).rates_from
        assert built_in_name(f"{system}-low")
