"""Debris in tonnes, by material: Hazus-MH chapter 12."""

import numpy as np

from lossengine.consequences.rates import Rates, find
from lossengine.consequences.terms import (
    Consequence,
    Formula,
    Inventory,
    Outcome,
    Term,
    when_damaged,
)
from lossengine.constants import DAMAGE_STATES, METRES_PER_FOOT
from lossengine.text import listed

# One US ton per 1,000 square feet. That Hazus means the short ton is recalled.
TONNES_PER_M2 = 0.90718474 / (1000 * METRES_PER_FOOT**2)

_MATERIALS = {
    "brick_wood_other": "debris_brick_wood_t",
    "concrete_steel": "debris_concrete_steel_t",
}
# That non-structural debris follows the drift-sensitive state is recalled too.
_COMPONENTS = {"structural": "structural", "nonstructural": "drift"}


def debris(inventory: Inventory, rates: Rates, settings: None) -> Formula:
    if "area_m2" not in inventory.columns:
        return Formula(assumptions=["There is no debris, because the exposure has no area_m2."])
    formula, kinds = Formula(), inventory.kinds
    for material, quantity in _MATERIALS.items():
        for name, component in _COMPONENTS.items():
            rows = [find(rates["debris"], kind.names, material, name) for kind in kinds]
            if bare := [k.building.name for k, row in zip(kinds, rows, strict=True) if not row]:
                like = "`like`, or " if inventory.states == DAMAGE_STATES else ""
                warning = (
                    f"There is no debris, because {listed(bare)} lack debris rates. Give them "
                    f"{like}rows in [rates] debris."
                )
                return Formula(warnings=[warning])
            table = np.array(rows)
            tonnes = table[:, :1] * TONNES_PER_M2 * table[:, 1:] / 100
            formula.terms.append(Term(quantity, "area_m2", when_damaged(tonnes), component))
    return formula


DEBRIS = Consequence(
    debris,
    {
        "debris_t": Outcome("Debris", "t", sum_of=tuple(_MATERIALS.values())),
        "debris_brick_wood_t": Outcome("Brick and wood debris", "t"),
        "debris_concrete_steel_t": Outcome("Concrete and steel debris", "t"),
    },
)
