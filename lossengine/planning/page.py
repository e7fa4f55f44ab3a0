"""A plan for people to read: the page for a council, and its short form for a terminal."""

from base64 import b64encode
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd

from lossengine.constants import TIME_WORDS, TIMES
from lossengine.planning.tables import MOST_BRANCHES, REACH, Terms
from lossengine.presentation.quantities import Quantity, describe
from lossengine.report.blocks import (
    TEMPLATES,
    Cell,
    Chapter,
    Row,
    ShownTable,
    cell,
    counted,
    render,
)
from lossengine.report.charts import line_chart, linear_axis
from lossengine.results.results import Results
from lossengine.text import aligned, listed, one_line

_ON_PAGE, _IN_SHORT = 200, 10
_AIMS = {"loss": "avoid the most repair cost", "deaths": "save the most lives"}


def write_page(found: Results, terms: Terms, folder: Path) -> None:
    """Write plan.html, which works offline, and the map that it holds."""
    from lossengine.plots.maps import save_map

    save_map(_places_with_work(found), "retrofit_cost", folder / "plan.png")
    totals, shown = _totals(found), _shown(found, terms)
    chosen = _chosen(found, terms, _ON_PAGE)
    text = render(
        "plan.html",
        info=found.info,
        sentences=_sentences(found, terms),
        cards=[(shown[name], totals[name]) for name in shown if name in totals],
        meaning=_meaning(found, terms),
        chapters=[Chapter("work", "What to do", [_by_option(found, terms), chosen])]
        * bool(chosen.rows),
        image=b64encode((folder / "plan.png").read_bytes()).decode(),
        more=_more_money(found, terms),
        method=_method(found, terms),
        style=(TEMPLATES / "report.css").read_text(encoding="utf-8"),
    )
    (folder / "plan.html").write_text(text, encoding="utf-8", errors="replace", newline="\n")


def plan_text(found: Results, terms: Terms) -> str:
    table = _chosen(found, terms, _IN_SHORT, ("cost", terms.column(terms.goal)))
    rows = [[one_line(c.text if isinstance(c, Cell) else str(c)) for c in r] for r in table.rows]
    listing = [table.title, aligned([list(table.heads), *rows])] if rows else []
    return "\n".join([*_sentences(found, terms), _gap(found), "", *listing]).strip()


def notebook_html(found: Results, terms: Terms) -> str:
    return render(
        "notebook.html",
        name=found.info["name"],
        lead=" ".join(_sentences(found, terms)),
        tables=[_chosen(found, terms, _IN_SHORT)],
        paragraphs=[_meaning(found, terms), _gap(found)],
        warnings=found.warnings,
    )


def _places_with_work(found: Results) -> Results:
    """The others would share a colour with the cheapest. Without any work, all are kept."""
    table, shapes = found.tables["geounits"], found._geometry
    has_work = (table["retrofit_cost"] > 0).to_numpy()
    if not has_work.any():
        return found
    shapes = None if shapes is None else shapes[has_work]
    return Results({"geounits": table[has_work].reset_index(drop=True)}, shapes, found.info)


def _totals(found: Results) -> dict[str, float]:
    summary = found.tables["summary"]
    return dict(zip(summary["quantity"], summary["value"], strict=True))


def _record(found: Results, key: str) -> Any:
    return cast(dict[str, Any], found.info)[key]


def _shown(found: Results, terms: Terms) -> dict[str, Quantity]:
    """How to show each figure that the plan has. A share of a death is never rounded away."""
    currency, yearly = found.info["currency"], " a year" * (terms.years is not None)
    money = describe("retrofit_cost", currency)
    every = {
        "cost": replace(money, label="Cost"),
        terms.column("loss"): replace(money, label=f"Repairs avoided{yearly}"),
        terms.column("deaths"): Quantity(f"Lives saved{yearly}"),
        "benefit_cost_ratio": describe("benefit_cost_ratio"),
        "cost_per_life": replace(money, label="Cost of a life saved"),
    }
    return {name: each for name, each in every.items() if name in found.tables["rows"]}


def _sentences(found: Results, terms: Terms) -> list[str]:
    totals, money = _totals(found), _shown(found, terms)["cost"]
    budget = f"the budget of {money.text(terms.budget)}"
    if not totals["cost"]:
        return [f"No work within {budget} would lower the {terms.goal}."]
    work = ""
    if "buildings" in totals:
        work = f" on {counted(max(round(totals['buildings']), 1), 'building')}"
    said = [f"To {_AIMS[terms.goal]}, spend {money.text(totals['cost'])} of {budget}{work}."]
    when = "In this earthquake" if terms.years is None else "In an average year"
    for goal, noun, shown in (("loss", "repair cost", money), ("deaths", "deaths", Quantity(""))):
        if before := totals.get(terms.column(goal, "")):
            avoided = totals[terms.column(goal)]
            said.append(
                f"{when} that takes the {noun} from {shown.text(before)} to "
                f"{shown.text(before - avoided)}, a {'rise' if avoided < 0 else 'fall'} of "
                f"{describe('share').text(abs(avoided) / before)}."
            )
    return said


