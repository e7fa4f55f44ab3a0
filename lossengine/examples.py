"""The example scenarios that ship with the package."""

import shutil
import tomllib
from pathlib import Path

from lossengine.bundled import SCENARIOS
from lossengine.errors import InputError, Problem, suggestion


def example_titles() -> dict[str, str]:
    """Each example's name, and the heading of its README or else its scenario's name."""
    titles = {}
    for folder in sorted(path for path in SCENARIOS.iterdir() if path.is_dir()):
        if (readme := folder / "README.md").exists():
            titles[folder.name] = readme.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")
        else:
            settings = (folder / "scenario.toml").read_text(encoding="utf-8")
            titles[folder.name] = tomllib.loads(settings)["name"]
    return titles


def example(name: str) -> Path:
    """The folder of an example, such as `bucharest`, to pass to `load`."""
    names = [path.name for path in sorted(SCENARIOS.iterdir()) if path.is_dir()]
    if name not in names:
        raise InputError(f"'{name}' is not an example. {suggestion(name, names)}")
    return SCENARIOS / name


def check_empty(folder: Path) -> None:
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(Problem("this exists already. Name a new or empty folder.", str(folder)))


def copy_example(name: str, folder: Path) -> None:
    source = example(name)
    check_empty(folder)
    # File by file, so that the copy of a read-only installation can be edited.
    for path in sorted(source.rglob("*")):
        inside = path.relative_to(source)
        if path.is_file() and inside.parts[0] != "results":
            (folder / inside).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, folder / inside)
