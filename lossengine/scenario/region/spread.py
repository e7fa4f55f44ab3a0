"""`[region] spread`: places each geounit's exposure where its people live."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from lossengine.arrays import FloatArray, IntArray
from lossengine.constants import EARTH_RADIUS_KM
from lossengine.errors import InputError, Problem
from lossengine.hazard.sphere import to_lon_lat, to_vector
from lossengine.scenario.reading import Reading
from lossengine.scenario.region import towns
from lossengine.scenario.region.locations import DEGREES, read_locations, valid_shapes
from lossengine.scenario.region.plausibility import amount_held
from lossengine.scenario.region.region import Region, SpreadSites
from lossengine.tables import rasters
from lossengine.tables.files import find_file

TOWNS = "towns"
_PEOPLE = ("population", "pop", "people", "inhabitants", "residents")
_NEIGHBOURS = 3  # a geounit without an outline reaches as far as its third nearest neighbour
_MOST_SITES, _FEWEST_SITES, _MOST_ROWS = 150, 10, 2_000_000
_FIRST_CELL_DEGREES = 0.01
_COVERED = 0.98  # of an outline, which leaves room for a raster that was cut to it


def spread_region(region: Region, source: object, reading: Reading) -> Region:
    """The region with its sites. Each site takes a share of every exposure row of its geounit."""
    shapes, points = _outlines(region), _points(region.geounits)
    sets = _competing(region)
    reach_km = [_reach_km(points[own]) for own, _ in sets]
    bounds = _bounds(region.geounits, shapes, max(each.max() for each in reach_km))
    people = _read_people(source, bounds, reading)
    if rasters.is_raster(source):
        _warn_of_uncovered(region, shapes, str(source), reading)

    found = [_inside(people, shapes)]
    found[0]["weight"] /= found[0].groupby("geounit")["weight"].transform("sum")
    is_bare = np.array([shape is None for shape in shapes])
    for (own, amount), reach in zip(sets, reach_km, strict=True):
        near = _nearest(people, points[own], reach)
        near["weight"] *= amount[near["geounit"]] / near.groupby("geounit")["weight"].transform(
            "sum"
        )
        near["geounit"] = own[near["geounit"]]
        found.append(near[is_bare[near["geounit"]]])
    sites = pd.concat(found).query("weight > 0")
    stays = np.setdiff1d(np.arange(len(points)), sites["geounit"])
    _note(region, source, stays, is_bare, reading)
    own_point = region.geounits[["lon", "lat"]].iloc[stays].assign(geounit=stays, weight=1.0)
    most = int(np.clip(_MOST_ROWS // len(region.exposure), _FEWEST_SITES, _MOST_SITES))
    return replace(region, sites=_sites(region, _merged(pd.concat([sites, own_point]), most)))


def _points(places: pd.DataFrame) -> FloatArray:
    return to_vector(places["lon"], places["lat"]).T * EARTH_RADIUS_KM


def _outlines(region: Region) -> Any:
    """Each geounit's polygon in degrees, or None."""
    if region.geometry is None:
        return np.full(len(region.geounits), None)
    import shapely

    shapes = valid_shapes(region.geometry.to_crs(DEGREES))
    return np.where(shapely.area(shapes) > 0, shapes, None)


def _competing(region: Region) -> list[tuple[IntArray, FloatArray]]:
    """The sets of geounits that divide the land between them, by id, with what each holds.

    Exposure files that bring their own places may differ in detail, so each is a set.
    """
    by_id, count = region.geounits["geounit"].argsort().to_numpy(), len(region.geounits)
    if region.geounit_table is not None:
        return [(by_id, np.ones(count))]
    ends = np.cumsum([len(table) for table in region.origins])
    sizes = (
        amount_held(region.exposure[start:end], count)
        for start, end in zip([0, *ends], ends, strict=False)
    )
    return [(own, size[own]) for size in sizes if len(own := by_id[size[by_id] > 0])]


def _reach_km(points: FloatArray) -> FloatArray:
    from scipy.spatial import KDTree

    return KDTree(points).query(points, [min(_NEIGHBOURS + 1, len(points))])[0][:, 0]


def _bounds(geounits: pd.DataFrame, shapes: Any, reach_km: float) -> tuple[float, ...]:
    lon, lat, margin = geounits["lon"], geounits["lat"], reach_km / towns.KM_PER_DEGREE
    wider = margin / np.cos(np.radians(min(lat.abs().max() + margin, 89.0)))
    boxes = [(lon.min() - wider, lat.min() - margin, lon.max() + wider, lat.max() + margin)]
    west, south, east, north = np.array(boxes + [s.bounds for s in shapes if s is not None]).T
    wraps = west.min() < -180 or east.max() > 180
    ends = (-180, 180) if wraps else (west.min(), east.max())
    return ends[0], max(south.min(), -90), ends[1], min(north.max(), 90)


