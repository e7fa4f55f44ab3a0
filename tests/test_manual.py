"""The README and the tutorial work as written, and the manual's links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

import lossengine
from lossengine.cli.app import main
from lossengine.examples import example_titles

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *ROOT.glob("docs/**/*.md"), *ROOT.glob("tests/reference/**/README.md")]
BLOCK = re.compile(r"(?:`([^`\n]+)`:\n\n)?```(\w+)\n(.*?)```", re.DOTALL)


@pytest.mark.parametrize(
    ("page", "made"),
    [
        ("README.md", ["study/results/report.html", "out/geounits.shp"]),
        ("docs/tutorial.md", ["town/results/results.xlsx", "masonry.png", "savings"]),
    ],
)
def test_commands_and_code_run(page, made, tmp_path, monkeypatch):
    """The lines that install and test the project are left to .ci/run."""
    monkeypatch.chdir(tmp_path)
    names = {}
    for file, language, text in BLOCK.findall((ROOT / page).read_text(encoding="utf-8")):
        if language == "python":
            exec(text, names)
        elif language in ("csv", "toml"):
            Path(file).parent.mkdir(exist_ok=True)
            Path(file).write_text(text, encoding="utf-8")
        for line in re.findall("^lossengine (.*)", text, re.MULTILINE):
            with pytest.raises(SystemExit, match=r"^0$"):
                main(shlex.split(line, comments=True))
    assert [path for path in made if not Path(path).exists()] == []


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
