"""`lossengine run`."""

from pathlib import Path
from typing import Annotated

import lossengine
from lossengine.cli import console
from lossengine.cli.arguments import Folder, Formats, Mode, option
from lossengine.results.exports.registry import check_formats, files_of


def run(
    folder: Folder,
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
    """Run a scenario or a SELENA folder, and write the results."""
    from lossengine.results.store import check_destination

    chosen = check_formats(formats or None)
    scenario = lossengine.load(folder, mode=mode)
    out = out or (folder if folder.is_dir() else folder.parent) / "results"
    check_destination(out.expanduser(), files_of(chosen))
    if "selena" in chosen:
        from lossengine.interop.selena.outputs import check_study

        check_study(scenario._parts)
    console.show_scenario(scenario)
    with console.progress_bar() as progress:
        results = lossengine.run(scenario, workers=workers, scheduler=scheduler, progress=progress)
    console.show_results(results)
    results.write(out, chosen)
    console.say(f"\nWrote {', '.join(chosen)} to {out}")
