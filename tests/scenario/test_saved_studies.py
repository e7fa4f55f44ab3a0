"""A whole study gives the same results however its tables were saved."""

import csv
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
from mutations import edit

import lossengine

STUDY = Path(__file__).parent / "study"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(STUDY, tmp_path / "study")


@pytest.fixture(scope="module")
def clean():
    return lossengine.run(STUDY).summary


def european_excel(rows):
    lines = (";".join(re.sub(r"^(\d+)\.(\d+)$", r"\1,\2", cell) for cell in row) for row in rows)
    return "\r\n".join(lines).encode("cp1250")


def unicode_text_with_a_title(rows):
    lines = ["Tables of the study", "", *("\t".join(row) for row in rows), "", ""]
    return "\r\n".join(lines).encode("utf-16")


def typed_headings_and_remarks(rows):
    header = [name if "-" in name else name.replace("_", " ").title() for name in rows[0]]
    lines = [[*header, "Remarks"], *([*row, "checked"] for row in rows[1:])]
    return "\n".join(" , ".join(line) for line in lines).encode("utf-8-sig")


@pytest.mark.parametrize(
    "save", [european_excel, unicode_text_with_a_title, typed_headings_and_remarks]
)
def test_every_table_may_be_saved_another_way(folder, clean, save):
    for path in folder.glob("*.csv"):
        path.write_bytes(save(list(csv.reader(path.read_text("utf-8").splitlines()))))
    scenario = folder / "scenario.toml"
    scenario.write_text(scenario.read_text("utf-8"), "utf-16", newline="\r\n")
    pd.testing.assert_frame_equal(lossengine.run(folder).summary, clean)


def test_rates_under_a_misspelt_type_are_pointed_out(folder):
    assert not any("rates." in warning for warning in lossengine.load(folder).warnings)
    edit(folder / "casualty_rates.csv", "Brick,extensive", "Brik,extensive", count=-1)
    warnings = "\n".join(lossengine.load(folder).warnings)
    assert "'brik', so its rows are not used. Did you mean 'Brick'?" in warnings


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("types.csv", "0.035,0.125,0.42", "3.5,0.125,42", "types.csv, row 2, dy_m"),
        ("types.csv", "0.125,0.42,0.275", "12.5,0.42,27.5", "types.csv, row 2, ay_g"),
        ("types.csv", "0.028", "2.8", "row 2, slight_sd_m|row 2, moderate_sd_m"),
        ("curve.csv", "0.055,0.3", "0.055,30", "curve.csv, row 5, sa_g"),
        ("costs.csv", "W1-low,", "Total,", "costs.csv, row 7: this is a totals row"),
        ("scenario.toml", "26.2\nlat = 44.55", "44.55\nlat = 26.2", "toml, rupture: .*swapped"),
        ("geounits.csv", "26.05,44.45", "44.45,26.05", "geounits.csv, row 2, lon: .*swapped"),
    ],
)
def test_slips_of_unit_and_order_are_refused(folder, name, old, new, message):
    edit(folder / name, old, new, count=-1)
    with pytest.raises(lossengine.InputError, match=message):
        lossengine.load(folder)
