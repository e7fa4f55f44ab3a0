"""Ruptures from keys and from files. Expected values are hand calculations near the equator."""

import json

import geopandas
import numpy as np
import pytest
import shapely

from lossengine.errors import InputError
from lossengine.hazard.rupture.distances import distances
from lossengine.hazard.rupture.planes import plane_sizes
from lossengine.hazard.rupture.ruptures import Ruptures, wells_coppersmith

KM = 180 / np.pi / 6371  # degrees in a km
POINT = {"magnitude": 6.5, "lon": 0, "lat": 0, "depth_km": 10}
LAYER = {"dip": 45, "upper_depth_km": 2, "lower_depth_km": 12}
METADATA = {"mag": 6.5, "lon": 0.05, "lat": 0, "depth": 8, "rake": 90}
# Runs 20 km north and dips 45 degrees to the east, from 2 to 12 km deep.
THRUST = [
    [east * KM, north * KM, depth]
    for east, north, depth in [(2, -10, 2), (2, 10, 2), (12, 10, 12), (12, -10, 12)]
]
TRACE = [(0, -10 * KM), (0, 10 * KM)]


def km_to(rupture, name, *sites):
    return distances(Ruptures.of([rupture]), *(np.array(sites) * KM).T, [name])[name][:, 0]


def assert_is_the_thrust(rupture):
    sites = (-5, 0), (10, 0), (5, 14)
    assert (rupture.dip, rupture.ztor) == pytest.approx((45, 2), abs=0.01)
    assert rupture.width == pytest.approx(200**0.5, abs=0.01)
    assert km_to(rupture, "rjb", *sites) == pytest.approx([7, 0, 4], abs=0.01)
    assert km_to(rupture, "rx", *sites) == pytest.approx([-7, 8, 3], abs=0.01)
    assert km_to(rupture, "rrup", *sites[:2]) == pytest.approx([53**0.5, 50**0.5], abs=0.02)


@pytest.fixture
def from_file(tmp_path, rupture_of):
    def load(filename, text, **keys):
        (tmp_path / filename).write_text(text)
        return rupture_of(file=filename, **keys)

    return load


def rupture_json(*rings, **metadata):
    geometry = {"type": "MultiPolygon", "coordinates": [[[*ring, ring[0]] for ring in rings]]}
    if not rings:
        geometry = {"type": "Point", "coordinates": [0.05, 0, 8]}
    return json.dumps({"metadata": METADATA | metadata, "features": [{"geometry": geometry}]})


def nrml(kind, surface):
    return (
        '<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">'
        f'<{kind}><magnitude>6.5</magnitude><rake>90</rake><hypocenter lon="0.05" lat="0" '
        f'depth="8"/>{surface}</{kind}></nrml>'
    )


def planar_surface(corners):
    tags = ("topLeft", "topRight", "bottomRight", "bottomLeft")
    points = "".join(
        f'<{tag} lon="{lon}" lat="{lat}" depth="{depth}"/>'
        for tag, (lon, lat, depth) in zip(tags, corners, strict=True)
    )
    return f"<planarSurface>{points}</planarSurface>"


def shifted(corners, north_km):
    return [[lon, lat + north_km * KM, depth] for lon, lat, depth in corners]


@pytest.mark.parametrize(
    ("rake", "length", "width"),
    [(0, 58.9, 13.5), (180, 58.9, 13.5), (90, 43.7, 18.2), (-90, 41.7, 20.4), (np.nan, 49.0, 17.0)],
)
def test_wells_and_coppersmith_sizes_at_magnitude_seven(rake, length, width):
    assert wells_coppersmith(7, rake) == pytest.approx((length, width), abs=0.05)


def test_a_rectangle_from_keys(rupture_of, problems):
    keys = {"lon": 7 * KM, "depth_km": 7, "length_km": 20, "width_km": 200**0.5, "ms": 6.4}
    rupture = rupture_of(**POINT | keys, strike=0, dip=45, rake=90)
    assert_is_the_thrust(rupture)
    assert rupture.ms == 6.4
    assert not problems.warnings


