"""Whole runs from ShakeMaps, tables and rupture files."""

import numpy as np
import pandas as pd
import pytest
from by_hand import BETA, SAMPLED_BETA, UNTRUNCATED, VALUE, loss, summary

import lossengine

# Two nodes of the map that `write_grid` makes, where PGA is 0.10 and 0.27 g, and a place off it.
PLACES = pd.DataFrame(
    {"geounit": ["out", "01", "02"], "lon": [22, 20, 20.5], "lat": [40, 40, 40.5], "vs30": 150}
)
PGA_G = np.array([np.nan, 0.10, 0.27])


@pytest.fixture
def run(tmp_path):
    def compute(places=PLACES, building_type="C3L-low-pga", **sections):
        exposure = places[["geounit"]].assign(
            building_type=building_type, value=VALUE, occupants_night=250
        )
        tables = {"geounits": places, "exposure": exposure}
        return lossengine.run(lossengine.Scenario(folder=tmp_path, **tables, **sections))

    return compute


@pytest.mark.parametrize("spectrum", ["ibc-2006", "ec8-1", "is1893"])
def test_a_shakemap_is_not_amplified_again_on_soft_soil(write_grid, run, spectrum):
    results = run(shaking={"file": write_grid().name}, spectrum={"model": spectrum})
    table = results.tables["geounits"]
    assert table.pga_g.to_numpy() == pytest.approx(PGA_G, nan_ok=True)
    assert table.loss.to_numpy() == pytest.approx(loss(PGA_G, BETA), rel=1e-3, nan_ok=True)


@pytest.mark.parametrize(("spectrum", "plateau"), [("ibc-2006", 2), ("ec8-1", 2.5)])
def test_the_spectrum_of_a_shakemap_takes_no_soil_factor(write_grid, run, spectrum, plateau):
    sections = {"shaking": {"file": write_grid().name}, "spectrum": {"model": spectrum}}
    motion = run(building_type="C3L-low", **sections).ground_motion
    assert motion.plateau_g.to_numpy() == pytest.approx(plateau * PGA_G, nan_ok=True)


@pytest.mark.parametrize(("site", "factor"), [("surface", 1), ("rock", 1.35)])
def test_a_table_is_amplified_once_if_it_is_on_rock(run, site, factor):
    table = pd.DataFrame({"geounit": PLACES.geounit, "pga_g": PGA_G})
    sections = {"shaking": {"file": table, "site": site}, "spectrum": {"model": "ec8-1"}}
    motion = run(building_type="C3L-low", **sections).ground_motion
    expected = factor * PGA_G  # Eurocode 8, ground type D
    assert motion.pga_g.to_numpy() == pytest.approx(expected, nan_ok=True)
    assert motion.plateau_g.to_numpy() == pytest.approx(2.5 * expected, nan_ok=True)


@pytest.mark.parametrize("sampling", [None, {"fields": 20, "thresholds": {"loss": 1e5}}])
def test_an_uncovered_geounit_is_blank_named_and_left_out(
    write_grid, write_uncertainty, run, tmp_path, sampling
):
    shaking = {"file": write_grid().name, "uncertainty": write_uncertainty().name}
    sections = {"building_type": "C3L-low", "shaking": shaking, "sampling": sampling}
    results = run(**sections)
    folder = results.write(tmp_path / "results", ["csv"])
    known = {"geounits": ["lon", "lat", "vs30", "value"], "damage": ["id", "share"]}
    for name in ("geounits", "damage", "casualties", "ground_motion"):
        rows = pd.read_csv(folder / f"{name}.csv").query("geounit == 'out'")
        assert len(rows)
        assert rows.select_dtypes("number").dropna(axis=1).columns.tolist() == known.get(name, [])
    assert "does not cover 1 geounit(s)" in results.warnings[0]
    assert results.warnings[0].endswith("blank results: out.")
    assert "1,000,000 of value, 250 occupants" in results.warnings[0]
    without = run(PLACES[1:], **sections)
    pd.testing.assert_frame_equal(results.summary, without.summary)
    pd.testing.assert_frame_equal(results.building_types, without.building_types)


def test_a_geounit_needs_every_map(write_grid, run):
    maps = [{"file": write_grid().name}, {"file": write_grid("east.xml", west=20.5).name}]
    results = run(shaking=maps)
    assert results.info["uncovered"]["geounits"] == ["01", "out"]
    expected = loss([0.27, 0.15], BETA).mean()
    assert summary(results, "loss")["mean"] == pytest.approx(expected, rel=1e-3)


def test_a_run_stops_if_no_geounit_is_covered(write_grid, run):
    with pytest.raises(lossengine.InputError, match="no geounit is covered"):
        run(PLACES[:1], shaking={"file": write_grid().name})


def test_a_shakemap_is_sampled_with_its_uncertainty(write_grid, write_uncertainty, run):
    shaking = {"file": write_grid().name, "uncertainty": write_uncertainty().name}
    results = run(shaking=shaking, sampling={"fields": 40_000, "truncation": UNTRUNCATED})
    table = results.tables["geounits"][1:]
    assert (abs(table.loss - loss(PGA_G[1:], SAMPLED_BETA, 0.5)) < 4 * table.loss_se).all()
    assert (table.loss_se < 0.02 * table.loss).all()
    for name, ratio, sigma in (("pga_g", 1, 0.5), ("sa03_g", 2, 0.6), ("sa10_g", 0.5, 0.7)):
        lognormal_mean = ratio * PGA_G[1:] * np.exp(sigma**2 / 2)
        assert table[name].to_numpy() == pytest.approx(lognormal_mean, rel=0.016)
    assert {"grid.xml", "uncertainty.xml"} <= results.info["inputs"].keys()


def test_sampling_a_shakemap_without_its_uncertainty_is_refused(write_grid, run):
    with pytest.raises(lossengine.InputError, match=r'add uncertainty = "uncertainty\.xml"'):
        run(shaking={"file": write_grid().name}, sampling={"fields": 10})


def test_a_fault_trace_gives_the_run_its_distances(run, tmp_path):
    (tmp_path / "trace.csv").write_text("lon,lat\n20,39.5\n20,40.6\n")
    depths = {"upper_depth_km": 3, "lower_depth_km": 15}
    rupture = {"file": "trace.csv", "magnitude": 7.2, "dip": 90, "rake": 0, **depths}
    results = run(rupture=rupture, gmpe={"model": "boore_2014"})
    east_km = 6371 * np.arcsin(np.sin(np.radians(PLACES.lon - 20)) * np.cos(np.radians(PLACES.lat)))
    assert results.ground_motion.rjb_km.to_numpy() == pytest.approx(east_km, abs=0.01)
    assert results.ground_motion.rrup_km[1] == pytest.approx(3, abs=0.1)
    assert "trace.csv" in results.info["inputs"]


def test_a_published_shakemap_is_sampled_around_its_medians(samples, run):
    folder = samples / "shakemap" / "kraljevo"
    shaking = {"file": folder / "grid.xml", "uncertainty": folder / "uncertainty.xml"}
    places = PLACES.assign(lon=[5, 20.69, 20.9], lat=[45, 43.73, 44.0])
    sampling = {"fields": 4000, "correlation": "jayaram_baker_2009"}
    results = run(places, shaking=shaking, sampling=sampling)
    expected = loss(results.ground_motion.pga_g, SAMPLED_BETA)
    found = results.tables["geounits"].loss_p50.to_numpy()
    assert found == pytest.approx(expected, rel=0.2, nan_ok=True)