def _read_people(source: object, bounds: tuple[float, ...], reading: Reading) -> pd.DataFrame:
    if isinstance(source, str) and source.strip().lower() == TOWNS:
        people = towns.towns_between(bounds[1], bounds[3])
        return people[people["lon"].between(bounds[0], bounds[2])]
    if rasters.is_raster(source):
        reading.files.append(path := find_file(str(source), reading.folder))
        return rasters.populated_cells(path, str(source), bounds)
    table = reading.open(source, "spread", ("lon", "lat", *_PEOPLE))
    with reading.apart() as problems:
        places = read_locations(table, None, problems)
        population = table.numbers(
            next(filter(table.has, _PEOPLE), _PEOPLE[0]), problems, minimum=0
        )
    if places is None:
        raise InputError(Problem("there are no places. Give lon and lat, or shapes.", table.label))
    return pd.DataFrame({"lon": places.lon, "lat": places.lat, "population": population})


def _warn_of_uncovered(region: Region, shapes: Any, label: str, reading: Reading) -> None:
    """Warn of geounits that reach beyond a raster, whose exposure all goes to the part on it."""
    import shapely

    points = shapely.points(region.geounits["lon"], region.geounits["lat"])
    shapes = np.where(shapely.is_missing(shapes), points, shapes)
    covered = rasters.share_covered(find_file(label, reading.folder), label, shapes)
    if (is_cut := covered < _COVERED).any():
        size, worst = amount_held(region.exposure, len(covered)), int(covered.argmin())
        reading.problems.warn(
            f"{label} covers only {covered[worst]:.0%} of the geounit "
            f"'{region.geounits['geounit'].iloc[worst]}'. {is_cut.sum():,} geounit(s) with "
            f"{size[is_cut].sum() / size.sum():.0%} of the exposure reach beyond it, and all their "
            "buildings go to the part that it covers. If people live in the rest, join the tiles."
        )


def _weighted(people: pd.DataFrame, which: IntArray, geounit: IntArray) -> pd.DataFrame:
    chosen = people.iloc[which]
    return chosen[["lon", "lat"]].assign(
        geounit=geounit, weight=chosen["population"].to_numpy(float)
    )


def _inside(people: pd.DataFrame, shapes: Any) -> pd.DataFrame:
    import shapely

    tree = shapely.STRtree(shapely.points(people["lon"], people["lat"]))
    geounit, which = tree.query(shapes, predicate="intersects")
    return _weighted(people, which, geounit)


def _nearest(people: pd.DataFrame, points: FloatArray, reach_km: FloatArray) -> pd.DataFrame:
    """Each place goes to the nearest geounit, if that reaches it and lies in the same country."""
    from scipy.spatial import KDTree

    places = _points(people)
    away_km, geounit = KDTree(points).query(places)
    is_kept = away_km <= reach_km[geounit]
    if "country" in people and len(people):
        country = people["country"].to_numpy()
        is_kept &= country == country[KDTree(places).query(points)[1]][geounit]
    return _weighted(people, np.flatnonzero(is_kept), geounit[is_kept])


def _merged(sites: pd.DataFrame, most: int) -> pd.DataFrame:
    """At most so many sites in a geounit, by merging those in the cells of a grid."""
    sites = sites.sort_values(["geounit", "lon", "lat", "weight"], ignore_index=True)
    lon, lat, geounit = (sites[name].to_numpy() for name in ("lon", "lat", "geounit"))
    degrees = np.full(geounit.max() + 1, _FIRST_CELL_DEGREES)
    while True:
        cells = (
            sites.groupby([geounit, lon // degrees[geounit], lat // degrees[geounit]])
            .ngroup()
            .to_numpy()
        )
        parent = geounit[np.unique(cells, return_index=True)[1]]
        if not (is_crowded := np.bincount(parent) > most).any():
            break
        degrees[is_crowded] *= 1.5
    weight = np.bincount(cells, sites["weight"])
    centre = np.array(
        [np.bincount(cells, axis * sites["weight"]) for axis in to_vector(lon, lat)], float
    )
    merged = dict(zip(("lon", "lat"), to_lon_lat(centre), strict=True))
    return pd.DataFrame(
        merged | {"geounit": parent, "share": weight / np.bincount(parent, weight)[parent]}
    )


def _sites(region: Region, sites: pd.DataFrame) -> SpreadSites:
    geounit = sites["geounit"].to_numpy()
    places = region.geounits.iloc[geounit].reset_index(drop=True)
    places = places.assign(lon=sites["lon"], lat=sites["lat"])
    return SpreadSites(places, geounit, sites["share"].to_numpy())


def _note(region: Region, source: object, stays: IntArray, is_bare: Any, reading: Reading) -> None:
    size, is_towns = (
        amount_held(region.exposure, len(is_bare)),
        str(source).strip().lower() == TOWNS,
    )
    over = (
        f"the towns, by their population. {towns.CREDIT}"
        if is_towns
        else "the population that `spread` gives."
    )
    reading.assumptions.append(f"Every type of a geounit is spread alike over {over}")
    if is_bare.any():
        reading.assumptions.append(
            "A geounit without an outline takes the people who are nearest to it, up to the "
            "distance of its third nearest neighbour."
        )
    if len(stays) == len(size):
        fix = "Give the geounits outlines, or check that the population covers the region."
        raise InputError(f"nobody lives within any geounit, so nothing can be spread. {fix}")
    if len(stays):
        reading.problems.warn(
            f"{len(stays):,} geounit(s), such as '{region.geounits['geounit'].iloc[stays[0]]}', "
            "hold no population to spread over. They stay at their own points, with "
            f"{size[stays].sum() / size.sum():.1%} of the exposure."
        )
