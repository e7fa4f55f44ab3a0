"""The headings of OpenQuake's station files, such as PGA_VALUE and SA(0.3)_LN_SIGMA."""

import re

from lossengine.hazard.measures import unit_factors
from lossengine.scenario.hazard.shaking_headings import Heading, read_heading

_HEADING = re.compile(r"(.+?)[_ ](value|ln[_ ]sigma|stddev)(\.\d+)?", re.IGNORECASE)


def read_station_heading(written: str) -> Heading | None:
    """These headings state no unit: accelerations are in g, and PGV in cm/s."""
    found = _HEADING.fullmatch(written.strip())
    if not found or not (heading := read_heading(found[1])):
        return None
    if found[2].lower() != "value":
        return heading._replace(suffix="sigma")
    return heading._replace(suffix=heading.suffix or next(iter(unit_factors(heading.measure))))
