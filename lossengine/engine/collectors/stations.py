"""The `stations` table, and what a run must say of it."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import pandas as pd

from lossengine.engine.collectors.collector import Collector, ResultColumns
from lossengine.hazard.fields.station_fit import FAR, FLAGGED, OUTLIER, USED, fit_summary
from lossengine.hazard.measures import title
from lossengine.scenario.reader import Parts
from lossengine.text import listed

_DOUBTFUL_TERM = 3.0  # between-event sigmas
_ENOUGH_RECORDS, _LEAST_INSIDE = 20, 0.7


class StationTable(Collector):
    """The stations are fitted before any chunk, so it has nothing to add up."""

    @classmethod
    def serves(cls, parts: Parts) -> bool:
        return parts.hazard.stations is not None

    @cached_property
    def _table(self) -> pd.DataFrame:
        events = self.parts.hazard.events
        tables = {
            (events.branches[event].name, events.gmpes[gmpe].name): fit.table
            for (event, gmpe), fit in self.plan.fits.items()
        }
        joined = pd.concat(tables, names=["rupture", "gmpe"]).reset_index(level=[0, 1])
        return joined.reset_index(drop=True)

    def tables(self, earlier: ResultColumns) -> ResultColumns:
        return {"stations": self._table}

    def warnings(self) -> Iterator[str]:
        assert self.parts.hazard.stations is not None
        return _warnings(self._table, self.parts.hazard.stations.settings.outlier_sigmas)


def _warnings(table: pd.DataFrame, sigmas: float) -> Iterator[str]:
    """What was left out, and fits that put the input or the ranges in doubt."""
    reasons = {
        OUTLIER: f"lie over {sigmas:g} sigmas from a model",
        FLAGGED: "are flagged in the file",
        FAR: "lie beyond a model's range or max_distance_km",
    }
    for status, reason in reasons.items():
        if len(names := table["station"][table["status"] == status].unique()):
            yield (
                f"Records of {len(names):,} station(s) {reason} and are left out: "
                f"{listed(names, 3 if status == FAR else 10)}. The stations table has them all."
            )
    used = table[table["status"] == USED]
    doubtful = used[used["event_term"].abs() > _DOUBTFUL_TERM * used["tau"]]
    for name, rows in doubtful.groupby("gmpe"):
        yield (
            f"The records of {listed(map(title, rows['measure'].unique()))} as a whole are far "
            f"from {name}. Check their units, the magnitude and whether the model suits the region."
        )
    fits = fit_summary(table)
    for name, own in fits[fits["records"] >= _ENOUGH_RECORDS].groupby("gmpe"):
        if (inside := np.average(own["inside"], weights=own["records"])) < _LEAST_INSIDE:
            yield (
                f"Only {inside:.0%} of the records lie in the 80 % range that {name} and the other "
                "stations give them. The shaking is less certain than its sampled fields show."
            )
