"""The ground's failure at the geounits of one chunk, and its means."""

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.buildings.foundations import FOUNDATIONS, damage_chance
from lossengine.engine.kernel.layout import FIRST_MEASURE
from lossengine.engine.shaking import Shaker
from lossengine.hazard.ground_failure.ground import DISPLACEMENTS

STEADY = np.zeros((0, 0, 0))  # the chances of a run without ground failure


def failing(shaker: Shaker, shaking: FloatArray, here: slice) -> FloatArray:
    """The chance of damage, as (geounit, foundation, motion). Adds to the shaker's record."""
    hazard, motions = shaker.hazard, shaker.motions
    if hazard.failing_ground is None:
        return STEADY
    ground = hazard.failing_ground.take(shaker.positions)
    motion = {
        name: np.maximum(shaking[:, FIRST_MEASURE + hazard.direct_measures.index(name)], 0)
        for name in ground.measures
    }
    found = ground.fail(motion, hazard.events.magnitude[motions.event[here]], shaker.vs30(here))
    for name, values in found.items() if not hazard.annual else ():
        weighed = values * found[DISPLACEMENTS[name]] if name in DISPLACEMENTS else values
        mean = (weighed * motions.weight[here]).sum(axis=1)
        shaker.record.means[name] = shaker.record.means.get(name, 0) + mean
    return np.stack([damage_chance(found, each) for each in range(len(FOUNDATIONS))], axis=1)


def where_it_fails(means: dict[str, FloatArray]) -> dict[str, FloatArray]:
    """The recorded means, with each displacement as the mean over the ground that fails."""
    return means | {
        name: means[name] / np.where(means[share] == 0, 1, means[share])
        for name, share in DISPLACEMENTS.items()
        if name in means
    }
