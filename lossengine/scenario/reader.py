"""A scenario after reading: every file loaded, every section checked, ready to compute."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from lossengine.buildings.types import BuildingType
from lossengine.consequences.quantities import derived, is_outcome
from lossengine.demand.spectra import CODES, Code
from lossengine.errors import InputError, Problem, suggestion
from lossengine.scenario import checks as needs
from lossengine.scenario.buildings.assets import Stock, arrange
from lossengine.scenario.buildings.methods import Analysis, analysis
from lossengine.scenario.buildings.vulnerability import Vulnerability, assign_types, read_catalogue
from lossengine.scenario.consequences.consequences import (
    Consequences,
    Ledger,
    build_ledger,
    population_columns,
)
from lossengine.scenario.consequences.costs import Costs, read_costs
from lossengine.scenario.consequences.rate_tables import read_rates, warn_of_unused
from lossengine.scenario.hazard.events import Hazard, load_hazard
from lossengine.scenario.hazard.soils import Ground, read_ground
from lossengine.scenario.logic_tree import Level, resolve
from lossengine.scenario.reading import Reading
from lossengine.scenario.region.currency import settle_currency
from lossengine.scenario.region.region import Region, load_region
from lossengine.scenario.schema import FILE, AnnualSettings, SamplingSettings
from lossengine.scenario.sections import Sections, parse_sections
from lossengine.tables import limits
from lossengine.text import listed


@dataclass(frozen=True, eq=False)
class Study:
    name: str
    currency: str | None
    folder: Path
    sections: Sections
    region: Region
    hazard: Hazard
    soils: Level[Ground]
    spectra: Level[Code]
    methods: Level[Analysis]
    vulnerabilities: Level[Vulnerability]
    costs: Level[Costs]
    sampling: SamplingSettings | None
    annual: AnnualSettings | None  # None unless the events have rates
    stock: Stock
    ledger: Ledger
    files: tuple[Path, ...]
    warnings: tuple[str, ...]
    assumptions: tuple[str, ...]

    @property
    def fields(self) -> int:
        return self.sampling.fields if self.sampling else 1

    @cached_property
    def exposure_totals(self) -> dict[str, float]:
        inventory = self.stock.inventory
        people = {
            n: v for n, v in inventory.geounit_columns.items() if n in ("population", "households")
        }
        sums = {
            name: float(values.sum()) for name, values in {**inventory.columns, **people}.items()
        }
        return {"geounits": inventory.geounit_count, "rows": len(inventory.geounit), **sums}

    def as_used(self, building: BuildingType) -> BuildingType:
        """Sampled shaking replaces the variability of demand that fragility curves may hold."""
        is_sampled = self.sampling and self.sampling.remove_demand_variability
        return building.without_demand_variability() if is_sampled else building

    @property
    def levels(self) -> dict[str, Level[Any]]:
        return {
            self.hazard.level: self.hazard.branches,
            **({"gmpe": self.hazard.gmpes} if self.hazard.gmpes else {}),
            "soil": self.soils,
            "spectrum": self.spectra,
            "method": self.methods,
            "vulnerability": self.vulnerabilities,
            "costs": self.costs,
        }

    @property
    def branch_count(self) -> int:
        hazard = self.hazard
        settings = [gmpe.value.setting for gmpe in hazard.gmpes]
        if hazard.level == "shaking":
            count = 1 if hazard.return_periods else len(hazard.branches)
        elif hazard.level == "rupture":
            count = sum(map(settings.count, hazard.setting))
        else:
            count = len(hazard.branches) * math.prod(map(settings.count, set(settings)))
        others = (self.soils, self.spectra, self.methods, self.vulnerabilities, self.costs)
        return count * math.prod(map(len, others))


def read_study(settings: Mapping[str, Any], reading: Reading) -> Study:
    """Go as far as the sound parts allow, then raise an InputError with every fault found."""
    problems = reading.problems
    sections = parse_sections(settings, reading)
    catalogues = resolve(sections.vulnerability, lambda v: read_catalogue(v, reading), problems)
    costs = resolve(sections.costs, lambda keys: read_costs(keys, reading), problems)
    spectra = resolve(sections.spectrum, lambda keys: CODES[keys.model], problems)
    methods = resolve(sections.method, analysis, problems)
    rates = read_rates(sections.rates, reading)

    region = geounits = None
    if sections.region:
        known = {name for branch in catalogues for name in branch.value.names}
        region = load_region(sections.region, reading, known)
    soils: Level[Ground] = ()
    vulnerabilities: Level[Vulnerability] = ()
    if region:
        frame = region.geounits
        soils = resolve(sections.soil, lambda keys: read_ground(keys, frame, reading), problems)
        vulnerabilities = resolve(catalogues, lambda c: assign_types(c, region, problems), problems)
        geounits = frame if frame[["geounit", "lon", "lat"]].notna().all(axis=None) else None
    hazard = load_hazard(sections.hazard, geounits, reading) if sections.hazard else None

    types = [building for branch in vulnerabilities for building in branch.value.types.values()]
    needs.check_methods(methods, types, problems)
    if hazard and geounits is not None:
        needs.check_not_swapped(hazard, geounits, problems)
    if hazard and region and sections.hazard:
        measures = needs.needed_measures(types, spectra)
        needs.check_hazard(hazard, sections.hazard, measures, sections.sampling, problems)
        used = (spectra, methods) if any(building.structure for building in types) else ((), ())
        needs.check_magnitude(used[1], hazard, problems)
        label = region.geounit_table.label if region.geounit_table else region.place(0)[0]
        if not any(problem.file == label for problem in problems.errors):
            needs.check_ground(soils, hazard, *used, label, problems)
    consequences = Consequences(sections.casualties, sections.shelter, rates)
    people = population_columns(region, consequences, problems) if region else {}
    signs = [*(region.signs if region else ()), *(branch.value.signs for branch in costs)]
    of_exposure = region.currency if region else None
    currency = settle_currency(sections.heading.currency, of_exposure, signs, problems)
    problems.raise_if_any()
    assert region is not None
    assert hazard is not None

    warn_of_unused(rates, region.exposure, types, problems)
    covered = hazard.covered(len(region.geounits))
    if not covered.any():
        message = "no geounit is covered by every map. Run the maps one at a time."
        raise InputError(Problem(message, FILE, column="shaking"))
    mapped = [branch.value for branch in vulnerabilities]
    stock = arrange(region.exposure, region.geounits["geounit"], people, covered, mapped)
    if not stock.total_by_kind(stock.inventory.columns[stock.inventory.size]).any():
        message = "the shaking covers no geounit that has buildings. Give a map that reaches them."
        raise InputError(Problem(message, FILE, column="shaking"))
    ledger = build_ledger(stock, vulnerabilities, costs, consequences, reading)
    _check_outputs(sections, hazard, ledger, reading)
    _note_choices(methods, costs, types, reading)
    has_contents = "contents_value" in ledger.amounts or any(
        c.value.model == "hazus" for c in costs
    )
    if has_contents and "loss" in ledger.quantities and "contents_loss" not in ledger.quantities:
        reading.assumptions.append(
            "There is no contents loss: it needs Hazus costs in every branch."
        )
    study = Study(
        sections.heading.name or reading.folder.resolve().name,
        currency,
        reading.folder,
        sections,
        region,
        hazard,
        soils,
        spectra,
        methods,
        vulnerabilities,
        costs,
        sections.sampling,
        None if hazard.rate_per_year is None else sections.annual or AnnualSettings(),
        stock,
        ledger,
        tuple(dict.fromkeys((*reading.files, *region.files))),
        tuple(problems.warnings),
        tuple(dict.fromkeys(reading.assumptions)),
    )
    limits.check_count(study.branch_count, limits.MAX_BRANCHES, "branches", FILE)
    return study


def _check_outputs(sections: Sections, hazard: Hazard, ledger: Ledger, reading: Reading) -> None:
    problems = reading.problems
    if sections.annual and hazard.level != "source_model":
        message = "this section applies to a [source_model] only. Remove it."
        problems.add(message, FILE, column="annual")
    offered = list(filter(is_outcome, derived(dict.fromkeys(ledger.quantities, np.ones(1)))))
    for name in sections.sampling.thresholds if sections.sampling else ():
        if name not in offered:
            message = f"this run gives no {name}. {suggestion(name, offered)}"
            problems.add(message, FILE, column=f"sampling.thresholds.{name}")
    problems.raise_if_any()


def _note_choices(
    methods: Level[Analysis], costs: Level[Costs], types: list[BuildingType], reading: Reading
) -> None:
    if any(building.structure for building in types):
        reading.assumptions += filter(None, (m.value.method.assumption() for m in methods))
    else:
        reading.assumptions.append("No type has a capacity curve, so [method] changes nothing.")
    borrowers = [building.name for building in types if building.borrows_nonstructural]
    if borrowers and any(cost.value.model == "hazus" for cost in costs):
        reading.assumptions.append(
            "These types have their own capacity curve but the non-structural fragility of the "
            f"type that they are like: {listed(borrowers)}."
        )
