"""At most one option for each row, for the greatest benefit within a budget.

This is the multiple-choice knapsack problem. Taking steps in the order of their benefit for the
money solves it if every row can be split at will, which bounds the true optimum. Only the rows
near the last step are in doubt, and SciPy's solver settles those.
"""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, sparse

from lossengine.arrays import FloatArray, IntArray

CORE_ROWS = 100  # the most that go to the solver
_FEW_ROWS, _EXACT, _CLOSE = 30, 1e-6, 1e-4  # the gaps at which a few rows, and more, are settled
_MOST_NODES = 300  # and no limit of time, so that two runs agree
_SCALE = 1e6  # of the budget and the benefit, to lie well above the solver's tolerances
_ROUNDING = 1 + 1e-9


class Selection(NamedTuple):
    """The share of each row that takes each option. No choice has more benefit than `bound`."""

    chosen: FloatArray
    benefit: float
    bound: float

    @property
    def gap(self) -> float:
        """The most by which it may fall short of the optimum, as a share of that."""
        return max(1 - self.benefit / self.bound, 0.0) if self.bound > 0 else 0.0


@dataclass(frozen=True, eq=False)
class Knapsack:
    """`cost` and `benefit` are by row and option, and NaN where there is none.

    A row is chosen in whole `pieces`. With 0 it may be split anywhere.
    """

    cost: FloatArray
    benefit: FloatArray
    pieces: FloatArray

    def solve(self, budget: float) -> Selection:
        """The best choice that was found, which never costs more than the budget."""
        least = self.cost / np.where(self.pieces > 0, self.pieces, np.inf)[:, None]
        benefit = np.where((least <= budget * _ROUNDING) & (self.benefit > 0), self.benefit, 0.0)
        cost = np.where(benefit > 0, self.cost, 0.0)
        row, option, extra_cost, extra_benefit = _steps(cost, benefit)
        spent = np.append(0.0, extra_cost.cumsum())
        taken = int(np.searchsorted(spent, budget * _ROUNDING, "right")) - 1
        last = np.full(len(cost), -1)
        np.maximum.at(last, row[:taken], np.arange(taken))
        chosen = np.zeros_like(cost)
        chosen[row[last[last >= 0]], option[last[last >= 0]]] = 1.0
        bound = float(np.interp(budget, spent, np.append(0.0, extra_benefit.cumsum())))
        enough = _EXACT if row.size <= _FEW_ROWS * cost.shape[1] else _CLOSE
        if taken < len(row) and (benefit * chosen).sum() < bound * (1 - enough):
            core = _nearest_rows(row, taken)
            left = budget - (np.delete(cost * chosen, core, axis=0)).sum()
            found = _by_solver(cost[core], benefit[core], self.pieces[core], left, enough)
            if found and found.benefit > (benefit * chosen)[core].sum():
                chosen[core] = found.chosen
            if found and len(core) == benefit.any(axis=1).sum():
                bound = min(bound, found.bound)
        return Selection(chosen, float((benefit * chosen).sum()), bound)


def _steps(
    cost: FloatArray, benefit: FloatArray
) -> tuple[IntArray, IntArray, FloatArray, FloatArray]:
    """The moves up each row's convex hull, the best first: row, option, extra cost and benefit."""
    rows, steps = np.arange(len(cost)), []
    at_cost, at_benefit, steepest = np.zeros(len(cost)), np.zeros(len(cost)), np.inf + rows
    for _ in range(cost.shape[1]):
        more, better = cost[rows] - at_cost[:, None], benefit[rows] - at_benefit[:, None]
        slope = np.divide(better, more, out=np.zeros_like(more), where=(more > 0) & (better > 0))
        moves = np.flatnonzero(slope.any(axis=1))
        rows, option = rows[moves], slope[moves].argmax(axis=1)
        steepest = np.minimum(slope[moves, option], steepest[moves])  # despite rounding
        steps.append((steepest, rows, option, more[moves, option], better[moves, option]))
        at_cost, at_benefit = cost[rows, option], benefit[rows, option]
    slopes, rows, option, more, better = map(np.concatenate, zip(*steps, strict=True))
    order = np.argsort(-slopes, kind="stable")
    return rows[order], option[order], more[order], better[order]


def _nearest_rows(row: IntArray, step: int) -> IntArray:
    """The rows whose steps lie nearest to this one."""
    away = np.full(row.max() + 1, len(row))
    np.minimum.at(away, row, np.abs(np.arange(len(row)) - step))
    nearest = np.argsort(away, kind="stable")[:CORE_ROWS]
    return np.sort(nearest[away[nearest] < len(row)])


def _by_solver(
    cost: FloatArray, benefit: FloatArray, pieces: FloatArray, budget: float, gap: float
) -> Selection | None:
    """The unknowns are the pieces that take each option, and then whether a row takes it at all."""
    if budget <= 0:
        return None
    row, option = np.nonzero(benefit)
    count, most = len(row), np.maximum(pieces[row], 1.0)
    none, worth = np.zeros(count), _SCALE / benefit.max(axis=1).sum()
    of_row = sparse.coo_array((np.ones(count), (row, np.arange(count))))
    prices = sparse.coo_array([cost[row, option] / most * _SCALE / budget])
    limits = sparse.bmat([[prices, None], [None, of_row], [sparse.eye(count), sparse.diags(-most)]])
    found = _quiet_milp(
        np.append(-worth * benefit[row, option] / most, none),
        integrality=np.append(pieces[row] > 0, none + 1),
        bounds=optimize.Bounds(0, np.append(most, none + 1)),
        constraints=(limits.toarray(), -np.inf, np.r_[_SCALE, np.ones(row.max() + 1), none]),
        options={"mip_rel_gap": gap, "node_limit": _MOST_NODES},
    )
    if found.x is None:
        return None
    taken, chosen = found.x[:count] * found.x[count:].round(), np.zeros_like(cost)
    chosen[row, option] = np.where(pieces[row] > 0, taken.round(), taken.round(10)).clip(0) / most
    if (cost * chosen).sum() > budget * _ROUNDING:
        return None
    return Selection(chosen, float((benefit * chosen).sum()), -found.mip_dual_bound / worth)


def _quiet_milp(objective: FloatArray, **problem: Any) -> Any:
    """Some releases of HiGHS print a debugging line, which no option turns off."""
    with Path(os.devnull).open("w") as nowhere:
        shown = os.dup(1)
        os.dup2(nowhere.fileno(), 1)
        try:
            return optimize.milp(objective, **problem)
        finally:
            os.dup2(shown, 1)
            os.close(shown)
