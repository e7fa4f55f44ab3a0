"""Workbooks, DataFrames, Parquet files and GIS layers."""

import zipfile

import geopandas
import openpyxl
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from lossengine.errors import InputError, Problems
from lossengine.tables import limits
from lossengine.tables.cells import repeats
from lossengine.tables.reader import open_table
from lossengine.text_dtype import TEXT

EXPECTED = ("geounit", "building_type", "share")
ROWS = [["geounit", "share"], ["007", 0.25], ["NA", 1.234]]
FRAME = pd.DataFrame(ROWS[1:], columns=ROWS[0])
READ = [("007", 0.25), ("NA", 1.234)]
POINTS = [shapely.Point(26, 44), shapely.Point(27, 45)]
LAYER = geopandas.GeoDataFrame(FRAME.assign(building_type="W1-low"), geometry=POINTS, crs=4326)


def records(source, folder):
    table, problems = open_table(source, folder, "t", EXPECTED), Problems()
    columns = table.text("geounit", problems), table.numbers("share", problems)
    problems.raise_if_any()
    return list(zip(*columns, strict=True))


def save_book(folder, formats=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    for cell, style in formats:
        sheet[cell].number_format = style
    book.save(folder / "t.xlsx")
    return "t.xlsx"


def test_the_table_is_found_among_sheets_titles_and_margins(tmp_path):
    rows = [["Shares by district"], [], *([None, *row] for row in ROWS), []]
    assert records(save_book(tmp_path, notes=[["Read me"]], data=rows), tmp_path) == READ


def test_a_header_that_was_sorted_into_the_data_loses_no_row(tmp_path):
    with pytest.raises(InputError, match="row 1: this row looks like data"):
        records(save_book(tmp_path, data=[["a", 0.5], ROWS[0], ["z", 0.5]]), tmp_path)


def test_two_fitting_sheets_need_a_choice(tmp_path):
    save_book(tmp_path, old=[ROWS[0], ["a", 1]], new=ROWS)
    with pytest.raises(InputError, match=r"several sheets could be meant.*t\.xlsx#old"):
        records("t.xlsx", tmp_path)
    assert records("t.xlsx#New", tmp_path) == READ
    with pytest.raises(InputError, match=r"no sheet 'nev'\. Did you mean 'new'"):
        records("t.xlsx#nev", tmp_path)


def test_cells_are_read_as_the_sheet_shows_them(tmp_path):
    rows = [ROWS[0], [7, 0.25], [12, 0.5]]
    name = save_book(tmp_path, formats=[("A2", "000"), ("B2", "0%")], data=rows)
    assert records(name, tmp_path) == [("007", 0.25), ("12", 0.5)]


def test_a_true_number_beside_a_typed_decimal_comma_is_not_taken_for_thousands(tmp_path):
    rows = [ROWS[0], ["a", 1.234], ["b", "0,5"]]
    for source in save_book(tmp_path, data=rows), pd.DataFrame(rows[1:], columns=rows[0]):
        with pytest.raises(InputError, match="another decimal mark"):
            records(source, tmp_path)


def test_a_formula_without_a_stored_result_is_no_blank(tmp_path):
    name = save_book(tmp_path, data=[*ROWS, ["b", "=B2*2"]])
    with pytest.raises(InputError, match="row 4, share: the formula has no stored result"):
        records(name, tmp_path)


def test_a_workbook_is_limited_by_its_unpacked_size(tmp_path, monkeypatch):
    name = save_book(tmp_path, data=ROWS)
    monkeypatch.setattr(limits, "MAX_WORKBOOK_BYTES", (tmp_path / name).stat().st_size + 1)
    with pytest.raises(InputError, match="the limit for this kind"):
        records(name, tmp_path)


@pytest.mark.parametrize("suffix", ["xlsx", "parquet", "gpkg", "shp", "geojson", "zip", "kml"])
def test_a_damaged_file_is_an_input_error(tmp_path, suffix):
    (tmp_path / f"t.{suffix}").write_bytes(b"cut short")
    with pytest.raises(InputError, match=rf"t\.{suffix}: .*read"):
        records(f"t.{suffix}", tmp_path)


def test_dataframes_of_any_column_type_are_read_and_left_unchanged(tmp_path):
    before = FRAME.copy()
    for frame in FRAME, FRAME.astype(object), FRAME.astype("category"), FRAME.set_index("geounit"):
        assert records(frame, tmp_path) == READ
    pd.testing.assert_frame_equal(FRAME, before)
    assert records(FRAME.assign(geounit=[7.0, 1e15]), tmp_path)[1][0] == "1000000000000000"


@given(st.lists(st.none() | st.text("abé", max_size=3), min_size=1))
def test_repeated_ids_are_those_that_pandas_finds(ids):
    texts = pd.Series(ids, dtype=TEXT)
    assert repeats(texts).tolist() == (texts.duplicated() & texts.notna()).tolist()


def test_parquet(tmp_path):
    FRAME.set_axis([5, 3]).to_parquet(tmp_path / "t.parquet")
    assert records("t.parquet", tmp_path) == READ


@pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized")
@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson", "parquet", "gml", "tab", "mif"])
def test_layers_keep_their_shapes_and_full_column_names(tmp_path, suffix):
    (LAYER.to_parquet if suffix == "parquet" else LAYER.to_file)(tmp_path / f"t.{suffix}")
    assert records(f"t.{suffix}", tmp_path) == READ
    table = open_table(f"t.{suffix}", tmp_path, "t", EXPECTED)
    assert table.has("building_type")
    assert list(table.geometry) == POINTS


@pytest.mark.parametrize("suffix", ["kml", "kmz"])
def test_google_earth_files(tmp_path, suffix):
    LAYER.to_file(tmp_path / f"t.{suffix}", driver="LIBKML")
    assert records(f"t.{suffix}", tmp_path) == READ


def test_reading_gml_leaves_no_file_behind(tmp_path):
    LAYER.to_file(tmp_path / "t.gml")
    (tmp_path / "t.xsd").unlink()
    assert records("t.gml", tmp_path) == READ
    assert [path.name for path in tmp_path.iterdir()] == ["t.gml"]


@pytest.mark.parametrize("inside", ["", "zones/"])
def test_a_zipped_shapefile(tmp_path, inside):
    LAYER.drop(columns="building_type").to_file(tmp_path / "t.shp")
    parts = list(tmp_path.iterdir())
    with zipfile.ZipFile(tmp_path / "z.zip", "w") as archive:
        for path in parts:
            archive.write(path, inside + path.name)
    assert records("z.zip", tmp_path) == READ


def test_a_shapefile_without_a_code_page_takes_the_stated_encoding(tmp_path):
    LAYER[["geometry"]].assign(name="Πάτρα").to_file(tmp_path / "t.shp", encoding="cp1253")
    (tmp_path / "t.cpg").unlink()
    assert open_table("t.shp", tmp_path, "t", encoding="cp1253").cell("name", 0) == "Πάτρα"


def test_a_tab_file_may_be_text(tmp_path):
    (tmp_path / "t.tab").write_text("geounit\tshare\n007\t0.25\nNA\t1.234\n")
    assert records("t.tab", tmp_path) == READ
