"""`estimate`: the deaths and loss of an earthquake anywhere, with no input file."""

import hashlib
import shutil
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

from lossengine.api import Scenario, load, run
from lossengine.errors import InputError, Problem
from lossengine.first_estimate.event import Event, read_event
from lossengine.first_estimate.folder import write_generated
from lossengine.first_estimate.scenario import estimate_settings
from lossengine.results.exports.registry import files_of
from lossengine.results.folder import read_manifest
from lossengine.results.results import Results
from lossengine.results.store import MANIFEST, check_destination

_HEAD = """A first estimate. To refine it, edit this file and its tables, and run the folder.
The functions of deaths hold for this magnitude, depth and year; for others, estimate again.
towns.csv is from GeoNames (geonames.org, CC BY 4.0). The rates rest on USGS PAGER's."""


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
    GeoJSON or QuakeML. `time` is UTC unless it states a zone; it sets the year and the time of day.
    The results' `ranges` hold the deaths and the loss, and their `scenario` can be refined.

    >>> results = estimate(magnitude=6.4, lon=19.53, lat=41.51, depth_km=22)
    >>> results.ranges["quantity"].tolist()
    ['deaths', 'loss']
    """
    event = read_event(file, magnitude=magnitude, lon=lon, lat=lat, depth_km=depth_km, time=time)
    return run(Scenario(**estimate_settings(event)))


def write_estimate(event: Event, out: Path, formats: tuple[str, ...]) -> Results:
    """Write the results to a folder, with the scenario that gave them beside them."""
    check_destination(out, files_of(formats))
    with TemporaryDirectory() as scratch:
        write_generated(estimate_settings(event), Path(scratch), _HEAD)
        files = sorted(Path(scratch).iterdir())
        _check_unedited(files, out)
        results = run(load(scratch))
        results.write(out, formats)
        for path in files:
            shutil.copyfile(path, out / path.name)
    return results


def _check_unedited(files: list[Path], out: Path) -> None:
    """An earlier estimate's scenario is replaced only while it is as that estimate left it."""
    earlier = (read_manifest(out / MANIFEST) or {}).get("inputs", {})
    for path in files:
        if (own := out / path.name).exists():
            checksums = (hashlib.sha256(each.read_bytes()).hexdigest() for each in (own, path))
            if next(checksums) not in (earlier.get(path.name), next(checksums)):
                message = "this file has been edited, and would be lost. Name another folder."
                raise InputError(Problem(message, str(own)))
