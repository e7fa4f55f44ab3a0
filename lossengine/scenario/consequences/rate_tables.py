"""The [rates] section: the user's rows, laid over the built-in rate tables."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from lossengine.buildings.functions import IMPACTS
from lossengine.buildings.types import BuildingType
from lossengine.consequences.debris import TONNES_PER_M2
from lossengine.consequences.rates import (
    GROUP,
    LAYOUTS,
    UNIT_WEIGHT,
    Rates,
    RateTable,
    built_in_rates,
    default_rates,
    layouts,
)
from lossengine.constants import DAMAGE_STATES
from lossengine.errors import InputError, Problems, suggestion
from lossengine.scenario.reading import Reading
from lossengine.scenario.schema import FILE
from lossengine.tables.reader import Table
from lossengine.tables.table import SHOWN_ROWS

_METRIC_WEIGHT = "unit_weight_t_per_m2"
_OPEN_KEYS = ("building_type", "occupancy", "category", "class")  # which may hold new names


def read_rates(sources: Mapping[str, object], states: tuple[str, ...], reading: Reading) -> Rates:
    rates = default_rates(states)
    for name, source in sources.items():
        with reading.problems.collect(FILE, column=f"rates.{name}"):
            if name not in LAYOUTS:
                raise InputError(f"unknown key. {suggestion(name, LAYOUTS)}")
            layout = layouts(states)[name]
            columns = (*layout.keys, *layout.values, _METRIC_WEIGHT)
            table = reading.open(source, f"rates.{name}", columns)
            with reading.apart() as problems:
                own = _rows(name, states, table, problems)
            # The shelter categories are weighted against each other, so they change as a whole.
            rates[name] = own if name == "shelter_factors" else {**rates[name], **own}
    return rates


def warn_of_unused(
    rates: Rates, exposure: pd.DataFrame, types: list[BuildingType], reading: Reading
) -> None:
    """Warn of rows that match no building: if misspelt, they leave built-in rates in force."""
    names = {key: set(exposure[key].cat.categories) for key in _OPEN_KEYS if key in exposure}
    names["building_type"] |= {name for each in types for name in (each.name, *each.rates_from)}
    for name, layout in LAYOUTS.items():
        if used := names.get(layout.keys[0]):
            known = {key[0] for key in built_in_rates(name)} | {each.lower() for each in used}
            for unused in sorted({key[0] for key in rates[name]} - known)[:SHOWN_ROWS]:
                reading.problems.warn(
                    f"rates.{name}: no building has the {layout.keys[0]} {unused!r}, so its rows "
                    f"are not used. {suggestion(unused, sorted(used))}"
                )


def _rows(name: str, states: tuple[str, ...], table: Table, problems: Problems) -> RateTable:
    layout = layouts(states)[name]
    keys = pd.DataFrame({key: _names(name, key, table, problems, states) for key in layout.keys})
    repeated = keys.duplicated() & keys.notna().all(axis=1)
    table.report(repeated, layout.keys[0], "an earlier row gives these rates. Keep one.", problems)
    values = [_values(column, table, problems) for column in layout.values]
    return dict(zip(map(tuple, keys.to_numpy()), zip(*values, strict=True), strict=True))


def _names(
    rates: str,
    column: str,
    table: Table,
    problems: Problems,
    states: tuple[str, ...] = DAMAGE_STATES,
) -> pd.Series:
    """A key column's names. An unknown state or component is refused, as nothing looks it up."""
    names = table.text(column, problems).str.lower()
    if column not in _OPEN_KEYS:
        position = LAYOUTS[rates].keys.index(column)
        known = list(dict.fromkeys(key[position] for key in built_in_rates(rates)))
        known = list(IMPACTS) if rates == "impacts" else known
        if column == "damage_state" and states != DAMAGE_STATES:
            known = list(states)
        complaint = f"is not known. Use one of: {', '.join(known)}."
        table.report_cells(~names.isin(known) & names.notna(), column, complaint, problems)
    return names


def _values(column: str, table: Table, problems: Problems) -> list[Any]:
    if column == GROUP:
        return list(_names("population_distribution", GROUP, table, problems))
    if column == UNIT_WEIGHT and table.has(_METRIC_WEIGHT):
        return list(table.numbers(_METRIC_WEIGHT, problems, minimum=0, maximum=20) / TONNES_PER_M2)
    is_fraction = column.endswith("_ratio") or "fraction" in column or column == "category_weight"
    most = 1 if is_fraction else 100 if column.endswith("_pct") else 1e5
    return list(table.numbers(column, problems, minimum=0, maximum=most))
