"""Hysteresis on any capacity curve: the path that a spring takes each time it turns back.

Every rule leads from the turning point, by two corners, to a target on the curve, which the spring
then follows. The functions see each half-cycle as a push in the positive direction. `x` is
displacement in m and `y` is force over mass in m/s².
"""

from typing import NamedTuple

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.buildings.capacity import Capacity, EllipticCapacity
from lossengine.buildings.types import Loops
from lossengine.compiling import inlined
from lossengine.constants import GRAVITY_M_S2

BILINEAR, PEAK_ORIENTED, PINCHING, DEGRADING = range(4)
_RULES = {
    "bilinear": BILINEAR,
    "peak-oriented": PEAK_ORIENTED,
    "pinching": PINCHING,
    "pinching-degrading": DEGRADING,
}
_ELLIPSE_POINTS = 16
_FAR_M = 1e30

# Lowes, Mitra and Altoontash (2003), with the figures of ESRM20's vulnerability models.
_PINCH_DISPLACEMENT, _PINCH_FORCE, _UNLOADED_FORCE = 0.5, 0.25, 0.05
_STIFFNESS_LOSS, _TARGET_GROWTH = 0.1, 0.1
_STRENGTH_LOSS, _STRENGTH_EXPONENT, _MOST_STRENGTH_LOSS = 0.4, 0.4, 0.9
_ENERGY_CAPACITY = 10.0  # times the area under the capacity curve

Corners = tuple[float, float, float, float]  # x and y of the first, then of the second


class Spring(NamedTuple):
    """A capacity curve from the origin on, with a last point that keeps it flat."""

    x: FloatArray
    y: FloatArray
    rule: int
    greatest_y: float
    energy_capacity: float


def spring_of(capacity: Capacity, loops: Loops) -> Spring:
    sd_m = np.array(capacity.sd_m)
    if isinstance(capacity, EllipticCapacity):  # crowded near yield, where it bends most
        along = np.linspace(0, 1, _ELLIPSE_POINTS) ** 2
        sd_m = capacity.dy_m + along * (capacity.du_m - capacity.dy_m)
    x = np.concatenate([[0.0], sd_m, [_FAR_M]])
    y = GRAVITY_M_S2 * np.concatenate([[0.0], capacity.acceleration_g(sd_m), [capacity.au_g]])
    area = GRAVITY_M_S2 * float(capacity.area(np.array(capacity.du_m)))
    return Spring(x, y, _RULES[loops], float(y.max()), _ENERGY_CAPACITY * area)


@inlined
def on_curve(spring: Spring, x: float) -> tuple[float, int]:
    """The curve's force at `x`, and its first point beyond."""
    after = 1
    while after < len(spring.x) - 1 and spring.x[after] <= x:
        after += 1
    x0, y0 = spring.x[after - 1], spring.y[after - 1]
    return y0 + (x - x0) * (spring.y[after] - y0) / (spring.x[after] - x0), after


@inlined
def degradation(
    spring: Spring, work: float, y: float, least_reach: float
) -> tuple[float, float, float]:
    """Factors on the unloading stiffness, the target's displacement and the strength.

    `work` is all that was done on the spring, and `least_reach` the lesser of its two peaks.
    """
    stiffness = spring.y[1] / spring.x[1]
    dissipated = work - y * y / (2 * stiffness)
    if spring.rule != DEGRADING or dissipated <= 0:
        return 1.0, 1.0, 1.0
    loss = _STRENGTH_LOSS * (dissipated / spring.energy_capacity) ** _STRENGTH_EXPONENT
    strength = 1 - min(loss, _MOST_STRENGTH_LOSS)
    # Unloading is never softer than the secant to a peak, or a loop would give out energy.
    secant = strength * on_curve(spring, least_reach)[0] / least_reach
    return max(1 - _STIFFNESS_LOSS, min(secant / stiffness, 1.0)), 1 + _TARGET_GROWTH, strength


@inlined
def towards_line(
    x: float, y: float, stiffness: float, slope: float, target_x: float, target_y: float
) -> Corners:
    """Elastic until it meets the line of this `slope` through the target, then along that."""
    run = (target_y - y - slope * (target_x - x)) / (stiffness - slope)
    if not 0 < run < target_x - x:
        return x, y, x, y
    return x, y, x + run, y + stiffness * run


@inlined
def pinched(
    x: float, y: float, stiffness: float, strength: float, target_x: float, target_y: float
) -> Corners:
    """Unloading, slip up to the pinching point, and reloading (Lowes et al., 2003).

    A corner that would make the path turn back, fall or outdo the elastic slope is left out.
    """
    straight = x, y, x, y
    pinch_y = _PINCH_FORCE * target_y
    pinch_x = min(_PINCH_DISPLACEMENT * target_x, target_x - (target_y - pinch_y) / stiffness)
    if x >= 0 or pinch_x <= x or pinch_y <= y:
        return straight
    unloaded_y = _UNLOADED_FORCE * strength
    unloaded_x = x + (unloaded_y - y) / stiffness
    if unloaded_x < x:
        return x, y, pinch_x, pinch_y
    if unloaded_x < pinch_x and unloaded_y <= pinch_y:
        is_steep = pinch_y - unloaded_y > stiffness * (pinch_x - unloaded_x)
        return straight if is_steep else (unloaded_x, unloaded_y, pinch_x, pinch_y)
    if pinch_y - y > stiffness * (pinch_x - x):
        return straight
    if unloaded_x > 0 or unloaded_y >= target_y:
        return x, y, pinch_x, pinch_y
    return x, y, unloaded_x, unloaded_y
