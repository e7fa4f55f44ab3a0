"""Input problems: where each one is, what is wrong and how to mend it."""

import difflib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Problem:
    """One fault in the input. `row` counts as a spreadsheet does; `column` may be a TOML key."""

    message: str
    file: str | None = None
    row: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        row = None if self.row is None else f"row {self.row}"
        place = ", ".join(part for part in (self.file, row, self.column) if part)
        return f"{place}: {self.message}" if place else self.message


class InputError(ValueError):
    """The input cannot be used. `problems` lists every fault that was found."""

    def __init__(self, *problems: Problem | str) -> None:
        self.problems = tuple(Problem(p) if isinstance(p, str) else p for p in problems)
        super().__init__(*self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class InputWarning(UserWarning):
    """A doubt about the input or the results, which stops nothing."""


def issue_warnings(messages: Iterable[str]) -> None:
    """Raise warnings at the line that called the public function which calls this one."""
    for message in messages:
        warnings.warn(message, InputWarning, stacklevel=3)


@contextmanager
def placed(file: str | None, row: int | None = None, column: str | None = None) -> Iterator[None]:
    """Give this place to those problems of an InputError in the block that name no file."""
    try:
        yield
    except InputError as error:
        raise InputError(
            *(
                p if p.file else replace(p, file=file, row=p.row or row, column=p.column or column)
                for p in error.problems
            )
        ) from None


class Problems:
    """Collects faults, so that users see them all at once, and warnings, which stop nothing."""

    def __init__(self) -> None:
        self.errors: list[Problem] = []
        self.warnings: list[str] = []

    def add(
        self,
        message: str,
        file: str | None = None,
        row: int | None = None,
        column: str | None = None,
    ) -> None:
        self.errors.append(Problem(message, file, row, column))

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    @contextmanager
    def collect(
        self, file: str | None = None, row: int | None = None, column: str | None = None
    ) -> Iterator[None]:
        """Record an InputError raised in the block. Problems that name no file get this place."""
        try:
            with placed(file, row, column):
                yield
        except InputError as error:
            self.errors += error.problems

    @contextmanager
    def apart(self) -> Iterator["Problems"]:
        """A collector for one table, whose faults are raised together when the block ends."""
        found = Problems()
        yield found
        for warning in found.warnings:
            self.warn(warning)
        found.raise_if_any()

    def raise_if_any(self) -> None:
        if self.errors:
            raise InputError(*dict.fromkeys(self.errors))


def suggestion(word: str, choices: Iterable[str], otherwise: str = "") -> str:
    """The fix for an unknown name: the nearest choice, else `otherwise`, else the choices."""
    by_lower = {choice.lower(): choice for choice in choices}
    nearest = difflib.get_close_matches(word.lower(), by_lower, n=1)
    if nearest:
        return f"Did you mean '{by_lower[nearest[0]]}'?"
    names = list(by_lower.values())
    return otherwise or f"Use one of: {', '.join(names[:12])}{', …' if names[12:] else '.'}"
