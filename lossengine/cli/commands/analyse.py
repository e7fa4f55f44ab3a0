"""The commands that look into types and results: `explain`, `derive` and `compare`."""

import math
from pathlib import Path
from typing import Annotated

import lossengine
from lossengine.cli import console
from lossengine.cli.arguments import DiscountRate, Folder, Mode, Years, argument, option
from lossengine.text import aligned, one_line


def explain(
    folder: Folder,
    geounit: Annotated[str, option("--geounit", "G", "The geounit's id.")],
    building_type: Annotated[str, option("--type", "T", "The building type.")],
    out: Annotated[Path | None, option("--out", "FILE", "A .png, .svg or .pdf file.")] = None,
    mode: Mode = None,
) -> None:
    """Plot how one type in one geounit comes to its damage."""
    explanation = lossengine.explain(lossengine.load(folder, mode=mode), geounit, building_type)
    console.say(str(explanation))
    console.say(f"\nWrote {explanation.save(out)}")


def derive(
    spec: Annotated[Path, argument("SPEC.toml", "The types to derive.")],
    out: Annotated[Path, option("--out", "TYPES.csv", "The type table to write.")],
) -> None:
    """Write types from a pushover curve, a simplified model or time histories."""
    table = lossengine.derive(spec, out)
    console.warn(table.attrs["warnings"])
    if rates := table.attrs.get("rates"):
        rows = [
            [
                one_line(each)
                if isinstance(each, str)
                else ""
                if math.isnan(each)
                else f"{each:.3g}"
                for each in row
            ]
            for row in zip(*rates.values(), strict=True)
        ]
        console.say(aligned([list(rates), *rows]) + "\n")
    console.say(f"Derived {len(table):,} type(s). Wrote {', '.join(table.attrs['files'])}")


def compare(
    a: Annotated[Path, argument("RESULTS_A", "The results as things are.")],
    b: Annotated[Path, argument("RESULTS_B", "The results after a retrofit or another change.")],
    out: Annotated[
        Path | None, option("--out", "DIR", "For the tables and map; by default ./comparison.")
    ] = None,
    cost: Annotated[
        float | None, option("--cost", "AMOUNT", "The retrofit's cost, for annual results.")
    ] = None,
    discount_rate: DiscountRate = None,
    years: Years = None,
) -> None:
    """Show what a retrofit or another assumption changes."""
    given = {"cost": cost, "discount_rate": discount_rate, "years": years}
    comparison = lossengine.compare(a, b, **{k: v for k, v in given.items() if v is not None})
    console.say(str(comparison))
    console.say(f"\nWrote the tables and the map to {comparison.write(out or Path('comparison'))}")
