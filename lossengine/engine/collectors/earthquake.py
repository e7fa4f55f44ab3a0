"""The region's results under one earthquake: each outcome, and the ranges that they give."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from lossengine.engine import statistics
from lossengine.engine.collectors.collector import ResultColumns
from lossengine.engine.collectors.region import RegionTotals
from lossengine.engine.logic_tree import Tree, earthquake_tree
from lossengine.engine.ranges import at_stake, range_tables
from lossengine.scenario.hazard.horizons import Columns, OneEarthquake


class EarthquakeTotals(RegionTotals):
    """Each branch in each field is an outcome."""

    horizon = OneEarthquake

    def tables(self, earlier: ResultColumns) -> ResultColumns:
        parts, sampling = self.parts, self.parts.hazard.sampling
        tree = earthquake_tree(parts, self.plan.motions, self._with_undamaged(self.by_motion()))
        tables = dict(self.tree_tables(tree, tree.values))
        most = at_stake(earlier["building_types"], parts.assets.totals)
        tables |= range_tables(tree, parts.provenance.ranges, parts.provenance.loss_meaning, most)
        if sampling:
            tables["outcomes"] = _outcomes(tree, sampling.fields)
            tables["exceedance"] = _exceedance(tree, sampling.thresholds)
        return tables

    def _with_undamaged(self, values: Columns) -> Columns:
        model = self.plan.model
        counts = {n: values.pop(n) for s in model.states if (n := f"buildings_{s}") in values}
        if counts:
            undamaged = model.exposed["buildings_none"] - np.sum(list(counts.values()), axis=0)
            counts = {"buildings_none": np.maximum(undamaged, 0.0)} | counts
        return values | counts


def _outcomes(tree: Tree, fields: int) -> pd.DataFrame:
    branch, field = np.indices((len(tree.weight), fields)).reshape(2, -1)
    columns = {"branch": branch + 1, "field": field + 1, "weight": tree.weight[branch] / fields}
    return pd.DataFrame(columns | {name: values.ravel() for name, values in tree.values.items()})


def _exceedance(tree: Tree, thresholds: Mapping[str, list[float]]) -> pd.DataFrame:
    rows = []
    for name, levels in thresholds.items():
        for level in levels:
            by_field = statistics.over_branches((tree.values[name] > level) * 1.0, tree.weight)
            error = float(statistics.standard_error(by_field))
            rows.append((name, level, min(float(by_field.mean()), 1.0), error))
    return pd.DataFrame(rows, columns=["quantity", "threshold", "probability", "se"])
