"""Hazard curves from a set of ruptures, and the annual rates behind return-period maps."""

from collections.abc import Sequence

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.errors import InputError

_SMALLEST_SIGMA = 1e-12  # stands for no scatter: the exceedance probability becomes a step


def exceedance_rates(
    ln_median: FloatArray,
    sigma: FloatArray,
    rate_per_year: FloatArray,
    levels_g: FloatArray,
    truncation: float | None = None,
) -> FloatArray:
    """Annual rate at which each site's motion exceeds each level, with shape (sites, levels).

    `ln_median` has shape (sites, ruptures) and `sigma`, the total, broadcasts to it. The motion is
    lognormal, cut off at `truncation` sigmas on both sides and renormalised.
    """
    from scipy.special import ndtr

    ln_median = np.ascontiguousarray(ln_median, dtype=float)  # rows then sum alike in any chunk
    scale = 1 / np.maximum(sigma if truncation != 0 else 0.0, _SMALLEST_SIGMA)
    cut = ndtr(-truncation) if truncation else 0.0
    rates = np.empty((len(ln_median), len(levels_g)))
    margin = np.empty_like(ln_median)
    for column, ln_level in enumerate(np.log(levels_g)):
        np.multiply(ln_median - ln_level, scale, out=margin)
        chance = np.clip((ndtr(margin) - cut) / (1 - 2 * cut), 0, 1)
        rates[:, column] = (chance * rate_per_year).sum(axis=1)
    return rates


def return_period_rates(periods_years: Sequence[float] | FloatArray) -> FloatArray:
    """The annual rate that each map stands for: annual loss is the sum of rate x the map's loss.

    Between two maps, loss is taken as linear in the logarithm of the return period. Shaking rarer
    than the rarest map costs what that map costs, and shaking more frequent than the most
    frequent map costs nothing, so both ends err low. The rates add up to 1 / the shortest period.

    >>> return_period_rates([100, 1000]).round(5)
    array([0.00609, 0.00391])
    """
    periods = np.asarray(periods_years, dtype=float)
    if len(periods) < 2 or len(np.unique(periods)) < len(periods) or not (periods > 0).all():
        raise InputError(
            "an annual loss needs two or more maps with different, positive return periods. "
            "Give each map its own return_period_years."
        )
    order = np.argsort(periods)
    exceeded = 1 / periods[order]
    between = np.diff(exceeded) / np.diff(np.log(exceeded))  # the logarithmic mean of each pair
    rates = np.empty(len(periods))
    rates[order] = -np.diff(np.concatenate([exceeded[:1], between, [0]]))
    return rates
