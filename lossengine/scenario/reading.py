"""The state that every reader of a scenario shares."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, field, fields, is_dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from pydantic import BaseModel

from lossengine.errors import Problems
from lossengine.tables.files import with_companions
from lossengine.tables.reader import Table, open_table

T = TypeVar("T")


@dataclass(frozen=True)
class ForeignReaders:
    """The readers of other programs' input, which `interop` supplies. Files go by their suffix.

    A reader returns None for input that is not its own, which is then read the ordinary way.

    exposure: (path, label, decimal, encoding) to a list of (Table, ExposureLayout)
    ruptures: (path, label) to a RuptureFile
    shaking: (settings, path, folder, geounits, problems) to a SiteShaking
    sources: (path, label, settings, reading) to a list of Source
    stations: (path, label, problems) to a DataFrame of records
    lifelines: (path, label, parameters, reading) to a Table of lifelines
    station_headings: a heading of a table of stations to a Heading
    curves: (path, label, "functions" or "fragility", problems) to a DataFrame of that table
    gmpes: a name to a GroundMotionModel
    """

    exposure: Mapping[str, Callable[..., Any]] = field(default_factory=dict)
    ruptures: Mapping[str, Callable[..., Any]] = field(default_factory=dict)
    shaking: Mapping[str, Callable[..., Any]] = field(default_factory=dict)
    sources: Mapping[str, Callable[..., Any]] = field(default_factory=dict)
    stations: Mapping[str, Callable[..., Any]] = field(default_factory=dict)
    lifelines: Mapping[str, Callable[..., Any]] = field(default_factory=dict)
    curves: Mapping[str, Callable[..., Any]] = field(default_factory=dict)
    station_headings: Sequence[Callable[[str], Any]] = ()
    gmpes: Sequence[Callable[[str], Any]] = ()


class Step(NamedTuple):
    """A step of reading that found no fault: what it was given, what it gave and what it noted."""

    arguments: tuple[Any, ...]
    result: Any
    notes: "Reading"
    stamps: dict[Path, tuple[int, int]]


Steps = dict[Callable[..., Any], Step]


@dataclass
class Reading:
    """Where files are looked for, which were read, what was wrong and what was assumed."""

    folder: Path
    problems: Problems = field(default_factory=Problems)
    files: list[Path] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    foreign: ForeignReaders = field(default_factory=ForeignReaders)
    parsed: dict[Any, Any] = field(default_factory=dict)  # what several branches read alike
    listed: list[Path] = field(default_factory=list)  # folders in which a new file would be read
    steps: Steps = field(default_factory=dict)

    def copy(self) -> "Reading":
        problems = Problems()
        problems.errors, problems.warnings = [*self.problems.errors], [*self.problems.warnings]
        return Reading(self.folder, problems, [*self.files], [*self.assumptions], self.foreign)

    def step(self, read: Callable[..., T], *arguments: Any) -> T:
        """Call `read(*arguments, reading)`, unless `steps` has its result from an earlier scenario.

        That result serves, with its warnings, while its arguments and its files are unchanged.
        """
        if self.problems.errors:  # then a step holds back the faults that would follow from them
            return read(*arguments, self)
        step = self.steps.pop(read, None)
        if not (step and is_same(step.arguments, arguments) and stamps(step.stamps) == step.stamps):
            notes = Reading(self.folder, foreign=self.foreign, parsed=self.parsed)
            result = read(*arguments, notes)
            watched = [*with_companions(notes.files), *notes.listed]
            step = Step(arguments, result, notes.copy(), stamps(watched))
        if not step.notes.problems.errors:
            self.steps[read] = step
        self.files += step.notes.files
        self.assumptions += step.notes.assumptions
        self.problems.errors += step.notes.problems.errors
        for warning in step.notes.problems.warnings:
            self.problems.warn(warning)
        return cast(T, step.result)

    def open(self, source: object, label: str, columns: Collection[str], **options: Any) -> Table:
        """Open a table as `open_table` does, and note its file."""
        source = self.relative(source) if isinstance(source, Path) else source
        table = open_table(source, self.folder, label, columns, **options)
        if table.path:
            self.files.append(table.path)
        return table

    def relative(self, path: Path) -> Path:
        """A file as the scenario names it."""
        return path.relative_to(self.folder) if path.is_relative_to(self.folder) else path

    def apart(self) -> AbstractContextManager[Problems]:
        return self.problems.apart()


def stamps(files: Iterable[Path]) -> dict[Path, tuple[int, int]]:
    """The size and the time of change of each file that exists."""
    found = {}
    for path in files:
        with suppress(OSError):
            found[path] = (path.stat().st_size, path.stat().st_mtime_ns)
    return found


def is_same(one: Any, other: Any) -> bool:
    """Whether two arguments hold equal values. A table or a model is the same only as itself."""
    if one is other or type(one) is not type(other):
        return one is other
    if isinstance(one, BaseModel):
        return one.model_fields_set == other.model_fields_set and is_same(dict(one), dict(other))
    if is_dataclass(one):
        return all(is_same(getattr(one, f.name), getattr(other, f.name)) for f in fields(one))
    if isinstance(one, dict):
        return is_same(list(one.items()), list(other.items()))
    if isinstance(one, list | tuple):
        return len(one) == len(other) and all(map(is_same, one, other))
    if isinstance(one, np.ndarray):
        return np.array_equal(one, other)
    return isinstance(one, str | int | float | Path | frozenset) and one == other
