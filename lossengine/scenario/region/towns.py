"""The built-in table of GeoNames' places of 500 people or more, which is read only when needed."""

import math

import numpy as np
import pandas as pd

from lossengine.bundled import DATA
from lossengine.constants import EARTH_RADIUS_KM
from lossengine.hazard.sphere import arc_km, to_vector

CREDIT = "Towns are from GeoNames (geonames.org), CC BY 4.0."
KM_PER_DEGREE = math.radians(EARTH_RADIUS_KM)
_PER_DEGREE = 1000  # the table holds whole thousandths of a degree


def towns_between(south: float, north: float) -> pd.DataFrame:
    """The towns in a band: `id`, `name`, `country`, `lon`, `lat`, `population` and `spacing_km`."""
    import pyarrow.parquet as pq

    file = pq.ParquetFile(DATA / "towns/towns.parquet")
    column = file.schema_arrow.get_field_index("lat")
    spans = (
        file.metadata.row_group(n).column(column).statistics for n in range(file.num_row_groups)
    )
    groups = [
        n
        for n, s in enumerate(spans)
        if s.max >= south * _PER_DEGREE and s.min <= north * _PER_DEGREE
    ]
    towns = file.read_row_groups(groups).to_pandas()
    towns[["lon", "lat"]] /= _PER_DEGREE
    return towns[towns["lat"].between(south, north)].reset_index(drop=True)


def towns_near(lon: float, lat: float, radius_km: float) -> pd.DataFrame:
    """The towns within a radius, with their `distance_km`."""
    towns = towns_between(lat - radius_km / KM_PER_DEGREE, lat + radius_km / KM_PER_DEGREE)
    towns["distance_km"] = arc_km(
        to_vector(towns["lon"], towns["lat"]), to_vector([lon], np.array([lat]))
    )
    return towns[towns["distance_km"] <= radius_km].reset_index(drop=True)


def towns_of(iso3: str) -> pd.DataFrame:
    """A country's towns, with GeoNames' names of their `region` and second-level `county`."""
    regions = pd.read_parquet(DATA / "towns/regions.parquet")
    towns = towns_between(-90, 90).join(regions)
    return towns[towns["iso3"] == iso3].reset_index(drop=True)
