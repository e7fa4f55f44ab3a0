"""Slips that would otherwise give a plausible, wrong result."""

import numpy as np
import pandas as pd
import pytest
from towns import STATES, town

import lossengine
from lossengine.buildings.libraries.registry import built_in_names

PLACE = "lon,lat,building_type"


def warnings_of(types):
    scenario = lossengine.Scenario(**town() | {"vulnerability": {"types": pd.DataFrame(types)}})
    return "\n".join(lossengine.run(scenario).warnings)


@pytest.mark.parametrize(
    ("level", "name", "model"),
    [("method", "I-DCM", "idcm"), ("spectrum", "ec8-1", "ec8-1"), ("costs", "Hazus", "hazus")],
)
def test_a_name_does_not_pass_for_a_model(level, name, model):
    with pytest.raises(lossengine.InputError, match=f'Write model = "{model}"'):
        lossengine.Scenario(**town() | {level: {"name": name}})


def test_a_name_is_free_where_the_branch_says_what_it_runs():
    levels = {
        "method": {"name": "madrs"},
        "spectrum": {"name": "ec8-1", "model": "ec8-2"},
        "costs": {"name": "hazus", "ratios": [0.02, 0.1, 0.5, 1]},
    }
    branch = lossengine.run(lossengine.Scenario(**town() | levels)).branches.iloc[0]
    assert branch[list(levels)].tolist() == ["madrs", "ec8-1", "hazus"]


def test_numpy_integers_are_counts():
    sampling = {"fields": np.int64(3), "seed": np.int32(7)}
    results = lossengine.run(lossengine.Scenario(**town() | {"sampling": sampling}))
    assert (results.info["seed"], results.outcomes["field"].max()) == (7, 3)


def test_a_small_curve_in_centimetres_is_doubted():
    """T = 2 pi sqrt(0.3 / (0.1 g)) = 3.5 s, for two storeys."""
    row = {"building_type": "C3L-low", "dy_m": 0.3, "ay_g": 0.1, "du_m": 3.4, "au_g": 0.22}
    assert "types: 'C3L-low' has a period of 3.5 s" in warnings_of([row])


def test_no_built_in_curve_is_doubted():
    assert "very long" not in warnings_of({"building_type": list(built_in_names())})


def test_headings_may_state_the_currency_and_say_floor_area(study):
    region = study.load(exposure=f"{PLACE},Floor area (m²),Value (EUR)\n20,41,W1-pre,90,5000\n")
    assert region.exposure.loc[0, ["area_m2", "value"]].tolist() == [90, 5000]
    assert region.currency == "EUR"


@pytest.mark.parametrize("heading", ["Value (million EUR)", "Value (kEUR)", "value_max"])
def test_a_value_in_another_unit_is_not_taken(study, heading):
    region = study.load(exposure=f"{PLACE},area_m2,{heading}\n20,41,W1-pre,90,5\n")
    assert "value" not in region.exposure
    assert ("Mind its unit" in study.warnings) == ("(" in heading)


def test_buildings_without_area_or_value_are_named(study):
    rows = "20,41,W1-pre,0,0\n20,41,W1-low,0,500\n20,41,W2-low,90,0\n"
    study.load(exposure=f"{PLACE},area_m2,value\n{rows}")
    assert "1 row(s), such as row 3, hold buildings whose area_m2 is 0" in study.warnings
    assert "1 row(s), such as row 4, hold buildings whose value is 0" in study.warnings


def test_a_class_far_from_its_vs30_is_doubted(study):
    """EN 1998-1, table 3.1: 250 m/s is class C."""
    grounds = ["250,B", "250,A", ",C", "250,", "900,E"]
    rows = "".join(f"{n},20,41,{ground}\n" for n, ground in enumerate(grounds))
    study.load(
        geounits=f"geounit,lon,lat,vs30,ec8_class\n{rows}",
        exposure="geounit,building_type,value\n0,W1-pre,5\n",
    )
    assert "in 1 row(s), such as row 3, vs30 lies two or more classes" in study.warnings


def priced(currency, **columns):
    exposure = pd.DataFrame({"geounit": ["g0"], "building_type": ["C3L-low"]} | columns)
    return town(1, exposure=exposure, currency=currency)


@pytest.mark.parametrize(
    ("currency", "cell", "is_doubted"),
    [
        ("EUR", "$5000", True),
        ("RON", "5000 €", True),
        ("EUR", "€ 5000", False),
        ("CAD", "$5000", False),
        ("2020 US$", "$5000", False),
        (None, "$5000", False),
    ],
)
def test_a_currency_sign_is_held_against_the_scenario(currency, cell, is_doubted):
    warnings = lossengine.run(lossengine.Scenario(**priced(currency, value=[cell]))).warnings
    assert any("column 'value' is in" in warning for warning in warnings) == is_doubted


def test_a_cost_table_in_another_currency_is_doubted():
    costs = {"building_type": ["C3L-low"]} | {
        f"{state}_per_m2": [f"${cost}"] for cost, state in enumerate(STATES[1:], start=1)
    }
    settings = priced("EUR", area_m2=[100]) | {"costs": {"file": pd.DataFrame(costs)}}
    warnings = lossengine.run(lossengine.Scenario(**settings)).warnings
    assert any("_per_m2' is in $" in warning for warning in warnings)


def test_amounts_in_two_currencies_are_not_added():
    with pytest.raises(lossengine.InputError, match=r"'value' is in € and .* is in \$"):
        lossengine.Scenario(**priced("EUR", value=["€900"], contents_value=["$400"]))


@pytest.mark.parametrize(("units", "is_doubted"), [({}, True), ({"value": 0.9}, False)])
def test_a_wide_table_of_dollars_is_doubted_until_converted(units, is_doubted):
    exposure = pd.DataFrame({"geounit": ["g0"], "C3L-low": ["$5000"], "W1-high": ["$700"]})
    settings = town(1, currency="EUR")
    del settings["exposure"]
    region = {"geounits": settings.pop("geounits"), "exposure": exposure, "wide": "value"}
    results = lossengine.run(lossengine.Scenario(**settings, region=region | {"units": units}))
    assert any("is in $" in warning for warning in results.warnings) == is_doubted
