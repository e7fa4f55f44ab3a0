"""Vs30 from a raster or from a table of sites, for the places that describe no ground."""

from dataclasses import replace

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray
from lossengine.errors import InputError, Problem
from lossengine.hazard.maps.interpolation import from_points
from lossengine.scenario.reading import Reading
from lossengine.scenario.region.exposure_columns import find_columns
from lossengine.scenario.region.region import Region
from lossengine.scenario.region.settings import RegionSettings
from lossengine.scenario.region.site_columns import (
    MAX_VS30,
    MIN_VS30,
    MODEL_COLUMNS,
    SITE_COLUMNS,
    SITE_NAMES,
    read_model_columns,
)
from lossengine.tables import rasters
from lossengine.tables.files import find_file
from lossengine.tables.positions import POSITION_COLUMNS, read_positions
from lossengine.text import listed

_OTHER_NAMES = SITE_NAMES | {"eshm20_region": ("region",)}


def with_mapped_vs30(region: Region, settings: RegionSettings, reading: Reading) -> Region:
    """The region with the map's values. A geounit that is spread reports the mean of its sites."""
    places = region.places.copy()
    bare = places.filter(SITE_COLUMNS).isna().all(axis=1).to_numpy()
    if not bare.any():
        reading.problems.warn(
            "Every geounit describes its own ground, so the Vs30 map is not used."
        )
        return region
    found, label = _read(settings, places[bare], reading)
    vs30, ids = found.pop("vs30"), places["geounit"][bare]
    if (odd := (vs30 < MIN_VS30) | (vs30 > MAX_VS30)).any():
        message = (
            f"Vs30 is {vs30[odd][0]:g} at {listed(ids[odd])}, which no ground has. Give it in m/s, "
            "and mark cells without a value as no-data."
        )
        raise InputError(Problem(message, label))
    if (lacking := np.isnan(vs30)).any():
        where = f"{lacking.sum():,} place(s), in the geounit(s) {listed(ids[lacking])}"
        if settings.vs30_fallback is None:
            fix = "Extend the map, or set vs30_fallback under [region]."
            raise InputError(Problem(f"there is no Vs30 at {where}. {fix}", label))
        vs30[lacking] = settings.vs30_fallback
        reading.problems.warn(
            f"{label} has no Vs30 at {where}. They take {settings.vs30_fallback:g} m/s."
        )
    for name, values in ({"vs30": vs30} | found).items():
        own = places[name][bare] if name in places else pd.Series(np.nan, places.index[bare])
        places.loc[bare, name] = np.where(own.isna(), values, own)
    if (sites := region.sites) is None:
        return replace(region, geounits=places)
    mean = np.bincount(sites.geounit, sites.share * places["vs30"])
    sites = replace(sites, places=places)
    return replace(region, geounits=region.geounits.assign(vs30=mean), sites=sites)


def _read(
    settings: RegionSettings, places: pd.DataFrame, reading: Reading
) -> tuple[dict[str, FloatArray], str]:
    """The map's columns at the places, and its label."""
    lon, lat = places["lon"].to_numpy(), places["lat"].to_numpy()
    if rasters.is_raster(settings.vs30):
        label = str(settings.vs30)
        reading.files.append(path := find_file(label, reading.folder))
        return {"vs30": rasters.values_at(path, label, lon, lat)}, label
    table = reading.open(settings.vs30, "vs30", (*POSITION_COLUMNS, "vs30", *MODEL_COLUMNS))
    table = table.renamed(find_columns(table, _OTHER_NAMES))
    with reading.apart() as problems:
        at = read_positions(table, problems)
        columns = {"vs30": table.numbers("vs30", problems, minimum=MIN_VS30, maximum=MAX_VS30)}
        columns |= read_model_columns(table, problems)
    reach_km = settings.vs30_distance_km
    reading.assumptions.append(
        f"The ground is that of the nearest site in {table.label}, within {reach_km:g} km."
    )
    values = from_points(
        *at, np.column_stack(list(columns.values())), lon, lat, "nearest", reach_km
    )
    return dict(zip(columns, values.T, strict=True)), f"{table.label} (within {reach_km:g} km)"
