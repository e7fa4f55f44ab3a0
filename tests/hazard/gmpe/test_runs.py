"""Ground-motion models within whole runs."""

import re
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hazard_files import motion_models
from numpy.testing import assert_allclose

import lossengine
from lossengine.engine.workers import chunks
from lossengine.errors import InputError
from lossengine.hazard.gmpe import get_model

KM = 180 / np.pi / 6371  # degrees in a km
EAST_KM = np.array([10.0, 50.0, 250.0])
MEDIANS = ["pga_g", "sa03_g", "sa10_g"]
ROCK = ["pga_rock_g", "sa03_rock_g", "sa10_rock_g"]
# A vertical fault along the meridian, from 5 to 15 km deep.
FAULT = {
    "magnitude": 7.01, "lon": 0, "lat": 0, "depth_km": 10, "strike": 0, "dip": 90, "rake": 0,
    "length_km": 40, "width_km": 10,
}  # fmt: skip
MANUAL = (Path(__file__).parents[3] / "docs/reference/own-model.md").read_text("utf-8")


def scenario(gmpe, rupture=FAULT, **columns):
    ids = ["a", "b", "c"]
    places = {"geounit": ids, "lon": EAST_KM * KM, "lat": 0.0, "vs30": [250, 500, 900]}
    return lossengine.Scenario(
        geounits=pd.DataFrame(places | columns),
        exposure=pd.DataFrame({"geounit": ids, "building_type": "C3L-low", "value": 1e6}),
        rupture=rupture,
        gmpe=gmpe,
    )


def run(*args, **columns):
    return lossengine.run(scenario(*args, **columns))


def ambraseys_pga(ms):
    return 10 ** (-1.48 + 0.266 * ms - 0.922 * np.log10(np.hypot(EAST_KM, 3.5)))


def said(results, kind, words):
    return [message for message in results.info[kind] if words in message]


@pytest.mark.parametrize("name", [name for name in motion_models() if "slope" not in name])
def test_a_run_gives_each_model_the_ruptures_geometry_and_its_own_rock(motion, name):
    model = get_model(name)
    found = run({"model": name}, FAULT | {"ms": 7.01, "ml": 7.01}, z1pt0_m=900, f0_hz=1)
    expected = motion(
        name, mag=7.01, rake=0, dip=90, ztor=5, width=10, hypo_depth=10, vs30=model.rock_vs30,
        repi=EAST_KM, rjb=EAST_KM, rx=EAST_KM, ry0=0,
        rrup=np.hypot(EAST_KM, 5), rhypo=np.hypot(EAST_KM, 10),
    )  # fmt: skip
    # The Earth's curvature shortens Rrup by 0.1 km at 250 km.
    assert_allclose(found.ground_motion[ROCK], expected[MEDIANS], rtol=3e-3)


def test_the_surface_takes_the_geounits_ground_and_no_code_factors(motion):
    found = run({"model": "boore_2014", "site": "surface"}, z1pt0_m=[900, None, 10])
    sites = {"rjb": EAST_KM, "vs30": [250, 500, 900], "z1pt0": [900, None, 10]}
    expected = motion("boore_2014", mag=7.01, rake=0, **sites)
    assert_allclose(found.ground_motion[MEDIANS], expected[MEDIANS], rtol=1e-4)
    assert said(found, "assumptions", "z1pt0_m is not given")


def test_a_model_without_a_site_term_cannot_give_the_surface():
    with pytest.raises(InputError, match="toro_1997 has no site term"):
        scenario({"model": "toro_1997", "site": "surface"})


def test_the_range_warning_comes_once_with_counts_over_all_chunks(monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_ASSETS", 1)
    ruptures = [FAULT | {"name": f"M{m}", "magnitude": m, "weight": 0.5} for m in (7, 8.3)]
    assert said(run({"model": "boore_atkinson_2008"}, ruptures), "warnings", "valid range") == [
        "boore_atkinson_2008 is used beyond its valid range: 3 of 6 predictions lie outside "
        "Mw 5 to 8; 2 of 6 predictions lie outside rjb 0 to 200 km."
    ]


def test_a_deep_earthquake_is_outside_the_range_of_a_crustal_model():
    deep = FAULT | {"depth_km": 94}
    assert said(run({"model": "boore_2014"}, deep), "warnings", "outside hypo_depth 0 to 40 km")
    assert not said(run({"model": "manea_2021"}, deep), "warnings", "hypo_depth")


def test_geometry_is_assumed_only_where_there_is_no_rupture(motion):
    alone = motion("abrahamson_silva_1997", mag=7, rake=90, rrup=10, vs30=760)
    assert any("placed on the hanging wall" in note for note in alone.attrs["assumptions"])
    assert not said(run({"model": "abrahamson_silva_1997"}), "assumptions", "not given")


def test_ms_is_converted_and_the_run_says_so():
    found = run({"model": "ambraseys_1996"})
    assert_allclose(found.ground_motion["pga_rock_g"], ambraseys_pga(7.0), rtol=1e-4)
    assert said(found, "assumptions", "Mw 7.01 became 7.00")


def test_the_ruptures_ms_is_used():
    found = run({"model": "ambraseys_1996"}, FAULT | {"ms": 7.4})
    assert_allclose(found.ground_motion["pga_rock_g"], ambraseys_pga(7.4), rtol=1e-4)
    assert not said(found, "assumptions", "converted")


@pytest.mark.parametrize("keys", [{"model": 6}, {"model": "ambraseys_1996", "epsilon": -1}])
def test_a_sigma_below_the_median(keys):
    found = run(keys).ground_motion["pga_rock_g"]
    assert_allclose(found, ambraseys_pga(7.0) / 10**0.25, rtol=1e-4)


def test_the_manuals_coefficient_table(tmp_path, monkeypatch):
    table, settings = re.search(r"```csv\n(.*?)```\s*```toml\n(.*?)```", MANUAL, re.S).groups()
    (tmp_path / "ambraseys.csv").write_text(table)
    monkeypatch.chdir(tmp_path)
    found = run(tomllib.loads(settings)["gmpe"])
    assert_allclose(found.ground_motion["pga_rock_g"], ambraseys_pga(7.0), rtol=1e-4)


def test_the_manuals_function_runs_and_its_results_can_be_stored(tmp_path):
    names = {"lossengine": lossengine, "scenario": scenario({"model": "boore_2014"})}
    exec(re.search(r"```python\n(import numpy.*?)```", MANUAL, re.S)[1], names)
    names["results"].write(tmp_path / "out", formats=["csv"])
    found = lossengine.read_results(tmp_path / "out").ground_motion["pga_rock_g"]
    assert_allclose(found, np.exp(0.909) * 3 / (EAST_KM + 10), rtol=1e-4)
