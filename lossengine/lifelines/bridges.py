"""Hazus's classes of highway bridge, and the factors on their medians (FEMA, chapter 7)."""

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray, IntArray

CONDITIONS = ("major", "single_span", "short", "single_column")
SEISMIC_FROM, SEISMIC_FROM_IN_CALIFORNIA = 1990, 1975
# The National Bridge Inventory's type for a material, as simply supported and as continuous.
NBI_TYPES = {
    "concrete": (101, 201),
    "steel": (302, 402),
    "prestressed concrete": (501, 601),
    "timber": (702, 702),
    "masonry": (811, 811),
}
_MAJOR_SPAN_M, _SHORT_M = 150.0, 20.0


def matching_rule(bridges: pd.DataFrame, rules: pd.DataFrame) -> IntArray:
    """The first rule that fits each bridge, or -1. What is not known meets no condition."""
    meets = {
        "major": bridges["max_span_m"] > _MAJOR_SPAN_M,
        "single_span": bridges["spans"] == 1,
        "short": bridges["length_m"] < _SHORT_M,
        "single_column": bridges["single_column"],
    }
    kind = bridges["nbi_type"].to_numpy()
    fits = [
        meets.get(rule.condition, True)
        & (np.isnan(rule.california) | (bridges["california"] == rule.california))
        & ~((kind < rule.nbi_from) | (kind > rule.nbi_to))
        for rule in rules.itertuples()
    ]
    return np.select(fits, list(range(len(rules))), -1)


def median_factor(
    skew_deg: FloatArray, spans: FloatArray, k3d_a: FloatArray, k3d_b: FloatArray
) -> FloatArray:
    """The factor for skew and for arch action, on every median but that of slight damage.

    A bridge whose spans are unknown gets no credit for arch action.
    """
    arching = np.where(spans > 1, 1 + k3d_a / np.maximum(spans - k3d_b, 1), 1.0)
    return np.asarray(np.sqrt(np.cos(np.radians(np.nan_to_num(skew_deg)))) * arching)


def shape_factor(sa03_g: FloatArray, sa10_g: FloatArray) -> FloatArray:
    """The factor on the slight median of a bridge that responds at short periods."""
    return np.minimum(2.5 * sa10_g / sa03_g, 1.0)


def collapsing_share(spans: FloatArray) -> FloatArray:
    """The share of a bridge that complete damage destroys: two spans. This rule is recalled."""
    return 2 / np.fmax(spans, 2)
