"""The region's totals: what was run, the main figures with their ranges, and all the others."""

from dataclasses import dataclass

from lossengine.constants import TIMES
from lossengine.presentation import ranges, regional
from lossengine.presentation.quantities import is_first_estimate
from lossengine.report.blocks import Chapter, ShownTable, counted
from lossengine.results.results import Results
from lossengine.run_info import RunInfo

# Each card shows the first of its quantities that the run has, or else what the run lacked.
_CARDS = (
    ("Building loss", ["loss"], "needs values or costs"),
    ("Mean damage ratio", ["mdr"], "needs a function of loss"),
    ("Deaths", [f"deaths_{time}" for time in TIMES], "needs people and casualty rates"),
    ("Injured", [f"injured_{time}" for time in TIMES], "needs people and casualty rates"),
    ("Displaced people", ["displaced_people", "displaced_households"], "needs residents and rates"),
)
_NEED_STATES = ("Injured", "Displaced people")
_STATISTICS = {"p16": "16th percentile", "p50": "Median", "p84": "84th percentile"}


@dataclass(frozen=True)
class Card:
    """`number` is empty for what was not estimated, and `note` then says why."""

    label: str
    number: str
    unit: str
    note: str


@dataclass(frozen=True)
class Overview:
    facts: list[str]
    cards: list[Card]
    meaning: str
    leading: list[ranges.Range]


def overview(results: Results) -> Overview:
    info, geounits = results.info, len(results.tables["geounits"])
    facts = [_hazard(info), counted(geounits, "geounit")]
    if uncovered := info.get("uncovered"):
        facts[1] = f"{geounits - len(uncovered['geounits']):,} of {facts[1]} covered"
    facts.append(counted(len(results.tables["branches"]), "branch", "branches"))
    if sampling := info["scenario"].get("sampling"):
        facts.append(counted(sampling["fields"], "sampled field"))
    if is_first_estimate(info):
        return Overview(facts[:2], [], "", ranges.leading_ranges(results))
    cards = [_card(results, *card) for card in _CARDS]
    return Overview(facts, cards, _meaning(results), ranges.leading_ranges(results))


def chances(results: Results) -> Chapter | None:
    """The people at each intensity, and the chance of each order of magnitude."""
    orders = (ranges.order_rows(results, each.quantity) for each in ranges.leading_ranges(results))
    tables = [
        ShownTable(rows[0], rows[1:]) for rows in (*orders, ranges.intensity_rows(results)) if rows
    ]
    return Chapter("chances", "How bad it may be", tables) if tables else None


def main_quantities(results: Results) -> list[str]:
    """The quantities of the cards, in their order; if there are none, the main result."""
    found = [name for _, names, _ in _CARDS for name in regional.estimated(results, names)[:1]]
    return found or [regional.main_quantity(results)]


def all_results(results: Results) -> Chapter:
    summary = results.tables["summary"]
    columns = {"mean": "Mean"}
    if (summary["std"] > 0).any():
        columns |= _STATISTICS
    if "se" in summary:
        columns["se"] = "Standard error of the mean"
    rows = []
    for row in summary.to_dict("records"):
        shown = regional.quantity(results, row["quantity"])
        rows.append([shown.title, *(shown.number(row[c]) for c in columns)])
    return Chapter("totals", "All totals", [ShownTable(["Quantity", *columns.values()], rows)])


def _card(results: Results, label: str, names: list[str], lacking: str) -> Card:
    if not (found := regional.estimated(results, names)):
        if label in _NEED_STATES and regional.has_functions(results):
            lacking = "needs damage states for every type"
        elif label == "Building loss" and not regional.estimated(results, ["mdr"]):
            lacking = "needs a function of loss"
        return Card(label, "", "", lacking)
    row = results.tables["summary"].set_index("quantity").loc[found[0]]
    shown = regional.quantity(results, found[0])
    number, _, size = shown.number(row["mean"]).partition(" ")
    span = shown.span(row["p16"], row["p84"])
    note = f"{span} %" if span and shown.unit.startswith("%") else span
    return Card(shown.label, number, f"{size} {shown.unit}".strip(), note)


def _hazard(info: RunInfo) -> str:
    if info["kind"] == "annual":
        origin = "earthquake sources" if "source_model" in info["levels"] else "hazard maps"
        return f"Annual risk from {origin}"
    magnitudes = sorted({rupture["magnitude"] for rupture in info["ruptures"]})
    size = " to ".join(dict.fromkeys(f"{m:.3g}" for m in magnitudes[:1] + magnitudes[-1:]))
    if "shaking" in info["levels"]:
        return f"Shaking map of a magnitude {size} earthquake" if size else "Shaking map"
    return f"Earthquake of magnitude {size}"


def _meaning(results: Results) -> str:
    has_branches = len(results.tables["branches"]) > 1
    is_sampled = "sampling" in results.info["scenario"]
    ranges = "Ranges run from the 16th to the 84th percentile of"
    if regional.is_annual(results):
        text = "Figures are long-run yearly means; one earthquake can cost far more. "
        text += f"{ranges} the branches." if has_branches else "One branch gives no range."
    elif is_sampled:
        over = "the branches and sampled fields" if has_branches else "the sampled fields"
        text = f"Figures are means. {ranges} {over}."
    elif has_branches:
        text = (
            f"Figures are weighted means. {ranges} the branches. They leave out the scatter of "
            "the shaking, so a real outcome can lie well outside them."
        )
    else:
        text = "These figures are of one branch without sampling. A real outcome can differ widely."
    if regional.estimated(results, ["loss"]) and not results.info["currency"]:
        text += " Money is in the currency of the inputs."
    if not regional.estimated(results, ["mdr"]):
        return text
    weight = regional.WEIGHTED_BY[results.info["mdr_weight"]]
    return f"{text} The damage ratio is repair cost over replacement cost, weighted by {weight}."
