"""Finds a model by name. A model's file is imported only when it is asked for."""

import importlib
from collections.abc import Callable, Iterable
from numbers import Integral
from typing import TYPE_CHECKING

from lossengine.errors import InputError, suggestion
from lossengine.hazard.gmpe.base import GroundMotionModel
from lossengine.hazard.gmpe.objects import model_from_object

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

ENTRY_POINTS = "lossengine.gmpes"
OWN_MODEL_ROUTES = (
    "give your own as a coefficient table ([gmpe] file), a Python object, an entry point or "
    "openquake:ClassName; docs/reference/own-model.md shows how"
)

# Each file and the models it defines, as constants with the same names in capitals.
_FILES = {
    "abrahamson_2014": ("", "_china", "_japan", "_taiwan"),
    "abrahamson_2015": ("_interface", "_slab"),
    "abrahamson_silva_1997": ("",),
    "abrahamson_silva_2008": ("",),
    "akkar_2014_rjb": ("",),
    "akkar_bommer": ("_2007", "_2010"),
    "allen_2012": ("", "_hypocentral"),
    "ambraseys_1996": ("", "_mps04"),
    "ambraseys_2005": ("",),
    "atkinson_boore_2003": ("_interface", "_slab"),
    "atkinson_boore_2006": ("", "_modified_2011"),
    "bindi_2014_rjb": ("",),
    "boore_2014": ("",),
    "boore_2020": ("",),
    "boore_atkinson_2008": ("",),
    "boore_joyner_fumal_1997": ("", "_random_component"),
    "bradley_2013": ("",),
    "campbell_1997": ("",),
    "campbell_bozorgnia_2003": ("",),
    "campbell_bozorgnia_2014": ("",),
    "catalogue_mmi": ("",),
    "cauzzi_2014": ("",),
    "chiou_youngs_2008": ("",),
    "chiou_youngs_2014": ("",),
    "climent_1994": ("", "_geomean"),
    "eshm20": ("_interface", "_slab"),
    "eshm20_craton": ("",),
    "kotha_2020_eshm20": ("", "_slope_geology"),
    "manea_2021": ("",),
    "montalva_2017": ("_interface", "_slab"),
    "pankow_pechmann_2004": ("",),
    "parker_2020": ("_interface", "_slab"),
    "pezeshk_2011": ("", "_bc"),
    "sabetta_pugliese_1996": ("", "_mps04"),
    "sadigh_1997": ("",),
    "sharma_2009": ("",),
    "skarlatoudis_2013": ("",),
    "spudich_1999": ("",),
    "stamatovska_2002": ("",),
    "toro": ("_1997", "_1997_nshmp2008", "_2002"),
    "vacareanu_2015": ("",),
    "world_mmi": ("_crustal", "_stable", "_interface", "_slab"),
    "zhao_2006": ("_crustal", "_interface", "_slab"),
    "zhao_2016": ("_crustal", "_upper_mantle", "_interface", "_slab"),
}
_BUILT_IN = {file + suffix: file for file, suffixes in _FILES.items() for suffix in suffixes}


def model_names() -> list[str]:
    """The built-in models."""
    return sorted(_BUILT_IN)


def plugin_names() -> list[str]:
    """The models that other installed packages register."""
    return sorted({point.name for point in _entry_points()})


def get_model(
    model: object, foreign: Iterable[Callable[[str], GroundMotionModel | None]] = ()
) -> GroundMotionModel:
    """The model for a name or a Python object. `foreign` look up other programs' names."""
    if isinstance(model, Integral) and not isinstance(model, bool):
        model = str(model)
    if not isinstance(model, str):
        return model_from_object(model)
    if model in _BUILT_IN:
        module = importlib.import_module(f"{__package__}.models.{_BUILT_IN[model]}")
        found: GroundMotionModel = getattr(module, model.upper())
        return found
    for find in (_from_entry_point, *foreign):
        if other := find(model):
            return other
    raise InputError(_unknown(model))


def _entry_points() -> "list[EntryPoint]":
    from importlib.metadata import entry_points

    return [point for point in entry_points(group=ENTRY_POINTS) if point.name not in _BUILT_IN]


def _from_entry_point(name: str) -> GroundMotionModel | None:
    points = {point.value: point for point in _entry_points() if point.name == name}
    if not points:
        return None
    if len(points) > 1:
        raise InputError(f"'{name}' is registered as {' and '.join(points)}. Uninstall one.")
    (point,) = points.values()
    try:
        return model_from_object(point.load(), name)
    except InputError:
        raise
    except Exception as error:  # another package's code can raise anything
        raise InputError(
            f"'{name}' cannot be loaded from {point.value} ({error!r}). Mend or reinstall the "
            "package that provides it."
        ) from error


def _unknown(name: str) -> str:
    variants = [known for known in _BUILT_IN if known.startswith(f"{name}_")]
    if len(variants) > 1:
        return f"'{name}' could be {' or '.join(variants)}. Choose one."
    near = suggestion(name, [*_BUILT_IN, *plugin_names()], " ").strip()
    routes = f"Choose one from `lossengine list gmpes`, or {OWN_MODEL_ROUTES}."
    return " ".join(filter(None, [f"'{name}' is not a known model.", near, routes]))
