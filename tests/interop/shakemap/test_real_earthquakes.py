"""Published ShakeMaps and ruptures. Expected values were read from the files' own text."""

import numpy as np
import pytest

from lossengine.hazard.rupture.distances import distances
from lossengine.hazard.rupture.planes import plane_sizes
from lossengine.hazard.rupture.ruptures import Ruptures
from lossengine.interop.shakemap.grid import read_shakemap


@pytest.mark.parametrize(
    ("name", "nodes", "peaks_g", "mmi"),
    [
        ("shakemap/lomaprieta_grid.xml", 241 * 193, [0.8502, 2.2744, 1.0816], 8.72),
        ("shakemap/lomaprieta_clipped/grid.xml", 49 * 29, [1.141, 2.243, 1.119], 8.587),
        ("shakemap/kraljevo/grid.xml", 299 * 217, [0.3974, 0.6966, 0.2092], 7),
        ("durres-2019/grid.xml", 301 * 201, [0.3656, 0.7875, 0.317], 8.79),
    ],
)
def test_maxima_and_every_node(samples, shaking_at, problems, name, nodes, peaks_g, mmi):
    shakemap = read_shakemap(samples / name, name, problems)
    shaking = shaking_at(np.column_stack([shakemap.lon, shakemap.lat]), file=samples / name)
    assert [shaking.motion[name].max() for name in ("pga", "sa03", "sa10")] == pytest.approx(
        peaks_g
    )
    assert (len(shaking.motion["mmi"]), shaking.motion["mmi"].max()) == pytest.approx((nodes, mmi))
    assert list(shaking.motion) == ["pga", "sa03", "sa10", "sa30", "pgv", "mmi"]
    for measure, values in shaking.motion.items():
        assert np.allclose(values, shakemap.motion.values[measure])
    assert shaking.site == "surface"
    assert not problems.warnings


@pytest.mark.parametrize(
    ("name", "peaks"),
    [("lomaprieta_clipped", [0.49, 0.56, 0.59]), ("kraljevo", [0.7065, 0.7773, 0.8027])],
)
def test_uncertainty(samples, shaking_at, problems, name, peaks):
    grid, spread = (samples / "shakemap" / name / file for file in ("grid.xml", "uncertainty.xml"))
    nodes = read_shakemap(grid, name, problems)
    shaking = shaking_at(np.column_stack([nodes.lon, nodes.lat]), file=grid, uncertainty=spread)
    assert [shaking.sigma[name].max() for name in ("pga", "sa03", "sa10")] == pytest.approx(peaks)
    assert list(shaking.sigma) == list(shaking.motion)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("rupture/vrancea1990_rupture.json", (7.0, 89.3, np.nan, 70)),
        ("rupture/ridgecrest2019_rupture.json", (7.1, 8, np.nan, 0)),
        ("rupture/rupture_Romania_30-5-1990_1.xml", (6.95, 90, 98, 82.07133)),
        ("durres-2019/rupture_Albania_26-11-2019.xml", (6.4, 38, 80, 33.32)),
    ],
)
def test_ruptures(samples, rupture_of, problems, name, values):
    rupture = rupture_of(file=samples / name)
    found = rupture.magnitude, rupture.depth_km, rupture.rake, rupture.ztor
    assert found == pytest.approx(values, nan_ok=True)
    assert not problems.warnings


def test_the_corners_of_an_nrml_plane_give_its_stated_dip(samples, rupture_of):
    rupture = rupture_of(file=samples / "rupture/rupture_Romania_30-5-1990_1.xml")
    assert rupture.dip == pytest.approx(66, abs=0.1)


def test_all_eleven_ridgecrest_segments_are_rupture(samples, rupture_of):
    rupture = rupture_of(file=samples / "rupture/ridgecrest2019_rupture.json")
    assert len(rupture.planes) == sum([4, 7, 10, 1, 1, 4, 1, 1, 2, 2, 1])
    assert plane_sizes(rupture.planes).width == pytest.approx(15)
    first_and_last = [-117.3707820945, -117.6232033891], [35.5741994328, 35.7969461225]
    assert distances(Ruptures.of([rupture]), *first_and_last)["rrup"].max() < 0.001
