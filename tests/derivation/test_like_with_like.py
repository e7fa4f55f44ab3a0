"""A retrofit is compared with the very type that it was made from."""

import numpy as np
import pandas as pd
import pytest
from towns import run, town

import lossengine
from lossengine.buildings.libraries.registry import built_in_type

EUROPEAN = "CR_LFINF-CDL-5_H3"
LIBRARIES = ["C3L-low", "C3L-low-pga", "riskue-RC1-M-pre", EUROPEAN, f"{EUROPEAN}-capacity"]
pytestmark = pytest.mark.filterwarnings("ignore::lossengine.InputWarning")


def retrofitted(name, of, factor=1.0, **keys):
    entry = {"building_type": name, "model": "retrofit", "of": of, "strength_factor": factor}
    return lossengine.derive(entry | keys)


def before_and_after(names, types):
    study = town(1, names, gmpe={"model": "akkar_2014_rjb"})
    return run(study), run(study | {"vulnerability": {"types": types}})


def test_factors_of_one_avoid_nothing_in_any_library():
    types = pd.concat([retrofitted(name, name) for name in LIBRARIES], ignore_index=True)
    comparison = lossengine.compare(*before_and_after(LIBRARIES, types))
    avoided = comparison.building_types.filter(regex="_avoided$").to_numpy()
    before = comparison.building_types.filter(regex="_a$").to_numpy()
    assert (abs(avoided) <= 1e-6 * before).all()
    assert comparison.warnings == []


def test_a_twin_that_takes_the_name_of_its_class_moves_the_class():
    by_twin, by_class = (retrofitted(EUROPEAN, of, 1.5) for of in (LIBRARIES[-1], EUROPEAN))
    pd.testing.assert_frame_equal(by_twin, by_class)


@pytest.mark.parametrize(("name", "unit"), [(EUROPEAN, "sa10_g"), ("C3L-low-pga", "pga_g")])
def test_twice_the_curve_takes_twice_the_shaking(row, name, unit):
    found, own = row("retrofit", of=name, strength_factor=2), built_in_type(name).fragility
    assert found[unit] == pytest.approx(2 * np.array(own.medians), rel=1e-5)
    assert found["beta"] == pytest.approx(own.betas)


def test_a_class_is_moved_in_its_other_measures_too():
    study = town(2, [EUROPEAN]) | {"rupture": None, "gmpe": None}

    def loss(pga_g, **more):
        shaking = {"file": study["geounits"][["geounit"]].assign(pga_g=pga_g), "site": "surface"}
        return run(study | {"shaking": shaking, **more}).damage["loss"]

    stronger = {"types": retrofitted(EUROPEAN, EUROPEAN, 2.0)}
    np.testing.assert_allclose(loss(0.6, vulnerability=stronger), loss(0.3), rtol=1e-3)


def test_compare_warns_of_a_class_that_becomes_its_twin():
    types = retrofitted("new", f"{EUROPEAN}-capacity").assign(building_type=EUROPEAN)
    (warning,) = lossengine.compare(*before_and_after([EUROPEAN], types)).warnings
    assert f"in different ways: {EUROPEAN} by fragility in shaking" in warning


def test_a_screened_type_has_the_strength_and_keeps_its_displacements(row):
    found = row("screened", of="riskue-RC1-M-pre", strength_g=0.1)
    assert [found[key] for key in ("dy_m", "ay_g", "du_m")] == pytest.approx([0.0221, 0.1, 0.0879])


def test_a_row_that_is_like_a_type_keeps_its_whole_curve():
    name = f"{EUROPEAN}-capacity"
    types = pd.DataFrame({"building_type": [name], "like": name, "height_m": 9})
    before, after = before_and_after([name], types)
    assert before.damage["loss"].equals(after.damage["loss"])
