"""A branch of [method]."""

import dataclasses
import typing
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, Self

from pydantic import create_model, field_validator, model_validator

from lossengine.errors import InputError, Problem
from lossengine.response.method import Method
from lossengine.response.methods.registry import METHODS
from lossengine.scenario.reading import Reading
from lossengine.scenario.schema import FILE, BranchSettings, one_of
from lossengine.settings import Fraction, validate


class MethodSettings(BranchSettings):
    model: str = "madrs"
    near_fault: bool = False
    p_delta: Fraction = 0.0

    @field_validator("model")
    @classmethod
    def _known(cls, name: str) -> str:
        return one_of(name, METHODS, "method")

    @model_validator(mode="after")
    def _name_fits_the_model(self) -> Self:
        self._check_name(self.model, METHODS)
        return self


def method_options(name: str) -> tuple[dataclasses.Field[Any], ...]:
    fields = dataclasses.fields(typing.cast(Any, METHODS[name]))
    return tuple(each for each in fields if each.metadata.get("written", True))


@cache
def method_settings(name: str) -> type[MethodSettings]:
    """The keys of one method: those that all share, and the fields of its class."""
    options: dict[str, Any] = {
        o.name: (o.metadata.get("written", o.type), o.default) for o in method_options(name)
    }
    return create_model(name, __base__=MethodSettings, **options) if options else MethodSettings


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


def analysis(settings: MethodSettings, reading: Reading) -> Analysis:
    options = {o.name: getattr(settings, o.name) for o in method_options(settings.model)}
    if options.get("records") is not None:
        from lossengine.scenario.buildings.records import read_records

        if "seed" in settings.model_fields_set:
            raise InputError("seed is that of the simulated records. Remove it, or records.")
        options["records"] = read_records(options["records"], reading)
    method = METHODS[settings.model](**options)
    return Analysis(settings.model, method, settings.near_fault, settings.p_delta)
