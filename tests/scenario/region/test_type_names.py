"""Completing Hazus types, and the model-labelled mapping from GEM taxonomy strings."""

import pandas as pd
import pytest

import lossengine
from lossengine.buildings.libraries.hazus_names import LEVELS
from lossengine.buildings.libraries.registry import built_in_name
from lossengine.buildings.libraries.taxonomy import default_mapping
from lossengine.bundled import parameter_rows
from lossengine.errors import InputError


def completed(study, rows, known_classes=(), **keys):
    exposure = pd.DataFrame(rows).assign(lon=20, lat=41, value=1)
    return study.load(known_classes, exposure=exposure, **keys).exposure["building_type"].tolist()


def test_height_classes_follow_hazus_table_5_1(study):
    rows = {"building_type": ["C1"] * 4 + ["URM"] * 2 + ["RM1"], "storeys": [3, 4, 7, 8, 2, 3, 9]}
    names = ["C1L", "C1M", "C1M", "C1H", "URML", "URMM", "RM1M"]
    assert completed(study, rows, design_level="pre") == [f"{name}-pre" for name in names]


def test_design_levels_follow_hazus_table_5_20(study):
    rows = {"building_type": ["C2L"] * 4 + ["W1"], "year_built": [1940, 1941, 1975, 1976, 1900]}
    for zone, levels in {
        4: ["pre", "moderate", "moderate", "high", "moderate"],
        "2b": ["pre", "low", "low", "moderate", "low"],
    }.items():
        assert [name.split("-")[1] for name in completed(study, rows, ubc_zone=zone)] == levels


def test_the_name_outranks_the_column_the_year_and_the_default(study):
    rows = {
        "building_type": ["c1m_HC", "C1M", "C1M", "C1M", "C1M"],
        "design_level": ["low", "Moderate-Code", None, None, None],
        "year_built": [1950, 1950, 1963, 1962, None],
    }
    names = completed(study, rows, design_years={"low": 1963}, design_level="high")
    assert names == ["C1M-high", "C1M-moderate", "C1M-low", "C1M-pre", "C1M-high"]


def test_a_level_that_hazus_lacks_is_lowered_with_a_warning(study):
    assert completed(study, {"building_type": ["C3L"]}, design_level="high") == ["C3L-low"]
    assert "lowered to C3L-low" in study.warnings
    assert completed(study, {"building_type": ["C3L-high"]}) == ["C3L-high"]
    assert "C3L-high has the low-code values" in study.warnings


def test_the_users_own_names_are_never_completed(study):
    assert completed(study, {"building_type": ["c1", "w1-LOW"]}, ["C1"]) == ["C1", "W1-low"]


@pytest.mark.parametrize(
    ("row", "keys", "message"),
    [
        ({"building_type": "C1-low"}, {}, "row 2, building_type: 'C1-low' has no height class"),
        ({"building_type": "C1M", "year_built": 1990}, {}, "'C1M' has no design level"),
        ({"building_type": "C1M", "year_built": 0}, {"ubc_zone": 4}, "'0' is not a year"),
        ({"building_type": "C1M", "design_level": "hihg"}, {}, "Did you mean 'high'"),
        ({"building_type": "C1-low", "storeys": 0}, {}, "storeys: '0' is not above zero"),
    ],
)
def test_a_type_is_never_guessed(study, row, keys, message):
    with pytest.raises(InputError, match=message):
        completed(study, [row], **keys)


@pytest.mark.parametrize(
    ("name", "shares"),
    [
        ("MUR/LWAL+CDN/H:2", {"URML-pre": 1}),
        ("MUR+ADO/LWAL+DNO/H:3/RES", {"URMM-pre": 1}),
        ("MCF/LWAL+CDL/H:1", {"RM2L-low": 1}),
        ("CR/LFINF+CDL+LFC:9.0/HBET:3-5", {"C3L-low": 1 / 3, "C3M-low": 2 / 3}),
        ("CR/LFINF+CDH/H:2", {"C3L-low": 1}),
        ("CR/LDUAL+CDM/HBET:6-", {"C2M-moderate": 0.4, "C2H-moderate": 0.6}),
        ("CR/LFM+DUH/HBET:7,4", {"C1M-high": 1}),
        ("CR+PC/LWAL+CDM/H:9", {"PC2H-moderate": 1}),
        ("CR_LFM-CDL-10_H5", {"C1M-low": 1}),
        ("W/LWAL/H:1", {"W1-pre": 0.5, "W1-low": 0.5}),
        ("S/LFINF(MUR+CBH)+CDL/H:2", {"S5L-low": 1}),
        ("COM1-C2L-PC", {"C2L-pre": 1}),
    ],
)
def test_taxonomy_strings_are_mapped(name, shares):
    assert default_mapping(name)[0] == pytest.approx(shares)


def test_the_rule_states_every_assumption():
    _, rule = default_mapping("CR/LFINF+CDH")
    assert "CDH as low, the best that Hazus has" in rule
    assert "unknown height as low-rise" in rule


@pytest.mark.parametrize("name", ["C3L-lo", "S_OLD", "E-BLOCK", "W", "", "C1-PC"])
def test_other_names_are_not_mapped(name):
    assert default_mapping(name) is None


def test_every_rule_gives_built_in_types_whose_shares_add_to_one():
    for rule in parameter_rows("taxonomy/gem_systems.csv"):
        for level in "CDN", "CDL", "CDM", "CDH":
            shares, _ = default_mapping(f"{rule['material']}/{rule['attribute']}+{level}/HBET:1-12")
            assert all(map(built_in_name, shares))
            assert sum(shares.values()) == pytest.approx(1)


def test_every_completed_name_is_a_built_in_type(study):
    stems = [row["building_type"] for row in parameter_rows("hazus/building_types.csv")]
    rows = [{"building_type": stem, "design_level": level} for stem in stems for level in LEVELS]
    assert all(map(built_in_name, completed(study, rows)))


def test_an_unknown_type_is_reported_under_the_users_heading():
    exposure = pd.DataFrame({"Class": ["W1-low", "Igloo"], "lon": 20, "lat": 41, "value": 1e6})
    with pytest.raises(InputError) as refusal:
        lossengine.Scenario(
            region={"exposure": exposure, "columns": {"building_type": "Class"}, "vs30": 400},
            rupture={"magnitude": 6, "lon": 20, "lat": 41, "depth_km": 10, "rake": 0},
            gmpe={"model": "boore_2014"},
        )
    (problem,) = refusal.value.problems
    assert "Class: 'Igloo' is not a known type" in str(problem)
