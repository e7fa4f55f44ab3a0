"""The tables of a plan. In an annual study, what is avoided is by the year."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray
from lossengine.comparison.benefit_cost import annuity_factor
from lossengine.planning.appraisal import Appraisal
from lossengine.planning.selection import Selection
from lossengine.presentation.quantities import describe
from lossengine.text_dtype import TEXT

MOST_BRANCHES = 50  # that are each solved; a larger tree is sampled
REACH = 3  # the frontier has round steps up to this many budgets
_MOST_BUDGETS = 15
_MILLION = 1e6


@dataclass(frozen=True)
class Terms:
    """What is asked of a plan. One earthquake has no rate, and so no `years`."""

    budget: float
    goal: str
    discount_rate: float
    years: float | None

    def column(self, goal: str, ending: str = "_avoided") -> str:
        return "annual_" * (self.years is not None) + goal + ending

    def ratios(self, cost: Any, avoided: dict[str, Any]) -> dict[str, Any]:
        """Money is discounted, and lives are not."""
        found: dict[str, Any] = {}
        if self.years is not None and "loss" in avoided:
            benefit = annuity_factor(self.discount_rate, self.years) * avoided["loss"]
            found["benefit_cost_ratio"] = benefit / np.where(cost > 0, cost, np.nan)
        if self.years is not None and "deaths" in avoided:
            lives = self.years * avoided["deaths"]
            found["cost_per_life"] = cost / np.where(lives > 0, lives, np.nan)
        return found


def plan_tables(appraisal: Appraisal, terms: Terms) -> dict[str, pd.DataFrame]:
    """Make the choice, and tabulate it."""
    selection = appraisal.knapsack(terms.goal).solve(terms.budget)
    return {
        "summary": _summary(appraisal, terms, selection),
        "rows": _rows(appraisal, terms, selection.chosen),
        "frontier": _frontier(appraisal, terms, selection),
        "geounits": _geounits(appraisal, terms, selection.chosen),
    }


def _bought(appraisal: Appraisal, chosen: FloatArray) -> dict[str, FloatArray]:
    """Each exposure row's cost and avoided outcomes under a choice."""
    found = {"cost": appraisal.cost, **appraisal.avoided}
    if "buildings" in appraisal.exposure:
        found["buildings"] = appraisal.exposure["buildings"].to_numpy()[:, None]
    return {name: np.where(chosen > 0, v * chosen, 0.0).sum(axis=1) for name, v in found.items()}


def _summary(appraisal: Appraisal, terms: Terms, selection: Selection) -> pd.DataFrame:
    sums = {name: each.sum() for name, each in _bought(appraisal, selection.chosen).items()}
    money = appraisal.parts.provenance.currency or ""
    rows = [("budget", terms.budget, money), ("cost", sums["cost"], money)]
    rows += [("buildings", sums["buildings"], "")] if "buildings" in sums else []
    for goal, before in appraisal.before.items():
        unit = describe(terms.column(goal, ""), money).stored_unit
        rows.append((terms.column(goal, ""), float(np.nansum(before)), unit))
        rows.append((terms.column(goal), sums[goal], unit))
    for name, ratio in terms.ratios(sums["cost"], sums).items():
        rows.append((name, float(ratio), money * (name == "cost_per_life")))
    rows.append(("gap", selection.gap, "ratio"))
    return pd.DataFrame(rows, columns=["quantity", "value", "unit"])


