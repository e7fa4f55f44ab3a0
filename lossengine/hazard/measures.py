"""Intensity measures: `pga`, `pgv`, `mmi`, and spectral acceleration at any period.

A period is named in tenths of a second where it can be, as in `sa03` and `sa30`, and otherwise
with `p` for the decimal point, as in `sa0p15`. A column adds the unit: `sa03_g`, `pgv_cm_s`.
"""

import re
from collections.abc import Iterable

from lossengine.constants import GRAVITY_M_S2

# What every run reports where its hazard gives them, whether or not its buildings use them.
USUAL_MEASURES = ("pga", "sa03", "sa10")

_UNITS = {"pgv": "cm/s", "mmi": ""}
_G_PER_UNIT = {"g": 1.0, "pctg": 0.01, "m_s2": 1 / GRAVITY_M_S2, "cm_s2": 0.01 / GRAVITY_M_S2}
_TITLES = {"pga": "PGA", "pgv": "PGV", "mmi": "Intensity (MMI)"}
_SPECTRAL = re.compile(r"sa(?:([1-9]?\d\d)|(\d{1,2})p(\d{1,4}))")


def spectral(period_s: float) -> str:
    """The measure of spectral acceleration at a period; PGA at 0.

    >>> spectral(0.6), spectral(3), spectral(0.15), spectral(0)
    ('sa06', 'sa30', 'sa0p15', 'pga')
    """
    whole, decimals = f"{period_s:.4f}".split(".")
    decimals = decimals.rstrip("0") or "0"
    name = f"sa{whole}{decimals}" if len(decimals) == 1 else f"sa{whole}p{decimals}"
    return "pga" if name == "sa00" else name


def period_s(measure: str) -> float | None:
    """The period of an acceleration, which is 0 for PGA. Other measures have none."""
    if found := _SPECTRAL.fullmatch(measure):
        return int(found[1]) / 10 if found[1] else float(f"{found[2]}.{found[3]}")
    return 0.0 if measure == "pga" else None


def unit(measure: str) -> str:
    return _UNITS.get(measure, "g")


def unit_factors(measure: str) -> dict[str, float]:
    """The units in which a file may give a measure, each with its factor to g or cm/s."""
    return {"pgv": {"cm_s": 1.0, "m_s": 100.0}, "mmi": {"": 1.0}}.get(measure, _G_PER_UNIT)


def title(measure: str) -> str:
    """The measure's name for people, such as `Sa(0.6 s)`."""
    return _TITLES.get(measure) or f"Sa({period_s(measure)} s)"


def column(measure: str, site: str = "surface") -> str:
    """The measure's column in a table: `sa06_g`, or `sa06_rock_g` on rock."""
    parts = (measure, "rock" if site == "rock" else "", unit(measure).replace("/", "_"))
    return "_".join(filter(None, parts))


def from_column(name: str) -> str | None:
    """The measure that a column holds, if it holds one.

    >>> from_column("sa0p60_g"), from_column("pgv_cm_s"), from_column("pgv_g")
    ('sa06', 'pgv', None)
    """
    stem = name.partition("_")[0]
    if (period := period_s(stem)) is None:
        return stem if stem in _TITLES and name == column(stem) else None
    return spectral(period) if name == column(stem) else None


def in_order(measures: Iterable[str]) -> tuple[str, ...]:
    """Each measure once: accelerations by period, then PGV, then intensity."""
    last = {"pgv": 1e3, "mmi": 2e3}
    return tuple(sorted(set(measures), key=lambda name: last.get(name) or period_s(name) or 0))
