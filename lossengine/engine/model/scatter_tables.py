"""The scatter of vulnerability functions, in the arrays that the kernel reads."""

from collections.abc import Sequence

import numpy as np

from lossengine.buildings.functions import AMOUNTS, QUANTITIES, Function
from lossengine.engine.kernel import layout
from lossengine.engine.model.damage_tables import Types, function_place
from lossengine.scenario.hazard.settings import SamplingSettings

_CODES = {"lognormal": layout.LOGNORMAL, "beta": layout.BETA, "tabulated": layout.TABULATED}


def scatter_tables(
    types: Types,
    keys: SamplingSettings | None,
    measures: Sequence[str],
    amounts: Sequence[str],
    width: int,
) -> layout.Draws:
    """The functions that are drawn from, or that have a minimum loss."""
    rows: list[list[int]] = []
    first, least, levels, covs, tables = [0], [], list[float](), list[float](), list[float]()
    for building in types:
        for name, function in building.functions.items() if building and keys else ():
            assert building is not None
            assert keys is not None
            is_drawn = keys.loss_scatter != "none" and function.scatters
            has_least = name in keys.minimum_loss and AMOUNTS.get(name) in amounts
            if not (is_drawn or has_least):
                continue
            component, column = function_place(building, name)
            rows.append(
                [
                    layout.FIRST_EXCEEDANCE + width * component + column,
                    layout.FIRST_MEASURE + measures.index(function.measure),
                    _CODES[function.distribution] if is_drawn else layout.MEAN,
                    *(len(levels), len(function.levels), len(tables), len(function.ratios)),
                    amounts.index(AMOUNTS[name]) if has_least else 0,
                    QUANTITIES.index(name),
                ]
            )
            least.append(keys.minimum_loss[name] if has_least else 0.0)
            levels += function.levels
            covs += function.covs or [0.0] * len(function.levels)
            tables += _table(function)
        first.append(len(rows))
    return layout.Draws(
        np.array(first, dtype=np.int64),
        np.array(rows, dtype=np.int64).reshape(-1, 9),
        np.array(least, dtype=float),
        np.array(levels, dtype=float),
        np.array(covs, dtype=float),
        np.array(tables, dtype=float),
        keys.seed % 2**63 if keys else 0,
        bool(keys and keys.loss_scatter == "correlated"),
    )


def _table(function: Function) -> list[float]:
    """The ratios, then their cumulative chances at each level."""
    if not function.ratios:
        return []
    return [*function.ratios, *np.cumsum(function.chances, axis=1).ravel()]
