"""The branches of [gmpe], which form one weighted set for each tectonic setting."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from lossengine.errors import InputError
from lossengine.hazard.components import in_geometric_mean
from lossengine.hazard.gmpe import GroundMotionModel, get_model
from lossengine.hazard.gmpe.base import Inputs, Prediction
from lossengine.hazard.gmpe.modifiers import Modified
from lossengine.hazard.measures import from_column, in_order, period_s
from lossengine.scenario.hazard.gmpe_table import TABLE_COLUMNS, TableDeclarations, model_from_table
from lossengine.scenario.hazard.settings import GmpeSettings
from lossengine.scenario.logic_tree import Level, entries, read_level, resolve
from lossengine.scenario.reading import Reading
from lossengine.scenario.schema import FILE
from lossengine.settings import validate
from lossengine.text import listed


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


def _no_nearer(equation: Callable[[Inputs], Prediction], least_km: float, x: Inputs) -> Prediction:
    given = vars(x)
    names = given.keys() & {"repi", "rhypo", "rjb", "rrup"}
    return equation(Inputs(given | {n: np.maximum(given[n], least_km) for n in names}, x.measures))


def _modified(model: GroundMotionModel, modify: Mapping[str, Any]) -> GroundMotionModel:
    changes = {
        name: {from_column(k) or k: v for k, v in given.items()}
        if isinstance(given, dict)
        else given
        for name, given in modify.items()
    }
    caveats = (*model.caveats, f"it is modified by {', '.join(changes)}.")
    model = replace(model, equation=Modified(model.equation, changes), caveats=caveats)
    for given in (each for each in changes.values() if isinstance(each, dict)):
        periods_s = [period_s(name) or 0.0 for name in given if name == "pga" or period_s(name)]
        low, high = min(periods_s, default=0.0), max(periods_s, default=0.0)
        within = [n for n in model.measures if max(low, 0.01) <= (period_s(n) or 0.0) <= high]
        model = replace(model, measures=in_order([*within, *filter(model.gives, given)]))
    return model


def _load(settings: GmpeSettings, reading: Reading) -> Predictor:
    if settings.file is None:
        model = get_model(settings.model, reading.foreign.gmpes)
    else:
        declared = {key: getattr(settings, key) for key in TableDeclarations.model_fields}
        table = reading.open(settings.file, "gmpe.file", TABLE_COLUMNS)
        model = model_from_table(table, reading.problems, settings.name, **declared)
    if unknown := [name for name in settings.parameters if name not in model.parameters]:
        has = f"only {listed(model.parameters)}" if model.parameters else "none"
        raise InputError(f"{model.name} has no parameter {listed(unknown)}: it has {has}.")
    for name, given in settings.parameters.items():
        words = model.choices.get(name)
        if given not in words if words else isinstance(given, str):
            fix = f"Use one of: {', '.join(words)}." if words else "Give a number."
            raise InputError(f"{given!r} is not a {name} of {model.name}. {fix}")
    if settings.parameters:
        model = replace(model, equation=partial(model.equation, **settings.parameters))
    if settings.modify:
        model = _modified(model, settings.modify)
    if settings.min_distance_km:
        model = replace(
            model, equation=partial(_no_nearer, model.equation, settings.min_distance_km)
        )
    if settings.to_geometric_mean:
        model = in_geometric_mean(model)
    site = "surface" if settings.site == "unamplified" else settings.site
    if "slope" in model.inputs:
        if site == "rock" and "site" in settings.model_fields_set:
            raise InputError(f'{model.name} gives only the surface. Use site = "surface".')
        site = "surface"
    elif settings.site == "surface" and "vs30" not in model.inputs:
        raise InputError(
            f'{model.name} has no site term, so it cannot give the surface. Use site = "rock".'
        )
    is_free = "site" not in settings.model_fields_set and "vs30" in model.inputs
    own = "surface" if is_free else site
    return Predictor(model, settings.epsilon, site, setting_key(settings.setting), own)
