"""Runs the README, the tutorial and the guides, and renews their output and pictures.

    python tools/run_guides.py [PAGE ...]

A page runs from top to bottom in an empty folder. A table or TOML block is saved if the sentence
before it ends with a file's name, and appended if that sentence starts with "Add". A `text` block
holds some of the lines that the block before it prints. The tests run the pages in the same way.
"""

import difflib
import io
import re
import shlex
import shutil
import sys
import tempfile
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

import lossengine
from lossengine.cli.app import BAD_INPUT, main

ROOT = Path(__file__).resolve().parent.parent
GUIDES = [ROOT / "README.md", ROOT / "docs/tutorial.md", *sorted(ROOT.glob("docs/guides/*.md"))]
BLOCK = re.compile(r"(?:^(Add)?[^\n]*`([^`\n]+)`:\n\n)?^```(\w+)\n(.*?)^```", re.DOTALL | re.M)
# Each picture in docs/images: a file that its page makes or, of a report, the first and last part.
PICTURES = {
    "report": ("study/results/report.html", "header", "#map .atlas"),
    "tutorial": ("town/results/report.html", "header", "#map .atlas"),
    "estimate": ("durres/report.html", "header", "#map .atlas"),
    "starter-study": ("tirana/results/report.html", "#map .atlas", "#map .atlas"),
    "national-data": ("census/results/report.html", "#types", "#types"),
    "own-data": ("mine/results/report.html", "#types", "#types"),
    "shaking-map": ("study/results/report.html", "#map .atlas", "#map .atlas"),
    "stations": ("pga.png",),
    "inspections": ("study/results/report.html", "#inspections", "#inspections"),
    "ground-failure": ("liquefaction.png",),
    "lifelines": ("city/results/report.html", "#map .atlas", "#map .atlas"),
    "uncertainty": ("deaths.png",),
    "annual-loss": ("island/results/report.html", "#periods figure", "#periods figure"),
    "derive": ("study/frames.png",),
    "retrofit": ("plan/plan.html", "header", "#work"),
    "explain": ("figure.png",),
    "selena": ("my-selena-folder/results/report.html", "#geounits", "#geounits"),
    "openquake": ("my-job/results/report.html", "#spread figure", "#spread figure"),
}


def run_page(page: Path) -> list[tuple[str, list[str]]]:
    """Run a page in the current folder. Returns each `text` block, and the lines really printed."""
    # The studies that a reader is supposed to have already.
    shutil.copytree(lossengine.example("bucharest-selena"), "my-selena-folder")
    shutil.copytree(ROOT / "tests/interop/openquake/jobs", "my-job")
    shutil.copyfile("my-job/scenario_risk.ini", "my-job/job.ini")
    names: dict[str, Any] = {}
    outputs, printed = [], io.StringIO()
    for add, file, language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "text":
            outputs.append((text, printed.getvalue().splitlines()))
        elif language in ("sh", "python"):
            with redirect_stdout(printed := io.StringIO()), redirect_stderr(printed):
                exec(text, names) if language == "python" else _run_commands(text, printed)
        elif file:
            Path(file).parent.mkdir(exist_ok=True)
            with Path(file).open("a" if add else "w", encoding="utf-8") as stream:
                stream.write(f"\n{text}" if add else text)
    return outputs


def _run_commands(text: str, printed: io.StringIO) -> None:
    """The lines that install and test the project are left to .ci/run."""
    for line in re.findall("^lossengine (.*)", text, re.MULTILINE):
        try:
            main(shlex.split(line, comments=True))
        except SystemExit as stop:
            if stop.code != (BAD_INPUT if line.endswith("# fails") else 0):
                raise RuntimeError(f"{line} gave {stop.code}:\n{printed.getvalue()}") from None


def renewed(shown: str, printed: list[str]) -> str:
    """`shown`, with the most similar printed line in place of each one that was not printed."""
    return "".join(
        f"{difflib.get_close_matches(line, printed, 1, 0)[0] if line.strip('. ') else line}\n"
        for line in shown.splitlines()
    )


def pictures_of(page: Path) -> list[str]:
    return re.findall(r"images/([\w-]+)\.png", page.read_text(encoding="utf-8"))


def _photograph(report: Path, first: str, last: str) -> io.BytesIO:
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        tab = browser.new_page(viewport={"width": 1000, "height": 800})
        tab.goto(report.absolute().as_uri())
        tab.wait_for_selector("#waiting", state="detached")
        top, end = (tab.locator(part).first.bounding_box() for part in (first, last))
        height = end["y"] + end["height"] - top["y"]
        clip = {"x": 12, "y": top["y"] - 8, "width": end["width"] + 24, "height": height + 16}
        return io.BytesIO(tab.screenshot(clip=clip, full_page=True))


def renew(page: Path) -> None:
    from PIL import Image

    text = page.read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for shown, printed in run_page(page):
            text = text.replace(shown, renewed(shown, printed))
        for name in pictures_of(page):
            file, *parts = PICTURES[name]
            picture = Image.open(_photograph(Path(file), *parts) if parts else file).convert("RGB")
            picture.thumbnail((1100, 1100))
            few_colours = picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=3)
            few_colours.save(ROOT / f"docs/images/{name}.png", optimize=True)
    page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    for each in [Path(name).absolute() for name in sys.argv[1:]] or GUIDES:
        renew(each)