def test_a_shallow_rectangle_slides_down_its_dip(rupture_of):
    rupture = rupture_of(**POINT | {"depth_km": 1}, strike=0, dip=45, width_km=200**0.5)
    assert rupture.planes[0, :, 2] == pytest.approx([0, 0, 10, 10])
    assert rupture.planes[0, :, 0] / KM == pytest.approx([-1, -1, 9, 9], abs=0.001)


def test_a_rectangle_too_wide_for_its_layer_keeps_its_area(rupture_of):
    keys = POINT | {"magnitude": 7, "strike": 0, "dip": 90, "rake": 0, "lower_depth_km": 10}
    sizes = plane_sizes(rupture_of(**keys).planes)
    assert sizes.width == pytest.approx(10)
    assert sizes.length.sum() == pytest.approx(10**1.77 * 10**1.13 / 10)


@pytest.mark.parametrize("order", [[0, 1, 2, 3], [1, 0, 3, 2], [2, 3, 0, 1], [0, 3, 2, 1]])
def test_a_ring_may_start_anywhere_and_run_either_way(from_file, order):
    rupture = from_file("rupture.json", rupture_json([THRUST[i] for i in order]))
    assert_is_the_thrust(rupture)
    assert (rupture.magnitude, rupture.lon, rupture.depth_km, rupture.rake) == (6.5, 0.05, 8, 90)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("r.json", rupture_json(THRUST, shifted(THRUST, 30))),
        (
            "r.xml",
            nrml(
                "multiPlanesRupture", "".join(planar_surface(shifted(THRUST, n)) for n in (0, 30))
            ),
        ),
    ],
)
def test_every_segment_counts(from_file, name, text):
    rupture = from_file(name, text)
    assert km_to(rupture, "rjb", (5, 0), (5, 15), (5, 30)) == pytest.approx([0, 5, 0], abs=0.01)


@pytest.mark.parametrize(
    ("rake", "mech", "expected"),
    [(0, "ALL", np.nan), (45, "ALL", np.nan), (0, "SS", 0), (0, "NM", -90), (270, "ALL", -90)],
)
def test_an_unknown_mechanism_is_not_strike_slip(from_file, rake, mech, expected):
    rupture = from_file("r.json", rupture_json(THRUST, rake=rake, mech=mech))
    assert rupture.rake == pytest.approx(expected, nan_ok=True)


def test_keys_overrule_the_file_and_complete_a_point_source(from_file):
    rupture = from_file("r.json", rupture_json(), strike=10, dip=60, magnitude=6.8)
    assert (rupture.magnitude, rupture.depth_km, rupture.rake) == (6.8, 8, 90)
    assert rupture.dip == pytest.approx(60, abs=0.01)


def test_nrml_plane_and_simple_fault(from_file):
    assert_is_the_thrust(from_file("r.xml", nrml("singlePlaneRupture", planar_surface(THRUST))))
    fault = (
        f"<simpleFaultGeometry><gml:LineString><gml:posList>0 {-10 * KM} 0 {10 * KM}</gml:posList>"
        "</gml:LineString><dip>45</dip><upperSeismoDepth>2</upperSeismoDepth>"
        "<lowerSeismoDepth>12</lowerSeismoDepth></simpleFaultGeometry>"
    )
    assert_is_the_thrust(from_file("r.xml", nrml("simpleFaultRupture", fault)))


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson", "fgb"])
def test_a_projected_trace_with_its_attributes(rupture_of, tmp_path, problems, suffix):
    attributes = {key: [value] for key, value in (LAYER | {"dip_direction": "east"}).items()}
    layer = geopandas.GeoDataFrame(attributes, geometry=[shapely.LineString(TRACE[::-1])], crs=4326)
    if suffix == "shp":
        layer = layer.rename(columns=lambda name: name[:10])
    layer.to_crs(32631).to_file(tmp_path / f"fault.{suffix}")
    rupture = rupture_of(file=f"fault.{suffix}", magnitude=6.5)
    assert_is_the_thrust(rupture)
    assert (rupture.lon / KM, rupture.depth_km) == pytest.approx((7, 7), abs=0.01)
    assert ["the middle of the rupture" in warning for warning in problems.warnings] == [True]


