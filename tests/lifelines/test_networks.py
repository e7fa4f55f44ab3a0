"""Who is cut off, against chances worked by hand and a search of each trial by brute force."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm
from towns import run, shaken, town

import lossengine
from lossengine.lifelines import trials
from lossengine.lifelines.connectivity import Failures, Graph, cut_off

MOTION = {"pga_g": 0.4, "sa03_g": 0.9, "sa10_g": 0.45, "pgv_cm_s": 50.0}
PEOPLE = [1.0, 10.0, 100.0]


@pytest.fixture(autouse=True)
def many_trials(monkeypatch):
    monkeypatch.setattr(trials, "FEWEST_TRIALS", 10_000)  # a standard error of at most 0.005


def three_places(network, *files, **keys):
    """Three geounits in a row, 0.02 degrees apart. The first has a hospital."""
    return shaken(
        ["W1-high"] * 3,
        {name: [value] * 3 for name, value in MOTION.items()},
        rows={"facility": ["hospital", None, None]},
        geounits={"population": PEOPLE},
        lifelines={"files": list(map(pd.DataFrame, files)), "networks": network} | keys,
    )


def line(*lon):
    return f"LINESTRING ({', '.join(f'{each} 38.05' for each in lon)})"


def test_bridges_in_series_and_side_by_side():
    """Each is extensively damaged with a chance of a half."""
    links = {"id": list("abc"), "from_node": ["g0", "g1", "g1"], "to_node": ["g1", "g2", "g2"]}
    results = three_places("roads", links | {"type": "HWB5", "geounit": "g0"})
    np.testing.assert_allclose(results.geounits["p_cut_off_roads"], [0, 0.5, 0.625], atol=0.015)
    np.testing.assert_allclose(results.lifelines["p_closed"], 0.5, rtol=1e-5)
    spared = [0.5 * (10 + 100 * 0.75), *[0.5 * 0.25 * 100] * 2]
    np.testing.assert_allclose(results.lifelines["people_cut_off"], spared, atol=1.5)
    complete = norm.cdf(np.log(0.45 / 0.7) / 0.6)
    closed = (0.5 - complete) * norm.sf(90, 75, 42) + complete * norm.sf(90, 230, 110)
    people = 10 * closed + 100 * (1 - (1 - closed) * (1 - closed**2))
    assert results.cut_off.set_index("day")["people"][90] == pytest.approx(people, abs=1.5)


def test_lines_join_at_shared_vertices_and_a_bridge_closes_the_road_under_it():
    roads = {"id": ["r", "s"], "geometry": [line(23.05, 23.07, 23.075), line(23.07, 23.09)]}
    bridge = [{"id": "b", "type": "HWB5", "lon": 23.08, "lat": 38.0501}]
    results = three_places("roads", roads | {"type": "road-urban"}, bridge)
    np.testing.assert_allclose(results.geounits["p_cut_off_roads"], [0, 0, 0.5], atol=0.015)


def test_water_needs_its_well_and_its_pipes_and_returns_with_the_crews():
    pipes = {"id": ["p", "q"], "geometry": [line(23.05, 23.07), line(23.07, 23.09)]}
    well = [{"id": "w", "type": "well", "lon": 23.05, "lat": 38.05}]
    results = three_places("water", pipes | {"type": "pipe-brittle"}, well, crews=0.1)
    runs, whole = norm.sf(np.log(0.4 / 0.72) / 0.65), np.exp(-0.2 * 0.6648 * 1.751)
    expected = 1 - runs * whole ** np.arange(3)
    np.testing.assert_allclose(results.geounits["p_cut_off_water"], expected, atol=0.015)
    left = 1 - 3 / (2 * 0.6648 * 1.751 * 1.2 / 0.4)  # of the breaks, on day 3
    complete = norm.cdf(np.log(0.4 / 1.5) / 0.8)
    dry = (1 - runs - complete) * norm.sf(3, 10.5, 7.5) + complete * norm.sf(3, 26, 14)
    people = PEOPLE @ (1 - (1 - dry) * whole ** (left * np.arange(3)))
    assert results.cut_off.set_index("day")["people"][3] == pytest.approx(people, abs=1.5)


def test_a_network_in_pieces_is_named_and_its_stranded_place_has_no_result():
    links = {"id": ["a", "b"], "from_node": ["g0", "g2"], "to_node": ["g1", "x"]}
    results = three_places("roads", links | {"type": "HWB5", "geounit": "g0"})
    assert results.geounits["p_cut_off_roads"].isna().tolist() == [False, False, True]
    said = " ".join(results.warnings)
    assert "in pieces before any earthquake: 1 piece(s) with 1 link(s)" in said
    assert "does not reach 1 geounit(s) even before the earthquake: g2" in said


def test_a_network_without_a_source_is_refused():
    with pytest.raises(lossengine.InputError, match="water network has no source"):
        three_places("water", [{"id": "p", "type": "pipe-brittle", "geometry": line(23.05, 23.07)}])


def test_links_in_one_field_fail_together():
    """Two bridges at one place are both lost more often than independent ones would be."""
    links = pd.DataFrame({"id": ["a", "b"], "from_node": "g0", "to_node": "g1", "geounit": "g0"})
    study = town(2, sampling={"fields": 5000})
    study["exposure"]["facility"] = ["hospital"] + [None] * 7
    results = run(study, lifelines={"files": links.assign(type="HWB5"), "networks": "roads"})
    each = results.lifelines["p_closed"][0]
    assert each**2 + 0.03 < results.geounits["p_cut_off_roads"][1] < each


def reached(graph, closed_parts):
    is_open = ~np.isin(np.arange(len(graph.start)), graph.edge[np.isin(graph.part, closed_parts)])
    found = np.arange(graph.nodes) == 0
    for _ in range(graph.nodes):
        touched = is_open & (found[graph.start] | found[graph.end])
        found[graph.start[touched]] = found[graph.end[touched]] = True
    return found


@pytest.mark.parametrize("seed", range(3))
def test_the_solver_agrees_with_brute_force(seed):
    random = np.random.default_rng(seed)
    start, end = np.sort(random.integers(0, 12, 22)), random.integers(0, 12, 22)
    part, edge = np.nonzero(random.random((10, 22)) < 0.15)
    graph, people = Graph(12, start, end, part, edge), random.random((1, 12))
    trial, failed = np.nonzero(random.random((8, 10)) < 0.4)
    until_day, days = random.uniform(0, 9, len(trial)), np.array([0, 3, 7])
    found = cut_off(graph, Failures(trial, failed, until_day), 8, people, days)
    for index, day in enumerate(days):
        out = [~reached(graph, failed[(trial == t) & (until_day >= day)]) for t in range(8)]
        np.testing.assert_allclose(found.by_day[:, index], people @ np.transpose(out))
    for number, t in enumerate(trial):
        but_for_it = reached(graph, failed[(trial == t) & (failed != failed[number])])
        spared = people[0] @ (but_for_it & found.is_cut_off[t])
        assert found.spared[0, number] == pytest.approx(spared)
