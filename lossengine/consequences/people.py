"""Where people are at each time of day: indoors, and outdoors beside the buildings."""

from collections.abc import Mapping
from typing import Literal

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.consequences.rates import Rates, RateTable, find
from lossengine.consequences.terms import Formula, Inventory
from lossengine.constants import TIMES
from lossengine.errors import InputError
from lossengine.settings import Fraction, Section
from lossengine.text import listed

INDOOR_SHARES = {"night": 0.98, "day": 0.90, "transit": 0.36}  # recalled from SELENA's manual
CAR_SHARE = 0.8  # of commuters; Hazus's, as in a public transcription
POOLS = ("nres", "dres", "comw", "indw", "grade", "college", "hotel", "visit", "comm")
_HAZUS_TIMES = {"night": "2am", "day": "2pm", "transit": "5pm"}
_NOBODY = (
    "There are no casualties, because the geounits have no population and the exposure has no "
    "occupants_night, occupants_day or occupants_transit."
)

# For each time, an amount on the rows and the factor that turns it into people.
Presence = dict[str, tuple[str, float]]


class CasualtySettings(Section):
    model: Literal["basic", "hazus"] = "basic"
    rates: Literal["own", "esrm20"] = "own"  # whose indoor rates the other libraries' types take
    indoor_night: Fraction = INDOOR_SHARES["night"]
    indoor_day: Fraction = INDOOR_SHARES["day"]
    indoor_transit: Fraction = INDOOR_SHARES["transit"]
    car_share: Fraction = CAR_SHARE


def presence(
    inventory: Inventory, rates: Rates, keys: CasualtySettings, formula: Formula
) -> dict[str, Presence]:
    """The people indoors and, for the Hazus model, outdoors."""
    uses_pools = keys.model == "hazus" and any(
        p in inventory.geounit_columns for p in ("nres", "dres")
    )
    has_occupants = any(f"occupants_{time}" in inventory.columns for time in TIMES)
    shares = sorted(name for name in keys.model_fields_set if name.startswith("indoor_"))
    if shares and (uses_pools or has_occupants):
        source = "population pools" if uses_pools else "exposure's occupants"
        formula.warnings.append(f"Casualties use the {source}, not {listed(shares)}.")
    if uses_pools:
        if has_occupants:
            formula.warnings.append("Casualties use the population pools, not the occupants.")
        inside, outside = from_pools(inventory, rates, keys.car_share, formula)
        return {"indoor": inside, "outdoor": outside}
    inside = indoors(inventory, {t: getattr(keys, f"indoor_{t}") for t in TIMES}, formula)
    if not inside and keys.model == "hazus":
        raise InputError(f"{_NOBODY} Add one of them, or the population pools.")
    if not inside:
        formula.warnings.append(_NOBODY)
        return {}
    if keys.model == "basic":
        return {"indoor": inside}
    return {"indoor": inside, "outdoor": outdoors(inventory, inside, rates, formula)}


def indoors(inventory: Inventory, shares: Mapping[str, float], formula: Formula) -> Presence:
    """The exposure's occupants, or else the geounits' population spread over their rows."""
    given = {t: (f"occupants_{t}", 1.0) for t in TIMES if f"occupants_{t}" in inventory.columns}
    if given and (absent := [f"occupants_{time}" for time in TIMES if time not in given]):
        formula.assumptions.append(
            f"Casualties are not given for every time of day: the exposure has no {listed(absent)}."
        )
    if given or "population" not in inventory.geounit_columns:
        return given
    formula.amounts["people"], unplaced = inventory.share_out(
        inventory.geounit_columns["population"], inventory.columns[inventory.size]
    )
    if unplaced:
        formula.warnings.append(
            f"{unplaced:,.0f} people live in geounits that have no exposure, and are not counted."
        )
    formula.assumptions.append(
        f"Population is spread over each geounit's buildings by {inventory.size}, with "
        + ", ".join(f"{shares[time]:g} ({time})" for time in TIMES)
        + " of it indoors."
    )
    return {time: ("people", shares[time]) for time in TIMES}


