"""The pages on results describe all that real runs give, and nothing else."""

import json
import re
from pathlib import Path

import pytest

import lossengine
from lossengine.results.formats import FORMATS

REFERENCE = Path(__file__).parents[2] / "docs/reference"
PAGE, FILES, COMPARISON = (
    (REFERENCE / f"{name}.md").read_text(encoding="utf-8")
    for name in ("results", "files", "comparison")
)
SECTIONS = dict(
    re.findall(r"^##+ `?([^\n`]+)`?\n(.*?)(?=^#|\Z)", PAGE + FILES + COMPARISON, re.M | re.S)
)
PLACEHOLDERS = {
    "main": "(mdr|loss|deaths_{time})",
    "curve": "((structural_|contents_)?loss|mdr|deaths_{time}|injured_night|displaced_people"
    "|heavily_damaged_buildings)",
    "time": "(night|day|transit)",
    "state": "(none|slight|moderate|extensive|complete)",
    "level": "(rupture|source_model|shaking|gmpe|soil|spectrum|method|vulnerability|costs)",
    "shaking": r"(pga_g|sa\w+\d_g|pgv_cm_s|mmi)",
    "rock": r"(pga|sa\w+)_rock_g",
    "by": "(name|occupancy)",
    "years": r"\d+",
    "threshold": r"[\d.]+",
}


def names_in(section):
    """The names in the first column of the section's table."""
    cells = re.findall(r"^\|([^|]*)\|", SECTIONS[section], re.MULTILINE)
    return re.findall("`([^`]+)`", " ".join(cells))


def stands_for(name, column):
    for placeholder, choices in PLACEHOLDERS.items():
        name = name.replace(f"{{{placeholder}}}", choices)
    as_in_one_earthquake = re.sub("^rate_", "p_", column.removeprefix("annual_"))
    return any(re.fullmatch(name, spelling) for spelling in (column, as_in_one_earthquake))


@pytest.fixture(scope="module")
def columns(runs, scenarios):
    grouped = scenarios["recorded"].replace(sampling={"fields": 2}, results={"by": ["name"]})
    found = {}
    for results in (*runs.values(), lossengine.run(grouped)):
        for name, table in results.tables.items():
            found.setdefault(name, set()).update(table.columns.drop("input_loss", errors="ignore"))
    return found


def test_every_table_has_a_section_and_an_attribute(columns):
    assert set(columns) == set(re.findall(r"^### `(\w+)`$", PAGE, re.MULTILINE))
    assert all(hasattr(lossengine.Results, name) for name in columns)


def test_every_column_is_described_and_every_description_has_a_column(columns):
    undescribed, unused = [], []
    for table, given in columns.items():
        linked = re.findall(r"\(#(quantities|stock)\)", SECTIONS[table])
        names = [n for section in (table, *map(str.title, linked)) for n in names_in(section)]
        undescribed += [(table, c) for c in given if not any(stands_for(n, c) for n in names)]
        unused += [(table, n) for n in names if not any(stands_for(n, c) for c in given)]
    assert undescribed == []
    assert unused == []


def test_every_key_of_the_record_is_described(runs, tmp_path):
    for results in runs.values():
        record = json.loads((results.write(tmp_path, "csv") / "run.json").read_bytes())
        assert set(record) == set(names_in("run.json"))


def test_every_format_is_described():
    assert set(names_in("Formats")) == set(FORMATS)


def test_every_table_and_column_of_a_comparison_is_described(runs):
    comparison = lossengine.compare(runs["sources"], runs["sources"], cost=1e6)
    assert set(comparison.tables) == set(names_in("Tables of a comparison"))
    assert list(comparison.benefit_cost["quantity"]) == names_in("Benefit and cost")
    for table in comparison.tables.values():
        for column in table.columns:
            stem = re.sub("(_year_total)?_(a|b|avoided)$", "", column)
            is_quantity = any(stands_for(name, stem) for name in names_in("Quantities"))
            assert is_quantity or stands_for("{by}", column) or f"`{column}`" in COMPARISON


def test_the_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for code in re.findall(r"```python\n(.*?)```", PAGE + COMPARISON, re.DOTALL):
        exec(code, names)
    assert (tmp_path / "out" / "geounits.shp").is_file()
    assert names["comparison"].benefit_cost_ratio > 0
