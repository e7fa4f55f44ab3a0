"""Repair time, recovery time and loss of function, in days: Hazus chapter 11."""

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
from lossengine.text import listed


def downtime(inventory: Inventory, rates: Rates, settings: None) -> Formula:
    """The times follow the structural state, and are averaged with the weights of the MDR."""
    if inventory.occupancies == (None,):
        return Formula(assumptions=["There are no repair times: the exposure has no occupancy."])
    rows = [
        [find(rates["repair_times"], [kind.occupancy], state) for state in inventory.states]
        for kind in inventory.kinds
    ]
    if unknown := [
        k.occupancy for k, row in zip(inventory.kinds, rows, strict=True) if None in row
    ]:
        warning = (
            "There are no repair times, because none are listed for the occupancy "
            f"{listed(name or '(blank)' for name in unknown)}. Use Hazus occupancies, such as "
            "RES1, or add rows in [rates] repair_times."
        )
        return Formula(warnings=[warning])
    repair, recovery, interruption = np.moveaxis(np.array(rows), -1, 0)
    days = {"repair": repair, "recovery": recovery, "downtime": recovery * interruption}
    return Formula([Term(f"{n}_days", inventory.size, when_damaged(d)) for n, d in days.items()])


DOWNTIME = Consequence(
    downtime,
    {
        "repair_days": Outcome("Repair time", "days", is_mean=True),
        "recovery_days": Outcome("Recovery time", "days", is_mean=True),
        "downtime_days": Outcome("Loss of function", "days", is_mean=True),
    },
)
