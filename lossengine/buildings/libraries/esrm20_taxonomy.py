"""The built-in mapping from GEM taxonomy strings to ESRM20's classes.

Its rules, in data/taxonomy, are model-labelled: a language model's judgement, not ESRM20's own.
"""

import re
from collections import Counter
from collections.abc import Mapping
from functools import cache
from itertools import product

from lossengine.buildings.libraries import esrm20, gem
from lossengine.bundled import parameter_rows

_LATERAL_FORCE = re.compile(r"LFC:(\d+(?:\.\d*)?)")
_FORCE_STEP_PCT, _GREATEST_FORCE_PCT = 5, 30
_UNKNOWN_HEIGHT = range(1, 4)


def esrm20_mapping(name: str) -> tuple[dict[str, float], str] | None:
    """The shares of ESRM20's classes that stand for a GEM string, and the rule that gave them.

    >>> esrm20_mapping("CR/LFINF+CDM+LFC:11.0/H:4")
    ({'CR_LFINF-CDM-10_H4': 1.0}, 'infilled concrete frame; CDM as CDM-10')
    """
    if (parsed := gem.parse(name)) is None:
        return None
    material, attributes, storeys = parsed
    others = [each for each in attributes if each != material]
    rules = (
        row
        for row in parameter_rows("taxonomy/esrm20_systems.csv")
        if row["material"] == material
        and (not row["attribute"] or any(each.startswith(row["attribute"]) for each in others))
    )
    if (rule := next(rules, None)) is None:
        return gem.by_stand_ins(name, esrm20_mapping)
    table = parameter_rows("taxonomy/esrm20_levels.csv")
    stated = [row for row in table if row["attribute"] in attributes][:1]
    force = next(filter(None, map(_LATERAL_FORCE.fullmatch, attributes)), None)
    stems = [
        _stem(system, level, float(force[1]) if force else None)
        for system, level in product(rule["systems"].split(), stated or table[:2])
    ]
    tallest, heights = _tallest(), storeys or _UNKNOWN_HEIGHT
    counts = Counter(f"{stem}_H{min(n, tallest[stem])}" for stem in stems for n in heights)

    levels = " and ".join(dict.fromkeys(stem.split("_")[1].partition("-")[2] for stem in stems))
    parts = [rule["description"], f"{stated[0]['attribute'] if stated else 'no code'} as {levels}"]
    if len(heights) > 1:
        known = "" if storeys else "unknown height as "
        parts.append(f"{known}{heights[0]} to {heights[-1]} storeys equally likely")
    if heights[-1] > (most := tallest[stems[0]]):
        parts.append(f"at most {most} storeys, the tallest that ESRM20 has")
    return {key: count / counts.total() for key, count in counts.items()}, "; ".join(parts)


def _stem(system: str, level: Mapping[str, str], force_pct: float | None) -> str:
    """A class's name without its height. The lateral force goes to the nearest that ESRM20 has."""
    if force_pct is None or level["code"] == "CDN":
        force_pct = float(level["lateral_force_pct"])
    force = min(_FORCE_STEP_PCT * int(force_pct / _FORCE_STEP_PCT + 0.5), _GREATEST_FORCE_PCT)
    endings = (f"{level['code']}-{force}", *level["ductilities"].split())
    return next(stem for ending in endings if (stem := f"{system}-{ending}") in _tallest())


@cache
def _tallest() -> dict[str, int]:
    parts = (name.rpartition("_H") for name in esrm20.classes())
    return dict(sorted((stem, int(storeys)) for stem, _, storeys in parts))
