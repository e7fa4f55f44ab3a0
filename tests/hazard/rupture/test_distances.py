"""Distances against outside values.

reference/gmpe/distances.csv: repi to ry0 come from OpenQuake hazardlib's PlanarSurface, and the
_exact columns from a separate calculation on the sphere.
"""

import numpy as np
import pandas as pd
import pytest
from pyproj import Geod

from lossengine.hazard.rupture.distances import DISTANCES, distances
from lossengine.hazard.rupture.planes import planes_below_trace
from lossengine.hazard.rupture.ruptures import Rupture, Ruptures, planar_ruptures

KM = 180 / np.pi / 6371  # degrees in a km


def at(rupture, lon, lat):
    return {name: km[:, 0] for name, km in distances(Ruptures.of([rupture]), lon, lat).items()}


def on_equator(*planes_km):
    """A rupture from corners given as km east, north and down."""
    return Rupture(7, 0, 0, 5, 0, np.array(planes_km, float) * [KM, KM, 1])


def vertical(start, end, top=0):
    return [(*start, top), (*end, top), (*end, 15), (*start, 15)]


@pytest.mark.parametrize("column", ["repi", "rhypo", "rjb_exact", "rrup_exact", "rx", "ry0_exact"])
def test_reference_distances(reference, column):
    table = pd.read_csv(reference / "gmpe/distances.csv")
    assert table["rupture"].nunique() == 8
    for _, rows in table.groupby("rupture"):
        first = rows.iloc[0]
        plane = first["tl_lon":"bl_depth"].to_numpy(float).reshape(1, 4, 3)
        rupture = Rupture(7, first.hypo_lon, first.hypo_lat, first.hypo_depth, 0, plane)
        found = at(rupture, rows.site_lon, rows.site_lat)[column.removesuffix("_exact")]
        assert found == pytest.approx(rows[column].to_numpy(), rel=0.005, abs=0.1)


def test_selena_epicentral_and_hypocentral_distances(reference):
    sites = pd.read_csv(reference / "bucharest/geounits.csv")
    selena = pd.read_csv(reference / "bucharest/computeddist_deterministic_1.csv")
    found = at(planar_ruptures(8.3, 25.581, 44.819, 20, 45, 90, 0).rupture(0), sites.lon, sites.lat)
    # Coordinates are printed to 1e-5 degrees, which is a metre.
    assert found["repi"] == pytest.approx(selena.depi.to_numpy(), abs=0.001)
    assert found["rhypo"] == pytest.approx(selena.dhypo.to_numpy(), abs=0.001)
    assert (found["rjb"] <= found["repi"]).all()


def test_a_long_surface_rupture_does_not_sag_below_its_trace():
    rupture = planar_ruptures(9, 0, 0, 5, 90, 90, 0, length_km=900, width_km=20).rupture(0)
    found = at(rupture, np.linspace(-449, 449, 200) * KM, np.zeros(200))
    assert found["rrup"].max() < 0.1
    assert found["rjb"].max() < 1e-6
    assert found["ry0"].max() == 0


def test_a_plane_in_pieces_gives_the_distances_of_the_whole():
    def piece(south, north):
        return [(0, south, 2), (0, north, 2), (10, north, 12), (10, south, 12)]

    lon, lat = np.random.default_rng(1).uniform(-60, 60, (2, 300)) * KM
    whole = at(on_equator(piece(-20, 20)), lon, lat)
    for pieces in ([(-20, -5), (-5, 3), (3, 20)], [(3, 20), (-20, -5), (-5, 3)]):
        parts = at(on_equator(*(piece(*ends) for ends in pieces)), lon, lat)
        for name in DISTANCES:
            assert parts[name] == pytest.approx(whole[name], abs=0.04)  # the sag of 40 km


def test_the_nearest_segment_counts_and_a_gap_is_not_rupture():
    rupture = on_equator(vertical((0, -30), (0, -10), top=3), vertical((0, 10), (0, 30)))
    found = at(rupture, np.array([0, 4, 0]) * KM, np.array([0, -20, 42]) * KM)
    assert found["rjb"] == pytest.approx([10, 4, 12], abs=0.01)
    assert found["rrup"] == pytest.approx([10, 5, 12], abs=0.02)
    assert found["rx"] == pytest.approx([0, 4, 0], abs=0.01)
    assert found["ry0"] == pytest.approx([0, 0, 12], abs=0.01)


