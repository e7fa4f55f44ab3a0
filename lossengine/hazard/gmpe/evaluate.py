"""Runs a model's equation on arrays of any size, with defaults for missing site inputs."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.errors import InputError
from lossengine.hazard.gmpe.base import SITE_COLUMNS, GroundMotionModel, Inputs, Prediction
from lossengine.hazard.measures import USUAL_MEASURES, title

# Values per call of an equation: few enough for its temporaries to stay in the CPU's cache.
BLOCK = 49_152


def require(model: GroundMotionModel, measures: Iterable[str]) -> None:
    """Raise InputError if the model lacks any of `measures`."""
    if lacking := [title(measure) for measure in measures if not model.gives(measure)]:
        raise InputError(
            f"{model.name} does not give {', '.join(lacking)}: it has {model.measures_text}. "
            "Choose a model that does; `lossengine list gmpes` shows the measures of each."
        )


def predict(
    model: GroundMotionModel,
    inputs: Mapping[str, FloatArray],
    measures: Sequence[str] = USUAL_MEASURES,
) -> Prediction:
    """Median and sigmas, each of shape (measures, *the shape to which all of `inputs` broadcast).

    `mag` is in the model's own scale. A NaN rake means an unknown mechanism. Site inputs that
    have a default may be absent or NaN. The sigmas may be read-only views.
    """
    require(model, measures)
    added = int(model.needs_pga and measures[0] != "pga")
    computed = ("pga",) * added + tuple(measures)
    shape = np.broadcast_shapes(*(np.shape(values) for values in inputs.values()))
    arrays = {name: _two_axes(values, shape) for name, values in complete(model, inputs).items()}
    rows, columns = np.broadcast_shapes(*(values.shape for values in arrays.values()))
    step = max(2, BLOCK // max(columns * len(computed), 1))
    blocks = []
    for start in range(0, max(rows, 1), step):
        block = {k: v if len(v) == 1 else v[start : start + step] for k, v in arrays.items()}
        blocks.append(model.equation(Inputs(block, computed)))
    median, sigma, *parts = (
        _join(part, len(computed), shape)[added:]
        for part in zip(*blocks, strict=True)
        if part[0] is not None
    )
    result = Prediction(median if median.flags.writeable else median.copy(), sigma, *parts)
    _check_finite(model, result, inputs, measures)
    return result


def complete(model: GroundMotionModel, inputs: Mapping[str, FloatArray]) -> dict[str, FloatArray]:
    """The inputs that `model` takes, as floats, with its defaults where they are missing."""
    arrays: dict[str, FloatArray] = {}
    for name in model.inputs:
        if name not in inputs and name not in model.defaults and name != "rake":
            raise InputError(f"{model.name} needs {name}. Give it, or choose another model.")
        values = np.asarray(inputs.get(name, np.nan), dtype=np.float64)
        missing = np.isnan(values)
        if name != "rake" and missing.any():
            if name not in model.defaults:
                raise InputError(f"{model.name} needs {name} everywhere. Fill in the blanks.")
            default = model.defaults[name].value
            filler = default(np.asarray(inputs["vs30"], float)) if callable(default) else default
            values = np.where(missing, filler, values)
        if name in model.codes and not np.isin(values, model.codes[name]).all():
            allowed = ", ".join(map(str, model.codes[name]))
            raise InputError(
                f"{model.name} has no term for {SITE_COLUMNS.get(name, name)} = "
                f"{values[~np.isin(values, model.codes[name])][0]:g}. Use one of: {allowed}."
            )
        arrays[name] = values
    return arrays


def _two_axes(values: FloatArray, shape: tuple[int, ...]) -> FloatArray:
    if len(shape) == 2:
        return np.atleast_2d(values)
    return (values if values.size == 1 else np.broadcast_to(values, shape)).reshape(-1, 1)


def _join(blocks: Sequence[FloatArray], measures: int, shape: tuple[int, ...]) -> FloatArray:
    """One array from the blocks; a term that is the same in every row is not repeated."""
    same_in_every_row = len(blocks) == 1 or blocks[0].shape[1] == 1
    joined = blocks[0] if same_in_every_row else np.concatenate(blocks, axis=1)
    if len(shape) != 2:
        joined = joined.reshape(len(joined), *(shape if joined.shape[1] != 1 else [1] * len(shape)))
    full = (measures, *shape)
    return joined if joined.shape == full else np.broadcast_to(joined, full)


def _check_finite(
    model: GroundMotionModel,
    result: Prediction,
    inputs: Mapping[str, FloatArray],
    measures: Sequence[str],
) -> None:
    """Refuse a result that is not finite. A NaN would later pass for an uncovered geounit."""
    for index, measure in enumerate(measures):
        good = np.isfinite(result.ln_median[index] + result.sigma[index])
        if not good.all():
            where = ", ".join(
                f"{name} = {np.broadcast_to(inputs[name], good.shape)[~good][0]:g}"
                for name in model.inputs
                if name in inputs
            )
            raise InputError(
                f"{model.name} gives no finite {measure} at {where}. "
                "Check these inputs, or choose a model that covers them."
            )
