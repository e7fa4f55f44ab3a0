"""The damage of lifelines from shaking and from the ground's deformation (Hazus, chapters 7, 8).

A lifeline has one or more *pieces*, each at a site. Arrays end with the motion.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lossengine.arrays import BoolArray, FloatArray, IntArray
from lossengine.hazard.ground_failure.ground import LIQUEFIED, SLIDES
from lossengine.lifelines.bridges import shape_factor

PGD = "pgd_m"  # the permanent deformation of the ground
_LEAST = 1e-30  # shaking whose logarithm is taken

Columns = Mapping[str, FloatArray]


@dataclass(frozen=True, eq=False)
class Types:
    """Each type's curves. The second axis holds shaking and then deformation.

    A curve that a type lacks has an infinite median, and a rate that it lacks is 0.
    """

    names: tuple[str, ...]
    measure: tuple[str | None, ...]  # the column of the shaking
    median: FloatArray  # type, cause, state
    beta: FloatArray
    has_shape: BoolArray
    coefficient: FloatArray  # type, cause: repairs per km
    exponent: FloatArray
    break_share: FloatArray


@dataclass(frozen=True, eq=False)
class Lifelines:
    """Some lifelines and their pieces. A value that is not known is 0 here."""

    types: Types
    money_step: float  # a power of two, of which the whole stock is worth under 2^52
    type: IntArray
    system: IntArray
    key: IntArray  # from the id; it seeds the draws
    factor: FloatArray  # on the medians of shaking from the second state on
    extent: FloatArray  # its weight in its system: km of road or pipe, and otherwise 1
    value: FloatArray
    ratio_steps: FloatArray  # lifeline, state: what each exceedance adds to the damage ratio
    repair_cost: FloatArray  # lifeline, (leak, break)
    repair_days: FloatArray  # lifeline, (leak, break): for one worker
    closed_from: IntArray  # the state that closes it in a network; -1 if it is in none
    first: IntArray  # lifeline, and one more: its first piece
    site: IntArray  # piece
    share: FloatArray  # piece: of its lifeline

    def __len__(self) -> int:
        return len(self.type)

    def part(self, own: slice) -> "Lifelines":
        first = self.first[own.start : own.stop + 1]
        pieces = slice(first[0], first[-1])
        apart = {"first": first - first[0], "site": self.site[pieces], "share": self.share[pieces]}
        names = vars(self).keys() - {"types", "money_step", *apart}
        return replace(self, **apart, **{name: getattr(self, name)[own] for name in names})


class Damage(NamedTuple):
    """The damage of each lifeline. A line reaches a state when its worst piece does."""

    exceedance: FloatArray  # lifeline, state
    damaged_share: FloatArray  # lifeline, state: of its length, in that state or worse
    repairs: FloatArray  # lifeline, (leaks, breaks)
    loss: FloatArray


def damage(lifelines: Lifelines, shaking: Columns, ground: Columns) -> Damage:
    """The damage under some `shaking` and failure of the `ground`, both as (site, motion)."""
    types, first = lifelines.types, lifelines.first
    owner = np.repeat(np.arange(len(lifelines)), np.diff(first))
    kind, motions = lifelines.type[owner], next(iter(shaking.values())).shape[1]
    exceedance = np.zeros((len(kind), types.median.shape[-1], motions), np.float32)
    per_km = np.zeros((len(kind), 2, motions), np.float32)
    has_curves, has_rates = np.isfinite(types.median[kind, :, 0]), types.coefficient[kind] > 0

    for name in dict.fromkeys(filter(None, types.measure)):
        responds = np.array([each == name for each in types.measure])[kind]
        if len(own := np.flatnonzero(responds & has_curves[:, 0])):
            factor = lifelines.factor[owner[own]]
            exceedance[own] = _shaken(types, kind[own], factor, lifelines.site[own], name, shaking)
        if len(own := np.flatnonzero(responds & has_rates[:, 0])):
            per_km[own] = _repairs(types, kind[own], 0, shaking[name][lifelines.site[own]])
    for share, pgd_m in _deformations(ground, lifelines.site):
        own = np.flatnonzero(has_curves[:, 1])
        curves = types.median[kind[own], 1], types.beta[kind[own], 1]
        chance = share[own, None] * _lognormal(_ln(pgd_m[own])[:, None], *curves)
        exceedance[own] += (1 - exceedance[own]) * chance
        own = np.flatnonzero(has_rates[:, 1])
        per_km[own] += share[own, None] * _repairs(types, kind[own], 1, pgd_m[own])

    worst = mean = exceedance
    if len(kind) > len(lifelines):
        weight = lifelines.share[:, None, None].astype(np.float32)
        worst = np.maximum.reduceat(exceedance, first[:-1])
        mean, per_km = (np.add.reduceat(each * weight, first[:-1]) for each in (mean, per_km))
    value = lifelines.value[:, None].astype(np.float32)
    loss = value * weighted(mean, lifelines.ratio_steps)
    if has_rates.any():
        per_km *= lifelines.extent[:, None, None].astype(np.float32)
        loss += np.minimum(weighted(per_km, lifelines.repair_cost), value)
    return Damage(worst, mean, per_km, loss)


def weighted(values: FloatArray, weights: FloatArray) -> FloatArray:
    """The sum over the middle axis of (lifeline, column, motion), with each lifeline's weights."""
    found: FloatArray = np.einsum("lcm,lc->lm", values, weights.astype(values.dtype))
    return found


def _shaken(
    types: Types, kind: IntArray, factor: FloatArray, site: IntArray, name: str, shaking: Columns
) -> FloatArray:
    median = types.median[kind, 0]
    median[:, 1:] *= factor[:, None]
    ln_motion = np.repeat(_ln(shaking[name][site])[:, None], median.shape[1], axis=1)
    if len(own := np.flatnonzero(types.has_shape[kind])):
        sa03_g, sa10_g = (np.maximum(shaking[n][site[own]], _LEAST) for n in ("sa03_g", "sa10_g"))
        ln_motion[own, 0] -= _ln(shape_factor(sa03_g, sa10_g))
    return _lognormal(ln_motion, median, types.beta[kind, 0])


def _lognormal(ln_motion: FloatArray, median: FloatArray, beta: FloatArray) -> FloatArray:
    """Exceedances as (piece, state, motion). Where curves cross, the worse state is cut."""
    from scipy.special import ndtr

    score = (ln_motion - _ln(median)[..., None]) * (1 / beta[..., None]).astype(np.float32)
    for state in range(1, score.shape[1]):
        np.minimum(score[:, state], score[:, state - 1], out=score[:, state])
    return np.asarray(ndtr(score, out=score))


def _repairs(types: Types, kind: IntArray, cause: int, motion: FloatArray) -> FloatArray:
    """Leaks and breaks per km."""
    rate = types.coefficient[kind, cause, None] * motion ** types.exponent[kind, cause, None]
    breaks = rate * types.break_share[kind, cause, None]
    return np.stack([rate - breaks, breaks], axis=1)


def _deformations(ground: Columns, site: IntArray) -> Iterator[tuple[FloatArray, FloatArray]]:
    """For liquefaction and for landslides, the share of the ground that moves, and how far."""
    if LIQUEFIED in ground:
        moved = np.maximum(ground["lateral_spread_m"], ground["settlement_m"])
        yield np.nan_to_num(ground[LIQUEFIED][site]), moved[site]
    if SLIDES in ground:
        yield np.nan_to_num(ground[SLIDES][site]), ground["landslide_m"][site]


def _ln(values: FloatArray) -> FloatArray:
    return np.log(np.maximum(values, _LEAST, dtype=np.float32))
