"""[method] model = "dynamic", from the time histories to the results."""

import numpy as np
import pandas as pd
import pytest
from accelerograms import SWEEP, peer
from towns import means, run, shaken, town

import lossengine
from lossengine.buildings.libraries.registry import built_in_type
from lossengine.dynamics import equivalent
from lossengine.dynamics.oscillator import NonlinearOscillator
from lossengine.dynamics.simulation import simulated_records
from lossengine.hazard.measures import column, spectral
from lossengine.response.lookup import response_table

DYNAMIC = {"model": "dynamic"}
TYPES = ("C3L-low", "S1H-high")


def under(records, measures, scale, name, /, **method):
    """The method's displacement under each record's own ordinates."""
    ordinates = scale * np.array([one.spectrum_g(measures) for one in records])
    motion = dict(zip((column(spectral(p)) for p in measures), ordinates.T, strict=True))
    keys = {"spectrum": {"model": "gmpe"}, "method": DYNAMIC | method}
    return shaken([name] * len(records), motion, **keys).damage["sd_m"].to_numpy()


@pytest.mark.parametrize("name", TYPES)
@pytest.mark.parametrize("periods_s", [[0, 0.3, 0.6, 1], np.geomspace(0.05, 10, 30).round(3)])
def test_it_gives_the_median_of_records_that_it_has_not_seen(name, periods_s):
    records, building = simulated_records(2).records, built_in_type(name).structure
    oscillator = NonlinearOscillator(building, "pinching")
    direct_m = np.array([oscillator.peak_m(record, 3.0) for record in records])
    assert np.median(direct_m) > building.capacity.dy_m
    assert np.median(under(records, periods_s, 3.0, name) / direct_m) == pytest.approx(1, abs=0.12)


def test_an_elastic_building_follows_the_spectrum():
    types = pd.DataFrame([{"building_type": "C2L-high", "damping_pct": 5}])
    motion = {"sa03_g": [0.1], "sa10_g": [0.06]}
    found = shaken(["C2L-high"], motion, method=DYNAMIC, vulnerability={"types": types})
    assert found.damage["sd_m"][0] == pytest.approx(0.1 * 0.48 * 0.0254 / 0.4, rel=0.02)


def test_your_own_record_gives_its_own_time_history(tmp_path):
    (tmp_path / "sweep.AT2").write_text(peer())
    keys = {"records": tmp_path / "sweep.AT2", "hysteresis": "bilinear"}
    direct_m = NonlinearOscillator(built_in_type("C3L-low").structure, "bilinear").peak_m(SWEEP, 2)
    found = under([SWEEP], [0, 0.3, 0.6, 1], 2.0, "C3L-low", **keys)
    assert found[0] == pytest.approx(direct_m, rel=0.05)


@pytest.mark.parametrize("spectrum", ["ibc-2006", "gmpe"])
def test_it_is_a_weighted_branch_that_explain_repeats(spectrum):
    settings = town(types=TYPES, spectrum={"model": spectrum})
    methods = [DYNAMIC | {"weight": 0.3}, {"model": "madrs", "weight": 0.7}]
    both, one, other = (run(settings, method=each) for each in (methods, DYNAMIC, None))
    assert means(both)["loss"] == pytest.approx(
        0.3 * means(one)["loss"] + 0.7 * means(other)["loss"]
    )
    points = lossengine.explain(one.scenario, "g0", TYPES[0]).points.set_index("method")
    assert points["sd_m"]["dynamic"] == pytest.approx(one.damage["sd_m"][0], rel=2e-3)


def test_sampling_adds_no_scatter_of_records():
    """With next to no scatter of shaking, the sampled damage is that of the median."""
    table = pd.DataFrame({"geounit": ["g0"], "sa03_g": 0.8, "sa10_g": 0.4})
    shaking = {"file": table.assign(sa03_sigma=0.011, sa10_sigma=0.011), "site": "surface"}
    settings = town(1, TYPES, method=DYNAMIC, rupture=None, gmpe=None, shaking=shaking)
    sampled = run(settings, sampling={"fields": 20, "remove_demand_variability": False})
    assert means(sampled)["loss"] == pytest.approx(means(run(settings))["loss"], rel=0.01)


def test_a_repeat_reads_the_cache_and_a_damaged_one_is_renewed(tmp_path, monkeypatch):
    def afresh():
        for function in (equivalent.equivalent, equivalent.ln_spectra, response_table):
            function.cache_clear()
        return run(town(types=TYPES[:1]), method=DYNAMIC).summary

    monkeypatch.setenv("LOSSENGINE_CACHE", str(tmp_path))
    first = afresh()
    for path in tmp_path.iterdir():
        path.write_bytes(path.read_bytes()[:-8] + bytes(8))
    assert afresh().equals(first)
    monkeypatch.delattr(NonlinearOscillator, "peak_m")
    assert afresh().equals(first)


def test_a_types_own_hysteresis_comes_first():
    types = pd.DataFrame({"building_type": ["C3L-low"], "hysteresis": "bilinear"})
    settings = town(types=TYPES[:1])
    own = run(settings, method=DYNAMIC, vulnerability={"types": types})
    assert own.summary.equals(run(settings, method=DYNAMIC | {"hysteresis": "bilinear"}).summary)
    assert means(own)["loss"] < means(run(settings, method=DYNAMIC))["loss"]
