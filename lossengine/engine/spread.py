"""The spread of a geounit's or a group's outcomes over the branches and the sampled fields."""

from collections.abc import Iterator

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.engine import statistics
from lossengine.engine.loss_model import LossModel
from lossengine.engine.motions import Motions
from lossengine.scenario.hazard.hazard import Hazard


def has_spread(hazard: Hazard, outcomes: int) -> bool:
    """Whether a geounit's percentiles can differ from its mean."""
    return not hazard.annual and (hazard.sampling is not None or outcomes > 1)


def spread(
    hazard: Hazard, motions: Motions, model: LossModel, local: FloatArray, size: FloatArray
) -> Iterator[tuple[str, FloatArray]]:
    """Percentiles, standard errors and chances of passing the thresholds, for each place.

    `local` holds their totals as (method, vulnerability, slot, place, motion).
    """
    if not local.size:
        return
    slots, sampling, fields = model.slots[: local.shape[2]], hazard.sampling, hazard.fields
    order = np.argsort(motions.field, kind="stable").reshape(fields, -1).T.ravel()
    weight = np.multiply.outer(model.weight, motions.weight[order]).ravel()
    for name in dict.fromkeys(name for name, _ in slots):
        values = local[:, :, model.slots_of(name)].transpose(3, 0, 1, 2, 4)
        if (np.diff(order) != 1).any():
            values = values[..., order]
        shape = (*values.shape[:3], model.weight.shape[2], len(motions))
        values = np.maximum(np.broadcast_to(values, shape).reshape(len(size), -1), 0.0)
        if name == "mdr":
            values /= np.where(size > 0, size, np.nan)[:, None]
        for ending, found in statistics.percentiles(values, weight).items():
            yield f"{name}_{ending}", found
        if sampling:
            by_branch = values.reshape(len(size), -1, fields)
            by_field = statistics.over_branches(by_branch, weight[::fields] * fields)
            yield f"{name}_se", statistics.standard_error(by_field)
            for threshold in sampling.thresholds.get(name, ()):
                chance = statistics.mean((values > threshold) * 1.0, weight).clip(max=1.0)
                label = int(threshold) if threshold % 1 == 0 else threshold
                yield f"p_{name}_over_{label}", np.where(np.isnan(values[:, 0]), np.nan, chance)
