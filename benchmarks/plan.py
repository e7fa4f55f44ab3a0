"""A plan of 100,000 rows with three options each, beside a plain annual run of those rows."""

import sys
import warnings

import numpy as np
import pandas as pd
from national import country
from processes import cost

import lossengine


def study() -> lossengine.Scenario:
    """5,000 geounits of 20 types under two ground-motion models. Half the rows are one building."""
    land = country(200, 5000, 33, 200, {"fields": 2})
    exposure, random = land.settings["region"]["exposure"], np.random.default_rng(1)
    count = np.where(random.random(len(exposure)) < 0.5, 1, random.integers(2, 50, len(exposure)))
    exposure["buildings"], exposure["occupants_night"] = count, 5.0 * count
    exposure["value"] = count * random.uniform(1e5, 1e6, len(exposure))
    models = [{"model": "boore_2014"}, {"model": "akkar_2014_rjb"}]
    return land.replace(exposure=exposure, gmpe=models)


def options(scenario: lossengine.Scenario) -> pd.DataFrame:
    """Each type can become its own system at three higher code levels."""
    levels = {"moderate": 0.1, "high": 0.2, "very_high": 0.35}
    rows = [
        (name, name.removesuffix("low") + level, ratio)
        for name in scenario.settings["region"]["exposure"]["building_type"].unique()
        for level, ratio in levels.items()
    ]
    return pd.DataFrame(rows, columns=["building_type", "becomes", "cost_ratio"])


def measure() -> dict[str, float]:
    run, plan = (cost([sys.executable, __file__, each]) for each in ("run", "plan"))
    figures = {"run_cpu_s": run.cpu_s, "plan_cpu_s": plan.cpu_s, "plan_gb": plan.peak_gb}
    return figures | {"plan_over_run": plan.cpu_s / run.cpu_s}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    scenario = study()
    if sys.argv[1] == "run":
        print(lossengine.run(scenario))
    else:
        print(lossengine.plan(scenario, options(scenario), budget=1e10))
