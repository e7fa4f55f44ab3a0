"""The plain definition of the performance point, for one building and one spectrum."""

import numpy as np

from lossengine.buildings.types import Structure
from lossengine.demand.spectra import Demand
from lossengine.response.method import Method

SMALLEST_M = 1e-8
LARGEST_M = 1000.0


def performance_point(
    method: Method, structure: Structure, spectrum: Demand, variant: int = 0
) -> float:
    """The smallest displacement, in m, whose demand is no greater than itself.

    There can be several crossings and the demand can jump, so this scans upwards and narrows
    the first step that holds one; iteration would oscillate or find a later crossing.
    """
    low, high = SMALLEST_M, LARGEST_M
    for steps in (20_000, 200, 200):
        trial_m = np.geomspace(low, high, steps)
        reached = method.oscillator(structure, trial_m, variant).demand_m(spectrum) <= trial_m
        reached[-1] = True
        first = int(np.argmax(reached))
        low, high = trial_m[max(first - 1, 0)], trial_m[first]
    return float(high) if high > SMALLEST_M else 0.0
