"""Writes the scenario that a SELENA folder or an OpenQuake job stands for."""

import shutil
import tempfile
import textwrap
from pathlib import Path

from lossengine.errors import InputError, Problem
from lossengine.interop.registry import READERS, job_paths, read_job
from lossengine.interop.selena.inputs.settings import read_folder
from lossengine.scenario.reader import read_scenario
from lossengine.scenario.reading import Reading
from lossengine.scenario.schema import FILE, named_as
from lossengine.scenario.writer import write_scenario
from lossengine.tables.toml import read_toml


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
        origin = "an OpenQuake job" if job else "a SELENA folder"
        write_scenario(settings, staged, _notes(reading, origin), source=reading.folder)
        read_scenario(read_toml(staged / FILE), Reading(staged, foreign=READERS))
        _publish(staged, out)
    return reading


def _notes(reading: Reading, origin: str) -> str:
    notes = dict.fromkeys((*reading.assumptions, *reading.problems.warnings))
    printable = ("".join(filter(str.isprintable, note)) for note in notes)
    items = (textwrap.fill(n, 98, initial_indent="- ", subsequent_indent="  ") for n in printable)
    return "\n".join([f"Converted from {origin}, with these assumptions and doubts:", *items])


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
