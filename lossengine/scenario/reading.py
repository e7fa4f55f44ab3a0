"""The state that every reader of a scenario shares."""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from lossengine.errors import Problems
from lossengine.tables.reader import Table, open_table


@dataclass(frozen=True)
class ForeignReaders:
    """The readers of other programs' input, which `interop` supplies. Files go by their suffix.

    A reader returns None for input that is not its own, which is then read the ordinary way.

    exposure: (path, label, decimal, encoding) to a list of (Table, Layout)
    ruptures: (path, label) to a RuptureFile
    shaking: (settings, path, folder, geounits, problems) to a SiteShaking
    sources: (path, label, settings, reading) to a list of Source
    stations: (path, label) to a DataFrame of records
    station_headings: a heading of a table of stations to a Heading
    gmpes: a name to a GroundMotionModel
    """

    exposure: Mapping[str, Callable[..., Any]] = field(default_factory=dict)
    ruptures: Mapping[str, Callable[..., Any]] = field(default_factory=dict)
    shaking: Mapping[str, Callable[..., Any]] = field(default_factory=dict)
    sources: Mapping[str, Callable[..., Any]] = field(default_factory=dict)
    stations: Mapping[str, Callable[..., Any]] = field(default_factory=dict)
    station_headings: Sequence[Callable[[str], Any]] = ()
    gmpes: Sequence[Callable[[str], Any]] = ()


@dataclass
class Reading:
    """Where files are looked for, which were read, what was wrong and what was assumed."""

    folder: Path
    problems: Problems = field(default_factory=Problems)
    files: list[Path] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    foreign: ForeignReaders = field(default_factory=ForeignReaders)
    parsed: dict[Any, Any] = field(default_factory=dict)  # what several branches read alike

    def copy(self) -> "Reading":
        problems = Problems()
        problems.errors, problems.warnings = [*self.problems.errors], [*self.problems.warnings]
        return Reading(self.folder, problems, [*self.files], [*self.assumptions], self.foreign)

    def open(self, source: object, label: str, columns: Collection[str]) -> Table:
        table = open_table(source, self.folder, label, columns)
        if table.path:
            self.files.append(table.path)
        return table

    def apart(self) -> AbstractContextManager[Problems]:
        return self.problems.apart()
