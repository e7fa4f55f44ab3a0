"""Scenarios as objects, and running them."""

import time
from collections.abc import Callable, Mapping
from importlib import import_module
from pathlib import Path
from typing import Any, Self

from lossengine.errors import InputError, Problem, issue_warnings
from lossengine.interop.registry import READERS, job_paths, read_job, read_selena
from lossengine.results.results import Results
from lossengine.results.store import FORMAT
from lossengine.scenario.buildings.buildings import Buildings
from lossengine.scenario.changes import replaced, snapshot, updated
from lossengine.scenario.reader import Parts, read_scenario
from lossengine.scenario.reading import Reading, stamps
from lossengine.scenario.schema import FILE, named_as
from lossengine.scenario.writer import save_scenario
from lossengine.tables.documents import read_toml
from lossengine.tables.files import with_companions


class Scenario:
    """A study that has been read and checked. Faulty input raises InputError.

    The keywords are the keys and sections of scenario.toml: a dict for a section and a list of
    dicts for weighted branches. A DataFrame may stand wherever a file of a table does, and
    `geounits` and `exposure` may be given directly. File names start from `folder`.

    >>> import pandas as pd
    >>> town = pd.DataFrame({"geounit": ["a"], "lon": [23.7], "lat": [38.0], "vs30": [400]})
    >>> stock = pd.DataFrame({"geounit": ["a"], "building_type": ["C3L-low"], "value": [1e6]})
    >>> quake = {"magnitude": 6, "lon": 23.6, "lat": 38.1, "depth_km": 9, "strike": 115,
    ...          "dip": 55, "rake": -80}
    >>> model = {"model": "boore_2014"}
    >>> Scenario(geounits=town, exposure=stock, rupture=quake, gmpe=model).branches
    1
    """

    def __init__(self, *, folder: str | Path = ".", **settings: Any) -> None:
        reading = Reading(Path(folder).expanduser().absolute(), foreign=READERS)
        self._read(replaced({"name": "Scenario"}, settings), reading)

    @classmethod
    def _of(cls, settings: Mapping[str, Any], reading: Reading) -> Self:
        scenario = cls.__new__(cls)
        scenario._read(settings, reading)
        return scenario

    def _read(self, settings: Mapping[str, Any], reading: Reading) -> None:
        started = time.perf_counter()
        self._settings, self._origin, self._steps = settings, reading.copy(), reading.steps
        self._parts = read_scenario(settings, reading)
        self._stamps = stamps(with_companions(reading.files[len(self._origin.files) :]))
        self._reading_s = time.perf_counter() - started

    def _parts_with(self, stock: Callable[..., Buildings]) -> Parts:
        """Its parts, with other buildings in the same region and under the same earthquakes."""
        reading = self._origin.copy()
        reading.steps = dict(self._steps)
        return read_scenario(self._settings, reading, stock)

    def replace(self, **settings: Any) -> Self:
        """A scenario with other sections. Each replaces the old one whole; None removes it."""
        return self._of(replaced(self._settings, settings), self._origin.copy())

    def update(self, **settings: Any) -> Self:
        """A scenario with some keys changed and the others kept. Only what changed is read.

        A dict changes those keys of a section, or of each of its branches. None removes a key or
        a section, and a list takes the place of all the branches.

        >>> from lossengine import example
        >>> city = load(example("bucharest"))
        >>> city.update(sampling={"fields": 20}).update(sampling={"seed": 2}).settings["sampling"]
        {'fields': 20, 'seed': 2}
        """
        reading = self._origin.copy()
        reading.steps = dict(self._steps)
        return self._of(updated(self._settings, settings), reading)

    def write(self, folder: str | Path) -> None:
        """Save scenario.toml, each DataFrame as a file, and a copy of each file that was read.

        Of the files that are in the folder, only those are replaced that are as `write` left them.
        """
        now = stamps(self._stamps)
        if changed := [path for path, stamp in self._stamps.items() if now.get(path) != stamp]:
            message = "this file has changed since it was read. Load the scenario again."
            raise InputError(*(Problem(message, str(path)) for path in changed))
        save_scenario(self._settings, self._origin, Path(folder).expanduser(), self._steps)

    @property
    def settings(self) -> dict[str, Any]:
        """A copy of the keys as they were given, without defaults."""
        return dict(snapshot(self._settings))

    @property
    def name(self) -> str:
        return self._parts.provenance.name

    @property
    def branches(self) -> int:
        """The number of branches of the logic tree."""
        return self._parts.branch_count

    @property
    def totals(self) -> dict[str, float]:
        """How many geounits and exposure rows were read, and the sum of each amount."""
        return dict(self._parts.assets.totals)

    @property
    def warnings(self) -> list[str]:
        """Doubts about the input. A run may add more."""
        return list(self._parts.provenance.warnings)

    def __repr__(self) -> str:
        totals = self.totals
        return (
            f"Scenario {self.name!r}: {totals['geounits']:,} geounits, {totals['rows']:,} exposure "
            f"rows, {self.branches:,} branches"
        )

    def _repr_html_(self) -> str:
        return str(import_module("lossengine.report.notebook").scenario_html(self._parts))


