"""The compiled path against a separate scalar calculation, and against the plain definition."""

import numpy as np
import pandas as pd
import pytest
from towns import shaken

from lossengine.buildings import capacity
from lossengine.buildings.types import Structure
from lossengine.demand.registry import CODES
from lossengine.demand.sites import classify
from lossengine.demand.spectra import Spectrum
from lossengine.response.methods.registry import STATIC_METHODS
from lossengine.response.performance_point import performance_point

OPTIONS = [
    *({"model": name} for name in STATIC_METHODS),
    *(
        {"model": "madrs", "hysteresis": h}
        for h in ("bilinear", "stiffness-degrading", "strength-degrading")
    ),
    {"model": "dcm", "performance_level": "collapse-prevention"},
    {"model": "atc40", "behaviour": "A"},
]


@pytest.mark.parametrize("method", ["madrs", "idcm", "n2", "csm"])
def test_reference_points_hold_within_half_a_percent(reference, method):
    table = pd.read_csv(reference / "performance_points.csv")
    for (spectrum, magnitude, site), rows in table.groupby(["spectrum", "magnitude", "site"]):
        results = shaken(
            rows["building_type"],
            rows[["pga_g", "sa03_g", "sa10_g"]],
            magnitude,
            site,
            rows["vs30"].to_numpy(),
            spectrum={"model": spectrum},
            method={"model": method},
        )
        np.testing.assert_allclose(results.damage["sd_m"], rows[f"{method}_sd_m"], rtol=0.005)


def random_types(random, count):
    """Elliptic, bilinear, softening and tabulated curves, with periods from 0.03 to 4 s."""
    rows, structures = [], []
    for n, period_s in enumerate(np.geomspace(0.03, 4, count)):
        ay = random.uniform(0.1, 0.8) * min(1, 0.5 / period_s)
        dy = ay * 9.80665 * (period_s / (2 * np.pi)) ** 2
        du = dy * random.uniform(5, 20)
        if n % 4 == 3:
            sd, sa = (
                [dy, 2 * dy, du / 2, du],
                ay * np.array([1, 1.4, 1.55, random.uniform(0.9, 1.6)]),
            )
            curve = capacity.from_points(sd, sa)
            row = {"points": ";".join(f"{d} {a}" for d, a in zip(sd, sa, strict=True))}
        else:
            au = ay * random.uniform(*[(1.2, 2.8), (1.0, 1.5), (0.5, 0.95)][n % 4])
            shape = "bilinear" if n % 4 else "elliptic"
            curve = getattr(capacity, shape)(dy, ay, du, au)
            row = {"dy_m": dy, "ay_g": ay, "du_m": du, "au_g": au, "shape": shape}
        damping = random.uniform(3, 15)
        thresholds = {
            "slight_sd_m": dy,
            "moderate_sd_m": 2 * dy,
            "extensive_sd_m": 4 * dy,
            "complete_sd_m": du,
        }
        rows.append(
            {"building_type": f"t{n}", "like": "C1M-high", "damping_pct": damping}
            | row
            | thresholds
        )
        structures.append(Structure(curve, damping, (0.9, 0.6, 0.4)))
    return pd.DataFrame(rows), structures


