"""Repair cost and the mean damage ratio: from ratios, from costs per m², or by Hazus."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.buildings.functions import AMOUNTS, PARTS
from lossengine.consequences.contents import add_by_hazus
from lossengine.consequences.rates import Rates, RateTable, find
from lossengine.consequences.terms import (
    Formula,
    Inventory,
    Kind,
    Outcome,
    Term,
    function_term,
    lacking_function,
    when_damaged,
)
from lossengine.constants import DAMAGE_STATES
from lossengine.errors import InputError, suggestion
from lossengine.text import listed

OUTCOMES = {
    "mdr": Outcome("Mean damage ratio", "ratio", is_mean=True),
    "loss": Outcome("Building loss", "money"),
    "loss_ratio": Outcome("Loss ratio", "ratio"),
    "structural_loss": Outcome("Structural loss", "money"),
    "nonstructural_drift_loss": Outcome("Drift-sensitive non-structural loss", "money"),
    "nonstructural_accel_loss": Outcome("Acceleration-sensitive non-structural loss", "money"),
    "nonstructural_loss": Outcome("Non-structural loss", "money"),
    "contents_loss": Outcome("Contents loss", "money"),
    "business_interruption_loss": Outcome("Business interruption", "money"),
    "insured_loss": Outcome("Insured loss", "money"),
}
DEFAULT_RATIOS = (0.02, 0.10, 0.50, 1.00)
ANY_OCCUPANCY = ""

# The rows of the Hazus cost table, and the damage that drives each.
_HAZUS_COMPONENTS = {
    "structural": "structural",
    "nonstructural_drift": "drift",
    "nonstructural_accel": "accel",
}
_NO_VALUE = (
    "There is no loss, because the exposure has no value column. Add one, or give a table of "
    "costs per m² under [costs]."
)


def by_ratios(inventory: Inventory, ratios: Sequence[float] | None) -> Formula:
    """Without stated `ratios`, a type takes its library's."""
    own = [kind.building.cost_ratios for kind in inventory.kinds]
    rates = when_damaged(ratios or each or DEFAULT_RATIOS for each in own)
    return _of_value(inventory, rates)


def by_functions(inventory: Inventory) -> Formula:
    """The loss of types with vulnerability functions, which is the same in every cost branch."""
    columns, formula = (
        inventory.columns,
        Formula(function_term(inventory, "mdr", inventory.size, "loss")),
    )
    for name, amount in AMOUNTS.items():
        formula.warnings += lacking_function(inventory, name)
        terms = function_term(inventory, name, amount, name)
        if amount in columns:
            formula.terms += terms
        elif terms:
            formula.warnings.append(
                f"There is no {name.replace('_', ' ')}: the exposure has no {amount} column."
            )
    if "value" in columns:
        _add_up_parts(formula, inventory)
        formula.terms.append(Term("value", "value", np.ones((len(inventory.kinds), 2))))
    return formula


def _add_up_parts(formula: Formula, inventory: Inventory) -> None:
    """Structural and non-structural loss make the loss, if together they cover the value."""
    columns, parts = inventory.columns, [term for term in formula.terms if term.quantity in PARTS]
    if not parts:
        return
    value = columns["value"]
    if not np.allclose(np.sum([columns[term.amount] for term in parts], axis=0), value, rtol=1e-3):
        formula.warnings.append(
            "There is no whole loss, because value is not the sum of "
            f"{listed(term.amount for term in parts)}."
        )
        return
    for term in parts:
        share, size = f"{term.amount}_share", f"{term.amount}_size"
        formula.amounts[share] = columns[term.amount] / np.where(value > 0, value, np.inf)
        formula.amounts[size] = formula.amounts[share] * columns[inventory.size]
        formula.terms.append(replace(term, quantity="loss"))
        formula.terms.append(replace(term, quantity="mdr", amount=size, part=share))


def by_ratio_table(inventory: Inventory, ratios: RateTable) -> Formula:
    """`ratios` holds the share of the value that each state costs, by type and occupancy."""
    return _of_value(inventory, _rows(inventory.kinds, ratios))


def _rows(kinds: Sequence[Kind], costs: RateTable) -> FloatArray:
    rows = [
        find(costs, kind.names, (kind.occupancy or "").lower())
        or find(costs, kind.names, ANY_OCCUPANCY)
        for kind in kinds
    ]
    if missing := [kind for kind, row in zip(kinds, rows, strict=True) if row is None]:
        names = (" with ".join(filter(None, (k.class_name, k.occupancy))) for k in missing)
        raise InputError(f"there are no costs for {listed(names)}. Add a row for each.")
    return when_damaged(row for row in rows if row)


def _of_value(inventory: Inventory, rates: FloatArray) -> Formula:
    formula = Formula([Term("mdr", inventory.size, rates)])
    if "value" in inventory.columns:
        formula.terms += [Term("loss", "value", rates), Term("value", "value", np.ones_like(rates))]
    else:
        formula.warnings.append(_NO_VALUE)
    return formula


