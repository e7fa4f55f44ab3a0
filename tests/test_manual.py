"""The README, the tutorial and the guides work as written, and the manual is whole."""

import re
import runpy
from pathlib import Path

import pytest

import lossengine
from lossengine.cli.app import app
from lossengine.examples import example_titles

ROOT = Path(__file__).parent.parent
PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), *ROOT.glob("tests/reference/**/README.md")]
TOOL = runpy.run_path(str(ROOT / "tools/run_guides.py"))


def reference(name):
    return (ROOT / f"docs/reference/{name}.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("page", TOOL["GUIDES"], ids=lambda page: page.stem)
def test_a_guide_runs_and_prints_what_it_shows(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outputs = TOOL["run_page"](page)
    assert outputs or page.name == "README.md"
    for shown, printed in outputs:
        assert shown == TOOL["renewed"](shown, printed), "Run python tools/run_guides.py"
    (picture,) = TOOL["pictures_of"](page)
    assert Path(TOOL["PICTURES"][picture][0]).is_file()


def test_the_reference_has_every_public_name_and_command():
    names = set(re.findall(r"^::: lossengine\.(\w+)$", reference("python"), re.MULTILINE))
    assert names == set(lossengine.__all__) - {"__version__"}
    listed = set(re.findall(r"^\| \[?`([a-z]+)", reference("commands"), re.MULTILINE))
    assert listed == {command.name for command in app.registered_commands}


def test_every_folder_of_data_has_its_licence_listed():
    folders = [path for name in ("data", "scenarios") for path in (ROOT / name).iterdir()]
    text = reference("licences")
    assert [path.name for path in folders if f"`{path.name}`" not in text] == []


def test_the_citation_names_this_release():
    assert f"\nversion: {lossengine.__version__}\n" in (ROOT / "CITATION.cff").read_text()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_to_files_and_headings(page):
    links = re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text(encoding="utf-8"))
    for path, anchor in links:
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall("^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


@pytest.mark.parametrize("name", sorted(example_titles().keys() - {"durres-2019"}))
def test_every_example_that_ships_its_data_is_sound(name):
    assert lossengine.load(lossengine.example(name)).totals["rows"] > 0
