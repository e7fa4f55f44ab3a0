"""An existing type with more strength, stiffness, ductility or damping."""

import numpy as np
import pandas as pd
import pytest

from lossengine.buildings.libraries.registry import built_in_names, built_in_type
from lossengine.derivation.command import derive
from lossengine.derivation.mechanics.retrofit import retrofit
from lossengine.errors import InputError
from lossengine.scenario.buildings.type_table import TYPE_COLUMNS, read_types
from lossengine.scenario.reading import Reading

# riskue-RC1-M-pre: yield at 2.21 cm and 0.156 g, ultimate at 8.79 cm.
OLD = {"of": "riskue-RC1-M-pre", "strength_factor": None}
THRESHOLDS_M = np.array([0.01547, 0.0221, 0.03855, 0.0879])


def corners(found):
    return [found[key] for key in ("dy_m", "ay_g", "du_m", "au_g")]


def test_strength_alone_scales_the_curve_and_the_thresholds(row):
    found = row("retrofit", **OLD | {"strength_factor": 2})
    assert corners(found) == pytest.approx([0.0442, 0.312, 0.1758, 0.312])
    assert found["sd_m"] == pytest.approx(2 * THRESHOLDS_M)
    assert found["beta"] == pytest.approx(built_in_type(OLD["of"]).fragility.betas)
    assert found["like"] == OLD["of"]


@pytest.mark.parametrize("strength", [1, 2])
def test_stiffness_takes_no_deformation_capacity_away(row, strength):
    found = row("retrofit", **OLD | {"strength_factor": strength, "stiffness_factor": 2})
    ay_g = 0.156 * strength
    assert corners(found) == pytest.approx([0.0221 * strength / 2, ay_g, 0.0879, ay_g])
    assert found["sd_m"] == pytest.approx(THRESHOLDS_M)


def test_ductility_moves_what_lies_past_yield(row):
    found = row("retrofit", **OLD, ductility_factor=2)
    assert corners(found) == pytest.approx([0.0221, 0.156, 0.1758, 0.156])
    assert found["sd_m"] == pytest.approx([0.01547, 0.0221, 0.0221 + 0.1537 / 4, 0.1758])


def test_damping_is_the_total_and_less_than_before_is_flagged(row):
    found = row("retrofit", **OLD, damping_pct=20)
    assert (found["damping_pct"], found["warnings"]) == (20, "")
    assert "is less than the 10 %" in row("retrofit", damping_pct=5)["warnings"]


def test_fittings_improve_only_on_request(row):
    before = built_in_type("C3M-low")
    assert row("retrofit")["drift_slight_sd_m"] == pytest.approx(before.drift_fragility.medians[0])
    matched = row("retrofit", nonstructural="matched")
    assert matched["drift_slight_sd_m"] == pytest.approx(1.5 * before.drift_fragility.medians[0])
    assert matched["accel_slight_sa_g"] == pytest.approx(1.5 * before.accel_fragility.medians[0])


@pytest.mark.parametrize("factors", [(1, 3, 1), (3, 1, 1), (1, 1, 3), (1.5, 4, 2)])
def test_no_retrofit_lowers_a_threshold_or_the_curve(factors):
    for building in map(built_in_type, built_in_names()):
        if building.structure:
            old = building.structure.capacity
            curve, fragility = retrofit(old, building.fragility, *factors)
            sd_m = np.linspace(0, 2 * old.du_m, 50)
            assert min(np.divide(fragility.medians, building.fragility.medians)) >= 1
            assert curve.au_g >= old.au_g
            assert np.isfinite(curve.acceleration_g(sd_m)).all()


def test_an_earlier_entry_can_be_retrofitted(entry):
    later = entry("retrofit", building_type="better", of="NEW")
    table = derive([entry("pushover", idealisation="fema356"), later])
    before, after = (np.array(t.replace(";", "").split(), dtype=float) for t in table["points"])
    assert after == pytest.approx(1.5 * before)
    assert list(table["like"]) == ["C1M-low"] * 2


def test_an_existing_table_keeps_its_other_rows(entry, tmp_path):
    existing = pd.DataFrame(
        {
            "building_type": ["blocks", "007", "old town"],
            "like": ["C3M-low", "W1-pre", "ems-M1.1"],
            "au_g": [0.2, None, None],
            "accel_slight_beta": [None, 0.5, None],
            "vulnerability_index": [None, None, 0.9],
        }
    )
    spec = {"types": existing, "type": [entry("retrofit", building_type="blocks", of="blocks")]}
    table = derive(spec)
    assert "replaces the existing type" in table.attrs["warnings"][0]
    reading = Reading(tmp_path)
    old, new = (read_types(reading.open(t, "t", TYPE_COLUMNS), reading) for t in (existing, table))
    assert list(new) == ["blocks", "007", "old town"]
    assert new["blocks"].structure.capacity.au_g == pytest.approx(0.3)
    assert new["blocks"].rates_from == ("C3M-low", "C3M")
    assert new["007"].accel_fragility == old["007"].accel_fragility
    assert new["old town"] == old["old town"]


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"of": "C3M-lo"}, "Did you mean 'C3M-low'"),
        ({"of": None}, "name the type to retrofit"),
        ({"of": "ems-RC1"}, "no capacity curve to strengthen"),
        ({"strength_factor": None}, "changes nothing"),
        ({"strength_factor": 0.5}, "strength_factor: 0.5 is not allowed"),
        ({"strength_factor": 50}, "strength_factor: 50 is not allowed"),
        ({"of": "W1-high", "strength_factor": 9}, r"\(new\): a scenario would refuse .* au_g"),
    ],
)
def test_a_faulty_retrofit_is_refused_with_the_reason(row, changes, reason):
    with pytest.raises(InputError, match=reason):
        row("retrofit", **changes)
