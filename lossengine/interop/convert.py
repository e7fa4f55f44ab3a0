"""Writes the scenario that a SELENA folder or an OpenQuake job stands for."""

from pathlib import Path

from lossengine.errors import InputError, Problem
from lossengine.interop.registry import job_paths, read_job, read_selena
from lossengine.scenario.reading import Reading
from lossengine.scenario.schema import FILE, named_as
from lossengine.scenario.writer import save_scenario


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
    settings, reading = read_job(job) if job else read_selena(source, mode)
    with named_as(job[-1].name if job else FILE):
        save_scenario(settings, reading, out, {})
    return reading
