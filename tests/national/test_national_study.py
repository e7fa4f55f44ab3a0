"""`new --gem`, on an invented model in GEM's layout."""

import os
import warnings
from pathlib import Path

import geopandas
import pandas as pd
import pytest
import shapely

import lossengine
from lossengine.national.provinces import SAME, SIMILAR, UNMATCHED, match_names
from lossengine.national.study import write_national
from lossengine.scenario.buildings.vulnerability import Catalogue

HEAD = (
    "ID_0,NAME_0,ID_1,NAME_1,SETTLEMENT,OCCUPANCY,TAXONOMY,BUILDINGS,TOTAL_REPL_COST_USD,"
    "COST_STRUCTURAL_USD,COST_NONSTRUCTURAL_USD,COST_CONTENTS_USD,OCCUPANTS_PER_ASSET_NIGHT\n"
)
ROWS = [("NICOSIA", "Urban", "CR/H:3"), ("NICOSIA", "Rural", "MUR/H:1"), ("Atlantis", "", "CR/H:3")]
RATIOS = {"structural": 0.1, "nonstructural": 0.2, "contents": 0.3, "occupants": 0.01}


def nrml(category, ratio):
    functions = "".join(
        f'<vulnerabilityFunction id="{name}" dist="BT"><imls imt="PGA">1e-9 9</imls>'
        f"<meanLRs>{r} {r}</meanLRs><covLRs>0 0</covLRs></vulnerabilityFunction>"
        for name, r in (("A", ratio), ("B", 2 * ratio))
    )
    model = f'<vulnerabilityModel lossCategory="{category}">{functions}</vulnerabilityModel>'
    return f"<nrml>{model}</nrml>"


@pytest.fixture
def model(tmp_path):
    rows = (f"CYP,Cyprus,1,{p},{s},Res,{t},10,6e6,3e6,2e6,1e6,100\n" for p, s, t in ROWS)
    (tmp_path / "Exposure_Res_Cyprus_Adm1.csv").write_text(HEAD + "".join(rows))
    for category, ratio in RATIOS.items():
        (tmp_path / f"vulnerability_{category}.xml").write_text(nrml(category, ratio))
    (tmp_path / "taxonomy_mapping_Cyprus.csv").write_text(
        "taxonomy,conversion,weight\nCR/H:3,A,1\nMUR/H:1,A,0.5\nMUR/H:1,B,0.5\nUNUSED,Z,1\n"
    )
    return tmp_path


def rows_of(study):
    return pd.read_csv(study / "exposure.csv").merge(pd.read_csv(study / "towns.csv"))


def test_the_study_keeps_every_total_and_names_the_province_that_it_cannot_place(model):
    written = write_national(model, model, model / "study")
    assert "30 buildings" in written.notes[0]
    assert "'Atlantis' matches no region. Its 6 million USD (33.3%" in written.warnings[-1]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lossengine.InputWarning)
        results = lossengine.run(lossengine.load(model / "study").update(sampling={"fields": 2}))
    mean = results.tables["summary"].set_index("quantity")["mean"]
    rows = 1 + 1.5 + 1  # the masonry's ratios are half A's and half B's
    assert mean["loss"] == pytest.approx(rows * (0.1 * 3e6 + 0.2 * 2e6))
    assert mean["contents_loss"] == pytest.approx(rows * 0.3e6)
    assert mean["deaths_night"] == pytest.approx(rows)
    assert any("Atlantis" in each for each in results.info["warnings"])


def test_urban_rows_stay_out_of_the_villages(model):
    write_national(model, model, model / "study")
    rows = rows_of(model / "study").query("province == 'NICOSIA'")
    urban, rural = (own.set_index("name")["buildings"] for _, own in rows.groupby("building_type"))
    assert urban.idxmax() == "Nicosia"
    assert urban.max() > 5 * rural.get("Nicosia", 0).max()
    assert len(rural) > 2 * len(urban)


def test_a_table_or_boundaries_place_a_province(model):
    (model / "p.csv").write_text("province,region\natlantis,Pafos\n")
    write_national(model, model, model / "a", given=model / "p.csv")
    assert rows_of(model / "a").query("province == 'Atlantis'")["lon"].max() < 32.8
    boxes = [shapely.box(33, 34, 34, 36), shapely.box(30, 34, 31, 35)]  # the second is at sea
    layer = geopandas.GeoDataFrame({"n": ["Nicosia", "Atlantis"]}, geometry=boxes, crs=4326)
    layer.to_file(model / "b.gpkg")
    write_national(model, model, model / "b", model / "b.gpkg")
    rows = rows_of(model / "b").groupby("province").agg({"lon": "min", "buildings": "sum"})
    assert rows["buildings"].tolist() == pytest.approx([10, 20])
    assert rows["lon"].tolist() == pytest.approx([30.5, 33], abs=0.1)


def test_a_name_like_two_regions_matches_neither():
    found = match_names(
        ["Cañar Province", "Kordofan", "Santo Domingo", "Zone 1"],
        ["Canar", "North Kordofan", "South Kordofan", "Santo Domingo de los Tsáchilas", "Zone 4"],
        {},
    )
    assert [each.how for each in found.values()] == [SAME, UNMATCHED, SIMILAR, UNMATCHED]


@pytest.mark.parametrize("library", ["hazus", "esrm20"])
def test_the_built_in_mappings_take_every_published_string(library):
    names = ["MATO/RES", "UNK/LFM+CDL/H:2", "EWV/LN/H:1", "MIX(C-W)/LO/H:1", "COM1-C1L/H:1-LS"]
    if samples := os.environ.get("LOSSENGINE_SAMPLES"):
        names += list(pd.read_csv(Path(samples, "gem/taxonomy_strings.csv"))["taxonomy"])
    catalogue = Catalogue(library=library)
    for name in names:
        shares, _ = catalogue.shares(name)
        assert sum(shares.values()) == pytest.approx(1)
        assert all(map(catalogue.knows, shares))
