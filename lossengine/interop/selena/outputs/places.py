"""The columns that say which geounit a row is for."""

import numpy as np

from lossengine.arrays import FloatArray
from lossengine.interop.selena.outputs.sheets import texts
from lossengine.scenario.reader import Parts


def has_numeric_ids(parts: Parts) -> bool:
    """Whether the ids stay distinct when read as numbers, as SELENA's tools read them."""
    ids = parts.region.geounits["geounit"]
    return bool(ids.str.fullmatch("[0-9]{1,15}").all() and ids.astype("int64").is_unique)


def row_numbers(parts: Parts) -> list[str]:
    return [str(number) for number in range(1, len(parts.region.geounits) + 1)]


def geounit_ids(parts: Parts) -> list[str]:
    ids = parts.region.geounits["geounit"]
    return ids.tolist() if has_numeric_ids(parts) else row_numbers(parts)


def soil_numbers(branch: Parts) -> FloatArray:
    """Each geounit's class under the branch's spectrum, counted from 1."""
    sites = branch.hazard.soils[0].value.sites
    return np.where(
        np.isnan(sites.vs30), np.nan, sites.classes[branch.hazard.spectra[0].value.scheme] + 1
    )


def site_columns(branch: Parts, *headings: str) -> dict[str, list[str]]:
    """The id, latitude, longitude and soil number, under `headings`."""
    lat, lon = (texts(branch.region.geounits[name], 5) for name in ("lat", "lon"))
    columns = (geounit_ids(branch), lat, lon, texts(soil_numbers(branch), 0))
    return dict(zip(headings, columns, strict=True))
