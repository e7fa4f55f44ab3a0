import json

import pandas as pd
import pytest
from made_up_results import made_up_results

from lossengine.errors import InputError
from lossengine.results.formats import check_formats
from lossengine.results.results import read_results


@pytest.fixture
def folder(tmp_path):
    return made_up_results().write(tmp_path / "results", "csv")


def edit_manifest(folder, **changes):
    path = folder / "run.json"
    path.write_text(json.dumps(json.loads(path.read_bytes()) | changes))


@pytest.mark.parametrize("formats", ["csv", "parquet", "csv,parquet", "gpkg", "shp", "xlsx"])
@pytest.mark.parametrize("polygons", [False, True])
def test_results_read_back_whole_whichever_format_was_asked_for(tmp_path, formats, polygons):
    results = made_up_results(polygons)
    found = read_results(results.write(tmp_path, formats))
    assert list(found.tables) == list(results.tables)
    for name, table in results.tables.items():
        pd.testing.assert_frame_equal(found.tables[name], table, check_exact=True)
    assert found.geounits.crs == results.geounits.crs
    assert found.geounits.geom_equals_exact(results.geounits, 0).all()
    assert found.info == results.info
    assert found.loss_curve is None


def test_a_table_saved_again_by_a_spreadsheet_is_refused(folder):
    path = folder / "geounits.csv"
    path.write_bytes(path.read_bytes().replace(b'"007"', b"7"))
    with pytest.raises(InputError, match=r"geounits\.csv: the file has changed"):
        read_results(folder)


def test_line_endings_converted_by_git_are_accepted(folder):
    path = folder / "damage.csv"
    path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    pd.testing.assert_series_equal(
        read_results(folder).damage["loss"], made_up_results().damage["loss"]
    )


def test_a_missing_table_is_named(folder):
    (folder / "damage.csv").unlink()
    with pytest.raises(InputError, match=r"damage\.csv: the file is missing"):
        read_results(folder)


def test_results_of_a_later_format_are_neither_read_nor_replaced(folder):
    edit_manifest(folder, format=99)
    with pytest.raises(InputError, match="Upgrade lossengine"):
        read_results(folder)
    with pytest.raises(InputError, match="Upgrade lossengine"):
        made_up_results().write(folder, "csv")


def test_a_scenario_folder_points_to_its_results(folder):
    with pytest.raises(InputError, match=r"no run\.json\. Did you mean '.*results'"):
        read_results(folder.parent)


def test_a_manifest_cannot_have_files_outside_its_folder_deleted(folder):
    outside = folder.parent / "thesis.txt"
    outside.write_text("mine")
    edit_manifest(folder, files=[*(p.name for p in folder.glob("*.csv")), "../thesis.txt"])
    made_up_results().write(folder, "csv")
    assert outside.read_text() == "mine"


def test_formats_are_taken_as_people_type_them():
    assert check_formats(None) == ("csv", "gpkg", "html")
    assert check_formats(["CSV, .shp", "csv"]) == ("csv", "shp")
    with pytest.raises(InputError, match=r"'kml' is not an output format\. Did you mean 'kmz'"):
        check_formats("csv,kml")
