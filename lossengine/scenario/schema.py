"""What all sections of scenario.toml share, and the keys above the first one."""

import typing
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from numbers import Integral
from typing import Annotated

from pydantic import BeforeValidator, Field

from lossengine.errors import InputError, suggestion
from lossengine.run_info import LossMeaning
from lossengine.settings import Fraction, Section
from lossengine.tables.cells import squeeze

FILE = "scenario.toml"
FORMAT = 1
LEVELS = (
    "rupture", "source_model", "shaking", "gmpe", "soil", "spectrum", "method", "vulnerability",
    "costs",
)  # fmt: skip


def _plain_integer(given: object) -> object:
    """A NumPy integer as Python's, and anything else as it is."""
    return int(given) if isinstance(given, Integral) and not isinstance(given, int) else given


Count = Annotated[int, Field(strict=True), BeforeValidator(_plain_integer)]


def one_of(name: str, choices: typing.Collection[str], what: str) -> str:
    if name.strip().lower() not in choices:
        listing = f"Use one of: {', '.join(choices)}."
        is_ambiguous = sum(each.startswith(name.strip().lower()) for each in choices) > 1
        fix = listing if is_ambiguous else suggestion(name, choices, listing)
        raise ValueError(f"'{name}' is not a known {what}. {fix}")
    return name.strip().lower()


class Preamble(Section):
    """The keys above the first section."""

    format: Count = FORMAT
    name: str | None = None
    currency: str | None = None
    loss_meaning: LossMeaning | None = None  # by default the cost of repairing the buildings
    caveats: tuple[str, ...] = ()  # sentences that every run states first among its warnings


class BranchSettings(Section):
    name: str | None = None
    weight: Fraction | None = None

    def _check_name(self, default: str, models: typing.Iterable[str]) -> None:
        """Refuse a model's name as the only key, which would mislabel the default model."""
        if self.name is None or "model" in self.model_fields_set:
            return
        for model in models:
            if model != default and squeeze(model) == squeeze(self.name):
                raise ValueError(
                    f"name only labels the branch, so '{self.name}' would run {default}. "
                    f'Write model = "{model}".'
                )


@contextmanager
def named_as(name: str) -> Iterator[None]:
    """Place the faults of scenario.toml in the file that stands for it."""
    try:
        yield
    except InputError as error:
        named = (replace(p, file=name) if p.file == FILE else p for p in error.problems)
        raise InputError(*named) from None
