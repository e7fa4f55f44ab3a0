"""A user's Python function or object as a ground-motion model."""

import inspect
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.errors import InputError, suggestion
from lossengine.hazard.gmpe.base import (
    INPUTS,
    MAGNITUDE_SCALES,
    GroundMotionModel,
    Inputs,
    Prediction,
    output_columns,
)
from lossengine.hazard.gmpe.periods import interpolate
from lossengine.hazard.gmpe.plausibility import implausible, trial_inputs
from lossengine.hazard.gmpe.sites import generic_defaults
from lossengine.hazard.gmpe.terms import quadrature
from lossengine.hazard.measures import USUAL_MEASURES, column, from_column, in_order


@dataclass(frozen=True)
class ColumnEquation:
    """Calls a function that takes and returns columns, and checks what it returns."""

    function: Callable[..., Any]
    name: str
    inputs: tuple[str, ...]
    measures: tuple[str, ...]

    def __call__(self, x: Inputs) -> Prediction:
        arrays = np.broadcast_arrays(*(getattr(x, name) for name in self.inputs))
        returned = _call(self.function, self.name, dict(zip(self.inputs, arrays, strict=True)))
        keys = zip(*map(output_columns, self.measures), strict=True)
        median_keys, sigma_keys, tau_keys, phi_keys = keys

        def has(keys: Iterable[str]) -> bool:
            return any(key in returned for key in keys)

        def stack(keys: Iterable[str]) -> FloatArray:
            return np.stack([self._column(returned, key, arrays[0].shape) for key in keys])

        median = stack(median_keys)
        is_motion = np.array(self.measures) != "mmi"
        with np.errstate(divide="ignore"):
            median[is_motion] = np.log(median[is_motion])
        parts = [stack(tau_keys), stack(phi_keys)] if has(tau_keys + phi_keys) else []
        sigma = stack(sigma_keys) if has(sigma_keys) or not parts else quadrature(*parts)
        with np.errstate(invalid="ignore"):  # a median of zero is refused afterwards
            return Prediction(
                *(interpolate(rows, self.measures, x.measures) for rows in (median, sigma, *parts))
            )

    def _column(self, returned: Mapping[str, Any], key: str, shape: tuple[int, ...]) -> FloatArray:
        if key not in returned:
            raise InputError(f"{self.name} returns no {key}. Add it to the result.")
        try:
            values = np.broadcast_to(np.asarray(returned[key], float), math.prod(shape))
        except (TypeError, ValueError):
            raise InputError(
                f"{self.name} returns a {key} of the wrong kind. Give one number, or one per site."
            ) from None
        if (values < 0).any():
            raise InputError(
                f"{self.name} returns a negative {key}. Give medians in g, not their logarithms, "
                "and sigmas of zero or more."
            )
        return values.reshape(shape)


def model_from_object(source: Any, name: str | None = None) -> GroundMotionModel:
    """Wrap a function, or an object with a `predict` method, whose arguments are named as inputs.

    Its attributes `name`, `title`, `reference`, `magnitude_scale`, `component`, `setting`,
    `rock_vs30` and `ranges` are used where it has them. A class is called with no arguments.
    """
    if isinstance(source, GroundMotionModel):
        return source
    source = source() if inspect.isclass(source) else source
    function = getattr(source, "predict", source)
    if not callable(function):
        raise InputError(
            f"a {type(source).__name__} is not a ground-motion model. Give a model's name, a "
            "function or an object with a predict method; docs/reference/own-model.md shows how."
        )
    own_name = getattr(source, "name", None) or getattr(source, "__name__", type(source).__name__)
    name = str(name or own_name)
    inputs = _inputs(function, name)
    measures = _measures(_call(function, name, trial_inputs(inputs)), name)
    model = GroundMotionModel(
        name=name,
        title=str(getattr(source, "title", name)),
        reference=str(getattr(source, "reference", "not stated")),
        equation=ColumnEquation(function, name, inputs, measures),
        inputs=inputs,
        measures=measures,
        component=str(getattr(source, "component", "not stated")),
        setting=str(getattr(source, "setting", "not stated")),
        magnitude_scale=getattr(source, "magnitude_scale", "Mw"),
        rock_vs30=getattr(source, "rock_vs30", 760.0),
        ranges=getattr(source, "ranges", {}),
        defaults=generic_defaults(inputs),
        unspecified_mechanism=True,  # it sees NaN, and is refused if it returns that
    )
    _check_declarations(model)
    doubt = implausible(model)
    return replace(model, warnings=(f"{doubt} Check that it returns g.",)) if doubt else model


def _call(function: Callable[..., Any], name: str, inputs: Mapping[str, FloatArray]) -> Any:
    # Copies, so that a function that changes its arguments spoils nothing.
    returned = function(**{key: values.flatten() for key, values in inputs.items()})
    if not hasattr(returned, "keys"):
        raise InputError(f"{name} must return a dict or DataFrame with pga_g, sa03_g, ….")
    return returned


def _measures(returned: Iterable[object], name: str) -> tuple[str, ...]:
    """The measures for which a function returned a median or a sigma."""
    keys = [str(key) for key in returned if key not in INPUTS]
    named = (from_column(column(key.partition("_")[0])) for key in keys)
    measures = in_order(filter(None, named))
    known = [key for m in (*USUAL_MEASURES, "pgv", *measures) for key in output_columns(m)]
    for key in (key for key in keys if key not in known):
        raise InputError(f"{name} returns the unknown column '{key}'. {suggestion(key, known)}")
    if not measures:
        raise InputError(f"{name} returns no pga_g, nor any other measure. Add it to the result.")
    return measures


def _inputs(function: Callable[..., Any], name: str) -> tuple[str, ...]:
    parameters = inspect.signature(function).parameters
    for key, parameter in parameters.items():
        variadic = parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
        if key not in INPUTS and parameter.default is parameter.empty and not variadic:
            fix = suggestion(key, INPUTS, f"Name its arguments from: {', '.join(INPUTS)}.")
            raise InputError(f"{name} takes '{key}', which is not an input. {fix}")
    if "mag" not in parameters:
        raise InputError(f"{name} does not take mag. Name each input as an argument.")
    return tuple(key for key in INPUTS if key in parameters)


def _check_declarations(model: GroundMotionModel) -> None:
    if model.magnitude_scale not in MAGNITUDE_SCALES:
        scales = ", ".join(MAGNITUDE_SCALES)
        raise InputError(f"{model.name} has an unknown magnitude_scale. Use one of: {scales}.")
    if not (isinstance(model.rock_vs30, int | float) and 50 <= model.rock_vs30 <= 4000):
        raise InputError(f"{model.name} has an impossible rock_vs30. Give it in m/s.")
    ranges = model.ranges
    if not isinstance(ranges, Mapping) or not all(
        key in model.inputs and np.shape(span) == (2,) and span[0] < span[1]
        for key, span in ranges.items()
    ):
        raise InputError(
            f"{model.name} has faulty ranges. Give the lowest and highest value of inputs that it "
            'takes, such as {"mag": (5, 7.5)}.'
        )
