from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from lossengine.errors import InputError, Problems
from lossengine.hazard.gmpe import get_model, predict
from lossengine.hazard.rupture.distances import distances
from lossengine.hazard.rupture.planes import plane_sizes
from lossengine.hazard.sources.event_set import event_set
from lossengine.hazard.sources.hazard_curves import exceedance_rates
from lossengine.scenario.hazard.sources import SourceModelSettings, load_source_model
from lossengine.scenario.reading import Reading
from lossengine.settings import validate

KM = 1 / 111.19493  # in degrees of latitude
LAW = {"min_magnitude": 5, "max_magnitude": 7, "b_value": 1, "a_value": 3}
FAULT = {
    "name": "fault",
    "trace": [[26, 45.1], [26.35, 45.18], [26.7, 45.15]],
    **{"dip": 50, "rake": 90, "upper_depth_km": 2, "lower_depth_km": 16, **LAW},
}
AREA = {
    "name": "area",
    "outline": [[25.8, 44.8], [26.6, 44.9], [26.5, 45.4], [25.9, 45.3]],
    **{"depth_km": 10, "strike": 60, "dip": 45, "rake": 90, "lower_depth_km": 20, **LAW},
}
ONE_MAGNITUDE = dict.fromkeys(LAW) | {"recurrence": "characteristic", "rate_per_year": 0.01}


def load(folder=Path(), problems=None, **keys):
    settings = validate(SourceModelSettings, keys, "scenario.toml")
    return event_set(load_source_model(settings, Reading(folder, problems or Problems())))


def rupture_areas_km2(ruptures):
    sizes = plane_sizes(ruptures.planes)
    return np.add.reduceat(sizes.length * sizes.width, ruptures.offsets[:-1])


@pytest.mark.parametrize(
    ("source", "keys"), [("fault", {"faults": FAULT}), ("area", {"areas": AREA})]
)
def test_hazard_curves_match_hazardlib(source, keys, reference):
    """The two codes cut a source differently, so they agree to a few per cent and not exactly."""
    table = pd.read_csv(reference / "risk" / "hazard_curves.csv", comment="#")
    table = table[table.source == source]
    sites = table[table.measure == "pga"]
    events = load(spacing_km=2, **keys)
    ruptures = events.ruptures
    inputs = {
        "mag": ruptures.magnitude[None],
        "rake": ruptures.rake[None],
        "vs30": np.array([[760.0]]),
    }
    inputs |= distances(ruptures, sites.lon, sites.lat, ["rjb"])
    motion = predict(get_model("boore_atkinson_2008"), inputs)
    levels = table.columns[4:].astype(float).to_numpy()
    found = np.vstack(
        [
            exceedance_rates(median, sigma, events.rate_per_year, levels, truncation=3)
            for median, sigma in zip(motion.ln_median, motion.sigma, strict=True)
        ]
    )
    assert found == pytest.approx(table.iloc[:, 4:].to_numpy(), rel=0.05, abs=1e-6)


def test_rates_add_over_sources_whatever_their_order():
    other = FAULT | {"name": "another", "a_value": 2, "setting": "stable_crust"}
    events = load(faults=[FAULT, other], areas=AREA)
    assert events.source_names == ("another", "area", "fault")
    assert tuple(each.setting for each in events.sources) == ("stable_crust", None, None)
    assert np.bincount(events.source, events.rate_per_year) == pytest.approx([99e-5, 99e-4, 99e-4])
    swapped = load(faults=[other, FAULT], areas=AREA)
    assert np.array_equal(events.ruptures.planes, swapped.ruptures.planes)


def test_floating_ruptures_stay_on_the_fault_and_keep_their_area():
    ruptures = load(
        faults=FAULT | {"trace": [[0, 0], [0, 200 * KM]], "max_magnitude": 7.5}
    ).ruptures
    lon, lat, depth = ruptures.planes.reshape(-1, 3).T
    assert lon / KM == pytest.approx(depth / np.tan(np.radians(50)), abs=0.02)  # dips to the east
    assert 2 <= depth.min() < depth.max() <= 16 + 1e-9
    assert 0 <= lat.min() < lat.max() <= 200 * KM
    wells_coppersmith_km2 = 10 ** (-2.42 - 1.61 + (0.58 + 0.41) * ruptures.magnitude)
    assert rupture_areas_km2(ruptures) == pytest.approx(wells_coppersmith_km2, rel=2e-3)
    assert ruptures.dip == pytest.approx(50, abs=0.05)


def test_floating_ruptures_are_spread_evenly():
    fault = FAULT | ONE_MAGNITUDE | {"trace": [[0, 0], [0, 100 * KM]], "magnitude": 6}
    events = load(faults=fault, spacing_km=1)
    share = events.rate_per_year / 0.01
    along_km, room_km = events.ruptures.lat / KM, 100 - 10 ** (-2.42 + 0.58 * 6)
    assert (share @ along_km, share @ events.ruptures.depth_km) == pytest.approx((50, 9), rel=1e-3)
    assert share @ (along_km - 50) ** 2 == pytest.approx(room_km**2 / 12, rel=1e-3)


