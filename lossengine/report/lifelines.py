"""The chapters on essential facilities, lifelines, networks and recovery."""

from collections.abc import Iterator

import pandas as pd

from lossengine.presentation import answer, regional
from lossengine.presentation.lifelines import harm, harm_classes, system_label
from lossengine.presentation.quantities import Quantity, describe, describe_in
from lossengine.report.blocks import Cell, Chapter, Row, ShownTable, cell, exact
from lossengine.report.charts import Axis, Chart, line_chart, log_axis
from lossengine.report.places import place_labels
from lossengine.results.results import Results

_MOST_FACILITIES, _MOST_ROWS, _MOST_LINES = 60, 10, 3
_SHOWN_DAYS = (1, 7, 30, 90, 360)
_COUNT, _MEAN = Quantity("", kind="count", digits=2), Quantity("", digits=2)
_NETWORKS = {"roads": "By road", "water": "From water"}
_AMERICAN = (
    "Unless the study gives its own, these curves and repair times are American, from Hazus. "
    "Only those of bridges have been checked, on the Northridge earthquake of 1994, and they were "
    "far off: they gave 80 bridges with extensive damage or worse, where 7 were reported. That "
    "sample lacks the five that collapsed. Use the figures to rank and to plan, not as a count."
)

Block = str | ShownTable | Chart


def chapters(results: Results) -> list[Chapter]:
    made = (
        ("facilities", "Hospitals, schools and stations", _facilities),
        ("lifelines", "Bridges, pipes and plants", _lifelines),
        ("networks", "Who is cut off", _networks),
        ("recovery", "When things work again", _recovery),
    )
    found = (Chapter(anchor, title, list(blocks(results))) for anchor, title, blocks in made)
    return [chapter for chapter in found if chapter.blocks]


def _facilities(results: Results) -> Iterator[Block]:
    if (table := results.tables.get("facilities")) is None:
        return
    yield from _beds(results)
    yield (
        "Inspect from the top: those most likely to be unsafe come first. A yellow tag restricts "
        "entry and a red one forbids it. As in Hazus, even slight damage stops work for some days. "
        "That is a cautious rule."
    )
    chances = ("p_green", "p_yellow", "p_red", "p_working")
    rows: list[Row] = [
        [row["name"], row["facility"].capitalize(), *(_percent(row[name]) for name in chances)]
        for row in table.to_dict("records")
    ]
    heads = ["Name", "Kind", *(describe(name).title for name in chances)]
    rest = f": the first {_MOST_FACILITIES} of {len(rows):,}" * (len(rows) > _MOST_FACILITIES)
    yield ShownTable(heads, rows[:_MOST_FACILITIES], f"Order of inspection{rest}", 2, all_rows=rows)


def _beds(results: Results) -> Iterator[Block]:
    if (table := results.tables.get("beds")) is None:
        return
    yield (
        f"The hospitals have {table['beds'].iloc[0]:,.0f} beds, all counted as free. Those that "
        "work on the first day are set against the need in the same outcome, because the shaking "
        "that hurts most people also closes most hospitals. The ranges, from 10 to 90 %, leave out "
        "the error of the casualty rates, so they are too narrow."
    )
    rows: list[Row] = [
        [
            regional.TIME_LABELS[row["time"]],
            *(
                _ranged(_COUNT, row[n], row[f"{n}_low"], row[f"{n}_high"])
                for n in ("working", "patients")
            ),
            _percent(row["p_short"]),
        ]
        for row in table.to_dict("records")
    ]
    heads = ["Time", "Working beds", "People who need one", describe("p_short").title]
    yield ShownTable(heads, rows, "Hospital beds")


def _lifelines(results: Results) -> Iterator[Block]:
    if (table := results.tables.get("lifelines")) is None:
        return
    yield _AMERICAN
    if (systems := results.tables.get("systems")) is not None:
        loss = regional.column_name(results, "loss")
        if loss in systems:
            yield "The lifeline loss is a cost of repair, on top of that of the buildings."
        yield _systems(results, systems, loss)
    worst = table.assign(harm=harm(table)).dropna(subset="harm").nlargest(_MOST_ROWS, "harm")
    rows: list[Row] = [
        [_name(row), row["type"], _percent(row["harm"], regional.is_annual(results))]
        for row in worst.to_dict("records")
    ]
    if rows:
        heads = ["Lifeline", "Type", f"{harm_classes(results).title} (%)"]
        yield ShownTable(heads, rows, "Most likely to fail", 2)


