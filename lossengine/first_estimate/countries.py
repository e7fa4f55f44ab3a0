"""Each country's people, income and loss rates, from GeoNames' and PAGER's tables."""

from functools import cache

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray
from lossengine.bundled import DATA

POPULATION_YEAR = 2018  # of GeoNames' populations of countries
PRICE_YEAR = 2014
_FIRST_YEAR, _YEARS_A_PERIOD = 1960, 5
_STAND_INS = {"XK": "RS"}  # PAGER's tables have no Kosovo


def table(name: str) -> pd.DataFrame:
    """A table of data/ by `country`, in which NA is Namibia."""
    found = pd.read_csv(
        DATA / name, comment="#", keep_default_na=False, na_values=[""], index_col="country"
    )
    lent = [
        found.loc[[other]].rename({other: own})
        for own, other in _STAND_INS.items()
        if own not in found.index
    ]
    return pd.concat([found, *lent])


@cache
def countries() -> pd.DataFrame:
    """The table of countries. One without PAGER's GDP or growth takes its continent's median."""
    own = table("towns/countries.csv")
    pager = table("pager/countries.csv").filter(regex="gdp_per|growth").reindex(own.index)
    typical = pager.groupby(own["continent"]).transform("median").fillna(pager.median())
    return own.join(pager.fillna(typical)).assign(has_gdp=pager["gdp_per_head_usd"].notna())


def growth(year: int) -> pd.Series:
    """Each country's population in a year over the tables'. Past its ends, the UN's rate holds."""
    rates: FloatArray = countries().filter(like="growth").to_numpy() / 100
    years = np.arange(min(year, POPULATION_YEAR), max(year, POPULATION_YEAR))
    period = np.clip((years - _FIRST_YEAR) // _YEARS_A_PERIOD, 0, rates.shape[1] - 1)
    factor = np.exp(np.sign(year - POPULATION_YEAR) * rates[:, period].sum(axis=1))
    return pd.Series(factor, countries().index)