def test_a_magnitude_too_large_for_its_fault_fills_it_and_is_reported():
    problems = Problems()
    fault = FAULT | ONE_MAGNITUDE | {"trace": [[0, 0], [0, 10 * KM]], "dip": 90, "magnitude": 7.5}
    ruptures = load(problems=problems, faults=fault).ruptures
    assert rupture_areas_km2(ruptures) == pytest.approx([140], rel=1e-4)
    assert "'fault' has 140 km²" in problems.warnings[0]


def test_a_slip_rate_acts_on_the_area_down_the_dip():
    fault = FAULT | ONE_MAGNITUDE | {"trace": [[0, 0], [0, 25 * KM]], "magnitude": 6.5}
    fault |= {
        "dip": 30,
        "upper_depth_km": 1,
        "lower_depth_km": 7,
        "rate_per_year": None,
        "slip_rate_mm_yr": 2,
    }
    expected = 3e10 * 25e3 * 12e3 * 2e-3 / 10 ** (1.5 * 6.5 + 9.05)
    assert load(faults=fault).rate_per_year.sum() == pytest.approx(expected, rel=1e-4)


def test_a_densely_digitised_trace_gives_the_ruptures_of_its_corners():
    dense = shapely.segmentize(shapely.LineString(FAULT["trace"]), 0.002)
    found = load(faults=FAULT | {"trace": shapely.get_coordinates(dense).tolist()}).ruptures
    assert found.planes == pytest.approx(load(faults=FAULT).ruptures.planes)


def test_an_area_shares_its_rate_by_area_on_the_sphere_and_by_depth():
    area = AREA | ONE_MAGNITUDE | {"outline": [[0, 40], [1, 40], [1, 60], [0, 60]], "magnitude": 6}
    area |= {"depth_km": [5, 15], "depth_weights": [0.25, 0.75], "strike": None}
    events = load(areas=area, spacing_km=0.1 / KM + 1e-6)
    share, sine = events.rate_per_year / 0.01, np.sin(np.radians([40, 50, 60]))
    south = (sine[1] - sine[0]) / (sine[2] - sine[0])
    assert share[events.ruptures.lat < 50].sum() == pytest.approx(south, rel=1e-5)
    assert share @ events.ruptures.depth_km == pytest.approx(12.5)


def test_a_small_area_without_a_strike_has_ruptures_in_every_direction():
    area = AREA | ONE_MAGNITUDE | {"outline": [[0, 0], [0.01, 0], [0, 0.01]], "magnitude": 6}
    planes = load(areas=area | {"strike": None}).ruptures.planes
    east, north, _ = (planes[:, 1] - planes[:, 0]).T
    strikes = np.sort(np.degrees(np.arctan2(east, north)))
    assert np.diff(strikes, append=strikes[0] + 360).max() == pytest.approx(360 / 32, abs=0.01)


@pytest.mark.parametrize(("kind", "key"), [("faults", "trace"), ("areas", "outline")])
def test_a_source_across_the_date_line_is_the_same_source_moved(kind, key):
    source = FAULT if kind == "faults" else AREA
    moved = [[(lon + 153.75 + 180) % 360 - 180, lat] for lon, lat in source[key]]
    here, there = load(**{kind: source}), load(**{kind: source | {key: moved}})
    assert there.rate_per_year == pytest.approx(here.rate_per_year)
    expected = distances(here.ruptures, [26.3], [45], ["rrup"])["rrup"]
    assert distances(there.ruptures, [-179.95], [45], ["rrup"])["rrup"] == pytest.approx(expected)


def layer(**changes):
    fault, area = FAULT | changes, dict(AREA)
    shapes = [shapely.LineString(fault.pop("trace")), shapely.Polygon(area.pop("outline"))]
    return gpd.GeoDataFrame([fault, area], geometry=shapes, crs=4326)


@pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized/laundered")
@pytest.mark.parametrize(("suffix", "crs"), [("geojson", 4326), ("gpkg", 32635), ("shp", 3844)])
def test_a_gis_file_gives_the_same_ruptures_as_inline_sources(tmp_path, suffix, crs):
    names = [f"faults.{suffix}", f"areas.{suffix}"]  # a shapefile holds one kind of geometry
    for row, name in enumerate(names):
        layer().iloc[[row]].to_crs(crs).to_file(tmp_path / name)
    found, inline = load(tmp_path, file=names), load(faults=FAULT, areas=AREA)
    assert found.ruptures.planes == pytest.approx(inline.ruptures.planes, abs=1e-4)
    assert found.rate_per_year == pytest.approx(inline.rate_per_year, rel=1e-3)
    assert [each.shape.kind for each in found.sources] == ["area", "fault"]