def test_a_trace_as_text_dips_to_its_right_and_says_so(from_file, problems):
    for text in (
        f"lon,lat\n0,{-10 * KM}\n0,0\n0,0\n0,{10 * KM}",
        f'name,geometry\nA,"{shapely.LineString(TRACE).wkt}"',
    ):
        assert_is_the_thrust(from_file("fault.csv", text, **POINT, **LAYER))
    assert "dips to the right" in problems.warnings[0]


def test_named_traces_in_a_table_of_points_are_not_joined(from_file):
    rows = [f"{name},0,{north * KM}" for name, north in zip("AABB", (0, 10, 30, 40), strict=True)]
    text, keys = "\n".join(["name,lon,lat", *rows]), POINT | LAYER | {"dip": 90}
    sites = (0, 20), (0, 35)
    both, one = from_file("f.csv", text, **keys), from_file("f.csv", text, **keys, faults=["A"])
    assert km_to(both, "rjb", *sites) == pytest.approx([10, 0], abs=0.01)
    assert km_to(one, "rjb", *sites) == pytest.approx([10, 25], abs=0.01)


def test_a_trace_across_the_antimeridian(from_file):
    keys = POINT | LAYER | {"lon": 180, "dip_direction": "S"}
    rupture = from_file("fault.csv", "lon,lat\n179.9,0\n-179.9,0", **keys)
    assert plane_sizes(rupture.planes).length.sum() == pytest.approx(0.2 / KM, abs=0.01)
    assert km_to(rupture, "rjb", (180 / KM, -5), (180 / KM, 5)) == pytest.approx([0, 7], abs=0.01)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"lon": 1}, "the epicentre lies 99 km from the rupture"),
        ({"depth_km": 80}, "the rupture lies between 2 and 12 km"),
        ({"magnitude": 8.5}, "Check the magnitude and the size"),
    ],
)
def test_keys_at_odds_with_the_file_are_pointed_out(from_file, problems, keys, message):
    from_file("r.json", rupture_json(THRUST), **keys)
    assert [message in warning for warning in problems.warnings] == [True]


LINE = "lon,lat\n0,0\n0,0.2"


