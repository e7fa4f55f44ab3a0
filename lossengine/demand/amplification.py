"""Amplification functions: a microzonation's factors, by zone, measure and level of shaking."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.hazard.gmpe.periods import bracket


class Zone(NamedTuple):
    """The median factor and its ln sigma, as (measure, level). The ends hold beyond the levels."""

    levels: FloatArray
    factor: FloatArray
    sigma: FloatArray


@dataclass(frozen=True, eq=False)
class Amplification:
    """`zone` and `key` are by site. A site's key decides its draws, whatever chunk it is in."""

    measures: tuple[str, ...]
    zones: tuple[Zone, ...]
    zone: IntArray
    key: IntArray

    def take(self, index: IntArray | slice) -> "Amplification":
        return replace(self, zone=self.zone[index], key=self.key[index])

    def gives(self, measure: str) -> bool:
        return bracket(self.measures, measure) is not None

    def amplify(
        self, motion: Mapping[str, FloatArray], draws: IntArray | None = None
    ) -> dict[str, FloatArray]:
        """The motion at the surface, as (site, motion); NaN in a measure that has no function.

        With a number for each motion in `draws`, the factors scatter, each on its own.
        """
        surface = {name: np.full(np.shape(values), np.nan) for name, values in motion.items()}
        for name in filter(self.gives, motion):
            rows = bracket(self.measures, name)
            assert rows is not None
            weights = np.array([1 - rows.share, rows.share])
            for number in np.unique(self.zone):
                zone, here = self.zones[number], self.zone == number
                below = motion[name][here]
                factor, sigma = (
                    np.interp(below, zone.levels, weights @ each[[rows.below, rows.above]])
                    for each in (zone.factor, zone.sigma)
                )
                if draws is not None and zone.sigma.any():
                    keys = self.key[here] + zlib.crc32(name.encode())
                    factor = factor * np.exp(sigma * _normal(keys, draws))
                surface[name][here] = below * factor
        return surface


def site_keys(lon: FloatArray, lat: FloatArray) -> IntArray:
    """A number for each place, to a metre."""
    return _mixed(_mixed(np.rint(lon * 1e5).astype(np.int64)) + np.rint(lat * 1e5).astype(np.int64))


def _mixed(keys: IntArray) -> IntArray:
    """Well-scattered integers from any others (the finaliser of SplitMix64)."""
    bits = keys.astype(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
    return (bits ^ (bits >> np.uint64(31))).astype(np.int64)


def _normal(sites: IntArray, motions: IntArray) -> FloatArray:
    from scipy.special import ndtri

    bits = _mixed(_mixed(sites)[:, None] ^ _mixed(motions)) & (2**52 - 1)
    found: FloatArray = ndtri((bits + 0.5) / 2**52)
    return found
