"""Coordinates as people type them: with minutes and seconds, or with N, S, E and W."""

import re

HEMISPHERES = {"lon": "ew", "lat": "ns"}

_SIDE = r"north|south|east|west|[nsew]"
_NUMBER = r"\d{1,3}(?:[.,]\d+)?"
_DEGREE = r"(?:[°º˚⁰*^o]|deg(?:rees?)?\.?|d)"
_MINUTE = r"(?:['’′´`‘]|min(?:utes?)?\.?|m)"
_SECOND = r"""(?:["”″“]|['’′´`‘]{2}|sec(?:onds?)?\.?)"""
_GAP = r"\s*[:_-]\s*|\s+"
# The patterns are compiled on first use, since most runs need none.
_ANGLE = (
    rf"(?P<before>{_SIDE})?\s*(?P<sign>[-+−–])?\s*(?P<degrees>{_NUMBER})"
    rf"(?:(?:\s*{_DEGREE}\s*|{_GAP})(?P<minutes>{_NUMBER})"
    rf"(?:(?:\s*{_MINUTE}\s*|{_GAP})(?P<seconds>{_NUMBER})\s*{_SECOND}?|\s*{_MINUTE})?"
    rf"|\s*{_DEGREE})?\s*(?P<after>{_SIDE})?\.?"
)
# Forms that become the usual one once they are spaced out: 402646N, 40.26.46, 40d26m46s and 40N26.
_RESPELT = (
    (r"^([nsew]?\s*\d{2,3})(\d\d)(\d\d(?:[.,]\d+)?\s*[nsew])$", r"\1 \2 \3"),
    (r"^([nsew]\s*\d{2,3})(\d\d)(\d\d(?:[.,]\d+)?)$", r"\1 \2 \3"),
    (r"^(\d{2,3})(\d\d(?:[.,]\d+)?\s*[nsew])$", r"\1 \2"),
    (r"(?<![\d.])(\d{1,3})\.(\d\d)\.(\d\d)(?!\d)", r"\1 \2 \3"),
    (r"(m\s*[\d.,]+\s*)s(?![eo])", r'\1"'),
    (r"^(\d{1,3})\s*°?\s*([nsew])\s*(\d\d.*)$", r"\1 \3 \2"),
)


def read_degrees(text: str, axis: str) -> float:
    """The decimal degrees of a `lon` or a `lat`. Raises ValueError, which says what is wrong.

    >>> read_degrees("20°03'00\\"W", "lon"), read_degrees("N 40 06.6", "lat")
    (-20.05, 40.11)
    """
    plain = " ".join(text.lower().split())
    for pattern, spaced in _RESPELT:
        plain = re.sub(pattern, spaced, plain)
    found = re.fullmatch(_ANGLE, plain)
    if not found or (found["before"] and found["after"]):
        raise ValueError("is not a coordinate. Write it like -20.05 or 20°03'00\"W.")
    side = (found["before"] or found["after"] or "")[:1]
    if side and side not in HEMISPHERES[axis]:
        raise ValueError("belongs to the other axis. Exchange longitude and latitude.")
    is_negative = found["sign"] not in (None, "+")
    if found["sign"] and side and is_negative != (side in "sw"):
        raise ValueError("has a sign and a letter that disagree. Keep one of them.")
    parts = [float(p.replace(",", ".")) for p in found.group("degrees", "minutes", "seconds") if p]
    if any(part >= 60 for part in parts[1:]) or any(part % 1 for part in parts[:-1]):
        raise ValueError("has impossible minutes or seconds. Each must be below 60.")
    degrees = round(sum(part / 60**place for place, part in enumerate(parts)), 10)
    return -degrees if is_negative or side in ("s", "w") else degrees
