"""Reads a scenario's sections and files into the parts of a run."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from lossengine.scenario import checks
from lossengine.scenario.buildings.assets import Assets, arrange
from lossengine.scenario.buildings.buildings import (
    Buildings,
    in_given_measures,
    read_buildings,
    without_demand_variability,
)
from lossengine.scenario.buildings.vulnerability import read_catalogue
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
from lossengine.scenario.logic_tree import Level, resolve
from lossengine.scenario.reading import Reading
from lossengine.scenario.region.coarseness import warn_if_coarse
from lossengine.scenario.region.currency import settle_currency
from lossengine.scenario.region.groups import ResultSettings
from lossengine.scenario.region.plausibility import check_amounts
from lossengine.scenario.region.region import Region, load_region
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


def read_scenario(settings: Mapping[str, Any], reading: Reading) -> Parts:
    """Read every part. Faults are collected, so that one InputError lists as many as possible."""
    problems = reading.problems
    sections = parse_sections(settings, reading)
    catalogues = resolve(sections.vulnerability, lambda v: read_catalogue(v, reading), problems)
    classes = {name for branch in catalogues for name in branch.value.names}
    region = _read_region(sections, classes, reading)
    buildings = read_buildings(catalogues, sections.method, region, reading)
    events, hazard = read_earthquakes(sections.hazard, region and region.places, reading), None
    if events:
        buildings = in_given_measures(buildings, events.gives, reading)
    ground, is_deep = None, None
    if region and sections.ground_failure:
        ground = read_failing_ground(sections.ground_failure, region, reading)
        is_deep = deep_foundations(sections.ground_failure, region, reading)
    if region:
        demands = buildings.demands
        hazard = read_hazard(sections.hazard, events, region.places, demands, ground, reading)
    models = read_models(sections.consequences, buildings.states, reading)
    if region and hazard:
        checks.check_magnitude(hazard, buildings.methods, problems)
        checks.check_ground(region, hazard, buildings.methods, problems)
        checks.check_ground_failure(hazard, buildings, reading)
    people = population_columns(region, models, problems) if region else {}
    currency = _currency(sections, region, models, reading)
    problems.raise_if_any()
    assert region is not None
    assert hazard is not None
    check_amounts(region, currency, problems)

    if hazard.sampling and hazard.sampling.remove_demand_variability:
        buildings = without_demand_variability(buildings, reading)
    covered = hazard.events.covered(len(region.places))
    mapped = [branch.value for branch in buildings.vulnerabilities]
    assets = arrange(region, people, covered, mapped, hazard.is_local)
    warn_of_unused(models.rates, region.exposure, buildings.types, problems)
    itemised = bool(sections.results and sections.results.itemised)
    consequences = build_consequences(
        assets.computed, buildings, models, itemised, is_deep, reading
    )
    checks.check_scatter(hazard.sampling, buildings, reading)
    checks.check_thresholds(hazard.sampling, consequences.quantities, problems)
    problems.raise_if_any()

    ranges = range_model(
        sections.ranges, hazard, buildings.vulnerabilities, assets, sections.consequences
    )
    provenance = _provenance(sections, currency, region, ranges, reading)
    parts = Parts(region, hazard, buildings, assets, consequences, provenance)
    limits.check_count(parts.branch_count, limits.MAX_BRANCHES, "branches", FILE)
    return parts


def _read_region(sections: Sections, classes: set[str], reading: Reading) -> Region | None:
    """The region with its sites and their ground. These need every geounit to be sound."""
    if (keys := sections.region) is None:
        return None
    faults = len(reading.problems.errors)
    optional = (FOUNDATION,) if sections.ground_failure else ()
    region = load_region(keys, sections.results or ResultSettings(), reading, classes, optional)
    if region is None or len(reading.problems.errors) > faults:
        return None if keys.has_vs30_map else region
    if not _counts_residents(sections):  # they then serve only as the geounits' population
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


def _counts_residents(sections: Sections) -> bool:
    has_functions = any(each.value.functions is not None for each in sections.vulnerability)
    return has_functions or "impacts" in sections.consequences.rates


def _currency(
    sections: Sections, region: Region | None, models: ConsequenceModels, reading: Reading
) -> str | None:
    signs = [*(region.signs if region else ()), *(branch.value.signs for branch in models.costs)]
    of_exposure = region.currency if region else None
    return settle_currency(sections.heading.currency, of_exposure, signs, reading.problems)


def _provenance(
    sections: Sections, currency: str | None, region: Region, ranges: RangeModel, reading: Reading
) -> Provenance:
    return Provenance(
        sections.heading.name or reading.folder.resolve().name,
        currency,
        resolved(sections),
        reading.folder,
        tuple(dict.fromkeys((*reading.files, *region.files))),
        (*sections.heading.caveats, *reading.problems.warnings),
        tuple(dict.fromkeys(reading.assumptions)),
        ranges,
    )
