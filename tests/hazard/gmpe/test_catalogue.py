"""Finding models by name and by SELENA's codes, and what every model must declare and obey."""

import pickle
import re
from pathlib import Path

import numpy as np
import pytest
from hazard_files import motion_models
from numpy.testing import assert_allclose

from lossengine.errors import InputError
from lossengine.hazard import gmpe
from lossengine.hazard.gmpe import evaluate
from lossengine.hazard.gmpe.base import INPUTS
from lossengine.hazard.gmpe.plausibility import TRIAL, implausible
from lossengine.interop.registry import READERS
from lossengine.interop.selena.gmpe_codes import selena_model

every_model = pytest.mark.parametrize("name", motion_models())

SELENA = {
    1: "boore_joyner_fumal_1997", 4: "ambraseys_1996", 7: "toro_1997", 10: "campbell_1997",
    13: "campbell_bozorgnia_2003", 16: "abrahamson_silva_1997", 19: "sabetta_pugliese_1996",
    22: "ambraseys_2005", 25: "akkar_bommer_2007", 28: "sadigh_1997", 34: "spudich_1999",
    40: "atkinson_boore_2003_interface", 90: "sharma_2009", 93: "abrahamson_silva_2008",
    96: "boore_atkinson_2008", 115: "akkar_bommer_2010",
}  # fmt: skip
LACKING = {
    31: "Özbey", 37: "Bommer", 43: "Zonno", 46: "Schwarz", 49: "Douglas", 52: "Chapman",
    55: "Crouse", 58: "Gülkan", 61: "Lussou", 64: "Dahle", 67: "Bommer", 77: "Mărmureanu",
    80: "Mărmureanu", 100: "Mărmureanu", 103: "Mărmureanu", 106: "Lungu", 109: "Sokolov",
}  # fmt: skip


def trial(**changes):
    return {key: np.asarray(value, float) for key, value in (TRIAL | changes).items()}


@pytest.mark.parametrize(("code", "name"), SELENA.items())
def test_selena_codes_give_the_median_and_a_sigma_either_side(code, name):
    assert [selena_model(code + i) for i in range(3)] == [(name, 0), (name, 1), (name, -1)]
    median = gmpe.predict(gmpe.get_model(name), trial())
    for given, epsilon in [(code, 0), (str(code + 1), 1), (np.int64(code + 2), -1)]:
        found = gmpe.predict(gmpe.get_model(given, READERS.gmpes), trial())
        assert_allclose(found.ln_median, median.ln_median + epsilon * median.sigma)


@pytest.mark.parametrize(("code", "author"), LACKING.items())
def test_a_selena_model_that_we_lack_is_named_with_the_ways_to_supply_it(code, author):
    for offset in range(3):
        with pytest.raises(InputError, match=rf"{author}.*does not have.*table.*openquake:"):
            gmpe.get_model(code + offset, READERS.gmpes)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (72, "not one of SELENA's"),
        ("boore_atkinsen_2008", "Did you mean 'boore_atkinson_2008'"),
        ("zhao_2006", "could be zhao_2006_crustal or"),
        ("ambraseys_douglas_2003", r"Douglas \(2003\), whose coefficients"),
        ("ozbey_2003", "Özbey"),
        ("", "not a known model"),
        (96.5, "a float is not a ground-motion model"),
        (True, "a bool is not a ground-motion model"),
    ],
)
def test_no_model_is_substituted_for_an_unknown_one(given, message):
    with pytest.raises(InputError, match=message):
        gmpe.get_model(given, READERS.gmpes)


def test_the_catalogue_shows_what_a_model_declares():
    rows = {row["name"]: row for row in gmpe.catalogue()}
    assert rows["ambraseys_1996"] == {
        "name": "ambraseys_1996",
        "title": "Ambraseys, Simpson and Bommer (1996)",
        "setting": "active_crust",
        "inputs": "mag, rjb, vs30",
        "measures": "PGA, Sa 0.1 to 2 s",
        "magnitude": "Ms",
        "component": "larger",
        "rock": "Vs30 800",
        "range": "Ms 4 to 7.5, rjb 0 to 200 km, hypo_depth 0 to 40 km",
    }


def test_the_manual_lists_every_model():
    manual = (Path(__file__).parents[3] / "docs/reference/ground-motion.md").read_text("utf-8")
    assert set(gmpe.model_names()) <= set(re.findall(r"`(\w+)`", manual))


@every_model
def test_declarations_are_consistent(name):
    model = gmpe.get_model(name)
    assert model.name == name
    assert {*model.ranges, *model.defaults, *model.codes} <= set(model.inputs) <= set(INPUTS)
    assert "mag" in model.ranges
    assert implausible(model) is None


@every_model
def test_rock_lies_inside_a_class_and_not_on_its_edge(name):
    model = gmpe.get_model(name)
    found = gmpe.predict(model, trial(vs30=model.rock_vs30 + np.array([-1, 1]))).ln_median
    assert_allclose(found[:, 0], found[:, 1], atol=0.01)


@every_model
def test_a_grid_of_sites_by_ruptures_equals_its_rows_in_any_block_size(name, monkeypatch):
    model, km = gmpe.get_model(name), np.linspace(5, 200, 21).reshape(7, 3)
    grid = trial(
        **dict.fromkeys(("repi", "rhypo", "rjb", "rrup", "rx"), km),
        mag=[5, 6.5, 7.5],
        rake=[-90, np.nan, 90],
        vs30=np.linspace(170, 1600, 7)[:, None],
        region=np.arange(7)[:, None] % 6,
    )
    rows = gmpe.predict(model, {k: np.broadcast_to(v, km.shape).ravel() for k, v in grid.items()})
    monkeypatch.setattr(evaluate, "BLOCK", 6)
    for found, expected in zip(gmpe.predict(model, grid), rows, strict=True):
        assert found is expected is None or np.allclose(found.reshape(3, -1), expected)


@every_model
@pytest.mark.filterwarnings("error")
def test_motion_is_finite_on_the_fault_and_far_beyond_the_data(name):
    mag, km, vs30, dip = np.meshgrid([3, 5.65, 9.5], [0, 1500], [100, 3000], [10, 90])
    distances = dict.fromkeys(("repi", "rjb", "rrup", "rx"), km) | {"rhypo": np.hypot(km, 10)}
    inputs = trial(mag=mag, vs30=vs30, dip=dip, ztor=0, rake=90, **distances)
    found = gmpe.predict(gmpe.get_model(name), inputs)
    assert np.isfinite(found.ln_median).all()
    assert (found.sigma > 0).all()


@pytest.mark.parametrize("given", [*motion_models(), 97])
def test_a_model_can_be_sent_to_another_process(given):
    model = gmpe.get_model(given, READERS.gmpes)
    copy = pickle.loads(pickle.dumps(model))
    assert_allclose(gmpe.predict(copy, trial()).ln_median, gmpe.predict(model, trial()).ln_median)
