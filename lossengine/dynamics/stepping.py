"""The compiled time history of an oscillator of unit mass, by central differences.

The scheme is explicit, so the spring is only ever driven by displacement and nothing iterates.
Between two corners of its path the spring is a straight line, and a step costs a few products.
"""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.compiling import entry, inlined
from lossengine.constants import GRAVITY_M_S2
from lossengine.dynamics.hysteresis import (
    BILINEAR,
    PEAK_ORIENTED,
    Corners,
    Spring,
    degradation,
    on_curve,
    pinched,
    towards_line,
)

compiled = entry(Path(__file__), Path(__file__).with_name("hysteresis.py"))


class _Side(NamedTuple):
    """What a spring remembers of one direction: its peak, and where it last began to reload."""

    reach: float
    zero_x: float


@inlined
def _turn(
    spring: Spring, x: float, y: float, work: float, ahead: _Side, behind: _Side
) -> tuple[Corners, float, float, float, int, _Side]:
    """The corners, the target, the factor on strength, the curve's next point and the side."""
    softer, farther, strength = degradation(spring, work, y, min(ahead.reach, behind.reach))
    stiffness, target_x = softer * spring.y[1] / spring.x[1], max(farther * ahead.reach, x)
    target_y, after = on_curve(spring, target_x)
    target_y *= strength
    if spring.rule == BILINEAR:
        most = max(ahead.reach, behind.reach)
        hardening = max((on_curve(spring, most)[0] - spring.y[1]) / (most - spring.x[1]), 0.0)
        corners = towards_line(x, y, stiffness, hardening, target_x, target_y)
    elif spring.rule == PEAK_ORIENTED:
        if y < 0:
            ahead = _Side(ahead.reach, x - y / stiffness)
        corners = towards_line(
            x, y, stiffness, target_y / (target_x - ahead.zero_x), target_x, target_y
        )
    else:
        corners = pinched(x, y, stiffness, strength * spring.greatest_y, target_x, target_y)
    return corners, target_x, target_y, strength, after, ahead


@inlined
def _glide(
    line: tuple[float, float, float, float, float],
    ground_g: FloatArray,
    substeps: int,
    sample: int,
    part: int,
    x: float,
    advance: float,
    is_watched: bool,
) -> tuple[int, int, float, float]:
    """Step along one line of the spring, up to the step that would turn back or leave it.

    Nearly all the time is spent here, in a loop so small that it stays in the registers. Returns
    the time after that step, as a sample and a `part` of the next, `x` before it, and its advance.
    """
    keep, load, stiffness, preload, end = line
    share = 1 / substeps
    while sample < len(ground_g) - 1:
        now, then = ground_g[np.uint64(sample)], ground_g[np.uint64(sample + 1)]
        force = load * (now + (then - now) * (part * share)) - preload
        advance = keep * advance + force - stiffness * x
        part += 1
        if part == substeps:
            sample, part = sample + 1, 0
        if advance < 0 or x + advance > end or is_watched:
            return sample, part, x, advance
        x += advance
    return sample + 1, part, x, advance


@compiled
def peak_m(
    parts: tuple[FloatArray, FloatArray, int, float, float],
    viscosity: float,
    ground_g: FloatArray,
    step_s: float,
    substeps: int,
    scale: float,
    collapse_m: float,
    history: FloatArray,
) -> float:
    """The greatest displacement from rest, or NaN. Past `collapse_m` the spring is gone for good.

    `parts` are those of a Spring, as a plain tuple, which Numba takes far sooner than a named one.
    `viscosity` is the damping force over mass and velocity. The ground is a straight line between
    its samples. `history` is empty, or takes the displacement and the force at each sample.
    """
    spring, dt, last = Spring(*parts), step_s / substeps, len(ground_g) - 1
    half = viscosity * dt / 2
    keep, push = (1 - half) / (1 + half), dt * dt / (1 + half)
    load = -push * scale * GRAVITY_M_S2

    # `way` is the direction of motion, along which x and y count. The spring is on the line from
    # (x0, y0) to (x1, y1), which ends at corner number `corner` of its path.
    way, x, peak, work = 1.0, 0.0, 0.0, 0.0
    x0, y0, x1, y1 = 0.0, 0.0, spring.x[1], spring.y[1]
    slope, corner, after, strength, has_yielded = y1 / x1, 3, 2, 1.0, False
    corners, target_x, target_y = (0.0, 0.0, 0.0, 0.0), 0.0, 0.0
    ahead = behind = _Side(x1, 0.0)
    sample, part, advance = 0, 0, -load * ground_g[0] * (1 + half) / 2
    while sample <= last:
        line = keep, way * load, push * slope, push * (y0 - slope * x0), min(x1, collapse_m)
        sample, part, x, advance = _glide(
            line, ground_g, substeps, sample, part, x, advance, len(history) > 0
        )
        if sample > last:
            break
        y = y0 + slope * (x - x0)
        if advance < 0:
            peak = max(peak, x)
            ahead, behind = behind, _Side(max(ahead.reach, x), ahead.zero_x)
            work += (x - x0) * (y + y0) / 2
            way, advance, x, y = -way, -advance, -x, -y
            x0, y0 = x, y
            if has_yielded:
                corners, target_x, target_y, strength, after, ahead = _turn(
                    spring, x, y, work, ahead, behind
                )
                corner, x1, y1 = 0, x, y
        x += advance
        if x > collapse_m:
            y0, slope, x1, collapse_m, has_yielded = 0.0, 0.0, math.inf, math.inf, False
        while x > x1:
            work += (x1 - x0) * (y1 + y0) / 2
            x0, y0, corner, has_yielded = x1, y1, corner + 1, True
            if corner <= 3:
                x1 = corners[0] if corner == 1 else corners[2] if corner == 2 else target_x
                y1 = corners[1] if corner == 1 else corners[3] if corner == 2 else target_y
            elif after < len(spring.x):
                x1, y1, after = spring.x[after], strength * spring.y[after], after + 1
            else:
                return math.nan
            slope = (y1 - y0) / (x1 - x0)
        if len(history) and part == 0:
            history[sample, 0] = way * x
            history[sample, 1] = way * (y0 + slope * (x - x0)) / GRAVITY_M_S2
    if not abs(x) < math.inf:  # reordered sums would turn `isfinite` into a constant
        return math.nan
    return max(peak, x)


@compiled
def spectrum_m(
    ground_g: FloatArray, steps: FloatArray, peaks_m: FloatArray, state: FloatArray
) -> None:
    """The peaks of many linear oscillators at once, which fills the vector registers.

    `steps` has eight rows, which give the next displacement and then the next velocity from the
    present two and the ground at both ends of the step. `state` has two rows of zeros.
    """
    for sample in range(len(ground_g) - 1):
        now, then = ground_g[sample], ground_g[sample + 1]
        for i in range(len(peaks_m)):
            u, v = state[0, i], state[1, i]
            state[0, i] = steps[0, i] * u + steps[1, i] * v + steps[2, i] * now + steps[3, i] * then
            state[1, i] = steps[4, i] * u + steps[5, i] * v + steps[6, i] * now + steps[7, i] * then
            peaks_m[i] = max(peaks_m[i], abs(state[0, i]))
