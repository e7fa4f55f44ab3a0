"""What ground failure adds to the main consequences. Those include it already."""

from collections.abc import Iterable
from dataclasses import replace

from lossengine.consequences.terms import Outcome, Term
from lossengine.constants import TIME_WORDS, TIMES

DEEP = "deep_foundation"  # an amount that is 1 on the rows that have one
BLOCK = "ground_failure"  # holds what it adds to the damage
PREFIX = "ground_failure_"
OUTCOMES = {
    f"{PREFIX}mdr": Outcome("Damage ratio added by ground failure", "ratio", is_mean=True),
    f"{PREFIX}loss": Outcome("Loss added by ground failure", "money"),
    **{
        f"{PREFIX}deaths_{time}": Outcome(
            f"Deaths {TIME_WORDS[time]} added by ground failure", "people"
        )
        for time in TIMES
    },
}


def added(terms: Iterable[Term]) -> list[Term]:
    """The same rates, on the exceedances that ground failure adds to those of the shaking."""
    return [
        replace(term, quantity=name, rates=term.rates - term.rates[:, :1], block=BLOCK)
        for term in terms
        if (name := PREFIX + term.quantity) in OUTCOMES
    ]