@pytest.mark.parametrize(
    ("name", "text", "keys", "message"),
    [
        ("r.json", rupture_json(THRUST)[:-9], {}, "cut short"),
        ("r.json", "[1]", {}, "neither a ShakeMap rupture.json nor a fault trace"),
        ("r.json", rupture_json(depth=None), {}, "Add depth_km"),
        ("r.xml", nrml("complexFaultRupture", ""), {}, "has no <complexFaultGeometry>"),
        ("r.json", rupture_json(THRUST, mag=None), {}, "Add magnitude"),
        ("r.json", rupture_json(THRUST[:3]), {}, "has 3 corners"),
        ("r.json", rupture_json([p[:2] for p in THRUST]), {}, "a depth in km at every point"),
        ("r.json", rupture_json([[x, y, 1000 * z] for x, y, z in THRUST]), {}, "is 2000"),
        ("r.json", rupture_json([[x, y, -z] for x, y, z in THRUST]), {}, "is -12"),
        ("r.json", rupture_json([THRUST[i] for i in (0, 1, 3, 2)]), {}, "cross each other"),
        ("r.json", rupture_json(THRUST), {"dip": 30}, "Remove dip"),
        ("r.xml", nrml("griddedRupture", ""), {}, "holds a griddedRupture"),
        ("r.xml", nrml("singlePlaneRupture", ""), {}, "has no <planarSurface>"),
        ("r.xml", '<!DOCTYPE a [<!ENTITY b "c">]><nrml/>', {}, "XML entities"),
        ("f.csv", LINE, POINT, "a fault trace needs dip"),
        ("f.csv", LINE, POINT | LAYER | {"upper_depth_km": 20}, "not below the upper"),
        ("f.csv", LINE, POINT | LAYER | {"dip_direction": "N"}, "runs along the trace"),
        ("f.csv", "lon,lat\n0,0", POINT | LAYER, "one point"),
        ("f.csv", LINE + "\n0,0", POINT | LAYER, "ends near where it began"),
        ("f.csv", "name,lon,lat\nVega,0,0", POINT | {"faults": ["Vaga"]}, "mean 'Vega'"),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "",
)
def test_bad_files_are_refused(from_file, name, text, keys, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        from_file(name, text, **keys)


def complex_fault(*edges):
    tags = ["faultTopEdge", *["intermediateEdge"] * (len(edges) - 2), "faultBottomEdge"]
    lines = "".join(
        f"<{tag}><gml:LineString><gml:posList>{' '.join(map(str, np.ravel(edge)))}</gml:posList>"
        f"</gml:LineString></{tag}>"
        for tag, edge in zip(tags, edges, strict=True)
    )
    return nrml("complexFaultRupture", f"<complexFaultGeometry>{lines}</complexFaultGeometry>")


@pytest.mark.parametrize("way", [1, -1])
def test_a_flat_complex_fault_is_a_plane(from_file, way):
    top, bottom = np.array(THRUST[:2])[::way], np.array(THRUST[:1:-1])[::way]
    assert_is_the_thrust(from_file("r.xml", complex_fault(top, 0.7 * top + 0.3 * bottom, bottom)))


def test_a_curved_slab_has_the_distances_of_hazardlib(from_file):
    """ComplexFaultSurface of hazardlib 3.26.2, on a mesh of 0.25 km."""
    slab = complex_fault(
        [(20, 38, 5), (20.05, 38.4, 6), (20, 38.9, 5)],
        [(20.4, 38, 12), (20.42, 38.9, 13)],
        [(20.7, 38.05, 40), (20.75, 38.3, 42), (20.72, 38.6, 41), (20.65, 38.85, 40)],
    )
    rupture = from_file("r.xml", slab)
    lon, lat = [19.6, 20.2, 20.55, 21.2, 20.3, 20.3], [38.4, 38.3, 38.5, 38.6, 39.4, 37.6]
    km = {name: v[:, 0] for name, v in distances(Ruptures.of([rupture]), lon, lat).items()}
    assert km["rrup"] == pytest.approx([39.46, 8.47, 17.42, 58.34, 56.51, 45.58], abs=0.05)
    assert km["rjb"] == pytest.approx([39.03, 0, 0, 41.59, 55.58, 44.49], abs=0.05)
    # hazardlib measures Rx from the nearest piece of a bent edge, where GC2 blends the pieces.
    assert km["rx"][:4] == pytest.approx([-39.03, 14.12, 44.25, 101.41], rel=0.05)
    assert (rupture.dip, rupture.width, rupture.ztor) == pytest.approx((30.16, 73.32, 5), rel=0.02)


def test_the_nicoya_rupture_has_the_distances_of_hazardlib(rupture_of, samples):
    rupture = rupture_of(file=samples / "rupture/nicoya2012_complex.xml")
    lon, lat = [-85.3, -85.6, -85.0, -84.1, -85.9], [10.0, 9.7, 10.4, 9.93, 10.3]
    km = {name: v[:, 0] for name, v in distances(Ruptures.of([rupture]), lon, lat).items()}
    assert km["rrup"] == pytest.approx([29.8, 44.45, 58.89, 120.74, 59.51], abs=0.05)
    assert km["rjb"] == pytest.approx([0, 34.59, 41.42, 113.58, 52.6], abs=0.05)
    assert km["rx"] == pytest.approx([10.21, -34.6, 64.86, 64.66, 9.27], abs=0.05)
