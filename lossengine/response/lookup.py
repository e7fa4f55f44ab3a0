"""Look-up tables that give a performance point and its damage without iteration.

At a trial displacement the oscillator depends on the building alone. So for each trial we keep
the greatest spectral acceleration whose demand does not pass it: its *limit*. A spectrum is a
minimum of branches, and on the last three one number is the whole shaking: the plateau P, P TC
or P TC TD. The performance point is then the least of three first crossings, each tabulated
against the logarithm of its number.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from lossengine.arrays import FloatArray, IntArray
from lossengine.buildings.types import Structure
from lossengine.demand.spectra import displacement_m
from lossengine.response.method import Method, Oscillator
from lossengine.response.performance_point import LARGEST_M

# Every table shares one logarithmic grid, so a site finds its cells once for all types.
LN_LOW, LN_HIGH, CELLS_PER_LN = -18, 8, 128
CELLS = (LN_HIGH - LN_LOW) * CELLS_PER_LN
SUBCELLS = 32
GRID = np.exp(LN_LOW + np.arange(CELLS + 1) / CELLS_PER_LN)

# Columns of `ResponseTable.trials`.
TRIAL, PERIOD, SHORT_LIMIT, LONG_LIMIT, REDUCTION, STRENGTH, SOFTENING = range(7)

_BEND_TOLERANCE = 1e-4  # second difference of a logarithm; interpolation errs by an eighth of it
_CELL_TOLERANCE = 1e-4  # relative error of the displacement in the middle of a cell
_SPLIT, _REFINEMENTS = 16, 3


@dataclass(frozen=True)
class ResponseTable:
    """One structure under one variant of one method.

    `crossings[branch, cell]` holds the grid position of the displacement and its step to the
    next cell. Where a straight line would blur a jump or a bend the step is -1 - n, and
    `subcells[n]` divides the cell further. A negative step there too makes the kernel search
    `trials`. `corner_rule` is the method's cap, degradation and reduction, or NaN.
    """

    trials: FloatArray
    crossings: FloatArray
    subcells: FloatArray
    corner_rule: tuple[float, ...]


def grid_position(value: FloatArray) -> FloatArray:
    return (np.log(np.clip(value, GRID[0], GRID[-2])) - LN_LOW) * CELLS_PER_LN


@lru_cache(maxsize=512)
def response_table(method: Method, structure: Structure, variant: int) -> ResponseTable:
    trials = _trials(method, structure, variant)
    period_s, long_limit = trials[:, PERIOD], trials[:, LONG_LIMIT]
    limits = [trials[:, SHORT_LIMIT], long_limit * period_s, long_limit * period_s**2]
    rule = method.oscillator(structure, trials[1:2, TRIAL], variant).corner_rule
    corner_rule = (*rule.cap, *rule.degradation, trials[0, REDUCTION]) if rule else (np.nan,) * 5
    return ResponseTable(trials, *_crossings(trials[:, TRIAL], limits), corner_rule)


def _trials(method: Method, structure: Structure, variant: int) -> FloatArray:
    """Trial displacements, crowded wherever the limits bend or jump, with their properties."""
    capacity = structure.capacity
    # Below half the elastic limit every method is linear, so one step from zero is exact.
    span = np.log(2 * LARGEST_M / capacity.dy_m)
    spaced = np.geomspace(capacity.dy_m / 2, LARGEST_M, int(span * CELLS_PER_LN))
    trials = _describe(method, structure, variant, np.union1d(spaced, capacity.sd_m))
    for _ in range(_REFINEMENTS):
        rough = _rough_steps(trials)
        if not len(rough):
            break
        start, end = trials[rough, TRIAL, None], trials[rough + 1, TRIAL, None]
        extra_m = (start + (end - start) * np.arange(1, _SPLIT) / _SPLIT).ravel()
        extra = _describe(method, structure, variant, extra_m)
        trials = np.insert(trials, np.repeat(rough + 1, _SPLIT - 1), extra, axis=0)
    origin = trials[0].copy()
    origin[[TRIAL, SHORT_LIMIT, LONG_LIMIT]] = 0.0
    return np.vstack([origin, trials])


def _rough_steps(trials: FloatArray) -> IntArray:
    """Steps beside a trial that lies off the straight line between its neighbours."""
    ln = np.log(trials[:, : LONG_LIMIT + 1].T)
    width = np.maximum(np.diff(ln[TRIAL]), 1e-12)
    bend = np.abs(np.diff(np.diff(ln[PERIOD:]) / width)).max(axis=0)
    before = np.append(bend * width[:-1] > _BEND_TOLERANCE, False)
    after = np.append(False, bend * width[1:] > _BEND_TOLERANCE)
    return np.flatnonzero((before | after) & (width > 1e-5))


def _describe(
    method: Method, structure: Structure, variant: int, trial_m: FloatArray
) -> FloatArray:
    oscillator = method.oscillator(structure, trial_m, variant)
    limit_g = _elastic_limit_g(oscillator, trial_m)
    rule = oscillator.corner_rule
    columns = (
        trial_m,
        oscillator.period_s,
        limit_g * oscillator.short_reduction,
        limit_g * oscillator.long_reduction,
        oscillator.short_reduction,
        np.ones(()) if oscillator.yield_g is None else oscillator.yield_g,
        rule.softening if rule else np.zeros(()),
    )
    return np.column_stack(np.broadcast_arrays(*columns))


def _elastic_limit_g(oscillator: Oscillator, trial_m: FloatArray) -> FloatArray:
    """The reduced spectral acceleration whose demand equals the trial, for periods past TC."""
    elastic_g = trial_m / displacement_m(np.ones(()), oscillator.period_s)
    ratio, yield_g = oscillator.inelastic_ratio, oscillator.yield_g
    if ratio is None or yield_g is None:
        return elastic_g

    def ln_ratio(ln_strength: FloatArray) -> FloatArray:
        return np.log(ratio(np.exp(np.maximum(ln_strength, 0.0)), np.zeros(())))

    # Newton's method on ln R + ln ratio(R), which is smooth and close to straight.
    target = np.log(elastic_g / yield_g)
    ln_strength = target - ln_ratio(np.zeros_like(target))
    for _ in range(30):
        here = ln_ratio(ln_strength)
        residual = ln_strength + here - target
        if np.abs(residual).max() < 1e-9:
            break
        slope = 1 + (ln_ratio(ln_strength + 1e-6) - here) / 1e-6
        ln_strength = np.maximum(ln_strength - residual / slope, np.minimum(ln_strength, 0.0))
    return yield_g * np.exp(ln_strength)


_EDGES_AND_MIDDLES = np.exp(LN_LOW + np.arange(2 * CELLS + 1) / (2 * CELLS_PER_LN))
_WITHIN_CELL = np.exp(np.arange(2 * SUBCELLS + 1) / (2 * SUBCELLS * CELLS_PER_LN))


def _first_crossings(trial_m: FloatArray, limit: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Rising levels of shaking, and the first displacement whose limit reaches each."""
    # A record starts from the trial before it, which keeps the jump over a dip sharp.
    best = np.maximum.accumulate(limit)
    record = np.flatnonzero(limit[1:] > best[:-1]) + 1
    passed = (best[record - 1] - limit[record - 1]) / (limit[record] - limit[record - 1])
    start_m = trial_m[record - 1] + passed * (trial_m[record] - trial_m[record - 1])
    levels = np.column_stack([best[record - 1], limit[record]]).ravel()
    return levels, np.column_stack([start_m, trial_m[record]]).ravel()


def _cells(edges_and_middles: FloatArray, curve: tuple[FloatArray, FloatArray]) -> FloatArray:
    position = grid_position(np.interp(edges_and_middles, *curve, right=LARGEST_M))
    edge, step = position[..., :-1:2], np.maximum(np.diff(position[..., ::2]), 0.0)
    step[np.abs(edge + step / 2 - position[..., 1::2]) > _CELL_TOLERANCE * CELLS_PER_LN] = -1.0
    return np.stack([edge, step], axis=-1).astype(np.float32)


def _crossings(trial_m: FloatArray, limits: list[FloatArray]) -> tuple[FloatArray, FloatArray]:
    crossings: list[FloatArray] = []
    subcells: list[FloatArray] = []
    for limit in limits:
        curve = _first_crossings(trial_m, limit)
        cells = _cells(_EDGES_AND_MIDDLES, curve)
        cells[0] = 0.0
        rough = np.flatnonzero(cells[:, 1] < 0)
        cells[rough, 1] -= sum(map(len, subcells)) + np.arange(len(rough))
        crossings.append(cells)
        subcells.append(_cells(GRID[rough, None] * _WITHIN_CELL, curve))
    return np.stack(crossings), np.concatenate(subcells)
