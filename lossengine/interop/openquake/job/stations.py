"""A job's station data, as [stations]."""

from typing import Any

import pandas as pd

from lossengine.interop.openquake.job import sites
from lossengine.interop.openquake.job.ini import Job
from lossengine.scenario.hazard.station_table import STATION_COLUMNS
from lossengine.tables.positions import read_positions

_NO_OUTLIERS, _ANY_DISTANCE_KM = 100.0, 20_000.0


def add_stations(job: Job, sections: dict[str, Any], every_site: pd.DataFrame) -> None:
    """As in OpenQuake, every record counts on its own, and has the ground of the nearest site."""
    if (key := "station_data_file") not in job:
        return
    if "rupture" not in sections:
        raise job.fault(key, "stations condition one rupture. Remove this key.")
    table = job.reading.open(job.relative(job.file(key)), key, STATION_COLUMNS)
    with job.reading.apart() as problems:
        places = pd.DataFrame(
            dict(zip(("lon", "lat"), read_positions(table, problems), strict=True))
        )
        cells = {table.headings[c]: table.text(c, problems, required=False) for c in table.columns}
    ground = sites.ground_at(job, every_site, places)
    own = {name: values for name, values in cells.items() if name.lower() not in ground}
    sections["stations"] = {
        "file": pd.DataFrame(own).join(ground),
        "felt_error_share": 0,
        "outlier_sigmas": _NO_OUTLIERS,
        "max_distance_km": job.number("maximum_distance_stations", _ANY_DISTANCE_KM, positive=True),
    }
    sampling = sections["sampling"]
    del sampling["correlate_measures"], sampling["between_event_share"]
    sampling.setdefault("vs30_clustering", True)
