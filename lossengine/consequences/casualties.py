"""Casualties at four severities, from 1 (first aid) to 4 (death): Hazus chapter 12."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.buildings.libraries import esrm20
from lossengine.buildings.types import CasualtyRates
from lossengine.consequences.people import POOLS, CasualtySettings, Presence, presence
from lossengine.consequences.rates import Rates, find
from lossengine.consequences.terms import (
    Consequence,
    Formula,
    Inventory,
    Kind,
    Outcome,
    Term,
    function_term,
    lacking_function,
    when_damaged,
)
from lossengine.constants import DAMAGE_STATES, MOST_PEOPLE, SEVERITIES, TIME_WORDS
from lossengine.errors import InputError
from lossengine.text import listed


def _rate_rows(place: str, states: tuple[str, ...]) -> dict[str, str]:
    """The type table's name for each state, and the rate table's. Hazus splits off collapse."""
    rows = {state: state for state in states}
    if place == "indoor" and states == DAMAGE_STATES:
        rows |= {"complete": "complete_no_collapse", "collapse": "complete_collapse"}
    return rows


def rate_columns(states: tuple[str, ...] = DAMAGE_STATES) -> tuple[str, ...]:
    """The columns of a type table that hold casualty rates."""
    by_severity = (
        f"{place}_{state}_{severity}_pct"
        for place in ("indoor", "outdoor")
        for state in _rate_rows(place, states)
        for severity in SEVERITIES
    )
    return (*["collapse_pct"] * (states == DAMAGE_STATES), *by_severity)


def casualties(inventory: Inventory, rates: Rates, settings: CasualtySettings) -> Formula:
    formula = Formula()
    people = presence(inventory, rates, settings, formula)
    kinds = inventory.kinds
    if settings.rates == "esrm20" and inventory.states == DAMAGE_STATES:
        kinds = tuple(map(_with_european_rates, kinds))
        formula.assumptions.append(
            "Indoor casualty rates are those of the nearest ESRM20 class, a model-labelled choice, "
            "where the scenario gives none of its own."
        )
    if lacking := _lacking_rates(kinds, rates, list(people)):
        if "model" in settings.model_fields_set:
            raise InputError(lacking)
        formula.warnings.append(f"There are no casualties, because {lacking}")
        return formula
    terms = [term for entry in people.items() for term in _terms(kinds, rates, *entry)]
    if unknown := {term.quantity for term in terms if np.isnan(term.rates).any()}:
        formula.warnings.append(
            "There are no injuries, because some types lack rates for severities 1 to 3."
        )
    formula.terms += [term for term in terms if term.quantity not in unknown]
    return formula


def deaths(inventory: Inventory, rates: Rates, settings: CasualtySettings) -> Formula:
    """A function of deaths, or of the injured, is a share of the people indoors."""
    formula = Formula()
    for function, names in (("deaths", ("deaths", "severity_4")), ("injured", ("injured",))):
        formula.warnings += lacking_function(inventory, function)
        if all(function in kind.building.functions for kind in inventory.kinds):
            indoors = presence(inventory, rates, settings, formula).get("indoor", {})
            for (time, (amount, factor)), name in product(indoors.items(), names):
                formula.terms += function_term(
                    inventory, f"{name}_{time}", amount, function, factor
                )
    return formula


def _with_european_rates(kind: Kind) -> Kind:
    rates = kind.building.casualties or esrm20.borrowed_rates(kind.building)
    return replace(kind, building=replace(kind.building, casualties=rates))


def _library_rates(own: CasualtyRates, time: str) -> dict[str, tuple[float, ...]]:
    """ESRM20's rates as the rows of Hazus's table, with the share of collapse."""
    rows = {
        state: (*injured, 0.0)
        for state, injured in zip(DAMAGE_STATES, own.injured_pct, strict=True)
    }
    collapse = (*own.injured_pct[-1], dict(own.deaths_pct)[time])
    return rows | {"collapse": collapse, "collapse_pct": (own.collapse_pct,)}


def _sources(
    kind: Kind, place: str, time: str
) -> tuple[tuple[str, ...], dict[str, tuple[float, ...]]]:
    """The names to look up in the rate tables, and the library's rates for what they lack."""
    building = kind.building
    if not (building.casualties and place == "indoor"):
        return kind.names, {}
    names = tuple(name for name in kind.names if name not in building.rates_from[-1:])
    return names, _library_rates(building.casualties, time)


