"""The base of every TOML section, and the translation of its faults into input problems."""

import typing
from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from lossengine.degrees import read_degrees
from lossengine.errors import InputError, Problem, suggestion


def _in_degrees(axis: str) -> BeforeValidator:
    def read(given: Any) -> Any:
        if not isinstance(given, str):
            return given
        with suppress(ValueError):
            return float(given)
        try:
            return read_degrees(given, axis)
        except ValueError as error:
            raise ValueError(f"{given!r} {error}") from None

    return BeforeValidator(read)


def signed_rake(rake: Any) -> Any:
    """Catalogues that count from 0 to 360 write 270 for -90."""
    return rake - 360 * (rake > 180)


Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Fraction = Annotated[float, Field(ge=0, le=1)]
Longitude = Annotated[float, Field(ge=-180, le=360), _in_degrees("lon")]
Latitude = Annotated[float, Field(ge=-90, le=90), _in_degrees("lat")]
Magnitude = Annotated[float, Field(ge=3, le=10)]
Depth = Annotated[float, Field(ge=0, le=800)]
Strike = Annotated[float, Field(ge=0, le=360)]
Dip = Annotated[float, Field(gt=0, le=90)]
Rake = Annotated[float, Field(ge=-180, le=360), AfterValidator(signed_rake)]
TableSource = Any  # a file name or, from Python, a DataFrame; `open_table` checks which
OneOrMore = BeforeValidator(lambda given: given if isinstance(given, list | tuple) else [given])


class Section(BaseModel):
    """A table of a TOML file. Unknown keys, infinities and NaN are refused."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


S = TypeVar("S", bound=Section)


def validate(model: type[S], values: Mapping[str, Any], file: str, prefix: str = "") -> S:
    """Check `values` against `model`; raise an InputError that lists every fault by key."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        problems = [
            Problem(_message(model, fault), file, column=_key(prefix, fault["loc"]))
            for fault in error.errors()
        ]
        raise InputError(*problems) from None


def _key(prefix: str, location: tuple[int | str, ...]) -> str:
    parts = (f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in location)
    return (prefix + "".join(parts)).lstrip(".")


def _message(model: type[Section], fault: Mapping[str, Any]) -> str:
    if fault["type"] == "extra_forbidden":
        *parents, key = fault["loc"]
        return f"unknown key. {suggestion(str(key), _keys_at(model, parents))}"
    if fault["type"] == "missing":
        return "this key is required. Add it."
    if fault["type"] == "value_error":
        return str(fault["ctx"]["error"])
    if fault["type"] == "model_type":
        return "this must be a section with keys of its own, not a single value."
    wanted = fault["msg"].removeprefix("Input should ")
    if wanted == fault["msg"]:
        return f"{wanted}."
    return f"{fault['input']!r} is not allowed here. It should {wanted}."


def _keys_at(model: type[Section], path: list[int | str]) -> list[str]:
    for part in path:
        if part in model.model_fields:
            model = _section_in(model.model_fields[str(part)].annotation) or model
    return [field.alias or name for name, field in model.model_fields.items()]


def _section_in(annotation: Any) -> type[Section] | None:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return annotation
    return next(filter(None, map(_section_in, typing.get_args(annotation))), None)
