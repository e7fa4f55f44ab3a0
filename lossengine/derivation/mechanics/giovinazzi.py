"""Concrete buildings designed to a code (Giovinazzi 2005; Lagomarsino and Giovinazzi 2006)."""

import numpy as np

from lossengine.buildings.capacity import Capacity, bilinear
from lossengine.demand.spectra import Spectrum, displacement_m

# Concrete's characteristic strength is 1.6 times its design strength and 0.7 times its mean.
OVERSTRENGTH = 1.6 / 0.7
_HIGH_DUCTILITY_Q = {"frame": 4.5, "wall": 4.0, "dual": 4.0}


def behaviour_factor(system: str, ductility_class: str, regular: bool) -> float:
    """The behaviour factor q without overstrength, for class DCH or DCM."""
    q = _HIGH_DUCTILITY_Q[system] * (1.0 if ductility_class == "DCH" else 0.7)
    return q if regular else 0.8 * q


def capacity(period_s: float, q: float, design: Spectrum, overstrength: float) -> Capacity:
    """An elastic-perfectly plastic curve, from the elastic spectrum used in the design.

    `overstrength` is mean over design strength. The ductility follows Fajfar (2000).
    """
    ay_g = design.acceleration_g(np.array(period_s)).item() / q * overstrength
    ductility = 1 + (q - 1) * max(design.tc_s.item() / period_s, 1.0)
    dy_m = displacement_m(np.array(ay_g), np.array(period_s)).item()
    return bilinear(dy_m, ay_g, ductility * dy_m, ay_g)
