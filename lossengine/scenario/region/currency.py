"""Whether the money in a scenario's tables is all in the currency that its results will name."""

from collections.abc import Iterable, Mapping

from lossengine.errors import Problems
from lossengine.scenario.schema import FILE
from lossengine.tables.cells import is_text
from lossengine.tables.numbers import currency_sign
from lossengine.tables.reader import Table

Signs = Mapping[str, str]  # each currency sign, and a column that carries it

# The ISO 4217 codes that each sign is taken to agree with. A code left out costs only a warning.
_CODES = {
    "€": ("EUR",),
    "$": ("USD", "ARS", "AUD", "CAD", "CLP", "COP", "DOP", "MXN", "NZD", "SGD", "TWD"),
    "£": ("GBP", "EGP"),
    "¥": ("JPY", "CNY"),
    "₺": ("TRY",),
    "₹": ("INR",),
}


def signs_in(table: Table, columns: Iterable[str]) -> Signs:
    texts = (c for c in columns if table.has(c) and is_text(table.cells[c]))
    return {
        sign: f"{table.label}, column '{table.headings[column]}'"
        for column in texts
        if (sign := currency_sign(table.cells[column]))
    }


def settle_currency(
    stated: str | None, of_exposure: str | None, signs: Iterable[Signs], problems: Problems
) -> str | None:
    """The currency of the results: the scenario's, else the one that the exposure names."""
    if stated and of_exposure and stated.upper() != of_exposure.upper():
        problems.warn(
            f"The scenario's currency is {stated}, but the exposure says {of_exposure}. "
            "Values are not converted."
        )
    currency = stated or of_exposure
    found = {sign: place for each in signs for sign, place in each.items()}
    listing = " and ".join(f"{place} is in {sign}" for sign, place in found.items())
    if len(found) > 1:
        problems.add(f"{listing}. Convert them to one currency.", FILE)
    elif currency and not all(_agrees(sign, currency) for sign in found):
        problems.warn(
            f"The scenario's currency is {currency}, but {listing}. Values are not converted."
        )
    return currency


def _agrees(sign: str, currency: str) -> bool:
    return any(mark in currency.upper() for mark in (sign, *_CODES[sign]))
