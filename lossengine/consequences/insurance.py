"""Insured loss: each row's loss above its deductible, up to its limit."""

from collections.abc import Mapping

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.consequences.terms import Formula, Inventory, Term, when_damaged

BLOCK = "insured"  # holds what is paid, as a share of the limit
DEDUCTIBLE, LIMIT = "insured_deductible", "insured_limit"


def insure(
    formula: Formula, inventory: Inventory, cost_branches: int, earlier: Mapping[str, FloatArray]
) -> Formula:
    """The formula of the repair cost, with the insured loss if the exposure has the columns.

    `earlier` holds the amounts that other types and branches have set.
    """
    columns = inventory.columns
    losses = [term for term in formula.terms if term.quantity == "loss"]
    if not columns.keys() & {"deductible", "limit"} or not losses:
        return formula
    limit = columns.get("limit", np.full(len(inventory.geounit), np.inf))
    reasons = {
        "[[costs]] has several branches": cost_branches > 1,
        "Hazus costs do not give the loss of one building": inventory.states and len(losses) > 1,
    }
    if reason := next((text for text, holds in reasons.items() if holds), None):
        formula.warnings.append(f"There is no insured loss, because {reason}.")
        return formula
    most = np.maximum(_most_lost(formula, inventory), earlier.get(LIMIT, 0.0))
    formula.amounts[LIMIT] = np.where(np.isinf(limit), most, limit)
    formula.amounts[DEDUCTIBLE] = columns.get("deductible", np.zeros(len(inventory.geounit)))
    rates = when_damaged([[1.0]] * len(inventory.kinds))
    formula.terms.append(Term("insured_loss", LIMIT, rates, block=BLOCK))
    formula.assumptions.append(
        "The deductible and the limit apply to each exposure row as to one building, in each "
        "earthquake."
    )
    return formula


def _most_lost(formula: Formula, inventory: Inventory) -> FloatArray:
    """A limit that takes nothing off a row's loss: the most that any kind of it can be worth."""
    worth = (
        inventory.columns[t.amount] * t.rates.max() for t in formula.terms if t.quantity == "value"
    )
    return np.asarray(sum(worth))
