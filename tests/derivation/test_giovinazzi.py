"""Code-designed concrete buildings, and the rules that place damage states on a curve."""

import math

import numpy as np
import pytest

from lossengine.buildings.capacity import bilinear
from lossengine.buildings.fragility import state_probabilities
from lossengine.buildings.thresholds import giovinazzi_rule
from lossengine.buildings.types import Structure
from lossengine.demand.spectra import Spectrum
from lossengine.errors import InputError
from lossengine.response.methods.n2 import N2
from lossengine.response.performance_point import performance_point

G = 9.81  # the check values' own
TO_STANDARD_G = 9.80665 / G

# Height, q, design PGA, ay in m/s², dy and du of regular frames on rock in the Greek zones.
GREEK_FRAMES = [
    (15, 4.5, 0.16, 1.394661, 0.011544, 0.051949),
    (15, 4.5, 0.24, 2.091992, 0.017316, 0.077924),
    (15, 4.5, 0.36, 3.137988, 0.025975, 0.116886),
    (15, 3.15, 0.16, 1.992373, 0.016492, 0.051949),
    (15, 3.15, 0.24, 2.988560, 0.024738, 0.077924),
    (15, 3.15, 0.36, 4.482839, 0.037107, 0.116886),
    (24, 4.5, 0.16, 0.980345, 0.016423, 0.073905),
    (24, 4.5, 0.24, 1.470517, 0.024635, 0.110857),
    (24, 4.5, 0.36, 2.205775, 0.036952, 0.166285),
    (24, 3.15, 0.16, 1.400492, 0.023462, 0.073905),
    (24, 3.15, 0.24, 2.100738, 0.035193, 0.110857),
    (24, 3.15, 0.36, 3.151107, 0.052789, 0.166285),
]
# Giovinazzi (2005): ay in g of frames with a period of 0.64 s, designed for 0.15, 0.25 and 0.35 g.
TABULATED = [
    ("DCH", True, 4.5, (0.119, 0.198, 0.278)),
    ("DCM", True, 3.15, (0.170, 0.283, 0.397)),
    ("DCH", False, 3.6, (0.149, 0.248, 0.347)),
    ("DCM", False, 2.52, (0.213, 0.354, 0.496)),
]


def on_rock(pga_g):
    return {"spectrum": "ec8-1", "ec8_class": "A", "pga_g": pga_g}


@pytest.mark.parametrize(("height_m", "q", "pga_g", "ay", "dy_m", "du_m"), GREEK_FRAMES)
def test_greek_frames_match_the_worked_example(row, height_m, q, pga_g, ay, dy_m, du_m):
    found = row("giovinazzi", height_m=height_m, behaviour_factor=q, design=on_rock(pga_g))
    assert found["ay_g"] == found["au_g"] == pytest.approx(ay / G, rel=1e-6)
    assert found["dy_m"] == pytest.approx(dy_m * TO_STANDARD_G, abs=5e-7)
    assert found["du_m"] == pytest.approx(du_m * TO_STANDARD_G, abs=5e-7)


@pytest.mark.parametrize(("ductility_class", "regular", "q", "strengths_g"), TABULATED)
def test_frames_match_the_published_table(row, ductility_class, regular, q, strengths_g):
    keys = {"behaviour_factor": None, "ductility_class": ductility_class, "regular": regular}
    for pga_g, ay_g in zip((0.15, 0.25, 0.35), strengths_g, strict=True):
        found = row("giovinazzi", period_s=0.64, design=on_rock(pga_g), **keys)
        assert found["ay_g"] == pytest.approx(ay_g, abs=5e-4)
        assert found["du_m"] / found["dy_m"] == pytest.approx(q)


@pytest.mark.parametrize("system", ["wall", "dual"])
def test_a_stiff_building_needs_more_ductility_than_q(row, system):
    keys = {"behaviour_factor": None, "ductility_class": "DCM", "period_s": 0.25}
    found = row("giovinazzi", system=system, **keys)
    assert found["ay_g"] == pytest.approx(2.5 * 0.24 / 2.8 * 1.6 / 0.7)
    assert found["du_m"] / found["dy_m"] == pytest.approx(1 + 1.8 * 0.4 / 0.25)


