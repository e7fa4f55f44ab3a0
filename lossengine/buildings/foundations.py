"""Damage to buildings from the ground's displacement, after Hazus (FEMA, chapter 5).

The curves are those that the SimCenter's pelicun has for Hazus 6.1. How the hazards combine, and
that a landslide takes the curve of lateral spread, is recalled.
"""

from collections.abc import Mapping

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.hazard.ground_failure.ground import LIQUEFIED, SLIDES
from lossengine.hazard.ground_failure.liquefaction import M_PER_INCH

FOUNDATIONS = ("shallow", "deep")
COMPLETE_SHARE = 0.2  # of the buildings that are damaged; the others' damage is extensive

# For each foundation, the median in inches and beta.
_HORIZONTAL = ((60.0, 1.256), (184.0, 1.659))
_VERTICAL = ((10.0, 1.256), (486.0, 2.362))


def damage_chance(failure: Mapping[str, FloatArray], foundation: int) -> FloatArray:
    """Of extensive or complete damage. A hazard that is unknown at a place adds nothing there."""
    spared: FloatArray = np.ones(())
    if LIQUEFIED in failure:
        worse = np.maximum(
            _exceedance(failure["lateral_spread_m"], *_HORIZONTAL[foundation]),
            _exceedance(failure["settlement_m"], *_VERTICAL[foundation]),
        )
        spared = 1 - np.nan_to_num(failure[LIQUEFIED]) * worse
    if SLIDES in failure:
        carried = _exceedance(failure["landslide_m"], *_HORIZONTAL[foundation])
        spared = spared * (1 - np.nan_to_num(failure[SLIDES]) * carried)
    return 1 - spared


def reached_shares(states: int) -> FloatArray:
    """Of the buildings that the ground damages, those that reach each state.

    They are in the last damage state or the one before.
    """
    return np.array([1.0] * (states - 1) + [COMPLETE_SHARE])


def _exceedance(displacement_m: FloatArray, median_inches: float, beta: float) -> FloatArray:
    from scipy.special import ndtr

    with np.errstate(divide="ignore"):
        return np.asarray(ndtr(np.log(displacement_m / (median_inches * M_PER_INCH)) / beta))
