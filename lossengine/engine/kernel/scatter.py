"""The scatter of an asset's loss about its vulnerability function, and its minimum.

Random numbers are hashed from the seed, the asset and the motion, so that they do not depend on
the chunks. Branches of the logic tree share them, and so do the sites of one geounit.
"""

import math

import numpy as np

from lossengine.arrays import IntArray
from lossengine.engine.kernel.compiling import inlined
from lossengine.engine.kernel.layout import BETA, LOGNORMAL, TABULATED, Draws, Rows, Tile

# The constants of SplitMix64 (Steele et al. 2014).
_GAMMA, _FIRST, _SECOND = map(
    np.uint64, (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB)
)


@inlined
def _hashed(key: np.uint64) -> np.uint64:
    key += _GAMMA
    key = (key ^ (key >> np.uint64(30))) * _FIRST
    key = (key ^ (key >> np.uint64(27))) * _SECOND
    return key ^ (key >> np.uint64(31))


@inlined
def _uniform(key: np.uint64) -> float:
    return (float(key >> np.uint64(12)) + 0.5) * 2.0**-52


@inlined
def _normal(key: np.uint64) -> float:
    return math.sqrt(-2 * math.log(_uniform(key))) * math.cos(math.tau * _uniform(_hashed(key)))


@inlined
def _gamma(shape: float, key: np.uint64) -> float:
    """A gamma variate (Marsaglia & Tsang 2000). A small shape is drawn at shape + 1 and scaled."""
    d = shape + 2 / 3 if shape < 1 else shape - 1 / 3
    scale = d * math.exp(math.log(_uniform(key)) / shape) if shape < 1 else d
    while True:
        key = _hashed(key ^ _FIRST)
        z, u = _normal(key), _uniform(_hashed(~key))
        v = 1 + z / math.sqrt(9 * d)
        v, square = v * v * v, z * z
        if v > 0 and (
            u < 1 - 0.0331 * square * square or math.log(u) < square / 2 + d * (1 - v + math.log(v))
        ):
            return scale * v


@inlined
def _beta(mean: float, cov: float, key: np.uint64) -> float:
    """A cov too large for a ratio of at most 1 gives the largest possible: all or nothing."""
    size = (1 - mean) / (mean * cov * cov) - 1
    if size > 0:
        lost, kept = _gamma(mean * size, key), _gamma((1 - mean) * size, _hashed(key))
        if lost + kept > 0:
            return lost / (lost + kept)
    return 1.0 if _uniform(_hashed(key ^ _SECOND)) > 1 - mean else 0.0


@inlined
def _tabulated(draws: Draws, function: IntArray, level: int, along: float, u: float) -> float:
    first, count = function[5], function[6]
    table = draws.tables[first:]
    for outcome in range(count - 1):
        low, high = table[(level + 1) * count + outcome], table[(level + 2) * count + outcome]
        if u < low + along * (high - low):
            return float(table[outcome])
    return float(table[count - 1])


@inlined
def draw_ratios(draws: Draws, rows: Rows, row: int, keys: IntArray, tile: Tile, count: int) -> None:
    """Replace the mean ratio of each of the row's functions by a draw."""
    building = rows.type[row]
    for index in range(draws.first[building], draws.first[building + 1]):
        function = draws.functions[index]
        ratio, motion, distribution = (
            tile.state[function[0]],
            tile.shaking[function[1]],
            function[2],
        )
        levels, covs = draws.levels[function[3] :], draws.covs[function[3] :]
        own = np.uint64(0 if draws.is_correlated else (rows.first_asset + row) * 32 + function[8])
        own = _hashed(_hashed(np.uint64(draws.seed)) + own)
        for m in range(count):
            if ratio[m] <= 0:
                continue
            level, remaining = 0, function[4] - 1
            while remaining > 1:
                half = remaining // 2
                level += half * (levels[level + half] <= motion[m])
                remaining -= half
            along = min(
                max((motion[m] - levels[level]) / (levels[level + 1] - levels[level]), 0), 1
            )
            cov, key = covs[level] + along * (covs[level + 1] - covs[level]), np.uint64(keys[m])
            key = _hashed(own + _hashed(key))
            if distribution == TABULATED:
                ratio[m] = _tabulated(draws, function, level, along, _uniform(key))
            elif distribution == LOGNORMAL and cov > 0:
                variance = math.log1p(cov * cov)
                ratio[m] *= math.exp(math.sqrt(variance) * _normal(key) - variance / 2)
            elif distribution == BETA and cov > 1e-6:
                ratio[m] = _beta(float(ratio[m]), cov, key)


@inlined
def drop_small_losses(draws: Draws, rows: Rows, row: int, tile: Tile, count: int) -> None:
    """A loss of the row that is below its minimum counts as none."""
    for index in range(draws.first[rows.type[row]], draws.first[rows.type[row] + 1]):
        function, least = draws.functions[index], draws.least[index]
        ratio, amount = tile.state[function[0]], rows.amounts[row, function[7]]
        for m in range(count):
            if ratio[m] * amount < least:
                ratio[m] = 0.0
