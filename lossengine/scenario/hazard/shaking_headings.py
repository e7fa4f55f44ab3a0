"""The measure and the unit that a heading of a shaking table names."""

import re
from typing import NamedTuple

from lossengine.hazard.measures import period_s, spectral, unit_factors
from lossengine.tables.cells import squeeze

_LONGEST_PERIOD_S = 20.0

# Squeezed headings such as `PGA (%g)`, `PSA03 [cm/s²]`, `Sa(1.0 s), g` and `pgv_sigma`.
_SUFFIXES = {
    **{squeeze(unit): unit for unit in (*unit_factors("pga"), *unit_factors("pgv"), "sigma", "")},
    **{"%g": "pctg", "gal": "cm_s2", "cmsec": "cm_s"},
}
_HEADING = re.compile(rf"(?:(pga|pgv|mmi)|p?sa(\d+(?:p\d+)?)(?:s|sec)?)({'|'.join(_SUFFIXES)})")
# Squeezing drops the decimal mark, so a period in seconds is read from the heading as written.
_SECONDS = re.compile(r"\d+[.,_ p]\d+|(?<=[( =])\.\d+|(?<=\()[1-9]\d(?= ?s)")


class MeasureHeading(NamedTuple):
    """A measure, and its unit or `sigma`. The suffix is empty if the heading states neither."""

    measure: str
    suffix: str


def read_heading(text: str) -> MeasureHeading | None:
    """What a heading names, or None if it is not clearly a measure.

    >>> [read_heading(text).measure for text in ("PSA30 (%g)", "Sa(0.15 s), g", "Sa(3) g")]
    ['sa30', 'sa0p15', 'sa30']
    """
    if not (found := _HEADING.fullmatch(squeeze(text))):
        return None
    if found[1]:
        return MeasureHeading(found[1], _SUFFIXES[found[3]])
    written = _SECONDS.search(text.lower())
    if written and re.sub(r"\D", "", written[0]) == found[2].replace("p", ""):
        period: float | None = float(re.sub(r"\D", ".", written[0]))
    else:
        period = float(found[2]) if len(found[2]) == 1 else period_s(f"sa{found[2]}")
    if not period or period > _LONGEST_PERIOD_S:
        return None
    return MeasureHeading(spectral(period), _SUFFIXES[found[3]])
