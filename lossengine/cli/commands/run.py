"""The commands that read or run a study: `run`, `check` and `estimate`."""

from pathlib import Path
from typing import Annotated

import lossengine
from lossengine.cli import console
from lossengine.cli.arguments import Folder, Formats, Mode, RiskFile, argument, option
from lossengine.results.formats import check_formats, files_of, prepared

_FILE_HELP = "A ShakeMap grid.xml, a rupture file, or an event's GeoJSON or QuakeML."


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


def check(folder: Folder, risk: RiskFile = None, mode: Mode = None) -> None:
    """List every input problem, with its place and its fix."""
    scenario = lossengine.load(f"{folder},{risk}" if risk else folder, mode=mode)
    console.show_scenario(scenario)
    console.show_notes("Assumed", scenario._parts.provenance.assumptions)
    console.warn(scenario.warnings)
    console.say("\nThe input has no errors.")


def estimate(
    file: Annotated[Path | None, argument("[FILE]", _FILE_HELP)] = None,
    magnitude: Annotated[float | None, option("--magnitude", "M", "Moment magnitude.")] = None,
    lon: Annotated[float | None, option("--lon", "X", "The epicentre's longitude.")] = None,
    lat: Annotated[float | None, option("--lat", "Y", "The epicentre's latitude.")] = None,
    depth_km: Annotated[float | None, option("--depth-km", "Z", "Of the hypocentre.")] = None,
    time: Annotated[str | None, option("--time", "ISO", "Such as 2019-11-26T02:54Z.")] = None,
    out: Annotated[Path, option("--out", "DIR", "By default ./estimate.")] = Path("estimate"),
    formats: Formats = None,
) -> None:
    """Estimate an earthquake anywhere on Earth, with no input file."""
    from lossengine.first_estimate.command import write_estimate
    from lossengine.first_estimate.event import read_event

    chosen = check_formats(formats or None)
    event = read_event(file, magnitude=magnitude, lon=lon, lat=lat, depth_km=depth_km, time=time)
    with console.progress_bar():
        results = write_estimate(event, out.expanduser(), chosen)
    console.show_estimate(results)
    console.say(f"\nWrote {', '.join(chosen)} and the scenario to {out}")
