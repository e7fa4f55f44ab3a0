"""The region's results over many years: annual means, loss curves and each earthquake's part.

`values` and their annual `rate` are by method, vulnerability, cost and motion.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray, IntArray, quantiles
from lossengine.buildings.functions import AMOUNTS, IMPACTS
from lossengine.consequences.quantities import HEAVILY_DAMAGED, OUTCOMES, WITH_PERCENTILES, is_mean
from lossengine.engine import statistics
from lossengine.engine.collectors.collector import ResultColumns
from lossengine.engine.collectors.region import RegionTotals
from lossengine.engine.curves import ENDINGS, loss_curves, one_earthquake
from lossengine.engine.logic_tree import annual_sums, annual_tree
from lossengine.engine.ranges import LEVELS
from lossengine.engine.shaking.motions import fields_each
from lossengine.engine.workers.chunks import Plan
from lossengine.scenario.hazard.horizons import Columns, EachYear
from lossengine.scenario.hazard.mapped_events import GivenFields, ReturnPeriodMaps
from lossengine.scenario.hazard.predicted_events import SourceModels
from lossengine.text_dtype import TEXT

_MAIN = ("loss", "contents_loss", *WITH_PERCENTILES, "injured_night", "displaced_people")
_CURVES = tuple(dict.fromkeys((*_MAIN, HEAVILY_DAMAGED, "insured_loss", *AMOUNTS, *IMPACTS)))
_LEVELS = np.geomspace(1, 1e-9, 2000)  # at which branches' curves are read, below the greatest
_Z_90 = 1.2816  # standard errors, from the median to the 90th percentile
_CONTRIBUTIONS = ("loss", "mdr", "deaths_night")


class AnnualTotals(RegionTotals):
    """Each branch is an outcome, as the mean of its fields. A field is none of its own."""

    horizon = EachYear

    def tables(self, earlier: ResultColumns) -> ResultColumns:
        values, rate = self.by_motion(), annual_rates(self.plan)
        tree = annual_tree(self.parts, self.plan.motions, values)
        means = {name: each.mean(axis=1, keepdims=True) for name, each in tree.values.items()}
        return {**self.tree_tables(tree, means), **self.event_tables(rate, values)}

    def event_tables(self, rate: FloatArray, values: Columns) -> ResultColumns:
        """The tables that depend on what the events are."""
        curve = curve_columns(self.plan, rate, values)
        for name in (name for name in _CURVES if name in values):
            curve |= self._range(name, values[name], curve)
        return {"loss_curve": curve, "exceedance": _exceedance(self.plan, rate, values)}

    def _range(self, name: str, values: FloatArray, curve: Columns) -> Columns:
        """From 10 to 90 % of the branches' own curves, widened by the error of the sampling."""
        parts, years = self.parts, curve["return_period_years"]
        apart = np.zeros((2, len(years)))
        if parts.branch_count > 1 and values.max() > 0:
            levels = np.append(values.max() * _LEVELS, 0.0)
            level = np.searchsorted(-levels, -values)
            each = np.broadcast_to(1 / parts.hazard.fields, values.shape)
            tree = annual_sums(parts, self.plan.motions, {name: (each, level)}, len(levels))
            rates = tree.values[name]
            mean = one_earthquake(levels, statistics.mean(rates.T, tree.weight), years)
            own = np.array([one_earthquake(levels, row, years) for row in rates]).T
            apart = np.array([quantiles(each, tree.weight, LEVELS[1:]) for each in own]).T - mean
        elif f"{name}_se" not in curve:
            return {}
        error = _Z_90 * np.nan_to_num(curve.get(f"{name}_se", 0.0))
        below, above = np.hypot(np.maximum(apart * [[-1], [1]], 0), error)
        return {f"{name}_low": (curve[name] - below).clip(0), f"{name}_high": curve[name] + above}


class MapTotals(AnnualTotals):
    """The loss curve is the loss under each map, at the map's own return period."""

    events = ReturnPeriodMaps

    def event_tables(self, rate: FloatArray, values: Columns) -> ResultColumns:
        maps, event = self.parts.hazard.events, self.plan.motions.event
        assert isinstance(maps, ReturnPeriodMaps)
        of_map = _by_event(event, rate)
        curves = {n: _by_event(event, rate * values[n]) / of_map for n in _CURVES if n in values}
        for name in list(curves) if self.parts.branch_count > 1 else ():
            own = [
                (values[name][..., event == n], rate[..., event == n]) for n in range(len(of_map))
            ]
            ends = np.array([quantiles(v.ravel(), r.ravel(), LEVELS[1:]) for v, r in own])
            curves[f"{name}_low"] = np.minimum(ends[:, 0], curves[name])
            curves[f"{name}_high"] = np.maximum(ends[:, 1], curves[name])
        table = pd.DataFrame({"return_period_years": maps.years, **curves}, dtype=float)
        return {"loss_curve": table.sort_values("return_period_years", ignore_index=True)}