@pytest.mark.parametrize("options", OPTIONS, ids=lambda keys: "-".join(keys.values()))
@pytest.mark.parametrize(
    ("code", "magnitude"), [("ibc-2006", 5.4), ("ibc-2006", 7.7), ("ec8-1", 6.5)]
)
def test_tables_match_the_plain_definition_within_a_thousandth(options, code, magnitude):
    random = np.random.default_rng([OPTIONS.index(options), int(10 * magnitude)])
    types, structures = random_types(random, 12)
    which = np.repeat(np.arange(12), 6)
    level = np.exp(random.uniform(np.log(0.02), np.log(3), len(which)))
    level[::12], level[6::12] = 1e-4, 4.5
    motion = {
        "pga": level,
        "sa03": 2.2 * level,
        "sa10": level * random.uniform(0.2, 2.2, len(level)),
    }
    vs30 = random.choice([150.0, 250, 500, 900], len(level))
    found = shaken(
        types["building_type"][which],
        {f"{name}_g": values for name, values in motion.items()},
        magnitude,
        vs30=vs30,
        spectrum={"model": code},
        method=options,
        vulnerability={"types": types},
    ).damage["sd_m"]

    method = STATIC_METHODS[options["model"]](**{k: v for k, v in options.items() if k != "model"})
    columns = {name: values[:, None] for name, values in motion.items()}
    spectra = CODES[code].spectrum(columns, classify(vs30), np.array(magnitude))
    at_jumps = 0
    for n, (plateau, *corners) in enumerate(
        np.hstack(np.broadcast_arrays(*vars(spectra).values()))
    ):
        variant = int(method.variant(vs30[n], np.array(magnitude)))

        def plain(factor, n=n, plateau=plateau, corners=corners, variant=variant):
            spectrum = Spectrum(plateau * factor, *corners)
            return performance_point(method, structures[which[n]], spectrum, variant)

        if found[n] != pytest.approx(plain(1.0), rel=1e-3):
            assert plain(1.0002) > 1.01 * plain(0.9998), (n, found[n], plain(1.0))
            at_jumps += 1
    assert at_jumps <= 1


def test_an_elastic_building_follows_the_damped_spectrum():
    # C2L-high: Dy 0.48 in at 0.4 g, so T = 0.35 s, on the plateau; 7 % damping.
    expected_m = 0.1 / (4 / (5.6 - np.log(7))) * 0.48 * 0.0254 / 0.4
    results = shaken(["C2L-high"], {"sa03_g": [0.1], "sa10_g": [0.06]})
    assert results.damage["sd_m"][0] == pytest.approx(expected_m, rel=1e-3)


def test_dcm_by_hand():
    # T = 0.3 s, 5 % damping, R = 3 and TC = 0.6 s: C1 is capped at 1.3, life safety has C2 = 1.22.
    dy = 0.3 * 9.80665 * (0.3 / (2 * np.pi)) ** 2
    row = {
        "building_type": "t",
        "like": "C2L-low",
        "dy_m": dy,
        "ay_g": 0.3,
        "du_m": 0.1,
        "au_g": 0.3,
        "damping_pct": 5,
    }
    results = shaken(
        ["t"],
        {"sa03_g": [0.9], "sa10_g": [0.54]},
        vulnerability={"types": pd.DataFrame([row])},
        method={"model": "dcm", "performance_level": "life-safety"},
    )
    expected_m = 1.3 * 1.22 * 3 * dy * (5.6 - np.log(5)) / 4
    assert results.damage["sd_m"][0] == pytest.approx(expected_m, rel=1e-3)


def test_flags_mark_points_past_ultimate_and_unstable_ones():
    # T = 1 s, so h = 1. Strength falls at 10 % of the elastic slope from yield on, so the greatest
    # stable R is 1 + 1 / (0.2 x 0.1) / 4 = 13.5, or 1 + 1 / (0.8 x 0.1) / 4 = 4.125 near the fault.
    dy = 0.1 * 9.80665 / (2 * np.pi) ** 2
    row = {"building_type": "t", "like": "C1M-low", "shape": "bilinear", "damping_pct": 5}
    types = pd.DataFrame([row | {"dy_m": dy, "ay_g": 0.1, "du_m": 5 * dy, "au_g": 0.06}])
    sa10 = np.array([0.40, 0.43, 1.3, 1.4])

    def damage(**keys):
        motion = {"sa03_g": 2 * sa10, "sa10_g": sa10}
        method = {"model": "idcm", **keys}
        return shaken(["t"] * 4, motion, vulnerability={"types": types}, method=method).damage

    assert damage()["unstable"].tolist() == [0, 0, 0, 1]
    assert damage(near_fault=True)["unstable"].tolist() == [0, 1, 1, 1]
    assert damage(p_delta=0.08)["unstable"].tolist() == [1, 1, 1, 1]
    assert damage()["past_ultimate"].tolist() == [0, 0, 1, 1]


