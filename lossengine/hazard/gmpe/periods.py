"""Spectral acceleration between the periods that a model tabulates."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.errors import InputError
from lossengine.hazard.measures import in_order, period_s, title

# Rows further apart than this could hide the peak of a spectrum. 0.2 s and 0.5 s may give 0.3 s.
WIDEST_PERIOD_RATIO = 2.5
_PGA_PERIOD_S = 0.01


class Bracket(NamedTuple):
    """The rows on either side of a measure, and the weight of the upper one."""

    below: int
    above: int
    share: float


@lru_cache(maxsize=4096)
def bracket(tabulated: tuple[str, ...], measure: str) -> Bracket | None:
    """Where `measure` lies among the rows, in ln T. None if no rows enclose it closely."""
    if measure in tabulated:
        return Bracket(tabulated.index(measure), tabulated.index(measure), 0.0)
    wanted_s = period_s(measure) or 0.0
    rows = {period: row for row, name in enumerate(tabulated) if (period := period_s(name))}
    below_s = max((period for period in rows if period < wanted_s), default=0.0)
    above_s = min((period for period in rows if period >= wanted_s), default=math.inf)
    if _too_wide(below_s, above_s):
        return None
    share = math.log(wanted_s / below_s) / math.log(above_s / below_s)
    return Bracket(rows[below_s], rows[above_s], share)


def describe(tabulated: Sequence[str]) -> str:
    """The measures in words, with each run of periods that can be interpolated as a range."""
    runs: list[list[float]] = []
    for period in filter(None, map(period_s, in_order(tabulated))):
        if not runs or _too_wide(runs[-1][-1], period):
            runs.append([])
        runs[-1].append(period)
    spans = [f"{run[0]:g}" + (f" to {run[-1]:g}" if run[1:] else "") for run in runs]
    names = [name.upper() for name in in_order(tabulated) if not period_s(name)]
    return ", ".join(names + [f"Sa {' and '.join(spans)} s"] * bool(spans))


def interpolate(
    rows: FloatArray, tabulated: tuple[str, ...], measures: Sequence[str]
) -> FloatArray:
    """A row for each of `measures`, from a row for each of `tabulated`; linear in ln T."""
    picked = []
    for measure in measures:
        found = bracket(tabulated, measure)
        assert found is not None, f"{measure} lies outside the table"
        below, above = rows[found.below], rows[found.above]
        picked.append(below + found.share * (above - below) if found.share else below)
    return np.stack(picked)


def at_any_period(
    values: Sequence[float] | FloatArray, tabulated: Sequence[str], measures: Sequence[str]
) -> FloatArray:
    """A smooth factor for each of `measures`, as (measure, 1, 1): linear in ln T between any rows.

    PGA counts as the shortest period. A measure outside the rows is refused.
    """
    known = dict(zip(tabulated, values, strict=True))
    rows = sorted((period, known[name]) for name in known if (period := period_s(name)))
    if "pga" in known and (not rows or rows[0][0] > _PGA_PERIOD_S):
        rows.insert(0, (_PGA_PERIOD_S, known["pga"]))
    for name in (name for name in measures if name not in known):
        wanted_s = period_s(name) or 0.0
        if not (rows and rows[0][0] <= wanted_s <= rows[-1][0]):
            raise InputError(f"{title(name)} is needed, and has no factor. Give it one.")
        periods_s, factors = np.array(rows).T
        known[name] = np.interp(math.log(wanted_s), np.log(periods_s), factors)
    return np.array([known[name] for name in measures], dtype=float).reshape(-1, 1, 1)


def _too_wide(below_s: float, above_s: float) -> bool:
    return above_s > WIDEST_PERIOD_RATIO * below_s * (1 + 1e-9)
