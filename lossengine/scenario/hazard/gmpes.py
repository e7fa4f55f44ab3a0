"""The branches of [gmpe], which form one weighted set for each tectonic setting."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from lossengine.errors import InputError
from lossengine.hazard.components import in_geometric_mean
from lossengine.hazard.gmpe import GroundMotionModel, get_model
from lossengine.scenario.hazard.gmpe_table import TABLE_COLUMNS, TableDeclarations, model_from_table
from lossengine.scenario.hazard.settings import GmpeSettings
from lossengine.scenario.logic_tree import Level, entries, read_level, resolve
from lossengine.scenario.reading import Reading
from lossengine.scenario.schema import FILE
from lossengine.settings import validate


class TableGmpeSettings(GmpeSettings, TableDeclarations):
    """A [gmpe] with a file of coefficients."""


@dataclass(frozen=True, eq=False)
class Predictor:
    model: GroundMotionModel
    epsilon: float
    site: str
    setting: str | None
    own_spectrum_site: str  # where it is predicted for [spectrum] model = "gmpe"


def setting_key(setting: object) -> str | None:
    """Lets `Active Crust` and `active_crust` name one setting."""
    words = str(setting or "").lower().replace("-", " ").split()
    return "_".join(words) or None


def parse_gmpes(given: object, reading: Reading) -> Level[GmpeSettings]:
    by_setting: dict[str | None, dict[str, Mapping[str, Any]]] = {}
    for key, keys in entries("gmpe", given, reading.problems).items():
        by_setting.setdefault(setting_key(keys.get("setting")), {})[key] = keys
    levels = (read_level("gmpe", each, _parse, reading.problems) for each in by_setting.values())
    return tuple(branch for level in levels for branch in level)


def load_gmpes(branches: Level[GmpeSettings], reading: Reading) -> Level[Predictor]:
    return resolve(branches, lambda settings: _load(settings, reading), reading.problems)


def _parse(keys: Mapping[str, Any], place: str) -> GmpeSettings:
    model = GmpeSettings if keys.get("file") is None else TableGmpeSettings
    return validate(model, keys, FILE, place)


def _load(settings: GmpeSettings, reading: Reading) -> Predictor:
    if settings.file is None:
        model = get_model(settings.model, reading.foreign.gmpes)
    else:
        declared = {key: getattr(settings, key) for key in TableDeclarations.model_fields}
        table = reading.open(settings.file, "gmpe.file", TABLE_COLUMNS)
        model = model_from_table(table, reading.problems, settings.name, **declared)
    if settings.to_geometric_mean:
        model = in_geometric_mean(model)
    if settings.site == "surface" and "vs30" not in model.inputs:
        raise InputError(
            f'{model.name} has no site term, so it cannot give the surface. Use site = "rock".'
        )
    is_free = "site" not in settings.model_fields_set and "vs30" in model.inputs
    own = "surface" if is_free else settings.site
    return Predictor(model, settings.epsilon, settings.site, setting_key(settings.setting), own)