def test_roof_displacement_and_drift_use_the_type_height():
    # Hazus C1M: 50 ft to the roof, and the mode's displacement at 0.75 of it.
    damage = shaken(["C1M-low"], {"sa03_g": [0.5], "sa10_g": [0.3]}).damage.iloc[0]
    assert damage["roof_m"] == pytest.approx(damage["sd_m"] / 0.75, rel=1e-6)
    assert damage["drift"] == pytest.approx(damage["roof_m"] / 15.24, rel=1e-6)


def test_madrs_fits_equal_areas_after_strength_is_lost():
    # T = 1 s. Strength falls from 1 to 0.2 between 1 and 2 times yield. At 10 times yield the area
    # is 0.5 + 0.6 + 1.6, so the corner is at (2 x 2.7 - 0.2 x 10) / (10 - 0.2) of yield.
    dy = 0.1 * 9.80665 / (2 * np.pi) ** 2
    x = 10 / (3.4 / 9.8) - 1
    period_s = 1 + 0.89 * (np.sqrt(x / (1 + 0.05 * (x - 1))) - 1)
    damping = 5 + 19 * (0.64 * x - 1) / (0.64 * x) ** 2 * period_s**2
    sa10 = 10 * 0.1 / period_s * 4 / (5.6 - np.log(damping))
    row = {"building_type": "t", "like": "C1M-low", "shape": "bilinear", "damping_pct": 5}
    types = pd.DataFrame([row | {"dy_m": dy, "ay_g": 0.1, "du_m": 2 * dy, "au_g": 0.02}])
    motion = {"sa03_g": [2 * sa10], "sa10_g": [sa10]}
    found = shaken(["t"], motion, vulnerability={"types": types}).damage["sd_m"][0]
    assert found == pytest.approx(10 * dy, rel=1e-3)


def test_csm_holds_damping_at_critical():
    # Past ultimate, URML-pre has 0.4 g. On the long-period branch Sa(1.0)/RV = 0.4 T, at 100 %.
    types = pd.DataFrame([{"building_type": "URML-pre", "damping_pct": 50, "kappa_moderate": 1}])
    period_s = 1.5 * (2.31 - 0.41 * np.log(100)) / 1.65 / 0.4
    results = shaken(
        ["URML-pre"],
        {"sa03_g": [14], "sa10_g": [1.5]},
        vulnerability={"types": types},
        method={"model": "csm"},
    )
    expected_m = 0.4 * 9.80665 * (period_s / (2 * np.pi)) ** 2
    assert results.damage["sd_m"][0] == pytest.approx(expected_m, rel=1e-3)


@pytest.mark.parametrize("options", OPTIONS, ids=lambda keys: "-".join(keys.values()))
def test_tables_match_the_plain_definition_across_a_vertical_drop(options):
    points = "0.006 0.40; 0.020 0.80; 0.020 0.30; 0.090 0.31"
    types = pd.DataFrame({"building_type": ["t"], "like": "C3L-low", "points": points})
    sa03 = np.geomspace(0.5, 4, 12)
    found = shaken(
        ["t"] * len(sa03),
        {"sa03_g": sa03, "sa10_g": sa03 / 2},
        vulnerability={"types": types.assign(damping_pct=5, kappa_moderate=0.3)},
        method=options,
    ).damage["sd_m"]
    curve = capacity.Capacity((0.006, 0.02, 0.02 + 1e-12, 0.09), (0.4, 0.8, 0.3, 0.31))
    method = STATIC_METHODS[options["model"]](**{k: v for k, v in options.items() if k != "model"})
    structure = Structure(curve, 5, (0.3,) * 3)
    plain = [performance_point(method, structure, Spectrum(g, 0.1, 0.5, 10), 1) for g in sa03]
    assert plain[0] < 0.02 < plain[-1]
    np.testing.assert_allclose(found, plain, rtol=1e-3)


def test_a_curve_may_drop_but_not_rise_vertically():
    curve = capacity.from_points([0, 0.01, 0.01, 0.01, 0.05], [0, 0.4, 0.4, 0.1, 0.1])
    assert curve.area(np.array(0.05)) == pytest.approx(0.002 + 0.004, rel=1e-5)
    with pytest.raises(ValueError, match="goes backwards"):
        capacity.from_points([0.01, 0.02, 0.02], [0.4, 0.5, 0.6])
