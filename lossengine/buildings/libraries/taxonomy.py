"""The built-in mapping from GEM taxonomy strings and Hazus-style codes to Hazus types.

The GEM rules in data/taxonomy are model-labelled: a language model's judgement, not a published
mapping. Hazus types describe buildings of the United States, and the nearest one can be far
stronger or weaker than the building it stands for.
"""

import re
from collections import Counter

from lossengine.buildings.libraries.hazus_names import (
    design_level,
    needs_storeys,
    split_name,
    type_name,
)
from lossengine.bundled import parameter_rows

BY_HAZUS_CODE = "the Hazus type and design level in the name"

_OCCUPANCY_FIRST = re.compile(r"((?:RES|COM|IND|AGR|REL|GOV|EDU)\d+[A-F]?)[-_.](.+)", re.IGNORECASE)
_HEIGHT = re.compile(r"(?:H|HEX|HAPP|HBET):?(\d{1,3})(?:([-,+])(\d{0,3}))?")
_GEM_ATTRIBUTE = re.compile(
    r"L(FM|FINF|FBR|PB|WAL|DUAL|FLS|FLSINF|H|N|O|99)|CD[NLMH]|DU[CLMH]|DNO|H(EX|APP|BET)?:\d.*"
    r"|W(HE|LI|S|WD|BB|O)|S[LRO]|CIP|PC|ET[RCO]"
)
_OPEN_RANGE_STOREYS = 5  # "6 or more" stands for 6 to 10


def default_mapping(name: str) -> tuple[dict[str, float], str] | None:
    """The shares of Hazus types that stand for a class, and the rule that gave them.

    >>> default_mapping("CR/LFINF+CDL/H:2")
    ({'C3L-low': 1.0}, 'infilled concrete frame as C3; CDL as low')
    """
    return _from_hazus_code(name) or _from_gem(name)


def occupancy_in(name: str) -> str | None:
    """The Hazus occupancy that a code such as `RES1-W1-PC` starts with."""
    match = _OCCUPANCY_FIRST.fullmatch(name)
    return match[1].upper() if match and _from_hazus_code(name) else None


def _from_hazus_code(name: str) -> tuple[dict[str, float], str] | None:
    match = _OCCUPANCY_FIRST.fullmatch(name)
    stem, level = split_name(match[2] if match else name) or ("", None)
    if not level or needs_storeys(stem):
        return None
    return {type_name(stem, 0, level): 1.0}, BY_HAZUS_CODE


def _from_gem(name: str) -> tuple[dict[str, float], str] | None:
    plain = re.sub(r"\([^()]*\)", "", name.strip().upper())  # as the infill in LFINF(MUR+CBH)
    attributes = re.split(r"[/_]|\+(?=[A-Z])|-(?=[A-Z])|(?<=CD[NLMH])-", plain)
    material = next((a for a in attributes if a not in ("DX", "D99", "PF", "OF")), "")
    if len(material) < 3 and not any(map(_GEM_ATTRIBUTE.fullmatch, attributes)):
        return None  # a user's own name, such as S_OLD, that only starts like a GEM string
    rule = next(
        (
            row
            for row in parameter_rows("taxonomy/gem_systems.csv")
            if row["material"] == material and row["attribute"] in ("", *attributes)
        ),
        None,
    )
    if rule is None:
        return None
    system = rule["system"]
    levels, level_rule = _levels(attributes, system)
    parts = [f"{rule['description']} as {system}", level_rule]
    storeys = _storeys(attributes)
    if not storeys and needs_storeys(system):
        parts.append("unknown height as low-rise")
    counts = Counter(type_name(system, n, level) for n in storeys or [1] for level in levels)
    if len(counts) > len(levels):
        parts.append(f"{storeys[0]} to {storeys[-1]} storeys equally likely")
    return {key: count / counts.total() for key, count in counts.items()}, "; ".join(parts)


def _levels(attributes: list[str], system: str) -> tuple[list[str], str]:
    for row in parameter_rows("taxonomy/gem_levels.csv"):
        if row["attribute"] in attributes:
            used = design_level(type_name(system, 1, row["level"]).partition("-")[2])
            capped = "" if used == row["level"] else ", the best that Hazus has"
            return [row["level"]], f"{row['attribute']} as {used}{capped}"
    if system == "URM":
        return ["pre"], "no code level as pre"
    return ["pre", "low"], "no code level as half pre and half low"


def _storeys(attributes: list[str]) -> range:
    match = next(filter(None, map(_HEIGHT.fullmatch, attributes)), None)
    if match is None or match[0] == "H99":
        return range(0)
    first = int(match[1])
    last = int(match[3]) if match[3] else first + _OPEN_RANGE_STOREYS - 1 if match[2] else first
    return range(max(min(first, last), 1), max(first, last) + 1)
