"""Where lifelines shake: at further sites of the hazard, which follow those of the geounits."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray, IntArray
from lossengine.hazard.fields.conditioning import points_km
from lossengine.scenario.lifelines.lines import piece_middles
from lossengine.scenario.reading import Reading
from lossengine.scenario.region.locations import DEGREES, valid_shapes
from lossengine.scenario.region.region import Region
from lossengine.scenario.region.settings import RegionSettings
from lossengine.scenario.region.site_columns import MODEL_COLUMNS, SITE_COLUMNS
from lossengine.scenario.region.vs30 import with_mapped_vs30
from lossengine.tables import limits

_FAR_KM = 10.0  # from the place whose ground a lifeline takes
_MOST_PIECES = 10_000_000


@dataclass(frozen=True, eq=False)
class Pieces:
    """The pieces of all lifelines in turn, and the `places` of the whole hazard.

    A place's `host` is the region's place whose ground it has, where it has none of its own.
    """

    count: IntArray  # lifeline
    site: IntArray  # piece
    places: pd.DataFrame
    host: IntArray


def cut_into_pieces(
    rows: pd.DataFrame, piece_km: float, keys: RegionSettings, region: Region, reading: Reading
) -> Pieces:
    """A line has equal pieces of at most `piece_km`. A bridge is one piece, however long."""
    is_cut = (rows["line"].notna() & (rows["system"] != "bridges")).to_numpy()
    count = np.where(is_cut, np.ceil(rows["length_km"] / piece_km), 1).astype(np.intp)
    limits.check_count(int(count.sum()), _MOST_PIECES, "pieces of lifelines", "lifelines.piece_km")
    owner = np.repeat(np.arange(len(rows)), count)
    points = rows[["lon", "lat", "vs30"]].take(owner).reset_index(drop=True)
    middles = piece_middles(rows["line"].to_numpy()[is_cut], count[is_cut])
    points.loc[is_cut[owner], ["lon", "lat"]] = np.column_stack(middles)

    # One that stands in a geounit shakes with it, unless it states its own ground.
    geounit = rows["geounit"].to_numpy()[owner]
    is_apart = (geounit < 0) | points["vs30"].notna().to_numpy()
    by_place = points[is_apart].groupby(list(points), dropna=False)
    site = _main_sites(region)[geounit]
    site[is_apart] = len(region.places) + by_place.ngroup()
    own = by_place.size().index.to_frame(index=False)
    host, away_km = _hosts(own["lon"].to_numpy(), own["lat"].to_numpy(), region)
    places = _with_ground(own, host, away_km, keys, region, reading)
    every = pd.concat([region.places.filter(places.columns), places], ignore_index=True)
    return Pieces(count, site, every, np.append(np.arange(len(region.places)), host))


def _main_sites(region: Region) -> IntArray:
    """Each geounit's site or, if it is spread, the one that holds most."""
    if region.sites is None:
        return np.arange(len(region.geounits))
    return np.array(pd.Series(region.sites.share).groupby(region.sites.geounit).idxmax())


def _hosts(lon: FloatArray, lat: FloatArray, region: Region) -> tuple[IntArray, FloatArray]:
    """The geounit whose outline holds each point, else the nearest place; and how far that is."""
    import shapely
    from scipy.spatial import KDTree

    places = region.places
    order = places["geounit"].argsort(kind="stable").to_numpy()  # a tie goes one way in any order
    tree = KDTree(points_km(places["lon"].to_numpy()[order], places["lat"].to_numpy()[order]))
    away_km, host = tree.query(points_km(lon, lat))
    if region.geometry is not None and region.sites is None:
        shapes = valid_shapes(region.geometry.to_crs(DEGREES))[order]
        holder, held = shapely.STRtree(shapely.points(lon, lat)).query(shapes, "intersects")
        host[held], away_km[held] = holder, 0.0
    return order[host], away_km


def _with_ground(
    own: pd.DataFrame,
    host: IntArray,
    away_km: FloatArray,
    keys: RegionSettings,
    region: Region,
    reading: Reading,
) -> pd.DataFrame:
    """A site's Vs30 is its own, else that of the region's map, else that of its host."""
    places = region.places.filter(["geounit", *SITE_COLUMNS, *MODEL_COLUMNS]).take(host)
    places = places.reset_index(drop=True).assign(lon=own["lon"], lat=own["lat"])
    is_stated = own["vs30"].notna()
    if is_stated.any() or keys.has_vs30_map:
        for name in places.columns.intersection(SITE_COLUMNS):
            places[name] = places[name].mask(is_stated | keys.has_vs30_map)
        places["vs30"] = own["vs30"].fillna(places.get("vs30", np.nan))
    if is_stated.all():
        return places
    if keys.has_vs30_map:
        return with_mapped_vs30(replace(region, geounits=places, sites=None), keys, reading).places
    reading.assumptions.append(
        "A lifeline without vs30 has the ground of the geounit that holds it, or of the nearest."
    )
    if (is_far := ~is_stated & (away_km > _FAR_KM)).any():
        reading.problems.warn(
            f"{is_far.sum():,} site(s) of lifelines take their ground from a geounit up to "
            f"{away_km[is_far].max():,.0f} km away. Check their coordinates, or give them vs30."
        )
    return places
