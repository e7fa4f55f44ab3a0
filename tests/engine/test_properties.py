"""What must hold for any stock and any shaking."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from towns import CHANCES, STATES, means, run, sites, town

import lossengine
from lossengine.buildings.libraries import hazus
from lossengine.engine.workers import chunks
from lossengine.response.methods.registry import STATIC_METHODS

# A worse state with a wider curve, so that the curves cross in the lower tail.
CROSSING = pd.DataFrame(
    [{"building_type": "crossing", "like": "C2M-low", "slight_beta": 0.2, "complete_beta": 2.5}]
)
TYPES = ["crossing"] * 40 + [
    name for name in hazus.names() if name.endswith(("-low", "-pre", "-pga"))
]
AMOUNTS = st.floats(1e-3, 1e12)


@st.composite
def studies(draw, pga=None):
    count = draw(st.integers(1, 3))
    levels = st.lists(
        st.floats(0, 4.9) if pga is None else st.just(pga), min_size=count, max_size=count
    )
    geounits = sites(count, vs30=draw(st.floats(100, 2000)))
    motion = geounits[["geounit"]].assign(pga_g=draw(levels))
    row = {
        "geounit": st.sampled_from(list(geounits["geounit"])),
        "building_type": st.sampled_from(TYPES),
        "occupancy": st.sampled_from(["RES1", "COM4", "IND2"]),
        "value": AMOUNTS,
        "occupants_night": st.floats(0, 1e5),
    }
    exposure = pd.DataFrame(draw(st.lists(st.fixed_dictionaries(row), min_size=1, max_size=6)))
    methods = draw(
        st.lists(st.sampled_from(list(STATIC_METHODS)), min_size=1, max_size=2, unique=True)
    )
    return {
        "geounits": geounits,
        "exposure": exposure.assign(id=[f"row{n}" for n in exposure.index]),
        "shaking": {
            "file": motion.assign(
                sa03_g=2 * motion["pga_g"], sa10_g=draw(st.floats(0.1, 2)) * motion["pga_g"]
            ),
            "site": draw(st.sampled_from(["rock", "surface"])),
            "magnitude": draw(st.floats(4, 9)),
        },
        "spectrum": {"model": draw(st.sampled_from(["ibc-2006", "ec8-1", "ec8-2", "is1893"]))},
        "method": [{"model": name} for name in methods],
        "costs": {"model": draw(st.sampled_from(["ratios", "hazus"]))},
        "vulnerability": {"types": CROSSING},
    }


@settings(max_examples=40)
@given(studies())
def test_results_stay_within_what_is_at_stake_and_agree_across_tables(study):
    results, exposure = run(study), study["exposure"]
    chances = results.damage[CHANCES]
    assert ((chances >= 0) & (chances <= 1)).all(axis=None)
    np.testing.assert_allclose(chances.sum(axis=1), 1, atol=1e-6)
    assert results.damage["mdr"].between(0, 1).all()
    assert results.damage["loss"].between(0, exposure["value"]).all()

    geounits, regional = results.tables["geounits"], means(results)
    for column in ("loss", "loss_p84"):
        assert geounits[column].between(0, geounits["value"]).all()
    people = (
        exposure.groupby("geounit")["occupants_night"]
        .sum()
        .reindex(geounits["geounit"], fill_value=0)
    )
    assert (
        results.casualties.filter(like="severity").sum(axis=1).between(0, people.to_numpy()).all()
    )

    weighted = results.branches["weight"] @ results.branches["loss"]
    for total in (
        weighted,
        *(t["loss"].sum() for t in (geounits, results.building_types, results.damage)),
    ):
        assert total == pytest.approx(
            regional["loss"], rel=1e-9, abs=1e-15 * exposure["value"].sum()
        )
    for total in (geounits["deaths_night"].sum(), results.casualties["severity_4"].sum()):
        assert total == pytest.approx(regional["deaths_night"], rel=1e-9, abs=1e-12)


@settings(max_examples=15)
@given(studies(pga=0.0))
def test_no_shaking_gives_no_loss(study):
    results = run(study)
    assert (means(results) == 0).all()
    assert (results.damage["p_none"] == 1).all()


@settings(max_examples=15)
@given(studies(), st.integers(0, 100))
def test_row_order_changes_nothing(study, seed):
    shuffled = {
        name: study[name].sample(frac=1, random_state=seed) for name in ("geounits", "exposure")
    }
    ordered, other = run(study).tables, run(study, **shuffled).tables
    assert other["damage"]["id"].tolist() == shuffled["exposure"]["id"].tolist()
    for name, table in ordered.items():
        assert sorted(table.to_csv(index=False).split("\n")) == sorted(
            other[name].to_csv(index=False).split("\n")
        )


def test_chunks_and_threads_change_nothing(monkeypatch):
    scenario = lossengine.Scenario(**town(50, method=[{"model": "madrs"}, {"model": "dcm"}]))
    whole = lossengine.run(scenario, workers=1)
    monkeypatch.setattr(chunks, "CHUNK_ASSETS", 5)
    for name, table in lossengine.run(scenario, workers=3).tables.items():
        pd.testing.assert_frame_equal(table, whole.tables[name], check_exact=True)


def test_damaged_area_and_buildings_add_up_to_the_stock():
    study = town()
    results = run(study)
    for table in (results.tables["geounits"], results.building_types):
        for pattern, amount in (("area_{}_m2", "area_m2"), ("buildings_{}", "buildings")):
            np.testing.assert_allclose(
                table[map(pattern.format, STATES)].sum(axis=1), table[amount]
            )
            assert table[amount].sum() == pytest.approx(study["exposure"][amount].sum())
    by_area = np.average(results.damage["mdr"], weights=study["exposure"]["area_m2"])
    assert means(results)["mdr"] == pytest.approx(by_area)
    assert "area_m2" in results.summary["unit"][0]


def test_a_geounit_without_buildings_has_no_loss_and_no_damage_ratio():
    study = town(method=[{"model": "madrs"}, {"model": "n2"}])
    empty = (
        run(study, exposure=study["exposure"].query("geounit != 'g2'")).tables["geounits"].iloc[2]
    )
    assert (empty["loss"], empty["loss_p84"]) == (0, 0)
    assert empty[["mdr", "mdr_p84", "p_none", "loss_ratio"]].isna().all()


def test_users_columns_pass_through_and_give_way_to_results():
    study = town()
    table = run(study, geounits=study["geounits"].assign(ward="A", loss=7, input_loss=8)).tables[
        "geounits"
    ]
    assert table.loc[0, ["ward", "input_loss", "input_input_loss"]].tolist() == ["A", 8, 7]
    assert table["loss"].tolist() == run(study).tables["geounits"]["loss"].tolist()
