"""SP-BELA for masonry, in plane (Borzi, Crowley and Pinho 2008)."""

from collections.abc import Sequence

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.derivation.mechanics.limits import Limits, storey_shear_shares

# Mean and coefficient of variation of each drift limit, in percent.
YIELD_DRIFT_PCT = (0.13, 0.35)
SIGNIFICANT_DRIFT_PCT = (0.34, 0.30)
COLLAPSE_DRIFT_PCT = {"brick": (0.72, 0.35), "hollow-brick": (0.45, 0.30), "stone": (0.61, 0.25)}

# By number of storeys (Restrepo-Vélez and Magenes 2004). From two storeys on, K1 is to every
# digit the effective height ratio of a straight mode with floors that weigh 0.3 of the walls.
K1 = {1: 0.790, 2: 0.718, 3: 0.698, 4: 0.689, 5: 0.684, 6: 0.681}
K2 = {1: 0.967, 2: 0.950, 4: 0.916, 5: 0.900}
UNCONFIRMED_K2 = {3: "0.918", 6: "0.881 or 0.851"}


def limits(
    storeys: int, storey_height_m: float, drifts: tuple[float, float, float], k2: float
) -> Limits:
    """Displacements from the drift ratios at yield, significant damage and collapse."""
    at_yield, significant, collapse = drifts
    yield_m = K1[storeys] * storeys * storey_height_m * at_yield
    return Limits(
        yield_m,
        yield_m + k2 * (significant - at_yield) * storey_height_m,
        yield_m + k2 * (collapse - at_yield) * storey_height_m,
        K1[storeys],
    )


def storey_multipliers(
    weights_kn: Sequence[float], wall_m2: float, cross_wall_m2: float, shear_strength_kpa: float
) -> FloatArray:
    """Base shear over weight at which each of equal storeys, listed upwards, cracks diagonally.

    The walls of both directions carry the weight; `wall_m2` alone resists the load.
    """
    above_kn = np.cumsum(weights_kn[::-1])[::-1]
    stress_kpa = above_kn / (wall_m2 + cross_wall_m2)
    shear_kn = wall_m2 * shear_strength_kpa * np.sqrt(1 + stress_kpa / (1.5 * shear_strength_kpa))
    shares = storey_shear_shares(weights_kn, range(1, len(weights_kn) + 1))
    multipliers: FloatArray = shear_kn / (above_kn[0] * shares)
    return multipliers
