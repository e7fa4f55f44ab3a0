"""How a scenario and its results look in a notebook. The notebook's own style lays them out."""

from typing import TYPE_CHECKING

from lossengine.presentation.quantities import describe_in, headline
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
        facts=["Scenario", counted(parts.branch_count, "branch", "branches")],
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
        for card in shown.cards
    ]
    return render(
        "notebook.html",
        name=results.info["name"],
        facts=shown.facts,
        tables=[ShownTable(["", "Mean", "Range" if any(row[2] for row in rows) else ""], rows)],
        paragraphs=[shown.meaning, f"Tables: {', '.join(results.tables)}."],
        warnings=results.warnings,
    )


def results_text(results: Results) -> str:
    summary = results.tables["summary"].set_index("quantity")["mean"]
    lines = [
        f"Results of {results.info.get('name')!r}, {len(results.tables['geounits']):,} geounits"
    ]
    for name in headline(summary.index):
        quantity = describe_in(results.info, name)
        lines.append(f"  {quantity.label}: {quantity.text(summary[name])}")
    if results.warnings:
        lines.append(f"  Warnings: {len(results.warnings)}, in .warnings")
    return "\n".join([*lines, f"  Tables: {', '.join(results.tables)}"])
