"""`lossengine explain`."""

from pathlib import Path
from typing import Annotated

import lossengine
from lossengine.cli import console
from lossengine.cli.arguments import Folder, Mode, option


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
