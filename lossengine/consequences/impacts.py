"""Further consequences at the user's own rates: by damage state, or as vulnerability functions."""

from typing import Any

from lossengine.buildings.functions import IMPACTS as AMOUNT_OF
from lossengine.consequences.rates import Rates, find
from lossengine.consequences.terms import (
    Consequence,
    Formula,
    Inventory,
    Outcome,
    Term,
    function_term,
    lacking_function,
    when_damaged,
)
from lossengine.errors import InputError
from lossengine.text import listed

_OUTCOMES = {
    "collapsed_buildings": Outcome("Collapsed buildings", "buildings"),
    "unusable_buildings": Outcome("Unusable buildings", "buildings"),
    "lost_area_m2": Outcome("Floor area lost", "m²"),
    "homeless_people": Outcome("Homeless people", "people"),
    "affected_people": Outcome("Affected people", "people"),
    "lost_carbon": Outcome("Embodied carbon lost", "in the exposure's unit"),
}


def _by_state(inventory: Inventory, rates: Rates, settings: Any) -> Formula:
    formula, table = Formula(), rates["impacts"]
    for name in dict.fromkeys(quantity for _, quantity in table):
        rows = [find(table, kind.names, name) for kind in inventory.kinds]
        pairs = zip(inventory.kinds, rows, strict=True)
        if bare := [kind.building.name for kind, row in pairs if row is None]:
            raise InputError(
                f"there are no rates of {name} for {listed(bare)}. Add a row for each."
            )
        term = Term(name, AMOUNT_OF[name], when_damaged(row for row in rows if row))
        _add(formula, inventory, [term])
    return formula


def _by_functions(inventory: Inventory, rates: Rates, settings: Any) -> Formula:
    formula = Formula()
    for name, amount in AMOUNT_OF.items():
        formula.warnings += lacking_function(inventory, name)
        _add(formula, inventory, function_term(inventory, name, amount, name))
    return formula


def _add(formula: Formula, inventory: Inventory, terms: list[Term]) -> None:
    for term in terms:
        if term.amount in inventory.columns:
            formula.terms.append(term)
        else:
            formula.warnings.append(
                f"The results leave out {term.quantity}: the exposure has no {term.amount} column."
            )


IMPACTS = Consequence(_by_state, _OUTCOMES, from_functions=_by_functions)
