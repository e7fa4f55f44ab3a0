"""The JSON Schema is current, passes every sound scenario and catches slips."""

import json
import re
import runpy
import tomllib
from pathlib import Path

import pytest
from jsonschema import Draft7Validator

from lossengine.cli.app import main
from lossengine.scenario.schema import Preamble
from lossengine.scenario.sections import SECTIONS

ROOT = Path(__file__).parents[2]
SCHEMA = json.loads((ROOT / "data/scenario.schema.json").read_text())
SCENARIOS = sorted([*ROOT.glob("scenarios/**/scenario.toml"), *ROOT.glob("tests/**/scenario.toml")])
REGION = {"region": {"exposure": "exposure.csv"}}


def faults(settings):
    return [error.message for error in Draft7Validator(SCHEMA).iter_errors(settings)]


def test_the_stored_schema_is_current():
    made = runpy.run_path(str(ROOT / "tools/write_schema.py"))["scenario_schema"]()
    assert json.loads(json.dumps(made)) == SCHEMA, "Run python tools/write_schema.py"


def test_the_command_prints_it(capsys):
    with pytest.raises(SystemExit, match=r"^0$"):
        main(["list", "schema"])
    assert json.loads(capsys.readouterr().out) == SCHEMA


def test_it_is_a_schema_of_every_section():
    Draft7Validator.check_schema(SCHEMA)
    assert set(SCHEMA["properties"]) == {*Preamble.model_fields, *SECTIONS}


@pytest.mark.parametrize("path", SCENARIOS, ids=lambda path: path.parent.name)
def test_every_example_is_valid(path):
    assert faults(tomllib.loads(path.read_text(encoding="utf-8"))) == []


def test_every_section_in_the_manual_is_valid():
    pages = (page.read_text(encoding="utf-8") for page in ROOT.glob("docs/**/*.md"))
    blocks = [block for page in pages for block in re.findall("```toml\n(.*?)```", page, re.S)]
    begins = re.compile(rf"\[+({'|'.join(SECTIONS)})\]")
    sections = [tomllib.loads(block) for block in blocks if begins.match(block)]
    assert len(sections) > 10
    for each in sections:
        assert faults(each | {"region": REGION["region"] | each.get("region", {})}) == []


@pytest.mark.parametrize(
    "text",
    [
        'rupture = { lon = "22°57′E" }',
        'results = { by = "district" }',
        "sampling = { thresholds = 1e6 }",
        'method = { model = "MADRS" }',
    ],
)
def test_short_forms_that_the_reader_takes_are_valid(text):
    assert faults(REGION | tomllib.loads(text)) == []


@pytest.mark.parametrize(
    "text",
    [
        "ruptur = {}",
        "rupture = { magnitud = 6 }",
        "rupture = [{ magnitude = 63 }]",
        "rupture = { lat = 91 }",
        "rupture = { rake = 400 }",
        'gmpe = { site = "soil" }',
        "sampling = { fields = 0 }",
        "sampling = [{ fields = 10 }]",
        "stations = {}",
    ],
)
def test_slips_are_caught(text):
    assert len(faults(REGION | tomllib.loads(text))) == 1
