"""How a source's earthquakes are shared among magnitudes, and how often they come."""

import math
from dataclasses import dataclass

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.errors import InputError

SHEAR_MODULUS_GPA = 30.0

# Moment in N m is 10 ** (1.5 Mw + 9.05) (Hanks & Kanamori 1979).
_MOMENT_SLOPE, _MOMENT_INTERCEPT = 1.5, 9.05

# Youngs & Coppersmith (1985, p. 954, as hazardlib's documentation gives it): the top half unit of
# magnitude is uniform, at the density that the exponential part has one unit below its own end.
_BOX_WIDTH, _BOX_OFFSET = 0.5, 1.0


@dataclass(frozen=True)
class _Piece:
    """Magnitudes from `low` to `high` with the density ``scale * 10 ** (-b_value * M)``."""

    low: float
    high: float
    b_value: float
    scale: float = 1.0

    def integral(self, low: float, high: float, slope: float = 0.0) -> float:
        """The integral of the density times ``10 ** (slope * M)``."""
        k = (slope - self.b_value) * math.log(10)
        span = math.expm1(k * (high - low)) / k if k else high - low
        return self.scale * math.exp(k * low) * span


@dataclass(frozen=True)
class Magnitudes:
    """A distribution of moment magnitude. Build one with the functions below."""

    pieces: tuple[_Piece, ...]

    @property
    def largest(self) -> float:
        return self.pieces[-1].high

    @property
    def mean_moment_nm(self) -> float:
        """The mean seismic moment of the earthquakes in the range."""
        moment = sum(p.integral(p.low, p.high, _MOMENT_SLOPE) for p in self.pieces)
        return float(
            10**_MOMENT_INTERCEPT * moment / sum(p.integral(p.low, p.high) for p in self.pieces)
        )

    def bins(self, step: float) -> tuple[FloatArray, FloatArray]:
        """The middle of each bin, at most `step` wide, and its share of the earthquakes."""
        if self.pieces[0].low == self.largest:
            return np.array([self.largest]), np.ones(1)
        middles: list[float] = []
        counts: list[float] = []
        for piece in self.pieces:
            n_bins = max(1, math.ceil((piece.high - piece.low) / step - 1e-6))
            edges = np.linspace(piece.low, piece.high, n_bins + 1)
            middles += list((edges[:-1] + edges[1:]) / 2)
            counts += map(piece.integral, edges[:-1], edges[1:])
        return np.round(middles, 6), np.array(counts) / sum(counts)

    def rate_from_a_value(self, a_value: float) -> float:
        """The annual rate of a Gutenberg-Richter range when log10 N(M or more) = a - b M."""
        (piece,) = self.pieces
        at_low, at_high = (10 ** (a_value - piece.b_value * m) for m in (piece.low, piece.high))
        return float(at_low - at_high)

    def rate_from_slip(
        self, slip_rate_mm_yr: float, area_km2: float, shear_modulus_gpa: float = SHEAR_MODULUS_GPA
    ) -> float:
        """The annual rate that releases a fault's moment: shear modulus x area x slip rate.

        An exponential distribution goes on below its smallest magnitude, and those earthquakes
        take their part of the moment. Otherwise the rate of large ones would depend on that cut.

        >>> round(characteristic(6.5, 6.5).rate_from_slip(2, 25 * 12), 7)
        0.0028528
        """
        moment_per_year = shear_modulus_gpa * 1e9 * area_km2 * 1e6 * slip_rate_mm_yr * 1e-3
        first = self.pieces[0]
        if first.b_value >= _MOMENT_SLOPE:
            raise InputError(
                "with a b_value of 1.5 or more, the smallest earthquakes would take all the slip. "
                "Check b_value, or give rate_per_year."
            )
        if first.low == self.largest:
            mean = 10 ** (_MOMENT_SLOPE * self.largest)
        else:
            moment = sum(p.integral(p.low, p.high, _MOMENT_SLOPE) for p in self.pieces)
            moment += first.integral(0, first.low, _MOMENT_SLOPE) if first.b_value else 0
            mean = moment / sum(p.integral(p.low, p.high) for p in self.pieces)
        return float(moment_per_year / (mean * 10**_MOMENT_INTERCEPT))


def gutenberg_richter(smallest: float, largest: float, b_value: float) -> Magnitudes:
    """The exponential distribution, cut off at both ends."""
    if smallest >= largest:
        raise InputError("max_magnitude is not above min_magnitude. Check both.")
    return Magnitudes((_Piece(smallest, largest, b_value),))


def characteristic(smallest: float, largest: float) -> Magnitudes:
    """One magnitude, or all those in a range with equal chance."""
    if smallest > largest:
        raise InputError("max_magnitude is below min_magnitude. Check both.")
    return Magnitudes((_Piece(smallest, largest, 0.0),))


def youngs_coppersmith(smallest: float, largest: float, b_value: float) -> Magnitudes:
    """Exponential up to half a unit below the largest magnitude, and characteristic above."""
    join = largest - _BOX_WIDTH
    if join - smallest < 1e-6:
        raise InputError(
            "youngs_coppersmith needs max_magnitude more than 0.5 above min_magnitude. "
            'Widen the range, or use recurrence = "characteristic".'
        )
    box_density = 10 ** (-b_value * (join - _BOX_OFFSET))
    return Magnitudes((_Piece(smallest, join, b_value), _Piece(join, largest, 0.0, box_density)))
