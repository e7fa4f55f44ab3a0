"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

from lossengine.results.formats import DEFAULT_FORMATS, FORMATS


def argument(name: str, text: str) -> Any:
    return typer.Argument(metavar=name, help=text, show_default=False)


def option(flag: str, name: str, text: str, **keys: Any) -> Any:
    return typer.Option(flag, metavar=name, help=text, show_default=False, **keys)


Folder = Annotated[
    Path,
    argument(
        "FOLDER",
        "A scenario's folder or TOML file, a SELENA folder, or an OpenQuake job.ini or zip.",
    ),
]
RiskFile = Annotated[
    Path | None, argument("[RISK.ini]", "An OpenQuake risk file, after its hazard file.")
]
NewFolder = Annotated[Path, argument("DIR", "A new or empty folder.")]
Mode = Annotated[
    str | None, option("--mode", "d|p|r", "Which analysis of a SELENA folder that holds several.")
]
_FORMATS_HELP = (
    f"Any of {', '.join(FORMATS)}, with commas between. By default {','.join(DEFAULT_FORMATS)}."
)
Formats = Annotated[list[str] | None, option("--format", "LIST", _FORMATS_HELP)]
DiscountRate = Annotated[float | None, option("--discount-rate", "RATE", "A year, as a fraction.")]
Years = Annotated[float | None, option("--years", "N", "The buildings' remaining life.")]
