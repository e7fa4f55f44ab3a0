"""The commands that choose buildings to strengthen: `screen` and `plan`."""

from pathlib import Path
from typing import Annotated, Any

import lossengine
from lossengine.cli import console
from lossengine.cli.arguments import DiscountRate, Years, argument, option
from lossengine.text import aligned, one_line

_MOST_ROWS = 20


def screen(
    buildings: Annotated[Path, argument("BUILDINGS.csv", "The surveyed buildings.")],
    members: Annotated[
        Path | None, option("--members", "FILE", "Their members, unless they have ready sums.")
    ] = None,
    spectrum: Annotated[
        str | None,
        option("--spectrum", "CODE", "Such as ec8-1. Each row gives its PGA and ground."),
    ] = None,
    study: Annotated[
        Path | None, option("--study", "FOLDER", "A study to take the shaking from.")
    ] = None,
    years: Annotated[
        float | None, option("--return-period", "YEARS", "For a source model; by default 475.")
    ] = None,
    out: Annotated[Path, option("--out", "DIR", "By default ./screening.")] = Path("screening"),
) -> None:
    """Rank concrete buildings by the Greek and Japanese indices."""
    from lossengine.presentation.quantities import Quantity, describe

    table = lossengine.screen(
        buildings, members, spectrum=spectrum, study=study, return_period_years=years, out=out
    )
    shown = {
        "greek_lambda": Quantity("Greek λ"),
        "japanese_lambda": Quantity("Japanese λ"),
        "brittle_share": Quantity("Brittle", describe("share").unit, scale=100, digits=2),
        "greek_pga_g": Quantity("PGA at λ = 1", "g", digits=2),
    }
    shown = {column: each for column, each in shown.items() if table[column].notna().any()}
    rows = [["Building", "Rank", "Along", *(each.title for each in shown.values())]]
    for row in table.head(_MOST_ROWS).to_dict("records"):
        name = row["name"] if isinstance(row.get("name"), str) else row["id"]
        figures = (each.number(row[column]) for column, each in shown.items())
        rows.append([one_line(name), str(row["rank"]), row["greek_direction"], *figures])
    console.say(f"{aligned(rows, numbers=True)}\n\n{table.attrs['meaning']}")
    console.warn(table.attrs["warnings"])
    console.say(f"Wrote {len(table):,} building(s) to {out}")


def plan(
    study: Annotated[Path, argument("STUDY", "A scenario's folder or TOML file.")],
    options: Annotated[Path, argument("OPTIONS.csv", "What each type can become, and the cost.")],
    budget: Annotated[float, option("--budget", "AMOUNT", "In the study's currency.")],
    goal: Annotated[
        str, option("--goal", "loss|deaths", "What to avoid; by default loss.")
    ] = "loss",
    time: Annotated[
        str | None, option("--time", "TIME", "Of the deaths: night, day, transit or any.")
    ] = None,
    discount_rate: DiscountRate = None,
    years: Years = None,
    workers: Annotated[
        int | None, option("--workers", "N", "By default, one for each core.")
    ] = None,
    out: Annotated[Path, option("--out", "DIR", "By default ./plan.")] = Path("plan"),
) -> None:
    """Choose the retrofits that avoid the most within a budget."""
    from lossengine.planning.command import MANIFEST
    from lossengine.results.folder import check_folder

    check_folder(out.expanduser(), MANIFEST)
    given: dict[str, Any] = {"discount_rate": discount_rate, "years": years, "workers": workers}
    given = {name: value for name, value in given.items() if value is not None}
    with console.progress_bar() as progress:
        found = lossengine.plan(
            study, options, budget=budget, goal=goal, time=time, progress=progress, **given
        )
    console.say(str(found))
    console.warn(found.warnings)
    console.say(f"\nWrote the tables, plan.gpkg and plan.html to {found.write(out)}")
