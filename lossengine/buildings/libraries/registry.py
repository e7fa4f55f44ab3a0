"""The built-in building types. A library is a module with `names` and `building_type`."""

from collections.abc import Callable
from functools import cache

from lossengine.buildings.libraries import esrm20, hazus, macroseismic, riskue
from lossengine.buildings.libraries.esrm20_taxonomy import esrm20_mapping
from lossengine.buildings.libraries.taxonomy import default_mapping
from lossengine.buildings.types import BuildingType

_LIBRARIES = (hazus, riskue, macroseismic, esrm20)

# What `[vulnerability] library` can name: the rule that gives a GEM string its types.
MAPPINGS = {"hazus": default_mapping, "esrm20": esrm20_mapping}


@cache
def _builders() -> dict[str, Callable[[str], BuildingType]]:
    return {name: library.building_type for library in _LIBRARIES for name in library.names()}


@cache
def _by_lower_case() -> dict[str, str]:
    return {name.lower(): name for name in _builders()}


def built_in_names() -> list[str]:
    return list(_builders())


def built_in_name(text: str) -> str | None:
    """The built-in type that `text` names, in any letter case."""
    return _by_lower_case().get(text.lower())


@cache
def built_in_type(name: str) -> BuildingType:
    return _builders()[name](name)


def twin_with_curve(name: str) -> BuildingType | None:
    """The type that models the same buildings as a built-in one, by a capacity curve."""
    twins = (built_in_name(each) for each in (name + esrm20.CAPACITY, name.removesuffix("-pga")))
    return next((built_in_type(twin) for twin in twins if twin and twin != name), None)
