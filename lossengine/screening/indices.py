"""Two ratios λ of the base shear that an earthquake asks to that which a ground storey carries.

The Greek one is OASP's second-level check, in its draft form. The Japanese one is the
second-level procedure, adapted to KAN.EPE. Arrays are by building, then x and y, and are in kN.
"""

import numpy as np

from lossengine.arrays import BoolArray, FloatArray, IntArray

KINDS = ("column", "wall", "short column")
BRITTLE_M = 1.2
_DUCTILE_M = 2.0  # from which a member is in the third group
_OTHER_DIRECTION = 0.3
# The factor of each kind, by whether there are short columns and then walls. The last two rows
# are recalled.
_PARTICIPATION = np.array([[(0.8, 0.0, 0.0), (0.7, 0.9, 0.0)], [(0.7, 0.0, 0.9), (0.5, 0.7, 0.9)]])


def period_s(height_m: FloatArray) -> FloatArray:
    return 0.052 * height_m**0.9


def greek_resistance_kn(by_kind_kn: FloatArray) -> FloatArray:
    """V_R0, from the sums of the columns, the walls and the short columns along the last axis."""
    has_walls, has_short = ((by_kind_kn[..., kind] > 0).astype(int) for kind in (1, 2))
    found: FloatArray = (_PARTICIPATION[has_short, has_walls] * by_kind_kn).sum(axis=-1)
    return found


def greek_index(required_kn: FloatArray, resistance_kn: FloatArray) -> FloatArray:
    """Each direction takes 30 % of the other. `resistance_kn` is β V_R0."""
    demand, capacity = (v + _OTHER_DIRECTION * v[..., ::-1] for v in (required_kn, resistance_kn))
    return demand / capacity


def japanese_group(is_brittle: BoolArray, ductility: FloatArray) -> IntArray:
    """0 for a brittle member, 1 for one with m below 2, and 2 for the rest."""
    return np.where(is_brittle, 0, 1 + (ductility >= _DUCTILE_M))


def japanese_resistance_kn(
    by_group_kn: FloatArray, shape: FloatArray, age: FloatArray
) -> FloatArray:
    """V_R = S_D F √(E1² + E2² + E3²). Each E is Σ m V of a group, along the last axis."""
    found: FloatArray = (shape * age)[:, None] * np.linalg.norm(by_group_kn, axis=-1)
    return found
