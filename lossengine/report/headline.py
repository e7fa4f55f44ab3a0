"""The top of the report: a few plain sentences, and a card for each figure of the answer."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from lossengine.hazard.ground_failure.ground import LIQUEFIES, SLIDES
from lossengine.presentation import answer, regional
from lossengine.presentation.answer import HEAVY, Answer
from lossengine.presentation.basemap import country_name
from lossengine.presentation.map_classes import INTENSITIES, intensity_label
from lossengine.presentation.quantities import is_first_estimate
from lossengine.report.blocks import Bar, Chapter, Row, ShownTable, bar, cell, counted, exact
from lossengine.results.results import Results
from lossengine.scenario.region.towns import towns_near

# What is counted: one of it, and several.
_NOUNS = {
    HEAVY: ("heavily damaged building", "heavily damaged buildings"),
    "deaths": ("death", "deaths"),
    "injured": ("person injured", "people injured"),
    "displaced_people": ("person who loses their home", "people who lose their home"),
    "displaced_households": ("household without a home", "households without a home"),
}
_TOWN_WITHIN_KM, _RARE_YEARS = 150, 475


@dataclass(frozen=True)
class Card:
    """`number` is empty for what was not estimated, and `note` then says why."""

    label: str
    number: str
    unit: str
    note: str
    remark: str = ""


@dataclass(frozen=True)
class Overview:
    sentences: list[str]
    cards: list[Card]
    further: list[Card]
    meaning: str


def overview(results: Results) -> Overview:
    found = answer.answers(results)
    cards = {each.name: _card(each) for each in found}
    if not is_first_estimate(results.info):
        cards = dict(_lacking(results, list(cards))) | cards
    order = [*answer.LEADING[:-1], "displaced_households", "loss"]
    ordered = [cards.pop(name) for name in order if name in cards] + list(cards.values())
    sentences = [
        _years(results) if regional.is_annual(results) else _earthquake(results),
        _plan(results, found),
        _rare_loss(results, found) if regional.is_annual(results) else _certainty(results, found),
        _left_out(results),
    ]
    further = [_card(each) for each in answer.answers(results, answer.further(results))]
    return Overview(sentences, ordered, further, _meaning(results, found))


def chances(results: Results) -> Chapter | None:
    """The chance of each order of magnitude, and the people at each intensity."""
    tables = []
    for name in answer.leading(results):
        rows: list[Row] = [
            [label, bar(chance, 1.0), exact(answer.percent(chance), 100 * chance)]
            for label, chance in answer.chances(results, name).items()
        ]
        heads = [answer.shown_as(results, name).title, "", "Chance (%)"]
        tables += [ShownTable(heads, rows, labels=2)] if rows else []
    if (table := results.tables.get("intensities")) is not None:
        labels = table["intensity"].map(intensity_label)
        rows = [
            [label, Bar([(INTENSITIES[label], 1.0, "")]), cell(answer.PEOPLE, people)]
            for label, people in zip(labels, table["people"], strict=True)
        ]
        tables.append(ShownTable(["Intensity", "", "People"], rows, labels=2))
    return Chapter("chances", "How bad it may be", tables) if tables else None


def _card(each: Answer) -> Card:
    number, _, size = each.shown.number(each.expected).partition(" ")
    note = "No range"
    if each.span:
        note = f"Range {each.span}{'' if each.has_model_error else ', or wider'}"
    return Card(each.shown.label, number, f"{size} {each.shown.unit}".strip(), note, each.remark)


def _lacking(results: Results, given: Sequence[str]) -> Iterator[tuple[str, Card]]:
    """A card for each leading quantity that was not estimated, with the reason."""
    exposure, people = results.info["exposure"], "needs people and casualty rates"
    reasons = {
        HEAVY: "needs the number of buildings",
        "deaths": people,
        "injured": people,
        "displaced_people": "needs residents and rates",
        "loss": "needs values or costs",
    }
    if "buildings" in exposure:
        reasons[HEAVY] = "is not among these results"
    if regional.has_functions(results):
        reasons |= dict.fromkeys(
            (HEAVY, "injured", "displaced_people"), "needs degrees of damage for every type"
        )
    if not regional.estimated(results, ["mdr"]):
        reasons["loss"] = "needs a function of loss"
    if "displaced_households" in given:
        del reasons["displaced_people"]
    for name, reason in reasons.items():
        yield name, Card(answer.shown_as(results, name).label, "", "", reason)


def _earthquake(results: Results) -> str:
    ruptures, when = results.info["ruptures"], answer.time_words(results)
    size, depth = (
        _between(each.get(key) for each in ruptures) for key in ("magnitude", "depth_km")
    )
    text = f"An earthquake{f' of magnitude {size}' if size else ''} strikes {when}".strip()
    where = [f"{depth} km deep"] if depth else []
    # The name of a first estimate says where it is.
    if len({(r["lon"], r["lat"]) for r in ruptures}) == 1 and not is_first_estimate(results.info):
        where += _near_town(ruptures[0]["lon"], ruptures[0]["lat"])
    text += f", {' and '.join(where)}" if where else ""
    if "stations" in results.tables:
        return f"{text}, with shaking that is fitted to the records of stations."
    if "shaking" in results.info["levels"]:
        return f"{text}, with the shaking that a map gives."
    return f"{text}."


def _between(values: Iterator[float | None]) -> str:
    known = sorted(value for value in values if value is not None)
    return " to ".join(dict.fromkeys(f"{value:.3g}" for value in known[:1] + known[-1:]))


def _near_town(lon: float, lat: float) -> list[str]:
    """The distance to the town that is both large and near, if there is one."""
    if (towns := towns_near(lon, lat, _TOWN_WITHIN_KM)).empty:
        return []
    town = towns.loc[(towns["population"] / (towns["distance_km"] + 10) ** 3).idxmax()]
    place = f"{town['name']}, {country_name(town['country'])}"
    return [
        f"{town['distance_km']:.0f} km from {place}"
        if town["distance_km"] > 1
        else f"under {place}"
    ]


def _years(results: Results) -> str:
    origin = "all the earthquakes that the study's faults and source areas can cause"
    if "shaking" in results.info["levels"]:
        origin = "the shaking that hazard maps give"
    when = answer.time_words(results)
    timed = f", with casualties as if each struck {when}" if when else ""
    return f"This is the long-run risk from {origin}{timed}."


def _amount(results: Results, each: Answer, number: str) -> str:
    """A number, or a range, with what it counts."""
    if each.name in _NOUNS:
        return f"{number.replace('<', 'less than ')} {_NOUNS[each.name][number not in ('1', '<1')]}"
    text = f"{number} {each.shown.unit.removesuffix('per year')}".strip()
    if each.name != "loss":
        return f"{text} as the {each.shown.label.lower()}"
    return f"{text} {'of economic loss' if is_first_estimate(results.info) else 'of repairs'}"


def _plan(results: Results, found: Sequence[Answer]) -> str:
    parts = [_amount(results, each, each.shown.number(each.expected)) for each in found]
    if regional.is_annual(results):
        return f"Plan for a yearly average of {_joined(parts)}."
    if is_first_estimate(results.info):
        return f"It is as likely to bring more as to bring less than {_joined(parts)}."
    if found[0].name == HEAVY and results.info["exposure"].get("buildings") == 1:
        parts[0] = f"a {answer.percent(found[0].expected)} % chance of heavy damage"
    return f"Plan for {'about ' * parts[0][0].isdigit()}{_joined(parts)}."


def _certainty(results: Results, found: Sequence[Answer]) -> str:
    if not (ranged := [each for each in found if " to " in each.span]):
        return "No range could be given, and the real outcome can differ widely."
    each = min(
        ranged,
        key=lambda each: (not each.has_model_error, each.name != "deaths", each.name != "loss"),
    )
    amount = _amount(results, each, each.span)
    if is_first_estimate(results.info):
        return (
            f"Plan for the range: the chance is about 8 in 10 that it brings {amount}, as nothing "
            "is known here of the towns' buildings and ground."
        )
    if each.has_model_error:
        return f"This is uncertain: the chance is about 8 in 10 that it brings {amount}."
    return (
        f"The calculation gives {amount}, but its own error is not known, so the real outcome "
        "can lie well outside that range."
    )


def _rare_loss(results: Results, found: Sequence[Answer]) -> str:
    text = "These averages are uncertain, and one earthquake can bring far more"
    curve = results.tables.get("loss_curve", pd.DataFrame({"return_period_years": []}))
    each = found[-1]
    if (values := answer.figures(results, curve, [each.name])).empty:
        return f"{text}."
    row = (curve["return_period_years"] - _RARE_YEARS).abs().idxmin()
    number = answer.shown_as(results, each.name, per_earthquake=True).number(
        values.at[row, each.name]
    )
    years = f"{curve.at[row, 'return_period_years']:,.0f}"
    return f"{text}: {_amount(results, each, number)} or more, once in {years} years."


def _left_out(results: Results) -> str:
    table = results.tables["geounits"]
    is_modelled = "ground_failure" in results.info["scenario"]
    failures = {"landslides": SLIDES, "ground that liquefies": LIQUEFIES}
    parts = ["tsunami", "fire", "aftershocks"]
    parts += [
        words
        for words, column in failures.items()
        if not (is_modelled and column in table and table[column].notna().any())
    ]
    if not is_first_estimate(results.info):
        parts.append("damage to roads and utilities")
    if uncovered := results.info.get("uncovered"):
        count = len(uncovered["geounits"])
        parts.insert(
            0, f"{count:,} of the {counted(len(table), 'place')} (no shaking is known there)"
        )
    return f"Not counted are {_joined(parts)}."


def _joined(parts: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def _meaning(results: Results, found: Sequence[Answer]) -> str:
    ranged = [each for each in found if each.span]
    sentences = ["The places add up to each figure that there is to plan for."]
    if "mdr" in (each.name for each in found):
        sentences = ["The damage ratio is the cost of repair as a share of the cost to build anew."]
    if ranged:
        what = "averages" if regional.is_annual(results) else "outcomes"
        sentences.append(f"A range runs from 10 to 90 %: it holds 8 in 10 of the computed {what}.")
    if any(not each.has_model_error for each in ranged):
        sentences.append("“Or wider” means that the error of the calculation itself is not known.")
    if results.info["kind"] == "scenario" and not is_first_estimate(results.info):
        sentences.append(
            "The figures take the typical shaking at every place. Real shaking is patchy, which "
            "tends to raise the totals."
        )
    if HEAVY in (each.name for each in found):
        sentences.append("Heavy damage runs from large cracks in the structure to collapse.")
    if "loss" in (each.name for each in found) and not results.info["currency"]:
        sentences.append("Money is in the currency of the inputs.")
    return " ".join(sentences)
