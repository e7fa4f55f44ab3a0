"""Ground-motion fields that were sampled elsewhere: a table with a row per event and geounit."""

import numpy as np
import pandas as pd

from lossengine.errors import InputError, Problem, Problems
from lossengine.hazard.maps.columns import MapColumns
from lossengine.hazard.maps.site_shaking import SiteShaking
from lossengine.scenario.hazard.shaking_settings import ShakingSettings
from lossengine.tables import limits
from lossengine.tables.reader import Table
from lossengine.text_dtype import TEXT

_MOST_VALUES = 500_000_000  # geounits x events x measures
_NOT_FOR_FIELDS = ("interpolation", "max_distance_km", "return_period_years", "uncertainty")


def read_fields(
    settings: ShakingSettings,
    table: Table,
    columns: MapColumns,
    geounits: pd.DataFrame,
    problems: Problems,
) -> SiteShaking:
    """With `events` stated, a geounit that has no row in an event does not shake in it."""
    assert settings.events is not None
    for key in (key for key in _NOT_FOR_FIELDS if getattr(settings, key) is not None):
        problems.add(f"{key} does not apply to a table of events. Remove it.", table.label)
    if settings.to_geometric_mean:
        problems.add(
            "to_geometric_mean does not apply to a table of events. Use scale.", table.label
        )
    ids, names = table.text("geounit", problems), table.text("event", problems)
    repeated = pd.DataFrame({"geounit": ids, "event": names}).duplicated() & ids.notna()
    table.report_cells(repeated, "geounit", "is in this event already. Keep one row.", problems)
    motion = {name: values for name, values in columns.values.items() if "_" not in name}
    blank = np.isnan(list(motion.values())).any(axis=0) & (not problems.errors)
    table.report(blank, "event", "the row lacks shaking. Fill it in, or delete it.", problems)
    problems.raise_if_any()

    events = sorted(names.unique(), key=lambda name: (name.zfill(20), name))
    if len(events) > settings.events:
        message = f"there are {len(events):,} events, but [shaking] says {settings.events:,}."
        raise InputError(Problem(f"{message} Correct events.", table.label))
    of_site, distinct = pd.factorize(geounits["geounit"].astype(TEXT))  # sites may share a geounit
    count = len(of_site) * settings.events * len(motion)
    limits.check_count(count, _MOST_VALUES, "values", table.label)
    shape, geounit = (len(distinct), settings.events), distinct.get_indexer(ids)
    if not (known := geounit >= 0).any():
        raise InputError(f"no row names a geounit of the region, such as {ids.iloc[0]!r}.")
    if not known.all():
        problems.warn(
            f"{table.label}: {(~known).sum():,} row(s) name no geounit of the region, such as "
            f"{ids[~known].iloc[0]!r}, and were not used."
        )
    if still := len(distinct) - len(np.unique(geounit[known])):
        problems.warn(f"{table.label}: {still:,} geounit(s) have no row, so they never shake.")
    place = geounit[known], pd.Index(events).get_indexer(names[known])
    fields = {name: np.zeros(shape, dtype=np.float32) for name in motion}
    for name, values in motion.items():
        fields[name][place] = values[known] * settings.scale
        if len(distinct) < len(of_site):
            fields[name] = fields[name][of_site]
    assert settings.site is not None
    return SiteShaking(
        {name: np.median(values, axis=1).astype(float) for name, values in fields.items()},
        settings.site,
        magnitude=settings.magnitude,
        files=() if table.path is None else (table.path,),
        faults=columns.faults,
        fields=fields,
        events=tuple(events),
    )
