"""`[gmpe] model = "regional"`: a weighted set of models for each earthquake's tectonic setting."""

from collections.abc import Callable, Iterator, Sequence

from lossengine.errors import InputError, Problem
from lossengine.hazard.rupture.ruptures import Rupture
from lossengine.hazard.tectonics import CRUSTAL, INTERFACE, SLAB, STABLE, setting_at
from lossengine.scenario.hazard.settings import GmpeSettings
from lossengine.scenario.logic_tree import Branch, Level
from lossengine.scenario.schema import FILE

REGIONAL = "regional"
# The choice and the weights are model-labelled. Each model has a site term, and gives PGA, Sa(0.3)
# and Sa(1.0).
SETS = {
    CRUSTAL: {"boore_2014": 1 / 3, "chiou_youngs_2014": 1 / 3, "akkar_2014_rjb": 1 / 3},
    STABLE: {"atkinson_boore_2006_modified_2011": 2 / 3, "boore_2014": 1 / 3},
    **{
        setting: {
            f"{name}_{setting}": 1 / 3 for name in ("abrahamson_2015", "zhao_2016", "montalva_2017")
        }
        for setting in (INTERFACE, SLAB)
    },
}
# What a stated setting must contain to count as each, in the order in which they are tried.
_WORDS = {
    SLAB: ("slab", "deep"),
    INTERFACE: ("interface",),
    STABLE: ("stable", "craton"),
    CRUSTAL: ("crust", "active", "volcanic"),
}


def is_regional(gmpes: Level[GmpeSettings]) -> bool:
    """Whether [gmpe] asks for the regional sets. They cannot be one branch among others."""
    found = [
        each for each in gmpes if isinstance(name := each.value.model, str) and name == REGIONAL
    ]
    if found and (len(gmpes) > 1 or found[0].value.setting):
        message = "regional has the models of every setting. Give it alone, and with no setting."
        raise InputError(Problem(message, FILE, column=found[0].key))
    return bool(found)


def setting_of(stated: str | None, hypocentre: Callable[[], Rupture]) -> str:
    """The setting that the stated words name, or else that of the hypocentre."""
    for setting, words in _WORDS.items():
        if any(word in (stated or "").lower() for word in words):
            return setting
    place = hypocentre()
    return setting_at(place.lon, place.lat, place.depth_km)


def regional_branches(
    written: Branch[GmpeSettings], settings: Sequence[str]
) -> Level[GmpeSettings]:
    """The models of those settings, each with the other keys that were written."""
    return tuple(
        Branch(
            name,
            weight,
            written.value.model_copy(update={"model": name, "setting": setting}),
            f"{written.key}.{setting}.{name}",
        )
        for setting in dict.fromkeys(settings)
        for name, weight in SETS[setting].items()
    )


def describe_sets(settings: Sequence[str]) -> Iterator[str]:
    """A sentence for each of the settings, which names its models."""
    for setting in dict.fromkeys(settings):
        models = ", ".join(f"{name} ({weight:.2f})" for name, weight in SETS[setting].items())
        yield f"The regional models, a model-labelled choice, of {setting} earthquakes: {models}."
