"""Scores Hazus's curves for bridges on the Northridge earthquake of 1994.

    python tools/score_bridges.py FOLDER

The folder holds bridges_observed.csv, and USGS's rasters under shakemap/. Nothing was fitted.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import mannwhitneyu

import lossengine

STATES = ["slight", "moderate", "extensive", "complete"]


def score(folder: Path, by_rules: bool) -> pd.DataFrame:
    """Bridges in each state or worse, among those in Caltrans's list. That gives a class too."""
    seen = pd.read_csv(folder / "bridges_observed.csv").dropna(subset="class_caltrans_2019")
    rows = seen[["lon", "lat"]].assign(type=seen["class_caltrans_2019"], id=seen.index)
    rows["spans"] = seen["main_spans_2019"].where(seen["main_spans_2019"] > 0)
    if by_rules:
        known = {name: seen[f"{name}_2019"] for name in ("nbi_type", "max_span_m", "length_m")}
        rows = rows.assign(type="bridge", california=1, year_built=seen["year_built"], **known)
        rows[["max_span_m", "length_m"]] = rows[["max_span_m", "length_m"]].replace(0, np.nan)
    place = rows[["lon", "lat"]].head(1).assign(geounit="g", vs30=400)
    scenario = lossengine.Scenario(
        geounits=place,
        exposure=place[["geounit"]].assign(building_type="W1-high", value=1),
        shaking={"file": folder / "shakemap/pga_mean.flt", "magnitude": 6.7},
        lifelines={"files": rows},
    )
    chances, found = lossengine.run(scenario).lifelines, {}
    for index, state in enumerate(STATES):
        reached = chances[[f"p_{each}" for each in STATES[index:]]].sum(axis=1).to_numpy()
        was = seen["observed"].isin(STATES[index:]).to_numpy()
        found[state] = {"bridges": len(was), "expected": reached.sum(), "observed": was.sum()}
        if was.any():  # the chance that a damaged bridge ranks above another
            pairs = was.sum() * (~was).sum()
            found[state]["ranked above"] = mannwhitneyu(reached[was], reached[~was])[0] / pairs
    return pd.DataFrame(found).T


if __name__ == "__main__":
    warnings.simplefilter("ignore", lossengine.InputWarning)
    for label, by_rules in (("Classes by the rules", True), ("Caltrans's classes", False)):
        print(f"{label}\n{score(Path(sys.argv[1]).absolute(), by_rules).round(2)}")
