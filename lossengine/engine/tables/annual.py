"""The tables that only an annual run has."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray
from lossengine.consequences.quantities import SPREAD
from lossengine.constants import MEASURES
from lossengine.engine import statistics
from lossengine.engine.chunks import Plan
from lossengine.engine.shaking import curve_site
from lossengine.scenario.logic_tree import weights
from lossengine.scenario.reader import Study

_CURVES = ("loss", "contents_loss", *SPREAD, "injured_night", "displaced_people")
_CONTRIBUTIONS = ("loss", "mdr", "deaths_night")


def loss_curve(study: Study, plan: Plan, values: Mapping[str, FloatArray]) -> pd.DataFrame:
    """What one earthquake reaches or passes once in each period, with the branches' mean rate."""
    assert study.annual is not None
    rate, names = plan.outcome_weight, [name for name in dict.fromkeys(_CURVES) if name in values]
    if periods := study.hazard.return_periods:
        of_map = _by_event(plan, np.ones(1))
        curves = {name: _by_event(plan, values[name]) / of_map for name in names}
        table = pd.DataFrame({"return_period_years": periods, **curves}, dtype=float)
        return table.sort_values("return_period_years", ignore_index=True)
    years = np.unique(np.array(study.annual.return_periods_years, dtype=float))
    curves = {}
    for name in names:
        outcomes = values[name].ravel()
        order = np.argsort(-outcomes)
        reached = np.searchsorted(np.cumsum(rate.ravel()[order]), (1 - 1e-9) / years)
        curves[name] = np.append(outcomes[order], 0.0)[reached]
    return pd.DataFrame({"return_period_years": years, **curves})


def exceedance(study: Study, plan: Plan, values: Mapping[str, FloatArray]) -> pd.DataFrame:
    """The chance that, within a year, at least one earthquake passes each threshold."""
    rows, weight = [], plan.outcome_weight
    for name, levels in study.sampling.thresholds.items() if study.sampling else ():
        for level in levels:
            passing = np.where(values[name] > level, weight, 0.0).sum(axis=(0, 1, 2))
            rates = np.bincount(plan.motions.field, passing).astype(float) * study.fields
            error = float(np.exp(-rates.mean()) * statistics.standard_error(rates))
            rows.append((name, level, -np.expm1(-rates.mean()), error))
    return pd.DataFrame(rows, columns=["quantity", "threshold", "probability", "se"])


def contributions(study: Study, plan: Plan, values: Mapping[str, FloatArray]) -> pd.DataFrame:
    """By source and magnitude. Rates and losses carry the source model's weight, so they add up."""
    hazard = study.hazard
    assert hazard.rate_per_year is not None
    models = [branch.value for branch in hazard.branches]
    keys = {
        "source_model": np.array([branch.name for branch in hazard.branches])[hazard.branch],
        "source": np.concatenate([np.array(each.source_names)[each.source] for each in models]),
        "magnitude": hazard.magnitude.round(4),
    }
    sums = {f"annual_{n}": _by_event(plan, values[n]) for n in _CONTRIBUTIONS if n in values}
    rate = hazard.rate_per_year * weights(hazard.branches)[hazard.branch]
    table = (
        pd.DataFrame(keys | {"annual_rate": rate} | sums).groupby(list(keys), as_index=False).sum()
    )
    main = table[next(iter(sums))]
    return table.assign(share=main / (main.sum() or np.nan))


def hazard_curves(plan: Plan, ids: pd.CategoricalDtype, rates: FloatArray) -> pd.DataFrame:
    """`rates` are (measure, level, geounit)."""
    assert plan.hazard_levels_g is not None
    rates = np.moveaxis(rates, -1, 0)
    geounit, measure, level = np.indices(rates.shape, dtype=np.int32).reshape(3, -1)
    return pd.DataFrame(
        {
            "geounit": pd.Categorical.from_codes(geounit, dtype=ids),
            "measure": pd.Categorical.from_codes(measure, MEASURES),
            "site": pd.Categorical.from_codes(np.zeros_like(level), [curve_site(plan)]),
            "level_g": plan.hazard_levels_g[level],
            "annual_rate": rates.ravel(),
        }
    )


def _by_event(plan: Plan, values: FloatArray) -> FloatArray:
    """Each event's part of the annual mean."""
    each = (plan.outcome_weight * values).sum(axis=(0, 1, 2))
    return np.bincount(plan.motions.event, each).astype(float)
