"""The state that every reader of a scenario shares."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from lossengine.errors import Problems
from lossengine.tables.reader import Table, open_table


@dataclass
class Reading:
    """Where files are looked for, which were read, what was wrong and what was assumed."""

    folder: Path
    problems: Problems = field(default_factory=Problems)
    files: list[Path] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)

    def copy(self) -> "Reading":
        problems = Problems()
        problems.errors, problems.warnings = [*self.problems.errors], [*self.problems.warnings]
        return Reading(self.folder, problems, [*self.files], [*self.assumptions])

    def open(self, source: object, label: str, columns: Collection[str]) -> Table:
        table = open_table(source, self.folder, label, columns)
        if table.path:
            self.files.append(table.path)
        return table

    @contextmanager
    def apart(self) -> Iterator[Problems]:
        """A collector for one table, whose faults are raised together when the block ends."""
        found = Problems()
        yield found
        for warning in found.warnings:
            self.problems.warn(warning)
        found.raise_if_any()
