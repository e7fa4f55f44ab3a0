"""`estimate`: the deaths and loss of an earthquake anywhere, with no input file."""

from datetime import datetime
from pathlib import Path

from lossengine.api import Scenario, load, run
from lossengine.first_estimate.event import Earthquake, read_event
from lossengine.first_estimate.scenario import estimate_settings, generated
from lossengine.results.formats import files_of
from lossengine.results.results import Results
from lossengine.results.store import check_destination

_HEAD = """A first estimate. To refine it, edit this file and its tables, and run the folder.
The functions hold for this magnitude, setting and year; for others, estimate again.
towns.csv is from GeoNames (geonames.org, CC BY 4.0). The rates rest on USGS PAGER's data."""


def estimate(
    *,
    magnitude: float | None = None,
    lon: float | None = None,
    lat: float | None = None,
    depth_km: float | None = None,
    time: str | datetime | None = None,
    file: str | Path | None = None,
) -> Results:
    """A first estimate from the built-in towns and each country's rates. It uses no network.

    Give the magnitude, epicentre and depth, or a `file`: a ShakeMap grid, a rupture, or an event's
    GeoJSON or QuakeML. `time` is UTC unless it states a zone; it sets the year.
    The results' `ranges` hold the deaths, injured and loss, and their `scenario` can be
    refined.

    >>> results = estimate(magnitude=6.4, lon=19.53, lat=41.51, depth_km=22)
    >>> results.ranges["quantity"].tolist()
    ['deaths', 'loss', 'all_sector_cost', 'injured']
    """
    event = read_event(file, magnitude=magnitude, lon=lon, lat=lat, depth_km=depth_km, time=time)
    return run(Scenario(**estimate_settings(event)))


def write_estimate(event: Earthquake, out: Path, formats: tuple[str, ...]) -> Results:
    """Write the results to a folder, with the scenario that gave them beside them."""
    check_destination(out, files_of(formats))
    files = [event.file] if event.file else []
    with generated(estimate_settings(event), out, _HEAD, files) as staged:
        results = run(load(staged))
        results.write(out, formats)
    return results
