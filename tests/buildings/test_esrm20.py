"""ESRM20's library against its published check values, and the mapping of GEM strings to it."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm
from towns import means, run, shaken, town

from lossengine.buildings.libraries import esrm20
from lossengine.buildings.libraries.esrm20_taxonomy import esrm20_mapping

ESRM20 = {"vulnerability": {"library": "esrm20"}}
FRAME = "CR_LFINF-CDM-10_H4"
PEOPLE = {f"occupants_{time}": 1.0 for time in ("night", "day", "transit")}


def test_every_class_gives_its_published_loss_and_deaths(reference):
    expected = pd.read_csv(reference / "esrm20/expected_ratios.csv")
    motion = dict.fromkeys(("pga_g", "sa03_g", "sa06_g", "sa10_g"), expected["level_g"])
    rows = PEOPLE | {"value": 0.7, "contents_value": 0.3}
    places = shaken(expected["typology"], motion, rows=rows, **ESRM20).geounits
    is_loss = expected["quantity"] == "loss_ratio"
    found = np.where(is_loss, places["loss"] + places["contents_loss"], places["deaths_transit"])
    # The published functions write 1e-8 for any loss ratio below 1e-4, and no less for deaths.
    found[is_loss & (found < 1e-4)] = 1e-8
    differs = ~np.isclose(found, expected["value"], rtol=0.005, atol=1e-8)
    assert expected["typology"].nunique() == 511
    assert not differs[is_loss].any()
    # For these, the published deaths do not follow from the published factors.
    exceptions = set(expected["typology"][differs])
    assert len(exceptions) == 23
    assert all(name.startswith("MUR") for name in exceptions)
    np.testing.assert_allclose(places["loss"], 0.7 * places["mdr"], rtol=1e-6)


def test_people_are_trapped_more_often_at_night():
    found = means(shaken(["MUR-STRUB_LWAL-DNO_H2"], {"sa03_g": [14]}, rows=PEOPLE, **ESRM20))
    expected = [0.01 * 5 * trapped * 0.4 for trapped in (0.95, 0.5)]
    assert found[["deaths_night", "deaths_day"]].tolist() == pytest.approx(expected, rel=1e-3)
    assert found["injured_night"] == pytest.approx(0.12 + 0.024 + 0.00119, rel=1e-3)


@pytest.mark.parametrize(
    ("given", "median", "beta"),
    [
        (["pga_g", "sa06_g", "sa10_g"], 0.351996, 0.420842),
        (["pga_g", "sa06_g"], 0.71519, 0.532864),
        (["pga_g"], 0.690711, 1.34334),
    ],
)
def test_a_class_takes_the_best_measure_that_the_shaking_has(given, median, beta):
    results = shaken(["CR_LFINF-CDL-10_H4"], {name: [0.4] for name in given}, **ESRM20)
    expected = norm.cdf(np.log(0.4 / median) / beta)
    assert results.damage["p_complete"][0] == pytest.approx(expected, rel=1e-3)
    assert ("The shaking lacks" in " ".join(results.info["assumptions"])) == (len(given) < 3)


def test_sampling_takes_nothing_out_of_the_betas():
    results = run(town(2, [FRAME], sampling={"fields": 2}, **ESRM20))
    assert "variability of demand" not in " ".join(results.info["assumptions"])


def test_every_capacity_type_has_a_plausible_curve_and_beta():
    types = [esrm20.building_type(f"{name}-capacity") for name in esrm20.classes()]
    assert all(0.02 < each.structure.capacity.period_s < 4 for each in types)
    assert all(0.2 < each.fragility.betas[0] < 1.5 for each in types)


@pytest.mark.parametrize("method", ["madrs", "idcm", "dcm", "n2", "csm", "atc40"])
def test_a_capacity_type_below_yield_has_its_elastic_displacement(method):
    motion = {"sa03_g": [0.1], "sa10_g": [0.04]}
    damage = shaken(["CR_LFINF-CDL-10_H4-capacity"], motion, method={"model": method}).damage
    period_s = 2 * np.pi * np.sqrt(0.009416 / 0.107588 / 9.80665)
    assert damage["sd_m"][0] == pytest.approx(0.04 / period_s * 0.009416 / 0.107588, rel=0.01)


def test_the_mapping_covers_the_european_exposure(reference):
    classes = pd.read_csv(reference / "esrm20/exposure_classes.csv")["taxonomy"]
    for name in classes:
        shares, _ = esrm20_mapping(name)
        assert shares.keys() <= esrm20.classes().keys()
        assert sum(shares.values()) == pytest.approx(1)


@pytest.mark.parametrize(
    ("name", "shares"),
    [
        (
            "CR/LFINF(CL)+CDL+LFC:7.5/HBET:5-8",
            {"CR_LFINF-CDL-10_H5": 0.25, "CR_LFINF-CDL-10_H6": 0.75},
        ),
        ("CR/LFM+CDN+LFC:4.0/H:2", {"CR_LFM-CDN-0_H2": 1}),
        ("CR/LWAL+CDH/H:9", {"CR_LWAL-DUH_H9": 1}),
        ("MUR+CLBRS/LWAL+CDN/H:2", {"MUR-CL99_LWAL-DNO_H2": 1}),
        ("MUR+ST/LWAL+CDN/H:1", {"MUR-STRUB_LWAL-DNO_H1": 0.5, "MUR-STDRE_LWAL-DNO_H1": 0.5}),
        ("S/LFBR+CDL/H:1", {"S_LFBR-DUM_H1": 1}),
    ],
)
def test_gem_strings_go_by_material_system_code_force_and_height(name, shares):
    assert esrm20_mapping(name)[0] == pytest.approx(shares)


def test_the_libraries_are_branches_whose_worth_the_drivers_show():
    branches = [{"library": name, "weight": 0.5} for name in ("hazus", "esrm20")]
    settings = town(3, ["MUR+CL/LWAL+CDN/H:2", FRAME])
    both = run(settings, vulnerability=branches)
    alone = [
        means(run(settings, vulnerability={"library": b["library"]}))["loss"] for b in branches
    ]
    assert both.branches["loss"].tolist() == pytest.approx(alone)
    assert both.drivers.query("quantity == 'loss'")["level"].tolist() == ["vulnerability"]
    mapped = both.mapping.set_index(["vulnerability", "class"])["building_type"]
    assert (mapped["hazus", FRAME], mapped["esrm20", FRAME]) == ("C3M-low", FRAME)


def test_other_types_may_borrow_european_casualty_rates():
    motion, table = {"mmi": [12]}, pd.DataFrame({"building_type": ["own"], "like": "ems-M1.1"})
    keys = {"vulnerability": {"types": table}, "casualties": {"rates": "esrm20"}}
    results = shaken(["own"], motion, rows=PEOPLE, **keys)
    row = esrm20.classes()["MUR_LWAL-DNO_H2"]
    factors = ("p_lethal_given_ds4", "collapse_factor", "p_trapped_night", "p_death_given_trapped")
    expected = results.damage["p_complete"][0] * np.prod([float(row[name]) for name in factors])
    assert means(results)["deaths_night"] == pytest.approx(expected, rel=1e-5)