def test_a_strand_drawn_backwards_changes_nothing():
    lon, lat = np.random.default_rng(2).uniform(-60, 60, (2, 100)) * KM
    main = vertical((0, -30), (0, 5))
    forwards = on_equator(main, vertical((3, 10), (5, 18)), vertical((5, 18), (4, 30)))
    backwards = on_equator(main, vertical((4, 30), (5, 18)), vertical((5, 18), (3, 10)))
    for name in ("rjb", "rx", "ry0"):
        assert at(backwards, lon, lat)[name] == pytest.approx(
            at(forwards, lon, lat)[name], abs=1e-6
        )


def test_bent_fault_against_a_dense_cloud_of_its_points():
    planes = planes_below_trace(
        np.array([179.8, -179.95, -179.9]), np.array([-40.0, -39.9, -39.65]), 35, 2, 14
    )
    s, t = (grid.reshape(-1, 1, 1) for grid in np.meshgrid(*[np.linspace(0, 1, 150)] * 2))
    a, b, c, d = np.concatenate([planes[..., :1] % 360, planes[..., 1:]], axis=2).swapaxes(0, 1)
    cloud = ((1 - t) * ((1 - s) * a + s * b) + t * ((1 - s) * d + s * c)).reshape(-1, 3)
    lon, lat = np.random.default_rng(3).uniform([179.6, -40.2], [180.5, -39.5], (20, 2)).T
    found = at(Rupture(7, 180, -40, 8, 90, planes), lon, lat)
    assert (found["rjb"] == 0).any()
    for i in range(len(lon)):
        site = np.full((2, len(cloud)), [[lon[i]], [lat[i]]])
        km = Geod(a=6371e3, f=0).inv(*site, cloud[:, 0], cloud[:, 1])[2] / 1000
        assert found["rjb"][i] == pytest.approx(km.min(), abs=0.15)
        assert found["rrup"][i] == pytest.approx(np.hypot(km, cloud[:, 2]).min(), abs=0.1)


def test_a_plane_that_tapers_to_a_point():
    rupture = on_equator([(0, -10, 3), (0, 10, 3), (0, 0, 15), (0, 0, 15)])
    found = at(rupture, np.array([4, 0]) * KM, np.array([0, 14]) * KM)
    assert found["rrup"] == pytest.approx([5, 5], abs=0.02)


def test_the_far_side_of_the_earth_is_far():
    found = at(planar_ruptures(7, 20, 40, 10, 30, 45, 90).rupture(0), [-160], [-40])
    assert found["rjb"] == pytest.approx(np.pi * 6371, rel=0.002)
    assert found["rrup"] == pytest.approx(2 * 6371, rel=0.002)


def test_chunks_do_not_change_a_single_bit():
    rng = np.random.default_rng(4)
    low, high = [5, 20, 40, 2, 0, 20, -180], [8, 22, 42, 30, 360, 90, 180]
    strands = on_equator(vertical((0, -30), (0, 5)), vertical((4, 30), (5, 18)))
    ruptures = Ruptures.concatenate(
        [planar_ruptures(*rng.uniform(low, high, (40, 7)).T), Ruptures.of([strands])]
    )
    lon, lat = rng.uniform([19, 39], [23, 43], (1500, 2)).T
    whole = distances(ruptures, lon, lat)
    for rows, columns in [(slice(7, 8), slice(None)), (slice(3, 900), slice(40, 41))] + [
        (slice(i, 2 * i + 1), slice(i, i + 3)) for i in range(0, 39, 3)
    ]:
        part = distances(ruptures[columns], lon[rows], lat[rows])
        for name in DISTANCES:
            assert np.array_equal(part[name], whole[name][rows, columns])


def test_only_the_distances_asked_for_are_returned():
    ruptures = planar_ruptures([6, 7], 20, 40, 10, 0, 90, 0)
    found = distances(ruptures, [20.5], [40], names=("mag", "rjb"))
    assert {name: km.shape for name, km in found.items()} == {"rjb": (1, 2)}
