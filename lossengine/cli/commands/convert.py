"""`lossengine convert`."""

from pathlib import Path
from typing import Annotated

from lossengine.cli import console
from lossengine.cli.arguments import Mode, NewFolder, argument


def convert(
    folder: Annotated[Path, argument("FOLDER", "A SELENA folder.")],
    out: NewFolder,
    mode: Mode = None,
) -> None:
    """Turn a SELENA folder into a scenario."""
    from lossengine.interop.selena.inputs import convert_folder

    reading = convert_folder(folder, out, mode)
    console.show_notes("Assumed", reading.assumptions)
    console.warn(reading.problems.warnings)
    console.say(f"\nWrote a scenario to {out}. Run it with: lossengine run {out}")