def test_columns_can_be_renamed_and_blanks_take_defaults():
    table = layer(a_value=None, rate_per_year=0.5).rename(columns={"max_magnitude": "Mmax"})
    table = table.drop(columns="b_value")
    events = load(
        file=table, columns={"max_magnitude": "Mmax"}, defaults={"b_value": 1, "a_value": 9}
    )
    assert np.bincount(events.source, events.rate_per_year) == pytest.approx([99e-4, 0.5])


@pytest.mark.parametrize(("direction", "side"), [("east", 1), (270, -1), (None, 1)])
def test_a_fault_dips_towards_its_dip_direction_or_else_to_its_right(direction, side):
    problems, keys = Problems(), {"trace": [[0, 0], [0, 1]], "dip_direction": direction}
    inline = load(faults=FAULT | keys).ruptures
    from_layer = load(problems=problems, file=layer(**keys).iloc[:1]).ruptures
    assert inline.lon / KM == pytest.approx(
        side * inline.depth_km / np.tan(np.radians(50)), abs=0.01
    )
    assert from_layer.planes == pytest.approx(inline.planes)
    assert bool(problems.warnings) == (direction is None)


def test_a_hole_in_an_area_has_no_earthquakes():
    hole = shapely.box(26, 45, 26.3, 45.2)
    table = layer().iloc[1:]
    ruptures = load(file=table.set_geometry(table.difference(hole))).ruptures
    assert not shapely.contains_xy(hole.buffer(-0.02), ruptures.lon, ruptures.lat).any()


def test_a_column_that_resembles_a_key_is_reported():
    problems = Problems()
    load(problems=problems, file=layer().rename(columns={"upper_depth_km": "upper_depth_kms"}))
    assert "'upper_depth_kms' is not read" in problems.warnings[0]


SPLIT_TRACE = shapely.MultiLineString([[[0, 0], [0, 1]], [[1, 1], [1, 2]]])
BOW_TIE = [[0, 0], [1, 1], [1, 0], [0, 1]]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "source model is empty"),
        ({"faults": [FAULT, FAULT]}, r"faults\[2\]: 'fault': another source has this name"),
        ({"faults": FAULT | {"slip_rate_mm_yr": 1}}, "exactly one of rate_per_year, a_value and"),
        ({"faults": FAULT | {"a_value": None}}, "exactly one of"),
        ({"faults": FAULT | {"b_value": None}}, "needs min_magnitude, max_magnitude and b_value"),
        ({"faults": FAULT | {"max_magnitude": 5}}, "not above min_magnitude"),
        ({"faults": FAULT | {"magnitude": 6}}, "either magnitude, or"),
        ({"faults": FAULT | {"recurrence": "Characteristic"}}, "have no b_value"),
        ({"faults": FAULT | {"recurrence": "characteristic", "b_value": None}}, "equally frequent"),
        ({"faults": FAULT | {"recurrence": "Youngs-Coppersmith"}}, "a_value belongs to"),
        ({"faults": FAULT | {"a_value": None, "slip_rate_mm_yr": 1, "b_value": 2}}, "1.5 or more"),
        ({"faults": FAULT | {"lower_depth_km": 1}}, "1 km, is not below the upper, 2 km"),
        ({"faults": FAULT | {"trace": AREA["outline"] * 2}}, "ends near where it began"),
        ({"faults": FAULT | {"dip_direction": "E"}}, "runs along the trace"),
        ({"faults": FAULT | {"dip_direction": "down"}}, "dip_direction: 'down' is not a direction"),
        ({"faults": FAULT | {"trace": [26, 45]}}, r"a point is \[longitude, latitude\]"),
        ({"faults": FAULT | {"slip_rate": 1}}, "Did you mean 'slip_rate_mm_yr'"),
        ({"areas": AREA | {"outline": BOW_TIE}}, "crosses itself"),
        ({"areas": AREA | {"depth_km": 30}}, "not between upper_depth_km and lower_depth_km"),
        ({"areas": AREA | {"depth_km": [5, 9], "depth_weights": [1, 1]}}, "adding up to 1"),
        ({"file": layer(dip=120)}, "row 2, dip: 120.0 is not allowed"),
        ({"file": layer(dip="steep")}, "row 2, dip: 'steep' is not a number"),
        ({"file": layer(rake=None)}, "row 2, rake: .*Fill"),
        ({"file": layer().assign(slip_rate_mm_yr=[None, 1])}, "row 3.*area cannot have a slip"),
        ({"file": layer().set_geometry([SPLIT_TRACE, None], crs=4326)}, "(?s)join.*no geometry"),
        ({"file": layer().set_crs(None, allow_override=True)}, "no coordinate system"),
        ({"file": pd.DataFrame({"name": ["a"]})}, "has no geometry"),
        ({"file": layer(), "columns": {"dip": "slope"}}, "no column 'slope'"),
        ({"file": layer(), "defaults": {"dips": 50}}, "Did you mean 'dip'"),
    ],
)
def test_bad_sources_are_refused_with_their_place_and_a_fix(keys, message):
    with pytest.raises(InputError, match=message):
        load(**keys)
