"""How well each model fits the stations, from the `stations` table."""

from statistics import NormalDist

import numpy as np
import pandas as pd

USED, OUTLIER, FLAGGED, FAR = "used", "outlier", "flagged", "too far"
_EIGHTY_PERCENT = NormalDist().inv_cdf(0.9)


def scored(stations: pd.DataFrame) -> pd.DataFrame:
    """The records that judge a model.

    Felt reports count only in intensity, and instruments only in motion, where there are any.
    """
    rows = stations[stations["status"].isin((USED, OUTLIER))]
    own = rows[(rows["kind"] == "felt") == (rows["measure"] == "mmi")]
    return own if len(own) else rows


def fit_summary(stations: pd.DataFrame) -> pd.DataFrame:
    """By rupture, model and measure. Errors are root mean squares, of logarithms but in MMI.

    `inside` is the share of records in the 80 % range that the other stations give them.
    Outliers count there, but not in the errors, which one dead sensor would decide.
    """
    rows = scored(stations)

    def error(column: str) -> pd.Series:
        in_log = np.log(rows["observed"] / rows[column])
        return (rows["observed"] - rows[column]).where(rows["measure"] == "mmi", in_log)

    rows = rows.assign(
        before=error("predicted").where(rows["status"] == USED) ** 2,
        after=error("left_out").where(rows["status"] == USED) ** 2,
        inside=error("left_out").abs() <= _EIGHTY_PERCENT * rows["left_out_sigma"],
    )
    groups = rows.groupby(["rupture", "gmpe", "measure"], sort=False, observed=True)
    means = groups[["event_term", "before", "after", "inside"]].mean()
    return means.assign(
        records=groups.size(), before=means["before"] ** 0.5, after=means["after"] ** 0.5
    )
