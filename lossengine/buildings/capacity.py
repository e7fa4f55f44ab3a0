"""Capacity curves: spectral acceleration in g against spectral displacement in m.

Every curve is straight up to its elastic limit (dy, ay) and flat past its last point (du, au).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lossengine.arrays import BoolArray, FloatArray
from lossengine.constants import GRAVITY_M_S2
from lossengine.errors import InputError

# A table counts as straight while its secant stays this close to the stiffest one.
_STRAIGHT_WITHIN = 0.005
# A vertical drop is given this share of its displacement, so that every segment has a slope.
_DROP_WIDTH = 1e-6


@dataclass(frozen=True)
class Capacity:
    """Points from the elastic limit on, joined by straight lines."""

    sd_m: tuple[float, ...]
    sa_g: tuple[float, ...]

    @property
    def dy_m(self) -> float:
        return self.sd_m[0]

    @property
    def ay_g(self) -> float:
        return self.sa_g[0]

    @property
    def du_m(self) -> float:
        return self.sd_m[-1]

    @property
    def au_g(self) -> float:
        return self.sa_g[-1]

    @property
    def stiffness(self) -> float:
        """Initial slope, in g per m."""
        return self.ay_g / self.dy_m

    @property
    def period_s(self) -> float:
        return 2 * math.pi / math.sqrt(self.stiffness * GRAVITY_M_S2)

    @property
    def peak_m(self) -> float:
        """The last displacement at which the curve has its greatest strength."""
        return self.sd_m[-1 - int(np.argmax(self.sa_g[::-1]))]

    @cached_property
    def _vertices(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        sd, sa = np.array([0.0, *self.sd_m]), np.array([0.0, *self.sa_g])
        return sd, sa, np.append(0.0, np.cumsum(np.diff(sd) * (sa[1:] + sa[:-1]) / 2))

    def acceleration_g(self, sd_m: FloatArray) -> FloatArray:
        sd, sa, _ = self._vertices
        return np.interp(sd_m, sd, sa)

    def greatest_g(self, sd_m: FloatArray) -> FloatArray:
        """The greatest acceleration on the way to `sd_m`; it stays when the curve softens."""
        sd, sa, _ = self._vertices
        passed = np.searchsorted(sd, sd_m, side="right") - 1
        return np.maximum(np.maximum.accumulate(sa)[passed], self.acceleration_g(sd_m))

    def area(self, sd_m: FloatArray) -> FloatArray:
        """Area under the curve up to `sd_m`, in g m."""
        sd, sa, areas = self._vertices
        last = np.searchsorted(sd, sd_m, side="right") - 1
        return areas[last] + (sd_m - sd[last]) * (sa[last] + self.acceleration_g(sd_m)) / 2

    def first_reaching_m(self, sa_g: FloatArray) -> FloatArray:
        """The least displacement at which the curve reaches `sa_g`, at most its peak strength."""
        sd, sa, _ = self._vertices
        after = np.searchsorted(np.maximum.accumulate(sa), sa_g).clip(1, len(sa) - 1)
        slope = (sa[after] - sa[after - 1]) / (sd[after] - sd[after - 1])
        return sd[after - 1] + (sa_g - sa[after - 1]) / slope


@dataclass(frozen=True)
class EllipticCapacity(Capacity):
    """The Hazus shape: two points joined by the ellipse tangent to both straight parts."""

    @cached_property
    def axes(self) -> tuple[float, float]:
        """Semi-axes along displacement (m) and acceleration (g)."""
        rise, run = self.au_g - self.ay_g, self.du_m - self.dy_m
        b = rise * (self.stiffness * run - rise) / (self.stiffness * run - 2 * rise)
        return run / math.sqrt(1 - ((b - rise) / b) ** 2), b

    def _unit_x(self, sd_m: FloatArray) -> FloatArray:
        return (np.clip(sd_m, self.dy_m, self.du_m) - self.du_m) / self.axes[0]

    def acceleration_g(self, sd_m: FloatArray) -> FloatArray:
        curved = self.au_g - self.axes[1] * (1 - np.sqrt(1 - self._unit_x(sd_m) ** 2))
        return np.where(sd_m <= self.dy_m, self.stiffness * sd_m, curved)

    def area(self, sd_m: FloatArray) -> FloatArray:
        a, b = self.axes

        def under_ellipse(x: FloatArray) -> FloatArray:
            return a * ((self.au_g - b) * x + b * (x * np.sqrt(1 - x**2) + np.arcsin(x)) / 2)

        straight = self.stiffness * np.minimum(sd_m, self.dy_m) ** 2 / 2
        curved = under_ellipse(self._unit_x(sd_m)) - under_ellipse(self._unit_x(np.array(0.0)))
        return straight + curved + self.au_g * np.maximum(sd_m - self.du_m, 0.0)

    def first_reaching_m(self, sa_g: FloatArray) -> FloatArray:
        a, b = self.axes
        unit_y = 1 - (self.au_g - np.clip(sa_g, self.ay_g, self.au_g)) / b
        curved = self.du_m - a * np.sqrt(1 - unit_y**2)
        return np.where(sa_g <= self.ay_g, sa_g / self.stiffness, curved)


def bilinear(dy_m: float, ay_g: float, du_m: float, au_g: float) -> Capacity:
    """Straight from the origin to yield, and from there to the ultimate point."""
    if du_m <= dy_m:
        raise InputError(
            f"the curve goes backwards: du_m ({du_m:g}) must be greater than dy_m ({dy_m:g})."
        )
    if au_g / du_m > ay_g / dy_m:
        raise InputError(
            "the curve is stiffer after yield than before. Check dy_m, ay_g, du_m and au_g."
        )
    return Capacity((dy_m, du_m), (ay_g, au_g))


def elliptic(dy_m: float, ay_g: float, du_m: float, au_g: float) -> Capacity:
    """The Hazus curve through a yield and an ultimate point."""
    straight = bilinear(dy_m, ay_g, du_m, au_g)
    if au_g == ay_g:
        return straight
    if au_g < ay_g:
        raise InputError(
            f"the curve goes backwards: au_g ({au_g:g}) is below ay_g ({ay_g:g}). "
            "For a curve that softens, set shape to 'bilinear'."
        )
    if straight.stiffness * (du_m - dy_m) <= 2 * (au_g - ay_g):
        raise InputError(
            "no ellipse joins these yield and ultimate points. Set shape to 'bilinear'."
        )
    return EllipticCapacity(straight.sd_m, straight.sa_g)


def goes_backwards(sd_m: FloatArray, sa_g: FloatArray) -> BoolArray:
    """The points that lie behind the one before, or straight above it. A curve may drop."""
    step = np.diff(sd_m, prepend=-np.inf)
    return (step < 0) | ((step == 0) & (np.diff(sa_g, prepend=0.0) > 0))


def from_points(
    sd_m: Sequence[float] | FloatArray,
    sa_g: Sequence[float] | FloatArray,
    elastic_limit_m: float | None = None,
) -> Capacity:
    """A tabulated curve, made straight up to the elastic limit.

    Without a stated limit, that is the last point whose secant is as stiff as any. Two points
    at one displacement are a vertical drop, as where an infill fails.
    """
    sd, sa = np.asarray(sd_m, dtype=float), np.asarray(sa_g, dtype=float)
    is_new = (np.diff(sd, prepend=0.0) != 0) | (np.diff(sa, prepend=0.0) != 0)
    sd, sa = sd[is_new], sa[is_new]
    if len(sd) < 2:
        raise InputError("a curve needs at least two points besides the origin.")
    if backwards := np.flatnonzero(goes_backwards(sd, sa) | (sd <= 0)).tolist():
        raise InputError(
            f"the curve goes backwards at sd_m = {sd[backwards[0]]:g}. "
            "Displacements must increase from zero, except where the strength drops."
        )
    if not (np.isfinite(sd).all() and np.isfinite(sa).all() and (sa > 0).all()):
        raise InputError(
            "every point past the origin needs a positive acceleration. "
            "End the curve before its strength falls to zero."
        )
    for point in range(1, len(sd)):
        if sd[point] <= sd[point - 1]:
            sd[point] = sd[point - 1] * (1 + _DROP_WIDTH)
    if elastic_limit_m is None:
        secant = sa / sd
        elastic_limit_m = float(sd[secant >= secant.max() * (1 - _STRAIGHT_WITHIN)][-1])
    if elastic_limit_m >= sd[-1]:
        raise InputError(
            f"the curve ends at {sd[-1]:g} m without passing its elastic limit. "
            "Extend it past yield, or lower dy_m."
        )
    limit_g = float(np.interp(elastic_limit_m, [0.0, *sd], [0.0, *sa]))
    beyond = sd > elastic_limit_m
    return Capacity((elastic_limit_m, *sd[beyond].tolist()), (limit_g, *sa[beyond].tolist()))
