"""The parts of a GEM taxonomy string, such as `CR/LFINF+CDL+LFC:10/HBET:3-5`."""

import re
from typing import NamedTuple

_HEIGHT = re.compile(r"(?:H|HEX|HAPP|HBET):?(\d{1,3})(?:([-,+])(\d{0,3}))?")
_GEM_ATTRIBUTE = re.compile(
    r"L(FM|FINF|FBR|PB|WAL|DUAL|FLS|FLSINF|H|N|O|99)|CD[NLMH]|DU[CLMH]|DNO|H(EX|APP|BET)?:\d.*"
    r"|W(HE|LI|S|WD|BB|O)|S[LRO]|CIP|PC|ET[RCO]"
)
_OPEN_RANGE_STOREYS = 5  # "6 or more" stands for 6 to 10


class GemClass(NamedTuple):
    material: str
    attributes: list[str]
    storeys: range  # empty if the height is unknown


def parse(name: str) -> GemClass | None:
    """None for a user's own name, such as S_OLD, that only starts like a GEM string."""
    plain = re.sub(r"\([^()]*\)", "", name.strip().upper())  # as the infill in LFINF(MUR+CBH)
    attributes = re.split(r"[/_]|\+(?=[A-Z])|-(?=[A-Z])|(?<=CD[NLMH])-", plain)
    material = next((a for a in attributes if a not in ("DX", "D99", "PF", "OF")), "")
    if len(material) < 3 and not any(map(_GEM_ATTRIBUTE.fullmatch, attributes)):
        return None
    return GemClass(material, attributes, _storeys(attributes))


def _storeys(attributes: list[str]) -> range:
    match = next(filter(None, map(_HEIGHT.fullmatch, attributes)), None)
    if match is None or match[0] == "H99":
        return range(0)
    first = int(match[1])
    last = int(match[3]) if match[3] else first + _OPEN_RANGE_STOREYS - 1 if match[2] else first
    return range(max(min(first, last), 1), max(first, last) + 1)
