"""A branch of [method]."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from lossengine.errors import InputError, Problem
from lossengine.response.method import Method
from lossengine.response.methods.registry import METHODS
from lossengine.scenario.schema import FILE, MethodSettings, method_options, method_settings
from lossengine.settings import validate


@dataclass(frozen=True)
class Analysis:
    """A performance-point method, and how dynamic instability is judged beside it."""

    model: str
    method: Method
    near_fault: bool
    p_delta: float


def parse_method(keys: Mapping[str, Any], place: str) -> MethodSettings:
    shared = {key: keys[key] for key in MethodSettings.model_fields if key in keys}
    model = method_settings(validate(MethodSettings, shared, FILE, place).model)
    for name in METHODS:
        for option in method_options(name):
            if option.name in keys and option.name not in model.model_fields:
                message = f'this is an option of model = "{name}". Remove it.'
                raise InputError(Problem(message, FILE, column=f"{place}.{option.name}"))
    return validate(model, keys, FILE, place)


def analysis(settings: MethodSettings) -> Analysis:
    options = {o.name: getattr(settings, o.name) for o in method_options(settings.model)}
    method = METHODS[settings.model](**options)
    return Analysis(settings.model, method, settings.near_fault, settings.p_delta)
