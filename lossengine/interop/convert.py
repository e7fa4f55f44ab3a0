"""Writes the scenario that a SELENA folder or an OpenQuake job stands for."""

import re
import shutil
import tempfile
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w

from lossengine.errors import InputError, Problem
from lossengine.interop.registry import READERS, job_paths, read_job
from lossengine.interop.selena.inputs.settings import read_folder
from lossengine.scenario.reader import read_scenario
from lossengine.scenario.reading import Reading
from lossengine.scenario.schema import FILE, named_as
from lossengine.tables.toml import read_toml

_NOT_IN_A_FILE_NAME = re.compile(r"[^A-Za-z0-9_-]+")


def convert(given: Path, out: Path, mode: str | None) -> Reading:
    """Write scenario.toml and its tables to a new or empty folder, whole or not at all."""
    source, out, job = given.expanduser().absolute(), out.expanduser(), job_paths(given)
    if not job and not source.is_dir():
        message = "there is no such folder. Name a SELENA folder or an OpenQuake job."
        raise InputError(Problem(message, str(given)))
    if (source / FILE).exists():
        message = f"this folder has a {FILE}, so it is a scenario already. Run it as it is."
        raise InputError(Problem(message, str(given)))
    if out.exists() and (not out.is_dir() or any(out.iterdir())):
        raise InputError(Problem("this exists already. Name a new or empty folder.", str(out)))
    if job:
        settings, reading = read_job(job)
    else:
        reading = Reading(source, foreign=READERS)
        settings = read_folder(reading, mode)
    with named_as(job[-1].name if job else FILE):
        read_scenario(settings, reading.copy())  # what would not run is not converted
    with tempfile.TemporaryDirectory() as scratch:
        staged = Path(scratch) / "scenario"  # the copy takes its mode, and scratch is private
        staged.mkdir()
        copied = _with_copies(settings, reading.folder, staged, {})
        keys = {name: _with_files(value, name, staged) for name, value in copied.items()}
        origin = "an OpenQuake job" if job else "a SELENA folder"
        (staged / FILE).write_text(_notes(reading, origin) + _toml(keys), encoding="utf-8")
        read_scenario(read_toml(staged / FILE), Reading(staged, foreign=READERS))
        _publish(staged, out)
    return reading


def _with_copies(value: Any, source: Path, folder: Path, names: dict[Path, str]) -> Any:
    """`value` with each file that it names copied once to `folder`. `names` are those so far."""
    if isinstance(value, list):
        return [_with_copies(each, source, folder, names) for each in value]
    if isinstance(value, dict):
        return {key: _with_copies(each, source, folder, names) for key, each in value.items()}
    if isinstance(value, Path) and value not in names:
        names[value] = f"{len(names) + 1}-" * (folder / value.name).exists() + value.name
        shutil.copyfile(source / value, folder / names[value])
    return names[value] if isinstance(value, Path) else value


def _with_files(value: Any, name: str, folder: Path, number: str = "") -> Any:
    """`value` with each of its tables written to a file, and the file's name in its place."""
    if isinstance(value, list):
        return [_with_files(keys, name, folder, f"-{n}") for n, keys in enumerate(value, start=1)]
    if isinstance(value, dict):
        return {
            key: _with_files(value[key], name if key == "file" else key, folder, number)
            for key in sorted(value, key=lambda key: (key != "name", key != "weight"))
        }
    if not isinstance(value, pd.DataFrame):
        return value
    table = _with_curve_files(value, folder / f"curves{number}") if "points" in value else value
    table.dropna(axis=1, how="all").to_csv(folder / f"{name}{number}.csv", index=False)
    return f"{name}{number}.csv"


def _with_curve_files(types: pd.DataFrame, folder: Path) -> pd.DataFrame:
    """A long curve would not fit in the cell of a spreadsheet."""
    folder.mkdir()
    files = []
    for number, (name, points) in enumerate(types[["building_type", "points"]].to_numpy(), start=1):
        path = folder / f"{number}-{_NOT_IN_A_FILE_NAME.sub('_', name)[:60]}.csv"
        rows = points.replace("; ", "\n").replace(" ", ",")
        path.write_text(f"sd_m,sa_g\n{rows}\n", encoding="utf-8")
        files.append(f"{folder.name}/{path.name}")
    return types.assign(points=files).rename(columns={"points": "curve"})


def _notes(reading: Reading, origin: str) -> str:
    notes = dict.fromkeys((*reading.assumptions, *reading.problems.warnings))
    printable = ("".join(filter(str.isprintable, note)) for note in notes)
    items = (
        textwrap.fill(n, 100, initial_indent="# - ", subsequent_indent="#   ") for n in printable
    )
    return "\n".join([f"# Converted from {origin}, with these assumptions and doubts:", *items, ""])


def _toml(settings: Mapping[str, Any]) -> str:
    """Branches as [[level]] sections, which tomli_w would put on one line if they are short."""
    parts = [tomli_w.dumps({k: v for k, v in settings.items() if not isinstance(v, dict | list)})]
    for name, value in settings.items():
        if isinstance(value, dict):
            parts.append(tomli_w.dumps({name: value}))
        elif isinstance(value, list):
            parts += [
                f"[[{name}]]" + tomli_w.dumps({name: keys}).removeprefix(f"[{name}]")
                for keys in value
            ]
    return "\n".join(parts)


def _publish(staged: Path, out: Path) -> None:
    """scenario.toml goes last, so that a copy that is cut short cannot pass for a scenario."""
    was_there = out.exists()
    try:
        shutil.copytree(staged, out, ignore=shutil.ignore_patterns(FILE), dirs_exist_ok=True)
        shutil.copyfile(staged / FILE, out / FILE)
    except BaseException:
        for path in staged.iterdir():
            if path.is_dir():
                shutil.rmtree(out / path.name, ignore_errors=True)
            else:
                (out / path.name).unlink(missing_ok=True)
        if not was_there and out.exists():
            out.rmdir()
        raise
