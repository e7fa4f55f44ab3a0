"""`lossengine derive`."""

from pathlib import Path
from typing import Annotated

import lossengine
from lossengine.cli import console
from lossengine.cli.arguments import argument, option


def derive(
    spec: Annotated[Path, argument("SPEC.toml", "The types to derive.")],
    out: Annotated[Path, option("--out", "TYPES.csv", "The type table to write.")],
) -> None:
    """Write types from a pushover curve or a simplified model."""
    table = lossengine.derive(spec, out)
    console.warn(table.attrs["warnings"])
    console.say(f"Derived {len(table):,} type(s). Wrote {', '.join(table.attrs['files'])}")
