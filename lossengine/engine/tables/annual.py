"""The tables that only an annual run has.

`values` and their annual `rate` are by method, vulnerability, cost and motion.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray
from lossengine.consequences.quantities import SPREAD
from lossengine.engine import statistics
from lossengine.engine.motions import Motions
from lossengine.scenario.hazard.hazard import Hazard
from lossengine.scenario.logic_tree import weights

_CURVES = ("loss", "contents_loss", *SPREAD, "injured_night", "displaced_people")
_CONTRIBUTIONS = ("loss", "mdr", "deaths_night")


def loss_curve(
    hazard: Hazard, motions: Motions, rate: FloatArray, values: Mapping[str, FloatArray]
) -> pd.DataFrame:
    """What one earthquake reaches or passes once in each period, with the branches' mean rate."""
    assert hazard.annual is not None
    names = [name for name in dict.fromkeys(_CURVES) if name in values]
    if periods := hazard.events.return_periods:
        of_map = _by_event(motions, rate, np.ones(1))
        curves = {name: _by_event(motions, rate, values[name]) / of_map for name in names}
        table = pd.DataFrame({"return_period_years": periods, **curves}, dtype=float)
        return table.sort_values("return_period_years", ignore_index=True)
    years = np.unique(np.array(hazard.annual.return_periods_years, dtype=float))
    curves = {}
    for name in names:
        outcomes = values[name].ravel()
        order = np.argsort(-outcomes)
        reached = np.searchsorted(np.cumsum(rate.ravel()[order]), (1 - 1e-9) / years)
        curves[name] = np.append(outcomes[order], 0.0)[reached]
    return pd.DataFrame({"return_period_years": years, **curves})


def exceedance(
    hazard: Hazard, motions: Motions, rate: FloatArray, values: Mapping[str, FloatArray]
) -> pd.DataFrame:
    """The chance that, within a year, at least one earthquake passes each threshold."""
    rows = []
    for name, levels in hazard.sampling.thresholds.items() if hazard.sampling else ():
        for level in levels:
            passing = np.where(values[name] > level, rate, 0.0).sum(axis=(0, 1, 2))
            rates = np.bincount(motions.field, passing).astype(float) * hazard.fields
            error = float(np.exp(-rates.mean()) * statistics.standard_error(rates))
            rows.append((name, level, -np.expm1(-rates.mean()), error))
    return pd.DataFrame(rows, columns=["quantity", "threshold", "probability", "se"])


def contributions(
    hazard: Hazard, motions: Motions, rate: FloatArray, values: Mapping[str, FloatArray]
) -> pd.DataFrame:
    """By source and magnitude. Rates and losses carry the source model's weight, so they add up."""
    events = hazard.events
    assert events.rate_per_year is not None
    models = [branch.value for branch in events.branches]
    keys = {
        "source_model": np.array([branch.name for branch in events.branches])[events.branch],
        "source": np.concatenate([np.array(each.source_names)[each.source] for each in models]),
        "magnitude": events.magnitude.round(4),
    }
    names = [name for name in _CONTRIBUTIONS if name in values] or list(values)[:1]
    sums = {f"annual_{n}": _by_event(motions, rate, values[n]) for n in names}
    of_event = events.rate_per_year * weights(events.branches)[events.branch]
    table = (
        pd.DataFrame(keys | {"annual_rate": of_event} | sums)
        .groupby(list(keys), as_index=False)
        .sum()
    )
    main = table[next(iter(sums))]
    return table.assign(share=main / (main.sum() or np.nan))


def _by_event(motions: Motions, rate: FloatArray, values: FloatArray) -> FloatArray:
    """Each event's part of the annual mean."""
    each = (rate * values).sum(axis=(0, 1, 2))
    return np.bincount(motions.event, each).astype(float)
