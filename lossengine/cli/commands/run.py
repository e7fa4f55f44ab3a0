"""`lossengine run`."""

from pathlib import Path
from typing import Annotated

import lossengine
from lossengine.cli import console
from lossengine.cli.arguments import Folder, Formats, Mode, RiskFile, option
from lossengine.results.formats import check_formats, files_of, prepared


def run(
    folder: Folder,
    risk: RiskFile = None,
    out: Annotated[Path | None, option("--out", "DIR", "By default FOLDER/results.")] = None,
    formats: Formats = None,
    workers: Annotated[
        int | None, option("--workers", "N", "Threads; by default one a core.", min=1)
    ] = None,
    scheduler: Annotated[
        str | None, option("--scheduler", "ADDRESS", "Compute on this Dask cluster.")
    ] = None,
    mode: Mode = None,
) -> None:
    """Run a scenario, a SELENA folder or an OpenQuake job, and write the results."""
    from lossengine.results.store import check_destination

    chosen = check_formats(formats or None)
    scenario = lossengine.load(f"{folder},{risk}" if risk else folder, mode=mode)
    if not folder.exists():  # a hazard and a risk file, with a comma between
        folder = Path(str(folder).split(",")[0])
    out = out or (folder if folder.is_dir() else folder.parent) / "results"
    check_destination(out.expanduser(), files_of(chosen))
    scenario = prepared(scenario, chosen)
    console.show_scenario(scenario)
    with console.progress_bar() as progress:
        results = lossengine.run(scenario, workers=workers, scheduler=scheduler, progress=progress)
    console.show_results(results)
    results.write(out, chosen)
    console.say(f"\nWrote {', '.join(chosen)} to {out}")
