"""Deaths, injuries and economic loss against intensity, as the functions of a class of stock.

A country's class has a letter for how deadly its buildings are, from A up, and the number of
PAGER's curve of loss that it takes.
"""

import math
from collections.abc import Iterable
from functools import cache

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray
from lossengine.buildings.fragility import Fragility
from lossengine.bundled import DATA
from lossengine.first_estimate.countries import table
from lossengine.hazard.gmpe.coefficients import coefficients
from lossengine.hazard.tectonics import SETTINGS

LEAST_MMI, MOST_MMI = 4.5, 9.0  # the catalogue's people start at V, and all above IX count as IX
LEVELS = np.round(np.arange(LEAST_MMI, 12.01, 0.1), 1)
CLASS_STEP = 0.5  # in the logarithm of the death rate, from one letter to the next
LAST_YEAR = 2007  # of the catalogue, past which the trend to safer buildings is not extended
_MOST_SHARE = {"deaths": 0.3, "injured": 0.6}  # judged limits, for inputs far outside it


def event_terms(
    magnitude: FloatArray, year: FloatArray, setting: np.ndarray
) -> dict[str, FloatArray]:
    """The terms of the logarithm of a rate that are the same for all of an earthquake's places."""
    return {
        "constant": np.ones_like(magnitude),
        "magnitude": magnitude - 6,
        "year": (np.clip(year, 1960, LAST_YEAR) - 2000) / 20,
        **{name: np.asarray(setting == name, dtype=float) for name in SETTINGS[1:]},
    }


def time_of_day(solar_hour: float) -> str:
    hour = solar_hour % 24
    return "night" if hour < 6 or hour >= 22 else "day" if 9 <= hour < 17 else "transit"


@cache
def classes() -> pd.DataFrame:
    """By country: the `step` of its death rate, the `theta` and `beta` of its loss, and `name`."""
    found = table("pager/classes.csv").join(pager("economy")[["theta", "beta"]])
    letter = (found["step"] - found["step"].min()).map(lambda step: chr(ord("A") + step))
    curve = found.groupby(["theta", "beta"]).ngroup() + 1
    return found.assign(name="class-" + letter + curve.astype(str))


def function_table(
    countries: Iterable[str], model: str, magnitude: float, year: int, setting: str
) -> pd.DataFrame:
    """The table of `[vulnerability] functions`. `model` names the fit, and so the shaking."""
    event = event_terms(np.array(magnitude), np.array(year), np.array(setting))
    fits = pd.read_csv(DATA / "ranges/world.csv", comment="#", index_col=["name", "quantity"])
    scatter = coefficients("world_mmi", ("mmi",)).scatter.item() if model == "world" else 0.0
    tables = []
    for _, row in classes().loc[list(countries)].drop_duplicates("name").iterrows():
        terms = event | {
            "intensity": LEVELS.clip(max=MOST_MMI) - 7,
            "class": row["step"] * CLASS_STEP,
        }
        ratios = {"loss": _loss(row["theta"], row["beta"], scatter)}
        for quantity, most in _MOST_SHARE.items():
            ln_rate = sum(fits.loc[model, quantity][name] * each for name, each in terms.items())
            ratios[quantity] = np.minimum(np.exp(ln_rate), most)
        ratios["injured"] = np.maximum(ratios["injured"], ratios["deaths"])
        labels = {"building_type": row["name"], "measure": "mmi", "level": LEVELS}
        tables += [
            pd.DataFrame(labels | {"quantity": q, "mean_ratio": r}) for q, r in ratios.items()
        ]
    return pd.concat(tables, ignore_index=True)


def _loss(theta: float, beta: float, scatter: float) -> FloatArray:
    """PAGER's rate was fitted to mapped intensity, so a predicted one takes its mean over that."""
    steps = np.linspace(-3, 3, 25)
    weight, mmi = np.exp(-(steps**2) / 2), LEVELS[:, None] + scatter * steps
    curve = Fragility("mmi", (theta,), (beta,), states=("lost",))
    rate = curve.exceedance(np.minimum(mmi, MOST_MMI))[..., 0] * (mmi >= LEAST_MMI)
    return (rate * weight).sum(axis=1) / math.fsum(weight)


@cache
def pager(name: str) -> pd.DataFrame:
    """One of PAGER's tables, by country."""
    return table(f"pager/{name}.csv")
