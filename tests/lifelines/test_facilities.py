"""Tags, beds and the return of homes, against the damage table of the same run."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm
from towns import CHANCES, run, shaken, town

MOTION = {"pga_g": [0.4], "sa03_g": [0.9], "sa10_g": [0.5]}


def with_facilities(study, **columns):
    """The study with a second exposure file, which alone has the columns of facilities."""
    rows = {"geounit": "g0", "building_type": "C3L-low", "area_m2": 1, "buildings": 1, "value": 1}
    own = pd.DataFrame(rows | {"occupancy": "COM6"} | columns)
    return study | {"exposure": [study["exposure"], own]}


def test_tags_follow_the_damage_of_a_row_of_several_types_in_every_branch():
    mappings = [
        {"mapping": pd.DataFrame({"class": "mixed", "building_type": types, "share": [0.3, 0.7]})}
        for types in (["URML-pre", "C3L-low"], ["C3L-low", "S1H-high"])
    ]
    study = town(vulnerability=mappings, method=[{"model": "madrs"}, {"model": "n2"}])
    marked = {"facility": ["EFFS", "School"], "name": ["Station", "=Old"], "id": ["s", "o"]}
    results = run(with_facilities(study, building_type=["W1-high", "mixed"], **marked))
    rows = results.damage[results.damage["id"] == "o"]
    none, slight, moderate, extensive, complete = rows["share"] @ rows[CHANCES]
    school, station = results.facilities.itertuples()
    assert (school.name, school.facility, station.facility) == ("=Old", "school", "fire")
    expected = [none + slight + moderate, extensive, complete]
    np.testing.assert_allclose([school.p_green, school.p_yellow, school.p_red], expected, 1e-5)
    assert school.p_working == pytest.approx(none + slight * norm.cdf(-4), 1e-4)
    by_day = results.recovery.set_index(["system", "day"])["working"]
    assert by_day["schools", 90] == pytest.approx(1 - extensive / 2 - complete, 1e-4)


def test_beds_meet_the_need_of_the_same_field():
    study = town(sampling={"fields": 4000, "correlation": "jayaram_baker_2009"})
    study["rupture"] = study["rupture"] | {"magnitude": 5.8}
    results = run(with_facilities(study, building_type="W1-high", facility=["hospital"], beds=20))
    night, hurt = results.beds.set_index("time").loc["night"], results.casualties
    hurt = hurt[hurt["time"] == "night"][["severity_2", "severity_3"]]
    assert night["patients"] == pytest.approx(hurt.to_numpy().sum(), 1e-5)
    works = results.facilities["p_working"][0]
    assert night["working"] == pytest.approx(20 * works)
    patients = results.outcomes["patients_night"].round()
    if_independent = works * (patients > 20).mean() + (1 - works) * (patients > 0).mean()
    assert night["p_short"] != pytest.approx(if_independent, abs=0.02)
    assert (patients > 20).mean() < night["p_short"] < (patients > 0).mean()


def test_one_hospital_is_short_of_beds_whenever_it_does_not_work():
    rows = {"facility": "hospital", "beds": 10_000, "occupants_night": 50_000}
    results = shaken(["C2M-high"], MOTION, rows=rows)
    (night,) = results.beds.itertuples()
    assert night.patients > 1
    assert night.p_short == pytest.approx(1 - results.facilities["p_working"][0], abs=0.04)
    assert (night.working_low, night.working_high) == (0, 10_000)


def test_homes_return_after_their_loss_of_function():
    """Hazus gives a house 0, 60, 360 and 720 days, by damage state."""
    rows = {"occupancy": ["RES1", "RES1", "COM1"], "dwellings": [1, 3, 0]}
    motion = {name: values * 3 for name, values in MOTION.items()}
    results = shaken(["W1-low", "URML-pre", "C3L-low"], motion, rows=rows, lifelines={})
    reached = (np.array([0.25, 0.75, 0]) @ results.damage[CHANCES]).cumsum().to_numpy()
    working = results.recovery.set_index("day")["working"]
    np.testing.assert_allclose(
        working[[1, 30, 60, 180, 360, 720]], reached[[1, 1, 2, 2, 3, 4]], 1e-5
    )


def test_a_column_of_that_name_written_for_other_ends_stops_nothing():
    results = shaken(["W1-low"], MOTION, rows={"facility": "plant 7", "beds": "many"})
    assert results.facilities is None
    assert any("plant 7 are not listed as facilities" in each for each in results.warnings)
