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
from lossengine.text import listed

SHAKING = "shaking"  # the block of the damage itself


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
    """`rates` has a row per kind and a column per damage state, starting with none.

    A single column holds in every state.

    `component` is the damage that drives it: `structural`, `drift` or `accel`. It may instead be
    the quantity of a vulnerability function; the two columns are then for a ratio of 0 and of 1.
    `part` is the amount that gives a term of `mdr` its share of the row, if it has not all of it.
    It reads its component in a `block`: the damage, or what is derived from that in each motion.
    """

    quantity: str
    amount: str
    rates: FloatArray
    component: str = "structural"
    part: str | None = None
    block: str = SHAKING


@dataclass
class Formula:
    """The terms of a consequence, the `amounts` that it adds to the exposure, and its notes."""

    terms: list[Term] = field(default_factory=list)
    amounts: dict[str, FloatArray] = field(default_factory=dict)
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Inventory:
    """The exposure as arrays, with some `kinds` of asset and their damage `states`.

    `occupancy` indexes `occupancies`, in which None means not given.
    """

    geounit: IntArray
    occupancy: IntArray
    occupancies: tuple[str | None, ...]
    columns: Mapping[str, FloatArray]
    geounit_count: int
    geounit_columns: Mapping[str, FloatArray]
    kinds: tuple[Kind, ...] = ()
    states: tuple[str, ...] = ()

    @cached_property
    def size(self) -> str:
        """The column that weights means and shares out people."""
        return next(name for name in ("area_m2", "value", "buildings") if name in self.columns)

    def by_occupancy(self, values: Iterable[float]) -> FloatArray:
        """Each row's value, from one value for each of `occupancies`."""
        return np.array(list(values))[self.occupancy]

    def total(self, values: FloatArray) -> FloatArray:
        return np.bincount(self.geounit, values, self.geounit_count).astype(float)

    def share_out(self, totals: FloatArray, weight: FloatArray) -> tuple[FloatArray, float]:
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

    `formula` serves types with damage states, and `from_functions` those with vulnerability
    functions. `geounit_columns`
    names the optional columns that it reads, each with its greatest value.
    """

    formula: Callable[[Inventory, Rates, Any], Formula]
    outcomes: Mapping[str, Outcome]
    settings: type[Section] | None = None
    geounit_columns: Callable[[Rates, Any], Mapping[str, float]] = lambda rates, settings: {}
    from_functions: Callable[[Inventory, Rates, Any], Formula] = lambda *_: Formula()


def when_damaged(rates: Iterable[Iterable[float]] | FloatArray) -> FloatArray:
    """Rates for every state, from those of the damaged ones."""
    return np.pad(np.array(list(rates), dtype=float), ((0, 0), (1, 0)))


def function_term(
    inventory: Inventory, quantity: str, amount: str, function: str, factor: float = 1.0
) -> list[Term]:
    """The amount times a vulnerability function; nothing unless every kind has that function."""
    if all(function in kind.building.functions for kind in inventory.kinds):
        return [Term(quantity, amount, when_damaged([[factor]] * len(inventory.kinds)), function)]
    return []


def lacking_function(inventory: Inventory, function: str) -> list[str]:
    """A warning if only some kinds have a function."""
    bare = [
        kind.building.name for kind in inventory.kinds if function not in kind.building.functions
    ]
    if 0 < len(bare) < len(inventory.kinds):
        return [f"The results leave out {function}, because {listed(bare)} have no such function."]
    return []