def load(path: str | Path, *, mode: str | None = None) -> Scenario:
    """Read a scenario folder, a scenario's TOML file, a SELENA folder or an OpenQuake job.

    A job is a job.ini, a hazard and a risk file with a comma between, or a zip archive.
    `mode` is d, p or r, for a SELENA folder that holds the inputs of several analyses.
    """
    if mode is None and (job := job_paths(path)):
        with named_as(job[-1].name):
            return Scenario._of(*read_job(job))
    given, path = path, Path(path).expanduser().absolute()
    file = path / FILE if path.is_dir() else path
    if not path.exists():
        fix = "Check its name, or start from an example with `lossengine new bucharest FOLDER`."
        raise InputError(Problem(f"there is no such folder. {fix}", str(given)))
    if not file.exists():
        return Scenario._of(*read_selena(path, mode))
    if mode is not None:
        raise InputError("A mode applies only to a SELENA folder. Leave it out.")
    with named_as(file.name):
        return Scenario._of(read_toml(file), Reading(file.parent, files=[file], foreign=READERS))


def check_workers(workers: int | None) -> None:
    if workers is not None and (not isinstance(workers, int) or workers < 1):
        raise InputError(f"workers is {workers!r}. Give a whole number, 1 or more.")


def run(
    scenario: Scenario | str | Path,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[float], None] | None = None,
) -> Results:
    """Compute a scenario, or the one in a folder. Nothing is written until `Results.write`.

    `workers` is the number of threads, by default one for each core. `scheduler` is the address
    of a Dask scheduler to use instead. `progress` is called with the share that is done.
    Each of the results' `warnings` is also raised as an InputWarning.
    """
    from lossengine.engine.workers.pool import open_pool

    check_workers(workers)
    if not isinstance(scenario, Scenario):
        scenario = load(scenario)
    with open_pool(workers, scheduler) as pool:
        tables, info = _engine(scenario._parts)(scenario._parts, pool, progress)
    timings = {"reading_s": scenario._reading_s} | info["timings"]
    info = {"format": FORMAT} | info | {"timings": {k: round(v, 3) for k, v in timings.items()}}
    issue_warnings(info["warnings"])
    return Results(
        tables,
        scenario._parts.region.geometry,
        info,
        scenario,
        workers=workers,
        scheduler=scheduler,
    )


def _engine(parts: Parts) -> Callable[..., Any]:
    """The function that computes a scenario. That of inspections loads SciPy, so only they do."""
    if parts.inspections:
        from lossengine.engine.inspections.run import compute_inspected

        return compute_inspected
    from lossengine.engine.run import compute

    return compute
