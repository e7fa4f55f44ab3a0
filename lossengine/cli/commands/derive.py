"""`lossengine derive`."""

import math
from pathlib import Path
from typing import Annotated

import lossengine
from lossengine.cli import console
from lossengine.cli.arguments import argument, option
from lossengine.text import aligned, one_line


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
