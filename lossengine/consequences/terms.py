"""How a consequence is stated: an amount on each exposure row, times a rate by damage state."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from lossengine.arrays import BoolArray, FloatArray, IntArray
from lossengine.buildings.types import BuildingType
from lossengine.consequences.rates import Rates
from lossengine.settings import Section


@dataclass(frozen=True)
class Kind:
    """Rows that share every rate: the exposure's class, one type it maps to, and an occupancy."""

    class_name: str
    building: BuildingType
    occupancy: str | None

    @property
    def names(self) -> tuple[str, ...]:
        """The names under which its rates may be listed, most specific first."""
        return (self.class_name, self.building.name, *self.building.rates_from)


@dataclass(frozen=True)
class Term:
    """`rates` has a row per kind and a column per state, from none to complete."""

    quantity: str
    amount: str
    rates: FloatArray
    component: str = "structural"


@dataclass
class Formula:
    """The terms of a consequence, the `amounts` that it adds to the exposure, and its notes."""

    terms: list[Term] = field(default_factory=list)
    amounts: dict[str, FloatArray] = field(default_factory=dict)
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Inventory:
    """The exposure as arrays, with the `kinds` of asset in one vulnerability branch.

    `occupancy` indexes `occupancies`, in which None means not given.
    """

    geounit: IntArray
    occupancy: IntArray
    occupancies: tuple[str | None, ...]
    columns: Mapping[str, FloatArray]
    geounit_count: int
    geounit_columns: Mapping[str, FloatArray]
    kinds: tuple[Kind, ...] = ()

    @cached_property
    def size(self) -> str:
        """The column that weights means and spreads people."""
        return next(name for name in ("area_m2", "value", "buildings") if name in self.columns)

    def by_occupancy(self, values: Iterable[float]) -> FloatArray:
        """Each row's value, from one value for each of `occupancies`."""
        return np.array(list(values))[self.occupancy]

    def total(self, values: FloatArray) -> FloatArray:
        return np.bincount(self.geounit, values, self.geounit_count).astype(float)

    def spread(self, totals: FloatArray, weight: FloatArray) -> tuple[FloatArray, float]:
        """Share geounit totals among rows by `weight`; also the sum that found no row."""
        whole = self.total(weight)
        has_rows: BoolArray = whole > 0
        each = np.divide(totals, whole, out=np.zeros_like(whole), where=has_rows)
        return weight * each[self.geounit], float(totals[~has_rows].sum())


@dataclass(frozen=True)
class Outcome:
    """A quantity that a consequence reports. `unit` is `money`, `ratio` or a word such as `people`.

    A mean is divided by the size of the exposure. `sum_of` names the outcomes that add up to it.
    """

    label: str
    unit: str
    is_mean: bool = False
    sum_of: tuple[str, ...] = ()


@dataclass(frozen=True)
class Consequence:
    """An entry of the registry. Its functions are given the values of its `settings`.

    `geounit_columns` names the optional columns that it reads, each with its greatest value.
    """

    formula: Callable[[Inventory, Rates, Any], Formula]
    outcomes: Mapping[str, Outcome]
    settings: type[Section] | None = None
    geounit_columns: Callable[[Rates, Any], Mapping[str, float]] = lambda rates, settings: {}


def from_slight(rates: Iterable[Iterable[float]] | FloatArray) -> FloatArray:
    """Rates for all five states, from those of the four damaged ones."""
    return np.pad(np.array(list(rates), dtype=float).reshape(-1, 4), ((0, 0), (1, 0)))
