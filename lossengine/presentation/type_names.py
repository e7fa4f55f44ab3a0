"""The built-in building types in plain words. The wording is model-labelled."""

import re

from lossengine.buildings.libraries.registry import built_in_name, built_in_type
from lossengine.bundled import parameter_rows

_HAZUS_SYSTEMS = {
    "W1": "Timber house",
    "W2": "Large timber building",
    "S1": "Steel frame",
    "S2": "Braced steel frame",
    "S3": "Light steel shed",
    "S4": "Steel frame with concrete walls",
    "S5": "Steel frame with brick infill",
    "C1": "Concrete frame",
    "C2": "Concrete walls",
    "C3": "Concrete frame with brick infill",
    "PC1": "Precast concrete wall panels",
    "PC2": "Precast concrete frame",
    "RM1": "Reinforced masonry with light floors",
    "RM2": "Reinforced masonry with concrete floors",
    "URM": "Unreinforced masonry",
    "MH": "Mobile home",
}
_ESRM20_SYSTEMS = {
    "CR_LDUAL": "Concrete frame and walls",
    "CR_LFINF": "Concrete frame with brick infill",
    "CR_LFM": "Concrete frame",
    "CR_LWAL": "Concrete walls",
    "MCF_LWAL": "Confined masonry",
    "MR_LWAL": "Reinforced masonry",
    "MUR_LWAL": "Unreinforced masonry",
    "MUR-ADO_LWAL": "Adobe",
    "MUR-CB99_LWAL": "Unreinforced concrete block",
    "MUR-CL99_LWAL": "Unreinforced brick",
    "MUR-STDRE_LWAL": "Dressed stone",
    "MUR-STRUB_LWAL": "Rubble stone",
    "S_LFBR": "Braced steel frame",
    "S_LFINF": "Steel frame with brick infill",
    "S_LFM": "Steel frame",
    "S_LWAL": "Steel frame with walls",
    "W_LFM": "Timber frame",
}
_DESIGNS = {
    "no earthquake design": ("pre", "CDN", "DNO"),
    "basic earthquake design": ("low", "CDL", "DUL"),
    "moderate earthquake design": ("moderate", "CDM", "DUM"),
    "modern earthquake design": ("high", "CDH", "DUH"),
}
_DESIGN_OF = {code: words for words, codes in _DESIGNS.items() for code in codes}


def plain_name(building_type: str) -> str:
    """A built-in type's description. Any other name is the user's own, and is kept.

    >>> plain_name("C3L-pre")
    'Concrete frame with brick infill, 1-3 storeys, no earthquake design'
    >>> plain_name("MUR-STRUB_LWAL-DNO_H1")
    'Rubble stone, 1 storey, no earthquake design'
    """
    if (name := built_in_name(building_type)) is None:
        return building_type
    if esrm20 := re.match(r"(.+_L[A-Z]+)-([A-Z]{3}).*_H(\d+)", name):
        storeys = f"{esrm20[3]} storey{'' if esrm20[3] == '1' else 's'}"
        return f"{_ESRM20_SYSTEMS[esrm20[1]]}, {storeys}, {_DESIGN_OF[esrm20[2]]}"
    system, level, *_ = name.split("-")
    for row in parameter_rows("hazus/building_types.csv"):
        if row["building_type"] == system:
            material = _HAZUS_SYSTEMS.get(system) or _HAZUS_SYSTEMS[system[:-1]]
            most = f"-{row['stories_max']}" if row["stories_max"] else " or more"
            height = [] if system in _HAZUS_SYSTEMS else [f"{row['stories_min']}{most} storeys"]
            design = _DESIGN_OF.get(level, "special earthquake design")
            return ", ".join([material, *height, design])
    return built_in_type(name).description.partition(" (")[0]
