"""Modified Mercalli intensity from ground motion, after Worden et al. (2012).

Worden, Gerstenberger, Rhoades and Wald, BSSA 102(1), 204-221, fitted to Californian data; this is
the form without terms in magnitude and distance. The figures were read in USGS ShakeMap 4
(`shakelib/gmice/wgrw12.py`), not in the paper.
"""

from typing import NamedTuple

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.constants import GRAVITY_M_S2
from lossengine.errors import InputError
from lossengine.hazard.measures import title

MMI_RANGE = (1.0, 10.0)  # as in ShakeMap; the data end near IX


class _Relation(NamedTuple):
    """MMI = c1 + c2 log10 Y below log10 Y = t1, and c3 + c4 log10 Y from there on."""

    c1: float
    c2: float
    c3: float
    c4: float
    t1: float
    sigma: float
    sigma_log10: float  # of the motion at a known intensity


_RELATIONS = {
    "pga": _Relation(1.78, 1.55, -1.60, 3.70, 1.57, 0.66, 0.35),
    "pgv": _Relation(3.78, 1.47, 2.89, 3.16, 0.53, 0.63, 0.38),
    "sa03": _Relation(1.26, 1.69, -4.15, 4.14, 2.21, 0.82, 0.44),
    "sa10": _Relation(2.50, 1.51, 0.20, 2.90, 1.65, 0.75, 0.47),
    "sa30": _Relation(3.81, 1.17, 1.99, 3.01, 0.99, 0.89, 0.64),
}


RELATED_MEASURES = tuple(_RELATIONS)


def worden_2012(measure: str, motion: FloatArray) -> FloatArray:
    """Intensity from PGV in cm/s, or from PGA or Sa at 0.3, 1 or 3 s in g. NaN stays NaN.

    >>> worden_2012("pgv", np.array([1.0, 10.0])).round(2).tolist()
    [3.78, 6.05]
    """
    c = _relation(measure)
    with np.errstate(divide="ignore"):
        log_y = np.log10(motion if measure == "pgv" else motion * (100.0 * GRAVITY_M_S2))
    return np.clip(np.where(log_y < c.t1, c.c1 + c.c2 * log_y, c.c3 + c.c4 * log_y), *MMI_RANGE)


def worden_2012_sigma(measure: str) -> float:
    """Standard deviation of the intensity at a known motion, in intensity units.

    It is ShakeMap's figure, which that program uses with and without the terms left out here.
    """
    return _relation(measure).sigma


def worden_2012_motion(
    measure: str, mmi: FloatArray, mmi_sigma: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The relation reversed: the motion at an uncertain intensity, and the sigma of its logarithm.

    >>> [float(each.round(2)) for each in worden_2012_motion("pgv", np.array(6.05), np.array(0))]
    [10.0, 0.87]
    """
    c = _relation(measure)
    is_low = mmi < c.c1 + c.c2 * c.t1
    slope = np.where(is_low, c.c2, c.c4)
    motion = 10 ** ((mmi - np.where(is_low, c.c1, c.c3)) / slope)
    sigma = np.log(10) * np.hypot(c.sigma_log10, mmi_sigma / slope)
    return motion if measure == "pgv" else motion / (100.0 * GRAVITY_M_S2), sigma


def _relation(measure: str) -> _Relation:
    if measure not in _RELATIONS:
        known = ", ".join(map(title, _RELATIONS))
        raise InputError(f"{title(measure)} cannot be converted to intensity. Use one of: {known}.")
    return _RELATIONS[measure]
