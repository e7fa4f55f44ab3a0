"""The Hazus types that stand for a material letter of the US National Structure Inventory.

A class is named like `NSI-M-3-low`: the material, its band of storeys and a design level. The
mixes in data/taxonomy are model-labelled.
"""

import re

from lossengine.buildings.libraries.hazus_names import LEVELS, type_name
from lossengine.bundled import parameter_rows

BY_MATERIAL = "model-labelled mix for NSI's"
# The least storeys of each band, within which no Hazus system changes its height class.
BANDS = {"1to2": 1, "3": 3, "4to7": 4, "8up": 8}
_CLASS = re.compile(rf"NSI-([A-Z]+)-({'|'.join(BANDS)})-({'|'.join(LEVELS)})")


def nsi_mapping(name: str) -> tuple[dict[str, float], str] | None:
    """The shares of a class's types, and the rule that gave them.

    >>> nsi_mapping("NSI-M-3-high")[0]
    {'RM1L-high': 0.75, 'RM2L-high': 0.25}
    """
    if not (match := _CLASS.fullmatch(name)):
        return None
    material, storeys, level = match[1], BANDS[match[2]], match[3]
    column = f"{level}_pct" if level in ("pre", "low") else "later_pct"
    rows = [
        row
        for row in parameter_rows("taxonomy/nsi_mixes.csv")
        if row["material"] == material
        and float(row[column])
        and storeys <= float(row["most_storeys"] or storeys)
    ]
    if not rows:
        return None
    total = sum(float(row[column]) for row in rows)
    shares = {type_name(row["system"], storeys, level): float(row[column]) / total for row in rows}
    return shares, f"{BY_MATERIAL} {rows[0]['description']}"
