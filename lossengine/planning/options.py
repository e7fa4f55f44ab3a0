"""The table of options, and the buildings of a study with every option standing beside them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from lossengine.buildings.types import BuildingType
from lossengine.consequences.terms import Kind
from lossengine.errors import InputError, Problem, Problems, suggestion
from lossengine.scenario.buildings.buildings import Buildings, checked_buildings, read_buildings
from lossengine.scenario.buildings.methods import MethodSettings
from lossengine.scenario.buildings.vulnerability import Catalogue, Vulnerability
from lossengine.scenario.logic_tree import Level
from lossengine.scenario.reader import Parts
from lossengine.scenario.reading import Reading
from lossengine.scenario.region.currency import settle_currency, signs_in
from lossengine.scenario.region.region import Region
from lossengine.tables.reader import Table, open_table
from lossengine.text import listed

# Each way of giving a cost, and what it multiplies.
COSTS = {"cost_ratio": "value", "cost_per_m2": "area_m2"}
_COLUMNS = ("building_type", "becomes", *COSTS)
_DEAREST_RATIO = 3.0  # a larger one is a percentage


@dataclass(frozen=True)
class Option:
    """One row of the table. Its cost is `unit_cost` times an exposure row's `amount`."""

    becomes: str
    amount: str
    unit_cost: float
    description: str
    place: tuple[str, int]

    def __str__(self) -> str:
        return "{}, row {}".format(*self.place)

    def type_name(self, building: str) -> str:
        """The name under which a type stands in this option, apart from any that is there now."""
        return f"{building} (option in row {self.place[1]})"


Options = Mapping[str, tuple[Option, ...]]  # by the exposure's class


def read_options(source: object, parts: Parts, problems: Problems) -> Options:
    """The options of each class. A `*` in `building_type` stands for any letters."""
    table = open_table(source, Path(), "options", _COLUMNS)
    table.check_columns(_COLUMNS, problems)
    patterns, becomes = (table.text(column, problems) for column in _COLUMNS[:2])
    descriptions = table.text("description", problems, required=False).fillna(becomes)
    costs = _read_costs(table, parts, problems)
    if not len(table):
        problems.add("there is no option. Add a row for each.", table.label)
    problems.raise_if_any()

    classes = sorted({name for name, _, _ in parts.assets.kinds})
    found: dict[str, dict[str, Option]] = {}
    for index, pattern in enumerate(patterns):
        place = (table.label, table.row(index))
        option = Option(becomes[index], *costs[index], descriptions[index], place)
        matches = re.compile(".*".join(map(re.escape, pattern.split("*"))), re.IGNORECASE).fullmatch
        if not (matched := list(filter(matches, classes))):
            problems.add(_unmatched(pattern, parts, classes), *place, "building_type")
        for name in matched:
            other = found.setdefault(name, {}).setdefault(option.becomes.lower(), option)
            if other is not option:
                message = f"row {other.place[1]} makes '{name}' this type too. Keep one of them."
                problems.add(message, *place, "becomes")
    problems.raise_if_any()
    return {name: tuple(own[key] for key in sorted(own)) for name, own in found.items()}


def _read_costs(table: Table, parts: Parts, problems: Problems) -> list[tuple[str, float]]:
    """What each option's cost multiplies, and by how much."""
    known = {*parts.consequences.quantities, *parts.assets.inventory.columns}
    given, values = np.zeros((2, len(table)), dtype=bool), []
    for is_given, (column, amount) in zip(given, COSTS.items(), strict=True):
        most = _DEAREST_RATIO if amount == "value" else None
        values.append(table.numbers(column, problems, required=False, positive=True, maximum=most))
        is_given |= table.has(column) and ~table.missing(column)
        if amount not in known:
            message = f"the exposure has no {amount}. Add it there, or give the other kind of cost."
            table.report(is_given, column, message, problems)
    message = "the option has no cost. Give cost_ratio, a share of the value, or cost_per_m2."
    table.report(~given.any(axis=0), None, message, problems)
    table.report(given.all(axis=0), "cost_per_m2", "the cost is given twice. Keep one.", problems)
    signs = signs_in(table, filter(table.has, ["cost_per_m2"]))
    settle_currency(parts.provenance.currency, None, [signs], problems)
    amounts = list(COSTS.values())
    return [(amounts[k], float(values[k][row])) for row, k in enumerate(given.argmax(axis=0))]


