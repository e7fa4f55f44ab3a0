"""The US National Structure Inventory, as it is downloaded."""

import io

import geopandas
import pandas as pd
import pytest
from towns import QUAKE, means

import lossengine

ROWS = pd.read_csv(
    io.StringIO(
        "fd_id,occtype,bldgtype,num_story,sqft,val_struct,val_cont,med_yr_blt,"
        "pop2amu65,pop2amo65,pop2pmu65,pop2pmo65,x,y\n"
        "1,RES1-1SNB,W,1,1500,200000,100000,1965,2,1,1,1,-122.27,37.87\n"
        "2,COM4,M,3,9000,1000000,1000000,1938,0,0,30,2,-122.26,37.86\n"
        "3,RES3B,W,2,6000,800000,400000,0,9,0,3,0,-122.25,37.86\n"
    )
)


def run(exposure, vulnerability=None, **region):
    return lossengine.run(
        lossengine.Scenario(
            region={"exposure": exposure, "vs30": 400} | region,
            rupture=QUAKE | {"lon": -122.2, "lat": 37.8},
            gmpe={"model": "boore_2014"},
            costs={"model": "hazus"},
            vulnerability=vulnerability,
        )
    )


@pytest.mark.parametrize("suffix", ["csv", "gpkg", "geojson"])
def test_a_download_runs_with_its_totals(tmp_path, suffix):
    path = tmp_path / f"nsi.{suffix}"
    layer = geopandas.GeoDataFrame(
        ROWS, geometry=geopandas.points_from_xy(ROWS.x, ROWS.y, crs=4326)
    )
    (ROWS.to_csv if suffix == "csv" else layer.to_file)(path, index=False)
    results = run(path)
    expected = {
        "buildings": 3,
        "area_m2": 16_500 * 0.3048**2,
        "value": 2e6,
        "contents_value": 1.5e6,
    }
    expected |= {"occupants_night": 12, "occupants_day": 37}
    assert {name: results.scenario.totals[name] for name in expected} == pytest.approx(expected)
    assert results.info["currency"] == "USD"
    assert means(results)["contents_loss"] > 0
    for words in ("model-labelled", "Set ubc_zone"):
        assert any(words in warning for warning in results.warnings)


def test_a_letter_becomes_types_by_size_height_and_year():
    found = run(ROWS, ubc_zone=4).building_types.set_index("building_type")["value"]
    masonry = {"URMM-pre": 750_000, "RM1L-pre": 200_000, "RM2L-pre": 50_000}
    assert found.to_dict() == pytest.approx({"W1-moderate": 200_000, "W2-pre": 800_000} | masonry)


def test_a_mapping_may_name_a_letter():
    mapping = pd.DataFrame({"class": ["M"], "building_type": ["URML-low"]})
    assert "URML-low" in set(run(ROWS, {"mapping": mapping}).damage["building_type"])


def test_the_value_is_said_to_be_depreciated_unless_the_user_adds_one():
    assert "depreciated" in " ".join(run(ROWS).warnings)
    assert "depreciated" not in " ".join(run(ROWS.assign(value=9e5)).warnings)