def by_cost_table(inventory: Inventory, costs: RateTable) -> Formula:
    """`costs` holds the cost per m² of each state by type and occupancy, or `ANY_OCCUPANCY`.

    A building's value is the cost of its complete damage.
    """
    kinds = inventory.kinds
    if "area_m2" not in inventory.columns:
        raise InputError("costs per m² need an area_m2 column in the exposure. Add one.")
    per_m2 = _rows(kinds, costs)
    complete = per_m2[:, -1:]
    formula = Formula(
        [
            Term("mdr", inventory.size, per_m2 / complete),
            Term("loss", "area_m2", per_m2),
            Term("value", "area_m2", np.broadcast_to(complete, per_m2.shape)),
        ]
    )
    own = {name for name, _ in costs}
    if borrowers := [
        kind.building.name for kind in kinds if own.isdisjoint(map(str.lower, kind.names[:2]))
    ]:
        formula.assumptions.append(
            "These types have no costs per m² of their own, and take those of the type that they "
            f"are based on: {listed(borrowers)}."
        )
    present = {(name or ANY_OCCUPANCY).lower() for name in inventory.occupancies}
    priced = {occupancy for _, occupancy in costs} - {ANY_OCCUPANCY}
    if (unused := sorted(priced - present)) and present - priced:
        formula.warnings.append(
            f"The costs for the occupancy {listed(unused)} match no exposure row, while other "
            "rows take the costs with a blank occupancy. Check the spelling."
        )
    if "value" in inventory.columns:
        formula.warnings.append(
            "With costs per m², a building's value is its area times the cost of complete "
            "damage. The exposure's value column is not used."
        )
    return formula


def by_hazus(inventory: Inventory, rates: Rates) -> Formula:
    """Hazus chapter 11: three components and the contents, each with its own fragility."""
    kinds, table = inventory.kinds, rates["repair_cost_ratios"]
    if inventory.states != DAMAGE_STATES:
        raise InputError(
            "Hazus costs need Hazus's four damage states. Give ratios or a file of costs."
        )
    _check_hazus_inputs(kinds, table)

    def ratios(component: str) -> Term:
        found = when_damaged(find(table, [kind.occupancy], component) or () for kind in kinds)
        return Term(f"{component}_loss", "value", found / 100, _HAZUS_COMPONENTS.get(component, ""))

    components = [ratios(component) for component in _HAZUS_COMPONENTS]
    worst = np.sum([term.rates.max(axis=1) for term in components], axis=0)
    if over := [kind.occupancy for kind, sum_ in zip(kinds, worst, strict=True) if sum_ > 1 + 1e-9]:
        raise InputError(
            f"the three repair cost ratios of {listed(over)} add to more than 100 %. "
            "Lower them in [rates] repair_cost_ratios."
        )
    formula = Formula(
        [Term("mdr", inventory.size, term.rates, term.component) for term in components]
    )
    if following := [kind.building.name for kind in kinds if kind.building.structure is None]:
        formula.assumptions.append(
            "Non-structural and contents damage follow the structural state in types without a "
            f"capacity curve: {listed(following)}."
        )
    if borrowers := [kind.building.name for kind in kinds if kind.building.borrows_nonstructural]:
        formula.assumptions.append(
            "These types have their own capacity curve but the non-structural fragility of the "
            f"type that they are like: {listed(borrowers)}."
        )
    if "value" in inventory.columns:
        formula.terms += [Term("loss", "value", term.rates, term.component) for term in components]
        formula.terms += [*components, Term("value", "value", np.ones((len(kinds), 5)))]
    else:
        formula.warnings.append(_NO_VALUE)
    add_by_hazus(formula, inventory, rates, ratios("contents").rates)
    return formula


def _check_hazus_inputs(kinds: Sequence[Kind], table: RateTable) -> None:
    known = sorted({occupancy.upper() for occupancy, _ in table})
    faults = []
    for occupancy in dict.fromkeys(kind.occupancy for kind in kinds):
        if occupancy is None:
            faults.append(
                "Hazus costs need an occupancy, such as RES1, on every exposure row. Add them."
            )
        elif not all(find(table, [occupancy], c) for c in (*_HAZUS_COMPONENTS, "contents")):
            fix = "Use a Hazus occupancy, or give its four rows in [rates] repair_cost_ratios."
            near = suggestion(occupancy, set(known) - {occupancy.upper()}, " ").strip()
            faults.append(f"the occupancy '{occupancy}' has no Hazus costs. {near or fix}")
    types = (kind.building for kind in kinds)
    if bare := [
        t.name for t in types if t.structure and not (t.drift_fragility and t.accel_fragility)
    ]:
        faults.append(
            f"Hazus costs need non-structural fragility, which {listed(bare)} lack. Give them "
            "`like`, or the drift_ and accel_ columns of the type table."
        )
    if faults:
        raise InputError(*faults)