def _meaning(found: Results, terms: Terms) -> str:
    said = [
        "These are expected values from a model, and any one building may fare very differently."
    ]
    if times := _record(found, "times"):
        words = (
            "at any time of day" if len(times) == len(TIMES) else listed(map(TIME_WORDS.get, times))
        )
        said.append(f"Deaths are for an earthquake {words}.")
    if terms.years is None:
        said.append("One earthquake has no yearly rate, so there is no benefit-cost ratio.")
    else:
        said.append(
            f"The benefit-cost ratio counts only the repairs avoided in {terms.years:g} years, "
            f"discounted at {100 * terms.discount_rate:g} % a year; above 1, they pay for the "
            "work. The cost of a life saved is the whole cost over the lives saved in those years."
        )
    return " ".join(said)


def _gap(found: Results) -> str:
    if (gap := _totals(found)["gap"]) < 1e-5:
        return "No other choice within the budget does better."
    return f"No other choice within the budget does better by more than {100 * gap:.2g} %."


def _method(found: Results, terms: Terms) -> list[str]:
    branches = _record(found, "branches")
    tree = "The study has one branch, so it cannot say how firm each choice is."
    if branches > 1:
        which = f"{MOST_BRANCHES} drawn from the" if branches > MOST_BRANCHES else "each of the"
        tree = (
            f"The plan was made again for {which} {branches:,} branches of the study's logic "
            "tree. A choice holds in those branches whose own plan has it too."
        )
    return [_gap(found), tree, "Each building still needs an engineer's assessment and design."]


def _work(found: Results, terms: Terms) -> pd.DataFrame:
    """The chosen rows, the best first, with the amounts of the share that is chosen."""
    rows = found.tables["rows"].query("chosen > 0").sort_values("rank", kind="stable")
    amounts = rows.filter(["buildings", "cost", terms.column("loss"), terms.column("deaths")])
    return rows.assign(**amounts.mul(rows["chosen"], axis=0))


def _by_option(found: Results, terms: Terms) -> ShownTable:
    work, every = _work(found, terms), {"buildings": describe("buildings")} | _shown(found, terms)
    names = [n for n in every if n in work and n not in ("benefit_cost_ratio", "cost_per_life")]
    sums = work.groupby("description")[names].sum().sort_values("cost", ascending=False)
    rows: list[Row] = [(str(k), *(cell(every[n], r[n]) for n in names)) for k, r in sums.iterrows()]
    return ShownTable(["Work", *(every[name].title for name in names)], rows, "By kind of work")


def _chosen(
    found: Results, terms: Terms, most: int, only: tuple[str, ...] | None = None
) -> ShownTable:
    work, places = _work(found, terms), found.tables["geounits"].set_index("geounit")
    shown = {n: each for n, each in _shown(found, terms).items() if only is None or n in only}
    if _record(found, "branches") > 1:
        shown["chosen_in_branches"] = replace(describe("share"), label="Holds", digits=2)
    rows = []
    for row in work.head(most).to_dict("records"):
        names = (row.get("name"), places.loc[row["geounit"]].get("name"), row["geounit"])
        where = next(str(name) for name in names if pd.notna(name))
        share = describe("share").text(row["chosen"])
        count = describe("buildings").number(row["buildings"]) if "buildings" in row else share
        labels: list[str | Cell] = [where, str(row["building_type"]), row["description"], count]
        rows.append([*labels, *(cell(each, row[name]) for name, each in shown.items())])
    title = "Where, the best first"
    title += f": {most} of {len(work):,}, and rows.csv has all" * (len(work) > most)
    heads = ["Place", "Type", "Work", "Buildings", *(each.title for each in shown.values())]
    return ShownTable(heads, rows, title, labels=3)


def _more_money(found: Results, terms: Terms) -> Chapter:
    frontier, shown, name = found.tables["frontier"], _shown(found, terms), terms.column(terms.goal)
    budget = replace(shown["cost"], label="Budget")
    further = replace(shown[name], label="By each further million")
    columns = {"budget": budget, **{n: shown[n] for n in shown if n in frontier}}
    columns[f"{name}_per_million"] = further
    rows = [
        [cell(q, row[n]) for n, q in columns.items()] for row in frontier[1:].to_dict("records")
    ]
    near = frontier[frontier["budget"] <= (REACH * terms.budget or np.inf)]
    along, up = near["budget"].to_numpy(), near[name].to_numpy()
    axes = linear_axis(budget, along.max()), linear_axis(shown[name], up.max())
    chart = line_chart("What each budget buys", *axes, {shown[name].label: (along, up)})
    table = ShownTable([each.title for each in columns.values()], rows, "By budget", labels=0)
    return Chapter("budgets", "With more or less money", [chart, table])
