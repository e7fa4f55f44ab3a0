"""`plan`: the retrofits that avoid the most loss or deaths within a budget."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any

import pandas as pd

from lossengine.api import Scenario, check_workers, load
from lossengine.comparison.benefit_cost import DISCOUNT_RATE, YEARS, check_terms
from lossengine.constants import TIME_WORDS, TIMES
from lossengine.engine.workers.pool import open_pool
from lossengine.errors import InputError, Problem, Problems, issue_warnings, suggestion
from lossengine.planning import page
from lossengine.planning.appraisal import appraise
from lossengine.planning.options import read_options, with_options
from lossengine.planning.tables import Terms, plan_tables
from lossengine.results.folder import write_folder
from lossengine.results.results import Results, TableAttribute
from lossengine.results.store import FORMAT
from lossengine.scenario.hazard.horizons import EachYear
from lossengine.scenario.reader import Parts
from lossengine.tables.writing.csv_files import write_csv
from lossengine.text import listed
from lossengine.version import __version__

MANIFEST = "plan.json"
_NEEDED = {"loss": "a value or costs per m²", "deaths": "occupants or a population"}


class Plan:
    """What `plan` returns.

    `rows` has each exposure row and option, `frontier` each budget, and `summary` the totals.
    `geounits` is a GeoDataFrame of what is chosen in each place. `tables` holds them by name.
    """

    summary = TableAttribute()
    rows = TableAttribute()
    frontier = TableAttribute()

    def __init__(self, found: Results, terms: Terms) -> None:
        self._found, self._terms = found, terms
        self.tables, self.info = found.tables, found.info
        self.geounits, self.warnings = found.geounits, found.warnings

    @property
    def gap(self) -> float:
        """The most by which what it avoids may fall short of the best plan, as a share."""
        return float(self.tables["summary"].set_index("quantity")["value"]["gap"])

    def write(self, folder: str | Path) -> Path:
        """Write the tables as CSV, plan.gpkg and plan.html, whole or not at all."""
        folder = Path(folder).expanduser()
        write_folder(folder, MANIFEST, self._write_files)
        return folder

    def __repr__(self) -> str:
        return page.plan_text(self._found, self._terms)

    def _repr_html_(self) -> str:
        return page.notebook_html(self._found, self._terms)

    def _write_files(self, folder: Path) -> dict[str, Any]:
        from lossengine.exports.geopackage import write_geopackage

        for name, table in self.tables.items():
            write_csv(table, folder / f"{name}.csv")
        view = Results(self.tables, self._found._geometry, self.info)
        styled = ["retrofit_cost", self._terms.column(self._terms.goal)]
        write_geopackage(view, folder / "plan.gpkg", styled)
        page.write_page(view, self._terms, folder)
        return dict(self.info)


def plan(
    scenario: Scenario | str | Path,
    options: pd.DataFrame | str | Path,
    *,
    budget: float,
    goal: str = "loss",
    time: str | None = None,
    discount_rate: float = DISCOUNT_RATE,
    years: float = YEARS,
    workers: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Plan:
    """Choose at most one option for each exposure row, to avoid the most `loss` or `deaths`.

    `options` has `building_type`, `becomes`, and `cost_ratio` or `cost_per_m2`. Deaths are those
    at `time`: night, day, transit or any. By default it is the study's, and otherwise any.
    `discount_rate` and `years` give the ratios of an annual study. Bad input raises InputError.
    """
    _check(budget, goal, time)
    check_terms(None, discount_rate, years)
    check_workers(workers)
    scenario = scenario if isinstance(scenario, Scenario) else load(scenario)
    problems = Problems()
    by_class = read_options(options, scenario._parts, problems)
    parts = scenario._parts_with(partial(with_options, by_class))
    goals = _goals(parts, goal, time or parts.provenance.ranges.time or "any", problems)
    is_annual = isinstance(parts.hazard.horizon, EachYear)
    terms = Terms(float(budget), goal, discount_rate, years if is_annual else None)
    with open_pool(workers, None) as pool:
        appraisal, warnings, assumptions = appraise(parts, by_class, goals, pool, progress)
    tables = plan_tables(appraisal, terms)
    info = {
        "format": FORMAT,
        "version": __version__,
        "name": scenario.name,
        "currency": parts.provenance.currency,
        "goal": goal,
        "times": [name.removeprefix("deaths_") for name in goals.get("deaths", ())],
        **({"discount_rate": discount_rate, "years": years} if is_annual else {}),
        "branches": len(appraisal.found.weight),
        "scenario": parts.provenance.settings,
        "warnings": [*problems.warnings, *_doubts(tables, terms), *warnings],
        "assumptions": list(dict.fromkeys(assumptions)),
        **parts.hazard.events.describe(),
    }
    found = Results(tables, parts.region.geometry, info)
    issue_warnings(found.warnings)
    return Plan(found, terms)


def _check(budget: object, goal: str, time: str | None) -> None:
    problems = Problems()
    if not (isinstance(budget, Real) and 0 <= float(budget) < math.inf):
        problems.add(f"{budget!r} is not an amount of money. Give zero or more.", column="budget")
    for name, given, known in (("goal", goal, _NEEDED), ("time", time or "any", (*TIMES, "any"))):
        if given not in known:
            problems.add(f"{given!r} is not known. {suggestion(str(given), known)}", column=name)
    problems.raise_if_any()


def _goals(parts: Parts, goal: str, time: str, problems: Problems) -> dict[str, tuple[str, ...]]:
    """The outcomes whose mean is the loss and the deaths, as far as the study gives them."""
    outcomes = parts.consequences.outcomes
    known = [each for each in TIMES if f"deaths_{each}" in outcomes]
    times = [each for each in known if time in (each, "any")]
    if known and not times:
        message = f"the study has no occupants {TIME_WORDS[time]}. Use one of: {', '.join(known)}."
        raise InputError(Problem(message, column="time"))
    if time == "any" and 0 < len(times) < len(TIMES):
        problems.warn(
            f"The study has occupants only {listed(TIME_WORDS[each] for each in times)}, so deaths "
            "are as if every earthquake struck then. Give occupants for the other times too."
        )
    goals = {
        "loss": ("loss",) * ("loss" in outcomes),
        "deaths": tuple(f"deaths_{t}" for t in times),
    }
    if not goals[goal]:
        message = (
            f"the study and its options give no {goal}. The exposure needs {_NEEDED[goal]}, and "
            "every type its rates. Or choose the other goal."
        )
        raise InputError(Problem(message, column="goal"))
    return {name: own for name, own in goals.items() if own}


def _doubts(tables: Mapping[str, pd.DataFrame], terms: Terms) -> Iterator[str]:
    rows = tables["rows"]
    chosen = rows[rows["chosen"] > 0]
    if chosen.empty and (rows[terms.column(terms.goal)] > 0).any():
        yield "The budget pays for no option. Check its unit: it is in the study's currency."
    if terms.goal == "loss" and "benefit_cost_ratio" in rows:
        dear = chosen[chosen["benefit_cost_ratio"] < 1]
        if len(dear):
            yield (
                f"{len(dear):,} of the {len(chosen):,} choices cost more than the repairs that "
                "they avoid. They are in the plan because the budget allows them."
            )
