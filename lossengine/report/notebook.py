"""How a scenario and its results look in a notebook. The notebook's own style lays them out."""

from typing import TYPE_CHECKING

from lossengine.presentation.run import Run
from lossengine.report.blocks import Table, counted, render
from lossengine.report.headline import overview
from lossengine.report.inputs import exposure_table, tree_table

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


def results_html(results: Run) -> str:
    shown = overview(results)
    rows = [
        [card.label, f"{card.number} {card.unit}".strip() or "not estimated", card.note]
        for card in shown.cards
    ]
    return render(
        "notebook.html",
        name=results.info["name"],
        facts=shown.facts,
        tables=[Table(["", "Mean", "Range" if any(row[2] for row in rows) else ""], rows)],
        paragraphs=[shown.meaning, f"Tables: {', '.join(results.tables)}."],
        warnings=results.warnings,
    )
