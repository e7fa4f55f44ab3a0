"""Worked examples of the methods. Their sources are in tests/reference/README.md."""

import numpy as np
import pandas as pd
import pytest
from towns import CHANCES, means, shaken

INCH, G = 0.0254, 9.80665
CSM = {"method": {"model": "csm"}, "costs": {"model": "hazus"}}


@pytest.fixture(scope="module")
def porter_types(reference):
    """Hazus types with the elastic damping that Porter's functions imply."""
    rows = [
        {
            "building_type": f"{system}-{level}",
            "damping_pct": low if level in ("low", "pre") else high,
        }
        for system, high, low in pd.read_csv(reference / "porter_damping.csv").to_numpy()
        for level in ("high", "moderate", "low", "pre")
    ]
    return {"types": pd.DataFrame(rows)}


def test_wood_house_at_one_inch(porter_types):
    motion = {"sa03_g": [1.48087], "sa10_g": [0.6 * 1.48087]}
    rows = {"occupancy": "RES1", "contents_value": 1.0}
    results = shaken(["W1-high"], motion, rows=rows, vulnerability=porter_types, **CSM)
    assert results.damage["sd_m"][0] == pytest.approx(INCH, rel=0.01)
    structural = [0.19313, 0.50142, 0.27692, 0.02403, 0.00450]
    np.testing.assert_allclose(results.damage[CHANCES].iloc[0], structural, rtol=0.01)
    expected = {
        "structural_loss": 0.01274,
        "nonstructural_drift_loss": 0.05275,
        "nonstructural_accel_loss": 0.02657,
        "loss": 0.09206,
        "mdr": 0.09206,
        "contents_loss": 0.06311,
    }
    assert means(results)[list(expected)].to_dict() == pytest.approx(expected, rel=0.01)


def test_porters_vulnerability_functions(reference, porter_types):
    table = pd.read_csv(reference / "reference_vulnerability.csv")
    types, rows = (
        table["building_type"] + "-" + table["design_level"],
        {"occupancy": table["occupancy"]},
    )
    # The bare formulas: non-structural loss as if the structure were never completely damaged.
    standing = {"types": porter_types["types"].assign(complete_sd_m=10, complete_beta=0.05)}
    found, spared = (
        shaken(types, table[["sa03_g", "sa10_g"]], rows=rows, vulnerability=own, **CSM).geounits
        for own in (porter_types, standing)
    )
    bare = found["structural_loss"] + spared["loss"] - spared["structural_loss"]
    assert len(table) == 50
    np.testing.assert_allclose(bare, table["published_mean_damage_factor"], rtol=0.1)
    np.testing.assert_allclose(bare, table["recomputed_mean_damage_factor"], atol=5e-4)
    assert (found["loss"] >= np.maximum(bare, found["p_complete"]) - 1e-6).all()


@pytest.mark.parametrize(
    ("building", "sa03", "magnitude", "sd_in", "chances"),
    [
        ("W1-high", 0.3, 7, 0.2146, (0.1372, 0.0079, 0.0001, 0.0000)),
        ("W1-high", 1.5, 7, 1.0137, (0.5001, 0.2818, 0.0249, 0.0047)),
        ("C1M-moderate", 1, 7, 4.4120, (0.1628, 0.5265, 0.1926, 0.0591)),
        ("C1M-moderate", 1, 5.5, 3.3432, (0.2351, 0.5001, 0.1114, 0.0307)),
        ("C1M-moderate", 1, 7.8, 5.5149, (0.1083, 0.4973, 0.2705, 0.0944)),
        ("URML-pre", 0.75, 6.5, 2.1487, (0.1086, 0.2495, 0.2770, 0.3161)),
        ("S1H-high", 1, 7, 10.7470, (0.1980, 0.5225, 0.2281, 0.0164)),
        ("S1H-high", 1, 5.5, 7.8856, (0.3111, 0.4755, 0.1167, 0.0047)),
    ],
)
def test_hazus_performance_points(porter_types, building, sa03, magnitude, sd_in, chances):
    motion = {"sa03_g": [sa03], "sa10_g": [0.6 * sa03]}
    damage = shaken(
        [building], motion, magnitude, vulnerability=porter_types, method=CSM["method"]
    ).damage
    assert damage["sd_m"][0] == pytest.approx(sd_in * INCH, rel=0.01)
    assert damage[CHANCES[1:]].iloc[0].tolist() == pytest.approx(chances, rel=0.01, abs=5e-5)


def point_m(sd_m, sa_m_s2, motion, **settings):
    points = ";".join(f"{d} {a / G}" for d, a in zip(sd_m, sa_m_s2, strict=True))
    types = pd.DataFrame(
        [{"building_type": "t", "like": "C1M-high", "points": points, "damping_pct": 5}]
    )
    motion = {name: [value] for name, value in motion.items()}
    return shaken(["t"], motion, vulnerability={"types": types}, **settings).damage["sd_m"][0]


ATC_40_CURVE = ([0.04877, 0.07137, 0.09601, 0.19914], [2.49, 3.03, 3.39, 3.73])


@pytest.mark.parametrize(
    ("ca", "cv", "published_m", "recomputed_m", "madrs_m"),
    [(0.40, 0.40, 0.08336, 0.08558, 0.08655), (0.44, 0.64, 0.14986, 0.15039, 0.14171)],
)
def test_atc_40_example_by_procedure_a_and_fema_440(ca, cv, published_m, recomputed_m, madrs_m):
    motion = {"sa03_g": 2.5 * ca, "sa10_g": cv}
    found = point_m(*ATC_40_CURVE, motion, method={"model": "atc40", "behaviour": "C"})
    assert found == pytest.approx(published_m, rel=0.03)
    assert found == pytest.approx(recomputed_m, rel=0.01)
    assert point_m(*ATC_40_CURVE, motion) == pytest.approx(madrs_m, rel=0.01)


EC8_GROUND_C = {"site": "rock", "vs30": 250.0, "spectrum": {"model": "ec8-1"}}


def test_three_storey_frame_of_behaviour_type_a():
    roof_m = [
        0.021951,
        0.028617,
        0.042411,
        0.055268,
        0.05883,
        0.068088,
        0.085098,
        0.095408,
        0.148344,
    ]
    shear_kn = [128.569, 163.071, 224.579, 262.075, 267.534, 276.067, 289.525, 293.352, 309.18]
    curve = np.array(roof_m) / (10.2313 * 0.1217), np.array(shear_kn) / (0.8935 * 3 * 39.08)
    method = {"model": "atc40", "behaviour": "A"}
    found = point_m(*curve, {"pga_g": 0.24}, method=method, **EC8_GROUND_C)
    assert found == pytest.approx(0.06015, rel=0.01)


def test_shear_building_by_n2():
    gamma, mass_t = 1.2619, 198.98
    curve = (
        np.array([0.04582, 0.08242, 0.25822]) / gamma,
        np.array([1500, 1636.5, 2000]) / (gamma * mass_t),
    )
    found = point_m(*curve, {"pga_g": 0.30}, method={"model": "n2"}, **EC8_GROUND_C)
    assert found == pytest.approx(0.05550, rel=0.01)