@pytest.mark.parametrize(
    ("design", "elastic_g"),
    [
        ({"spectrum": "ec8-1", "ec8_class": "C", "pga_g": 0.2}, 2.5 * 0.2 * 1.15 * 0.6 / 0.8),
        ({"spectrum": "ec8-1", "vs30": 250, "pga_g": 0.2}, 2.5 * 0.2 * 1.15 * 0.6 / 0.8),
        ({"spectrum": "ec8-2", "ec8_class": "B", "pga_g": 0.2}, 2.5 * 0.2 * 1.35 * 0.25 / 0.8),
        ({"spectrum": "is1893", "is1893_class": 1, "pga_g": 0.2}, 0.2 / 0.8),
        ({"spectrum": "ibc-2006", "nehrp_class": "B", "sa03_g": 1, "sa10_g": 0.4}, 0.4 / 0.8),
    ],
)
def test_strength_follows_the_design_spectrum(row, design, elastic_g):
    found = row("giovinazzi", design=design, period_s=0.8, behaviour_factor=4, overstrength=1)
    assert found["ay_g"] == pytest.approx(elastic_g / 4)


def test_older_designs_have_a_longer_period(row):
    found = row("giovinazzi", period_law="before-ec8")
    period_s = 2 * math.pi * math.sqrt(found["dy_m"] / found["ay_g"] / 9.80665)
    assert period_s == pytest.approx(0.065 * 15**0.9)


@pytest.mark.parametrize(
    ("period_s", "ay", "ductility", "plateau", "sd_m", "beta", "chances"),
    [
        (0.571649, 2.98856, 3.15, 8.829, 0.051138, 0.45896, [92, 2332, 2609, 3173, 1794]),
        (0.25, 1.5, 4, 4.905, 0.011000, 0.55452, [3, 207, 1120, 2626, 6043]),
    ],
)
def test_damage_matches_the_check_values(period_s, ay, ductility, plateau, sd_m, beta, chances):
    dy_m = ay * (period_s / (2 * math.pi)) ** 2
    curve = bilinear(dy_m, ay / 9.80665, ductility * dy_m, ay / 9.80665)
    spectrum = Spectrum(*np.array([plateau / 9.80665, 0.15, 0.4, 2.0]))
    point_m = performance_point(N2(), Structure(curve, 5.0), spectrum)
    fragility = giovinazzi_rule(curve.dy_m, curve.du_m)
    assert point_m == pytest.approx(sd_m, abs=5e-7)
    assert fragility.betas == pytest.approx([beta] * 4, abs=5e-6)
    found = state_probabilities(fragility.exceedance(np.array(point_m)))
    assert found == pytest.approx(np.array(chances) / 1e4, abs=5e-5)


@pytest.mark.parametrize("q", [1.5, 2])
def test_too_little_ductility_for_the_rule_is_refused_with_the_way_out(row, q):
    with pytest.raises(InputError, match=r"type\[1\] \(new\): the ductility .* too low .*risk-ue"):
        row("giovinazzi", behaviour_factor=q)
    found = row("giovinazzi", behaviour_factor=q, thresholds="risk-ue")
    assert np.array(found["sd_m"]) / found["dy_m"] == pytest.approx([0.7, 1, 1 + (q - 1) / 4, q])


def test_stated_betas_and_demand_variability_add_in_quadrature(row):
    found = row("giovinazzi", beta=0.4, add_demand_beta=0.3)
    assert found["beta"] == pytest.approx([0.5] * 4)
    assert found["demand_beta"] == 0.3


def test_partitions_keep_their_ratio_to_the_structure_or_their_drift(row):
    # Hazus C1M-moderate: 50 ft tall; complete at 18 in for the structure, 22.5 in for partitions.
    matched = row("giovinazzi")
    assert matched["drift_complete_sd_m"] == pytest.approx(matched["du_m"] * 22.5 / 18)
    unchanged = row("giovinazzi", nonstructural="unchanged")
    assert unchanged["drift_complete_sd_m"] == pytest.approx(22.5 * 0.0254 * 15 / 15.24)
