import csv
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from made_up_results import assert_same_table, made_up_tables

from lossengine.tables.writing import csv_files
from lossengine.tables.writing.columns import column_types
from lossengine.text_dtype import TEXT


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("csv") / "table.csv"


def round_trip(table, path):
    csv_files.write_csv(table, path)
    return csv_files.read_csv(path, column_types(table))


@given(st.lists(st.none() | st.text("=+-@'\";,\t\r\n 1.aΣș", max_size=6), min_size=1, max_size=6))
@example([';"=', ";'\"=", "a;=1+1;", "a\n@x", "\n=1", "';'=1", "-1", "'-1"])
def test_any_text_is_no_formula_and_reads_back_unchanged(path, texts):
    names = pd.Series(texts, dtype=TEXT)
    table = pd.DataFrame({"name": names, "type": names.astype("category"), "n": 1})
    assert_same_table(round_trip(table, path), table)
    for separator in ",;":
        with path.open(encoding="utf-8-sig", newline="") as stream:
            cells = [cell for row in csv.reader(stream, delimiter=separator) for cell in row]
        formulas = [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))]
        assert all(re.match(r"[-+]\d+(\.\d+)?(,|$)", cell) for cell in formulas)


def test_a_long_table_keeps_its_order_and_every_bit(path):
    random = np.random.default_rng(1)
    rows = 200_000
    table = pd.DataFrame(
        {
            "id": np.arange(rows),
            "mdr": random.random(rows, np.float32) ** 20,
            "loss": np.exp(random.uniform(-40, 40, rows)),
        }
    )
    pd.testing.assert_frame_equal(round_trip(table, path), table, check_exact=True)


def test_missing_is_an_empty_cell_and_plain_text_is_unquoted(path):
    table = pd.DataFrame({"geounit": ["007", "8"], "mdr": np.float32([0.1, np.nan])})
    csv_files.write_csv(table, path)
    assert path.read_bytes() == b"geounit,mdr\n007,0.1\n8,\n"


def test_greek_text_gets_the_byte_order_mark_that_excel_needs(path):
    csv_files.write_csv(made_up_tables()["geounits"], path)
    assert path.read_bytes().startswith(b"\xef\xbb\xbfgeounit,")
    assert pd.read_csv(path)["name"][:2].tolist() == ["Θεσσαλονίκη", "Piața Unirii, Șoseaua Țării"]


def test_a_table_without_rows_keeps_its_columns(path):
    table = made_up_tables()["damage"].head(0)
    assert column_types(round_trip(table, path)) == column_types(table)