def _unmatched(pattern: str, parts: Parts, classes: list[str]) -> str:
    mapped = [name for name, each, _ in parts.assets.kinds if each.lower() == pattern.lower()]
    fix = f"Name the exposure's own class: {listed(mapped)}." if mapped else ""
    return f"'{pattern}' matches no row of the exposure. {fix or suggestion(pattern, classes)}"


@dataclass(frozen=True)
class WithOptions(Vulnerability):
    """Each class has its own types and, each as a whole once more, those of its options."""

    rated_as: Mapping[tuple[str, str], tuple[str, BuildingType]]  # by class and option's type

    def kind(self, name: str, type_name: str, occupancy: str | None) -> Kind:
        return Kind(*self.rated_as.get((name, type_name), (name, self.types[type_name])), occupancy)


def with_options(
    options: Options,
    catalogues: Level[Catalogue],
    methods: Level[MethodSettings],
    region: Region | None,
    reading: Reading,
) -> Buildings:
    """As `read_buildings`, with the options beside the buildings, to meet the same shaking."""
    offered = {option.becomes.lower() for own in options.values() for option in own}
    in_use = tuple(
        replace(
            c, value=replace(c.value, names=[n for n in c.value.names if n.lower() not in offered])
        )
        for c in catalogues
    )
    buildings = read_buildings(in_use, methods, region, reading)
    branches = tuple(
        replace(branch, value=_widened(branch.value, catalogue.value, options, reading.problems))
        for branch, catalogue in zip(buildings.vulnerabilities, catalogues, strict=True)
    )
    reading.problems.raise_if_any()
    return checked_buildings(branches, buildings.methods, buildings.states, reading)


def _widened(
    branch: Vulnerability, catalogue: Catalogue, options: Options, problems: Problems
) -> WithOptions:
    types, rated_as = dict(branch.types), {}
    shares = {name: dict(own) for name, own in branch.shares.items()}
    unlike: dict[Option, tuple[str, str]] = {}
    for name, option in ((name, option) for name, own in options.items() for option in own):
        old = [branch.types[each] for each in branch.shares[name]]
        with problems.collect():
            for new, share in _types_of(option, catalogue):
                key = option.type_name(new.name)
                types[key] = replace(new, name=key, rates_from=(new.name, *new.rates_from))
                shares[name][key] = share
                rated_as[name, key] = option.becomes, _rated(types[key], new, name, old)
                if new.basis not in {each.basis for each in old}:
                    unlike[option] = old[0].basis, new.basis
    for option, (before, after) in unlike.items():
        problems.warn(
            f"{option}: '{option.becomes}' is modelled by {after}, and the buildings as they are "
            f"by {before}. That alone can change the loss several times over, and it counts as "
            "avoided. Derive a retrofit from the very type that the study uses."
        )
    return WithOptions(types, shares, branch.rules, branch.defined, rated_as)


def _types_of(option: Option, catalogue: Catalogue) -> list[tuple[BuildingType, float]]:
    shares, _ = catalogue.shares(option.becomes) or ({}, "")
    found = [(catalogue.building_type(name), share) for name, share in (shares or {}).items()]
    if not found:
        fix = "Derive it, and name its table in the study's [vulnerability] types."
        message = catalogue.unknown(option.becomes, fix)
        raise InputError(Problem(message, *option.place, "becomes"))
    return [(building, share) for building, share in found if building]


def _rated(
    building: BuildingType, new: BuildingType, name: str, old: list[BuildingType]
) -> BuildingType:
    """A retrofit that has no costs or rates of its own keeps those of the class that it is of."""
    lineage = {new.name, *new.rates_from}
    kin = [each.name for each in old if lineage & {each.name, *each.rates_from}]
    return (
        replace(building, rates_from=(new.name, name, *kin, *new.rates_from)) if kin else building
    )
