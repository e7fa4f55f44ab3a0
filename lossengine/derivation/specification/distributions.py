"""Quantities that are one number or a distribution, and the [population] that samples them."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PlainValidator, model_validator

from lossengine.derivation.mechanics.population import Distribution, correlate, latin_hypercube
from lossengine.derivation.specification.entry import RelatedKeys
from lossengine.errors import InputError, suggestion
from lossengine.settings import NonNegative, Positive, Section

Correlation = Annotated[float, Field(ge=-1, le=1)]
Quantities = Mapping[str, float | Distribution]


class Random(RelatedKeys):
    """A mean with its scatter, a range from `min` to `max`, or equally likely `values`."""

    distribution: Literal["normal", "lognormal", "gamma", "uniform"] | None = None
    mean: Positive | None = None
    cov: Annotated[float, Field(gt=0, le=2)] | None = None
    std: Positive | None = None
    min: NonNegative = 0.0
    max: Positive = math.inf
    values: Annotated[tuple[Positive, ...], Field(min_length=1)] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.values:
            if len(self.model_fields_set) > 1:
                raise InputError("values lists every outcome. Delete the other keys.")
        elif self.mean and self.distribution != "uniform":
            self.one_of("cov", "std")
        elif self.given("mean", "cov", "std", "min", "max") != ["min", "max"] or (
            self.distribution not in (None, "uniform")
        ):
            raise InputError(
                "give mean with cov or std; or, for a uniform distribution, min and max alone."
            )
        if self.min >= self.max:
            raise InputError(f"min ({self.min:g}) must be below max ({self.max:g}).")
        return self

    def as_distribution(self) -> Distribution:
        if self.values:
            return Distribution("discrete", values=self.values)
        if self.mean is None:
            return Distribution("uniform", low=self.min, high=self.max)
        std = self.std or self.mean * (self.cov or 0.0)
        return Distribution(self.distribution or "lognormal", self.mean, std, self.min, self.max)


def within(low: float, high: float) -> PlainValidator:
    """Accept a number or a distribution. The range catches a wrong unit."""

    def check(value: Any) -> float | Random:
        if isinstance(value, Mapping):
            random = Random.model_validate(value)
            stated = random.values or ([random.mean] if random.mean else [random.min, random.max])
            for number in stated:
                check(number)
            return random
        if isinstance(value, bool) or not isinstance(value, int | float | np.number):
            raise ValueError(
                f"{value!r} is not a number. Give one without quotes, or a distribution such as "
                "{ mean = 0.3, cov = 0.2 }."
            )
        if not low <= value <= high:
            raise ValueError(f"{value:g} is outside {low:g} to {high:g}. Check it and its unit.")
        return float(value)

    return PlainValidator(check)


def quantities_of(section: Section) -> dict[str, float | Distribution]:
    """The keys of a section that hold a real number or a distribution."""
    return {
        key: value.as_distribution() if isinstance(value, Random) else value
        for key, value in section
        if isinstance(value, float | Random)
    }


class Population(Section):
    """The size and seed of a sample. `correlations` lists two keys and their correlation."""

    size: Annotated[int, Field(ge=30, le=100_000)] = 500
    seed: Annotated[int, Field(ge=0)] = 1
    correlations: tuple[tuple[str, str, Correlation], ...] = ()

    def sample(self, quantities: Quantities) -> list[dict[str, float]]:
        """The quantities of each member."""
        laws = {key: law for key, law in quantities.items() if isinstance(law, Distribution)}
        fixed = {key: value for key, value in quantities.items() if isinstance(value, float)}
        columns = latin_hypercube(laws, self.size, self.seed)
        if names := sorted({name for *pair, _ in self.correlations for name in map(str, pair)}):
            if unknown := [name for name in names if name not in laws]:
                fix = suggestion(unknown[0], laws, "Give it a distribution, or delete the pair.")
                raise InputError(f"correlations names {unknown[0]!r}, which is not sampled. {fix}")
            matrix = np.eye(len(names))
            for first, second, rho in self.correlations:
                i, j = names.index(first), names.index(second)
                if matrix[i, j] not in (0, rho):
                    raise InputError(f"{first} and {second} have two correlations. Keep one.")
                matrix[i, j] = matrix[j, i] = rho
            ordered = correlate([columns[name] for name in names], matrix, self.seed)
            columns |= dict(zip(names, ordered, strict=True))
        return [
            fixed | {key: float(column[i]) for key, column in columns.items()}
            for i in range(self.size)
        ]
