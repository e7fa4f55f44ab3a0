"""The parts of a GEM taxonomy string, such as `CR/LFINF+CDL+LFC:10/HBET:3-5`."""

import re
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

from lossengine.bundled import parameter_rows

Mapped = tuple[dict[str, float], str] | None  # the shares of types, and the rule that gave them
UNKNOWN_MATERIAL = "unknown material"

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
    is_gem = any(map(_GEM_ATTRIBUTE.fullmatch, attributes)) or re.search(r"/H\d+(/|$)", plain)
    if len(material) < 3 and not is_gem:
        return None
    return GemClass(material, attributes, _storeys(attributes))


def by_stand_ins(name: str, mapping: Callable[[str], Mapped]) -> Mapped:
    """The types of a string whose material has no rule: those of a mix of other materials."""
    if (parsed := parse(name)) is None:
        return None
    others = "/".join(each for each in parsed.attributes if each != parsed.material)
    hybrid = re.match(r"MIX\(([^()]*)\)", name.strip().upper())
    parts = re.split(r"[+-]", hybrid[1]) if hybrid else []
    named = [{"C": "CR"}.get(each, each) for each in parts]
    named = [each for each in named if each != "MIX" and mapping(f"{each}/L99")]
    if named:
        mix, what = dict.fromkeys(named, 1 / len(set(named))), "mixed materials"
    else:
        rows = (
            row
            for row in parameter_rows("taxonomy/gem_stand_ins.csv")
            if parsed.material in row["materials"].split()
            and row["attribute"] in ("", *parsed.attributes)
        )
        if (row := next(rows, None)) is None:
            return None
        mix = dict(zip(row["stand_ins"].split(), map(float, row["shares"].split()), strict=True))
        what = row["description"]
    shares, rules = defaultdict[str, float](float), []
    for material, share in mix.items():
        found = mapping(f"{material}/L99/{others}")
        assert found is not None
        rules.append(f"{share:.0%} ({found[1]})")
        for building, part in found[0].items():
            shares[building] += share * part
    return dict(shares), f"{what}: {' and '.join(rules)}"


def _storeys(attributes: list[str]) -> range:
    match = next(filter(None, map(_HEIGHT.fullmatch, attributes)), None)
    if match is None or match[0] == "H99":
        return range(0)
    first = int(match[1])
    last = int(match[3]) if match[3] else first + _OPEN_RANGE_STOREYS - 1 if match[2] else first
    return range(max(min(first, last), 1), max(first, last) + 1)