def collapse_share(kind: Kind, rates: Rates, place: str = "indoor") -> float:
    """The share of completely damaged buildings that collapse; NaN where it is not known."""
    names, library = _sources(kind, place, "night")
    (collapse_pct,) = find(rates["collapse_rates"], names) or library.get("collapse_pct", (np.nan,))
    return dict(kind.building.own_rates).get("collapse_pct", collapse_pct) / 100


def casualty_rates(kind: Kind, rates: Rates, place: str, time: str = "night") -> FloatArray:
    """Share of people hurt, by damaged state (rows) and severity; NaN where it is not known."""
    own, states = dict(kind.building.own_rates), kind.building.fragility.states
    rows, (names, library) = [], _sources(kind, place, time)
    for state, listed_state in _rate_rows(place, states).items():
        found = find(rates[f"casualty_{place}"], names, listed_state) or library.get(
            state, (np.nan,) * 4
        )
        rows.append([own.get(f"{place}_{state}_{n}_pct", found[n - 1]) for n in SEVERITIES])
    shares = np.array(rows) / 100
    if (np.nansum(shares, axis=1) > 1 + 1e-9).any():
        raise InputError(
            f"the {place} casualty rates of {kind.building.name} add to more than 100 % over the "
            "four severities. Lower them."
        )
    if len(shares) == len(states):
        return shares
    collapse = collapse_share(kind, rates, place)
    return np.vstack([shares[:3], (1 - collapse) * shares[3] + collapse * shares[4]])


def _lacking_rates(kinds: Sequence[Kind], rates: Rates, places: Sequence[str]) -> str | None:
    """A sentence that names the types without death rates, if there are any."""
    names = [
        kind.building.name
        for kind in kinds
        if any(np.isnan(casualty_rates(kind, rates, place)[:, -1]).any() for place in places)
    ]
    if not names:
        return None
    states = kinds[0].building.fragility.states
    fix = "`like` or their own rates in the type table"
    if states != DAMAGE_STATES:
        fix = f"a rate for every state in the type table, such as indoor_{states[-1]}_4_pct"
    return f"{listed(names)} lack {' or '.join(places)} casualty rates. Give them {fix}."


def _terms(kinds: Sequence[Kind], rates: Rates, place: str, people: Presence) -> Iterator[Term]:
    by_kind, varies = None, any(kind.building.casualties for kind in kinds)
    for time, (amount, factor) in people.items():
        if by_kind is None or varies:
            by_kind = np.array([casualty_rates(kind, rates, place, time) for kind in kinds])
        by_severity = {n: when_damaged(by_kind[:, :, n - 1]) for n in SEVERITIES}
        quantities = {
            "deaths": by_severity[4],
            "injured": by_severity[1] + by_severity[2] + by_severity[3],
            **{f"severity_{n}": shares for n, shares in by_severity.items()},
        }
        if place == "outdoor":
            quantities |= {f"outdoor_severity_{n}": shares for n, shares in by_severity.items()}
        for quantity, shares in quantities.items():
            yield Term(f"{quantity}_{time}", amount, factor * shares)


def _geounit_columns(rates: Rates, settings: CasualtySettings) -> dict[str, float]:
    pools = dict.fromkeys(POOLS, MOST_PEOPLE) | {"car_share": 1.0}
    return pools if settings.model == "hazus" else {}


def with_patients(terms: Sequence[Term]) -> tuple[Term, ...]:
    """The terms, and those of the people who need a hospital bed: severities 2 and 3."""
    names = {f"severity_{n}_{time}": f"patients_{time}" for n in (2, 3) for time in TIME_WORDS}
    return (*terms, *(replace(t, quantity=names[t.quantity]) for t in terms if t.quantity in names))


CASUALTIES = Consequence(
    casualties,
    {
        f"{hurt}_{time}": Outcome(f"{hurt.capitalize()} {when}", "people")
        for hurt in ("deaths", "injured")
        for time, when in TIME_WORDS.items()
    },
    CasualtySettings,
    _geounit_columns,
    deaths,
)
