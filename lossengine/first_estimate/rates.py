"""Each country's deaths and economic loss against intensity, as vulnerability functions."""

import math
from collections.abc import Iterable, Mapping
from functools import cache

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray
from lossengine.buildings.fragility import Fragility
from lossengine.bundled import parameter_rows
from lossengine.first_estimate.countries import table
from lossengine.hazard.gmpe.models.catalogue_mmi import ln_depth

LEAST_MMI = 4.5  # below which nobody is harmed
LEVELS = np.round(np.arange(LEAST_MMI, 12.01, 0.1), 1)
_MOST_DEATHS = 0.3  # a judged limit, for inputs far outside the catalogue
LAST_YEAR = 2007  # of the catalogue, past which the trend to safer buildings is not extended
_PAGER_RANGE = (4.5, 9.0)  # its rates start at intensity V, and higher ones count as IX
SCATTER = 0.25  # of intensity about the equation's, with which its people were fitted


def intensity_terms(mmi: FloatArray) -> dict[str, FloatArray]:
    above = np.minimum(mmi, 9.5) - 7
    return {"intensity": above, "intensity_squared": above**2}


def event_terms(
    magnitude: FloatArray, depth_km: FloatArray, year: FloatArray
) -> dict[str, FloatArray]:
    return {
        "constant": np.ones_like(magnitude),
        "magnitude": magnitude - 6,
        "depth": ln_depth(depth_km),
        "year": (np.clip(year, 1960, LAST_YEAR) - 2000) / 20,
    }


def time_of_day(solar_hour: float) -> str:
    hour = solar_hour % 24
    return "night" if hour < 6 or hour >= 22 else "day" if 9 <= hour < 17 else "transit"


@cache
def fitted() -> dict[str, float]:
    """The coefficients of ln(deaths / people), which tools/fit_first_estimate.py writes."""
    return {
        row["term"]: float(row["coefficient"]) for row in parameter_rows("pager/fitted_deaths.csv")
    }


def fitted_deaths(country: str, magnitude: float, depth_km: float, year: int) -> FloatArray:
    """The share of people killed at night, at each of the `LEVELS` of the equation's intensity."""
    terms = intensity_terms(LEVELS) | event_terms(
        *np.array([magnitude, depth_km, year], dtype=float)
    )
    ln_rate = sum(fitted()[name] * values for name, values in terms.items()) + fitted()[country]
    return np.minimum(np.maximum.accumulate(np.exp(ln_rate)), _MOST_DEATHS)


def pager_rate(name: str, country: str, is_predicted: bool) -> FloatArray:
    """PAGER's `fatality` or `economy` rate at each of the `LEVELS`.

    They were fitted to mapped intensity, so a predicted one takes their mean over its scatter.
    """
    row = pager(name).loc[country]
    steps = np.linspace(-3, 3, 25) if is_predicted else np.zeros(1)
    weight, mmi = np.exp(-(steps**2) / 2), LEVELS[:, None] + SCATTER * steps
    curve = Fragility("mmi", (row["theta"],), (row["beta"],), states=("lost",))
    rate = curve.exceedance(np.minimum(mmi, _PAGER_RANGE[1]))[..., 0] * (mmi >= _PAGER_RANGE[0])
    return rate @ weight / math.fsum(weight)


@cache
def pager(name: str) -> pd.DataFrame:
    return table(f"pager/{name}.csv")


def function_table(curves: Iterable[tuple[str, Mapping[str, FloatArray]]]) -> pd.DataFrame:
    """The table of `[vulnerability] functions`, from each country's ratios by quantity."""
    return pd.concat(
        pd.DataFrame(
            {
                "building_type": country,
                "quantity": quantity,
                "measure": "mmi",
                "level": LEVELS,
                "mean_ratio": ratios,
            }
        )
        for country, by_quantity in curves
        for quantity, ratios in by_quantity.items()
    ).reset_index(drop=True)
