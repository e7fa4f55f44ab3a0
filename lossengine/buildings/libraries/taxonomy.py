"""The built-in mapping from GEM taxonomy strings and Hazus-style codes to Hazus types.

The GEM rules in data/taxonomy are model-labelled: a language model's judgement, not a published
mapping. Hazus types describe buildings of the United States, and the nearest one can be far
stronger or weaker than the building it stands for.
"""

import re
from collections import Counter

from lossengine.buildings.libraries import gem
from lossengine.buildings.libraries.hazus_names import (
    design_level,
    needs_storeys,
    split_name,
    type_name,
)
from lossengine.buildings.libraries.nsi_mixes import nsi_mapping
from lossengine.bundled import parameter_rows

BY_HAZUS_CODE = "the Hazus type and design level in the name"

_OCCUPANCY_FIRST = re.compile(r"((?:RES|COM|IND|AGR|REL|GOV|EDU)\d+[A-F]?)[-_.](.+)", re.IGNORECASE)

_STOREYS = re.compile(r"/H(?:BET)?:\d+(?:-\d+)?", re.IGNORECASE)  # the type's band says as much
_NEAREST_CODES = (
    (r"^W3\b", "W2", "Canada's wood type W3 as W2"),
    (r"^W4\b", "W1", "Canada's wood type W4 as W1"),
    (r"-([LMH])S$", r"-\1C", "special construction as ordinary, at the same design level"),
)


def default_mapping(name: str) -> tuple[dict[str, float], str] | None:
    """The shares of Hazus types that stand for a class, and the rule that gave them.

    >>> default_mapping("CR/LFINF+CDL/H:2")
    ({'C3L-low': 1.0}, 'infilled concrete frame as C3; CDL as low')
    """
    return _from_hazus_code(name) or nsi_mapping(name) or _from_gem(name)


def occupancy_in(name: str) -> str | None:
    """The Hazus occupancy that a code such as `RES1-W1-PC` starts with."""
    match = _OCCUPANCY_FIRST.fullmatch(name)
    return match[1].upper() if match and _from_hazus_code(name) else None


def _from_hazus_code(name: str) -> tuple[dict[str, float], str] | None:
    match = _OCCUPANCY_FIRST.fullmatch(name)
    code = _STOREYS.sub("", match[2]) if match else name
    taken = []
    for pattern, nearest, rule in _NEAREST_CODES if match else ():
        code, count = re.subn(pattern, nearest, code, flags=re.IGNORECASE)
        taken += [rule] * count
    stem, level = split_name(code) or ("", None)
    if not level or needs_storeys(stem):
        return None
    return {type_name(stem, 0, level): 1.0}, "; ".join(taken) or BY_HAZUS_CODE


def _from_gem(name: str) -> tuple[dict[str, float], str] | None:
    if (parsed := gem.parse(name)) is None:
        return None
    material, attributes, storeys = parsed
    rule = next(
        (
            row
            for row in parameter_rows("taxonomy/gem_systems.csv")
            if row["material"] == material and row["attribute"] in ("", *attributes)
        ),
        None,
    )
    if rule is None:
        return gem.by_stand_ins(name, _from_gem)
    system = rule["system"]
    levels, level_rule = _levels(attributes, system)
    parts = [f"{rule['description']} as {system}", level_rule]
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
