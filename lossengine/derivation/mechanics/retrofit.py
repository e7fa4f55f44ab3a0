"""A type with more strength, stiffness or ductility, and its fragility moved to match."""

from dataclasses import replace

import numpy as np

from lossengine.buildings.capacity import Capacity
from lossengine.buildings.fragility import Fragility


def retrofit(
    curve: Capacity, fragility: Fragility, strength: float, stiffness: float, ductility: float
) -> tuple[Capacity, Fragility]:
    """Multiply the acceleration, the initial slope and the ultimate displacement by the factors.

    Yield moves by strength over stiffness. Where that is outwards, every threshold and the
    ultimate point move with it. Where it is inwards they stay, since the existing members keep
    their deformation capacity. Ductility then multiplies the complete threshold, leaves those up
    to yield or slight damage, whichever comes later, and stretches the ones between.
    """
    shift = max(strength / stiffness, 1.0)
    ends_m = (curve.dy_m * strength / stiffness, curve.du_m * shift * ductility)
    sd_m = np.interp(curve.sd_m, (curve.dy_m, curve.du_m), ends_m)
    sa_g = strength * np.array(curve.sa_g)

    medians = np.array(fragility.medians)
    fixed_m = max(curve.dy_m, medians[0])
    along = np.interp(medians, (fixed_m, max(medians[-1], fixed_m * (1 + 1e-9))), (0.0, 1.0))
    along[-1] = 1.0
    medians = shift * (medians + along * (ductility - 1) * medians[-1])
    return (
        replace(curve, sd_m=tuple(sd_m.tolist()), sa_g=tuple(sa_g.tolist())),
        replace(fragility, medians=tuple(medians.tolist())),
    )
