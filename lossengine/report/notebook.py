"""How a scenario and its results look in a notebook. The notebook's own style lays them out."""

from typing import TYPE_CHECKING

from lossengine.presentation import answer
from lossengine.report.blocks import ShownTable, counted, render
from lossengine.report.headline import overview
from lossengine.report.inputs import exposure_table, tree_table
from lossengine.results.results import Results

if TYPE_CHECKING:
    from lossengine.scenario.reader import Parts


def scenario_html(parts: "Parts") -> str:
    return render(
        "notebook.html",
        name=parts.provenance.name,
        lead=f"Scenario, {counted(parts.branch_count, 'branch', 'branches')}",
        tables=[
            exposure_table(parts.assets.totals, parts.provenance.currency),
            tree_table(parts.provenance.settings),
        ],
        paragraphs=[],
        warnings=parts.provenance.warnings,
    )


def results_html(results: Results) -> str:
    shown = overview(results)
    rows = [
        [card.label, f"{card.number} {card.unit}".strip() or "not estimated", card.note]
        for card in shown.cards + shown.further
    ]
    remarks = [f"{card.label}: {card.remark}" for card in shown.cards if card.remark]
    return render(
        "notebook.html",
        name=results.info["name"],
        lead=" ".join(shown.sentences),
        tables=[ShownTable(["", "Expected", ""], rows)],
        paragraphs=[*remarks, shown.meaning, f"Tables: {', '.join(results.tables)}."],
        warnings=results.warnings,
    )


def results_text(results: Results) -> str:
    count, when = len(results.tables["geounits"]), answer.time_words(results)
    lines = [f"Results of {results.info.get('name')!r}, {count:,} geounits, {when}".rstrip(", ")]
    for each in answer.answers(results):
        span = f" (10 to 90 %: {each.span})" if each.span else ""
        lines.append(f"  {each.shown.label}: {each.figure}{span}")
    if results.warnings:
        lines.append(f"  Warnings: {len(results.warnings)}, in .warnings")
    return "\n".join([*lines, f"  Tables: {', '.join(results.tables)}"])
