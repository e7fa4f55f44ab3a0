"""The buildings of a scenario: the types that stand for the exposure, and how they respond."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from lossengine.buildings.fragility import BETA_FLOOR
from lossengine.buildings.libraries.macroseismic import Macroseismic
from lossengine.buildings.types import BuildingType
from lossengine.constants import DAMAGE_STATES
from lossengine.errors import Problems
from lossengine.hazard.measures import title
from lossengine.scenario.buildings.methods import Analysis, MethodSettings, analysis
from lossengine.scenario.buildings.vulnerability import Catalogue, Vulnerability, assign_types
from lossengine.scenario.hazard.measures import Demands
from lossengine.scenario.logic_tree import Level, resolve
from lossengine.scenario.reading import Reading
from lossengine.scenario.region.region import Region
from lossengine.scenario.schema import FILE
from lossengine.text import listed


@dataclass(frozen=True, eq=False)
class Buildings:
    """The branches of [vulnerability] and of [method], and the damage states that all share."""

    vulnerabilities: Level[Vulnerability]
    methods: Level[Analysis]
    states: tuple[str, ...]

    @property
    def types(self) -> list[BuildingType]:
        return [each for branch in self.vulnerabilities for each in branch.value.types.values()]

    @property
    def demands(self) -> Demands:
        types = self.types
        return Demands(
            frozenset(measure for building in types for measure in building.measures),
            any("mmi" in t.measures and not isinstance(t.fragility, Macroseismic) for t in types),
            max((t.structure.capacity.period_s for t in types if t.structure), default=0.0),
        )

    @property
    def has_states(self) -> bool:
        """False if every type has vulnerability functions, so that `states` are not used."""
        return any(building.fragility.states for building in self.types)


def read_buildings(
    catalogues: Level[Catalogue],
    methods: Level[MethodSettings],
    region: Region | None,
    reading: Reading,
) -> Buildings:
    """Give each class of the exposure its types. Faulty branches are reported and left out."""
    problems = reading.problems
    assigned: Level[Vulnerability] = ()
    if region:
        assigned = resolve(catalogues, lambda each: assign_types(each, region, problems), problems)
    analyses = resolve(methods, lambda keys: analysis(keys, reading), problems)
    states = next((c.value.states for c in catalogues), DAMAGE_STATES)
    return checked_buildings(assigned, analyses, states, reading)


def checked_buildings(
    assigned: Level[Vulnerability],
    methods: Level[Analysis],
    states: tuple[str, ...],
    reading: Reading,
) -> Buildings:
    """The types must share a damage scale and suit every method. `states` serve if none has any."""
    buildings = Buildings(assigned, methods, _shared_scale(assigned, reading.problems) or states)
    _check_methods(methods, buildings.types, reading.problems)
    if "sd" in buildings.demands.measures:
        reading.assumptions += filter(
            None, (m.value.method.assumption() for m in buildings.methods)
        )
    else:
        reading.assumptions.append("No type has a capacity curve, so [method] changes nothing.")
    return buildings


def in_given_measures(
    buildings: Buildings, is_given: Callable[[str], bool], reading: Reading
) -> Buildings:
    """Give each type with fragility in several measures the best that the hazard has."""
    found, changed = _changed(buildings, lambda building: building.in_measure(is_given))
    if changed:
        lacking = listed(title(building.fragility.measure) for building in changed)
        reading.assumptions.append(
            f"The shaking lacks {lacking}, so {len(changed):,} type(s) use their fragility in the "
            "next best measure, which scatters more."
        )
    return found


def without_demand_variability(buildings: Buildings, reading: Reading) -> Buildings:
    """The buildings for sampled shaking, which replaces the scatter of demand in their betas."""
    found, changed = _changed(buildings, BuildingType.without_demand_variability)
    if changed:
        reading.assumptions.append(
            "The variability of demand is taken out of the fragility betas that hold it, down to "
            f"{BETA_FLOOR:g} at the least, because the shaking is sampled."
        )
    return found


def _changed(
    buildings: Buildings, change: Callable[[BuildingType], BuildingType]
) -> tuple[Buildings, list[BuildingType]]:
    """The buildings after a change to every type, and the types that it changed, as they were."""
    branches, changed = [], []
    for branch in buildings.vulnerabilities:
        before = branch.value.types
        types = {name: change(building) for name, building in before.items()}
        branches.append(replace(branch, value=replace(branch.value, types=types)))
        changed += [building for name, building in before.items() if types[name] != building]
    return replace(buildings, vulnerabilities=tuple(branches)), changed


def _shared_scale(branches: Level[Vulnerability], problems: Problems) -> tuple[str, ...]:
    """The damage states of the types in use. Counts on different scales cannot be added."""
    users: dict[tuple[str, ...], list[str]] = {}
    for branch in branches:
        for name, building in sorted(branch.value.types.items()):
            if states := building.fragility.states:
                users.setdefault(states, []).append(
                    f"{name} ({branch.name})" if len(branches) > 1 else name
                )
    if len(users) > 1:
        scales = "; ".join(
            f"{listed(names)} with {', '.join(states)}" for states, names in users.items()
        )
        fix = "Give every type the same states, or run each scale on its own."
        problems.add(
            f"the types have different damage scales: {scales}. {fix}",
            FILE,
            column="vulnerability.states",
        )
    return next(iter(users), ())


def _check_methods(
    methods: Level[Analysis], types: Sequence[BuildingType], problems: Problems
) -> None:
    for branch in methods:
        lacks = {t.name: branch.value.method.lacks(t.structure) for t in types if t.structure}
        if names := [name for name, columns in lacks.items() if columns]:
            problems.add(
                f"{branch.value.model} needs {lacks[names[0]]}, which {listed(names)} lack. "
                "Add them, or `like`, to the type table.",
                FILE,
                column=branch.key,
            )
