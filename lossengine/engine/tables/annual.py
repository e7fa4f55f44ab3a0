"""The tables that only an annual run has.

`values` and their annual `rate` are by method, vulnerability, cost and motion.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray
from lossengine.buildings.functions import AMOUNTS, IMPACTS
from lossengine.consequences.quantities import OUTCOMES, SPREAD, is_mean
from lossengine.engine import statistics
from lossengine.engine.curves import ENDINGS, loss_curves
from lossengine.engine.motions import Motions
from lossengine.scenario.hazard.events import Events
from lossengine.scenario.hazard.hazard import Hazard
from lossengine.scenario.logic_tree import weights
from lossengine.text_dtype import TEXT

_CURVES = tuple(
    dict.fromkeys(
        (
            "loss",
            "contents_loss",
            *SPREAD,
            "injured_night",
            "displaced_people",
            "insured_loss",
            *AMOUNTS,
            *IMPACTS,
        )
    )
)
_CONTRIBUTIONS = ("loss", "mdr", "deaths_night")


def loss_curve(
    hazard: Hazard, motions: Motions, rate: FloatArray, values: Mapping[str, FloatArray]
) -> pd.DataFrame:
    """What one earthquake reaches or passes once in each period, with the branches' mean rate."""
    assert hazard.annual is not None
    names = [name for name in _CURVES if name in values]
    if periods := hazard.events.return_periods:
        of_map = _by_event(motions, rate, np.ones(1))
        curves = {name: _by_event(motions, rate, values[name]) / of_map for name in names}
        table = pd.DataFrame({"return_period_years": periods, **curves}, dtype=float)
        return table.sort_values("return_period_years", ignore_index=True)
    return pd.DataFrame(_curves(hazard, motions, rate, {name: values[name] for name in names}))


def group_curves(
    hazard: Hazard,
    motions: Motions,
    rate: FloatArray,
    labels: pd.DataFrame,
    by_group: Iterable[Mapping[str, FloatArray]],
) -> pd.DataFrame:
    """The loss curves of each group's own total. `labels` has a row for each group."""
    curves = [
        _curves(hazard, motions, rate, {n: values[n] for n in _CURVES if n in values})
        for values in by_group
    ]
    if not curves or len(curves[0]) == 1:
        return pd.DataFrame()
    rows = labels.iloc[np.repeat(np.arange(len(labels)), len(curves[0]["return_period_years"]))]
    columns = {name: np.concatenate([each[name] for each in curves]) for name in curves[0]}
    return rows.reset_index(drop=True).assign(**columns)


def _curves(
    hazard: Hazard, motions: Motions, rate: FloatArray, values: Mapping[str, FloatArray]
) -> dict[str, FloatArray]:
    assert hazard.annual is not None
    years = np.unique(np.array(hazard.annual.return_periods_years, dtype=float))
    field = np.broadcast_to(motions.field, rate.shape).ravel()
    found = {
        name: loss_curves(each.ravel(), rate.ravel(), field, hazard.fields, years)
        for name, each in values.items()
    }
    endings = [each for each in ENDINGS if hazard.sampling or not each.endswith("_se")]
    return {"return_period_years": years} | {
        name + ending: curves[ending]
        for ending in endings
        for name, curves in found.items()
        if not (is_mean(name) and "total" in ending)
    }


def event_losses(
    hazard: Hazard, motions: Motions, rate: FloatArray, values: Mapping[str, FloatArray]
) -> pd.DataFrame:
    """Each harmful earthquake's rate and its mean over the branches and its fields."""
    events = hazard.events
    event = motions.field if events.has_given_fields else motions.event
    each = rate.sum(axis=(0, 1, 2))
    of_event = np.bincount(
        event, each, hazard.fields if events.has_given_fields else len(events.branch)
    )

    def mean(own: FloatArray) -> FloatArray:
        sums = np.bincount(event, (rate * own).sum(axis=(0, 1, 2)), len(of_event))
        found: FloatArray = sums / np.where(of_event > 0, of_event, np.inf)
        return found

    names = [n for n in values if n in _CURVES or n not in OUTCOMES] or list(values)[:1]
    means = {name: mean(values[name]) for name in names}
    harms = np.flatnonzero(np.any([each > 0 for each in means.values()], axis=0))
    if "loss" in means:
        means["loss_std"] = np.sqrt(mean((values["loss"] - means["loss"][event]) ** 2))
    columns: dict[str, Any] = {"event": harms + 1}
    if (ruptures := events.ruptures) is not None:
        columns |= {name: labels[harms] for name, labels in _origins(events).items()}
        columns |= {n: getattr(ruptures, n)[harms] for n in ("magnitude", "lon", "lat", "depth_km")}
    else:
        columns["event"] = pd.array(events.maps[0].events, dtype=TEXT)[harms]
    return pd.DataFrame(
        columns | {n: v[harms] for n, v in {"annual_rate": of_event, **means}.items()}
    )


def _origins(events: Events) -> dict[str, pd.Categorical]:
    models = [branch.value for branch in events.branches]
    first = np.cumsum([0, *(len(each.sources) for each in models)])
    source = np.concatenate([each.source for each in models]) + first[events.branch]
    return {
        "source_model": pd.Categorical([each.name for each in events.branches])[events.branch],
        "source": pd.Categorical([name for each in models for name in each.source_names])[source],
    }


def exceedance(
    hazard: Hazard, motions: Motions, rate: FloatArray, values: Mapping[str, FloatArray]
) -> pd.DataFrame:
    """The chance that, within a year, at least one earthquake passes each threshold."""
    rows = []
    for name, levels in hazard.sampling.thresholds.items() if hazard.sampling else ():
        for level in levels:
            passing = np.where(values[name] > level, rate, 0.0).sum(axis=(0, 1, 2))
            rates = np.bincount(motions.field, passing, hazard.fields).astype(float) * hazard.fields
            error = float(np.exp(-rates.mean()) * statistics.standard_error(rates))
            rows.append((name, level, -np.expm1(-rates.mean()), error))
    return pd.DataFrame(rows, columns=["quantity", "threshold", "probability", "se"])


def contributions(
    hazard: Hazard, motions: Motions, rate: FloatArray, values: Mapping[str, FloatArray]
) -> pd.DataFrame:
    """By source and magnitude. Rates and losses carry the source model's weight, so they add up."""
    events = hazard.events
    assert events.rate_per_year is not None
    keys = {**_origins(events), "magnitude": events.magnitude.round(4)}
    names = [name for name in _CONTRIBUTIONS if name in values] or list(values)[:1]
    sums = {f"annual_{n}": _by_event(motions, rate, values[n]) for n in names}
    of_event = events.rate_per_year * weights(events.branches)[events.branch]
    of_event = of_event * (hazard.fields_each / hazard.fields)
    table = (
        pd.DataFrame(keys | {"annual_rate": of_event} | sums)
        .groupby(list(keys), as_index=False, observed=True)
        .sum()
        .astype(dict.fromkeys(("source_model", "source"), TEXT))
    )
    main = table[next(iter(sums))]
    return table.assign(share=main / (main.sum() or np.nan))


def _by_event(motions: Motions, rate: FloatArray, values: FloatArray) -> FloatArray:
    """Each event's part of the annual mean."""
    each = (rate * values).sum(axis=(0, 1, 2))
    return np.bincount(motions.event, each).astype(float)
