"""The buildings and the floor area in each damage state."""

from collections.abc import Iterator, Sequence

import numpy as np

from lossengine.buildings.fragility import OTHER_COMPONENTS
from lossengine.consequences.quantities import BY_STATE, HEAVILY_DAMAGED, SIZE, SIZE_WITH_STATES
from lossengine.consequences.terms import Formula, Inventory, Term

# The names of the lightest state that is EMS-98 grade 3 or worse, in lower case.
_GRADE_3 = ("extensive", "d3", "dg3", "grade3", "grade_3")


def exposed(inventory: Inventory) -> Formula:
    """What is at stake, whatever the shaking."""
    always = np.ones((len(inventory.kinds), 1))
    names = (
        name for name in ("area_m2", "buildings", "contents_value") if name in inventory.columns
    )
    terms = [Term(SIZE, inventory.size, always), *(Term(name, name, always) for name in names)]
    return Formula(terms, warnings=list(_weightless(inventory)))


def first_heavy(states: Sequence[str]) -> int | None:
    """The lightest of the damaged states that is EMS-98 grade 3 or worse, counted from 1."""
    return next((n for n, state in enumerate(states, 1) if state.lower() in _GRADE_3), None)


def damage_states(inventory: Inventory, is_mixed: bool) -> Formula:
    """`is_mixed` says that other buildings of the run have no damage states."""
    states = ("none", *inventory.states)
    every_state = np.ones((len(inventory.kinds), len(states)))
    terms = [Term(SIZE_WITH_STATES, inventory.size, every_state)] if is_mixed else []
    for state, only in zip(states, np.eye(len(states)), strict=True):
        terms.append(Term(f"p_{state}", inventory.size, every_state * only))
        terms += [
            Term(pattern.format(state), name, every_state * only)
            for name, pattern in BY_STATE.items()
            if name in inventory.columns
        ]
    formula = Formula(terms)
    heavy = first_heavy(inventory.states)
    if "buildings" in inventory.columns and heavy and not is_mixed:
        is_heavy = np.arange(len(states)) >= heavy
        terms.append(Term(HEAVILY_DAMAGED, "buildings", every_state * is_heavy))
    for name, component in zip(OTHER_COMPONENTS, ("drift", "accel"), strict=True):
        has_curves = [name in kind.building.components for kind in inventory.kinds]
        if all(has_curves) and "buildings" in inventory.columns:
            terms += [
                Term(f"{name}_buildings_{state}", "buildings", every_state * only, component)
                for state, only in zip(states[1:], np.eye(len(states))[1:], strict=True)
            ]
        elif any(has_curves):
            formula.warnings.append(
                f"Damage to the {name} component is not counted: every type needs curves for it, "
                "and the exposure a buildings column."
            )
    return formula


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
