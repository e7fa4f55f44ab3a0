"""Each geounit's shaking and loss at return periods, and a microzonation's functions."""

import numpy as np
import pandas as pd
import pytest

import lossengine
from lossengine.engine.collectors import return_periods

pytestmark = pytest.mark.filterwarnings("ignore::lossengine.InputWarning")
PLACES = pd.DataFrame({"geounit": ["A", "B"], "lon": [23.0, 23.1], "lat": 38.0, "vs30": 800})
LINE = pd.DataFrame({"level": [0.001, 4], "mean_ratio": [0.00025, 1]}).assign(
    building_type="T", quantity="loss", measure="pga_g"
)  # a quarter of the PGA
ZONES = pd.DataFrame({"ampcode": ["4a", "4a", "rock"], "level": [0.1, 0.5, 1], "PGA": [3, 1, 1]})


def run(**keys):
    region = {
        "geounits": PLACES.assign(ampcode=["4a", "rock"]),
        "exposure": PLACES[["geounit"]].assign(building_type="T", value=1000),
    }
    scenario = lossengine.Scenario(region=region, vulnerability={"functions": LINE}, **keys)
    return lossengine.run(scenario)


def fields(pga_g):
    rows = [
        (n, place, each)
        for n, row in enumerate(pga_g)
        for place, each in zip("AB", row, strict=True)
    ]
    table = pd.DataFrame(rows, columns=["event", "geounit", "pga_g"])
    return {"file": table, "site": "surface", "events": len(pga_g)}


@pytest.mark.parametrize("pending", [10, 10**6])
def test_once_in_a_hundred_years_is_the_thirtieth_largest_of_3000_years(pending, monkeypatch):
    monkeypatch.setattr(return_periods, "_PENDING", pending)
    pga_g = np.random.default_rng(1).uniform(0.01, 1, (2500, 2)).round(3)
    results = run(
        shaking=fields(pga_g) | {"years": 3000}, annual={"map_periods_years": [100, 1000]}
    )
    expected = np.sort(pga_g, axis=0)[[-30, -3]].T.ravel()
    assert results.return_periods["pga_g"].tolist() == pytest.approx(expected, rel=1e-6)
    assert results.return_periods["loss"].tolist() == pytest.approx(250 * expected, rel=1e-3)
    assert results.geounits["loss_100yr"].tolist() == pytest.approx(250 * expected[::2], rel=1e-3)


def test_maps_give_their_own_shaking():
    maps = [
        {
            "file": PLACES[["geounit"]].assign(pga_g=g),
            "site": "surface",
            "return_period_years": years,
        }
        for g, years in ((0.1, 50), (0.3, 475))
    ]
    assert run(shaking=maps).return_periods["pga_g"].tolist() == pytest.approx([0.1, 0.3] * 2)


def test_a_zones_factor_goes_by_the_level_and_replaces_the_codes():
    shaking = {"file": PLACES[["geounit"]].assign(pga_g=0.2), "site": "rock"}
    results = run(shaking=shaking, soil={"amplification": ZONES})
    assert results.geounits["loss"].tolist() == pytest.approx([250 * 0.2 * 2.5, 50], rel=1e-3)
    with pytest.raises(lossengine.InputError, match="ampcode that is not here, such as 'rock'"):
        run(shaking=shaking, soil={"amplification": ZONES.replace("rock", "1")})
    with pytest.raises(lossengine.InputError, match="no amplification function of PGA"):
        run(shaking=shaking, soil={"amplification": ZONES.rename(columns={"PGA": "SA(1.0)"})})


def test_a_factors_scatter_is_lognormal():
    soil = {"amplification": ZONES.assign(sigma_PGA=0.5)}
    rock = run(shaking=fields(np.full((4000, 2), 0.2)), soil=soil).geounits.iloc[1]
    assert rock["loss"] == pytest.approx(50 * np.exp(0.5**2 / 2), rel=0.03)
    assert rock["loss_p84"] == pytest.approx(50 * np.exp(0.5), rel=0.04)
