"""Uninhabitable dwellings, displaced people and the demand for shelter: Hazus chapter 13."""

import numpy as np

from lossengine.arrays import BoolArray, FloatArray
from lossengine.consequences.rates import Rates
from lossengine.consequences.terms import (
    Consequence,
    Formula,
    Inventory,
    Outcome,
    Term,
)
from lossengine.constants import MOST_PEOPLE
from lossengine.errors import InputError
from lossengine.settings import Fraction, Section
from lossengine.text import listed

_NOT_HOMES = ("com", "ind", "agr", "rel", "gov", "edu", "res4", "res5", "res6")
_SINGLE_FAMILY = {"res1": 1.0, "res2": 1.0, "res3": 0.0}
_MOST_DWELLINGS_IN_A_HOUSE = 1.5


class ShelterSettings(Section):
    fraction: Fraction | None = None  # of displaced people, who seek public shelter


def shelter(inventory: Inventory, rates: Rates, settings: ShelterSettings) -> Formula:
    formula, displacing = Formula(), rates["shelter_displacement_weights"]
    if len(displacing) < 2:
        note = (
            "Nobody is counted as displaced: these damage states need both rows of [rates] "
            "shelter_displacement_weights."
        )
        return Formula(assumptions=[note])
    columns, geounits = inventory.columns, inventory.geounit_columns
    lived_in = inventory.by_occupancy(map(is_home, inventory.occupancies))
    homes = columns["dwellings"] if "dwellings" in columns else columns[inventory.size] * lived_in

    def at_home(name: str) -> FloatArray:
        placed, unplaced = inventory.share_out(geounits[name], homes)
        if unplaced:
            formula.warnings.append(
                f"Displacement leaves out {unplaced:,.0f} of the geounits' {name}, in geounits "
                "whose exposure has no homes."
            )
        return placed

    at_risk = {}
    if "dwellings" in columns:
        at_risk["uninhabitable_dwellings"] = homes
    if "households" in geounits:
        at_risk["displaced_households"] = at_home("households")
    if "population" in geounits:
        at_risk["displaced_people"] = at_home("population")
    elif "occupants_night" in columns:
        at_risk["displaced_people"] = columns["occupants_night"] * lived_in
    if "displaced_people" in at_risk:
        seeking = _seeking_shelter(inventory, rates, settings.fraction)
        if seeking is None:
            formula.assumptions.append(
                "There is no shelter demand: give [shelter] fraction, or the geounits' income "
                "and ethnicity columns."
            )
        else:
            at_risk["shelter_people"] = at_risk["displaced_people"] * seeking[inventory.geounit]

    guessed = [n for n in inventory.occupancies if n and not is_home(n) and not n[3:].isdigit()]
    if guessed and at_risk:
        formula.assumptions.append(
            "By their first letters, these occupancies are taken to hold no homes: "
            f"{listed(guessed)}."
        )

    single = _is_single_family(inventory, formula) if at_risk else np.zeros(0, dtype=bool)
    for dwelling, rows in (("single_family", single), ("multi_family", ~single)):
        given = displacing[dwelling,]  # Hazus's table starts at moderate damage
        weights = np.zeros((len(inventory.kinds), 1 + len(inventory.states)))
        weights[:, -len(given) :] = given
        for quantity, amount in at_risk.items() if rows.any() else ():
            formula.amounts[f"{quantity}_{dwelling}"] = amount if rows.all() else amount * rows
            formula.terms.append(Term(quantity, f"{quantity}_{dwelling}", weights))
    return formula


def _geounit_columns(rates: Rates, settings: ShelterSettings) -> dict[str, float]:
    """The geounit columns that describe the population, such as `income_under_10k_usd`."""
    classes = {f"{category}_{name}": MOST_PEOPLE for category, name in rates["shelter_factors"]}
    return classes | {"shelter_fraction": 1.0}


def is_home(occupancy: str | None) -> bool:
    return not (occupancy or "").lower().startswith(_NOT_HOMES)


def _is_single_family(inventory: Inventory, formula: Formula) -> BoolArray:
    by_occupancy = [
        0.0 if name.startswith(_NOT_HOMES) else _SINGLE_FAMILY.get(name[:4], np.nan)
        for name in ((name or "").lower() for name in inventory.occupancies)
    ]
    stated, columns = inventory.by_occupancy(by_occupancy), inventory.columns
    if not np.isnan(by_occupancy).any():
        return stated == 1
    if "dwellings" in columns and "buildings" in columns:
        formula.assumptions.append(
            "Homes without a Hazus occupancy are single-family where they have at most "
            f"{_MOST_DWELLINGS_IN_A_HOUSE:g} dwellings a building."
        )
        few = columns["dwellings"] <= _MOST_DWELLINGS_IN_A_HOUSE * columns["buildings"]
        return np.where(np.isnan(stated), few, stated == 1)
    formula.assumptions.append("Homes without a Hazus occupancy count as multi-family dwellings.")
    return stated == 1


def _seeking_shelter(
    inventory: Inventory, rates: Rates, fraction: float | None
) -> FloatArray | None:
    """Hazus's alpha: the weighted sum, over categories, of the population's mean fraction."""
    geounits = inventory.geounit_columns
    if "shelter_fraction" in geounits:
        return geounits["shelter_fraction"]
    if fraction is not None:
        return np.full(inventory.geounit_count, fraction)
    categories: dict[str, dict[str, tuple[float, ...]]] = {}
    for (category, name), row in rates["shelter_factors"].items():
        if row[0] > 0:
            categories.setdefault(category, {})[f"{category}_{name}"] = row
    needed = [column for classes in categories.values() for column in classes]
    missing = [column for column in needed if column not in geounits]
    if missing == needed:
        return None
    if missing:
        raise InputError(
            f"shelter demand also needs the geounit columns {listed(missing, 10)}. "
            "Add them, with 0 where there is nobody."
        )
    alpha = np.zeros(inventory.geounit_count)
    for category, classes in categories.items():
        people = np.sum([geounits[column] for column in classes], axis=0)
        if ((people == 0) & (geounits.get("population", 1) > 0)).any():
            raise InputError(f"the {category} columns of a geounit are all zero. Fill them in.")
        seeking = np.sum([geounits[c] * weight * f for c, (weight, f) in classes.items()], axis=0)
        alpha += seeking / np.where(people > 0, people, 1.0)
    if (alpha > 1).any():
        raise InputError("the category weights in [rates] shelter_factors must add to 1.")
    return alpha


SHELTER = Consequence(
    shelter,
    {
        "uninhabitable_dwellings": Outcome("Uninhabitable dwellings", "dwellings"),
        "displaced_households": Outcome("Displaced households", "households"),
        "displaced_people": Outcome("Displaced people", "people"),
        "shelter_people": Outcome("People seeking shelter", "people"),
    },
    ShelterSettings,
    _geounit_columns,
)
