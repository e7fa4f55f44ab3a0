"""From the shaking to the damage of one building type in one geounit, by the plain definitions."""

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from lossengine.api import Scenario, load
from lossengine.buildings.types import BuildingType
from lossengine.consequences.ground_failure import DEEP
from lossengine.demand.ordinates import Ordinates
from lossengine.engine.cases import Case, shaking_cases
from lossengine.errors import InputError, suggestion
from lossengine.explanation.points import Point
from lossengine.explanation.result import Explanation
from lossengine.response.method import Method
from lossengine.response.methods.registry import STATIC_METHODS
from lossengine.response.performance_point import SMALLEST_M, performance_point
from lossengine.scenario.hazard.horizons import OneEarthquake
from lossengine.scenario.hazard.predicted_events import SourceModels
from lossengine.scenario.logic_tree import Branch
from lossengine.scenario.reader import Parts


def explain(scenario: Scenario | str | Path, geounit: str, building_type: str) -> Explanation:
    """The demand, capacity, performance points and damage of one type in one geounit.

    Print the result for its numbers, or use its `points`, `plot` and `save`.
    """
    parts = (scenario if isinstance(scenario, Scenario) else load(scenario))._parts
    geounit = str(geounit).strip()
    index = _geounit_index(parts, geounit)
    name = _type_name(parts, str(building_type).strip())
    buildings, notes = _buildings(parts, index, name)
    cases = shaking_cases(
        parts.hazard, parts.assets.main_site(index), buildings[0].value.fragility.measure
    )
    # max() takes the first of equals, and rounding makes equal weights equal.
    leading = max(cases, key=lambda case: round(case.weight, 12))
    pairs = [(case, building) for case in cases for building in buildings]
    main = (leading, max(buildings, key=lambda branch: branch.weight))
    foundation = _foundation(parts, index, name)
    points = [
        replace(point, failing=float(pair[0].failing[foundation].sum()))
        for pair in pairs
        for point in _points(parts, *pair, is_main=pair == main)
    ]

    place = parts.region.geounits.iloc[parts.assets.geounit_order[index]].dropna()
    where = f"geounit {geounit}" + (f" ({place['name']})" if "name" in place else "")
    notes = [*_notes(parts), *notes]
    return Explanation(
        f"{name} in {where}",
        f"explain-{geounit}-{name}",
        points,
        notes,
        isinstance(parts.hazard.horizon, OneEarthquake),
    )


def _geounit_index(parts: Parts, geounit: str) -> int:
    ids = parts.region.geounits["geounit"].iloc[parts.assets.geounit_order].tolist()
    if geounit not in ids:
        raise InputError(f"'{geounit}' is not the id of a geounit. {suggestion(geounit, ids)}")
    if (index := ids.index(geounit)) >= parts.assets.covered:
        raise InputError(f"The shaking does not cover geounit '{geounit}'. Choose another.")
    return index


def _foundation(parts: Parts, index: int, name: str) -> slice:
    """Which of the chances of ground failure is that of the type's first row in the geounit."""
    assets, is_deep = parts.assets, parts.consequences.amounts.get(DEEP)
    if is_deep is None:
        return slice(0)
    own = slice(*assets.first[index : index + 2])
    rows = assets.on_assets(is_deep, own)[
        assets.type_of_kind[assets.kind[own]] == assets.types.index(name)
    ]
    return slice(first := int(rows[0]) if len(rows) else 0, first + 1)


def _type_name(parts: Parts, given: str) -> str:
    assets = parts.assets
    names = [name for name in assets.types if name.lower() == given.lower()]
    names = names or sorted({name for own, name, _ in assets.kinds if own.lower() == given.lower()})
    if len(names) > 1:
        raise InputError(f"'{given}' stands for several types. Choose one of: {', '.join(names)}.")
    if not names:
        raise InputError(
            f"'{given}' is not a type of this scenario. {suggestion(given, assets.types)}"
        )
    return names[0]


def _buildings(parts: Parts, index: int, name: str) -> tuple[list[Branch[BuildingType]], list[str]]:
    """The type in each vulnerability branch, weighted as in its row of the damage table."""
    assets = parts.assets
    here = (
        assets.kinds[kind] for kind in assets.kind[assets.first[index] : assets.first[index + 1]]
    )
    classes = list(dict.fromkeys(own for own, each, _ in here if each == name))
    notes = (
        [] if classes else ["The geounit has no building of this type; this is how one would fare."]
    )
    shares = {
        branch: branch.weight * (branch.value.shares[classes[0]].get(name, 0) if classes else 1)
        for branch in parts.buildings.vulnerabilities
        if name in branch.value.types
    }
    if len(classes) > 1 and len(shares) > 1:
        notes.append(f"The vulnerability branches are weighted as for the class '{classes[0]}'.")
    total = sum(shares.values())
    buildings = [
        Branch(branch.name, share / total, branch.value.types[name], branch.key)
        for branch, share in shares.items()
        if share > 0
    ]
    return buildings, notes


def _points(
    parts: Parts, case: Case, branch: Branch[BuildingType], is_main: bool
) -> Iterator[Point]:
    """The scenario's methods and, in the main branch, the other static ones with no weight."""
    building, weight = branch.value, case.weight * branch.weight
    levels = case.levels | {"vulnerability": branch.name}
    if (structure := building.structure) is None:
        shaking = {name: case.measures[name] for name in building.measures}
        demand = shaking[building.fragility.measure]
        yield Point(levels, "", weight, is_main, building, demand, shaking=shaking)
        return
    methods = [(each.name, each.weight, each.value.method) for each in parts.buildings.methods]
    used = {name for each in parts.buildings.methods for name in (each.name, each.value.model)}
    for name, kind in STATIC_METHODS.items() if is_main else ():
        if name not in used and not kind().lacks(structure) and _can_choose(kind(), case):
            methods.append((name, 0.0, kind()))
    periods_s = (
        parts.hazard.measures.given_periods_s if isinstance(case.spectrum, Ordinates) else ()
    )
    for name, share, chosen in methods:
        method = chosen.through(periods_s)
        variant = int(method.variant(np.array(case.vs30), np.array(case.magnitude)))
        sd_m = performance_point(method, structure, case.spectrum, variant)
        linear = method.oscillator(structure, np.array([max(sd_m, SMALLEST_M)]), variant)
        yield Point(levels, name, weight * share, is_main, building, sd_m, case.spectrum, linear)


def _can_choose(method: Method, case: Case) -> bool:
    lacks_site = method.needs_vs30 and math.isnan(case.vs30)
    return not lacks_site and not (method.needs_magnitude and math.isnan(case.magnitude))


def _notes(parts: Parts) -> Iterator[str]:
    if parts.hazard.failing_ground:
        yield "The chances include ground failure, for the foundation of this type's first row."
    if parts.inspections:
        yield "This is the model alone. The damage table is updated by the inspections."
    if parts.region.sites:
        yield "This is the geounit's most populous site. The damage table averages all its sites."
    if isinstance(parts.hazard.events, SourceModels):
        yield (
            "This is the modelled earthquake that shakes the geounit hardest, without scatter. "
            "The damage table adds up the rates of all of them."
        )
    elif not isinstance(parts.hazard.horizon, OneEarthquake):
        yield "The damage table turns these maps into rates per year."
    elif parts.hazard.sampling:
        yield (
            "This is the median shaking. The damage table averages the sampled fields around it, "
            "so its figures differ."
        )
