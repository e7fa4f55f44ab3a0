"""The buildings and the floor area in each damage state."""

from collections.abc import Iterator

import numpy as np

from lossengine.consequences.quantities import SIZE
from lossengine.consequences.terms import Formula, Inventory, Term
from lossengine.constants import ALL_STATES

_BY_STATE = {"buildings": "buildings_{}", "area_m2": "area_{}_m2"}


def damage_states(inventory: Inventory) -> Formula:
    every_state = np.ones((len(inventory.kinds), len(ALL_STATES)))
    terms = [Term(SIZE, inventory.size, every_state)]
    for name in ("area_m2", "buildings", "contents_value"):
        if name in inventory.columns:
            terms.append(Term(name, name, every_state))
    for state, only in zip(ALL_STATES, np.eye(len(ALL_STATES)), strict=True):
        terms.append(Term(f"p_{state}", inventory.size, every_state * only))
        terms += [
            Term(pattern.format(state), name, every_state * only)
            for name, pattern in _BY_STATE.items()
            if name in inventory.columns
        ]
    return Formula(terms, warnings=list(_weightless(inventory)))


def _weightless(inventory: Inventory) -> Iterator[str]:
    """A zero that stands for an unknown size would drop its buildings from the means, unseen."""
    size, columns = inventory.size, inventory.columns
    empty = np.flatnonzero(columns[size] == 0)
    others = [columns[name][empty] > 0 for name in ("value", "buildings") if name in columns]
    if count := np.count_nonzero(np.any(others, axis=0)):
        yield (
            f"{count:,} exposure row(s) have buildings or value, but their {size} is 0. They are "
            f"left out of the mean damage ratio and of all else that goes by {size}. Fill it in."
        )