def _rows(appraisal: Appraisal, terms: Terms, chosen: FloatArray) -> pd.DataFrame:
    """In the order of the user's exposure."""
    region, order = appraisal.parts.region, appraisal.parts.assets.row_order
    row, slot = np.nonzero(appraisal.option >= 0)
    row, slot = (each[np.argsort(order[row], kind="stable")] for each in (row, slot))
    exposure, option = appraisal.exposure.iloc[row], appraisal.option[row, slot]
    cost, avoided = (
        appraisal.cost[row, slot],
        {g: v[row, slot] for g, v in appraisal.avoided.items()},
    )
    columns: dict[str, Any] = {
        "id": exposure["id"].array,
        "geounit": pd.Categorical.from_codes(exposure["geounit_index"], dtype=region.ids),
        **({"name": region.kept["name"][order[row]]} if "name" in region.kept else {}),
        **{
            name: exposure[name].array
            for name in ("building_type", "buildings")
            if name in exposure
        },
    }
    for name in ("becomes", "description"):
        columns[name] = pd.array([getattr(o, name) for o in appraisal.options], dtype=TEXT)[option]
    columns |= {"cost": cost, **{terms.column(goal): each for goal, each in avoided.items()}}
    columns |= terms.ratios(cost, avoided)
    merit = avoided[terms.goal] / (1.0 if terms.years is None else cost)
    columns["rank"] = pd.Series(merit).rank(ascending=False, method="min").astype("Int64")
    columns["chosen"] = chosen[row, slot]
    columns["chosen_in_branches"] = _in_branches(appraisal, terms, chosen)[row, slot]
    return pd.DataFrame(columns).astype({"building_type": TEXT})


def _in_branches(appraisal: Appraisal, terms: Terms, chosen: FloatArray) -> FloatArray:
    """The weight of the branches whose own best plan has each option, for some of its row."""
    weight = appraisal.found.weight
    if len(weight) == 1:
        return (chosen > 0).astype(float)
    if len(weight) > MOST_BRANCHES:
        drawn = np.random.default_rng(1).multinomial(MOST_BRANCHES, weight / weight.sum())
        weight = drawn / MOST_BRANCHES
    held = np.zeros_like(chosen)
    for branch in np.flatnonzero(weight).tolist():
        own = appraisal.knapsack(terms.goal, branch).solve(terms.budget)
        held += weight[branch] * (own.chosen > 0)
    return held.round(9)


def _frontier(appraisal: Appraisal, terms: Terms, selection: Selection) -> pd.DataFrame:
    """The plan is made afresh for each budget, so a larger one need not hold a smaller one."""
    knapsack, rows = appraisal.knapsack(terms.goal), []
    everything = _bought(appraisal, knapsack.solve(np.inf).chosen)["cost"].sum()
    best = knapsack.solve(0.0)
    for budget in _budgets(terms.budget, everything):
        found = selection if budget == terms.budget else knapsack.solve(budget)
        best = found if found.benefit >= best.benefit or found is selection else best
        sums = {name: each.sum() for name, each in _bought(appraisal, best.chosen).items()}
        avoided = {terms.column(goal): sums[goal] for goal in appraisal.goals}
        rows.append({"budget": budget, "cost": sums["cost"], **avoided})
    table = pd.DataFrame(rows)
    for name in map(terms.column, appraisal.goals):
        table[f"{name}_per_million"] = table[name].diff() / table["budget"].diff() * _MILLION
    return table


def _budgets(budget: float, everything: float) -> list[float]:
    """Round steps to a few times the budget, the budget itself, and the cost of all useful work."""
    top = min(everything, REACH * budget) or everything or 1.0
    decade = 10.0 ** math.floor(math.log10(top / _MOST_BUDGETS))
    step = next(decade * f for f in (1, 2, 5, 10) if top / (decade * f) <= _MOST_BUDGETS)
    return sorted({*np.arange(0, top, step).tolist(), budget, everything})


def _geounits(appraisal: Appraisal, terms: Terms, chosen: FloatArray) -> pd.DataFrame:
    """A geounit without shaking is blank."""
    assets, given = appraisal.parts.assets, appraisal.parts.region.geounits
    bought, index = _bought(appraisal, chosen), appraisal.exposure["geounit_index"].to_numpy()
    columns = {"retrofit_cost": bought["cost"], "chosen_buildings": bought.get("buildings")}
    for goal, before in appraisal.before.items():
        columns |= {terms.column(goal, ""): before, terms.column(goal): bought[goal]}
    table = given.filter(["geounit", "name", "lon", "lat"]).copy()
    for name, values in columns.items():
        if values is not None:
            sums = np.bincount(index, values, len(given)).astype(float)
            sums[assets.geounit_order[assets.covered :]] = np.nan
            table[name] = sums
    return table