def _systems(results: Results, table: pd.DataFrame, loss: str) -> ShownTable:
    names = [n for n in table.columns[1:] if table[n].notna().any() and not n.startswith("loss_")]
    shown = {name: describe_in(results.info, name) for name in names}
    heads = {name: each.title for name, each in shown.items()}
    if loss in heads:
        heads[loss] = describe_in(results.info, loss.replace("loss", "lifeline_loss")).title

    def value(row: pd.Series, name: str) -> Cell | str:
        if pd.isna(row[name]):
            return ""
        if name == "loss":
            return _ranged(shown[name], *row[["loss", "loss_low", "loss_high"]])
        return cell(shown[name], row[name])

    rows = [
        [system_label(row["system"]), *(value(row, name) for name in names)]
        for _, row in table.iterrows()
    ]
    return ShownTable(
        ["System", *heads.values()], rows, "Damage by system", has_total=loss in table
    )


def _networks(results: Results) -> Iterator[Block]:
    if (table := results.tables.get("cut_off")) is None:
        return
    yield (
        "A place is cut off when no open link leads from it to a hospital, or to a source of "
        "water. Traffic, flow and pressure are not modelled, so a place that is connected may "
        "still be hard to reach, or have dry taps. Ranges run from 10 to 90 %. A figure above its "
        "range is raised by rare outcomes, in which very many are cut off."
    )
    places, links = results.tables["geounits"], results.tables["lifelines"]
    counted = "people" if table["people"].notna().any() else "places"
    by_network = table[table["day"].isin((0, *_SHOWN_DAYS[1:]))].groupby("network")
    rows: list[Row] = [
        [
            _NETWORKS[name],
            *(_ranged(_COUNT, *row) for row in own[[counted, "low", "high"]].to_numpy()),
            *[""] * (len(_SHOWN_DAYS) - len(own)),
        ]
        for name, own in by_network
    ]
    heads = ["Cut off", "At once", *(f"Day {day}" for day in _SHOWN_DAYS[1:])]
    yield ShownTable(heads, rows, f"{counted.capitalize()} cut off")

    chances, names = places.filter(regex="^p_cut_off_"), place_labels(places)[0]
    worst = chances.max(axis=1).nlargest(_MOST_ROWS).index
    rows = [[names[n], *map(_percent, chances.loc[n])] for n in worst]
    heads = ["Place", *(describe(name).title for name in chances)]
    yield ShownTable(heads, rows, "Places most likely to be cut off")

    column = f"{counted}_cut_off"
    rows = [
        [_name(row), row["type"], _percent(row["p_closed"]), cell(describe(column), row[column])]
        for row in links[links[column] > 0].nlargest(_MOST_ROWS, column).to_dict("records")
    ]
    if rows:
        yield f"If one link could not fail, this many fewer {counted} would be cut off, on average."
        heads = ["Link", "Type", describe("p_closed").title, describe(column).title]
        yield ShownTable(heads, rows, "The links that matter most", 2)


def _recovery(results: Results) -> Iterator[Block]:
    if (table := results.tables.get("recovery")) is None:
        return
    yield (
        "The share of each system that is in service. Repair times are American, from Hazus, and "
        "take no account of a shortage of builders, or of one system waiting for another. The "
        "range, from 10 to 90 %, holds only the doubt about the earthquake and the buildings."
    )
    by_system = {system_label(name): own for name, own in table.groupby("system", sort=False)}
    slowest = sorted(by_system, key=lambda name: by_system[name]["working"].sum())[:_MOST_LINES]
    curves = {n: tuple(by_system[n][["day", "working"]].to_numpy(float).T) for n in slowest}
    x, y = log_axis("Days", 1, table["day"].max()), Axis("In service (%)", range(0, 101, 20), 100)
    yield line_chart(f"The slowest to return: {', '.join(slowest).lower()}", x, y, curves)
    rows: list[Row] = []
    for name, own in by_system.items():
        days = own.loc[own["day"].isin(_SHOWN_DAYS), ["working", "low", "high"]].to_numpy()
        rows.append([name, *(_share(*day) for day in days)])
    yield ShownTable(["System", *(f"Day {day} (%)" for day in _SHOWN_DAYS)], rows, "In service")


def _name(row: dict[str, str]) -> Cell:
    return Cell(row["id"]) if pd.isna(row["name"]) else Cell(row["name"], row["id"])


def _percent(chance: float, is_small: bool = False) -> Cell:
    if is_small or pd.isna(chance):
        return exact(_MEAN.number(100 * chance), 100 * chance)
    return exact(answer.percent(chance), 100 * chance)


def _share(working: float, low: float, high: float) -> Cell:
    ends = dict.fromkeys(f"{100 * end:.0f}" for end in (low, high))
    values = {"": 100 * working, "low": 100 * low, "high": 100 * high}
    return Cell(f"{100 * working:.0f}", " to ".join(ends) * (len(ends) > 1), values)


def _ranged(shown: Quantity, value: float, low: float, high: float) -> Cell:
    span = "" if pd.isna(low) else answer.span_of(shown, low, high)
    if not span and shown.number(high) == "0" != shown.number(value):
        span = "most often 0"
    return Cell(shown.number(value), span, {"": value, "low": low, "high": high})
