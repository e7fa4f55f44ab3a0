"""Reads a scenario's sections and files into the parts of a run."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from lossengine.arrays import FloatArray
from lossengine.run_info import LossMeaning, loss_meaning_of
from lossengine.scenario import checks
from lossengine.scenario.buildings.assets import Assets, arrange
from lossengine.scenario.buildings.buildings import (
    Buildings,
    in_given_measures,
    read_buildings,
    without_demand_variability,
)
from lossengine.scenario.buildings.inspections import Inspections, read_inspections
from lossengine.scenario.buildings.vulnerability import Catalogue, read_catalogues, shared_rules
from lossengine.scenario.consequences.consequences import (
    ConsequenceModels,
    Consequences,
    build_consequences,
    population_columns,
    read_models,
)
from lossengine.scenario.consequences.ranges import RangeModel, range_model
from lossengine.scenario.consequences.rate_tables import warn_of_unused
from lossengine.scenario.hazard.ground_failure import (
    FOUNDATION,
    deep_foundations,
    read_failing_ground,
)
from lossengine.scenario.hazard.hazard import Hazard, read_earthquakes, read_hazard
from lossengine.scenario.lifelines.lifelines import Listed, measures_given, read_lifelines
from lossengine.scenario.lifelines.systems import Systems, read_systems
from lossengine.scenario.logic_tree import Level
from lossengine.scenario.reading import Reading
from lossengine.scenario.region.census import CensusRules
from lossengine.scenario.region.currency import settle_currency
from lossengine.scenario.region.groups import ResultSettings
from lossengine.scenario.region.plausibility import check_amounts, warn_if_coarse
from lossengine.scenario.region.region import Region, load_region
from lossengine.scenario.region.settings import RegionSettings
from lossengine.scenario.region.spread import spread_region
from lossengine.scenario.region.vs30 import with_mapped_vs30
from lossengine.scenario.schema import FILE
from lossengine.scenario.sections import Sections, parse_sections, resolved
from lossengine.tables import limits


@dataclass(frozen=True, eq=False)
class Provenance:
    """What the results say of their inputs and their error. `settings` has its defaults."""

    name: str
    currency: str | None
    loss_meaning: LossMeaning
    settings: dict[str, Any]
    folder: Path
    files: tuple[Path, ...]
    warnings: tuple[str, ...]
    assumptions: tuple[str, ...]
    ranges: RangeModel


class Parts(NamedTuple):
    """What reading gives. `engine.run.compute` hands each stage the parts that it uses."""

    region: Region
    hazard: Hazard
    buildings: Buildings
    assets: Assets
    consequences: Consequences
    provenance: Provenance
    inspections: Inspections | None = None
    systems: Systems | None = None

    @property
    def levels(self) -> dict[str, Level[Any]]:
        """The levels of the logic tree."""
        return self.hazard.levels | {
            "method": self.buildings.methods,
            "vulnerability": self.buildings.vulnerabilities,
            "costs": self.consequences.costs,
        }

    @property
    def branch_count(self) -> int:
        count = len(self.buildings.methods) * len(self.buildings.vulnerabilities)
        return self.hazard.branch_count * count * len(self.consequences.costs)


def read_scenario(
    settings: Mapping[str, Any], reading: Reading, stock: Callable[..., Buildings] = read_buildings
) -> Parts:
    """Read every part. Faults are collected, so that one InputError lists as many as possible.

    `stock` gives the buildings, from the arguments of `read_buildings`.
    """
    sections = parse_sections(settings, reading)
    catalogues = reading.step(read_catalogues, sections.vulnerability)
    region = _region(sections, catalogues, reading)
    buildings = reading.step(stock, catalogues, sections.method, region)
    lifelines = reading.step(read_lifelines, sections.lifelines, sections.region, region)
    hazard, buildings, is_deep = _hazard(sections, region, buildings, lifelines, reading)
    models = reading.step(read_models, sections.consequences, buildings.states)
    people = reading.step(population_columns, region, models) if region else {}
    currency = _currency(sections, region, models, reading)
    reading.problems.raise_if_any()
    assert region is not None
    assert hazard is not None

    reading.step(check_amounts, region, currency)
    assets = _assets(region, people, hazard, buildings, reading)
    itemised = bool(sections.results and sections.results.itemised)
    reading.step(warn_of_unused, models.rates, region.exposure, buildings.types)
    consequences = reading.step(build_consequences, assets, buildings, models, itemised, is_deep)
    inspections = _inspections(sections, region, assets, buildings, reading)
    systems = None
    if lifelines:
        systems = read_systems(lifelines, region, hazard, buildings, assets, models.rates, reading)
    if systems and systems.services:
        consequences = systems.services.added_to(consequences)
    checks.check_scatter(hazard.sampling, buildings, reading)
    checks.check_thresholds(hazard.sampling, consequences.quantities, reading.problems)
    reading.problems.raise_if_any()

    ranges = range_model(
        sections.ranges,
        sections.hazard,
        hazard,
        buildings.vulnerabilities,
        assets,
        sections.consequences,
    )
    provenance = _provenance(sections, currency, ranges, reading)
    parts = Parts(region, hazard, buildings, assets, consequences, provenance, inspections, systems)
    limits.check_count(parts.branch_count, limits.MAX_BRANCHES, "branches", FILE)
    return parts


def _region(sections: Sections, catalogues: Level[Catalogue], reading: Reading) -> Region | None:
    """The region, read with only what it needs to know of the other sections."""
    if sections.region is None:
        return None
    classes = frozenset(name for branch in catalogues for name in branch.value.names)
    optional = (FOUNDATION,) if sections.ground_failure else ()
    results, has_residents = sections.results or ResultSettings(), _counts_residents(sections)
    rules = shared_rules(catalogues, reading.problems)
    return reading.step(
        _read_region, sections.region, results, classes, rules, optional, has_residents
    )


def _read_region(
    keys: RegionSettings,
    results: ResultSettings,
    classes: frozenset[str],
    rules: CensusRules | None,
    optional: tuple[str, ...],
    counts_residents: bool,
    reading: Reading,
) -> Region | None:
    """The region with its sites and their ground. These need every geounit to be sound."""
    faults = len(reading.problems.errors)
    region = load_region(keys, results, reading, classes, optional, rules)
    if region is None or len(reading.problems.errors) > faults:
        return None if keys.has_vs30_map else region
    if not counts_residents:  # they then serve only as the geounits' population
        region = replace(
            region, exposure=region.exposure.drop(columns="residents", errors="ignore")
        )
    if keys.spread is None:
        warn_if_coarse(region, reading.problems)
    else:
        with reading.problems.collect(FILE, column="region.spread"):
            region = spread_region(region, keys.spread, reading)
    if not keys.has_vs30_map:
        return region
    with reading.problems.collect(FILE, column="region.vs30"):
        return with_mapped_vs30(region, keys, reading)
    return None


def _hazard(
    sections: Sections,
    region: Region | None,
    buildings: Buildings,
    lifelines: Listed | None,
    reading: Reading,
) -> tuple[Hazard | None, Buildings, FloatArray | None]:
    """The hazard, the buildings as they meet it, and which rows have deep foundations."""
    pieces = lifelines and lifelines.pieces
    places = pieces.places if pieces else region and region.places
    events = read_earthquakes(sections.hazard, places, reading)
    if events:
        buildings = in_given_measures(buildings, events.gives, reading)
    if region is None:
        return None, buildings, None
    ground, is_deep = None, None
    if sections.ground_failure:
        ground = reading.step(read_failing_ground, sections.ground_failure, region)
        is_deep = reading.step(deep_foundations, sections.ground_failure, region)
        ground = ground.take(pieces.host) if ground and pieces else ground
    demands = replace(buildings.demands, further=measures_given(lifelines, events, reading))
    hazard = read_hazard(sections.hazard, events, places, demands, ground, reading)
    if hazard:
        checks.check_magnitude(hazard, buildings.methods, reading.problems)
        checks.check_ground(region, hazard, buildings.methods, reading.problems)
        checks.check_ground_failure(hazard, buildings, reading)
        if hazard.sampling and hazard.sampling.remove_demand_variability:
            buildings = without_demand_variability(buildings, reading)
    return hazard, buildings, is_deep


def _assets(
    region: Region,
    people: Mapping[str, FloatArray],
    hazard: Hazard,
    buildings: Buildings,
    reading: Reading,
) -> Assets:
    """The exposure in the order in which this hazard is computed."""
    covered = hazard.events.covered(len(hazard.lon))[: len(region.places)]
    mapped = [branch.value for branch in buildings.vulnerabilities]
    return reading.step(arrange, region, people, covered, mapped, hazard.events.is_local)


def _inspections(
    sections: Sections,
    region: Region,
    assets: Assets,
    buildings: Buildings,
    reading: Reading,
) -> Inspections | None:
    with reading.problems.collect(FILE, column="inspections"):
        if keys := sections.hazard.inspections:
            return read_inspections(keys, region, assets, buildings, reading)
    return None


def _counts_residents(sections: Sections) -> bool:
    has_functions = any(each.value.functions is not None for each in sections.vulnerability)
    return has_functions or "impacts" in sections.consequences.rates


def _currency(
    sections: Sections, region: Region | None, models: ConsequenceModels, reading: Reading
) -> str | None:
    signs = [*(region.signs if region else ()), *(branch.value.signs for branch in models.costs)]
    of_exposure = region.currency if region else None
    return settle_currency(sections.preamble.currency, of_exposure, signs, reading.problems)


def _provenance(
    sections: Sections, currency: str | None, ranges: RangeModel, reading: Reading
) -> Provenance:
    settings = resolved(sections)
    return Provenance(
        sections.preamble.name or reading.folder.resolve().name,
        currency,
        sections.preamble.loss_meaning or loss_meaning_of(settings),
        settings,
        reading.folder,
        tuple(dict.fromkeys(reading.files)),
        (*sections.preamble.caveats, *reading.problems.warnings),
        tuple(dict.fromkeys(reading.assumptions)),
        ranges,
    )
