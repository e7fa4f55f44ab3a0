"""`lossengine convert`."""

from pathlib import Path
from typing import Annotated

from lossengine.cli import console
from lossengine.cli.arguments import Mode, NewFolder, argument


def convert(
    folder: Annotated[Path, argument("FOLDER", "A SELENA folder or an OpenQuake job.")],
    out: NewFolder,
    mode: Mode = None,
) -> None:
    """Turn a SELENA folder or an OpenQuake job into a scenario."""
    from lossengine.interop import convert as conversion

    reading = conversion.convert(folder, out, mode)
    console.show_notes("Assumed", reading.assumptions)
    console.warn(reading.problems.warnings)
    console.say(f"\nWrote a scenario to {out}. Run it with: lossengine run {out}")
