"""Ten-character field names for shapefiles.

Users' GIS projects refer to these names, so a result column gets the same one in every run and
every release: add to the abbreviations for new columns, and change none.
"""

import re
import unicodedata
import zlib
from collections.abc import Iterable
from itertools import count

from lossengine.constants import DAMAGE_STATES
from lossengine.presentation.quantities import is_result

_LONGEST = 10
_ABBREVIATIONS = {
    "annual": "a", "p16": "16", "p50": "50", "p84": "84",
    "deaths": "dead", "injured": "inj", "occupants": "occ", "outdoors": "out",
    "night": "n", "day": "d", "transit": "t",
    "buildings": "bld", "area": "ar", "m2": "",
    "slight": "sli", "moderate": "mod", "extensive": "ext", "complete": "com",
    "negligible": "neg", "substantial": "sub", "very": "v", "heavy": "hvy", "severe": "sev",
    "destruction": "des", "collapse": "col", "with": "", "states": "st",
    "structural": "str", "nonstructural": "ns", "drift": "d", "accel": "a",
    "contents": "cont", "value": "val", "ratio": "rat",
    "debris": "deb", "brick": "b", "wood": "w", "concrete": "c", "steel": "s",
    "uninhabitable": "unin", "dwellings": "dw", "displaced": "disp", "households": "hh",
    "people": "pp", "shelter": "shel",
    "repair": "repair", "recovery": "recov", "downtime": "down", "days": "d",
    "ground": "g", "failure": "f", "liquefaction": "liq", "liquefied": "liq", "landslide": "slide",
    "probability": "p", "lateral": "", "settlement": "settle",
    "business": "b", "interruption": "i", "insured": "ins", "collapsed": "col", "unusable": "unus",
    "homeless": "hless", "affected": "aff", "carbon": "c", "lifeline": "life",
}  # fmt: skip


def field_names(columns: Iterable[str], states: tuple[str, ...] = DAMAGE_STATES) -> dict[str, str]:
    """A unique field name for each column, whatever the order of the columns.

    A name that fits is kept, a result is abbreviated, and any other name keeps its start and
    ends in a code made from the whole.

    >>> list(field_names(["mdr", "deaths_night_p84", "construction_year"]).values())
    ['mdr', 'dead_n_84', 'const_1b67']
    """
    columns = list(columns)
    results = {name for name in columns if is_result(name, states)}
    names: dict[str, str] = {}
    taken: set[str] = set()
    for column in sorted(columns, key=lambda name: (name not in results, not _fits(name), name)):
        name = _abbreviated(column) if column in results and not _fits(column) else column
        attempts = count()
        while not _fits(name) or name.lower() in taken:
            name = _coded(column, next(attempts))
        names[column] = name
        taken.add(name.lower())
    return {column: names[column] for column in columns}


def _fits(name: str) -> bool:
    return len(name) <= _LONGEST and re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name) is not None


def _abbreviated(column: str) -> str:
    column = column.replace("heavily_damaged_buildings", "heavy_buildings")
    words = [short for word in column.split("_") if (short := _ABBREVIATIONS.get(word, word))]
    return "_".join(words) if _fits("_".join(words)) else "".join(words)


def _coded(column: str, attempt: int) -> str:
    latin = re.sub(r"[^a-z0-9]", "", unicodedata.normalize("NFKD", column).lower())
    start = latin.lstrip("0123456789")[:5] or "field"
    return f"{start}_{zlib.crc32(column.encode(), attempt) % 0x10000:04x}"
