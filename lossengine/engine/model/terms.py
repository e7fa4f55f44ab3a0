"""Consequences as the kernel's terms, and the named blocks of damage columns that they read."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.consequences.terms import SHAKING, Term
from lossengine.engine.kernel.layout import FIRST_EXCEEDANCE, Terms
from lossengine.engine.model.damage_tables import COMPONENTS, Types, function_place
from lossengine.scenario.consequences.consequences import BranchTerms

ONE = "one"  # an amount that is 1 on every row
ROW_MDR = "row_mdr"  # the damage ratio of a row, whatever its size

# A quantity that is summed for each motion, and its cost branch if it depends on one.
Summed = tuple[str, int | None]


@dataclass(frozen=True)
class DamageColumns:
    """The columns of an asset's damage. Each block has all components, each `width` wide."""

    blocks: tuple[str, ...]
    components: int
    width: int

    def __len__(self) -> int:
        return len(self.blocks) * self.per_block

    @property
    def per_block(self) -> int:
        return self.components * self.width

    def component(self, block: str, component: int = 0) -> int:
        """The position of a block's component among those of all blocks."""
        return self.blocks.index(block) * self.components + component

    def first(self, block: str = SHAKING) -> int:
        """Where a block starts in the kernel's state and means."""
        return FIRST_EXCEEDANCE + self.width * self.component(block)


class TermKey(NamedTuple):
    """What the terms that are merged into one of the kernel's have in common."""

    quantity: int
    amount: str
    block: str
    component: int


Merged = dict[TermKey, FloatArray]  # by kind: a constant, then a step for each column
_Weighted = Iterator[tuple[int, str, Term, float]]  # a term's quantity, amount, itself and weight


def motion_terms(branch: BranchTerms, summed: Sequence[Summed], kinds: Types, width: int) -> Merged:
    """The terms of the quantities that are summed for each motion."""
    terms = (
        (position, term.amount, term, 1.0)
        for position, (name, cost) in enumerate(summed)
        for term in (branch.terms if cost is None else branch.cost_terms[cost])
        if term.quantity == name
    )
    return _merged(terms, kinds, width)


def mean_terms(
    branch: BranchTerms, weights: FloatArray, names: Sequence[str], kinds: Types, width: int
) -> Merged:
    """The terms of the means. `weights` are those of each cost branch, and last of the rest."""

    def weighted() -> _Weighted:
        for terms, weight in zip((*branch.cost_terms, branch.terms), weights, strict=True):
            for term in (term for term in terms if term.quantity in names):
                yield names.index(term.quantity), term.amount, term, weight
                if term.quantity == "mdr":
                    yield names.index(ROW_MDR), term.part or ONE, term, weight

    return _merged(weighted(), kinds, width)


def _merged(terms: _Weighted, kinds: Types, width: int) -> Merged:
    merged: Merged = {}

    def rates(key: TermKey) -> FloatArray:
        return merged.setdefault(key, np.zeros((len(kinds), 1 + width)))

    for position, amount, term, weight in terms:
        steps = weight * np.diff(term.rates, prepend=0.0)
        if term.component in COMPONENTS:
            key = TermKey(position, amount, term.block, COMPONENTS.index(term.component))
            rates(key)[:, : steps.shape[1]] += steps
            continue
        for kind, building in enumerate(kinds):
            if building and term.component in building.functions:
                component, column = function_place(building, term.component)
                key = TermKey(position, amount, term.block, component)
                rates(key)[kind, 1 + column] += steps[kind, 1]
    return merged


def integer_scale(
    branches: Sequence[Merged], totals: Mapping[str, FloatArray], count: int, margin: float
) -> FloatArray:
    """For each quantity, the power of two that lets its greatest possible sum fill an integer."""
    greatest = np.zeros(count)
    for key, rates in (each for merged in branches for each in merged.items()):
        if key.amount != ONE:
            most = rates.cumsum(axis=1).max(axis=1)
            greatest[key.quantity] += margin * math.fsum(totals[key.amount] * most)
    return np.where(greatest > 0, 2.0 ** np.minimum(61 - np.frexp(greatest)[1], 900), 1.0)


def kernel_terms(
    merged: Merged, amounts: Sequence[str], columns: DamageColumns, scale: FloatArray
) -> Terms:
    """The merged terms, with positions in place of names."""
    return Terms(
        np.array([key.quantity for key in merged], dtype=np.int64),
        np.array([amounts.index(key.amount) for key in merged], dtype=np.int64),
        np.array([columns.component(key.block, key.component) for key in merged], dtype=np.int64),
        np.stack(list(merged.values()), axis=1),
        scale,
    )
