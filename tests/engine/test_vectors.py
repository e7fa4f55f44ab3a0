"""The kernel's own arithmetic against NumPy's, and many motions at once against one at a time."""

import numba
import numpy as np
import pandas as pd
import pytest
from towns import run, town

from lossengine.engine.kernel.vectors import grid_position, grid_value
from lossengine.response.lookup import CELLS, CELLS_PER_LN, LN_LOW


@numba.njit
def there_and_back(values):
    positions = np.array([grid_position(value) for value in values])
    return positions, np.array([grid_value(position) for position in positions])


def test_the_grid_follows_the_logarithm_and_holds_what_lies_beyond_its_ends():
    values = np.geomspace(2e-8, 2900, 10_001)
    positions, again = there_and_back(values)
    np.testing.assert_allclose(positions, (np.log(values) - LN_LOW) * CELLS_PER_LN, atol=1e-3)
    np.testing.assert_allclose(again, values, rtol=1e-5)
    positions, again = there_and_back(np.array([-1.0, 0.0, 1e-30, 1e20, 1e300, np.inf]))
    assert positions.tolist() == [0, 0, 0, CELLS - 1, CELLS - 1, CELLS - 1]
    assert again[:3].tolist() == [0, 0, 0]


@pytest.mark.parametrize("method", ["madrs", "n2", "dcm"])
def test_a_branch_among_many_gives_what_it_gives_alone(method):
    branches = [
        {"model": "boore_2014", "name": f"e{n}", "epsilon": epsilon, "weight": 1 / 75}
        for n, epsilon in enumerate(np.linspace(-3, 3, 75).tolist())
    ]
    together = run(town(), gmpe=branches, method={"model": method}).branches["loss"]
    alone = [
        run(town(), gmpe=branch | {"weight": 1}, method={"model": method}).branches["loss"].item()
        for branch in branches[::12]
    ]
    pd.testing.assert_series_equal(
        together[::12], pd.Series(alone), rtol=1e-6, check_index=False, check_names=False
    )