class FieldTotals(AnnualTotals):
    """Each given field is an earthquake."""

    events = GivenFields

    def event_tables(self, rate: FloatArray, values: Columns) -> ResultColumns:
        harms, means = _event_losses(self.plan.motions.field, rate, values)
        names = pd.array(self.parts.hazard.events.maps[0].events, dtype=TEXT)[harms]
        return {**super().event_tables(rate, values), "event_losses": {"event": names} | means}


class SourceTotals(AnnualTotals):
    """Each rupture is an earthquake, and belongs to a source."""

    events = SourceModels

    def event_tables(self, rate: FloatArray, values: Columns) -> ResultColumns:
        sources = self.parts.hazard.events
        assert isinstance(sources, SourceModels)
        harms, means = _event_losses(self.plan.motions.event, rate, values)
        place = {n: getattr(sources.ruptures, n) for n in ("magnitude", "lon", "lat", "depth_km")}
        labels: dict[str, Any] = {n: each[harms] for n, each in (sources.origins() | place).items()}
        return {
            **super().event_tables(rate, values),
            "event_losses": {"event": harms + 1} | labels | means,
            "contributions": _contributions(self.plan, sources, rate, values),
        }


def annual_rates(plan: Plan) -> FloatArray:
    """The rate of each method, vulnerability, cost and motion."""
    return np.multiply.outer(plan.model.weight, plan.motions.weight)


def curve_columns(plan: Plan, rate: FloatArray, values: Mapping[str, FloatArray]) -> Columns:
    """What one earthquake reaches or passes once in each period, with the branches' mean rate."""
    hazard = plan.hazard
    assert isinstance(hazard.horizon, EachYear)
    years = np.unique(np.array(hazard.horizon.settings.return_periods_years, dtype=float))
    field = np.broadcast_to(plan.motions.field, rate.shape).ravel()
    found = {
        name: loss_curves(values[name].ravel(), rate.ravel(), field, hazard.fields, years)
        for name in _CURVES
        if name in values
    }
    endings = [each for each in ENDINGS if hazard.sampling or not each.endswith("_se")]
    return {"return_period_years": years} | {
        name + ending: curves[ending]
        for ending in endings
        for name, curves in found.items()
        if not (is_mean(name) and "total" in ending)
    }


def _event_losses(event: IntArray, rate: FloatArray, values: Columns) -> tuple[IntArray, Columns]:
    """The harmful earthquakes, with the rate of each and its mean over the branches and fields."""
    of_event = _by_event(event, rate)

    def mean(own: FloatArray) -> FloatArray:
        found: FloatArray = _by_event(event, rate * own) / np.where(of_event > 0, of_event, np.inf)
        return found

    names = [n for n in values if n in _CURVES or n not in OUTCOMES] or list(values)[:1]
    means = {name: mean(values[name]) for name in names}
    harms = np.flatnonzero(np.any([each > 0 for each in means.values()], axis=0))
    if "loss" in means:
        means["loss_std"] = np.sqrt(mean((values["loss"] - means["loss"][event]) ** 2))
    return harms, {name: each[harms] for name, each in {"annual_rate": of_event, **means}.items()}


def _exceedance(plan: Plan, rate: FloatArray, values: Columns) -> pd.DataFrame:
    """The chance that, within a year, at least one earthquake passes each threshold."""
    rows, sampling, fields = [], plan.hazard.sampling, plan.hazard.fields
    for name, levels in sampling.thresholds.items() if sampling else ():
        for level in levels:
            passing = np.where(values[name] > level, rate, 0.0).sum(axis=(0, 1, 2))
            rates = np.bincount(plan.motions.field, passing, fields).astype(float) * fields
            error = float(np.exp(-rates.mean()) * statistics.standard_error(rates))
            rows.append((name, level, -np.expm1(-rates.mean()), error))
    return pd.DataFrame(rows, columns=["quantity", "threshold", "probability", "se"])


def _contributions(
    plan: Plan, sources: SourceModels, rate: FloatArray, values: Columns
) -> pd.DataFrame:
    """By source and magnitude. Rates and losses carry the source model's weight, so they add up."""
    keys = {**sources.origins(), "magnitude": sources.magnitude.round(4)}
    names = [name for name in _CONTRIBUTIONS if name in values] or list(values)[:1]
    sums = {f"annual_{n}": _by_event(plan.motions.event, rate * values[n]) for n in names}
    of_event = sources.weight * (fields_each(plan.hazard) / plan.hazard.fields)
    table = (
        pd.DataFrame(keys | {"annual_rate": of_event} | sums)
        .groupby(list(keys), as_index=False, observed=True)
        .sum()
        .astype(dict.fromkeys(("source_model", "source"), TEXT))
    )
    main = table[next(iter(sums))]
    return table.assign(share=main / (main.sum() or np.nan))


def _by_event(event: IntArray, values: FloatArray) -> FloatArray:
    """The sum over the branches and the motions of each event."""
    return np.bincount(event, values.sum(axis=(0, 1, 2))).astype(float)
