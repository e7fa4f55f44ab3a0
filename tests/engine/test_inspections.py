"""Updating a run from inspections: against a brute-force posterior, and by invariants."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr
from towns import CHANCES, STATES, means, run, sites, town

import lossengine
from lossengine.engine.inspections import posterior

MEDIANS_G, BETA = np.array([0.1, 0.2, 0.35, 0.6]), 0.6
TYPE = {"building_type": "house"}
TYPE |= {f"{s}_pga_g": median for s, median in zip(STATES[1:], MEDIANS_G, strict=True)}
TYPE |= {f"{s}_beta": BETA for s in STATES[1:]}


def houses(pga_g, buildings=1000.0, **settings):
    """A row of places, 1.7 km apart, with one lognormal type under a given map."""
    places = sites(len(pga_g))
    stock = places[["geounit"]].assign(building_type="house", buildings=buildings, value=1e6)
    shaking = {"file": places[["geounit"]].assign(pga_g=pga_g), "site": "surface"}
    study = {"geounits": places, "exposure": stock, "shaking": shaking}
    return study | {"vulnerability": {"types": pd.DataFrame([TYPE])}} | settings


def seen(rows, columns=("geounit", "state", "buildings"), **keys):
    return {"file": pd.DataFrame(rows, columns=list(columns)), **keys}


def chances(pga_g):
    reached = ndtr(np.log(np.asarray(pga_g)[..., None] / MEDIANS_G) / BETA)
    return -np.diff(reached, prepend=1, append=0)


def test_the_posterior_is_that_of_weighing_a_million_draws_from_the_prior():
    pga_g, counts = np.array([0.15, 0.25]), np.array([1, 1, 3, 3, 2])
    random, km = np.random.default_rng(0), 0.02 * 111.195 * np.cos(np.radians(38.05))
    near = 1.2**2 + 0.87**2 * np.exp(-3 * km / 13.7) + 0.5**2 * np.exp(-3 * km / 100)
    own = 1.2**2 + 0.87**2 + 0.5**2 + 0.3**2
    shift = random.multivariate_normal([0, 0], [[own, near], [near, own]], 1_000_000)
    effects = random.normal(0, 0.5, (len(shift), 1, 6))
    found = chances(pga_g * np.exp(0.75 * shift)) * np.exp(
        effects[..., :5] + effects[..., 5:] * np.arange(5)
    )
    found /= found.sum(axis=-1, keepdims=True)
    weight = np.exp(np.log(found[:, 0] + 1e-300) @ counts / (1 + 0.02 * 9))
    heavy = found[:, 1, 3:].sum(axis=1)
    mean = np.average(heavy, weights=weight)

    inspections = seen(zip(["g0"] * 5, STATES, counts, strict=True))
    results = run(houses(pga_g, [10, 1000], inspections=inspections, sampling={"fields": 4000}))
    assert results.geounits["heavily_damaged_buildings"][1] / 1000 == pytest.approx(mean, abs=0.02)
    sigma = np.average((heavy - mean) ** 2, weights=weight) ** 0.5
    assert results.outcomes["heavily_damaged_buildings"].std() / 1000 == pytest.approx(sigma, 0.15)


@pytest.mark.parametrize("selection", ["random", "damaged-first"])
def test_buildings_that_were_all_inspected_count_as_seen_in_every_result(selection):
    study = town(3, ["C3L-low", "URML-pre"], results={"by": "building_type"})
    study["exposure"]["buildings"] = 50
    rows = [
        ("g0", "URML-pre", "complete", 40),
        ("g0", "URML-pre", "d1", 10),
        ("g0", None, "none", 50),
    ]
    columns = ("geounit", "building_type", "state", "buildings")
    before, after = run(study), run(study, inspections=seen(rows, columns, selection=selection))
    np.testing.assert_allclose(
        after.damage[CHANCES][:2], [[1, 0, 0, 0, 0], [0, 0.2, 0, 0, 0.8]], atol=1e-5
    )
    assert after.damage["loss"][1] == pytest.approx(study["exposure"]["value"][1] * 0.804, 1e-5)
    collapsed = 40 / 50 * 0.15  # Hazus's share of unreinforced masonry, of which a tenth die
    people = 2000 * study["exposure"]["area_m2"][1] / study["exposure"]["area_m2"][:2].sum()
    assert after.geounits["deaths_night"][0] == pytest.approx(collapsed * 0.1 * people, rel=0.05)
    assert after.geounits["heavily_damaged_buildings"][0] == pytest.approx(40, abs=0.01)
    assert after.groups["loss"].sum() == pytest.approx(means(after)["loss"])
    assert after.damage["p_complete"][3] > before.damage["p_complete"][3]  # URML-pre next door
    assert "g0" not in after.inspect_next["geounit"].tolist()


def test_grades_spans_tags_and_single_buildings_say_the_same():
    study = houses([0.2, 0.3])
    counted = run(study, inspections=seen([("g0", "none-slight", 2), ("g1", "complete", 1)]))
    single = [(23.051, 38.05, "Green"), (23.0702, 38.051, "d5"), (23.049, 38.05, "D0-D1")]
    located = run(study, inspections=seen(single, ("lon", "lat", "state")))
    pd.testing.assert_frame_equal(located.summary, counted.summary)
    assert counted.inspections["inspected"].tolist() == [2, 1]


def test_a_place_that_is_left_out_is_predicted_as_by_a_run_without_its_inspections():
    study, rows = houses([0.2, 0.25], sampling={"fields": 1000}), [("g0", "d3", 9), ("g0", "d2", 9)]
    both = run(study, inspections=seen([*rows, ("g1", "none", 60)])).inspections
    state = run(study, inspections=seen(rows)).damage[CHANCES].to_numpy()[1] @ np.arange(5)
    assert both["left_out_state"][1] == pytest.approx(state, abs=0.1)


@pytest.fixture(scope="module")
def biased():
    """Forty places, whose damaged buildings are five times likelier to be visited."""
    pga_g, random = np.geomspace(0.02, 0.4, 40), np.random.default_rng(1)
    truth = 2000 * chances(pga_g)
    visits = random.poisson(truth * 0.006 * [1, 5, 5, 5, 5])
    rows = [
        (f"g{place}", STATES[state], visits[place, state]) for place, state in np.ndindex(40, 5)
    ]
    found = {
        how: run(houses(pga_g, 2000), inspections=seen(rows, selection=how))
        for how in ("random", "damaged-first")
    }
    return found, 1 - truth[:, 0].sum() / 80_000


def test_visits_to_the_damage_first_inflate_only_a_run_that_calls_them_random(biased):
    found, truth = biased
    damaged = {how: 1 - means(each)["buildings_none"] / 80_000 for how, each in found.items()}
    assert damaged["damaged-first"] == pytest.approx(truth, rel=0.15)
    assert damaged["random"] > 1.3 * truth
    assert "lean to the most shaken" in " ".join(found["random"].warnings)


def test_the_next_visit_goes_where_much_stands_and_little_is_known():
    study = houses([0.3] * 3, [100, 100, 20_000])
    study["geounits"]["lon"] = [23.0, 23.01, 24.5]
    results = run(study, inspections=seen([("g0", "d2", 30), ("g0", "d3", 20)]))
    assert results.inspect_next["geounit"][0] == "g2"
    assert results.inspect_next["narrowing"].is_monotonic_increasing


def test_the_report_shows_before_and_after_and_where_to_go(biased, tmp_path):
    results = biased[0]["damaged-first"]
    page = (results.write(tmp_path, "html") / "report.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("The model alone", "left out", "Where to inspect next"))
    row = results.ranges.set_index("quantity").loc["heavily_damaged_buildings"]
    assert 0 < row["high"] - row["low"] < row["expected"]


def test_an_update_that_does_not_converge_is_reported_and_not_used(monkeypatch):
    monkeypatch.setattr(posterior, "MOST_STEPS", 1)
    study = town(2, ["URML-pre"], sampling={"fields": 20})
    results = run(study, inspections=seen([("g0", "complete", 1)]))
    assert results.warnings[0].startswith("The inspections are NOT used")
    assert results.inspections is None
    pd.testing.assert_frame_equal(results.summary, run(study).summary)


@pytest.mark.parametrize(
    ("rows", "columns", "words"),
    [
        (
            [("g0", "d1", 600), ("g0", "d2", 600)],
            "geounit state buildings",
            "row 2.*1,200 buildings in this geounit are inspected, but the exposure has 1,000",
        ),
        ([("g9", "d1")], "geounit state", "row 2, geounit: 'g9' is not a geounit"),
        ([("g0", "hose", "d1")], "geounit building_type state", "Did you mean 'house'"),
        ([("g0", "d3-d1")], "geounit state", "row 2, state: 'd3-d1' is not a state"),
        ([("g0", "orange")], "geounit state", "'orange' is not a state.*green, yellow, red"),
        (
            [("a", "g0", "d1"), ("a", "g0", "d2")],
            "id geounit state",
            "row 3, id: 'a' is inspected twice",
        ),
        (
            [(23.05, 38.05, "d1")] * 2,
            "lon lat state",
            "row 3.*an earlier row has these coordinates",
        ),
        (
            [(38.05, 23.05, "d1")],
            "lon lat state",
            "km away. Check that lon and lat are not swapped",
        ),
    ],
)
def test_faulty_inspections_are_refused(rows, columns, words, tmp_path):
    pd.DataFrame(rows, columns=columns.split()).to_csv(tmp_path / "seen.csv", index=False)
    with pytest.raises(lossengine.InputError, match=rf"seen\.csv.*{words}"):
        lossengine.Scenario(**houses([0.2], inspections={"file": tmp_path / "seen.csv"}))
