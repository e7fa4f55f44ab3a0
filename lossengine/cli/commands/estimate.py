"""`lossengine estimate`."""

from pathlib import Path
from typing import Annotated

from lossengine.cli import console
from lossengine.cli.arguments import Formats, argument, option
from lossengine.results.formats import check_formats

_FILE_HELP = "A ShakeMap grid.xml, a rupture file, or an event's GeoJSON or QuakeML."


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
