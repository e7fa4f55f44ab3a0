"""`[spectrum] model = "gmpe"`: the kernel against the plain definition and against the models."""

import numpy as np
import pandas as pd
import pytest
from towns import run, shaken, town

import lossengine
from lossengine.demand.ordinates import MODEL_PERIODS_S
from lossengine.demand.spectra import Spectrum
from lossengine.hazard.measures import spectral
from lossengine.response.methods.registry import STATIC_METHODS

OWN = {"spectrum": {"model": "gmpe"}}
TYPES = ["URML-pre", "W1-moderate", "C1H-low", "riskue-RC1-M-low", "softening"]
SOFTENING = pd.DataFrame(
    {"building_type": ["softening"], "like": "C3L-low", "points": "0.004 0.2; 0.02 0.25; 0.08 0.1"}
)


def elastic(period_s):
    dy_m = 4 * 9.80665 * (period_s / (2 * np.pi)) ** 2
    row = {"building_type": "elastic", "like": "C1L-low", "damping_pct": 5, "shape": "bilinear"}
    row |= {"dy_m": dy_m, "ay_g": 4, "du_m": 2 * dy_m, "au_g": 4}
    states = ("slight", "moderate", "extensive", "complete")
    row |= {f"{state}_sd_m": dy_m * n for n, state in enumerate(states, 1)}
    return {"vulnerability": {"types": pd.DataFrame([row])}, "method": {"model": "n2"}}, dy_m / 4


@pytest.mark.parametrize("method", STATIC_METHODS)
def test_the_kernel_agrees_with_the_plain_definition(method):
    random = np.random.default_rng(4)
    level = np.tile(np.geomspace(0.03, 1.2, 5), len(TYPES))
    shape = {"pga_g": 1, "sa01_g": 1.8, "sa03_g": 2.2, "sa06_g": 1.5, "sa10_g": 0.9, "sa30_g": 0.2}
    motion = {n: level * ratio * random.lognormal(0, 0.2, len(level)) for n, ratio in shape.items()}
    names = np.repeat(TYPES, 5)
    keys = OWN | {"method": {"model": method}, "vulnerability": {"types": SOFTENING}}
    results = shaken(names, motion, **keys)
    plain = [
        lossengine.explain(results.scenario, f"g{n}", name)
        .points.query("weight > 0")["sd_m"]
        .item()
        for n, name in enumerate(names)
    ]
    assert results.damage["sd_m"].tolist() == pytest.approx(plain, rel=2e-3)


@pytest.mark.parametrize("method", STATIC_METHODS)
def test_ordinates_of_a_codes_shape_give_the_codes_result(method):
    shape = Spectrum(*np.array([0.9, 0.1, 0.5, 10.0]))
    periods = (0.0, *MODEL_PERIODS_S)
    motion = {
        f"{spectral(t)}_g": [float(shape.acceleration_g(np.array(t + 1e-9)))] * 4 for t in periods
    }
    code, own = (
        shaken(TYPES[:4], motion, method={"model": method}, **keys).damage for keys in ({}, OWN)
    )
    assert own["sd_m"].tolist() == pytest.approx(code["sd_m"].tolist(), rel=2e-3)


@pytest.mark.parametrize(("period_s", "tolerance"), [(0.2, 2e-4), (0.6, 2e-4), (0.45, 0.01)])
def test_an_elastic_building_takes_the_models_ordinate_at_the_surface(period_s, tolerance):
    keys, m_per_g = elastic(period_s)
    settings = town(4, ["elastic"], **OWN, **keys)
    results, name = run(settings), spectral(period_s)
    sites = pd.DataFrame(
        {"rjb": results.ground_motion["rjb_km"], "vs30": settings["geounits"]["vs30"]}
    )
    predicted = lossengine.predict_ground_motion(
        "boore_atkinson_2008", sites.assign(mag=6.8, rake=90), measures=[name]
    )
    np.testing.assert_allclose(results.damage["sd_m"], predicted[f"{name}_g"] * m_per_g, tolerance)


def test_a_map_is_joined_in_logarithms_and_falls_as_one_over_the_period():
    motion = {"sa02_g": [0.8], "sa08_g": [0.4]}
    for period_s, sa_g in ((0.4, np.sqrt(0.8 * 0.4)), (0.9, 0.4 * 0.8 / 0.9)):
        keys, m_per_g = elastic(period_s)
        results = shaken(["elastic"], motion, **OWN, **keys)
        assert results.damage["sd_m"][0] == pytest.approx(sa_g * m_per_g, rel=2e-4)
    assert "ends at 0.8 s and is extrapolated" in " ".join(results.warnings)


def test_rock_ordinates_are_amplified_between_fa_and_fv():
    keys, m_per_g = elastic(0.55)
    motion = {"sa03_g": [0.25], "sa0p55_g": [0.2], "sa10_g": [0.1]}
    results = shaken(["elastic"], motion, site="rock", vs30=270, **OWN, **keys)
    long = np.log(0.55 / 0.3) / np.log(1 / 0.3)  # class D: Fa 1.6 and Fv 2.4
    assert results.damage["sd_m"][0] == pytest.approx(
        0.2 * 1.6 ** (1 - long) * 2.4**long * m_per_g, 2e-4
    )


def test_it_is_a_branch_beside_a_code_and_under_sampling():
    settings = town(4, sampling={"fields": 20, "correlation": "jayaram_baker_2009"})
    both = run(settings, spectrum=[{"weight": 0.5}, {"weight": 0.5, "model": "gmpe"}])
    alone = [run(settings, **keys).branches["loss"][0] for keys in ({}, OWN)]
    assert both.branches["loss"].tolist() == pytest.approx(alone, rel=1e-9)


def test_instability_is_judged_on_the_ordinates():
    motion = {"pga_g": [0.1, 1.9], "sa03_g": [0.2, 4.9], "sa10_g": [0.1, 2.9]}
    keys = OWN | {"vulnerability": {"types": SOFTENING}, "method": {"near_fault": True}}
    assert shaken(["softening"] * 2, motion, **keys).damage["unstable"].tolist() == [0, 1]


def test_one_ordinate_is_no_spectrum():
    with pytest.raises(lossengine.InputError, match="two periods or more"):
        shaken(["W1-low"], {"pga_g": [0.3]}, **OWN)
