"""The tectonic setting of a hypocentre, from Slab2 (Hayes et al. 2018) and the USGS's regions."""

from functools import cache
from typing import NamedTuple

import numpy as np

from lossengine.bundled import DATA

CRUSTAL, STABLE, INTERFACE, SLAB = SETTINGS = ("crustal", "stable", "interface", "slab")
# How far above and below a slab's top a hypocentre may be reported and still lie on it, and the
# depth from which no earthquake is crustal. They are model-labelled choices.
_ABOVE_KM, _BELOW_KM, _DEEPEST_CRUST_KM = 15.0, 20.0, 60.0


class SlabTop(NamedTuple):
    """The top of a subducting slab under a point. It slips in earthquakes down to `locked_km`."""

    depth_km: float
    dip: float
    strike: float
    locked_km: float


def setting_at(lon: float, lat: float, depth_km: float) -> str:
    """One of the `SETTINGS`. A deep earthquake with no known slab, as in Vrancea, counts as `slab`.

    >>> [setting_at(142.4, 38.3, depth_km) for depth_km in (5, 30, 70)]
    ['crustal', 'interface', 'slab']
    """
    if top := slab_top(lon, lat, depth_km):
        below_km = depth_km - top.depth_km
        if -_ABOVE_KM <= below_km <= _BELOW_KM and max(top.depth_km, depth_km) <= top.locked_km:
            return INTERFACE
        if below_km >= -_ABOVE_KM:
            return SLAB
    if depth_km > _DEEPEST_CRUST_KM:
        return SLAB
    return STABLE if _is_stable(lon, lat) else CRUSTAL


def slab_top(lon: float, lat: float, depth_km: float) -> SlabTop | None:
    """The slab under a point, if there is one. Of two, it is the one nearer to the depth."""
    table, row = _table("slabs"), round(lat * 10)
    band = table[table[:, 1] == row].astype(float)
    here = band[(band[:, 0] - round(lon * 10)) % 3600 == 0, 2:] / 10
    return SlabTop(*here[np.abs(here[:, 0] - depth_km).argmin()].tolist()) if len(here) else None


def _is_stable(lon: float, lat: float) -> bool:
    """Whether a line from the point due east crosses the regions' rings an odd number of times."""
    x, y, ring = _table("stable").T.astype(float)
    east, north = ((lon + 180) % 360 - 180) * 100, lat * 100
    edge = np.flatnonzero((np.diff(ring) == 0) & ((y[:-1] > north) != (y[1:] > north)))
    crossing = x[edge] + (north - y[edge]) * np.diff(x)[edge] / np.diff(y)[edge]
    return bool(np.count_nonzero(crossing > east) % 2)


@cache
def _table(name: str) -> np.ndarray:
    import pyarrow.parquet as pq

    columns = pq.ParquetFile(DATA / f"world/{name}.parquet").read().columns
    return np.array([each.to_numpy() for each in columns]).T
