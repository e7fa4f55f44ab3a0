"""The loss of contents, as a share of their value in each damage state."""

from collections.abc import Sequence

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.consequences.casualties import collapse_share
from lossengine.consequences.rates import Rates, find
from lossengine.consequences.terms import Formula, Inventory, Term, when_damaged
from lossengine.constants import DAMAGE_STATES
from lossengine.text import listed

NO_CONTENTS = "There is no contents loss: the exposure has no contents_value."
# Hazus loses 1, 5, 25 and 50 % of the contents where it loses 2, 10, 50 and 100 % of the building.
_SHARE_OF_BUILDING_RATIO = 0.5


def add_by_state(
    formula: Formula, inventory: Inventory, rates: Rates, stated: Sequence[float] | None
) -> None:
    """Add the contents to a cost model whose damage ratio follows the structural state alone."""
    if "contents_value" not in inventory.columns:
        formula.warnings += [NO_CONTENTS] * bool(stated)
        return
    (ratios,) = (term.rates for term in formula.terms if term.quantity == "mdr")
    if stated:
        ratios = when_damaged([stated] * len(ratios))
    else:
        ratios = _usual_ratios(formula, inventory, rates, ratios)
    formula.terms.append(Term("contents_loss", "contents_value", ratios))


def _usual_ratios(
    formula: Formula, inventory: Inventory, rates: Rates, of_building: FloatArray
) -> FloatArray:
    has_own = np.array([[bool(kind.building.cost_ratios)] for kind in inventory.kinds])
    if has_own.any():
        formula.assumptions.append("The contents of ESRM20's types have the building's loss ratio.")
    if has_own.all():
        return of_building
    halved = _SHARE_OF_BUILDING_RATIO * of_building
    shown = ", ".join(f"{100 * ratio:.3g}" for ratio in halved[has_own.argmin(), 1:])
    is_shared = len(np.unique(halved[~has_own[:, 0]], axis=0)) == 1
    formula.assumptions.append(
        "Contents lose half of the building's damage ratio in each state"
        f"{f' ({shown} %)' * is_shared}, as in Hazus, and everything in a collapse. "
        "Set contents_ratios under [costs] to change this."
    )
    return np.where(has_own, of_building, halved + _in_collapse(formula, inventory, rates, halved))


def add_by_hazus(formula: Formula, inventory: Inventory, rates: Rates, ratios: FloatArray) -> None:
    """`ratios` follow the acceleration-sensitive state."""
    shares = [find(rates["occupancies"], [kind.occupancy]) for kind in inventory.kinds]
    amount, share = "contents_value", np.ones(1)
    if amount not in inventory.columns:
        if "value" not in inventory.columns or not all(shares):
            formula.warnings.append(NO_CONTENTS)
            return
        amount, share = "value", np.array([[row[0] / 100] for row in shares if row])
        formula.terms.append(Term("contents_value", "value", share * np.ones(5)))
        formula.assumptions.append(
            "The exposure has no contents_value, so Hazus costs take it as each occupancy's "
            "usual share of the building's value."
        )
    formula.terms += [
        Term("contents_loss", amount, share * ratios, "accel"),
        Term("contents_loss", amount, share * _in_collapse(formula, inventory, rates, ratios)),
    ]


def _in_collapse(
    formula: Formula, inventory: Inventory, rates: Rates, ratios: FloatArray
) -> FloatArray:
    """What collapse adds in the worst structural state: the contents that `ratios` would spare."""
    kinds, collapsing = inventory.kinds, np.ones(len(ratios))
    if inventory.states == DAMAGE_STATES:
        collapsing = np.array([collapse_share(kind, rates) for kind in kinds])
    if (is_unknown := np.isnan(collapsing)).any():
        formula.assumptions.append(
            "Complete damage loses all contents in types without a collapse_pct: "
            f"{listed(kinds[index].building.name for index in np.flatnonzero(is_unknown))}."
        )
    added = np.zeros_like(ratios)
    added[:, -1] = np.where(is_unknown, 1.0, collapsing) * (1 - ratios[:, -1])
    return added
