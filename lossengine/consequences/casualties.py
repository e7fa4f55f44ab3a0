"""Casualties at four severities, from 1 (first aid) to 4 (death): Hazus chapter 12."""

from collections.abc import Sequence

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.consequences.people import POOLS, CasualtySettings, Presence, presence
from lossengine.consequences.rates import Rates, find
from lossengine.consequences.terms import (
    Consequence,
    Formula,
    Inventory,
    Kind,
    Outcome,
    Term,
    from_slight,
)
from lossengine.constants import DAMAGE_STATES, MOST_PEOPLE, SEVERITIES, TIME_WORDS
from lossengine.errors import InputError
from lossengine.text import listed

# The type table's name for each state, and the rate table's.
_STATES = {
    "indoor": {
        **{state: state for state in DAMAGE_STATES},
        "complete": "complete_no_collapse",
        "collapse": "complete_collapse",
    },
    "outdoor": {state: state for state in DAMAGE_STATES},
}
RATE_COLUMNS = (
    "collapse_pct",
    *(
        f"{place}_{state}_{severity}_pct"
        for place, states in _STATES.items()
        for state in states
        for severity in SEVERITIES
    ),
)


def casualties(inventory: Inventory, rates: Rates, settings: CasualtySettings) -> Formula:
    formula = Formula()
    people = presence(inventory, rates, settings, formula)
    if lacking := _lacking_rates(inventory.kinds, rates, list(people)):
        if "model" in settings.model_fields_set:
            raise InputError(lacking)
        formula.warnings.append(f"There are no casualties, because {lacking}")
        return formula
    for place, present in people.items():
        formula.terms += _terms(inventory.kinds, rates, place, present)
    return formula


def casualty_rates(kind: Kind, rates: Rates, place: str) -> FloatArray:
    """Share of people hurt, by damaged state (rows) and severity; NaN where it is not known."""
    own = dict(kind.building.own_rates)
    rows = []
    for state, listed_state in _STATES[place].items():
        found = find(rates[f"casualty_{place}"], kind.names, listed_state) or (np.nan,) * 4
        rows.append([own.get(f"{place}_{state}_{n}_pct", found[n - 1]) for n in SEVERITIES])
    shares = np.array(rows) / 100
    if (shares.sum(axis=1) > 1 + 1e-9).any():
        raise InputError(
            f"the {place} casualty rates of {kind.building.name} add to more than 100 % over the "
            "four severities. Lower them."
        )
    if place == "outdoor":
        return shares
    (collapse_pct,) = find(rates["collapse_rates"], kind.names) or (np.nan,)
    collapse = own.get("collapse_pct", collapse_pct) / 100
    return np.vstack([shares[:3], (1 - collapse) * shares[3] + collapse * shares[4]])


def _lacking_rates(kinds: Sequence[Kind], rates: Rates, places: Sequence[str]) -> str | None:
    """A sentence that names the types without casualty rates, if there are any."""
    names = [
        kind.building.name
        for kind in kinds
        if any(np.isnan(casualty_rates(kind, rates, place)).any() for place in places)
    ]
    if not names:
        return None
    return (
        f"{listed(names)} lack {' or '.join(places)} casualty rates. Give them `like` or their "
        "own rates in the type table."
    )


def _terms(kinds: Sequence[Kind], rates: Rates, place: str, people: Presence) -> list[Term]:
    by_kind = np.array([casualty_rates(kind, rates, place) for kind in kinds])
    by_severity = {n: from_slight(by_kind[:, :, n - 1]) for n in SEVERITIES}
    quantities = {
        "deaths": by_severity[4],
        "injured": by_severity[1] + by_severity[2] + by_severity[3],
        **{f"severity_{n}": shares for n, shares in by_severity.items()},
    }
    if place == "outdoor":
        quantities |= {f"outdoor_severity_{n}": shares for n, shares in by_severity.items()}
    return [
        Term(f"{quantity}_{time}", amount, factor * shares)
        for time, (amount, factor) in people.items()
        for quantity, shares in quantities.items()
    ]


def _geounit_columns(rates: Rates, settings: CasualtySettings) -> dict[str, float]:
    pools = dict.fromkeys(POOLS, MOST_PEOPLE) | {"car_share": 1.0}
    return pools if settings.model == "hazus" else {}


CASUALTIES = Consequence(
    casualties,
    {
        f"{hurt}_{time}": Outcome(f"{hurt.capitalize()} {when}", "people")
        for hurt in ("deaths", "injured")
        for time, when in TIME_WORDS.items()
    },
    CasualtySettings,
    _geounit_columns,
)
