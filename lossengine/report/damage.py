"""What the damage falls on: building types, the injured, and ground that fails."""

import re
from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from lossengine.consequences.ground_failure import PREFIX
from lossengine.presentation import answer, regional
from lossengine.presentation.quantities import describe, describe_in, is_first_estimate
from lossengine.presentation.type_names import plain_name
from lossengine.report.blocks import Bar, Cell, Chapter, Row, ShownTable, bar, cell, stacked
from lossengine.results.results import Results

_MOST_TYPES, _MOST_TYPES_WITH_STATES = 10, 16


def kinds_of_building(results: Results) -> Chapter | None:
    """The deaths, damaged buildings and loss of each type, the deadliest first."""
    table, size = results.tables["building_types"], results.info["mdr_weight"]
    size = "buildings" if "buildings" in table else size
    names = [name for name in answer.leading(results) if name in ("deaths", answer.HEAVY, "loss")]
    figures = answer.figures(results, table.set_index("building_type"), names)
    if figures.empty or is_first_estimate(results.info):
        return None
    rank = answer.first_rank(figures)
    shown = {name: answer.shown_as(results, name) for name in dict.fromkeys([rank, *figures])}
    shown[size] = replace(describe_in(results.info, size), digits=2)
    figures = figures.assign(**{size: table[size].to_numpy()})[list(shown)]
    figures = figures[figures[size] > 0].sort_values(rank, ascending=False, kind="stable")
    total, described = figures.sum(min_count=1), results.info.get("type_descriptions", {})

    def row(label: str | Cell, values: pd.Series) -> Row:
        share = bar(values[rank], total[rank])
        return [label, share, *(cell(quantity, values[name]) for name, quantity in shown.items())]

    rows = every = [
        row(_type_label(name, described), values) for name, values in figures.iterrows()
    ]
    if len(rest := figures.iloc[_MOST_TYPES - 1 :]) > 1:
        others = row(f"{len(rest):,} other kinds", rest.sum(min_count=1))
        rows = [*every[: _MOST_TYPES - 1], others]
    what = shown[rank].label.lower()
    heads = ["Kind of building", f"Share of the {what}", *(q.title for q in shown.values())]
    rows = [*rows, row("All kinds", total)]
    blocks: list[str | ShownTable] = [ShownTable(heads, rows, "", 2, True, all_rows=every)]
    if len(figures) > 1 and total[rank] > 0:
        first = (figures.iloc[0] / total).map(answer.percent)
        words = (
            f"The first kind in this table makes up {first[size]} % of the "
            f"{shown[size].label.lower()} and brings {first[rank]} % of the {what}."
        )
        blocks.insert(0, words)
    title = "Which buildings kill" if rank == "deaths" else "Which buildings are damaged"
    return Chapter("types", title, blocks)


def _type_label(name: str, descriptions: Mapping[str, str]) -> Cell:
    """A built-in type in plain words with its code, or a user's type with its description."""
    if (plain := plain_name(name)) != name:
        return Cell(plain, name)
    like = re.fullmatch(r"like (\S+)", text := descriptions.get(name, ""))
    return Cell(name, f"like: {plain_name(like[1]).lower()}" if like else text)


def damage_states(results: Results) -> Chapter | None:
    """Each type's damage states as a bar or, if no type has states, its first result."""
    if is_first_estimate(results.info):
        return None
    table = regional.damage_by_type(results, _MOST_TYPES_WITH_STATES)
    states = regional.state_columns(results)
    size, names = results.info["mdr_weight"], regional.type_quantities(results)
    shown = {name: regional.quantity(results, name) for name in (size, *names)}
    greatest = table[list(states) or names[:1]].sum(axis=1).max()
    rows: list[Row] = []
    for _, row in table.iterrows():
        picture: Bar | Cell = (
            Cell("", regional.NO_STATES) if states else bar(row[names[0]], greatest)
        )
        if row["share_with_states"] > 0:
            parts = (
                (colour, row[name], f"{label}: {describe_in(results.info, name).text(row[name])}")
                for name, (label, colour) in states.items()
            )
            values = {f"{label} (%)": 100 * row[name] for name, (label, _) in states.items()}
            picture = replace(stacked(parts, greatest), values=values)
        label = Cell(row["building_type"], regional.states_note(row["share_with_states"]))
        rows.append([label, picture, *(cell(q, row[name]) for name, q in shown.items())])
    head = f"Share of the {regional.WEIGHTED_BY[size]}"
    if not states:
        head = shown[names[0]].label
    elif regional.is_annual(results):
        head = f"Damaged each year (a full bar is {describe('share').text(greatest)})"
    heads = ["Type", head, *(quantity.title for quantity in shown.values())]
    note = "A type with a vulnerability function has no damage states. " + (
        "The bars cover the other buildings only." if states else "Every type here has one."
    )
    block = ShownTable(heads, rows, labels=2, has_total=True, key=dict(states.values()))
    notes = [note] if regional.has_functions(results) else []
    return Chapter("states", "Damage states by building type", [*notes, block])


def casualties(results: Results) -> Chapter | None:
    """The injured by the care that they need, at the answer's time of day."""
    if "casualties" not in results.tables or "injured" not in answer.leading(results):
        return None
    table, time = regional.casualties_by_time(results), answer.time_of(results)
    if table.shape[1] < 2 or (time != "any" and time not in table.index):
        return None
    people, shown = (
        table.mean() if time == "any" else table.loc[time],
        answer.shown_as(results, "injured"),
    )
    rows: list[Row] = [
        [describe(f"severity_{n}").label, bar(count, people.max()), cell(shown, count)]
        for n, count in people.items()
    ]
    heads = ["Casualties", "", replace(shown, label="People").title]
    title = f"Care needed {answer.time_words(results)}"
    return Chapter("casualties", title, [ShownTable(heads, rows, labels=2)])


def ground_failure(results: Results) -> Chapter | None:
    """What liquefaction and landslides add to the answer."""
    means = results.tables["summary"].set_index("quantity")[["mean"]].T
    added = means.filter(like=PREFIX).rename(columns=lambda name: name.replace(PREFIX, ""))
    names = [*answer.leading(results), "mdr"]
    wholes, parts = (answer.figures(results, each, names).iloc[0] for each in (means, added))
    rows: list[Row] = []
    for name, part in parts.items():
        shown, whole = answer.shown_as(results, name), wholes[name]
        rows.append([shown.title, *(cell(shown, value) for value in (whole - part, part, whole))])
    words = (
        "Ground that liquefies or slides adds to the damage, and every other figure here includes "
        "it. The map shows its chance, and the damage ratio that it adds."
    )
    table = ShownTable(["Result", "Shaking alone", "Added by ground failure", "Together"], rows)
    return Chapter("ground", "Ground failure", [words, table]) if rows else None
