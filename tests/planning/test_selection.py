"""The choice within a budget, against trying every choice."""

from itertools import product

import numpy as np
import pytest

from lossengine.planning import selection
from lossengine.planning.selection import Knapsack


def drawn(seed, pieces):
    random, shape = np.random.default_rng(seed), (len(pieces), 2)
    cost, benefit = random.uniform(1e5, 1e6, shape), random.uniform(-2e-4, 1e-3, shape)
    cost[0, 1] = benefit[0, 1] = np.nan
    return Knapsack(cost, benefit, np.array(pieces, float)), random.uniform(2e5, 2e6)


def best_of_all(problem, budget):
    each_row = [
        [
            (0, 0),
            *(
                (c * n / count, b * n / count)
                for c, b in zip(cost, benefit, strict=True)
                for n in range(1, int(count) + 1)
            ),
        ]
        for cost, benefit, count in zip(problem.cost, problem.benefit, problem.pieces, strict=True)
    ]
    cost, benefit = np.array(list(product(*each_row))).sum(axis=1).T
    return benefit[cost <= budget].max()


@pytest.mark.parametrize("seed", range(10))
def test_no_choice_is_better(seed):
    problem, budget = drawn(seed, [1, 1, 1, 1, 3, 4])
    found = problem.solve(budget)
    assert found.benefit == pytest.approx(best_of_all(problem, budget), rel=1e-6)
    assert found.gap < 1e-5
    assert np.nansum(found.chosen * problem.cost) <= budget
    assert (found.chosen > 0).sum(axis=1).max() == 1
    assert not ((found.chosen * problem.pieces[:, None]).round(9) % 1).any()


@pytest.mark.parametrize("seed", range(8))
def test_the_stated_gap_holds_where_the_solver_sees_only_some_rows(seed, monkeypatch):
    monkeypatch.setattr(selection, "CORE_ROWS", 2)
    problem, budget = drawn(seed, [1] * 7)
    found, best = problem.solve(budget), best_of_all(problem, budget)
    assert best * (1 - found.gap) <= found.benefit * (1 + 1e-9) <= best * (1 + 1e-8)


def test_a_row_that_can_be_split_still_takes_one_option():
    problem = Knapsack(np.array([[10.0, 30.0]]), np.array([[5.0, 9.0]]), np.zeros(1))
    assert problem.solve(4).chosen.tolist() == [[pytest.approx(0.4), 0]]
    assert problem.solve(20).chosen.tolist() == [[0, pytest.approx(2 / 3)]]
