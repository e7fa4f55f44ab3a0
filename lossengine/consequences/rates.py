"""The rate tables. Each is a file under data/hazus, and users may add or replace its rows."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from lossengine.bundled import parameter_rows
from lossengine.constants import DAMAGE_STATES, SEVERITIES

# The key of a row is in lower case. Values are numbers, but for an occupancy's group.
RateTable = Mapping[tuple[str, ...], tuple[Any, ...]]
Rates = Mapping[str, RateTable]

_BY_SEVERITY = tuple(f"severity{severity}_pct" for severity in SEVERITIES)
GROUP = "occupancy_group"
UNIT_WEIGHT = "unit_weight_us_ton_per_1000sqft"


@dataclass(frozen=True)
class Layout:
    keys: tuple[str, ...]
    values: tuple[str, ...]


def layouts(states: tuple[str, ...]) -> dict[str, Layout]:
    """The keys and values of each table, for a damage scale."""
    by_state = tuple(f"{state}_pct" for state in states)
    displacing = states[1:] if states == DAMAGE_STATES else states
    return {
        "casualty_indoor": Layout(("building_type", "damage_state"), _BY_SEVERITY),
        "casualty_outdoor": Layout(("building_type", "damage_state"), _BY_SEVERITY),
        "collapse_rates": Layout(("building_type",), ("collapse_given_complete_pct",)),
        "debris": Layout(("building_type", "material", "component"), (UNIT_WEIGHT, *by_state)),
        "impacts": Layout(("building_type", "quantity"), tuple(f"{s}_ratio" for s in states)),
        "occupancies": Layout(("occupancy",), ("contents_value_pct_of_building", GROUP)),
        "population_distribution": Layout(
            (GROUP, "time", "population_pool"),
            ("indoor_fraction_of_pool", "outdoor_fraction_of_pool"),
        ),
        "repair_cost_ratios": Layout(("occupancy", "component"), by_state),
        "repair_times": Layout(
            ("occupancy", "damage_state"),
            ("repair_days", "recovery_days", "interruption_multiplier"),
        ),
        "shelter_displacement_weights": Layout(
            ("dwelling",), tuple(f"{state}_fraction" for state in displacing)
        ),
        "shelter_factors": Layout(
            ("category", "class"), ("category_weight", "shelter_seeking_fraction")
        ),
    }


LAYOUTS = layouts(DAMAGE_STATES)


def default_rates(states: tuple[str, ...]) -> dict[str, RateTable]:
    """The built-in tables. Those that go by Hazus's states are empty for any other scale."""
    return {
        name: {}
        if states != DAMAGE_STATES and (own != LAYOUTS[name] or "damage_state" in own.keys)
        else built_in_rates(name)
        for name, own in layouts(states).items()
    }


@cache
def built_in_rates(name: str) -> RateTable:
    if name == "impacts":  # only users have these
        return {}
    layout = LAYOUTS[name]
    return {
        tuple(row[key].lower() for key in layout.keys): tuple(
            row[column] if column == GROUP else float(row[column]) for column in layout.values
        )
        for row in parameter_rows(f"hazus/{name}.csv")
    }


def find(table: RateTable, names: Iterable[str | None], *rest: str) -> tuple[Any, ...] | None:
    """The row of the first of `names` that the table lists."""
    rows = (table.get((name.lower(), *rest)) for name in names if name is not None)
    return next((row for row in rows if row is not None), None)
