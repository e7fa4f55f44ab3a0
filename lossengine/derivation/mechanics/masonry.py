"""SP-BELA for masonry, in and out of plane (Borzi, Crowley and Pinho 2008)."""

import math
from collections.abc import Sequence

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.constants import GRAVITY_M_S2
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
_SECANT_AT = 0.28  # of the displacement at which a rocking wall topples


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


def out_of_plane_pga_g(
    thickness_m: float,
    height_m: float,
    axial_ratio: float,
    is_load_concentrated: bool,
    safety_factor: float,
    building_period_s: float,
) -> float:
    """The PGA that topples a top-storey wall which is held above and below. Experimental.

    `axial_ratio` is the load on the wall over the weight of its rocking part. The wall's secant
    period is rebuilt from the trilinear rocking model, and Eurocode 8 gives the floor's motion.
    """
    share = (1 + 0.75 * axial_ratio) / (1 + axial_ratio) if is_load_concentrated else 1.0
    toppling_m = share * thickness_m
    rocking_m_s2 = 4 * GRAVITY_M_S2 * (1 + axial_ratio) * thickness_m / height_m
    omega_2 = rocking_m_s2 * (1 - _SECANT_AT) / (_SECANT_AT * toppling_m)
    period_ratio = 2 * math.pi / math.sqrt(omega_2) / building_period_s
    # EN 1998-1, 4.3.5.2, keeps the factor from falling below 1; without that it turns negative.
    amplification = max(6 / (1 + (1 - period_ratio) ** 2) - 0.5, 1.0)
    return safety_factor * toppling_m * omega_2 / GRAVITY_M_S2 / amplification