def outdoors(inventory: Inventory, inside: Presence, rates: Rates, formula: Formula) -> Presence:
    """The exposure's people outdoors, or else in Hazus's proportion to those indoors."""
    outside = {}
    for time, (amount, factor) in inside.items():
        name = f"outdoors_{time}"
        outside[time] = (name, 1.0)
        if name in inventory.columns:
            continue
        ratios = (_outdoor_ratio(rates, group, time) for group in _groups(inventory, rates))
        share = factor * inventory.by_occupancy(ratios)
        if amount in inventory.columns:
            formula.amounts[name] = inventory.columns[amount] * share
        else:  # the whole population, of which only the rest can be outdoors
            formula.amounts[name] = formula.amounts[amount] * np.minimum(share, 1 - factor)
        formula.assumptions.append(
            "People outdoors are in Hazus's proportion to those indoors, for each occupancy "
            "group; rows without an occupancy count as residential."
        )
    return outside


def from_pools(
    inventory: Inventory, rates: Rates, car_share: float, formula: Formula
) -> tuple[Presence, Presence]:
    """Hazus Table 12-2: each group's people are spread over the rows of that group."""
    pools = dict(inventory.geounit_columns)
    if missing := [pool for pool in (*POOLS, "population") if pool not in pools]:
        raise InputError(
            f"the geounits have some population pools but not {listed(missing, 10)}. "
            "Add these columns, with 0 where there is nobody."
        )
    if "car_share" not in pools:
        formula.assumptions.append(f"{car_share:.0%} of commuters travel by car.")
        pools["car_share"] = np.array(car_share)

    groups, size = _groups(inventory, rates), inventory.columns[inventory.size]
    for time in TIMES:
        placed = np.zeros((2, len(size)))
        left_out: dict[str, float] = {}
        for group, totals in by_group(pools, rates["population_distribution"], time).items():
            weight = size * inventory.by_occupancy(own == group for own in groups)
            for place, total in zip(placed, totals, strict=True):
                people, unplaced = inventory.share_out(total, weight)
                place += people
                left_out[group] = left_out.get(group, 0.0) + unplaced
        formula.amounts[f"pools_in_{time}"], formula.amounts[f"pools_out_{time}"] = placed
        if lost := [f"{count:,.0f} {group}" for group, count in left_out.items() if count >= 0.5]:
            formula.warnings.append(
                f"Casualties ({time}) leave out people whose geounit has no building of their "
                f"occupancy group: {', '.join(lost)}."
            )
    return (
        {time: (f"pools_in_{time}", 1.0) for time in TIMES},
        {time: (f"pools_out_{time}", 1.0) for time in TIMES},
    )


def by_group(
    pools: Mapping[str, FloatArray], distribution: RateTable, time: str
) -> dict[str, FloatArray]:
    """The people of each occupancy group, as (indoors and outdoors, geounit)."""
    on_foot = 1 - pools["car_share"]
    pools = {
        **pools,
        "pop_not_by_car": on_foot * pools["population"],
        "comm_not_by_car": on_foot * pools["comm"],
    }
    people: dict[str, FloatArray] = {}
    for (group, when, pool), fractions in distribution.items():
        if when == _HAZUS_TIMES[time]:
            people[group] = people.get(group, 0.0) + np.outer(fractions, pools[pool])
    return people


def _groups(inventory: Inventory, rates: Rates) -> list[str]:
    rows = {name: find(rates["occupancies"], [name or "RES1"]) for name in inventory.occupancies}
    if unknown := [f"'{name}'" for name, row in rows.items() if row is None]:
        raise InputError(
            f"Hazus casualties do not know the occupancy {listed(unknown)}. Use Hazus "
            "occupancies, such as RES1, or give each its group in [rates] occupancies."
        )
    return [row[1] for row in rows.values() if row]


def _outdoor_ratio(rates: Rates, group: str, time: str) -> float:
    """From the group's main pool, which the table lists first."""
    for (own, when, _), (inside, outside) in rates["population_distribution"].items():
        if (own, when) == (group, _HAZUS_TIMES[time]) and inside:
            return float(outside / inside)
    return 0.0
